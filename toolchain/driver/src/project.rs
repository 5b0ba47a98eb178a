//! Finds what a command is about, and hands its packages to a build, downloading at need.

use std::path::{Path, PathBuf};
use std::{env, fs};

use scm_build::{Build, PackageId, files_under};
use scm_library::CompiledLibrary;
use scm_model::ABI_VERSION;
use scm_pkg::archive::{Description, Kind};
use scm_pkg::files::relative_path;
use scm_pkg::{
    Binary, Checksum, Downloads, Graph, LockPolicy, MANIFEST_FILE, Manifest, Origin, Package, Registries, RegistryId,
};
use scm_reader::Diagnostic;
use scm_target::Target;

use crate::console::Console;
use crate::description::describe_package;
use crate::{Error, Result};

/// The folder of a binary archive that holds its compiled libraries.
pub(crate) const LIBRARIES_FOLDER: &str = "libraries";

fn current_folder() -> Result<PathBuf> {
    env::current_dir().map_err(|error| Error::new(format!("cannot find the current folder: {error}")))
}

/// The manifest in the current folder, or in the nearest one above it.
pub(crate) fn current_manifest() -> Result<Manifest> {
    let here = current_folder()?;
    let root = here.ancestors().find(|folder| folder.join(MANIFEST_FILE).exists()).ok_or_else(|| {
        Diagnostic::error(format!("there is no {MANIFEST_FILE} in {} or any folder above it", here.display()))
            .help("make a package with `scm new NAME`")
    })?;
    Ok(Manifest::read(&relative_path(&here, root).join(MANIFEST_FILE))?)
}

/// The manifest of the package whose `src` or `tests` holds `file`, if there is one.
pub(crate) fn manifest_owning(file: &Path) -> Result<Option<Manifest>> {
    fs::metadata(file).map_err(scm_pkg::Error::io("read", file))?;
    // A pipe has no real path.
    let Ok(file) = fs::canonicalize(file) else { return Ok(None) };
    let sources = file.ancestors().skip(1).filter(|folder| folder.ends_with("src") || folder.ends_with("tests"));
    match sources.map(|folder| folder.with_file_name(MANIFEST_FILE)).find(|manifest| manifest.exists()) {
        Some(manifest) => Ok(Some(Manifest::read(&relative_path(&current_folder()?, &manifest))?)),
        None => Ok(None),
    }
}

/// The name and source of each of a package's programs, the main one first.
pub(crate) fn programs(manifest: &Manifest) -> Result<Vec<(String, PathBuf)>> {
    let root = manifest.folder();
    let main = root.join("src/main.sps");
    let mut programs = Vec::from_iter(main.exists().then(|| (manifest.name.to_string(), main)));
    for file in files_under(root, "src/bin")? {
        if file.extension().is_some_and(|extension| extension == "sps") {
            let (name, file) = (program_name(&file), root.join(file));
            if let Some((_, other)) = programs.iter().find(|(known, _)| *known == name) {
                return Err(Error::new(format!(
                    "both {} and {} would make the executable `{name}`",
                    other.display(),
                    file.display()
                )));
            }
            programs.push((name, file));
        }
    }
    Ok(programs)
}

pub(crate) fn program_name(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A package with its dependencies resolved.
pub(crate) struct Project {
    pub graph: Graph,
    registries: Registries,
    downloads: Downloads,
}

impl Project {
    pub fn resolve(
        manifest: &Manifest,
        mut registries: Registries,
        downloads: Downloads,
        locked: bool,
    ) -> Result<Project> {
        let policy = if locked { LockPolicy::Keep } else { LockPolicy::Update };
        Ok(Project { graph: Graph::resolve(manifest, &mut registries, policy)?, registries, downloads })
    }

    /// Adds every package to `build` and returns the root, which also gets the `search` folders.
    pub fn add_to(&self, build: &mut Build, search: &[PathBuf], console: &Console) -> Result<PackageId> {
        let mut ids: Vec<PackageId> = Vec::new();
        for package in &self.graph.packages {
            let is_root = ids.len() + 1 == self.graph.packages.len();
            let target = build.target();
            let describe = |manifest: &Manifest| scm_build::Package {
                dependencies: package.dependencies.iter().map(|&index| ids[index]).collect(),
                search: if is_root { search.into() } else { Vec::new() },
                is_downloaded: matches!(package.origin, Origin::Registry { .. }),
                ..describe_package(manifest, target)
            };
            ids.push(match &package.origin {
                Origin::Local(manifest) => build.add_source(describe(manifest))?,
                Origin::Registry { registry, source, binaries } => {
                    let remote = Remote { project: self, package, registry: *registry, console };
                    remote.add_to(build, source, binaries, &describe)?
                }
            });
        }
        Ok(ids[ids.len() - 1])
    }
}

/// A package in a registry.
struct Remote<'a> {
    project: &'a Project,
    package: &'a Package,
    registry: RegistryId,
    console: &'a Console,
}

