//! A registry of 10,000 made-up packages for the benchmarks, the same on every run.
//!
//! The packages come in clusters of 200. The first of a cluster depends, directly or not, on all
//! the others and on nothing else. Only each package's newest version has an archive.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use scm_pkg::archive::{Archive, Description, Kind};
use scm_pkg::protocol::{CONFIGURATION_PATH, Configuration, blob_path, index_path};
use scm_pkg::{Checksum, IndexFile, MANIFEST_FILE, Manifest, PackageName, Release, Version};

pub const PACKAGES: usize = 10_000;
pub const CLUSTER: usize = 200;
const MAX_VERSIONS: u64 = 12;
/// What every dependency asks for.
pub const REQUIREMENT: &str = "1";

pub struct Package {
    pub name: PackageName,
    /// Oldest first; all are 1.x.
    pub versions: Vec<Version>,
    /// Of every version, in order of name.
    pub dependencies: Vec<PackageName>,
}

pub fn packages() -> Vec<Package> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut name = |number| {
        let word: String = (0..random.usize(4..9)).map(|_| random.lowercase()).collect();
        format!("{word}{number}").parse().expect("letters and then digits make a name")
    };
    let names: Vec<PackageName> = (0..PACKAGES).map(&mut name).collect();
    let mut packages = Vec::new();
    for cluster in names.chunks(CLUSTER) {
        for (number, name) in cluster.iter().enumerate() {
            // A binary tree reaches everything, and the other two make shared dependencies.
            let later = number + 1..=CLUSTER;
            let numbers = [2 * number + 1, 2 * number + 2, random.usize(later.clone()), random.usize(later)];
            let mut dependencies: Vec<_> = numbers.iter().filter_map(|&number| cluster.get(number).cloned()).collect();
            dependencies.sort();
            dependencies.dedup();
            let versions = (0..random.u64(1..=MAX_VERSIONS)).map(|minor| Version::new(1, minor, 0)).collect();
            packages.push(Package { name: name.clone(), versions, dependencies });
        }
    }
    packages
}

pub fn write_store(store: &Path, packages: &[Package]) -> Result<()> {
    write(&store.join(CONFIGURATION_PATH), &Configuration::stored())?;
    for package in packages {
        let Package { name, versions, .. } = package;
        let mut index = IndexFile::parse(name, b"").map_err(scm_pkg::Error::from)?;
        for version in versions {
            let manifest = Manifest::parse(MANIFEST_FILE.as_ref(), manifest(package, version).as_bytes())?;
            let mut checksum = Checksum::of(manifest.file.text.as_bytes());
            if Some(version) == versions.last() {
                let archive = source_archive(package, version)?;
                checksum = Checksum::of(&archive);
                write(&store.join(blob_path(&checksum)), &archive)?;
            }
            let release = Release::new(&manifest, checksum, Vec::new(), vec![format!("({name})")]);
            index.publish(&release, None).map_err(scm_pkg::Error::from)?;
        }
        write(&store.join(index_path(name)), &index.to_bytes())?;
    }
    Ok(())
}

fn manifest(Package { name, dependencies, .. }: &Package, version: &Version) -> String {
    let dependencies: String = dependencies.iter().map(|name| format!("{name} = \"{REQUIREMENT}\"\n")).collect();
    format!(
        "[package]\nname = \"{name}\"\nversion = \"{version}\"\ndescription = \"The generated package {name}\"\n\n\
         [dependencies]\n{dependencies}"
    )
}

fn source_archive(package: &Package, version: &Version) -> Result<Vec<u8>> {
    let Package { name, dependencies, .. } = package;
    let imports: String = dependencies.iter().map(|name| format!(" ({name})")).collect();
    let library = format!("(library ({name})\n  (export {name})\n  (import (rnrs){imports})\n  (define ({name}) 1))\n");
    let files =
        [(MANIFEST_FILE.into(), manifest(package, version).into()), (format!("src/{name}.sls"), library.into())];
    let description = Description { name: name.clone(), version: version.clone(), kind: Kind::Source };
    Ok(Archive { description, files: files.into() }.pack()?)
}

/// Makes the file's folder too.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)
        .and_then(|()| fs::write(path, bytes))
        .with_context(|| format!("cannot write {}", path.display()))
}
