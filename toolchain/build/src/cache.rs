//! Compiled things on disk, each named by a hash of what it was made from.
//!
//! An entry appears by a rename and ends with a checksum. One that is missing or damaged is
//! simply made again, so processes can share the cache and can be killed at any time.

use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use scm_library::{Buffer, Hash};

use crate::prune::{prune, size_on_disk};
use crate::{Failure, Result};

/// The version of the cache's layout. Entries need none: each compiler has a folder of its own.
const LAYOUT: &str = "1";

/// What the folders of all compilers may hold together.
const SIZE_LIMIT: u64 = 1 << 30;
/// The size is checked about once in so many bytes written.
const PRUNING_INTERVAL: u64 = 32 << 20;

pub(crate) struct Cache {
    root: PathBuf,
    folder: PathBuf,
}

impl Cache {
    pub fn open(root: &Path) -> Result<Cache> {
        let within = |folder: &str| Cache { root: root.into(), folder: root.join(LAYOUT).join(folder) };
        Ok(within(&within("compilers").compiler_hash()?.to_string()))
    }

    /// The hash of the running executable. Reading it takes longer than a small build, so the hash
    /// is remembered under the file's path, size and time.
    fn compiler_hash(&self) -> Result<Hash> {
        let unreadable = |error| Failure::new(format!("cannot read the scm executable: {error}"));
        let path = env::current_exe().map_err(unreadable)?;
        // Unlike the path, this link still leads to the running file once that has been replaced.
        let mut file = File::open("/proc/self/exe").or_else(|_| File::open(&path)).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        let stamp = format!("{path:?} {} {:?} {:?}", metadata.len(), metadata.modified(), metadata.created());
        let stamp = Hash::of(stamp.as_bytes());
        if let Some(known) = self.get(stamp).and_then(|bytes| bytes.try_into().ok()) {
            return Ok(Hash(known));
        }
        let mut bytes = Vec::new();
        io::copy(&mut file, &mut bytes).map_err(unreadable)?;
        let hash = Hash::of(&bytes);
        self.put(stamp, &hash.0)?;
        Ok(hash)
    }

    pub fn get(&self, key: Hash) -> Option<Vec<u8>> {
        let mut bytes = fs::read(self.folder.join(key.to_string())).ok()?;
        bytes.truncate(checked_length(key, &bytes)?);
        Some(bytes)
    }

    /// As `get`, for a large entry that is mostly left unread: a buffer, and how much of it is the entry.
    pub fn map(&self, key: Hash) -> Option<(Buffer, usize)> {
        let file = File::open(self.folder.join(key.to_string())).ok()?;
        // Copying the standard libraries takes a thousand page faults, a third of a small build.
        // SAFETY: an entry is never written to once it has its name. It is only replaced or unlinked.
        #[allow(unsafe_code)]
        let Ok(mapping) = (unsafe { memmap2::Mmap::map(&file) }) else {
            return self
                .get(key)
                .map(|bytes| (bytes.len(), bytes))
                .map(|(length, it)| (Arc::new(it) as Buffer, length));
        };
        let length = checked_length(key, &mapping)?;
        Some((Arc::new(mapping), length))
    }

    pub fn put(&self, key: Hash, bytes: &[u8]) -> Result<()> {
        let checksum = checksum(key, bytes);
        // The checksum serves as a die, so that no count has to be kept between runs.
        if u64::from(u32::from_le_bytes(checksum)) % PRUNING_INTERVAL < size_on_disk(bytes.len() as u64) {
            prune(&self.root, SIZE_LIMIT);
        }
        self.writing(|| {
            let mut file = tempfile::Builder::new().make_in(&self.folder, |path| File::create_new(path))?;
            file.write_all(bytes)?;
            file.write_all(&checksum)?;
            file.persist(self.folder.join(key.to_string()))?;
            Ok(())
        })
    }

    /// Waits until no other process is making `key`, and holds them off until the file is dropped.
    pub fn lock(&self, key: Hash) -> Result<File> {
        self.writing(|| {
            let file = File::create(self.folder.join(format!("{key}.lock")))?;
            // Where files cannot be locked, the only cost is that work is done twice.
            _ = file.lock();
            Ok(file)
        })
    }

    fn writing<T>(&self, write: impl FnOnce() -> io::Result<T>) -> Result<T> {
        fs::create_dir_all(&self.folder).and_then(|()| write()).map_err(|error| {
            Failure::new(format!(
                "cannot write to the cache {}: {error}; SCM_HOME chooses its place",
                self.folder.display()
            ))
        })
    }
}

fn checked_length(key: Hash, entry: &[u8]) -> Option<usize> {
    let (contents, stored) = entry.split_last_chunk()?;
    (*stored == checksum(key, contents)).then_some(contents.len())
}

fn checksum(key: Hash, bytes: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&key.0);
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}
