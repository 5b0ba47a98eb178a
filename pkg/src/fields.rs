//! Typed access to a TOML file, where every value knows its place and every key is checked.

use std::ops::RangeInclusive;

use toml_edit::{Item, TableLike};

use crate::{Error, Place, Result};

/// A value of the file, with its key and place.
pub(crate) struct Field<'a> {
    pub key: &'a str,
    pub item: &'a Item,
    pub place: Place,
}

pub(crate) struct Table<'a> {
    pub table: &'a dyn TableLike,
    pub place: Place,
}

/// Suggests the nearest of `known`, if `word` could be a misspelling of it.
pub(crate) fn did_you_mean<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let word = word.to_lowercase();
    let (distance, nearest) = known.map(|known| (strsim::osa_distance(&known.to_lowercase(), &word), known)).min()?;
    (distance <= (word.len() / 2).clamp(1, 2)).then(|| format!("did you mean `{nearest}`?"))
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &'a str) -> Option<Field<'a>> {
        let item = self.table.get(key)?;
        Some(Field { key, item, place: self.key_place(key).narrowed(item.as_value().and_then(|value| value.span())) })
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> {
        self.table.iter().filter_map(|(key, _)| self.get(key))
    }

    pub fn key_place(&self, key: &str) -> Place {
        self.place.narrowed(self.table.key(key).and_then(|key| key.span()))
    }

    pub fn require(&self, key: &'a str, example: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| self.place.error(format!("`{key}` is missing; add `{example}`")))
    }

    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        let Some((key, _)) = self.table.iter().find(|(key, _)| !known.contains(key)) else { return Ok(()) };
        let advice = did_you_mean(key, known.iter().copied())
            .unwrap_or_else(|| format!("the keys here are `{}`", known.join("`, `")));
        Err(self.key_place(key).error(format!("unknown key `{key}`; {advice}")))
    }
}

impl<'a> Field<'a> {
    pub fn wrong_type(&self, wanted: &str) -> Error {
        self.place.error(format!("`{}` must be {wanted}, not this {}", self.key, self.item.type_name()))
    }

    pub fn table(&self) -> Result<Table<'a>> {
        let table = self.item.as_table_like().ok_or_else(|| self.wrong_type("a table"))?;
        Ok(Table { table, place: self.place.clone() })
    }

    pub fn string(&self) -> Result<&'a str> {
        self.item.as_str().ok_or_else(|| self.wrong_type("a string in quotes"))
    }

    pub fn integer(&self, range: RangeInclusive<u32>) -> Result<u32> {
        let value = self.item.as_integer().ok_or_else(|| self.wrong_type("a whole number"))?;
        u32::try_from(value).ok().filter(|value| range.contains(value)).ok_or_else(|| {
            self.place.error(format!("`{}` must be from {} to {}", self.key, range.start(), range.end()))
        })
    }

    pub fn strings(&self) -> Result<Vec<(String, Place)>> {
        let array = self.item.as_array().ok_or_else(|| self.wrong_type("an array of strings"))?;
        let element = |value: &toml_edit::Value| {
            let place = self.place.narrowed(value.span());
            let text = value.as_str().ok_or_else(|| place.error(format!("`{}` must hold only strings", self.key)))?;
            Ok((text.to_string(), place))
        };
        array.iter().map(element).collect()
    }
}
