//! File operations that leave nothing half-done.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use crate::{Error, Place, Result};

pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';

/// Replaces the file at `path`, or the one that it links to, in one step that survives a crash.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new().make_in(folder, |temporary| fs::File::create_new(temporary))?;
        if let Ok(previous) = fs::metadata(&path) {
            file.as_file().set_permissions(previous.permissions())?;
        }
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(&path)?;
        Ok(())
    };
    write().map_err(Error::io("write", path))
}

/// The contents of a file, or `None` if there is none.
pub(crate) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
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
