//! Packs properties into the Scheme constants that `(scm unicode lookup)` reads. Numbers are little-endian.
//!
//! | Kind | Constants | Layout |
//! |---|---|---|
//! | trie | `-root`, `-branches`, `-leaves` | A branch number (1 byte) for each 512 code points, or 0 past the end; 32 leaf numbers (2 bytes) a branch; 16 values a leaf |
//! | ranges | `-ranges` | Entries: the first code point of a run (3 bytes) and its value (2 bytes) |
//! | sequences | `-entries`, `-scalars` | Entries of a code point and where its sequence starts among the scalars (3 bytes each); a last entry ends them |

use std::collections::BTreeMap;
use std::fmt::Display;

use anyhow::{Result, ensure};

use super::database::CODE_POINTS;

const LEAF_SIZE: usize = 16;
const BRANCH_SIZE: usize = 32;
const LINE_WIDTH: usize = 120;

pub type Sequences = BTreeMap<usize, Vec<usize>>;

/// Numbers the distinct `items` in order of appearance. Returns them, and each item's number.
pub fn number_distinct<T: Ord + Clone>(items: impl IntoIterator<Item = T>) -> (Vec<T>, Vec<usize>) {
    let mut known = BTreeMap::new();
    let mut distinct = Vec::new();
    let mut number = |item| {
        *known.entry(item).or_insert_with_key(|item: &T| {
            distinct.push(item.clone());
            distinct.len() - 1
        })
    };
    let numbers = items.into_iter().map(&mut number).collect();
    (distinct, numbers)
}

/// The definitions of one generated library.
#[derive(Default)]
pub struct Tables {
    definitions: Vec<(String, String)>,
}

impl Tables {
    pub fn constant(&mut self, name: &str, value: usize) {
        self.definitions.push((name.to_string(), format!(" {value}")));
    }

    pub fn vector(&mut self, name: &str, elements: impl IntoIterator<Item = impl Display>) {
        self.definitions.push((name.to_string(), format!("\n{})", fill_lines("    '#(", elements))));
    }

    /// Writes each number in as many bytes as it comes with.
    fn bytes(&mut self, name: String, numbers: impl IntoIterator<Item = (usize, usize)>) -> Result<()> {
        let mut bytes = Vec::new();
        for (number, size) in numbers {
            ensure!(number >> (8 * size) == 0, "{number} is too large for {name}");
            bytes.extend_from_slice(&number.to_le_bytes()[..size]);
        }
        self.definitions.push((name, format!("\n{})", fill_lines("    '#vu8(", bytes))));
        Ok(())
    }

    pub fn trie(&mut self, name: &str, values: &[usize]) -> Result<()> {
        let (leaves, leaf_numbers) = number_distinct(values.chunks(LEAF_SIZE));
        // Numbering from the end makes the last branch 0, so the root can leave off its repetitions.
        let (branches, mut root) = number_distinct(leaf_numbers.chunks(BRANCH_SIZE).rev());
        root.reverse();
        while root.last() == Some(&0) {
            root.pop();
        }
        self.bytes(format!("{name}-root"), root.into_iter().map(|branch| (branch, 1)))?;
        self.bytes(format!("{name}-branches"), branches.concat().into_iter().map(|leaf| (leaf, 2)))?;
        self.bytes(format!("{name}-leaves"), leaves.concat().into_iter().map(|value| (value, 1)))
    }

    pub fn ranges(&mut self, name: &str, values: &[impl Copy + Eq + Into<usize>]) -> Result<()> {
        let starts = (0..values.len()).filter(|&code| code == 0 || values[code] != values[code - 1]);
        self.bytes(format!("{name}-ranges"), starts.flat_map(|code| [(code, 3), (values[code].into(), 2)]))
    }

    pub fn sequences(&mut self, name: &str, sequences: &Sequences) -> Result<()> {
        let mut entries = Vec::new();
        let mut scalars = Vec::new();
        for (&code, sequence) in sequences.iter().chain([(&CODE_POINTS, &Vec::new())]) {
            entries.extend([(code, 3), (scalars.len(), 2)]);
            scalars.extend(sequence.iter().map(|&scalar| (scalar, 3)));
        }
        self.bytes(format!("{name}-entries"), entries)?;
        self.bytes(format!("{name}-scalars"), scalars)
    }

    pub fn library(&self, name: &str) -> String {
        let exports = fill_lines("  (export ", self.definitions.iter().map(|(name, _)| name));
        let body: String =
            self.definitions.iter().map(|(name, value)| format!("\n\n  (define {name}{value})")).collect();
        format!("(library (scm unicode tables {name})\n{exports})\n  (import (scm intrinsics)){body})\n")
    }
}

fn fill_lines(opening: &str, words: impl IntoIterator<Item = impl Display>) -> String {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in words.into_iter().map(|word| word.to_string()) {
        if opening.len() + line.len() + word.len() + " )))".len() > LINE_WIDTH {
            lines.push(std::mem::take(&mut line));
        }
        if !line.is_empty() {
            line.push(' ');
        }
        line.push_str(&word);
    }
    lines.push(line);
    opening.to_string() + &lines.join(&format!("\n{}", " ".repeat(opening.len())))
}
