//! Calls C functions, by the System V conventions with the stack aligned to 16 bytes, as macOS has them.

use scm_codegen::assembly::Assembly;
use scm_codegen::assembly::Destination::Indirect;
use scm_codegen::operation::{Address, Base, Operand, Operation, Width};
use scm_model::{WordSize, context};

use crate::encoder::Encoder;
use crate::operations::{AND, SUB};
use crate::registers::{AX, BX, CX, DI, DX, R8, R9, SI, SP};

const STACK_ALIGNMENT: i64 = 16;
/// The runtime's `start` makes calls while its own few frames are still on the process's stack.
const START_FRAMES_SIZE: i64 = 4096;
/// On i686. With one word of padding, they keep the stack aligned.
const PUSHED_ARGUMENTS: i64 = 7;

impl Encoder {
    /// C preserves BX, and the registers of the context and the allocation pointer.
    pub fn foreign_call(&mut self, first: i64) {
        let word = if self.wide { WordSize::Bits64 } else { WordSize::Bits32 };
        let request = |index: i64| Address::at(Base::Context, first + index * word.bytes());
        self.move_to(BX, Operand::Register(SP));
        self.move_to(SP, Operand::Memory(Address::at(Base::Context, context::offset("process-stack", word))));
        self.classic(SUB, SP.into(), Operand::Immediate(START_FRAMES_SIZE));
        self.classic(AND, SP.into(), Operand::Immediate(-STACK_ALIGNMENT));
        if self.wide {
            for (index, register) in (1..).zip([DI, SI, DX, CX, R8, R9]) {
                self.move_to(register, Operand::Memory(request(index)));
            }
            // A variadic function is told how many float registers hold arguments.
            self.move_to(AX, Operand::Immediate(0));
        } else {
            self.instruction(&Assembly::Push(AX));
            for index in (1..=PUSHED_ARGUMENTS).rev() {
                self.move_to(AX, Operand::Memory(request(index)));
                self.instruction(&Assembly::Push(AX));
            }
        }
        self.instruction(&Assembly::Call(Indirect(request(0))));
        self.operation(Operation::Store(Width::Word, request(0), Operand::Register(DX)));
        self.move_to(SP, Operand::Register(BX));
    }
}
