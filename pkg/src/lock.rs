//! `scm.lock`: the version and checksums chosen for every package of a project.

use std::fmt::Write;
use std::path::Path;

use semver::Version;
use serde::Deserialize;
use toml_edit::Value;

use crate::files::{decode_toml, read_if_present};
use crate::{Binary, Checksum, PackageName, Result};

pub(crate) const LOCK_FILE: &str = "scm.lock";
const FORMAT: u32 = 1;

#[derive(Debug, Default, PartialEq, Deserialize)]
pub(crate) struct Lock {
    /// In order of name and version.
    #[serde(default, rename = "package")]
    pub packages: Vec<Locked>,
}

#[derive(Debug, PartialEq, Deserialize)]
pub(crate) struct Locked {
    pub name: PackageName,
    pub version: Version,
    /// Absent, like the checksums, for a package in a local folder.
    pub source: Option<String>,
    pub checksum: Option<Checksum>,
    /// Each is a name, a space and a version.
    #[serde(default)]
    pub dependencies: Vec<String>,
    #[serde(default)]
    pub binaries: Vec<Binary>,
}

#[derive(Deserialize)]
struct Heading {
    format: u32,
}

impl Lock {
    pub fn read(path: &Path) -> Result<Option<Lock>> {
        let Some(bytes) = read_if_present(path)? else { return Ok(None) };
        let file = decode_toml(path, &bytes)?;
        let damaged = |error: toml_edit::de::Error| {
            let cause = error.message().trim();
            file.narrowed(error.span())
                .error(format!("{cause}; restore the lock file, or delete it to choose versions afresh"))
        };
        let Heading { format } = toml_edit::de::from_str(&file.text).map_err(damaged)?;
        if format != FORMAT {
            return Err(file.error(format!("this lock file has format {format}, and this scm reads only {FORMAT}")));
        }
        toml_edit::de::from_str(&file.text).map(Some).map_err(damaged)
    }

    pub fn text(&self) -> String {
        let mut text = format!("# Written by scm. Commit it to get the same versions everywhere.\nformat = {FORMAT}\n");
        for Locked { name, version, source, checksum, dependencies, binaries } in &self.packages {
            _ = write!(text, "\n[[package]]\nname = \"{name}\"\nversion = \"{version}\"\n");
            if let (Some(source), Some(checksum)) = (source, checksum) {
                _ = write!(text, "source = {}\nchecksum = \"{checksum}\"\n", Value::from(source));
            }
            write_array(&mut text, "dependencies", dependencies.iter().map(|name| Value::from(name).to_string()));
            let binary = |Binary { target, abi, checksum }: &Binary| {
                format!("{{ target = {}, abi = {abi}, checksum = \"{checksum}\" }}", Value::from(target))
            };
            write_array(&mut text, "binaries", binaries.iter().map(binary));
        }
        text
    }
}

/// One element a line, so that changes merge well.
fn write_array(text: &mut String, key: &str, elements: impl Iterator<Item = String>) {
    let lines: String = elements.map(|element| format!("  {element},\n")).collect();
    if !lines.is_empty() {
        _ = write!(text, "{key} = [\n{lines}]\n");
    }
}
