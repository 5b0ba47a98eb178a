//! `scm.lock`: the version and checksums chosen for every package of a workspace.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::path::Path;

use semver::Version;
use serde::Deserialize;
use toml_edit::{Document, Item, Value};

use crate::files::{decode_toml, read_if_present};
use crate::{Binary, Checksum, PackageName, Result, TargetFilter};

pub const LOCK_FILE: &str = "scm.lock";
const FORMAT: i64 = 1;

/// Tells a package from every other in a graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub name: PackageName,
    pub version: Version,
    /// Absent for a package in a local folder.
    pub source: Option<String>,
}

/// One package's need of another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Link {
    pub is_dev: bool,
    pub key: Key,
    pub target: Option<TargetFilter>,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Lock {
    pub packages: BTreeMap<Key, Locked>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Locked {
    /// Of a registry's source archive.
    pub checksum: Option<Checksum>,
    pub binaries: Vec<Binary>,
    /// In order.
    pub links: Vec<Link>,
}

#[derive(Deserialize)]
struct File {
    #[serde(default)]
    package: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Entry {
    name: PackageName,
    version: Version,
    source: Option<String>,
    checksum: Option<Checksum>,
    #[serde(default)]
    dependencies: Vec<String>,
    #[serde(default)]
    dev_dependencies: Vec<String>,
    #[serde(default)]
    binaries: Vec<Binary>,
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.name, self.version)
    }
}

/// The sources that each name and version has.
type Sources<'a> = BTreeMap<(&'a PackageName, &'a Version), Vec<&'a Option<String>>>;

fn sources_of<'a>(packages: impl Iterator<Item = (&'a PackageName, &'a Version, &'a Option<String>)>) -> Sources<'a> {
    let mut sources = Sources::new();
    packages.for_each(|(name, version, source)| sources.entry((name, version)).or_default().push(source));
    sources
}

/// `NAME VERSION`, then ` for TARGET` if it has one, then ` (SOURCE)` if that is needed.
impl Link {
    fn text(&self, sources: &Sources) -> String {
        let Key { name, version, source } = &self.key;
        let target = self.target.as_ref().map_or(String::new(), |target| format!(" for {target}"));
        let source = source.as_ref().filter(|_| sources[&(name, version)].len() > 1);
        format!("{name} {version}{target}{}", source.map_or(String::new(), |source| format!(" ({source})")))
    }

    fn parse(text: &str, is_dev: bool, sources: &Sources) -> Option<Link> {
        let (words, source) = match text.split_once(" (") {
            Some((words, source)) => (words, Some(source.strip_suffix(')')?.to_string())),
            None => (text, None),
        };
        let (name, version, target) = match words.split(' ').collect::<Vec<_>>()[..] {
            [name, version] => (name.parse().ok()?, version.parse().ok()?, None),
            [name, version, "for", target] => {
                (name.parse().ok()?, version.parse().ok()?, Some(target.to_string().try_into().ok()?))
            }
            _ => return None,
        };
        let only_source = || match sources.get(&(&name, &version))?[..] {
            [only] => only.clone(),
            _ => None,
        };
        let source = source.or_else(only_source);
        Some(Link { is_dev, key: Key { name, version, source }, target })
    }
}

impl Lock {
    pub fn read(path: &Path) -> Result<Option<Lock>> {
        let Some(bytes) = read_if_present(path)? else { return Ok(None) };
        let file = decode_toml(path, &bytes)?;
        let damaged = |cause: &str, span| {
            let cause = cause.trim();
            file.narrowed(span).error(format!("{cause}; restore the lock file, or delete it to choose versions afresh"))
        };
        let document =
            Document::parse(file.text.to_string()).map_err(|error| damaged(error.message(), error.span()))?;
        match document.get("format").and_then(Item::as_integer) {
            Some(FORMAT) => {}
            Some(format) => {
                return Err(file.error(format!("this lock file has format {format}, and this scm reads only {FORMAT}")));
            }
            None => return Err(damaged("`format` is missing", None)),
        }
        let File { package: entries } =
            toml_edit::de::from_document(document).map_err(|error| damaged(error.message(), error.span()))?;
        let sources = sources_of(entries.iter().map(|entry| (&entry.name, &entry.version, &entry.source)));
        let mut packages = BTreeMap::new();
        for Entry { name, version, source, checksum, dependencies, dev_dependencies, binaries } in &entries {
            let texts =
                dependencies.iter().map(|text| (text, false)).chain(dev_dependencies.iter().map(|text| (text, true)));
            let parse = |(text, is_dev): (&String, bool)| {
                Link::parse(text, is_dev, &sources).ok_or_else(|| {
                    damaged(
                        &format!("`{text}` names no package"),
                        file.text.find(text).map(|start| start..start + text.len()),
                    )
                })
            };
            let mut links = texts.map(parse).collect::<Result<Vec<_>>>()?;
            links.sort();
            let key = Key { name: name.clone(), version: version.clone(), source: source.clone() };
            packages.insert(key, Locked { checksum: checksum.clone(), binaries: binaries.clone(), links });
        }
        Ok(Some(Lock { packages }))
    }

    pub fn text(&self) -> String {
        let sources = sources_of(self.packages.keys().map(|key| (&key.name, &key.version, &key.source)));
        let mut text = format!("# Written by scm. Commit it to get the same versions everywhere.\nformat = {FORMAT}\n");
        for (Key { name, version, source }, Locked { checksum, binaries, links }) in &self.packages {
            _ = write!(text, "\n[[package]]\nname = \"{name}\"\nversion = \"{version}\"\n");
            if let Some(source) = source {
                _ = writeln!(text, "source = {}", Value::from(source));
            }
            if let Some(checksum) = checksum {
                _ = writeln!(text, "checksum = \"{checksum}\"");
            }
            for (key, is_dev) in [("dependencies", false), ("dev-dependencies", true)] {
                let links = links.iter().filter(|link| link.is_dev == is_dev);
                write_array(&mut text, key, links.map(|link| Value::from(link.text(&sources)).to_string()));
            }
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
