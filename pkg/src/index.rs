//! A registry's index: one file a package, one line of JSON a version.
//!
//! Readers ignore keys that they do not know and skip lines of a later format, so the index
//! can grow without shutting out older clients.

use semver::{Version, VersionReq};
use serde::{Deserialize, Serialize};

use crate::{Checksum, PackageName};

const FORMAT: u32 = 1;

/// One published version.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Release {
    pub name: PackageName,
    pub version: Version,
    pub dependencies: Vec<Requirement>,
    /// Of the source archive.
    pub checksum: Checksum,
    pub binaries: Vec<Binary>,
    #[serde(default)]
    pub yanked: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// The public libraries.
    #[serde(default)]
    pub exports: Vec<String>,
}

/// A dependency on a package of the same registry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Requirement {
    pub name: PackageName,
    pub requirement: VersionReq,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Binary {
    pub target: String,
    pub abi: u32,
    pub checksum: Checksum,
}

/// What a line of any format holds.
#[derive(Deserialize)]
pub(crate) struct Heading {
    format: u32,
    pub name: PackageName,
    pub version: Version,
}

/// Where a package's file is, from the registry's root. No folder gets too many entries.
pub fn index_path(name: &PackageName) -> String {
    let name = name.folded();
    match name.len() {
        length @ (1 | 2) => format!("index/{length}/{name}"),
        3 => format!("index/3/{}/{name}", &name[..1]),
        _ => format!("index/{}/{}/{name}", &name[..2], &name[2..4]),
    }
}

pub fn blob_path(checksum: &Checksum) -> String {
    format!("blobs/sha256/{}/{}", &checksum.digits()[..2], checksum.digits())
}

/// A line's heading, with its release if the format is known.
pub(crate) type Entry = (Heading, Option<Release>);

/// An error has the line's number.
pub(crate) fn parse(file: &[u8]) -> Result<Vec<Entry>, (usize, serde_json::Error)> {
    let parse_line = |line: &[u8]| {
        let heading: Heading = serde_json::from_slice(line)?;
        let release = (heading.format == FORMAT).then(|| serde_json::from_slice(line)).transpose()?;
        Ok((heading, release))
    };
    let lines = file.split(|&byte| byte == b'\n').zip(1..).filter(|(line, _)| !line.trim_ascii().is_empty());
    lines.map(|(line, number)| parse_line(line).map_err(|error| (number, error))).collect()
}

pub(crate) fn line(release: &Release) -> String {
    #[derive(Serialize)]
    struct Line<'a> {
        format: u32,
        #[serde(flatten)]
        release: &'a Release,
    }
    serde_json::to_string(&Line { format: FORMAT, release }).expect("a release has only string keys") + "\n"
}
