//! Reads the files of the Unicode Character Database.

use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub const CODE_POINTS: usize = 0x11_0000;

/// The columns of UnicodeData.txt, counted from the one after the code point.
pub mod column {
    pub const NAME: usize = 0;
    pub const CATEGORY: usize = 1;
    pub const COMBINING_CLASS: usize = 2;
    pub const DECOMPOSITION: usize = 4;
    pub const NUMERIC_VALUE: usize = 7;
    pub const UPPERCASE: usize = 11;
    pub const LOWERCASE: usize = 12;
    pub const TITLECASE: usize = 13;
}

pub struct Row {
    pub codes: RangeInclusive<usize>,
    fields: Vec<String>,
}

impl Row {
    pub fn code(&self) -> usize {
        *self.codes.start()
    }

    pub fn field(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", String::as_str)
    }

    /// The code points in a field, without the `<tag>` that may come first.
    pub fn sequence(&self, index: usize) -> Result<Vec<usize>> {
        self.field(index).split_whitespace().filter(|word| !word.starts_with('<')).map(code_point).collect()
    }

    fn parse(line: &str) -> Result<Row> {
        let mut fields = line.split(';').map(str::trim);
        let codes = fields.next().unwrap_or_default();
        let (first, last) = codes.split_once("..").unwrap_or((codes, codes));
        Ok(Row { codes: code_point(first)?..=code_point(last)?, fields: fields.map(String::from).collect() })
    }
}

fn code_point(text: &str) -> Result<usize> {
    let code = usize::from_str_radix(text, 16).with_context(|| format!("`{text}` is not a code point"))?;
    ensure!(code < CODE_POINTS, "`{text}` is beyond Unicode");
    Ok(code)
}

pub struct Database<'a> {
    folder: &'a Path,
    pub characters: Vec<Row>,
}

impl<'a> Database<'a> {
    pub fn open(folder: &'a Path) -> Result<Self> {
        let mut database = Database { folder, characters: Vec::new() };
        for mut row in database.rows("UnicodeData.txt")? {
            // A range of like characters is two rows, for its first and its last.
            if row.field(column::NAME).ends_with("Last>")
                && let Some(first) = database.characters.pop()
            {
                row.codes = first.code()..=row.code();
            }
            database.characters.push(row);
        }
        Ok(database)
    }

    fn text(&self, file: &str) -> Result<String> {
        let path = self.folder.join(file);
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn version(&self) -> Result<String> {
        let text = self.text("PropList.txt")?;
        let version = text.lines().next().and_then(|line| line.strip_prefix("# PropList-")?.strip_suffix(".txt"));
        version.map(String::from).context("PropList.txt does not start with its version")
    }

    pub fn rows(&self, file: &str) -> Result<Vec<Row>> {
        (1..)
            .zip(self.text(file)?.lines())
            .map(|(number, line)| (number, line.split('#').next().unwrap_or_default().trim()))
            .filter(|(_, line)| !line.is_empty())
            .map(|(number, line)| Row::parse(line).with_context(|| format!("{file}:{number}")))
            .collect()
    }

    /// For each code point, whether `file` gives it the property `name`.
    pub fn property(&self, file: &str, name: &str) -> Result<Vec<bool>> {
        let members = spread(&self.rows(file)?, false, |row| (row.field(0) == name).then_some(true));
        ensure!(members.contains(&true), "{file} has no property {name}");
        Ok(members)
    }
}

/// A value for each code point: that of its row, if it has one.
pub fn spread<'r, T: Clone>(rows: &'r [Row], default: T, value: impl Fn(&'r Row) -> Option<T>) -> Vec<T> {
    let mut values = vec![default; CODE_POINTS];
    for row in rows {
        if let Some(value) = value(row) {
            values[row.codes.clone()].fill(value);
        }
    }
    values
}
