//! `package` and `publish`. Publishing a version again adds the binaries that it lacks, if the
//! source is unchanged.

use std::path::PathBuf;

use scm_model::ABI_VERSION;
use scm_pkg::{
    Binary, Checksum, Graph, LockPolicy, Manifest, Pin, Registries, RegistryId, Release, Source, files,
    published_manifest,
};
use scm_reader::Diagnostic;
use scm_target::{TARGETS, Target};

use super::archives::{self, Product, PublishedSource};
use super::interface::{Package, Publish};
use crate::build::with_session;
use crate::console::Console;
use crate::environment::Home;
use crate::project::{self, OUTPUT_FOLDER, Project};
use crate::{Result, targets};

struct Publisher<'a> {
    arguments: &'a Package,
    console: &'a Console,
    home: Home,
    registries: Registries,
    id: RegistryId,
    /// As it will be published.
    manifest: Manifest,
    /// With `--locked`, the versions to build against. Otherwise they are those that a new consumer gets.
    pins: Vec<Pin>,
    targets: Vec<&'static Target>,
    output: PathBuf,
}

pub(super) fn package(arguments: &Package, console: &Console) -> Result<()> {
    let publisher = Publisher::new(arguments, console)?;
    let (release, archives) = publisher.new_release()?;
    let suffixes = release.binaries.iter().map(|binary| format!("-{}", binary.target)).chain([String::new()]);
    for (suffix, bytes) in suffixes.zip(archives) {
        let path = publisher.output.join(format!("{}-{}{suffix}.tar.gz", release.name, release.version));
        files::replace(&path, &bytes)?;
        console.progress("Wrote", path.display());
    }
    Ok(())
}

pub(super) fn publish(arguments: &Publish, console: &Console) -> Result<()> {
    let mut publisher = Publisher::new(&arguments.package, console)?;
    let Manifest { name, version, .. } = &publisher.manifest.clone();
    let registries = publisher.registries.clone();
    let registry = registries.open(publisher.id, "publish")?;
    if !arguments.dry_run {
        // Before the work of building.
        registry.check_is_writable()?;
    }
    let index = registry.index(name)?;
    let what = match (index.check_is_new(version), index.release(version)) {
        (Ok(()), _) => {
            let (release, archives) = publisher.new_release()?;
            if !arguments.dry_run {
                registry.publish(&release, &archives)?;
            }
            format!("{name} {version}")
        }
        (Err(refusal), Ok(release)) => {
            let (binaries, archives) = publisher.more_binaries(release, &refusal.message)?;
            if !arguments.dry_run {
                registry.add_binaries(name, version, &binaries, &archives)?;
            }
            let targets: Vec<&str> = binaries.iter().map(|binary| binary.target.as_str()).collect();
            format!("binaries of {name} {version} for {}", targets.join(", "))
        }
        (Err(refusal), Err(_)) => return Err(scm_pkg::Error::from(refusal).into()),
    };
    if arguments.dry_run {
        console.progress("Finished", format_args!("a dry run, which did not publish {what}"));
    } else {
        console.progress("Published", format_args!("{what} to {}", registry.location()));
    }
    Ok(())
}

impl<'a> Publisher<'a> {
    fn new(arguments: &'a Package, console: &'a Console) -> Result<Publisher<'a>> {
        let targets =
            if arguments.targets.is_empty() { TARGETS.into() } else { targets::find_all(&arguments.targets)? };
        let (home, workspace, resolution) =
            (Home::find()?, project::current_workspace()?, &arguments.common.resolution);
        let original = &workspace.members[project::choose_member(&workspace, &arguments.member)?];
        let (mut registries, id) = arguments.registry.find(&home, resolution.offline)?;
        for dependency in &original.dependencies {
            if let Source::Registry(Some(other)) = &dependency.source
                && registries.find(original.folder(), Some(other))? != id
            {
                let message = "a published package can depend only on packages of the same registry";
                return Err(dependency.place.error(message).into());
            }
        }
        let mut pins = Vec::new();
        if resolution.locked {
            pins.extend(
                Graph::resolve(&workspace, &mut registries, &LockPolicy::Keep)?
                    .packages
                    .iter()
                    .map(|found| found.pin()),
            );
        }
        let (manifest, output) = (published_manifest(original)?, workspace.folder.join(OUTPUT_FOLDER).join("package"));
        Ok(Publisher { arguments, console, home, registries, id, manifest, pins, targets, output })
    }

    /// The source archive is the last.
    fn new_release(&self) -> Result<(Release, Vec<Vec<u8>>)> {
        let products = self.build(&self.manifest)?;
        let (binaries, mut archives) = self.pack(&products)?;
        let source = archives::source(&self.manifest, products.iter().flat_map(|product| product.inputs.clone()))?;
        let source = archives::pack(&source, self.console)?;
        let mut exports: Vec<String> = products.into_iter().flat_map(|product| product.exports).collect();
        exports.sort();
        exports.dedup();
        let release = Release::new(&self.manifest, Checksum::of(&source), binaries, exports);
        archives.push(source);
        Ok((release, archives))
    }

    /// They are built from the published source, so that `verify` finds the same.
    fn more_binaries(&mut self, release: &Release, refusal: &str) -> Result<(Vec<Binary>, Vec<Vec<u8>>)> {
        let is_published = |target: &Target| {
            release.binaries.iter().any(|found| found.target == target.name && found.abi == ABI_VERSION)
        };
        self.targets.retain(|target| !is_published(target));
        if self.targets.is_empty() {
            return Err(Diagnostic::error(refusal).into());
        }
        let published = PublishedSource::download(&self.registries, self.id, release)?;
        let paths = published.archive.files.keys().map(PathBuf::from);
        let local = archives::source(&self.manifest, paths.filter(|path| self.manifest.folder().join(path).is_file()))?;
        if let changed @ [_, ..] = &archives::differences(&local, &published.archive)[..] {
            let note =
                format!("binaries can be added only to unchanged source, and these differ: {}", changed.join(", "));
            return Err(Diagnostic::error(refusal).note(note).into());
        }
        let products = self.build(&published.manifest)?;
        self.pack(&products)
    }

    fn build(&self, manifest: &Manifest) -> Result<Vec<Product>> {
        let project = Project::of_published(manifest, self.id, &self.pins, self.registries.clone())?;
        with_session(&self.home, &self.arguments.common, Default::default(), self.console, |session| {
            self.targets.iter().map(|target| archives::build(&project, session, target, self.console)).collect()
        })
    }

    fn pack(&self, products: &[Product]) -> Result<(Vec<Binary>, Vec<Vec<u8>>)> {
        let pack = |(target, product): (&&Target, &Product)| {
            let bytes = archives::pack(&product.binary, self.console)?;
            Ok((Binary { target: target.name.into(), abi: ABI_VERSION, checksum: Checksum::of(&bytes) }, bytes))
        };
        self.targets.iter().zip(products).map(pack).collect()
    }
}
