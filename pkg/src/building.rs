//! The manifest's keys that say how a package is compiled. docs/builds.md describes them.

use crate::fields::{Field, Table};
use crate::{Place, Result, TargetFilter};

/// The top-level keys that only `Building` reads.
pub(crate) const KEYS: &[&str] = &["profile", "generate"];

/// A library's name, or a path from the package's root.
pub type Text = (String, Place);

#[derive(Clone, Debug, Default)]
pub struct Building {
    /// Whether a release build compiles registry dependencies together with the program.
    pub lto: bool,
    pub renames: Vec<Rename>,
    /// The files and folders that are compiled only for the targets that list them.
    pub target_sources: Vec<(TargetFilter, Text)>,
    pub generators: Vec<Generator>,
}

/// Another name for a dependency's library.
#[derive(Clone, Debug)]
pub struct Rename {
    pub dependency: String,
    pub from: Text,
    pub to: Text,
}

#[derive(Clone, Debug)]
pub struct Generator {
    pub program: Text,
    pub sources: Vec<Text>,
}

impl Building {
    pub(crate) fn read(root: &Table) -> Result<Building> {
        let generators = root.get("generate").map_or(Ok(Vec::new()), |field| generators(&field))?;
        let mut building = Building { lto: lto(root)?, generators, ..Building::default() };
        building.add_renames(root)?;
        for target in subtable(root, "target")?.iter().flat_map(Table::fields) {
            let filter: TargetFilter = target.key.parse().map_err(|message: String| target.place.error(message))?;
            let target = target.table()?;
            building.add_renames(&target)?;
            for path in sources(&target)? {
                if !path.0.starts_with("src/") {
                    return Err(path.1.error("a target's sources must be under `src`"));
                }
                building.target_sources.push((filter.clone(), path));
            }
        }
        Ok(building)
    }

    fn add_renames(&mut self, parent: &Table) -> Result<()> {
        let lists = [subtable(parent, "dependencies")?, subtable(parent, "dev-dependencies")?];
        for dependency in lists.iter().flatten().flat_map(Table::fields).filter(|it| it.item.is_table_like()) {
            let Some(renames) = subtable(&dependency.table()?, "rename")? else { continue };
            for rename in renames.fields() {
                let from = (rename.key.into(), renames.key_place(rename.key));
                let to = (rename.string()?.into(), rename.place);
                self.renames.push(Rename { dependency: dependency.key.into(), from, to });
            }
        }
        Ok(())
    }
}

fn subtable<'a>(table: &Table<'a>, key: &'a str) -> Result<Option<Table<'a>>> {
    table.get(key).map(|field| field.table()).transpose()
}

fn lto(root: &Table) -> Result<bool> {
    let Some(profiles) = subtable(root, "profile")? else { return Ok(false) };
    profiles.allow_only(&["release"])?;
    let Some(release) = subtable(&profiles, "release")? else { return Ok(false) };
    release.allow_only(&["lto"])?;
    release.get("lto").map_or(Ok(false), |lto| lto.item.as_bool().ok_or_else(|| lto.wrong_type("true or false")))
}

fn generators(field: &Field) -> Result<Vec<Generator>> {
    let rules = field.item.as_array_of_tables().ok_or_else(|| field.wrong_type("written `[[generate]]`"))?;
    let generator = |rule: &toml_edit::Table| {
        let rule = Table { table: rule, place: field.place.narrowed(rule.span()) };
        rule.allow_only(&["program", "sources"])?;
        let program = rule.require("program", "program = \"tools/tables.sps\"")?;
        Ok(Generator { program: inner_path((program.string()?.into(), program.place))?, sources: sources(&rule)? })
    };
    rules.iter().map(generator).collect()
}

fn sources(table: &Table) -> Result<Vec<Text>> {
    table.get("sources").map_or(Ok(Vec::new()), |field| field.strings())?.into_iter().map(inner_path).collect()
}

fn inner_path((path, place): Text) -> Result<Text> {
    let plain = path.trim_start_matches("./").trim_end_matches('/');
    if plain.split('/').any(|part| matches!(part, "" | "." | "..")) {
        return Err(place.error(format!("`{path}` is not a path inside the package, such as `src/a`")));
    }
    Ok((plain.into(), place))
}
