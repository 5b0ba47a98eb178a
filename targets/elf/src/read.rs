//! Reads relocatable objects. A link sees far more atoms than it keeps, so opening an object only
//! finds its sections, and each atom is decoded and checked when it is asked for.

use std::borrow::Cow;

use object::read::elf::{FileHeader, SectionHeader};
use object::{LittleEndian, U32, elf};
use scm_atoms::{Atom, Object, Relocation, RelocationKind, Section};
use scm_datum::Site;
use scm_target::Target;

use crate::format::{self, AtomRecord};

const LE: LittleEndian = LittleEndian;

/// Why some bytes are not a usable object.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is not a relocatable ELF object for {0}")]
    WrongTarget(&'static str),
    #[error("its format is version {0}, but this scm reads version {version}", version = format::VERSION)]
    WrongVersion(u32),
    #[error("its {0} is damaged")]
    Damaged(&'static str),
}

/// Borrowed from the object unless it had to be escaped there.
pub type Name<'a> = Cow<'a, str>;

/// An atom, without its names, relocations and sites.
pub struct AtomView<'a> {
    pub section: Section,
    pub alignment: u32,
    /// Relocated fields hold anything.
    pub bytes: &'a [u8],
    /// In its section.
    offset: u64,
    record: AtomRecord,
}

/// A relocation whose field is known to lie inside its atom.
pub struct Reference {
    pub offset: u32,
    pub kind: RelocationKind,
    /// Below `ObjectFile::symbol_count`.
    pub symbol: u32,
    pub addend: i32,
}

/// A return address inside an atom, and the place of its call.
pub struct SiteView<'a> {
    pub offset: u32,
    pub file: Name<'a>,
    pub line: u32,
    pub column: u32,
}

pub struct ObjectFile<'a> {
    target: &'a Target,
    /// Indexed by `Section`.
    sections: [SectionView<'a>; 2],
    symbols: &'a [u8],
    symbol_names: Strings<'a>,
    records: &'a [[U32<LittleEndian>; AtomRecord::WORDS]],
    sites: &'a [[U32<LittleEndian>; 4]],
    names: Strings<'a>,
}

struct SectionView<'a> {
    index: usize,
    bytes: &'a [u8],
    relocations: &'a [u8],
}

struct SymbolView {
    name: u32,
    section: u16,
    value: u64,
    size: u64,
}

struct Strings<'a> {
    text: &'a str,
    has_escapes: bool,
}

impl<'a> Strings<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        let text = str::from_utf8(bytes).map_err(|_| Error::Damaged("string table"))?;
        Ok(Strings { text, has_escapes: text.contains(format::ESCAPE) })
    }

    fn get(&self, offset: u32) -> Result<Name<'a>, Error> {
        let found = self.text.get(offset as usize..).and_then(|rest| rest.split_once('\0'));
        let name = found.ok_or(Error::Damaged("string table"))?.0;
        Ok(if self.has_escapes { format::unescape(name) } else { name.into() })
    }
}

fn row<T: object::Pod>(table: &[u8], index: u32) -> Option<&T> {
    let rest = table.get((index as usize).checked_mul(size_of::<T>())?..)?;
    Some(object::from_bytes(rest).ok()?.0)
}

impl<'a> ObjectFile<'a> {
    pub fn open(target: &'a Target, bytes: &'a [u8]) -> Result<Self, Error> {
        if format::is_wide(target) {
            Self::open_class::<elf::FileHeader64<LittleEndian>>(target, bytes)
        } else {
            Self::open_class::<elf::FileHeader32<LittleEndian>>(target, bytes)
        }
    }

