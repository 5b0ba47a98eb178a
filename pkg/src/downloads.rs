//! The download cache: each archive, verified and unpacked into a folder named by its checksum.
//! A folder appears by a rename, so concurrent processes need no lock.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::archive::{Archive, Description};
use crate::{Checksum, Error, Registries, RegistryId, Result};

pub struct Downloads {
    root: PathBuf,
}

impl Downloads {
    pub fn new(root: PathBuf) -> Downloads {
        Downloads { root }
    }

    /// Where an archive is, or will be, unpacked.
    pub fn folder(&self, wanted: &Description, checksum: &Checksum) -> PathBuf {
        self.root.join(format!("{}-{}-{}", wanted.name, wanted.version, &checksum.digits()[..32]))
    }

    /// Downloads an archive into its `folder`.
    pub fn fetch(
        &self,
        registries: &Registries,
        id: RegistryId,
        wanted: &Description,
        checksum: &Checksum,
    ) -> Result<()> {
        let package = format!("{} {}", wanted.name, wanted.version);
        let registry = registries.open(id, &format!("download {package}"))?;
        let bytes =
            registry.blob(checksum).map_err(|error| Error::new(format!("cannot download {package}: {error}")))?;
        let corrupt = |fault: String| {
            Error::new(format!("the archive of {package} in the registry {} is corrupt: {fault}", registry.location()))
        };
        let actual = Checksum::of(&bytes);
        if actual != *checksum {
            return Err(corrupt(format!("its checksum is {actual}, not {checksum}")));
        }
        let archive = Archive::unpack(&bytes).map_err(corrupt)?;
        if archive.description != *wanted {
            return Err(corrupt("it describes itself as another package, version or target".into()));
        }
        let folder = self.folder(wanted, checksum);
        self.install(&archive, &folder).map_err(Error::io("unpack into", &folder))
    }

    fn install(&self, archive: &Archive, folder: &Path) -> io::Result<()> {
        fs::create_dir_all(&self.root)?;
        let staging = tempfile::tempdir_in(&self.root)?;
        let unpacked = staging.path().join("unpacked");
        fs::create_dir(&unpacked)?;
        for (path, bytes) in &archive.files {
            let path = unpacked.join(path);
            fs::create_dir_all(path.parent().unwrap_or(&unpacked))?;
            fs::write(path, bytes)?;
        }
        match fs::rename(unpacked, folder) {
            Err(_) if folder.is_dir() => Ok(()), // Another process got there first.
            result => result,
        }
    }
}
