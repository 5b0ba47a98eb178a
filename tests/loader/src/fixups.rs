//! Runs the rebase and bind programs. An opcode that no test would reach is refused, not guessed at.

use crate::commands::File;
use crate::cursor::Cursor;
use crate::darwin::*;
use crate::segments::size;
use crate::{Result, libsystem, tables};

/// Addresses are those before the slide.
pub(crate) struct Fixups {
    /// Each word to slide, and what the file has there.
    pub rebases: Vec<(u64, u64)>,
    /// Each word to bind, and its function's index in `libsystem::FUNCTIONS`.
    pub binds: Vec<(u64, usize)>,
}

impl Fixups {
    pub fn read(file: &File) -> Result<Fixups> {
        let rebases = rebases(file)?;
        let named = binds(file)?;
        let find = |(address, name): &(u64, String)| match libsystem::find(name, file.word) {
            Some(function) => Ok((*address, function)),
            None => Err(format!("libSystem has no symbol {name}")),
        };
        let binds: Vec<_> = named.iter().map(find).collect::<Result<_>>()?;
        require!(named == tables::import_pointers(file)?, "the binds disagree with the indirect symbol table");
        let mut addresses: Vec<u64> = rebases.iter().map(|it| it.0).chain(binds.iter().map(|it| it.0)).collect();
        addresses.sort_unstable();
        require!(addresses.windows(2).all(|pair| pair[0] + file.word <= pair[1]), "a word is fixed up twice");
        Ok(Fixups { rebases, binds })
    }
}

/// The state that the two programs share.
#[derive(Default)]
struct Position {
    segment: Option<u64>,
    offset: u64,
    is_pointer: bool,
}

impl Position {
    fn skip(&mut self, bytes: u64) {
        self.offset = self.offset.wrapping_add(bytes);
    }

    /// The address and the contents of the word here. The position moves past it.
    fn next(&mut self, file: &File) -> Result<(u64, u64)> {
        let segment = self.segment.and_then(|index| file.segments.get(index as usize));
        let segment = segment.ok_or("a fixup names no segment")?;
        require!(self.is_pointer, "a fixup is not of a pointer");
        require!(segment.protection & VM_PROT_WRITE != 0, "a fixup is in {}, which is read-only", segment.name);
        require!(self.offset.saturating_add(file.word) <= size(&segment.file), "a fixup lies beyond {}", segment.name);
        let [contents] = file.part("a segment", segment.file.start + self.offset, file.word)?.numbers(file.word)?;
        let address = segment.memory.start + self.offset;
        self.skip(file.word);
        Ok((address, contents))
    }
}

/// The next opcode and its immediate operand. The end of a program counts as its `DONE`.
fn instruction(program: &mut Cursor) -> (u64, u64) {
    let byte = u64::from(program.byte().unwrap_or(0));
    (byte & 0xf0, byte & 0x0f)
}

fn rebases(file: &File) -> Result<Vec<(u64, u64)>> {
    let mut program = file.part("the rebase information", file.dyld_info[0], file.dyld_info[1])?;
    let (mut position, mut rebases) = (Position::default(), Vec::new());
    loop {
        match instruction(&mut program) {
            (REBASE_OPCODE_DONE, _) => break,
            (REBASE_OPCODE_SET_TYPE_IMM, kind) => position.is_pointer = kind == REBASE_TYPE_POINTER,
            (REBASE_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB, segment) => {
                (position.segment, position.offset) = (Some(segment), program.variable()?)
            }
            (REBASE_OPCODE_ADD_ADDR_ULEB, _) => position.skip(program.variable()?),
            (REBASE_OPCODE_ADD_ADDR_IMM_SCALED, words) => position.skip(words * file.word),
            (opcode @ (REBASE_OPCODE_DO_REBASE_IMM_TIMES | REBASE_OPCODE_DO_REBASE_ULEB_TIMES), count) => {
                let count = if opcode == REBASE_OPCODE_DO_REBASE_IMM_TIMES { count } else { program.variable()? };
                for _ in 0..count {
                    rebases.push(position.next(file)?);
                }
            }
            (opcode, _) => return Err(format!("the rebase opcode {opcode:#x} is unknown")),
        }
    }
    require!(program.rest.len() < 16, "the rebase information ends early");
    let image = file.segment("__TEXT")?.memory.start..file.segment("__LINKEDIT")?.memory.end;
    require!(rebases.iter().all(|(_, target)| image.contains(target)), "a rebased word points outside the image");
    Ok(rebases)
}

fn binds(file: &File) -> Result<Vec<(u64, String)>> {
    let mut program = file.part("the bind information", file.dyld_info[2], file.dyld_info[3])?;
    let (mut position, mut library, mut symbol, mut binds) = (Position::default(), None, None, Vec::new());
    loop {
        match instruction(&mut program) {
            (BIND_OPCODE_DONE, _) => return Ok(binds),
            (BIND_OPCODE_SET_DYLIB_ORDINAL_IMM, ordinal) => library = Some(ordinal),
            (BIND_OPCODE_SET_SYMBOL_TRAILING_FLAGS_IMM, 0) => symbol = Some(program.string()?),
            (BIND_OPCODE_SET_TYPE_IMM, kind) => position.is_pointer = kind == BIND_TYPE_POINTER,
            (BIND_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB, segment) => {
                (position.segment, position.offset) = (Some(segment), program.variable()?)
            }
            (BIND_OPCODE_ADD_ADDR_ULEB, _) => position.skip(program.variable()?),
            (BIND_OPCODE_DO_BIND, _) => {
                require!(library == Some(1), "a bind names no library that is loaded");
                binds.push((position.next(file)?.0, symbol.clone().ok_or("a bind names no symbol")?));
            }
            (opcode, _) => return Err(format!("the bind opcode {opcode:#x} is unknown")),
        }
    }
}
