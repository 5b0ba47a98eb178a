//! The functions of libSystem. Each takes Darwin's constants and layouts, has Linux do the work, and
//! answers as Darwin would. A use that is not modelled here is a fault, never passed on as it is.

use nix::errno::Errno;
use nix::libc as linux;
use nix::sys::sysinfo::sysinfo;

use crate::PAGE_SIZE;
use crate::child::{
    ACCESS, CLOSE, Call, Child, IOCTL, MADVISE, MMAP, OPEN, POLL, READ, Result, SEEK, SIGACTION, Stop, UNLINK, WRITE,
};
use crate::darwin::*;

/// `errno`, the pointer to the arguments, and room for a path.
pub(crate) const VARIABLES_SIZE: u64 = 2 * PAGE_SIZE;
/// glibc's constant is zero on a 64-bit host.
const LARGE_FILE_FLAG: u64 = 0o100000;

#[derive(PartialEq)]
pub(crate) enum Returns {
    Int,
    Word,
    /// 64 bits, in two registers on i386.
    Offset,
}

/// The inner error is for `errno`.
type Answer = Result<nix::Result<u64>>;

pub(crate) struct Function {
    pub name: &'static str,
    /// Whether, on i386, the version that follows POSIX has a name of its own.
    is_renamed: bool,
    /// How many its arguments take on i386.
    pub words: u64,
    pub returns: Returns,
    body: fn(&Library, &Child, &[u64]) -> Answer,
}

const fn plain(
    name: &'static str,
    words: u64,
    returns: Returns,
    body: fn(&Library, &Child, &[u64]) -> Answer,
) -> Function {
    Function { name, is_renamed: false, words, returns, body }
}

const fn renamed(function: Function) -> Function {
    Function { is_renamed: true, ..function }
}

pub(crate) static FUNCTIONS: [Function; 17] = [
    plain("_exit", 1, Returns::Int, |_, _, arguments| Err(Stop::Exited(arguments[0] as u8))),
    plain("__error", 0, Returns::Word, |library, _, _| Ok(Ok(library.errno()))),
    plain("_NSGetArgc", 0, Returns::Word, |library, _, _| Ok(Ok(library.first_stack))),
    plain("_NSGetArgv", 0, Returns::Word, argument_vector),
    renamed(plain("open", 3, Returns::Int, open)),
    renamed(plain("close", 1, Returns::Int, |_, child, arguments| child.linux(CLOSE, &arguments[..1]))),
    renamed(plain("read", 3, Returns::Word, |_, child, arguments| transfer(child, READ, arguments))),
    renamed(plain("write", 3, Returns::Word, |_, child, arguments| transfer(child, WRITE, arguments))),
    renamed(plain("poll", 3, Returns::Int, poll)),
    renamed(plain("mmap", 7, Returns::Word, mmap)),
    plain("madvise", 3, Returns::Int, madvise),
    plain("lseek", 4, Returns::Offset, lseek),
    plain("access", 2, Returns::Int, access),
    plain("unlink", 1, Returns::Int, unlink),
    plain("isatty", 1, Returns::Int, isatty),
    plain("signal", 2, Returns::Word, signal),
    plain("sysctl", 6, Returns::Int, sysctl),
];

/// The index of the function that has this symbol.
pub(crate) fn find(symbol: &str, word: u64) -> Option<usize> {
    let suffix = |function: &Function| if function.is_renamed && word == 4 { "$UNIX2003" } else { "" };
    FUNCTIONS.iter().position(|function| format!("_{}{}", function.name, suffix(function)) == symbol)
}

/// Addresses in the child.
pub(crate) struct Library {
    pub variables: u64,
    /// Holds the number of arguments, then the address of each.
    pub first_stack: u64,
}

impl Library {
    fn errno(&self) -> u64 {
        self.variables
    }

    fn argument_vector(&self) -> u64 {
        self.variables + 8
    }

    pub fn scratch(&self) -> u64 {
        self.variables + 16
    }

    /// A failure is -1. A success spoils `errno`, as C allows.
    pub fn call(&self, child: &Child, function: &Function, arguments: &[u64]) -> Result<u64> {
        let answer = (function.body)(self, child, arguments)?;
        if function.name != "__error" {
            child.store(self.errno(), 4, answer.map_or_else(darwin_error, |_| Ok(ERANGE))?)?;
        }
        Ok(answer.unwrap_or(u64::MAX))
    }
}

fn darwin_error(error: Errno) -> Result<u64> {
    Ok(match error {
        Errno::EAGAIN => EAGAIN,
        Errno::ECONNRESET => ECONNRESET,
        Errno::ELOOP => ELOOP,
        Errno::ENAMETOOLONG => ENAMETOOLONG,
        Errno::EDQUOT => EDQUOT,
        Errno::ESTALE => ESTALE,
        Errno::EOVERFLOW => EOVERFLOW,
        Errno::EILSEQ => EILSEQ,
        Errno::EINVAL => EINVAL,
        Errno::EPERM => EPERM,
        // Both systems have these from early Unix.
        _ if error as u64 <= ERANGE => error as u64,
        _ => return Err(format!("Linux's {error} has no number here").into()),
    })
}

