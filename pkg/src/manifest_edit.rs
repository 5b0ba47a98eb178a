//! Changes a manifest's text, keeping its comments, order and line endings.

use toml_edit::{Document, DocumentMut, InlineTable, Item, Table, TableLike, Value};

use crate::dependency::{DEPENDENCIES, DEV_DEPENDENCIES, SOURCE_KEYS, parse_requirement};
use crate::fields::did_you_mean;
use crate::files::BYTE_ORDER_MARK;
use crate::git::Reference;
use crate::{Dependency, Error, Manifest, PackageName, Result, Source, TargetFilter};

/// One of a manifest's tables of dependencies.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub is_dev: bool,
    pub target: Option<TargetFilter>,
}

impl Section {
    pub fn find<'a>(&self, manifest: &'a Manifest, name: &PackageName) -> Option<&'a Dependency> {
        self.dependencies(manifest).find(|dependency| dependency.name == *name)
    }

    fn dependencies<'a>(&self, manifest: &'a Manifest) -> impl Iterator<Item = &'a Dependency> {
        let all = if self.is_dev { &manifest.dev_dependencies } else { &manifest.dependencies };
        all.iter().filter(|dependency| dependency.target == self.target)
    }

    /// The keys that lead to the table, with the target as the manifest already spells it.
    fn keys(&self, root: &Table) -> Vec<String> {
        let mut keys = Vec::new();
        if let Some(target) = &self.target {
            let written = root.get("target").and_then(Item::as_table_like).into_iter().flat_map(TableLike::iter);
            let spelling = written.map(|(key, _)| key).find(|key| key.parse().as_ref() == Ok(target));
            keys.extend(["target".into(), spelling.map_or_else(|| target.to_string(), String::from)]);
        }
        keys.push(if self.is_dev { DEV_DEPENDENCIES } else { DEPENDENCIES }.into());
        keys
    }

    fn table<'a>(&self, document: &'a mut DocumentMut) -> &'a mut dyn TableLike {
        let keys = self.keys(document.as_table());
        keys.iter().fold(document.as_table_mut(), |parent: &mut dyn TableLike, key| {
            if !parent.contains_key(key) {
                let mut table = Table::new();
                table.set_implicit(true);
                parent.insert(key, Item::Table(table));
            }
            parent.get_mut(key).and_then(Item::as_table_like_mut).expect("the manifest has been checked")
        })
    }
}

impl Source {
    fn keys(&self) -> Vec<(&'static str, String)> {
        match self {
            Source::Registry(registry) => Vec::from_iter(registry.clone().map(|registry| ("registry", registry))),
            Source::Path(path) => vec![("path", path.to_string_lossy().into())],
            Source::Git(repository) => {
                [("git", repository.url.clone())].into_iter().chain(Reference::key(&repository.reference)).collect()
            }
        }
    }
}

impl Manifest {
    /// With a dependency added, or with the version and source of the one of that name replaced.
    pub fn with_dependency(
        &self,
        section: &Section,
        name: &PackageName,
        requirement: Option<&str>,
        source: &Source,
    ) -> Result<Manifest> {
        requirement.map(parse_requirement).transpose().map_err(Error::new)?;
        let keys: Vec<_> = requirement.map(|text| ("version", text.into())).into_iter().chain(source.keys()).collect();
        let mut value: Value = match keys.as_slice() {
            [("version", text)] => text.into(),
            _ => keys.iter().cloned().collect::<InlineTable>().into(),
        };
        self.edited(|document| {
            let table = section.table(document);
            match table.get_mut(name.as_str()) {
                Some(previous) if previous.is_table_like() => set_keys(previous, &keys),
                Some(Item::Value(previous)) => {
                    *value.decor_mut() = previous.decor().clone();
                    *previous = value;
                }
                _ => drop(table.insert(name.as_str(), value.into())),
            }
        })
    }

