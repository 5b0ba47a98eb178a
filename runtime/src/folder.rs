//! Reads a folder of runtime source. The build script shares this file.

use std::path::Path;
use std::{fs, io};

use sha2::{Digest, Sha256};

/// Every `.sls` file under `root`, as a path with `/` separators and its text, in order of path.
pub(crate) fn read_sources(root: &Path) -> io::Result<Vec<(String, String)>> {
    let mut sources = Vec::new();
    let mut folders = vec![String::new()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder))? {
            let entry = entry?;
            let path = format!("{folder}{}", entry.file_name().to_string_lossy());
            if entry.file_type()?.is_dir() {
                folders.push(path + "/");
            } else if path.ends_with(".sls") {
                sources.push((path, fs::read_to_string(entry.path())?));
            }
        }
    }
    sources.sort();
    Ok(sources)
}

pub(crate) fn hash_sources(sources: &[(String, String)]) -> [u8; 32] {
    let mut hasher = Sha256::new();
    for text in sources.iter().flat_map(|(path, text)| [path, text]) {
        hasher.update((text.len() as u64).to_le_bytes());
        hasher.update(text);
    }
    hasher.finalize().into()
}
