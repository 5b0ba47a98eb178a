//! The only changes that a package's index file ever undergoes, in a folder or behind a server:
//! a version is appended, binaries are added to one, or one is yanked or restored.
//!
//! Other lines stay byte for byte, and a changed line keeps the keys that this `scm` does not know.

use serde::Deserialize;
use serde_json::Value;

use crate::protocol::{Code, Refusal, UserName};
use crate::{Binary, Checksum, Manifest, PackageName, Release, Requirement, Version, index};

pub struct IndexFile {
    name: PackageName,
    lines: Vec<Line>,
}

struct Line {
    text: String,
    heading: Heading,
    /// Absent for a later format.
    release: Option<Release>,
}

#[derive(Deserialize)]
struct Heading {
    name: PackageName,
    version: Version,
    publisher: Option<UserName>,
}

impl Release {
    /// The entry for a published manifest. A server accepts no other.
    pub fn new(manifest: &Manifest, source: Checksum, binaries: Vec<Binary>, exports: Vec<String>) -> Release {
        let dependencies = manifest.dependencies.iter().map(|dependency| Requirement {
            name: dependency.name.clone(),
            requirement: dependency.requirement.clone().unwrap_or_default(),
            target: dependency.target.clone(),
        });
        Release {
            name: manifest.name.clone(),
            version: manifest.version.clone(),
            dependencies: dependencies.collect(),
            checksum: source,
            binaries,
            yanked: false,
            description: manifest.description.clone(),
            exports,
        }
    }
}

impl Line {
    fn parse(text: &[u8]) -> Result<Line, serde_json::Error> {
        let release = index::parse_line(text)?;
        Ok(Line { text: String::from_utf8_lossy(text).into(), heading: serde_json::from_slice(text)?, release })
    }

    /// `text` after `edit`.
    fn edited(text: &str, edit: impl FnOnce(&mut Value)) -> Result<Line, Refusal> {
        let line = serde_json::from_str(text).and_then(|mut value| {
            edit(&mut value);
            Line::parse(value.to_string().as_bytes())
        });
        line.map_err(|error| Code::Internal.because(format!("cannot change the index: {error}")))
    }
}

