//! Everything that depends on the object format. The rest of the linker reads objects only through
//! the methods of `ObjectFile`, and is told where its segments go.

use scm_atoms::Object;
pub(crate) use scm_elf::{AtomView, Error as FormatError, Name, ObjectFile};
use scm_elf::{Executable, ExecutableSymbol};
use scm_model::{Global, context, names};
use scm_target::{ObjectFormat, Target};

use crate::{Addresses, Input, Keep, LinkError, Program};

/// A relocatable object in the target's format.
pub fn encode_object(target: &Target, object: &Object) -> Vec<u8> {
    match target.format {
        ObjectFormat::Elf => scm_elf::write_object(target, object),
    }
}

/// An executable that runs the procedures `invocations` in order. One input must define `scm:start`.
pub fn link_executable(target: &Target, inputs: &[Input], invocations: &[Global]) -> Result<Vec<u8>, LinkError> {
    let program = Program::new(target, inputs, invocations, Keep::Reachable)?;
    match target.format {
        ObjectFormat::Elf => elf_executable(target, &program),
    }
}

fn elf_executable(target: &Target, program: &Program) -> Result<Vec<u8>, LinkError> {
    let segments = scm_elf::place_segments(target, program.text_size(), program.data_size());
    let addresses = Addresses { text: segments.text, data: segments.data, context: segments.zeroed };
    let relocated = program.relocate(addresses)?;
    let zeroed_size = context::size(target.word) as u64;
    let mut symbols = Vec::new();
    program.each_procedure(addresses, |name, address, size| symbols.push(ExecutableSymbol { name, address, size }))?;
    symbols.push(ExecutableSymbol {
        name: names::linker::CONTEXT.into(),
        address: addresses.context,
        size: zeroed_size,
    });
    let executable = Executable {
        text: &relocated.text,
        code_size: program.code_size(),
        data: &relocated.data,
        zeroed_size,
        entry: program.start(addresses),
        symbols: &symbols,
    };
    Ok(scm_elf::write_executable(target, &executable))
}