    pub fn without_dependency(&self, section: &Section, name: &PackageName) -> Result<Manifest> {
        if section.find(self, name).is_none() {
            return Err(self.explain_absence(section, name));
        }
        // The comments above a key are part of it to `toml_edit`, so its lines are cut out by hand.
        let text = &*self.file.text;
        let document = Document::parse(text).map_err(|error| self.file.error(error.message()))?;
        let table = section.keys(document.as_table()).iter().try_fold(document.as_item(), |item, key| item.get(key));
        let entry = table.and_then(Item::as_table).and_then(|table| table.get_key_value(name.as_str()));
        match entry.and_then(|(key, item)| Some((key.span()?.start, item.as_value()?.span()?.end))) {
            Some((start, end)) => {
                let start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
                let end = text[end..].find('\n').map_or(text.len(), |newline| end + newline + 1);
                Manifest::parse(&self.file.path, [&text[..start], &text[end..]].concat().as_bytes())
            }
            None => self.edited(|document| drop(section.table(document).remove(name.as_str()))),
        }
    }

    fn explain_absence(&self, section: &Section, name: &PackageName) -> Error {
        let lists = [(&self.dependencies, ""), (&self.dev_dependencies, " --dev")];
        let elsewhere = lists.into_iter().find_map(|(list, flag)| {
            let target = list.iter().find(|dependency| dependency.name == *name)?.target.as_ref();
            let target = target.map_or(String::new(), |target| format!(" --target {target}"));
            Some(format!("it is in another table, so run `scm remove {name}{flag}{target}`"))
        });
        let names = section.dependencies(self).map(|dependency| dependency.name.as_str());
        let advice = elsewhere.or_else(|| did_you_mean(name.as_str(), names));
        let table = section.keys(&Table::new()).join(".");
        Error::new(format!("`{name}` is not in [{table}]")).with_advice(advice)
    }

    fn edited(&self, edit: impl FnOnce(&mut DocumentMut)) -> Result<Manifest> {
        let original = &*self.file.text;
        let mut document: DocumentMut = original.parse().map_err(|error| self.file.error(format!("{error}")))?;
        edit(&mut document);
        let mut text = document.to_string();
        if original.contains("\r\n") {
            text = text.replace("\r\n", "\n").replace('\n', "\r\n");
        }
        if original.starts_with(BYTE_ORDER_MARK) && !text.starts_with(BYTE_ORDER_MARK) {
            text.insert(0, BYTE_ORDER_MARK);
        }
        Manifest::parse(&self.file.path, text.as_bytes())
    }
}

/// Makes `keys` the version and source in a dependency's table, and leaves its other keys.
fn set_keys(item: &mut Item, keys: &[(&str, String)]) {
    let Some(table) = item.as_table_like_mut() else { return };
    let mut is_reshaped = false;
    for key in ["version"].into_iter().chain(SOURCE_KEYS) {
        match (keys.iter().find(|(wanted, _)| *wanted == key), table.get_mut(key).and_then(Item::as_value_mut)) {
            (Some((_, text)), Some(value)) if value.as_str() == Some(text) => {}
            (Some((_, text)), Some(value)) => {
                let decor = value.decor().clone();
                *value = text.into();
                *value.decor_mut() = decor;
            }
            (Some((_, text)), None) => is_reshaped |= table.insert(key, text.into()).is_none(),
            (None, _) => is_reshaped |= table.remove(key).is_some(),
        }
    }
    if is_reshaped && let Some(inline) = item.as_inline_table_mut() {
        inline.fmt();
    }
}