impl IndexFile {
    /// The file at `name`'s path, which is empty if there is none.
    pub fn parse(name: &PackageName, file: &[u8]) -> Result<IndexFile, Refusal> {
        let lines = file.split(|&byte| byte == b'\n').zip(1..).filter(|(line, _)| !line.trim_ascii().is_empty());
        let lines = lines.map(|(line, number)| {
            Line::parse(line).map_err(|error| {
                Code::Internal.because(format!("{}:{number}: the index is corrupt: {error}", index::index_path(name)))
            })
        });
        Ok(IndexFile { name: name.clone(), lines: lines.collect::<Result<_, _>>()? })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.lines.iter().flat_map(|line| line.text.bytes().chain([b'\n'])).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// In the order of publication.
    pub fn releases(&self) -> impl Iterator<Item = &Release> {
        self.lines.iter().filter_map(|line| line.release.as_ref())
    }

    /// Who published the first version, unless it was put straight into the folder.
    pub fn first_publisher(&self) -> Option<&UserName> {
        self.lines.first()?.heading.publisher.as_ref()
    }

    /// Fails if the file belongs to a name that differs in case, or in `-` and `_`.
    pub fn check_name(&self) -> Result<(), Refusal> {
        match self.lines.iter().map(|line| &line.heading.name).find(|&published| *published != self.name) {
            Some(published) => Err(Code::NameTaken
                .because(format!("the name `{}` is too like `{published}`, which is published", self.name))),
            None => Ok(()),
        }
    }

    /// Fails if `publish` would.
    pub fn check_is_new(&self, version: &Version) -> Result<(), Refusal> {
        self.check_name()?;
        let Some(position) = self.position(version) else { return Ok(()) };
        Err(Code::VersionExists.because(format!(
            "{} {} is already published, and a version never changes; raise `version` in scm.toml",
            self.name, self.lines[position].heading.version
        )))
    }

    pub fn publish(&mut self, release: &Release, publisher: Option<&UserName>) -> Result<(), Refusal> {
        self.check_is_new(&release.version)?;
        check_distinct(&release.binaries)?;
        let mut text = index::line(release).trim_end().to_string();
        if let Some(publisher) = publisher {
            text.insert_str(text.len() - "}".len(), &format!(",\"publisher\":\"{publisher}\""));
        }
        let line = Line::parse(text.as_bytes());
        self.lines.push(line.map_err(|error| Code::Invalid.because(format!("the entry is unreadable: {error}")))?);
        Ok(())
    }

    /// A target and ABI that the version has already is refused, unless its checksum is the same.
    pub fn add_binaries(&mut self, version: &Version, binaries: &[Binary]) -> Result<(), Refusal> {
        check_distinct(binaries)?;
        let (position, release) = self.find(version)?;
        let new: Vec<&Binary> = binaries.iter().filter(|binary| !release.binaries.contains(binary)).collect();
        if let Some(Binary { target, abi, .. }) =
            new.iter().find(|binary| release.binaries.iter().any(|old| same_place(old, binary)))
        {
            return Err(Code::BinaryExists.because(format!(
                "{} {version} already has another binary for {target}, ABI {abi}, and a binary never changes",
                self.name
            )));
        }
        self.lines[position] = Line::edited(&self.lines[position].text, |line| {
            if let Some(old) = line["binaries"].as_array_mut() {
                old.extend(new.iter().map(|binary| serde_json::json!(binary)));
            }
        })?;
        Ok(())
    }

    pub fn set_yanked(&mut self, version: &Version, yanked: bool) -> Result<(), Refusal> {
        let (position, _) = self.find(version)?;
        self.lines[position] = Line::edited(&self.lines[position].text, |line| line["yanked"] = yanked.into())?;
        Ok(())
    }

    pub fn release(&self, version: &Version) -> Result<&Release, Refusal> {
        Ok(self.find(version)?.1)
    }

    /// Build metadata makes no version new.
    fn position(&self, version: &Version) -> Option<usize> {
        self.lines.iter().position(|line| line.heading.version.cmp_precedence(version).is_eq())
    }

    fn find(&self, version: &Version) -> Result<(usize, &Release), Refusal> {
        self.check_name()?;
        let name = &self.name;
        let position = self
            .position(version)
            .ok_or_else(|| Code::NotFound.because(format!("{name} {version} is not published")))?;
        let release = self.lines[position].release.as_ref();
        let release = release
            .ok_or_else(|| Code::Invalid.because(format!("{name} {version} has a later format than this scm reads")))?;
        Ok((position, release))
    }
}

fn same_place(a: &Binary, b: &Binary) -> bool {
    (&a.target, a.abi) == (&b.target, b.abi)
}

fn check_distinct(binaries: &[Binary]) -> Result<(), Refusal> {
    let mut seen = std::collections::BTreeSet::new();
    match binaries.iter().find(|binary| !seen.insert((&binary.target, binary.abi))) {
        Some(Binary { target, abi, .. }) => {
            Err(Code::Invalid.because(format!("there are two binaries for {target}, ABI {abi}")))
        }
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LATER: &str = "{\"format\":2, \"name\":\"my-geo\",\"version\":\"9.0.0\"}\n";
    const FIRST: Version = Version::new(1, 0, 0);

    fn binary(abi: u32, contents: &[u8]) -> Binary {
        Binary { target: "i686-linux".into(), abi, checksum: Checksum::of(contents) }
    }

    fn published() -> IndexFile {
        let manifest = Manifest::parse("scm.toml".as_ref(), b"[package]\nname = 'my-geo'\nversion = '1.0.0'").unwrap();
        let mut file = IndexFile::parse(&manifest.name, b"").unwrap();
        let release = Release::new(&manifest, Checksum::of(b""), vec![binary(1, b"a")], Vec::new());
        file.publish(&release, Some(&"alice".parse().unwrap())).unwrap();
        let text = String::from_utf8(file.to_bytes()).unwrap().replace("\"abi\"", "\"novel\":7,\"abi\"") + LATER;
        IndexFile::parse(&manifest.name, text.as_bytes()).unwrap()
    }

    #[test]
    fn a_version_or_a_like_name_is_published_once() {
        let file = published();
        assert_eq!(file.first_publisher().unwrap().to_string(), "alice");
        for version in ["1.0.0", "1.0.0+build", "9.0.0"] {
            assert_eq!(file.check_is_new(&version.parse().unwrap()).unwrap_err().code, Code::VersionExists);
        }
        assert_eq!(file.check_is_new(&"1.0.0-rc.1".parse().unwrap()), Ok(()));
        let like = IndexFile::parse(&"My_Geo".parse().unwrap(), &file.to_bytes()).unwrap();
        assert_eq!(like.check_is_new(&Version::new(2, 0, 0)).unwrap_err().code, Code::NameTaken);
    }

    #[test]
    fn binaries_are_added_and_never_replaced() {
        let mut file = published();
        file.add_binaries(&FIRST, &[binary(1, b"a"), binary(2, b"b")]).unwrap();
        let refusal = file.add_binaries(&FIRST, &[binary(3, b"c"), binary(1, b"other")]).unwrap_err();
        assert_eq!(refusal.code, Code::BinaryExists);
        assert_eq!(file.add_binaries(&FIRST, &[binary(3, b"c"), binary(3, b"d")]).unwrap_err().code, Code::Invalid);
        assert_eq!(file.release(&FIRST).unwrap().binaries, [binary(1, b"a"), binary(2, b"b")]);
    }

    #[test]
    fn a_change_keeps_what_it_does_not_understand() {
        let mut file = published();
        file.set_yanked(&FIRST, true).unwrap();
        assert!(file.release(&FIRST).unwrap().yanked);
        let text = String::from_utf8(file.to_bytes()).unwrap();
        assert!(text.contains("\"novel\":7") && text.contains("alice") && text.ends_with(LATER), "{text}");
    }
}