/// An `int` argument; the rest of its register means nothing.
fn int(argument: u64) -> u64 {
    argument & 0xffff_ffff
}

fn argument_vector(library: &Library, child: &Child, _: &[u64]) -> Answer {
    child.store(library.argument_vector(), child.word, library.first_stack + child.word)?;
    Ok(Ok(library.argument_vector()))
}

fn open(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    let (mut unknown, mut flags) = (int(arguments[1]), LARGE_FILE_FLAG);
    for (darwin, linux) in [
        (O_WRONLY, linux::O_WRONLY),
        (O_RDWR, linux::O_RDWR),
        (O_CREAT, linux::O_CREAT),
        (O_TRUNC, linux::O_TRUNC),
        (O_EXCL, linux::O_EXCL),
        (O_CLOEXEC, linux::O_CLOEXEC),
    ] {
        flags |= if unknown & darwin == 0 { 0 } else { linux as u64 };
        unknown &= !darwin;
    }
    require!(unknown == 0, "open was given the unexpected flags {unknown:#x}");
    child.linux(OPEN, &[arguments[0], flags, arguments[2]])
}

fn transfer(child: &Child, call: Call, arguments: &[u64]) -> Answer {
    if arguments[2] > i32::MAX as u64 { Ok(Err(Errno::EINVAL)) } else { child.linux(call, &arguments[..3]) }
}

/// Linux has the same structure, and the same bits for these events.
fn poll(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    let events = child.load(arguments[0] + 4, 2)?;
    require!(int(arguments[1]) == 1 && [POLLIN, POLLOUT].contains(&events), "poll was given an unexpected request");
    child.linux(POLL, &arguments[..3])
}

/// Darwin never reserves swap space.
fn mmap(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    let kind = [arguments[2], arguments[3], arguments[4]].map(int);
    let is_memory = kind == [PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, int(u64::MAX)];
    require!(is_memory && arguments[5..].iter().all(|&offset| offset == 0), "mmap was not asked for plain memory");
    let flags = linux::MAP_PRIVATE | linux::MAP_ANONYMOUS | linux::MAP_NORESERVE;
    let protection = linux::PROT_READ | linux::PROT_WRITE;
    child.linux(MMAP, &[arguments[0], arguments[1], protection as u64, flags as u64, u64::MAX, 0])
}

fn madvise(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    require!(int(arguments[2]) == MADV_FREE, "madvise was given unexpected advice");
    child.linux(MADVISE, &[arguments[0], arguments[1], linux::MADV_DONTNEED as u64])
}

fn lseek(library: &Library, child: &Child, arguments: &[u64]) -> Answer {
    let origin = int(arguments[if child.word == 8 { 2 } else { 3 }]);
    require!(origin <= SEEK_END, "lseek was given an unexpected origin");
    if child.word == 8 {
        return child.linux(SEEK, &arguments[..3]);
    }
    let answer = child.linux(SEEK, &[arguments[0], arguments[2], arguments[1], library.scratch(), origin])?;
    Ok(answer.and(Ok(child.load(library.scratch(), 8)?)))
}

fn access(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    require!(int(arguments[1]) == F_OK, "access was given an unexpected mode");
    child.linux(ACCESS, &[arguments[0], linux::F_OK as u64])
}

fn unlink(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    Ok(child.linux(UNLINK, &arguments[..1])?.map_err(|error| if error == Errno::EISDIR { Errno::EPERM } else { error }))
}

fn isatty(library: &Library, child: &Child, arguments: &[u64]) -> Answer {
    Ok(Ok(child.linux(IOCTL, &[arguments[0], linux::TCGETS, library.scratch()])?.is_ok().into()))
}

fn signal(library: &Library, child: &Child, arguments: &[u64]) -> Answer {
    let number = match (int(arguments[0]), arguments[1]) {
        (SIGPIPE, SIG_IGN) => linux::SIGPIPE,
        (SIGXFSZ, SIG_IGN) => linux::SIGXFSZ,
        _ => return Err("signal was given an unexpected signal or handler".into()),
    };
    // An action is a handler, then flags and a mask. The old one takes the new one's place.
    let (action, mask_size) = (library.scratch(), 8);
    child.write(action, &[0; 32])?;
    child.store(action, child.word, linux::SIG_IGN as u64)?;
    child.linux(SIGACTION, &[number as u64, action, action, mask_size])??;
    Ok(Ok(child.load(action, child.word)?))
}

fn sysctl(_: &Library, child: &Child, arguments: &[u64]) -> Answer {
    let [question, length, answer, size, new_value, _] = arguments[..] else { unreachable!("it has six words") };
    let question = [child.load(question, 4)?, child.load(question + 4, 4)?];
    require!(
        int(length) == 2 && question == [CTL_HW, HW_MEMSIZE] && new_value == 0,
        "sysctl was asked an unexpected question"
    );
    require!(child.load(size, child.word)? == 8, "sysctl was given the wrong room for its answer");
    child.store(answer, 8, sysinfo()?.ram_total())?;
    Ok(Ok(0))
}