/// The manifest as a registry holds it: every dependency comes from that same registry, and what
/// only its developers need is gone.
pub fn published_manifest(manifest: &Manifest) -> Result<Manifest> {
    if let Some(Dependency { name, place, .. }) = manifest.dependencies.iter().find(|found| found.requirement.is_none())
    {
        return Err(place.error(format!("to publish, `{name}` needs a `version`: consumers get it from the registry")));
    }
    fn strip(parent: &mut dyn TableLike) {
        parent.remove(DEV_DEPENDENCIES);
        let dependencies = parent.get_mut(DEPENDENCIES).and_then(Item::as_table_like_mut);
        for keys in dependencies.into_iter().flat_map(tables_in) {
            SOURCE_KEYS.iter().for_each(|key| drop(keys.remove(key)));
        }
    }
    fn tables_in(table: &mut dyn TableLike) -> impl Iterator<Item = &mut dyn TableLike> {
        table.iter_mut().filter_map(|(_, item)| item.as_table_like_mut())
    }
    manifest.edited(|document| {
        document.remove("workspace");
        strip(document.as_table_mut());
        let targets = document.as_table_mut().get_mut("target").and_then(Item::as_table_like_mut);
        targets.into_iter().flat_map(tables_in).for_each(strip);
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str =
        "# Mine\n[package]\nversion = '1.0.0' # why\nname = 'a'\n\n[dependencies]\n# last\nz = \"1\" # pinned\n";

    fn parse(text: &str) -> Manifest {
        Manifest::parse("scm.toml".as_ref(), text.as_bytes()).unwrap()
    }

    fn added_to(text: &str, section: &Section, name: &str) -> String {
        let edited = parse(text).with_dependency(section, &name.parse().unwrap(), Some("2"), &Source::Registry(None));
        edited.unwrap().file.text.to_string()
    }

    fn added(text: &str, name: &str) -> String {
        added_to(text, &Section::default(), name)
    }

    fn removed(text: &str, name: &str) -> String {
        let edited = parse(text).without_dependency(&Section::default(), &name.parse().unwrap());
        edited.map_or_else(|error| error.message, |manifest| manifest.file.text.to_string())
    }

    #[test]
    fn adding_keeps_comments_and_order() {
        assert_eq!(added(TEXT, "b"), format!("{TEXT}b = \"2\"\n"));
        assert_eq!(added(TEXT, "z"), TEXT.replace("\"1\"", "\"2\""));
        let table = format!("{TEXT}[dependencies.b]\nversion = '1' # old\npath = 'b'\n");
        assert_eq!(added(&table, "b"), format!("{TEXT}[dependencies.b]\nversion = \"2\" # old\n"));
    }

    #[test]
    fn adding_keeps_a_windows_file_as_it_is() {
        let text = format!("\u{feff}{}", TEXT.replace('\n', "\r\n"));
        assert_eq!(added(&text, "b"), format!("{text}b = \"2\"\r\n"));
        assert_eq!(removed(&added(&text, "b"), "b"), text);
    }

    #[test]
    fn adding_makes_a_table_or_finds_it_under_another_spelling() {
        let section = Section { is_dev: true, target: Some("i686".parse().unwrap()) };
        assert_eq!(added_to(TEXT, &section, "b"), format!("{TEXT}\n[target.i686.dev-dependencies]\nb = \"2\"\n"));
        let text = format!("{TEXT}[target.i386.dev-dependencies]\n");
        assert_eq!(added_to(&text, &section, "b"), format!("{text}b = \"2\"\n"));
    }

    #[test]
    fn removing_takes_only_the_dependency() {
        assert_eq!(removed(TEXT, "z"), TEXT.replace("z = \"1\" # pinned\n", ""));
        for written in ["b = { path = 'b' }", "b.version = '1'\nb.path = 'b'\n", "[dependencies.b]\npath = 'b'\n"] {
            assert_eq!(removed(&format!("{TEXT}{written}"), "b"), TEXT);
        }
        assert_eq!(
            removed(&format!("{TEXT}json = '1'"), "jsno"),
            "`jsno` is not in [dependencies]; did you mean `json`?"
        );
        assert!(removed(&format!("{TEXT}[dev-dependencies]\nb = '1'"), "b").ends_with("`scm remove b --dev`"));
    }

    #[test]
    fn a_published_manifest_names_only_versions() {
        let text = format!(
            "{TEXT}[target.linux.dependencies]\ng = {{ git = 'u', tag = 't', version = '1' }}\n\
             [dev-dependencies]\nd.path = 'd'\n[workspace]\n"
        );
        let published = published_manifest(&parse(&text)).unwrap();
        assert_eq!(*published.file.text, format!("{TEXT}[target.linux.dependencies]\ng = {{ version = '1' }}\n"));
        assert_eq!(published_manifest(&published).unwrap().file.text, published.file.text);
    }
}
