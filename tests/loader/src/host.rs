//! The Linux program that the child starts as: one page of ELF, which asks to be traced and then
//! holds the few instructions that the loader runs in it.

use crate::PAGE_SIZE;

// Offsets in the page. What the page has no other use for is breakpoints.
const START: u64 = 0x100;
/// A system call and a breakpoint.
pub(crate) const SYSTEM_CALL: u64 = 0x180;
/// Overwrites every vector register, and returns.
pub(crate) const RETURN: u64 = 0x200;
/// The address that `main` returns to.
pub(crate) const AFTER_MAIN: u64 = 0x300;
/// One breakpoint for each function of libSystem.
pub(crate) const FUNCTIONS: u64 = 0x400;

const BREAKPOINT: u8 = 0xcc;

/// On i386 this is where macOS has its shared libraries, so it divides the address space as they do.
pub(crate) fn address(word: u64) -> u64 {
    if word == 8 { 0x7000_0000_0000 } else { 0x9000_0000 }
}

pub(crate) fn executable(word: u64) -> Vec<u8> {
    let system_call: &[u8] = if word == 8 { &[0x0f, 0x05] } else { &[0xcd, 0x80] };
    // mov eax, ptrace. A new process has zero in the other registers, which asks for PTRACE_TRACEME.
    let start = [&[0xb8, if word == 8 { 101 } else { 26 }, 0, 0, 0], system_call].concat();
    // pcmpeqd xmmN, xmmN for each N, then ret.
    let overwrite = |prefix: &'static [u8]| (0..8).flat_map(move |n| [prefix, &[0x0f, 0x76, 0xc0 + 9 * n]].concat());
    let upper = overwrite(&[0x66, 0x45]).filter(|_| word == 8);
    let leave: Vec<u8> = overwrite(&[0x66]).chain(upper).chain([0xc3]).collect();

    let mut page = vec![BREAKPOINT; PAGE_SIZE as usize];
    for (offset, bytes) in [(0, &headers(word)[..]), (START, &start), (SYSTEM_CALL, system_call), (RETURN, &leave)] {
        page[offset as usize..][..bytes.len()].copy_from_slice(bytes);
    }
    page
}

fn headers(word: u64) -> Vec<u8> {
    use nix::libc::{EM_386, EM_X86_64, ET_EXEC, PF_R, PF_W, PF_X, PT_GNU_STACK, PT_LOAD};
    let (class, machine, header_size, entry_size) =
        if word == 8 { (2, EM_X86_64, 64, 56) } else { (1, EM_386, 52, 32) };
    let mut bytes = [b"\x7fELF", &[class, 1, 1][..], &[0; 9]].concat();
    let mut put = |size: u64, values: &[u64]| {
        values.iter().for_each(|value| bytes.extend(&value.to_le_bytes()[..size as usize]));
    };
    put(2, &[ET_EXEC.into(), machine.into()]);
    put(4, &[1]);
    put(word, &[address(word) + START, header_size, 0]);
    put(4, &[0]);
    put(2, &[header_size, entry_size, 2, 0, 0, 0]);
    // Without the second, Linux would make all of a 32-bit process's memory executable.
    for (kind, flags, size) in [(PT_LOAD, PF_R | PF_X, PAGE_SIZE), (PT_GNU_STACK, PF_R | PF_W, 0)] {
        let flags = [flags.into()];
        let (early_flags, late_flags) = flags.split_at(usize::from(word == 8));
        put(4, &[kind.into()]);
        put(4, early_flags);
        put(word, &[0, address(word), address(word), size, size]);
        put(4, late_flags);
        put(word, &[PAGE_SIZE]);
    }
    bytes
}
