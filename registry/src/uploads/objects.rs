//! Tells whether machine code is an object for a target. It is read with `goblin`, which shares
//! nothing with the code that wrote it.
//!
//! A server outlives the compiler that came with it, so it knows more targets than that one does.

use goblin::elf::header::{EM_386, EM_AARCH64, EM_X86_64, ET_REL};
use goblin::elf::{Elf, header::ELFMAG};
use goblin::mach::MachO;
use goblin::mach::cputype::{CPU_TYPE_ARM64, CPU_TYPE_X86, CPU_TYPE_X86_64};
use goblin::mach::header::MH_OBJECT;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Machine {
    Elf { machine: u16, is_64: bool },
    MachO { processor: u32, is_64: bool },
}

const TARGETS: [(&str, Machine); 6] = [
    ("x86_64-linux", Machine::Elf { machine: EM_X86_64, is_64: true }),
    ("i686-linux", Machine::Elf { machine: EM_386, is_64: false }),
    ("aarch64-linux", Machine::Elf { machine: EM_AARCH64, is_64: true }),
    ("x86_64-macos", Machine::MachO { processor: CPU_TYPE_X86_64, is_64: true }),
    ("i686-macos", Machine::MachO { processor: CPU_TYPE_X86, is_64: false }),
    ("aarch64-macos", Machine::MachO { processor: CPU_TYPE_ARM64, is_64: true }),
];

impl Machine {
    pub fn of_target(target: &str) -> Option<Machine> {
        TARGETS.iter().find(|(name, _)| *name == target).map(|&(_, machine)| machine)
    }

    /// The error says what `object` is instead.
    pub fn check(self, object: &[u8]) -> Result<(), String> {
        let (found, is_relocatable, is_little_endian) =
            read(object).map_err(|error| format!("its machine code is not an ELF or Mach-O object: {error}"))?;
        if found != self || !is_little_endian {
            let target = TARGETS.iter().find(|&&(_, machine)| machine == found && is_little_endian);
            return Err(format!("its machine code is for {}", target.map_or("an unknown target", |(name, _)| name)));
        }
        if is_relocatable { Ok(()) } else { Err("its machine code is not a relocatable object".into()) }
    }
}

fn read(object: &[u8]) -> goblin::error::Result<(Machine, bool, bool)> {
    if object.starts_with(ELFMAG) {
        let Elf { header, is_64, little_endian, .. } = Elf::parse(object)?;
        Ok((Machine::Elf { machine: header.e_machine, is_64 }, header.e_type == ET_REL, little_endian))
    } else {
        let MachO { header, is_64, little_endian, .. } = MachO::parse(object, 0)?;
        Ok((Machine::MachO { processor: header.cputype, is_64 }, header.filetype == MH_OBJECT, little_endian))
    }
}
