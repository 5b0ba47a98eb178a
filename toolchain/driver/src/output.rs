//! Writes what a build made, so that the previous file stays until the new one is whole.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use crate::Result;

pub(crate) fn write(path: &Path, bytes: &[u8], executable: bool) -> Result<()> {
    Ok(replace(path, bytes, if executable { 0o777 } else { 0o666 }).map_err(scm_pkg::Error::io("write", path))?)
}

fn replace(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    // A device or a pipe, such as /dev/null, must be written to and never replaced.
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    // A file that is right already keeps its time, so that whatever watches it has nothing to do.
    let is_alike = |old: fs::Metadata| old.len() == bytes.len() as u64 && old.mode() & 0o100 == mode & 0o100;
    if fs::metadata(path).is_ok_and(is_alike) && fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| Path::new(".").join(path));
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let create = |temporary: &Path| OpenOptions::new().write(true).create_new(true).mode(mode).open(temporary);
    let mut file = tempfile::Builder::new().make_in(folder, create)?;
    file.write_all(bytes)?;
    Ok(file.into_temp_path().persist(&path)?)
}