    fn open_class<H: FileHeader<Endian = LittleEndian>>(target: &'a Target, bytes: &'a [u8]) -> Result<Self, Error> {
        let suits = |header: &&H| {
            header.is_little_endian()
                && header.e_type(LE) == elf::ET_REL
                && header.e_machine(LE) == format::machine(target)
        };
        let header = H::parse(bytes).ok().filter(suits).ok_or(Error::WrongTarget(target.name))?;
        let table = header.sections(LE, bytes).map_err(|_| Error::Damaged("section table"))?;
        let find = |name: &str| {
            let found = table.section_by_name(LE, name.as_bytes());
            let contents = found.and_then(|(index, section)| Some((index.0, section.data(LE, bytes).ok()?)));
            contents.ok_or(Error::Damaged("section table"))
        };
        let section = |name, rel, rela| -> Result<SectionView<'a>, Error> {
            let (index, bytes) = find(name)?;
            Ok(SectionView { index, bytes, relocations: find(if format::is_wide(target) { rela } else { rel })?.1 })
        };
        let (version, records) =
            find(format::ATOMS_SECTION)?.1.split_first_chunk().ok_or(Error::Damaged("atom table"))?;
        let version = u32::from_le_bytes(*version);
        if version != format::VERSION {
            return Err(Error::WrongVersion(version));
        }
        Ok(ObjectFile {
            target,
            sections: [section(".text", ".rel.text", ".rela.text")?, section(".data", ".rel.data", ".rela.data")?],
            symbols: find(".symtab")?.1,
            symbol_names: Strings::new(find(".strtab")?.1)?,
            records: object::slice_from_all_bytes(records).map_err(|()| Error::Damaged("atom table"))?,
            sites: object::slice_from_all_bytes(find(format::SITES_SECTION)?.1)
                .map_err(|()| Error::Damaged("site table"))?,
            names: Strings::new(find(format::NAMES_SECTION)?.1)?,
        })
    }

    pub fn atom_count(&self) -> usize {
        self.records.len()
    }

    pub fn symbol_count(&self) -> usize {
        let wide = format::is_wide(self.target);
        self.symbols.len()
            / if wide { size_of::<elf::Sym64<LittleEndian>>() } else { size_of::<elf::Sym32<LittleEndian>>() }
    }

    fn symbol(&self, index: u32) -> Result<SymbolView, Error> {
        let symbol = if format::is_wide(self.target) {
            row(self.symbols, index).map(|symbol: &elf::Sym64<_>| SymbolView {
                name: symbol.st_name.get(LE),
                section: symbol.st_shndx.get(LE),
                value: symbol.st_value.get(LE),
                size: symbol.st_size.get(LE),
            })
        } else {
            row(self.symbols, index).map(|symbol: &elf::Sym32<_>| SymbolView {
                name: symbol.st_name.get(LE),
                section: symbol.st_shndx.get(LE),
                value: symbol.st_value.get(LE).into(),
                size: symbol.st_size.get(LE).into(),
            })
        };
        symbol.ok_or(Error::Damaged("symbol table"))
    }

    pub fn symbol_name(&self, index: u32) -> Result<Name<'a>, Error> {
        self.symbol_names.get(self.symbol(index)?.name)
    }

    pub fn atom(&self, index: usize) -> Result<AtomView<'a>, Error> {
        let damaged = || Error::Damaged("atom table");
        let record = AtomRecord::from_words(self.records.get(index).ok_or_else(damaged)?.map(|word| word.get(LE)));
        if !record.alignment.is_power_of_two() || record.alignment > format::MAX_ALIGNMENT {
            return Err(damaged());
        }
        let symbol = self.symbol(record.symbol)?;
        let holds = |section: &Section| self.sections[*section as usize].index == usize::from(symbol.section);
        let section = [Section::Text, Section::Data].into_iter().find(holds).ok_or_else(damaged)?;
        let bytes = object::ReadRef::read_bytes_at(self.sections[section as usize].bytes, symbol.value, symbol.size);
        Ok(AtomView {
            section,
            alignment: record.alignment,
            bytes: bytes.map_err(|()| damaged())?,
            offset: symbol.value,
            record,
        })
    }

    pub fn atom_name(&self, atom: &AtomView) -> Result<Name<'a>, Error> {
        self.symbol_name(atom.record.symbol)
    }

    /// The atom's own name and then its labels, each with its offset.
    pub fn definitions(&self, atom: &AtomView) -> impl Iterator<Item = Result<(Name<'a>, u32), Error>> {
        (0..=atom.record.label_count).map(move |index| {
            let symbol = self.symbol(atom.record.symbol.saturating_add(index))?;
            let offset = u32::try_from(symbol.value.wrapping_sub(atom.offset));
            Ok((self.symbol_names.get(symbol.name)?, offset.map_err(|_| Error::Damaged("symbol table"))?))
        })
    }

    pub fn references(&self, atom: &AtomView) -> impl Iterator<Item = Result<Reference, Error>> {
        (0..atom.record.relocation_count).map(move |index| {
            self.reference(atom, atom.record.first_relocation.saturating_add(index))
                .ok_or(Error::Damaged("relocation table"))
        })
    }

    fn reference(&self, atom: &AtomView, index: u32) -> Option<Reference> {
        let table = self.sections[atom.section as usize].relocations;
        let (offset, symbol, number, addend) = if format::is_wide(self.target) {
            let entry: &elf::Rela64<_> = row(table, index)?;
            let addend = i32::try_from(entry.r_addend.get(LE)).ok()?;
            (entry.r_offset.get(LE), entry.r_sym(LE, false), entry.r_type(LE, false), Some(addend))
        } else {
            let entry: &elf::Rel32<_> = row(table, index)?;
            (entry.r_offset.get(LE).into(), entry.r_sym(LE), entry.r_type(LE), None)
        };
        let kind = format::relocation_types(self.target).iter().find(|row| row.1 == number)?.0;
        let offset = u32::try_from(offset.checked_sub(atom.offset)?).ok()?;
        let field = atom.bytes.get(offset as usize..)?.get(..field_size(kind))?;
        let addend = addend.or_else(|| Some(i32::from_le_bytes(field.try_into().ok()?)))?;
        ((symbol as usize) < self.symbol_count()).then_some(Reference { offset, kind, symbol, addend })
    }

    pub fn procedure_name(&self, atom: &AtomView) -> Result<Option<Name<'a>>, Error> {
        Some(atom.record.procedure_name).filter(|&offset| offset != 0).map(|offset| self.names.get(offset)).transpose()
    }

    pub fn sites(&self, atom: &AtomView) -> impl Iterator<Item = Result<SiteView<'a>, Error>> {
        (0..atom.record.site_count).map(move |index| {
            let site = self.sites.get(atom.record.first_site.saturating_add(index) as usize);
            let [offset, file, line, column] = site.ok_or(Error::Damaged("site table"))?.map(|word| word.get(LE));
            Ok(SiteView { offset, file: self.names.get(file)?, line, column })
        })
    }
}

