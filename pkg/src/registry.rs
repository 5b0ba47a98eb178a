//! What the client needs of a registry, and the registries that one command has opened.

use std::fs;
use std::path::{self, Path, PathBuf};

use crate::folder_registry::FolderRegistry;
use crate::{Checksum, Error, PackageName, Release, Result, Version};

pub trait Registry {
    /// For messages.
    fn location(&self) -> String;

    /// Every version of a package, in the order of publication; none if it is unknown.
    fn releases(&self, name: &PackageName) -> Result<Vec<Release>>;

    /// The bytes stored under a checksum, unverified.
    fn blob(&self, checksum: &Checksum) -> Result<Vec<u8>>;

    /// Fails if `publish` would refuse this name or version.
    fn check_is_new(&self, name: &PackageName, version: &Version) -> Result<()>;

    /// Stores `archives` and then makes `release` visible. Fails if its version is taken.
    fn publish(&self, release: &Release, archives: &[Vec<u8>]) -> Result<()>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RegistryId(usize);

impl RegistryId {
    pub const DEFAULT: RegistryId = RegistryId(0);
}

struct Entry {
    location: Location,
    /// What a lock file calls it: as a manifest wrote it, or nothing for the default.
    label: Option<String>,
}

#[derive(PartialEq)]
enum Location {
    Folder(PathBuf),
    Url(String),
}

pub struct Registries {
    entries: Vec<Entry>,
    offline: bool,
}

impl Location {
    fn new(base: &Path, location: &Path) -> Location {
        if let Some(url) = location.to_str().filter(|text| text.contains("://")) {
            return Location::Url(url.into());
        }
        let folder = base.join(location);
        Location::Folder(fs::canonicalize(&folder).or_else(|_| path::absolute(&folder)).unwrap_or(folder))
    }
}

impl Registries {
    /// When `offline`, no registry can be opened.
    pub fn new(default: &Path, offline: bool) -> Registries {
        Registries { entries: vec![Entry { location: Location::new(Path::new(""), default), label: None }], offline }
    }

    /// The registry that a manifest in `base` names. Two names of one folder are one registry.
    pub fn find(&mut self, base: &Path, name: Option<&str>) -> RegistryId {
        let Some(name) = name else { return RegistryId::DEFAULT };
        let location = Location::new(base, name.as_ref());
        RegistryId(self.entries.iter().position(|entry| entry.location == location).unwrap_or_else(|| {
            self.entries.push(Entry { location, label: Some(name.into()) });
            self.entries.len() - 1
        }))
    }

    pub(crate) fn label(&self, id: RegistryId) -> String {
        self.entries[id.0].label.as_ref().map_or("registry".into(), |label| format!("registry+{label}"))
    }

    /// The version that a new dependency starts from. A pre-release counts only if there is nothing else.
    pub fn newest_version(&self, id: RegistryId, name: &PackageName) -> Result<Version> {
        let registry = self.open(id, &format!("look up `{name}`"))?;
        let versions =
            registry.releases(name)?.into_iter().filter(|release| !release.yanked).map(|release| release.version);
        let newest = versions.max_by_key(|version| (version.pre.is_empty(), version.clone()));
        let newest = newest.ok_or_else(|| Error::new(no_such_package(&*registry, name)))?;
        Ok(Version { build: semver::BuildMetadata::EMPTY, ..newest })
    }

    /// `purpose` completes "cannot …".
    pub fn open(&self, id: RegistryId, purpose: &str) -> Result<Box<dyn Registry>> {
        match &self.entries[id.0].location {
            _ if self.offline => Err(Error::new(format!("cannot {purpose} with --offline"))),
            Location::Folder(folder) => Ok(Box::new(FolderRegistry::open(folder)?)),
            Location::Url(_) => {
                Err(Error::new(format!("cannot {purpose}: the registry is a URL, and this scm uses only folders")))
            }
        }
    }
}

pub(crate) fn no_such_package(registry: &dyn Registry, name: &PackageName) -> String {
    format!("the registry {} has no package named `{name}`", registry.location())
}
