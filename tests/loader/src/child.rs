//! The traced process: its memory, its registers, and Linux system calls made in its name.

use std::cell::Cell;
use std::ffi::OsString;
use std::fs::File;
use std::io::{IoSlice, IoSliceMut, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use nix::errno::Errno;
use nix::libc::user_regs_struct as Registers;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::ptrace::{self, Options};
use nix::sys::signal::{Signal, kill};
use nix::sys::uio::{RemoteIoVec, process_vm_readv, process_vm_writev};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::Pid;

use crate::host;

/// Why the child goes no further.
pub(crate) enum Stop {
    Exited(u8),
    Fault(String),
}

pub(crate) type Result<T> = std::result::Result<T, Stop>;

impl<T: ToString> From<T> for Stop {
    fn from(reason: T) -> Stop {
        Stop::Fault(reason.to_string())
    }
}

/// A Linux system call's numbers, on x86_64 and on i386.
#[derive(Clone, Copy)]
pub(crate) struct Call(u64, u64);

pub(crate) const READ: Call = Call(0, 3);
pub(crate) const WRITE: Call = Call(1, 4);
pub(crate) const OPEN: Call = Call(2, 5);
pub(crate) const CLOSE: Call = Call(3, 6);
pub(crate) const POLL: Call = Call(7, 168);
/// On i386 this is `_llseek`.
pub(crate) const SEEK: Call = Call(8, 140);
/// On i386 its offset counts pages.
pub(crate) const MMAP: Call = Call(9, 192);
pub(crate) const SIGACTION: Call = Call(13, 174);
pub(crate) const IOCTL: Call = Call(16, 54);
pub(crate) const ACCESS: Call = Call(21, 33);
pub(crate) const MADVISE: Call = Call(28, 219);
pub(crate) const UNLINK: Call = Call(87, 10);

const GREATEST_ERROR: u64 = 4095;

/// It is killed when the loader ends.
pub(crate) struct Child {
    pid: Pid,
    /// Once it is, its number may be another process's.
    is_gone: Cell<bool>,
    pub word: u64,
    /// As the program left them, or as it will next see them.
    pub registers: Registers,
}

/// Waiting for it makes its time and peak memory count as the loader's.
impl Drop for Child {
    fn drop(&mut self) {
        if !self.is_gone.get() {
            _ = kill(self.pid, Signal::SIGKILL).and_then(|()| waitpid(self.pid, None));
        }
    }
}

impl Child {
    /// A child that has stopped in the host, with its command line on its stack.
    pub fn spawn(word: u64, name: &Path, arguments: &[OsString]) -> Result<Child> {
        let mut host = File::from(memfd_create("host", MFdFlags::MFD_CLOEXEC)?);
        host.write_all(&host::executable(word))?;
        let mut command = Command::new(format!("/proc/self/fd/{}", host.as_raw_fd()));
        let pid = Pid::from_raw(command.arg0(name).args(arguments).spawn()?.id() as i32);
        require!(waitpid(pid, None)? == WaitStatus::Stopped(pid, Signal::SIGTRAP), "this system does not allow ptrace");
        ptrace::setoptions(pid, Options::PTRACE_O_EXITKILL | Options::PTRACE_O_TRACESYSGOOD)?;
        Ok(Child { pid, is_gone: Cell::new(false), word, registers: ptrace::getregs(pid)? })
    }

    pub fn host(&self, offset: u64) -> u64 {
        host::address(self.word) + offset
    }

    /// Only the bits that a word has.
    pub fn truncate(&self, value: u64) -> u64 {
        value & (u64::MAX >> (64 - 8 * self.word))
    }

    /// Runs the program up to a breakpoint, whose address it returns.
    pub fn resume(&mut self) -> Result<u64> {
        self.registers = self.run(self.registers, ptrace::sysemu)?;
        Ok(self.registers.rip - 1)
    }

    fn run(&self, registers: Registers, go: fn(Pid, Option<Signal>) -> nix::Result<()>) -> Result<Registers> {
        let cut = |value| self.truncate(value);
        ptrace::setregs(self.pid, Registers { rax: cut(registers.rax), rdx: cut(registers.rdx), ..registers })?;
        let mut pending = None;
        loop {
            go(self.pid, pending)?;
            match waitpid(self.pid, None)? {
                WaitStatus::Stopped(_, Signal::SIGTRAP) => return Ok(ptrace::getregs(self.pid)?),
                WaitStatus::Stopped(
                    _,
                    signal @ (Signal::SIGSEGV | Signal::SIGBUS | Signal::SIGILL | Signal::SIGFPE),
                ) => {
                    return Err(format!("{signal} at {:#x}", ptrace::getregs(self.pid)?.rip).into());
                }
                WaitStatus::Stopped(_, signal) => pending = Some(signal),
                WaitStatus::PtraceSyscall(_) => return Err("the program made a system call of its own".into()),
                WaitStatus::Signaled(_, signal, _) => {
                    self.is_gone.set(true);
                    return Err(format!("the program was ended by {signal}").into());
                }
                other => return Err(format!("the program stopped unexpectedly: {other:?}").into()),
            }
        }
    }

    /// The inner result is the call's own.
    pub fn linux(&self, call: Call, arguments: &[u64]) -> Result<nix::Result<u64>> {
        let mut all = Registers { rip: self.host(host::SYSTEM_CALL), ..self.registers };
        let Registers { rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, .. } = &mut all;
        *rax = if self.word == 8 { call.0 } else { call.1 };
        let places = if self.word == 8 { [rdi, rsi, rdx, r10, r8, r9] } else { [rbx, rcx, rdx, rsi, rdi, rbp] };
        places.into_iter().zip(arguments).for_each(|(place, argument)| *place = *argument);
        let result = self.truncate(self.run(all, ptrace::cont)?.rax);
        Ok(match self.truncate(result.wrapping_neg()) {
            error @ 1..=GREATEST_ERROR => Err(Errno::from_raw(error as i32)),
            _ => Ok(result),
        })
    }

    /// A number of `size` bytes.
    pub fn load(&self, address: u64, size: u64) -> Result<u64> {
        let mut bytes = [0; 8];
        let remote = [RemoteIoVec { base: address as usize, len: size as usize }];
        let moved = process_vm_readv(self.pid, &mut [IoSliceMut::new(&mut bytes[..size as usize])], &remote);
        require!(moved == Ok(size as usize), "cannot read the program's memory at {address:#x}");
        Ok(u64::from_le_bytes(bytes))
    }

    pub fn store(&self, address: u64, size: u64, value: u64) -> Result<()> {
        self.write(address, &value.to_le_bytes()[..size as usize])
    }

    /// Like the program itself, this cannot change a read-only page.
    pub fn write(&self, address: u64, bytes: &[u8]) -> Result<()> {
        let remote = [RemoteIoVec { base: address as usize, len: bytes.len() }];
        let moved = process_vm_writev(self.pid, &[IoSlice::new(bytes)], &remote);
        require!(moved == Ok(bytes.len()), "cannot write the program's memory at {address:#x}");
        Ok(())
    }
}
