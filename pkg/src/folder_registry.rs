//! A registry that is a folder. Readers take no lock: each file appears or changes by a rename,
//! and blobs are stored before the line that names them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::files::{read_if_present, replace};
use crate::index::{self, Heading, blob_path, index_path};
use crate::{Checksum, Error, PackageName, Registry, Release, Result};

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
}

fn parse_index(path: &Path, file: &[u8]) -> Result<Vec<(Heading, Option<Release>)>> {
    index::parse(file)
        .map_err(|(line, error)| Error::new(format!("{}:{line}: the index is corrupt: {error}", path.display())))
}

impl Registry for FolderRegistry {
    fn location(&self) -> String {
        self.root.display().to_string()
    }

    fn releases(&self, name: &PackageName) -> Result<Vec<Release>> {
        let path = self.root.join(index_path(name));
        let lines = parse_index(&path, &read_if_present(&path)?.unwrap_or_default())?;
        Ok(lines.into_iter().filter_map(|(_, release)| release).collect())
    }

    fn blob(&self, checksum: &Checksum) -> Result<Vec<u8>> {
        let path = self.root.join(blob_path(checksum));
        fs::read(&path).map_err(Error::io("read", &path))
    }

    fn publish(&self, release: &Release, archives: &[Vec<u8>]) -> Result<()> {
        fs::create_dir_all(&self.root).map_err(Error::io("create the registry", &self.root))?;
        let lock_path = self.root.join(LOCK_FILE);
        let lock = File::create(&lock_path).map_err(Error::io("create", &lock_path))?;
        lock.lock().map_err(Error::io("lock", &lock_path))?;

        let path = self.root.join(index_path(&release.name));
        let mut file = read_if_present(&path)?.unwrap_or_default();
        for (Heading { name, version, .. }, _) in parse_index(&path, &file)? {
            if name != release.name {
                return Err(Error::new(format!(
                    "the name `{}` is too like `{name}`, which is published",
                    release.name
                )));
            }
            if version.cmp_precedence(&release.version).is_eq() {
                return Err(Error::new(format!(
                    "{name} {version} is already published, and a version never changes; raise `version` in scm.toml"
                )));
            }
        }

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