/// The error says why a binary cannot be used.
type Usable<T> = std::result::Result<T, String>;

impl Remote<'_> {
    fn add_to(
        &self,
        build: &mut Build,
        source: &Checksum,
        binaries: &[Binary],
        describe: &dyn Fn(&Manifest) -> scm_build::Package,
    ) -> Result<PackageId> {
        let target = build.target();
        let precompiled = match self.binary(target, binaries)? {
            Ok((manifest, libraries)) => build.add_precompiled(describe(&manifest), libraries)?,
            Err(reason) => Err(reason),
        };
        match precompiled {
            Ok(id) => {
                self.console.progress("Using", format_args!("{}, precompiled for {}", self.title(), target.name));
                Ok(id)
            }
            Err(reason) => {
                self.console.progress("Using", format_args!("the source of {}, since {reason}", self.title()));
                let folder = self.download(Kind::Source, source)?;
                Ok(build.add_source(describe(&Manifest::read(&folder.join(MANIFEST_FILE))?))?)
            }
        }
    }

    fn binary(&self, target: &Target, binaries: &[Binary]) -> Result<Usable<(Manifest, Vec<CompiledLibrary>)>> {
        let mut for_target = binaries.iter().filter(|binary| binary.target == target.name);
        let Some(Binary { checksum, .. }) = for_target.clone().find(|binary| binary.abi == ABI_VERSION) else {
            return Ok(Err(match for_target.next() {
                Some(other) => format!("its binary is for ABI {}, and this scm uses {ABI_VERSION}", other.abi),
                None => format!("it has no binary for {}", target.name),
            }));
        };
        let download = || self.download(Kind::Binary { target: target.name.into(), abi: ABI_VERSION }, checksum);
        let folder = download()?;
        read_binary(&folder).or_else(|_| {
            // The archive was sound when it was unpacked, so it is the cache that has been damaged.
            fs::remove_dir_all(&folder).map_err(scm_pkg::Error::io("remove the damaged", &folder))?;
            read_binary(&download()?)
        })
    }

    fn download(&self, kind: Kind, checksum: &Checksum) -> Result<PathBuf> {
        let Project { registries, downloads, .. } = self.project;
        let wanted = Description { name: self.package.name.clone(), version: self.package.version.clone(), kind };
        let folder = downloads.folder(&wanted, checksum);
        if !folder.exists() {
            downloads.fetch(registries, self.registry, &wanted, checksum)?;
            self.console.progress("Downloaded", format_args!("{} ({})", self.title(), wanted.kind));
        }
        Ok(folder)
    }

    fn title(&self) -> String {
        format!("{} {}", self.package.name, self.package.version)
    }
}

fn read_binary(folder: &Path) -> Result<Usable<(Manifest, Vec<CompiledLibrary>)>> {
    let mut libraries = Vec::new();
    for file in files_under(folder, LIBRARIES_FOLDER)? {
        let path = folder.join(file);
        match CompiledLibrary::read(fs::read(&path).map_err(scm_pkg::Error::io("read", &path))?) {
            Ok(library) => libraries.push(library),
            Err(
                foreign @ (scm_library::Error::Format(_)
                | scm_library::Error::Abi(_)
                | scm_library::Error::Undecodable(_)),
            ) => {
                return Ok(Err(format!("its binary is from another scm: {foreign}")));
            }
            Err(error) => return Err(Error::new(format!("cannot use {}: {error}", path.display()))),
        }
    }
    Ok(Ok((Manifest::read(&folder.join(MANIFEST_FILE))?, libraries)))
}
