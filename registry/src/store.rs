//! The registry's files, in a folder or in S3.
//!
//! Every write replaces one whole file in one step. Two writers of one file never lose each other's
//! change: in S3 the write is conditional on what was read, and in a folder, which has no such
//! write, it happens under the lock that `scm publish` also takes.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::local::LocalFileSystem;
use object_store::{Error, GetResult, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, UpdateVersion};
use scm_pkg::protocol::{CONFIGURATION_PATH, Code, Configuration, LOCK_PATH, Refusal};
use tokio::runtime::Handle;
use tokio::sync::Mutex;
use tokio::time::sleep;

use crate::{Result, StoreOptions, in_background, s3};

/// How long a change waits for other writers.
const PATIENCE: Duration = Duration::from_secs(60);
const S3_QUEUES: usize = 64;
const PARALLEL_READS: usize = 32;

pub(crate) struct Store {
    objects: Arc<dyn ObjectStore>,
    folder: Option<PathBuf>,
    /// This instance's writers of one file wait in line, so that only instances conflict.
    queues: Vec<Mutex<()>>,
    random: RandomState,
    /// Conditional writes that lost to another instance and were tried again.
    pub conflicts: AtomicU64,
}

fn failed(verb: &str, path: &str, error: impl Display) -> Refusal {
    Code::Unavailable.because(format!("cannot {verb} {path} in the store: {error}"))
}

impl Store {
    pub async fn open(options: &StoreOptions<'_>) -> scm_pkg::Result<Store> {
        let location = options.location.to_string_lossy();
        let missing = || scm_pkg::Error::new(format!("there is no registry at {location}"));
        let (objects, folder, queues) = if location.contains("://") {
            (s3::open(&location, options.instance_credentials)?, None, S3_QUEUES)
        } else {
            let folder = Path::new(options.location);
            if options.create {
                fs::create_dir_all(folder).map_err(scm_pkg::Error::io("create the store", folder))?;
            }
            let objects = LocalFileSystem::new_with_prefix(folder).map_err(|_| missing())?.with_fsync(true);
            (Arc::new(objects) as _, Some(folder.into()), 1)
        };
        let queues = (0..queues).map(|_| Mutex::new(())).collect();
        let store = Store { objects, folder, queues, random: RandomState::new(), conflicts: AtomicU64::new(0) };
        match store.read(CONFIGURATION_PATH).await? {
            Some(bytes) => drop(Configuration::parse(&bytes, &location)?),
            None if options.create => store.write(CONFIGURATION_PATH, Configuration::stored().into()).await?,
            None => return Err(missing()),
        }
        Ok(store)
    }

    /// Some S3 services ignore conditions, and would lose versions without a sign.
    pub async fn check_conditional_writes(&self) -> Result<()> {
        let (None, Some(bytes)) = (&self.folder, self.read(CONFIGURATION_PATH).await?) else { return Ok(()) };
        let stale = UpdateVersion { e_tag: Some(format!("\"{:032}\"", 0)), version: None };
        for mode in [PutMode::Create, PutMode::Update(stale)] {
            if self.objects.put_opts(&CONFIGURATION_PATH.into(), bytes.clone().into(), mode.into()).await.is_ok() {
                return Err(Code::Internal.because(
                    "this S3 service ignores conditional writes (If-Match and If-None-Match), which a registry needs",
                ));
            }
        }
        Ok(())
    }

    /// For a file that may be large.
    pub async fn get(&self, path: &str) -> Result<Option<GetResult>> {
        match self.objects.get(&path.into()).await {
            Err(Error::NotFound { .. }) => Ok(None),
            result => result.map(Some).map_err(|error| failed("read", path, error)),
        }
    }

    /// For a small file.
    pub async fn read(&self, path: &str) -> Result<Option<Bytes>> {
        let Some(folder) = &self.folder else {
            // Boxed, so that reads from a folder do not carry its large future.
            return Ok(Box::pin(self.read_versioned(path)).await?.map(|(bytes, _)| bytes));
        };
        // Reading a small file takes less time than handing it to another thread.
        match fs::read(folder.join(path)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            result => result.map(|bytes| Some(bytes.into())).map_err(|error| failed("read", path, error)),
        }
    }

