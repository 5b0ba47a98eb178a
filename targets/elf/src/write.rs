//! Writes atoms as a relocatable object.

use std::borrow::Cow;

use object::elf;
use object::write::elf::Rel;
use rustc_hash::FxHashMap;
use scm_atoms::{Atom, Object, Section};
use scm_datum::Symbol;
use scm_target::Target;

use crate::format::{self, AtomRecord};

/// The bytes of a relocatable object. Panics on a 64-bit relocation for a 32-bit target.
pub fn write_object(target: &Target, object: &Object) -> Vec<u8> {
    let mut contents = Contents { records: vec![format::VERSION], names: vec![0], ..Contents::default() };
    let offsets: Vec<u64> = object.atoms.iter().map(|atom| contents.define(atom)).collect();
    let mut symbol = 1;
    for (atom, offset) in object.atoms.iter().zip(offsets) {
        contents.describe(target, atom, symbol, offset);
        symbol += 1 + atom.labels.len() as u32;
    }
    contents.write(target)
}

#[derive(Default)]
struct SectionContents {
    bytes: Vec<u8>,
    alignment: u32,
    relocations: Vec<Rel>,
}

struct SymbolEntry {
    name: Cow<'static, str>,
    section: Option<Section>,
    kind: u8,
    value: u64,
    size: u64,
}

#[derive(Default)]
struct Contents {
    /// Indexed by `Section`.
    sections: [SectionContents; 2],
    symbols: Vec<SymbolEntry>,
    symbol_numbers: FxHashMap<Symbol, u32>,
    records: Vec<u32>,
    sites: Vec<u32>,
    names: Vec<u8>,
    name_offsets: FxHashMap<Symbol, u32>,
}

impl Contents {
    /// Adds an atom's bytes and names, and returns its offset in its section.
    fn define(&mut self, atom: &Atom) -> u64 {
        let section = &mut self.sections[atom.section as usize];
        let offset = section.bytes.len().next_multiple_of(atom.alignment.max(1) as usize);
        section.alignment = section.alignment.max(atom.alignment);
        section.bytes.resize(offset, 0);
        section.bytes.extend(&atom.bytes);
        let kind = if atom.section == Section::Text { elf::STT_FUNC } else { elf::STT_OBJECT };
        self.add_symbol(atom.name, Some(atom.section), kind, offset as u64, atom.bytes.len() as u64);
        for &(label, at) in &atom.labels {
            self.add_symbol(label, Some(atom.section), elf::STT_NOTYPE, offset as u64 + u64::from(at), 0);
        }
        offset as u64
    }

    fn add_symbol(&mut self, name: Symbol, section: Option<Section>, kind: u8, value: u64, size: u64) -> u32 {
        self.symbols.push(SymbolEntry { name: format::escape(name.as_str()), section, kind, value, size });
        self.symbol_numbers.insert(name, self.symbols.len() as u32);
        self.symbols.len() as u32
    }

    /// Adds an atom's relocations, sites and record.
    fn describe(&mut self, target: &Target, atom: &Atom, symbol: u32, offset: u64) {
        let record = AtomRecord {
            symbol,
            label_count: atom.labels.len() as u32,
            alignment: atom.alignment.max(1),
            first_relocation: self.sections[atom.section as usize].relocations.len() as u32,
            relocation_count: atom.relocations.len() as u32,
            procedure_name: atom.procedure_name.map_or(0, |name| self.name_offset(name)),
            first_site: self.sites.len() as u32 / 4,
            site_count: atom.sites.len() as u32,
        };
        self.records.extend(record.words());
        for &(at, site) in &atom.sites {
            let file = self.name_offset(site.file);
            self.sites.extend([at, file, site.line, site.column]);
        }
        for relocation in &atom.relocations {
            let known = self.symbol_numbers.get(&relocation.target).copied();
            let r_sym = known.unwrap_or_else(|| self.add_symbol(relocation.target, None, elf::STT_NOTYPE, 0, 0));
            let mut types = format::relocation_types(target).iter();
            let r_type = types.find(|row| row.0 == relocation.kind).expect("the field is no wider than a word").1;
            let r_offset = offset + u64::from(relocation.offset);
            let section = &mut self.sections[atom.section as usize];
            if !format::is_wide(target) {
                section.bytes[r_offset as usize..][..4].copy_from_slice(&relocation.addend.to_le_bytes());
            }
            section.relocations.push(Rel { r_offset, r_sym, r_type, r_addend: relocation.addend.into() });
        }
    }

    fn name_offset(&mut self, name: Symbol) -> u32 {
        *self.name_offsets.entry(name).or_insert_with(|| {
            let offset = self.names.len() as u32;
            self.names.extend(format::escape(&name).bytes().chain([0]));
            offset
        })
    }

    fn write(&self, target: &Target) -> Vec<u8> {
        let wide = format::is_wide(target);
        let [text, data] = &self.sections;
        let [records, sites] = [&self.records, &self.sites]
            .map(|words| -> Vec<u8> { words.iter().flat_map(|word| word.to_le_bytes()).collect() });
        let sections: [(&str, u32, &[u8], u32); 6] = [
            (".text", elf::SHF_ALLOC | elf::SHF_EXECINSTR, &text.bytes, text.alignment.max(1)),
            (".data", elf::SHF_ALLOC | elf::SHF_WRITE, &data.bytes, data.alignment.max(1)),
            (format::ATOMS_SECTION, 0, &records, 4),
            (format::SITES_SECTION, 0, &sites, 4),
            (format::NAMES_SECTION, 0, &self.names, 1),
            (".note.GNU-stack", 0, &[], 1),
        ];

        let mut file = Vec::new();
        let mut writer = format::writer(target, &mut file);
        let headers = sections.map(|(name, flags, bytes, alignment)| {
            format::reserve_section(&mut writer, name, flags, bytes.len(), alignment)
        });
        let table_names = if wide { [".rela.text", ".rela.data"] } else { [".rel.text", ".rel.data"] };
        let tables = [0, 1].map(|section| {
            writer.reserve_section_index();
            let name = writer.add_section_name(table_names[section].as_bytes());
            let relocations = &self.sections[section].relocations;
            (name, headers[section].0, writer.reserve_relocations(relocations.len(), wide), relocations)
        });
        writer.reserve_null_symbol_index();
        let mut symbols = Vec::new();
        for symbol in &self.symbols {
            let section = symbol.section.map(|section| headers[section as usize].0);
            writer.reserve_symbol_index(section);
            let name = writer.add_string(symbol.name.as_bytes());
            symbols.push(format::global_symbol(name, section, symbol.kind, symbol.value, symbol.size));
        }
        let symbol_table = object::write::elf::SectionIndex((1 + sections.len() + tables.len()) as u32);
        format::reserve_tables(&mut writer);

        format::write_file_header(&mut writer, target, elf::ET_REL, 0);
        for ((_, _, bytes, _), (_, header)) in sections.iter().zip(&headers) {
            writer.pad_until(header.sh_offset as usize);
            writer.write(bytes);
        }
        for (_, _, offset, relocations) in tables {
            writer.pad_until(offset);
            relocations.iter().for_each(|relocation| writer.write_relocation(wide, relocation));
        }
        writer.write_null_symbol();
        symbols.iter().for_each(|symbol| writer.write_symbol(symbol));
        format::write_tables(&mut writer, |writer| {
            headers.iter().for_each(|(_, header)| writer.write_section_header(header));
            for (name, section, offset, relocations) in tables {
                writer.write_relocation_section_header(name, section, symbol_table, offset, relocations.len(), wide);
            }
        });
        file
    }
}
