//! Reads the header and the load commands, with the rules that each must obey by itself.

use std::ops::Range;

use crate::Result;
use crate::cursor::Cursor;
use crate::darwin::*;

/// dyld's limit, up to macOS 10.14.
const MOST_HEADER_BYTES: u64 = 32 << 10;
const DYLD: &str = "/usr/lib/dyld";
const LIBSYSTEM: &str = "/usr/lib/libSystem.B.dylib";
const LIBSYSTEM_COMPATIBILITY: u64 = 1 << 16;
/// The last macOS that runs 32-bit programs.
const MOJAVE: u64 = 10 << 16 | 14 << 8;

pub(crate) struct Segment {
    pub name: String,
    pub memory: Range<u64>,
    pub file: Range<u64>,
    pub protection: u64,
    pub greatest_protection: u64,
    pub sections: Vec<Section>,
}

pub(crate) struct Section {
    pub name: String,
    pub segment: String,
    pub memory: Range<u64>,
    pub offset: u64,
    pub alignment_shift: u64,
    pub kind: u64,
    pub first_indirect_symbol: u64,
}

/// Each array is the fields of one command, in the order of Apple's structure.
pub(crate) struct File<'a> {
    pub bytes: &'a [u8],
    /// In bytes.
    pub word: u64,
    pub flags: u64,
    pub commands_end: u64,
    pub segments: Vec<Segment>,
    pub entry_offset: u64,
    pub uuid: [u64; 2],
    pub dyld_info: [u64; 10],
    pub symtab: [u64; 4],
    pub dysymtab: [u64; 18],
    pub data_in_code: [u64; 2],
    pub signature: [u64; 2],
}

/// Each command's kind, and what follows its size.
struct Commands<'a>(Vec<(u64, Cursor<'a>)>);

impl<'a> Commands<'a> {
    fn read(mut all: Cursor<'a>, count: u64, word: u64) -> Result<Self> {
        let mut commands = Vec::new();
        for _ in 0..count {
            let [kind, size] = all.numbers(4)?;
            require!(size >= 8 && size.is_multiple_of(word), "a load command has the impossible size {size}");
            let known = [LC_DYLD_INFO_ONLY, LC_MAIN].contains(&kind);
            require!(kind & LC_REQ_DYLD == 0 || known, "the load command {kind:#x} is required but unknown");
            let other_segment = if word == 8 { LC_SEGMENT } else { LC_SEGMENT_64 };
            require!(kind != other_segment, "a segment command is of the wrong word size");
            let rivals = [LC_UNIXTHREAD, LC_VERSION_MIN_MACOSX, LC_ID_DYLIB];
            require!(!rivals.contains(&kind), "the load command {kind:#x} contradicts the others");
            commands.push((kind, Cursor { what: "a load command", rest: all.take(size - 8)? }));
        }
        require!(all.rest.is_empty(), "the load commands do not fill the size that the header gives");
        Ok(Commands(commands))
    }

    fn all(&self, kind: u64) -> impl Iterator<Item = Cursor<'a>> {
        self.0.iter().filter(move |command| command.0 == kind).map(|command| command.1)
    }

    fn only(&self, kind: u64) -> Result<Cursor<'a>> {
        let mut names = CONSTANTS.iter().filter(|(name, value)| name.starts_with("LC_") && *value == kind);
        let what = names.next().map_or("a load command", |row| row.0);
        match self.all(kind).collect::<Vec<_>>()[..] {
            [command] => Ok(Cursor { what, ..command }),
            [] => Err(format!("{what} is missing")),
            _ => Err(format!("{what} is repeated")),
        }
    }

    /// The fields, of `size` bytes each, of a command that has a fixed size.
    fn fields<const COUNT: usize>(&self, kind: u64, size: u64) -> Result<[u64; COUNT]> {
        let mut command = self.only(kind)?;
        require!(command.rest.len() == COUNT * size as usize, "{} has the wrong size", command.what);
        command.numbers(size)
    }

    /// The path that a command's first field locates. It follows the command's `field_count` fields.
    fn path(&self, kind: u64, field_count: u64) -> Result<String> {
        let command = self.only(kind)?;
        let [offset] = { command }.numbers(4)?;
        require!(offset >= 8 + 4 * field_count, "the path of {} overlaps its fields", command.what);
        command.at(offset - 8)?.string()
    }

    fn check_system(&self, word: u64) -> Result<()> {
        require!(self.path(LC_LOAD_DYLINKER, 1)? == DYLD, "the dynamic linker is not {DYLD}");
        require!(self.path(LC_LOAD_DYLIB, 4)? == LIBSYSTEM, "the library is not {LIBSYSTEM}");
        let [_, _, _, compatibility] = self.only(LC_LOAD_DYLIB)?.numbers(4)?;
        require!(compatibility <= LIBSYSTEM_COMPATIBILITY, "it needs a libSystem that does not exist");
        let mut version = self.only(LC_BUILD_VERSION)?;
        let [platform, oldest, _, tools] = version.numbers(4)?;
        require!(version.rest.len() as u64 == 8 * tools, "LC_BUILD_VERSION has the wrong size");
        require!(platform == PLATFORM_MACOS, "it is built for another platform");
        require!(word == 8 || oldest <= MOJAVE, "it needs a macOS that runs no 32-bit program");
        Ok(())
    }
}

