//! A registry that is a folder. Readers take no lock: each file appears or changes by a rename,
//! and blobs are stored before the line that names them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::files::{read_if_present, replace};
use crate::index::{self, Entry, blob_path, index_path};
use crate::{Checksum, Error, PackageName, Registry, Release, Result, Version};

const FORMAT: u32 = 1;
const CONFIGURATION_FILE: &str = "config.json";
const LOCK_FILE: &str = "publish.lock";

pub(crate) struct FolderRegistry {
    root: PathBuf,
}

#[derive(Deserialize)]
struct Configuration {
    format: u32,
}

impl FolderRegistry {
    /// A folder that does not exist yet is an empty registry.
    pub fn open(root: &Path) -> Result<FolderRegistry> {
        let path = root.join(CONFIGURATION_FILE);
        if let Some(bytes) = read_if_present(&path)? {
            let Configuration { format } = serde_json::from_slice(&bytes).map_err(|error| {
                Error::new(format!("{} is not a registry's configuration: {error}", path.display()))
            })?;
            if format != FORMAT {
                let root = root.display();
                return Err(Error::new(format!(
                    "the registry {root} has format {format}, and this scm reads only {FORMAT}"
                )));
            }
        }
        Ok(FolderRegistry { root: root.into() })
    }

    fn index(&self, name: &PackageName) -> Result<Vec<Entry>> {
        let path = self.root.join(index_path(name));
        index::parse(&read_if_present(&path)?.unwrap_or_default())
            .map_err(|(line, error)| Error::new(format!("{}:{line}: the index is corrupt: {error}", path.display())))
    }
}

impl Registry for FolderRegistry {
    fn location(&self) -> String {
        self.root.display().to_string()
    }

    fn releases(&self, name: &PackageName) -> Result<Vec<Release>> {
        Ok(self.index(name)?.into_iter().filter_map(|(_, release)| release).collect())
    }

    fn blob(&self, checksum: &Checksum) -> Result<Vec<u8>> {
        let path = self.root.join(blob_path(checksum));
        fs::read(&path).map_err(Error::io("read", &path))
    }

    fn check_is_new(&self, name: &PackageName, version: &Version) -> Result<()> {
        for (published, _) in self.index(name)? {
            if published.name != *name {
                return Err(Error::new(format!(
                    "the name `{name}` is too like `{}`, which is published",
                    published.name
                )));
            }
            if published.version.cmp_precedence(version).is_eq() {
                return Err(Error::new(format!(
                    "{name} {} is already published, and a version never changes; raise `version` in scm.toml",
                    published.version
                )));
            }
        }
        Ok(())
    }

    fn publish(&self, release: &Release, archives: &[Vec<u8>]) -> Result<()> {
        fs::create_dir_all(&self.root).map_err(Error::io("create the registry", &self.root))?;
        let lock_path = self.root.join(LOCK_FILE);
        let lock = File::create(&lock_path).map_err(Error::io("create", &lock_path))?;
        lock.lock().map_err(Error::io("lock", &lock_path))?;

        self.check_is_new(&release.name, &release.version)?;
        let path = self.root.join(index_path(&release.name));
        let mut file = read_if_present(&path)?.unwrap_or_default();

        let configuration = self.root.join(CONFIGURATION_FILE);
        if !configuration.exists() {
            replace(&configuration, format!("{{\"format\":{FORMAT}}}\n").as_bytes())?;
        }
        for archive in archives {
            replace(&self.root.join(blob_path(&Checksum::of(archive))), archive)?;
        }
        if !file.is_empty() && !file.ends_with(b"\n") {
            file.push(b'\n');
        }
        file.extend(index::line(release).bytes());
        replace(&path, &file)
    }
}
