//! Does what the kernel and dyld do to start a program, then serves its calls by the C conventions.
//! Whatever those conventions leave unspecified is filled with garbage.

use std::convert::Infallible;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use nix::libc::{
    MAP_ANONYMOUS, MAP_FIXED_NOREPLACE, MAP_PRIVATE, PROT_READ, PROT_WRITE, user_regs_struct as Registers,
};

use crate::child::{CLOSE, Child, MMAP, OPEN, Result, Stop};
use crate::commands::File;
use crate::darwin::MH_PIE;
use crate::fixups::Fixups;
use crate::libsystem::{self, FUNCTIONS, Function, Library, Returns};
use crate::segments::size;
use crate::{PAGE_SIZE, host};

const GARBAGE: u64 = 0x5bad_5bad_5bad_5bad;
const STACK_ALIGNMENT: u64 = 16;
const MAIN_STACK_SIZE: u64 = 8 << 20;
/// How much stack each function uses.
const FRAME_SIZE: u64 = 2048;
const DIRECTION_FLAG: u64 = 0x400;
const VECTOR_ARGUMENTS: u8 = 8;

pub(crate) fn run(path: &Path, arguments: &[OsString], file: &File, fixups: &Fixups) -> Result<Infallible> {
    let mut child = Child::spawn(file.word, path, arguments)?;
    let library = Library { variables: child.host(PAGE_SIZE), first_stack: child.registers.rsp };
    map(&child, library.variables, libsystem::VARIABLES_SIZE, (PROT_READ | PROT_WRITE) as u64, None)?;

    // Never zero, and different for each program, but the same on each run.
    let slide = if file.flags & MH_PIE == 0 { 0 } else { (file.uuid[0] % 0xffff + 1) * PAGE_SIZE };
    child.write(library.scratch(), &[path.as_os_str().as_bytes(), &[0]].concat())?;
    map_segments(&child, library.scratch(), file, slide)?;
    for &(address, target) in &fixups.rebases {
        child.store(address + slide, file.word, target + slide)?;
    }
    for &(address, function) in &fixups.binds {
        child.store(address + slide, file.word, child.host(host::FUNCTIONS + function as u64))?;
    }

    enter_main(&mut child, file.segment("__TEXT")?.memory.start + slide + file.entry_offset)?;
    loop {
        serve(&mut child, &library).map_err(|stop| match stop {
            Stop::Fault(reason) => Stop::Fault(format!("{reason} (the slide is {slide:#x})")),
            exited => exited,
        })?;
    }
}

/// Darwin and Linux have the same bits of protection. `source` is a descriptor and an offset.
fn map(child: &Child, address: u64, size: u64, protection: u64, source: Option<(u64, u64)>) -> Result<()> {
    let flags = MAP_PRIVATE | MAP_FIXED_NOREPLACE | if source.is_none() { MAP_ANONYMOUS } else { 0 };
    let (descriptor, offset) = source.unwrap_or((u64::MAX, 0));
    let offset = if child.word == 8 { offset } else { offset / PAGE_SIZE };
    let mapped = child.linux(MMAP, &[address, size, protection, flags as u64, descriptor, offset])?;
    require!(mapped == Ok(address), "cannot map memory at {address:#x}: {mapped:?}");
    Ok(())
}

fn map_segments(child: &Child, path: u64, file: &File, slide: u64) -> Result<()> {
    let descriptor = child.linux(OPEN, &[path, 0])??;
    for segment in file.segments.iter().filter(|segment| segment.protection != 0) {
        let (start, stored) = (segment.memory.start + slide, size(&segment.file).next_multiple_of(PAGE_SIZE));
        if stored > 0 {
            map(child, start, stored, segment.protection, Some((descriptor, segment.file.start)))?;
        }
        if size(&segment.memory) > stored {
            map(child, start + stored, size(&segment.memory) - stored, segment.protection, None)?;
        }
    }
    child.linux(CLOSE, &[descriptor])??;
    Ok(())
}

