//! Changes a manifest's text, keeping its comments, order and line endings.

use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

use crate::files::BYTE_ORDER_MARK;
use crate::{Manifest, PackageName, Result};

/// The keys of a dependency, as they will be written.
pub struct NewDependency {
    pub name: PackageName,
    pub version: Option<String>,
    pub path: Option<String>,
    pub registry: Option<String>,
}

/// `manifest` with `dependency` added, or put in place of the one of that name.
pub fn with_dependency(manifest: &Manifest, dependency: &NewDependency) -> Result<Manifest> {
    let mut value: Value = match dependency {
        NewDependency { version: Some(version), path: None, registry: None, .. } => version.into(),
        NewDependency { version, path, registry, .. } => {
            let keys = [("version", version), ("path", path), ("registry", registry)];
            keys.into_iter().filter_map(|(key, text)| Some((key, text.as_ref()?))).collect::<InlineTable>().into()
        }
    };
    edit_dependencies(manifest, |table| match table.get_mut(dependency.name.as_str()) {
        Some(Item::Value(previous)) => {
            *value.decor_mut() = previous.decor().clone();
            *previous = value;
        }
        Some(Item::Table(previous)) => {
            for (key, text) in
                [("version", &dependency.version), ("path", &dependency.path), ("registry", &dependency.registry)]
            {
                match text {
                    Some(text) if previous.get(key).and_then(Item::as_str) == Some(text) => {}
                    Some(text) => previous[key] = text.into(),
                    None => drop(previous.remove(key)),
                }
            }
        }
        _ => drop(table.insert(dependency.name.as_str(), value.into())),
    })
}

/// The manifest as a registry holds it, where every dependency comes from that same registry.
pub fn published_manifest(manifest: &Manifest) -> Result<Manifest> {
    if let Some(local) = manifest.dependencies.iter().find(|dependency| dependency.requirement.is_none()) {
        let name = &local.name;
        return Err(local
            .place
            .error(format!("to publish, `{name}` needs a `version`: consumers cannot follow its `path`")));
    }
    if manifest.dependencies.is_empty() {
        return Ok(manifest.clone());
    }
    edit_dependencies(manifest, |table| {
        for keys in table.iter_mut().filter_map(|(_, item)| item.as_table_like_mut()) {
            keys.remove("path");
            keys.remove("registry");
        }
    })
}

fn edit_dependencies(manifest: &Manifest, edit: impl FnOnce(&mut dyn TableLike)) -> Result<Manifest> {
    let original = &*manifest.file.text;
    let mut document: DocumentMut = original.parse().map_err(|error| manifest.file.error(format!("{error}")))?;
    let dependencies = document.entry("dependencies").or_insert_with(toml_edit::table);
    edit(dependencies.as_table_like_mut().ok_or_else(|| manifest.file.error("`dependencies` must be a table"))?);
    let mut text = document.to_string();
    if original.contains("\r\n") {
        text = text.replace("\r\n", "\n").replace('\n', "\r\n");
    }
    if original.starts_with(BYTE_ORDER_MARK) && !text.starts_with(BYTE_ORDER_MARK) {
        text.insert(0, BYTE_ORDER_MARK);
    }
    Manifest::parse(&manifest.file.path, text.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str =
        "# Mine\n[package]\nversion = '1.0.0' # why\nname = 'a'\n\n[dependencies]\n# last\nz = \"1\" # pinned\n";

    fn added(text: &str, name: &str) -> String {
        let manifest = Manifest::parse("scm.toml".as_ref(), text.as_bytes()).unwrap();
        let dependency =
            NewDependency { name: name.parse().unwrap(), version: Some("2".into()), path: None, registry: None };
        with_dependency(&manifest, &dependency).unwrap().file.text.to_string()
    }

    #[test]
    fn adding_keeps_comments_and_order() {
        assert_eq!(added(TEXT, "b"), format!("{TEXT}b = \"2\"\n"));
        assert_eq!(added(TEXT, "z"), TEXT.replace("\"1\"", "\"2\""));
    }

    #[test]
    fn adding_keeps_a_windows_file_as_it_is() {
        let text = format!("\u{feff}{}", TEXT.replace('\n', "\r\n"));
        assert_eq!(added(&text, "b"), format!("{text}b = \"2\"\r\n"));
    }
}
