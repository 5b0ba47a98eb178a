//! Finds source files: under a search folder by a library's name, and in a package by looking at all.

use std::fs;
use std::path::{Path, PathBuf};

use scm_expander::LibraryName;
use scm_reader::{Diagnostic, Source};
use walkdir::WalkDir;

const LIBRARY_EXTENSIONS: [&str; 4] = ["sls", "ss", "scm", "sld"];

pub(crate) fn is_library_file(file: &Path) -> bool {
    file.extension().is_some_and(|found| LIBRARY_EXTENSIONS.iter().any(|known| found == *known))
}

/// `name` is what executables call the file, and so must not depend on where the project is.
pub(crate) fn read_source(path: &Path, name: &Path) -> Result<Source, Diagnostic> {
    let bytes =
        fs::read(path).map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    Source::from_bytes(&path.to_string_lossy(), &name.to_string_lossy(), &bytes)
}

/// The files under `root`'s `folder`, relative to `root` and in order, leaving out hidden ones.
pub fn files_under(root: &Path, folder: &str) -> Result<Vec<PathBuf>, Diagnostic> {
    Ok(entries_under(root, folder)?.files)
}

#[derive(Default)]
pub(crate) struct Entries {
    pub files: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
}

pub(crate) fn entries_under(root: &Path, folder: &str) -> Result<Entries, Diagnostic> {
    let start = root.join(folder);
    let (mut files, mut folders) = (Vec::new(), Vec::new());
    if !start.exists() {
        return Ok(Entries { files, folders: vec![folder.into()] });
    }
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    for entry in WalkDir::new(&start)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| !is_hidden(entry.path()))
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => {
                files.extend(entry.path().strip_prefix(root).map(PathBuf::from))
            }
            Ok(entry) => folders.extend(entry.path().strip_prefix(root).map(PathBuf::from)),
            // Editors leave hidden links that lead nowhere.
            Err(error) if error.path().is_some_and(is_hidden) => {}
            Err(error) => return Err(Diagnostic::error(format!("cannot list {}: {error}", start.display()))),
        }
    }
    Ok(Entries { files, folders })
}

/// Where a search folder may hold the library `name`, in order of preference.
pub(crate) fn candidates(name: &LibraryName) -> Vec<String> {
    let mut stems: Vec<String> = Vec::new();
    for spelling in [Spelling::Plain, Spelling::LowerCaseEscapes, Spelling::UpperCaseEscapes] {
        let stem = name.0.iter().map(|part| spelling.of(part)).collect::<Vec<_>>().join("/");
        if !stems.contains(&stem) {
            stems.push(stem);
        }
    }
    let files = |stem: &String| {
        LIBRARY_EXTENSIONS
            .map(|extension| format!("{stem}.{extension}"))
            .into_iter()
            .chain([format!("{stem}/main.sls")])
    };
    stems.iter().flat_map(files).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Plain,
    LowerCaseEscapes,
    UpperCaseEscapes,
}

impl Spelling {
    /// No spelling of a name can lead out of its folder.
    fn of(self, part: &str) -> String {
        let is_only_dots = part.bytes().all(|byte| byte == b'.');
        let is_kept = |c: char| match c {
            '/' | '\0' => false,
            '.' => !is_only_dots,
            _ => self == Spelling::Plain || c.is_ascii_alphanumeric() || "-+_".contains(c),
        };
        let escape =
            |byte: u8| if self == Spelling::UpperCaseEscapes { format!("%{byte:02X}") } else { format!("%{byte:02x}") };
        part.chars()
            .map(|c| if is_kept(c) { c.to_string() } else { c.to_string().bytes().map(escape).collect() })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sls_files(parts: &[&str]) -> Vec<String> {
        candidates(&LibraryName(parts.iter().map(|&part| part.into()).collect())).into_iter().step_by(5).collect()
    }

    #[test]
    fn special_characters_are_tried_plain_and_escaped() {
        assert_eq!(sls_files(&["a", "b"]), ["a/b.sls"]);
        assert_eq!(sls_files(&["srfi", ":1"]), ["srfi/:1.sls", "srfi/%3a1.sls", "srfi/%3A1.sls"]);
    }

    #[test]
    fn a_name_stays_inside_the_folder() {
        assert_eq!(sls_files(&["..", "/a"]), ["%2e%2e/%2fa.sls", "%2E%2E/%2Fa.sls"]);
    }
}
