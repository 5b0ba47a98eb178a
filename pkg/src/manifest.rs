//! Reads `scm.toml`. Every key is checked, so that a misspelt one is never silently ignored.

use std::fs;
use std::path::{Path, PathBuf};

use semver::{Version, VersionReq};
use toml_edit::Document;

use crate::building::{self, Building};
use crate::fields::{Field, Table};
use crate::files::decode_toml;
use crate::{Error, PackageName, Place, Result};

pub const MANIFEST_FILE: &str = "scm.toml";
const FORMAT: i64 = 1;

#[derive(Clone, Debug)]
pub struct Manifest {
    pub name: PackageName,
    pub version: Version,
    pub description: Option<String>,
    pub license: Option<String>,
    /// The names of the public libraries, as written; `None` if all are public.
    pub exports: Option<Vec<(String, Place)>>,
    /// In order of name.
    pub dependencies: Vec<Dependency>,
    pub building: Building,
    pub file: Place,
}

#[derive(Clone, Debug)]
pub struct Dependency {
    pub name: PackageName,
    /// Absent only beside a path.
    pub requirement: Option<VersionReq>,
    pub source: Source,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// As written, or `None` for the default registry.
    Registry(Option<String>),
    /// Relative to the manifest's folder.
    Path(PathBuf),
}

impl Manifest {
    pub fn read(path: &Path) -> Result<Manifest> {
        Manifest::parse(path, &fs::read(path).map_err(Error::io("read", path))?)
    }

    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Manifest> {
        let file = decode_toml(path, bytes)?;
        let document =
            Document::parse(&*file.text).map_err(|error| file.narrowed(error.span()).error(error.message().trim()))?;
        let root = Table { table: document.as_table(), place: file.clone() };
        if let Some(format) = root.get("format").filter(|format| format.item.as_integer() != Some(FORMAT)) {
            return Err(format.place.error(format!("this scm reads only manifests of format {FORMAT}")));
        }
        root.allow_only(&[&["format", "package", "dependencies", "target"], building::KEYS].concat())?;

        let package = root.require("package", "[package]")?;
        let package = package.table()?;
        package.allow_only(&["name", "version", "description", "license", "exports"])?;
        let name = package.require("name", "name = \"example\"")?;
        let version = package.require("version", "version = \"0.1.0\"")?;
        let text = |key| package.get(key).map(|field| field.string().map(String::from)).transpose();
        Ok(Manifest {
            name: name.string()?.parse().map_err(|message: String| name.place.error(message))?,
            version: parse_version(&version)?,
            description: text("description")?,
            license: text("license")?,
            exports: package.get("exports").map(|field| field.strings()).transpose()?,
            dependencies: root.get("dependencies").map_or(Ok(Vec::new()), |field| dependencies(&field.table()?))?,
            building: Building::read(&root)?,
            file: file.clone(),
        })
    }

    /// The folder that holds the manifest. It is empty for the current folder.
    pub fn folder(&self) -> &Path {
        self.file.path.parent().unwrap_or(Path::new(""))
    }
}

fn parse_version(field: &Field) -> Result<Version> {
    let text = field.string()?;
    Version::parse(text.trim())
        .map_err(|error| field.place.error(format!("`{text}` is not a version such as 1.2.0: {error}")))
}

fn parse_requirement(field: &Field) -> Result<VersionReq> {
    let text = field.string()?;
    VersionReq::parse(text)
        .map_err(|error| field.place.error(format!("`{text}` is not a version requirement such as 1.4: {error}")))
}

fn dependencies(table: &Table) -> Result<Vec<Dependency>> {
    let mut dependencies =
        table.fields().map(|field| dependency(&field, table.key_place(field.key))).collect::<Result<Vec<_>>>()?;
    dependencies.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(dependencies)
}

fn dependency(field: &Field, place: Place) -> Result<Dependency> {
    let name = field.key.parse().map_err(|message: String| place.error(message))?;
    if !field.item.is_table_like() {
        return Ok(Dependency {
            name,
            requirement: Some(parse_requirement(field)?),
            source: Source::Registry(None),
            place,
        });
    }
    let table = field.table()?;
    table.allow_only(&["version", "path", "registry", "rename"])?;
    let requirement = table.get("version").map(|field| parse_requirement(&field)).transpose()?;
    let source = match (table.get("path"), table.get("registry")) {
        (Some(_), Some(registry)) => {
            return Err(registry.place.error("a dependency has a `path` or a `registry`, not both"));
        }
        (Some(path), None) => Source::Path(path.string()?.into()),
        (None, _) if requirement.is_none() => {
            return Err(place.error(format!("`{name}` needs a `version` or a `path`")));
        }
        (None, None) => Source::Registry(None),
        (None, Some(registry)) => {
            // Bare words are kept for the names of configured registries.
            let location = registry.string()?;
            if !location.contains('/') {
                return Err(registry
                    .place
                    .error(format!("no registry is named `{location}`; write a folder as `./{location}`")));
            }
            Source::Registry(Some(location.into()))
        }
    };
    Ok(Dependency { name, requirement, source, place })
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "[package]\nname = \"geo\"\nversion = \"1.2.0\"\n";

    fn parse(text: &str) -> Result<Manifest> {
        Manifest::parse(Path::new("scm.toml"), text.as_bytes())
    }

    #[test]
    fn reads_each_kind_of_dependency() {
        let text =
            format!("\u{feff}{HEAD}[dependencies]\nunits = {{ path = '../u' }}\njson = '1.4'\n").replace('\n', "\r\n");
        let found: Vec<_> = parse(&text).unwrap().dependencies.into_iter().map(|d| (d.requirement, d.source)).collect();
        assert_eq!(
            found,
            [(Some("^1.4".parse().unwrap()), Source::Registry(None)), (None, Source::Path("../u".into()))]
        );
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (text, wanted) in [
            (format!("{HEAD}exprots = []"), "scm.toml:4: unknown key `exprots`; did you mean `exports`?"),
            (format!("{HEAD}exports = [1]"), "scm.toml:4: `exports` must hold only strings"),
            (format!("{HEAD}[dependencies]\njson = 1.4"), "scm.toml:5: `json` must be a string in quotes"),
            (format!("{HEAD}[dependencies]\njson = 'one'"), "scm.toml:5: `one` is not a version requirement"),
            (format!("{HEAD}[dependencies]\njson = {{}}"), "scm.toml:5: `json` needs a `version` or a `path`"),
            (format!("{HEAD}name = 'again'"), "scm.toml:4: duplicate key"),
            (format!("format = 2\nnovel = 1\n{HEAD}"), "scm.toml:1: this scm reads only manifests of format 1"),
            (HEAD.replace("1.2.0", "1.2"), "scm.toml:3: `1.2` is not a version"),
            (HEAD.replace("geo", "../geo"), "scm.toml:2: `../geo` is not a package name"),
            (String::new(), "scm.toml:1: `package` is missing"),
        ] {
            let message = parse(&text).unwrap_err().to_string();
            assert!(message.starts_with(wanted), "{message}");
        }
    }
}
