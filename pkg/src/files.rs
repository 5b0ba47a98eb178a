//! File operations that leave nothing half-done.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use tempfile::TempDir;

use crate::{Error, Place, Result};

pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';

/// Starts the name of a file or folder that is still being written.
const PARTIAL: &str = ".scm-partial-";
/// After this long, whatever was writing it has been killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(PartialEq)]
enum Care {
    Unsynced,
    Synced,
    Private,
}

/// Replaces the file at `path`, or the one that it links to, in one step that survives a crash.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, bytes, Care::Synced)
}

/// As `replace`, for a file whose readers notice damage and can do without it.
pub fn replace_unsynced(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, bytes, Care::Unsynced)
}

/// As `replace`; at no moment can another user read it.
pub(crate) fn replace_private(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, bytes, Care::Private)
}

fn replace_with(path: &Path, bytes: &[u8], care: Care) -> Result<()> {
    let write = || -> io::Result<()> {
        let linked = path.is_symlink().then(|| fs::canonicalize(path).ok()).flatten();
        let path = linked.unwrap_or_else(|| Path::new(".").join(path));
        let folder = path.parent().unwrap_or(&path);
        let mode = if care == Care::Private { 0o600 } else { 0o666 };
        let create = |temporary: &Path| OpenOptions::new().write(true).create_new(true).mode(mode).open(temporary);
        let mut file = creating(folder, || tempfile::Builder::new().prefix(PARTIAL).make_in(folder, create))?;
        if care == Care::Synced
            && let Ok(previous) = fs::metadata(&path)
        {
            file.as_file().set_permissions(previous.permissions())?;
        }
        file.write_all(bytes)?;
        if care != Care::Unsynced {
            file.as_file().sync_all()?;
        }
        file.persist(&path)?;
        Ok(())
    };
    write().map_err(Error::io("write", path))
}

/// Makes something in `folder`, and the folder first if there is none.
fn creating<T>(folder: &Path, make: impl Fn() -> io::Result<T>) -> io::Result<T> {
    make().or_else(|_| fs::create_dir_all(folder).and_then(|()| make()))
}

/// A hidden folder in `parent`, to fill and then give to `put_folder`.
pub(crate) fn staging_folder(parent: &Path) -> Result<TempDir> {
    creating(parent, || tempfile::Builder::new().prefix(PARTIAL).tempdir_in(parent))
        .map_err(Error::io("write in", parent))
}

/// Renames a folder, unless another process has put the same contents there first.
pub(crate) fn put_folder(staged: &Path, folder: &Path) -> Result<()> {
    match fs::rename(staged, folder) {
        Err(_) if folder.is_dir() => Ok(()),
        result => result.map_err(Error::io("create", folder)),
    }
}

/// Removes what was being written in `folder`, by processes that were killed long ago.
pub(crate) fn sweep_staging(folder: &Path) {
    sweep(folder, ABANDONED_AFTER);
}

pub(crate) fn sweep(folder: &Path, age: Duration) {
    for entry in fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten() {
        let is_old = || entry.metadata().ok()?.modified().ok()?.elapsed().ok().filter(|elapsed| *elapsed >= age);
        if entry.file_name().as_encoded_bytes().starts_with(PARTIAL.as_bytes()) && is_old().is_some() {
            _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
        }
    }
}

/// The absolute path, with no links. The empty path is the current folder.
pub fn real_path(path: &Path) -> Result<PathBuf> {
    fs::canonicalize(Path::new(".").join(path)).map_err(Error::io("find", path))
}

/// The paths of a folder's entries, in order.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(Path::new(".").join(folder));
    let paths = entries.and_then(|entries| entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(Error::io("list", folder))?;
    paths.sort();
    Ok(paths)
}

/// The contents of a file, or `None` if there is none.
pub fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some).map_err(Error::io("read", path)),
    }
}

/// Decodes a TOML file, which must be UTF-8. The place is the start of the text.
pub(crate) fn decode_toml(path: &Path, bytes: &[u8]) -> Result<Place> {
    if matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]) {
        return Err(Error::new(format!("{} is in UTF-16 or UTF-32; save it as UTF-8", path.display())));
    }
    let whole = Place { path: path.into(), text: String::from_utf8_lossy(bytes).into(), span: 0..0 };
    match str::from_utf8(bytes) {
        Ok(_) => Ok(whole),
        Err(error) => {
            let start = error.valid_up_to();
            Err(whole.narrowed(Some(start..start)).error("this is not UTF-8; save the file as UTF-8"))
        }
    }
}

/// The path that leads from `base` to `path`, both absolute and free of `..`.
pub fn relative_path(base: &Path, path: &Path) -> PathBuf {
    let shared = base.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let upward = base.components().skip(shared).map(|_| Component::ParentDir);
    upward.chain(path.components().skip(shared)).collect()
}