/// Calls `main(argc, argv, envp, apple)`, where the last two are empty.
fn enter_main(child: &mut Child, entry: u64) -> Result<()> {
    let (word, first_stack) = (child.word, child.registers.rsp);
    let (count, arguments) = (child.load(first_stack, word)?, first_stack + word);
    let empty = arguments + count * word;
    let passed = [count, arguments, empty, empty];
    let stack = (first_stack - 8 * word) / STACK_ALIGNMENT * STACK_ALIGNMENT - word;
    child.store(stack, word, child.host(host::AFTER_MAIN))?;
    clobber(child);
    let Registers { rax, rbx, rcx, rdx, rsi, rdi, rbp, r12, r13, r14, r15, rsp, rip, .. } = &mut child.registers;
    [rax, rbx, rbp, r12, r13, r14, r15].into_iter().for_each(|register| *register = GARBAGE);
    (*rsp, *rip) = (stack, entry);
    if word == 8 {
        [*rdi, *rsi, *rdx, *rcx] = passed;
        return Ok(());
    }
    (1..).zip(passed).try_for_each(|(index, value)| child.store(stack + index * word, word, value))
}

/// The integer registers that a C function need not preserve.
fn clobber(child: &mut Child) {
    let Registers { rcx, rdx, rsi, rdi, r8, r9, r10, r11, .. } = &mut child.registers;
    let count = if child.word == 8 { 8 } else { 2 };
    [rcx, rdx, rsi, rdi, r8, r9, r10, r11].into_iter().take(count).for_each(|register| *register = GARBAGE);
}

/// Runs the program until it calls a function, and returns from that function.
fn serve(child: &mut Child, library: &Library) -> Result<()> {
    let address = child.resume()?;
    if address == child.host(host::AFTER_MAIN) {
        return Err(Stop::Exited(child.registers.rax as u8));
    }
    let function = FUNCTIONS.get(address.wrapping_sub(child.host(host::FUNCTIONS)) as usize);
    let function = function.ok_or_else(|| format!("a trap at {address:#x}"))?;
    check_call(child, library, function)?;

    let (word, Registers { rdi, rsi, rdx, rcx, r8, r9, rsp, .. }) = (child.word, child.registers);
    let mut arguments = vec![rdi, rsi, rdx, rcx, r8, r9];
    if word == 4 {
        arguments = (1..=function.words).map(|index| child.load(rsp + index * word, word)).collect::<Result<_>>()?;
        child.write(rsp + word, &vec![GARBAGE as u8; (function.words * word) as usize])?;
    }
    child.write(rsp - FRAME_SIZE, &[GARBAGE as u8; FRAME_SIZE as usize])?;
    let result = library.call(child, function, &arguments)?;

    clobber(child);
    child.registers.rax = if function.returns == Returns::Int { GARBAGE << 32 | result & 0xffff_ffff } else { result };
    if function.returns == Returns::Offset && word == 4 {
        child.registers.rdx = result >> 32;
    }
    child.registers.rip = child.host(host::RETURN);
    Ok(())
}

fn check_call(child: &Child, library: &Library, function: &Function) -> Result<()> {
    let (name, Registers { rsp, rax, eflags, .. }) = (function.name, child.registers);
    require!((rsp + child.word).is_multiple_of(STACK_ALIGNMENT), "{name} was called with a misaligned stack");
    require!(library.first_stack.wrapping_sub(rsp) < MAIN_STACK_SIZE, "{name} was called off the thread's stack");
    require!(eflags & DIRECTION_FLAG == 0, "{name} was called with the direction flag set");
    let is_counted = child.word == 4 || name != "open" || rax as u8 <= VECTOR_ARGUMENTS;
    require!(is_counted, "{name} is variadic, but was not told how many vector registers it was passed");
    Ok(())
}
