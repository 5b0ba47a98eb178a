//! The symbol table, its strings, and the two commands that describe them.

use object::macho;
use scm_model::WordSize;

use crate::commands::{Commands, Extent, Fields};

pub(crate) struct SymbolTable {
    entries: Fields,
    strings: Vec<u8>,
    /// Of the local, the defined external and the undefined symbols.
    counts: [u32; 3],
}

/// A table that is in the file.
pub(crate) struct WrittenSymbols {
    entries: Extent,
    indirect: Extent,
    indirect_count: u32,
    strings: Extent,
    counts: [u32; 3],
}

impl SymbolTable {
    pub fn new(word: WordSize) -> SymbolTable {
        SymbolTable { entries: Fields::new(word), strings: vec![0], counts: [0; 3] }
    }

    /// Local symbols must come first, and undefined ones last. Returns the symbol's index.
    pub fn add(&mut self, name: &str, kind: u8, section: u8, description: u16, value: u64) -> u32 {
        let index = self.counts.iter().sum();
        let group = if kind & macho::N_EXT == 0 { 0 } else { 1 + usize::from(kind & macho::N_TYPE == macho::N_UNDF) };
        self.counts[group] += 1;
        self.entries.numbers(&[self.strings.len() as u32]).raw(&[kind, section]);
        self.entries.raw(&description.to_le_bytes()).words(&[value]);
        self.strings.extend(name.bytes().chain([0]));
        index
    }

    /// `indirect` has the symbol of each pointer to an import.
    pub fn write(self, indirect: &[u32], file: &mut Fields) -> WrittenSymbols {
        let entries = file.table(&self.entries.bytes);
        let indirect_bytes: Vec<u8> = indirect.iter().flat_map(|index| index.to_le_bytes()).collect();
        WrittenSymbols {
            entries,
            indirect: file.optional_table(&indirect_bytes),
            indirect_count: indirect.len() as u32,
            strings: file.table(&self.strings),
            counts: self.counts,
        }
    }
}

impl WrittenSymbols {
    pub fn describe(&self, commands: &mut Commands) {
        let [local, external, undefined] = self.counts;
        commands.add(macho::LC_SYMTAB, |fields| {
            fields.numbers(&[self.entries.offset, local + external + undefined, self.strings.offset, self.strings.size])
        });
        commands.add(macho::LC_DYSYMTAB, |fields| {
            let (no_module_tables, no_relocations) = ([0; 6], [0; 4]);
            fields.numbers(&[0, local, local, external, local + external, undefined]).numbers(&no_module_tables);
            fields.numbers(&[self.indirect.offset, self.indirect_count]).numbers(&no_relocations)
        });
    }
}
