//! A registry that is a folder. Readers take no lock: each file appears or changes by a rename,
//! and blobs are stored before the line that names them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::files::{read_if_present, replace};
use crate::protocol::{CONFIGURATION_PATH, Configuration, LOCK_PATH, Refusal, UserName, blob_path, index_path};
use crate::registry::OwnerChange;
use crate::search::{self, Listing, Matches};
use crate::{Binary, Checksum, Error, IndexFile, PackageName, Registry, Release, Result, Version};

pub(crate) struct FolderRegistry {
    root: PathBuf,
}

impl FolderRegistry {
    /// A folder that does not exist yet is an empty registry.
    pub fn open(root: &Path) -> Result<FolderRegistry> {
        if let Some(bytes) = read_if_present(&root.join(CONFIGURATION_PATH))? {
            Configuration::parse(&bytes, &root.display().to_string())?;
        }
        Ok(FolderRegistry { root: root.into() })
    }

    fn change(
        &self,
        name: &PackageName,
        archives: &[Vec<u8>],
        edit: impl Fn(&mut IndexFile) -> std::result::Result<(), Refusal>,
    ) -> Result<()> {
        // A change that is refused creates nothing.
        edit(&mut self.index(name)?)?;
        fs::create_dir_all(&self.root).map_err(Error::io("create the registry", &self.root))?;
        let lock_path = self.root.join(LOCK_PATH);
        let lock = File::create(&lock_path).map_err(Error::io("create", &lock_path))?;
        lock.lock().map_err(Error::io("lock", &lock_path))?;

        let mut index = self.index(name)?;
        edit(&mut index)?;
        let configuration = self.root.join(CONFIGURATION_PATH);
        if !configuration.exists() {
            replace(&configuration, &Configuration::stored())?;
        }
        for archive in archives {
            replace(&self.root.join(blob_path(&Checksum::of(archive))), archive)?;
        }
        replace(&self.root.join(index_path(name)), &index.to_bytes())
    }
}

impl Registry for FolderRegistry {
    fn location(&self) -> String {
        self.root.display().to_string()
    }

    fn index(&self, name: &PackageName) -> Result<IndexFile> {
        IndexFile::parse(name, &read_if_present(&self.root.join(index_path(name)))?.unwrap_or_default())
            .map_err(|refusal| Error::new(format!("{}/{}", self.location(), refusal.message)))
    }

    fn blob(&self, checksum: &Checksum, progress: &dyn Fn(usize)) -> Result<Vec<u8>> {
        let path = self.root.join(blob_path(checksum));
        fs::read(&path).inspect(|bytes| progress(bytes.len())).map_err(Error::io("read", &path))
    }

    fn search(&self, query: &str, limit: usize) -> Result<Matches> {
        let files =
            WalkDir::new(self.root.join("index")).into_iter().flatten().filter(|entry| entry.file_type().is_file());
        let names = files.filter_map(|file| file.file_name().to_str()?.parse().ok());
        // One corrupt file does not hide the other packages.
        let listings: Vec<Listing> = names.filter_map(|name| Listing::of(self.index(&name).ok()?.releases())).collect();
        Ok(search::search(&listings, query, 0, limit))
    }

    fn check_is_writable(&self) -> Result<()> {
        Ok(())
    }

    fn publish(&self, release: &Release, archives: &[Vec<u8>]) -> Result<()> {
        self.change(&release.name, archives, |index| index.publish(release, None))
    }

    fn add_binaries(
        &self,
        name: &PackageName,
        version: &Version,
        binaries: &[Binary],
        archives: &[Vec<u8>],
    ) -> Result<()> {
        self.change(name, archives, |index| index.add_binaries(version, binaries))
    }

    fn set_yanked(&self, name: &PackageName, version: &Version, yanked: bool) -> Result<()> {
        self.change(name, &[], |index| index.set_yanked(version, yanked))
    }

    fn owners(&self, _: &PackageName, _: Option<OwnerChange>) -> Result<Vec<UserName>> {
        Err(Error::new(format!(
            "the registry {} is a folder, which has no owners: whoever can write to it can publish",
            self.location()
        )))
    }
}