fn field_size(kind: RelocationKind) -> usize {
    if kind == RelocationKind::Absolute64 { 8 } else { 4 }
}

/// Decodes a whole object; the inverse of `write_object`.
pub fn read_object(target: &Target, bytes: &[u8]) -> Result<Object, Error> {
    let file = ObjectFile::open(target, bytes)?;
    let atoms = (0..file.atom_count()).map(|index| {
        let view = file.atom(index)?;
        let mut atom = Atom::new(file.atom_name(&view)?.as_ref().into(), view.section, view.alignment);
        atom.bytes = view.bytes.to_vec();
        atom.procedure_name = file.procedure_name(&view)?.map(|name| name.as_ref().into());
        for label in file.definitions(&view).skip(1) {
            let (name, offset) = label?;
            atom.labels.push((name.as_ref().into(), offset));
        }
        for reference in file.references(&view) {
            let Reference { offset, kind, symbol, addend } = reference?;
            atom.bytes[offset as usize..][..field_size(kind)].fill(0);
            atom.relocations.push(Relocation {
                offset,
                kind,
                target: file.symbol_name(symbol)?.as_ref().into(),
                addend,
            });
        }
        for site in file.sites(&view) {
            let SiteView { offset, file, line, column } = site?;
            atom.sites.push((offset, Site { file: file.as_ref().into(), line, column }));
        }
        Ok(atom)
    });
    Ok(Object { atoms: atoms.collect::<Result<_, _>>()? })
}
