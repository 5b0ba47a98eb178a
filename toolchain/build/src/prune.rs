//! Keeps the cache within a size, by deleting what has gone unused for longest.

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use walkdir::WalkDir;

/// What a file takes on disk is a multiple of this.
const BLOCK: u64 = 4096;
/// A folder that has been empty for so long is not about to be written to.
const ABANDONED: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) fn size_on_disk(bytes: u64) -> u64 {
    bytes.max(1).next_multiple_of(BLOCK)
}

/// If `root` holds more than `limit` bytes, leaves three quarters of that. Whatever is deleted can
/// be made again, so failures, and other processes doing the same, do no harm.
pub(crate) fn prune(root: &Path, limit: u64) {
    let mut files = Vec::new();
    for entry in WalkDir::new(root).min_depth(1).contents_first(true).into_iter().flatten() {
        let Ok(metadata) = entry.metadata() else { continue };
        let written = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
        if !metadata.is_dir() {
            let used = metadata.accessed().map_or(written, |read| read.max(written));
            files.push((used, size_on_disk(metadata.len()), entry.into_path()));
        } else if written.elapsed().is_ok_and(|age| age > ABANDONED) {
            _ = fs::remove_dir(entry.path());
        }
    }
    let mut total: u64 = files.iter().map(|(_, size, _)| size).sum();
    if total > limit {
        files.sort();
        for (_, size, path) in files {
            if total > limit / 4 * 3 && fs::remove_file(path).is_ok() {
                total -= size;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs::{File, FileTimes};

    use super::*;

    #[test]
    fn the_files_that_were_used_last_are_kept() {
        let root = tempfile::tempdir().unwrap();
        let day = |number| SystemTime::UNIX_EPOCH + ABANDONED * number;
        let files = [("old/a", 1, 1), ("old/b", 2, 2), ("new/c", 1, 9), ("new/d", 4, 4), ("new/e", 5, 5)];
        for (name, written, read) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            let times = FileTimes::new().set_modified(day(written)).set_accessed(day(read));
            File::create(path).unwrap().set_times(times).unwrap();
        }
        let kept = || files.map(|(name, ..)| root.path().join(name).exists());
        prune(root.path(), 5 * BLOCK);
        assert_eq!(kept(), [true; 5]);
        prune(root.path(), 4 * BLOCK);
        assert_eq!(kept(), [false, false, true, true, true]);
    }
}
