//! The download cache: each archive, verified and unpacked into a folder named by its checksum.
//! A folder appears by a rename, so concurrent processes need no lock, and a kill leaves none
//! half-filled.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tempfile::TempDir;

use crate::archive::{Archive, Description, Kind};
use crate::{Binary, Checksum, Error, PackageName, Registries, RegistryId, Release, Result, Version, files, parallel};

#[derive(Clone)]
pub struct Downloads {
    root: PathBuf,
}

/// An archive in a registry.
#[derive(Clone, Debug, PartialEq)]
pub struct Wanted {
    pub registry: RegistryId,
    pub description: Description,
    pub checksum: Checksum,
}

/// Told how downloads go, from several threads.
pub trait Progress: Sync {
    fn received(&self, bytes: usize);
    fn finished(&self, wanted: &Wanted);
}

impl Binary {
    pub fn kind(&self) -> Kind {
        Kind::Binary { target: self.target.clone(), abi: self.abi }
    }
}

impl Wanted {
    pub fn source(registry: RegistryId, release: &Release) -> Wanted {
        let description =
            Description { name: release.name.clone(), version: release.version.clone(), kind: Kind::Source };
        Wanted { registry, description, checksum: release.checksum.clone() }
    }

    pub fn binary(registry: RegistryId, release: &Release, binary: &Binary) -> Wanted {
        let description = Description { kind: binary.kind(), ..Wanted::source(registry, release).description };
        Wanted { registry, description, checksum: binary.checksum.clone() }
    }
}

impl Downloads {
    pub(crate) fn new(root: PathBuf) -> Downloads {
        Downloads { root }
    }

    /// Where an archive is, or will be, unpacked.
    pub fn folder(&self, wanted: &Wanted) -> PathBuf {
        self.folder_of(&wanted.description.name, &wanted.description.version, &wanted.checksum)
    }

    fn folder_of(&self, name: &PackageName, version: &Version, checksum: &Checksum) -> PathBuf {
        self.root.join(format!("{name}-{version}-{}", &checksum.digits()[..32]))
    }

    pub(crate) fn has_any_of(&self, release: &Release) -> bool {
        let mut checksums = release.binaries.iter().map(|binary| &binary.checksum).chain([&release.checksum]);
        checksums.any(|checksum| self.folder_of(&release.name, &release.version, checksum).exists())
    }

    pub fn has(&self, wanted: &Wanted) -> bool {
        self.folder(wanted).exists()
    }

    /// Unpacks an archive into a folder that lasts as long as the result.
    pub fn stage(&self, archive: &Archive) -> Result<TempDir> {
        let staging = files::staging_folder(&self.root)?;
        write_files(archive, staging.path()).map_err(Error::io("unpack into", &self.root))?;
        Ok(staging)
    }

    fn unpack(&self, wanted: &Wanted, archive: &Archive) -> Result<()> {
        files::put_folder(self.stage(archive)?.path(), &self.folder(wanted))
    }

    /// Removes a damaged folder in one step.
    pub fn discard(&self, wanted: &Wanted) -> Result<()> {
        let (folder, staging) = (self.folder(wanted), files::staging_folder(&self.root)?);
        match fs::rename(&folder, staging.path().join("damaged")) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("remove the damaged", &folder)(error))
            }
            _ => Ok(()),
        }
    }
}

fn write_files(archive: &Archive, root: &Path) -> io::Result<()> {
    let mut made = root.to_path_buf();
    for (path, bytes) in &archive.files {
        let path = root.join(path);
        if let Some(parent) = path.parent().filter(|parent| !made.starts_with(parent)) {
            fs::create_dir_all(parent)?;
            made = parent.into();
        }
        // Where case is ignored, two names can be one file.
        File::create_new(path)?.write_all(bytes)?;
    }
    Ok(())
}

impl Registries {
    /// Reads an archive from its registry, and checks it.
    pub fn download(&self, wanted: &Wanted, progress: &dyn Fn(usize)) -> Result<Archive> {
        let Wanted { description, checksum, .. } = wanted;
        let package = format!("{} {}", description.name, description.version);
        let registry = self.open(wanted.registry, &format!("download {package}"))?;
        let bytes = registry
            .blob(checksum, progress)
            .map_err(|error| Error::new(format!("cannot download {package} with the checksum {checksum}: {error}")))?;
        let corrupt = |fault: String| {
            Error::new(format!("the archive of {package} in the registry {} is corrupt: {fault}", registry.location()))
        };
        let actual = Checksum::of(&bytes);
        if actual != *checksum {
            return Err(corrupt(format!("its checksum is {actual}, not {checksum}")));
        }
        let archive = Archive::unpack(&bytes).map_err(corrupt)?;
        if archive.description != *description {
            return Err(corrupt("it describes itself as another package, version or target".into()));
        }
        Ok(archive)
    }

    /// Downloads and unpacks several archives at once. None is begun after one has failed.
    pub fn fetch(&self, archives: &[Wanted], progress: &dyn Progress) -> Result<()> {
        files::sweep_staging(&self.downloads.root);
        let failure = OnceLock::new();
        parallel::drain(archives.iter().collect(), |wanted| {
            if failure.get().is_none() {
                let archive = self.download(wanted, &|bytes| progress.received(bytes));
                match archive.and_then(|archive| self.downloads.unpack(wanted, &archive)) {
                    Ok(()) => progress.finished(wanted),
                    Err(error) => drop(failure.set(error)),
                }
            }
            Vec::new()
        });
        failure.into_inner().map_or(Ok(()), Err)
    }
}