impl<'a> File<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut header = Cursor { what: "the header", rest: bytes };
        let [magic, cpu, subtype, file_type, count, size, flags] = header.numbers(4)?;
        let (word, expected_cpu, segment_command) = match magic {
            MH_MAGIC => (4, CPU_TYPE_I386, LC_SEGMENT),
            MH_MAGIC_64 => (8, CPU_TYPE_X86_64, LC_SEGMENT_64),
            _ => return Err("it is not a Mach-O file".into()),
        };
        header.take(word - 4)?;
        require!(
            cpu == expected_cpu && subtype & !CPU_SUBTYPE_MASK == CPU_SUBTYPE_X86_ALL,
            "it is for another processor"
        );
        require!(file_type == MH_EXECUTE, "it is not an executable");
        require!(flags & MH_DYLDLINK != 0 && flags & MH_TWOLEVEL != 0, "it is not linked for dyld");
        require!(flags & MH_DYLIB_IN_CACHE == 0, "it claims to be in the shared cache");
        let protects_heap = word == 8 || flags & MH_NO_HEAP_EXECUTION != 0;
        require!(flags & MH_ALLOW_STACK_EXECUTION == 0 && protects_heap, "its stack or heap would be executable");
        let commands_end = (bytes.len() - header.rest.len()) as u64 + size;
        require!(commands_end <= MOST_HEADER_BYTES, "the load commands are too large");

        let list = Cursor { what: "the list of load commands", rest: header.take(size)? };
        let commands = Commands::read(list, count, word)?;
        commands.check_system(word)?;
        let [entry_offset, stack_size] = commands.fields(LC_MAIN, 8)?;
        require!(stack_size == 0, "this loader gives no stack of a chosen size");
        Ok(File {
            bytes,
            word,
            flags,
            commands_end,
            segments: commands.all(segment_command).map(|command| segment(command, word)).collect::<Result<_>>()?,
            entry_offset,
            uuid: commands.fields(LC_UUID, 8)?,
            dyld_info: commands.fields(LC_DYLD_INFO_ONLY, 4)?,
            symtab: commands.fields(LC_SYMTAB, 4)?,
            dysymtab: commands.fields(LC_DYSYMTAB, 4)?,
            data_in_code: commands.fields(LC_DATA_IN_CODE, 4)?,
            signature: commands.fields(LC_CODE_SIGNATURE, 4)?,
        })
    }

    pub fn segment(&self, name: &str) -> Result<&Segment> {
        self.segments.iter().find(|segment| segment.name == name).ok_or_else(|| format!("{name} is missing"))
    }

    pub fn part(&self, what: &'static str, offset: u64, size: u64) -> Result<Cursor<'a>> {
        Ok(Cursor { what, rest: Cursor { what, rest: self.bytes }.at(offset)?.take(size)? })
    }
}

fn range(name: &str, start: u64, size: u64, word: u64) -> Result<Range<u64>> {
    let end = start.checked_add(size).filter(|&end| end <= if word == 8 { 1 << 47 } else { 1 << 32 });
    Ok(start..end.ok_or_else(|| format!("{name} goes beyond the address space"))?)
}

fn segment(mut command: Cursor, word: u64) -> Result<Segment> {
    let name = command.name()?;
    let [address, size, offset, file_size] = command.numbers(word)?;
    let [greatest_protection, protection, count, _] = command.numbers(4)?;
    let section_size = if word == 8 { 80 } else { 68 };
    require!(command.rest.len() as u64 == count * section_size, "{name} has the wrong size for its sections");
    let section = |_| {
        let (name, segment) = (command.name()?, command.name()?);
        let [address, size] = command.numbers(word)?;
        let [offset, alignment_shift, _, relocations, flags, first_indirect_symbol] = command.numbers(4)?;
        command.take(word)?;
        require!(relocations == 0, "{name} has relocations, which nothing would apply");
        let (memory, kind) = (range(&name, address, size, word)?, flags & SECTION_TYPE);
        Ok(Section { name, segment, memory, offset, alignment_shift, kind, first_indirect_symbol })
    };
    let sections = (0..count).map(section).collect::<Result<_>>()?;
    let (memory, file) = (range(&name, address, size, word)?, range(&name, offset, file_size, word)?);
    Ok(Segment { name, memory, file, protection, greatest_protection, sections })
}
