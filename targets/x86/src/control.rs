//! Encodes branches, calls and whatever touches the stack.

use scm_atoms::RelocationKind;
use scm_codegen::assembly::{Assembly, Destination, Register};
use scm_codegen::operation::{Address, Base, Comparison, Condition, Operand};
use scm_model::names::linker;
use scm_model::{WordSize, context};

use crate::buffer::{TRAP, long_jump_opcode};
use crate::encoder::Size::{Byte, Plain, Word};
use crate::encoder::{Encoder, Place, Source, opcode, prefixed};
use crate::operations::{ADD, CMP};
use crate::registers::{AX, BP, BX, CONTEXT, CX, DI, DX, R8, R9, R10, SCRATCH, SI, SP};

// Condition codes; the low bit negates each.
const OVERFLOW: u8 = 0x0;
const BELOW: u8 = 0x2;
const EQUAL: u8 = 0x4;
const BELOW_OR_EQUAL: u8 = 0x6;
const PARITY: u8 = 0xa;
const LESS: u8 = 0xc;
const LESS_OR_EQUAL: u8 = 0xe;
const NOT: u8 = 1;

/// `test eax, imm32`: it changes only the flags.
const RETURN_POINT: u8 = 0xa9;
const TEST: &[u8] = &[0x85];

impl Encoder {
    pub fn instruction(&mut self, instruction: &Assembly) {
        match *instruction {
            Assembly::Label(label) => self.buffer.place(label),
            Assembly::Export(name) => self.buffer.export(name),
            Assembly::LoopStart => self.buffer.align_loop(),
            Assembly::Operation(operation) => self.operation(operation),
            Assembly::Swap(one, other) => self.swap(one, other),
            Assembly::AdjustStack(bytes) => self.classic(ADD, SP.into(), Operand::Immediate(bytes.into())),
            Assembly::SetStack(register) => self.move_to(SP, Operand::Register(register)),
            Assembly::Push(register) => self.compact(Plain, 0x50, register),
            Assembly::Pop(register) => self.compact(Plain, 0x58, register),
            Assembly::Branch(condition, truth, destination) => self.branch(condition, truth, destination),
            Assembly::BranchIfStackBelow(limit, label) => {
                self.classic(CMP, SP.into(), Operand::Memory(Address::at(Base::Context, limit.into())));
                self.buffer.jump(Some(BELOW), label);
            }
            Assembly::Jump(destination) => self.jump(None, destination),
            Assembly::Call(Destination::Indirect(address)) => self.extended(opcode(Plain, &[0xff]), 2, address, &[]),
            Assembly::Call(Destination::Symbol(symbol)) => {
                self.buffer.emit(&[0xe8]);
                self.buffer.field(RelocationKind::Relative32, symbol, -4);
            }
            Assembly::Call(Destination::Label(_)) => unreachable!("procedures are called by their link names"),
            Assembly::ReturnPoint(ref frame, site) => self.buffer.return_point(RETURN_POINT, frame, site),
            Assembly::Return => self.buffer.emit(&[0xc3]),
            Assembly::SystemCall(first) => self.system_call(first.into()),
            Assembly::ForeignCall(first) => self.foreign_call(first.into()),
            Assembly::LoadContext if self.wide => self.move_to(CONTEXT, Operand::Symbol(linker::CONTEXT.into(), 0)),
            Assembly::LoadContext => {}
            Assembly::Trap => self.buffer.emit(&[TRAP]),
        }
    }

    /// By Linux's conventions.
    fn system_call(&mut self, first: i64) {
        let (registers, word) =
            if self.wide { ([AX, DI, SI, DX, R10, R8, R9], 8) } else { ([AX, BX, CX, DX, SI, DI, BP], 4) };
        for (index, register) in (0..).zip(registers) {
            self.move_to(register, Operand::Memory(Address::at(Base::Context, first + index * word)));
        }
        if self.wide {
            return self.buffer.emit(&[0x0f, 0x05]);
        }
        let entry = Address::at(Base::Context, context::offset("system-entry", WordSize::Bits32));
        let (interrupt, done) = (self.buffer.new_label(), self.buffer.new_label());
        self.branch(Condition::BitsClear(Operand::Memory(entry), -1), true, Destination::Label(interrupt));
        self.instruction(&Assembly::Call(Destination::Indirect(entry)));
        self.buffer.jump(None, done);
        self.buffer.place(interrupt);
        self.buffer.emit(&[0xcd, 0x80]);
        self.buffer.place(done);
    }