    pub async fn read_versioned(&self, path: &str) -> Result<Option<(Bytes, UpdateVersion)>> {
        let Some(file) = self.get(path).await? else { return Ok(None) };
        let version = UpdateVersion { e_tag: file.meta.e_tag.clone(), version: file.meta.version.clone() };
        Ok(Some((file.bytes().await.map_err(|error| failed("read", path, error))?, version)))
    }

    /// The contents of those of `files` that are still there, in the same order.
    pub async fn read_all(&self, files: Vec<ObjectMeta>) -> Result<Vec<(ObjectMeta, Bytes)>> {
        let read = |file: ObjectMeta| async { Ok(self.read(file.location.as_ref()).await?.map(|bytes| (file, bytes))) };
        let reads = stream::iter(files).map(read).buffered(PARALLEL_READS);
        reads.try_filter_map(async |file| Ok(file)).try_collect().await
    }

    /// Every file under a folder, in no order.
    pub async fn list(&self, folder: &str) -> Result<Vec<ObjectMeta>> {
        self.objects.list(Some(&folder.into())).try_collect().await.map_err(|error| failed("list", folder, error))
    }

    /// For a file whose path determines its contents.
    pub async fn write(&self, path: &str, bytes: Bytes) -> Result<()> {
        self.objects.put(&path.into(), bytes.into()).await.map(drop).map_err(|error| failed("write", path, error))
    }

    pub async fn delete(&self, path: &str) -> Result<()> {
        match self.objects.delete(&path.into()).await {
            Err(Error::NotFound { .. }) => Ok(()),
            result => result.map_err(|error| failed("delete", path, error)),
        }
    }

    /// Replaces a file by `change` of it, which may be called several times.
    pub async fn update(&self, path: &str, mut change: impl FnMut(Option<&[u8]>) -> Result<Vec<u8>>) -> Result<()> {
        let deadline = Instant::now() + PATIENCE;
        let _turn = self.queues[self.random.hash_one(path) as usize % self.queues.len()].lock().await;
        let mut attempt = 0;
        while Instant::now() < deadline {
            let is_done = match &self.folder {
                Some(folder) => self.try_under_lock(folder, path, &mut change).await?,
                None => self.try_conditionally(path, &mut change).await?,
            };
            if is_done {
                return Ok(());
            }
            // Short and uneven, so that a busy instance does not shut another out.
            attempt += 1;
            sleep(Duration::from_millis(self.random.hash_one((deadline, attempt)) % (2 << attempt.min(4)))).await;
        }
        Err(failed("write", path, "other writers keep it busy"))
    }

    async fn try_under_lock(
        &self,
        folder: &Path,
        path: &str,
        change: &mut impl FnMut(Option<&[u8]>) -> Result<Vec<u8>>,
    ) -> Result<bool> {
        let lock = File::create(folder.join(LOCK_PATH)).map_err(|error| failed("create", LOCK_PATH, error))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(false),
            Err(TryLockError::Error(error)) => return Err(failed("lock", LOCK_PATH, error)),
        }
        let bytes = change(self.read(path).await?.as_deref())?;
        let (objects, path) = (self.objects.clone(), path.to_string());
        // A request is dropped when its client hangs up, but the lock must outlast the write.
        in_background(move || {
            let written = Handle::current().block_on(objects.put(&path.as_str().into(), bytes.into()));
            drop(lock);
            written.map(|_| true).map_err(|error| failed("write", &path, error))
        })
        .await
    }

    async fn try_conditionally(
        &self,
        path: &str,
        change: &mut impl FnMut(Option<&[u8]>) -> Result<Vec<u8>>,
    ) -> Result<bool> {
        let (previous, version) = self.read_versioned(path).await?.unzip();
        let bytes = change(previous.as_deref())?;
        let mode = version.map_or(PutMode::Create, PutMode::Update);
        match self.objects.put_opts(&path.into(), bytes.into(), mode.into()).await {
            Ok(_) => Ok(true),
            Err(Error::Precondition { .. } | Error::AlreadyExists { .. }) => {
                self.conflicts.fetch_add(1, Ordering::Relaxed);
                Ok(false)
            }
            Err(error) => Err(failed("write", path, error)),
        }
    }
}
