//! What search needs of every package, kept in memory. It is only a cache: other instances and
//! `scm publish` write to the store too, so it is compared with a listing, and changed files are
//! read again.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use object_store::ObjectMeta;
use object_store::path::Path;
use scm_pkg::protocol::index_path;
use scm_pkg::search::{Listing, Matches, search};
use scm_pkg::{IndexFile, PackageName};
use tokio::sync::Mutex;
use tokio::task::yield_now;

use crate::store::Store;
use crate::{Result, log};

/// A listing is trusted for this many times as long as it took, which bounds its share of the work.
const REST_FACTOR: u32 = 10;
const MAX_REST: Duration = Duration::from_secs(60);
/// A listing this quick is made for every search.
const CHEAP: Duration = Duration::from_millis(20);
const BATCH: usize = 256;

#[derive(Default)]
pub(crate) struct Catalog {
    contents: Mutex<Contents>,
    is_behind: AtomicBool,
}

#[derive(Default)]
struct Contents {
    files: HashMap<Path, (ObjectMeta, Option<Listing>)>,
    trusted_until: Option<Instant>,
}

impl Catalog {
    /// Makes the next search see a change that this instance has made.
    pub fn note_change(&self) {
        self.is_behind.store(true, Ordering::SeqCst);
    }

    pub async fn search(&self, store: &Store, query: &str, offset: usize, limit: usize) -> Result<Matches> {
        let mut contents = self.contents.lock().await;
        let is_behind = self.is_behind.swap(false, Ordering::SeqCst);
        if is_behind || contents.trusted_until.is_none_or(|time| time <= Instant::now()) {
            contents.refresh(store).await?;
        }
        Ok(search(contents.files.values().filter_map(|(_, listing)| listing.as_ref()), query, offset, limit))
    }
}

impl Contents {
    async fn refresh(&mut self, store: &Store) -> Result<()> {
        self.trusted_until = None;
        let start = Instant::now();
        let listed = store.list("index").await?;
        let cost = start.elapsed();

        let mut listed: HashMap<_, _> = listed.into_iter().map(|file| (file.location.clone(), file)).collect();
        self.files.retain(|path, (known, _)| listed.get(path) == Some(known));
        listed.retain(|path, _| !self.files.contains_key(path));
        for batch in listed.into_values().collect::<Vec<_>>().chunks(BATCH) {
            for (file, bytes) in store.read_all(batch.into()).await? {
                let listing = listing(&file.location, &bytes);
                self.files.insert(file.location.clone(), (file, listing));
            }
            yield_now().await;
        }
        self.trusted_until = (cost > CHEAP).then(|| Instant::now() + (cost * REST_FACTOR).min(MAX_REST));
        Ok(())
    }
}

/// A stray or corrupt file hides only itself.
fn listing(path: &Path, file: &[u8]) -> Option<Listing> {
    let name: PackageName = path.filename()?.parse().ok().filter(|name| index_path(name) == path.as_ref())?;
    Listing::of(IndexFile::parse(&name, file).inspect_err(|refusal| log(&refusal.message)).ok()?.releases())
}