    fn jump(&mut self, condition: Option<u8>, destination: Destination) {
        match destination {
            Destination::Label(label) => self.buffer.jump(condition, label),
            Destination::Symbol(symbol) => {
                self.buffer.emit(&long_jump_opcode(condition));
                self.buffer.field(RelocationKind::Relative32, symbol, -4);
            }
            Destination::Indirect(address) => self.extended(opcode(Plain, &[0xff]), 4, address, &[]),
        }
    }

    fn branch(&mut self, condition: Condition<Register>, truth: bool, destination: Destination) {
        let code = |comparison, less, less_or_equal| match comparison {
            Comparison::Equal => EQUAL,
            Comparison::Less => less,
            Comparison::LessOrEqual => less_or_equal,
            Comparison::Greater => less_or_equal ^ NOT,
            Comparison::GreaterOrEqual => less ^ NOT,
        };
        let holds = match condition {
            Condition::Signed(comparison, left, right) => {
                self.compare(left, right);
                code(comparison, LESS, LESS_OR_EQUAL)
            }
            Condition::Unsigned(comparison, left, right) => {
                self.compare(left, right);
                code(comparison, BELOW, BELOW_OR_EQUAL)
            }
            Condition::Float(comparison, left, right) => {
                return self.branch_on_floats(comparison, left, right, truth, destination);
            }
            Condition::BitsClear(operand, mask) => {
                self.test_bits(operand, mask);
                EQUAL
            }
            Condition::Overflows(operator, to, left, right) => {
                self.arithmetic(operator, to, left, right);
                OVERFLOW
            }
        };
        self.jump(Some(if truth { holds } else { holds ^ NOT }), destination);
    }

    fn compare(&mut self, left: Source, right: Source) {
        match (self.place(left), right) {
            (Place::Register(register), Operand::Immediate(0)) => self.binary(opcode(Word, TEST), register, register),
            (place, _) => self.classic(CMP, place, right),
        }
    }

    fn test_bits(&mut self, operand: Source, mask: i64) {
        let place = self.place(operand);
        let has_low_byte = !matches!(place, Place::Register(register) if !self.has_low_byte(register));
        match u8::try_from(mask) {
            Ok(mask) if matches!(place, Place::Register(AX)) => self.buffer.emit(&[0xa8, mask]),
            Ok(mask) if has_low_byte => self.extended(opcode(Byte, &[0xf6]), 0, place, &[mask]),
            _ if self.with_immediate(opcode(Word, &[0xf7]), 0, place, Operand::Immediate(mask)) => {}
            _ => {
                self.move_to(SCRATCH, Operand::Immediate(mask));
                self.binary(opcode(Word, TEST), SCRATCH, place);
            }
        }
    }

    /// A NaN sets the flags for "below" and "equal", and parity: so only "above" is asked, with the operands to suit.
    fn branch_on_floats(
        &mut self,
        comparison: Comparison,
        left: Register,
        right: Source,
        truth: bool,
        destination: Destination,
    ) {
        let (left, right) = match comparison {
            Comparison::Less | Comparison::LessOrEqual => (self.float_register(right), left.into()),
            _ => (left, self.place(right)),
        };
        self.binary(prefixed(0x66, Plain, &[0x0f, 0x2e]), left, right);
        let fails = match comparison {
            Comparison::Less | Comparison::Greater => BELOW_OR_EQUAL,
            Comparison::LessOrEqual | Comparison::GreaterOrEqual => BELOW,
            Comparison::Equal if truth => {
                let unordered = self.buffer.new_label();
                self.buffer.jump(Some(PARITY), unordered);
                self.jump(Some(EQUAL), destination);
                return self.buffer.place(unordered);
            }
            Comparison::Equal => {
                self.jump(Some(PARITY), destination);
                EQUAL ^ NOT
            }
        };
        self.jump(Some(if truth { fails ^ NOT } else { fails }), destination);
    }
}
