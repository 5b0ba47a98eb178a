//! The small programs that tell dyld which words to slide and to bind, and the tree of exports.

use object::macho;

/// libSystem is the only library.
pub(crate) const LIBSYSTEM_ORDINAL: u8 = 1;
const LARGEST_IMMEDIATE: usize = 15;

fn push_number(bytes: &mut Vec<u8>, number: usize) {
    let groups = (number | 1).ilog2() / 7;
    bytes.extend((0..=groups).map(|group| (number >> (7 * group)) as u8 & 0x7f | u8::from(group < groups) << 7));
}

/// Slides the words at the ascending `offsets` in a segment.
pub(crate) fn rebases(segment: u8, offsets: &[usize], word: usize) -> Vec<u8> {
    if offsets.is_empty() {
        return Vec::new();
    }
    let mut program = vec![macho::REBASE_OPCODE_SET_TYPE_IMM | macho::REBASE_TYPE_POINTER];
    let mut position = None;
    for run in offsets.chunk_by(|one, next| one + word == *next) {
        match position.and_then(|position| run[0].checked_sub(position)) {
            Some(gap) if gap % word == 0 && gap / word <= LARGEST_IMMEDIATE => {
                program.push(macho::REBASE_OPCODE_ADD_ADDR_IMM_SCALED | (gap / word) as u8)
            }
            _ => {
                program.push(macho::REBASE_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB | segment);
                push_number(&mut program, run[0]);
            }
        }
        if run.len() <= LARGEST_IMMEDIATE {
            program.push(macho::REBASE_OPCODE_DO_REBASE_IMM_TIMES | run.len() as u8);
        } else {
            program.push(macho::REBASE_OPCODE_DO_REBASE_ULEB_TIMES);
            push_number(&mut program, run.len());
        }
        position = Some(run[0] + run.len() * word);
    }
    program.push(macho::REBASE_OPCODE_DONE);
    program
}

/// Fills the words from `offset` in a segment with the addresses of libSystem's `symbols`.
pub(crate) fn binds(segment: u8, offset: usize, symbols: &[&str]) -> Vec<u8> {
    if symbols.is_empty() {
        return Vec::new();
    }
    let mut program = vec![
        macho::BIND_OPCODE_SET_DYLIB_ORDINAL_IMM | LIBSYSTEM_ORDINAL,
        macho::BIND_OPCODE_SET_TYPE_IMM | macho::BIND_TYPE_POINTER,
        macho::BIND_OPCODE_SET_SEGMENT_AND_OFFSET_ULEB | segment,
    ];
    push_number(&mut program, offset);
    for symbol in symbols {
        program.push(macho::BIND_OPCODE_SET_SYMBOL_TRAILING_FLAGS_IMM);
        program.extend(symbol.bytes().chain([0, macho::BIND_OPCODE_DO_BIND]));
    }
    program.push(macho::BIND_OPCODE_DONE);
    program
}

/// A tree whose one edge leads to `name`, a short name for the start of the file.
pub(crate) fn header_export(name: &str) -> Vec<u8> {
    let (no_export, one_edge) = (0, 1);
    let mut tree: Vec<u8> = [no_export, one_edge].into_iter().chain(name.bytes()).chain([0]).collect();
    tree.push(tree.len() as u8 + 1);
    let (export, no_edges) = ([macho::EXPORT_SYMBOL_FLAGS_KIND_REGULAR as u8, 0], 0);
    tree.extend([export.len() as u8].into_iter().chain(export).chain([no_edges]));
    tree
}
