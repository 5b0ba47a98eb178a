//! `publish`: builds the package as its consumers will see it, for each target, and stores the
//! source with one binary archive a target.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use scm_build::{Build, files_under};
use scm_model::ABI_VERSION;
use scm_pkg::archive::{Archive, Description, Kind};
use scm_pkg::{
    Binary, Checksum, MANIFEST_FILE, Manifest, RegistryId, Release, Requirement, Source, published_manifest,
};
use scm_target::TARGETS;

use crate::build::with_session;
use crate::console::Console;
use crate::environment::Home;
use crate::project::{self, LIBRARIES_FOLDER, Project};
use crate::{Error, Result, interface, targets};

/// Files beside the manifest whose names start so are published too.
const NOTICES: [&str; 6] = ["README", "LICENSE", "LICENCE", "COPYING", "NOTICE", "CHANGELOG"];

pub(crate) fn publish(arguments: &interface::Publish, console: &Console) -> Result<()> {
    let interface::Publish { common, dry_run, .. } = arguments;
    let targets = if arguments.targets.is_empty() { TARGETS.into() } else { targets::find_all(&arguments.targets)? };
    let home = Home::find()?;
    let original = project::current_manifest()?;
    if common.locked {
        Project::resolve(&original, home.registries(None, common.offline), home.downloads(), true)?;
    }
    let mut registries = home.registries(arguments.registry.as_deref(), common.offline);
    for dependency in &original.dependencies {
        if let Source::Registry(Some(other)) = &dependency.source
            && registries.find(original.folder(), Some(other)) != RegistryId::DEFAULT
        {
            return Err(dependency
                .place
                .error("a published package can depend only on packages of the same registry")
                .into());
        }
    }
    let manifest = published_manifest(&original)?;
    let Manifest { name, version, .. } = &manifest;
    let registry = registries.open(RegistryId::DEFAULT, "publish")?;
    registry.check_is_new(name, version)?;

    let project = Project::resolve(&manifest, registries, home.downloads(), false)?;
    let programs: Vec<PathBuf> = project::programs(&manifest)?.into_iter().map(|(_, file)| file).collect();
    let notices = notices(manifest.folder())?;
    let mut sources: BTreeSet<PathBuf> =
        files_under(manifest.folder(), "src")?.into_iter().chain(notices.clone()).collect();
    let (mut archives, mut binaries, mut exports) = (Vec::new(), Vec::new(), Vec::new());
    with_session(&home, common, Default::default(), console, |session| {
        for target in targets {
            let mut build = Build::new(session, target)?;
            let package = project.add_to(&mut build, &[], console)?;
            let roots = build.build(package, &programs, true)?;
            if roots.is_empty() {
                return Err(Error::new("there is nothing to publish: `src` holds neither main.sps nor a library"));
            }
            exports = build.public_names(package);
            for input in roots.iter().flat_map(|root| &root.inputs) {
                sources.extend(within_package(manifest.folder(), input)?);
            }
            let mut files = read_files(manifest.folder(), &notices)?;
            for (number, library) in (1..).zip(roots.iter().filter(|root| !root.is_program())) {
                files.insert(format!("{LIBRARIES_FOLDER}/{number}.scmlib"), library.compiled.bytes().into());
            }
            let archive =
                pack(&manifest, Kind::Binary { target: target.name.into(), abi: ABI_VERSION }, files, console)?;
            binaries.push(Binary { target: target.name.into(), abi: ABI_VERSION, checksum: Checksum::of(&archive) });
            archives.push(archive);
        }
        Ok(())
    })?;
    let source = pack(&manifest, Kind::Source, read_files(manifest.folder(), &sources)?, console)?;

    let requirement = |dependency: &scm_pkg::Dependency| Requirement {
        name: dependency.name.clone(),
        requirement: dependency.requirement.clone().unwrap_or_default(),
    };
    let release = Release {
        name: name.clone(),
        version: version.clone(),
        dependencies: manifest.dependencies.iter().map(requirement).collect(),
        checksum: Checksum::of(&source),
        binaries,
        yanked: false,
        description: manifest.description.clone(),
        exports,
    };
    archives.push(source);
    if *dry_run {
        console.progress("Finished", format_args!("a dry run; {name} {version} was not published"));
    } else {
        registry.publish(&release, &archives)?;
        console.progress("Published", format_args!("{name} {version} to {}", registry.location()));
    }
    Ok(())
}

fn pack(manifest: &Manifest, kind: Kind, mut files: BTreeMap<String, Vec<u8>>, console: &Console) -> Result<Vec<u8>> {
    files.insert(MANIFEST_FILE.into(), manifest.file.text.as_bytes().into());
    let description = Description { name: manifest.name.clone(), version: manifest.version.clone(), kind };
    let archive = Archive { description, files };
    let bytes = archive.pack()?;
    console.progress(
        "Packaged",
        format_args!("{} files, {} bytes ({})", archive.files.len(), bytes.len(), archive.description.kind),
    );
    Ok(bytes)
}

fn notices(root: &Path) -> Result<BTreeSet<PathBuf>> {
    let root = Path::new(".").join(root);
    let names = fs::read_dir(&root)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect::<std::io::Result<Vec<_>>>());
    let is_notice =
        |name: &PathBuf| NOTICES.iter().any(|start| name.to_string_lossy().to_uppercase().starts_with(start));
    let names = names.map_err(scm_pkg::Error::io("list", &root))?.into_iter().map(PathBuf::from);
    Ok(names.filter(|name| is_notice(name) && root.join(name).is_file()).collect())
}

/// Where in the archive a file that a macro read must be; `None` if it is a folder.
fn within_package(root: &Path, input: &Path) -> Result<Option<PathBuf>> {
    let mut path = PathBuf::new();
    for component in input.components() {
        match component {
            Component::Normal(part) => path.push(part),
            Component::CurDir => {}
            Component::ParentDir if path.pop() => {}
            _ => {
                let input = input.display();
                return Err(Error::new(format!(
                    "a macro reads {input}, which will not be there for consumers; name it from the package's root"
                )));
            }
        }
    }
    Ok(root.join(&path).is_file().then_some(path))
}

fn read_files(root: &Path, files: &BTreeSet<PathBuf>) -> Result<BTreeMap<String, Vec<u8>>> {
    let read = |file: &PathBuf| {
        let path = root.join(file);
        let name = file
            .to_str()
            .ok_or_else(|| Error::new(format!("cannot publish {}: its name is not UTF-8", path.display())))?;
        Ok((name.into(), fs::read(&path).map_err(scm_pkg::Error::io("read", &path))?))
    };
    files.iter().map(read).collect()
}
