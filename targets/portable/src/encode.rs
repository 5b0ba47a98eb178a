//! Turns assembly into bytecode. A form that no instruction has goes through a scratch register.

use scm_atoms::{Atom, Relocation, RelocationKind, Section};
use scm_codegen::assembly::{Assembly, Code, Destination, Label, Register};
use scm_codegen::operation::{Address, Base, Binary, Comparison, Condition, Operand, Operation, Unary, Width};
use scm_datum::Symbol;
use scm_model::frame::Frame;
use scm_model::layout::tag;
use scm_model::{WordSize, names};

use crate::bytecode::Instruction;
use crate::bytecode::opcode::*;
use crate::bytecode::register::{CONTEXT, SCRATCH, STACK, ZERO};

const INDEX: u8 = SCRATCH[0];
const LEFT: u8 = SCRATCH[1];
const RIGHT: u8 = SCRATCH[2];

pub(crate) fn encode(word: WordSize, code: &Code) -> Atom {
    let mut encoder = Encoder {
        word,
        atom: Atom::new(code.name, Section::Text, Instruction::SIZE as u32),
        labels: vec![0; code.label_count as usize],
        jumps: Vec::new(),
        long_frames: Vec::new(),
    };
    encoder.atom.procedure_name = code.procedure_name;
    if let Some(count) = code.free_count {
        encoder.emit(TRAP, [0; 3], count as i32);
    }
    let mut rest = &code.instructions[..];
    while let [first, others @ ..] = rest {
        rest = match others {
            [second, others @ ..] if encoder.fuse(first, second) => others,
            _ => {
                encoder.instruction(first);
                others
            }
        };
    }
    encoder.finish()
}

struct Encoder<'a> {
    word: WordSize,
    atom: Atom,
    labels: Vec<usize>,
    /// Each with the offset of its instruction.
    jumps: Vec<(usize, Label)>,
    long_frames: Vec<(usize, &'a Frame)>,
}

impl<'a> Encoder<'a> {
    fn here(&self) -> usize {
        self.atom.bytes.len()
    }

    fn emit(&mut self, opcode: u8, [a, b, c]: [u8; 3], number: i32) {
        self.atom.bytes.extend(Instruction { opcode, a, b, c, number }.to_bytes());
    }

    fn emit_relocated(&mut self, opcode: u8, registers: [u8; 3], kind: RelocationKind, target: Symbol, addend: i32) {
        let offset = (self.here() + Instruction::NUMBER_OFFSET) as u32;
        self.atom.relocations.push(Relocation { offset, kind, target, addend });
        self.emit(opcode, registers, 0);
    }

    fn set_number(&mut self, instruction: usize, number: i32) {
        self.atom.bytes[instruction + Instruction::NUMBER_OFFSET..][..4].copy_from_slice(&number.to_le_bytes());
    }

    fn finish(mut self) -> Atom {
        for (at, label) in std::mem::take(&mut self.jumps) {
            self.set_number(at, self.labels[label.0 as usize] as i32 - (at + Instruction::SIZE) as i32);
        }
        for (at, frame) in std::mem::take(&mut self.long_frames) {
            self.set_number(at, frame.long_descriptor((self.here() - at) as u32) as i32);
            self.atom.bytes.extend(frame.long_form());
        }
        self.atom.bytes.resize(self.here().max(1).next_multiple_of(Instruction::SIZE), 0);
        self.atom
    }

    /// Emits one instruction for a common pair, and says whether this was one.
    fn fuse(&mut self, first: &Assembly, second: &Assembly) -> bool {
        match (first, second) {
            (&Assembly::AdjustStack(bytes), Assembly::Return) => self.emit(RETURN, [0; 3], bytes),
            (
                &Assembly::Operation(Operation::Binary(Binary::Add, sum, value, addend)),
                &Assembly::Branch(Condition::BitsClear(Operand::Register(tested), tag::MASK), sense, to),
            ) if tested == sum => {
                let Some(addend) = self.immediate::<i8>(addend, false) else { return false };
                self.jump(if sense { IF_TAG } else { IF_NOT_TAG }, [sum.0, value.0, addend as u8], to);
            }
            _ => return false,
        }
        true
    }

    fn instruction(&mut self, instruction: &'a Assembly) {
        match *instruction {
            Assembly::Label(label) => self.labels[label.0 as usize] = self.here(),
            Assembly::Export(name) => self.atom.labels.push((name, self.here() as u32)),
            Assembly::LoopStart => {}
            Assembly::Operation(operation) => self.operation(operation),
            Assembly::Swap(a, b) => self.emit(SWAP, [a.0, b.0, 0], 0),
            Assembly::AdjustStack(bytes) => self.emit(ADD_NUMBER, [STACK, STACK, 0], bytes),
            Assembly::SetStack(from) => self.emit(MOVE, [STACK, from.0, 0], 0),
            Assembly::Push(from) => self.emit(PUSH, [from.0, 0, 0], 0),
            Assembly::Pop(to) => self.emit(POP, [to.0, 0, 0], 0),
            Assembly::Branch(condition, sense, to) => self.branch(condition, sense, to),
            Assembly::BranchIfStackBelow(offset, label) => {
                let limit = Operand::Memory(Address::at(Base::Context, offset.into()));
                let below = Condition::Unsigned(Comparison::Less, Operand::Register(Register(STACK)), limit);
                self.branch(below, true, Destination::Label(label));
            }
            Assembly::Jump(Destination::Indirect(address)) => self.access(JUMP_INDIRECT, 0, address),
            Assembly::Jump(to) => self.jump(JUMP, [0; 3], to),
            Assembly::Call(Destination::Indirect(address)) => self.access(CALL_INDIRECT, 0, address),
            Assembly::Call(to) => self.jump(CALL, [0; 3], to),
            Assembly::ReturnPoint(ref frame, site) => {
                self.atom.sites.extend(site.map(|site| (self.atom.bytes.len() as u32, site)));
                let descriptor = frame.short_descriptor();
                if descriptor.is_none() {
                    self.long_frames.push((self.here(), frame));
                }
                self.emit(RETURN_POINT, [0; 3], descriptor.unwrap_or(0) as i32);
            }
            Assembly::Return => self.emit(RETURN, [0; 3], 0),
            Assembly::SystemCall(offset) => self.emit(REQUEST, [0; 3], offset),
            Assembly::LoadContext => self.fetch(CONTEXT, Operand::Symbol(names::linker::CONTEXT.into(), 0), false),
            Assembly::Trap | Assembly::ForeignCall(_) => self.emit(TRAP, [0; 3], 0),
        }
    }

    fn jump(&mut self, opcode: u8, registers: [u8; 3], to: Destination) {
        match to {
            Destination::Label(label) => {
                self.jumps.push((self.here(), label));
                self.emit(opcode, registers, 0);
            }
            Destination::Symbol(name) => {
                let field_to_next = (Instruction::SIZE - Instruction::NUMBER_OFFSET) as i32;
                self.emit_relocated(opcode, registers, RelocationKind::Relative32, name, -field_to_next);
            }
            Destination::Indirect(_) => unreachable!("a branch is never indirect"),
        }
    }

    /// An instruction whose operands are a register and an address.
    fn access(&mut self, opcode: u8, register: u8, address: Address<Register>) {
        let index = match address.index {
            None => ZERO,
            Some((index, 0)) => index.0,
            Some((index, shift)) => {
                self.emit(SHIFT_LEFT_NUMBER, [INDEX, index.0, 0], shift.into());
                INDEX
            }
        };
        let base = match address.base {
            Base::Register(base) => base.0,
            Base::Context => CONTEXT,
            Base::Stack => STACK,
            Base::Symbol(name) => {
                return self.emit_relocated(
                    opcode,
                    [register, ZERO, index],
                    RelocationKind::Absolute32,
                    name,
                    address.offset,
                );
            }
        };
        self.emit(opcode, [register, base, index], address.offset);
    }

    fn constant(&mut self, to: u8, value: i64) {
        self.emit(CONSTANT, [to, 0, 0], value as i32);
        if i32::try_from(value).is_err() {
            self.emit(CONSTANT_HIGH, [to, 0, 0], (value >> 32) as i32);
        }
    }

    fn fetch(&mut self, to: u8, from: Operand<Register>, is_float: bool) {
        match from {
            Operand::Register(from) => self.emit(MOVE, [to, from.0, 0], 0),
            Operand::Immediate(value) => self.constant(to, self.word.truncate(value)),
            Operand::Symbol(name, offset) => {
                self.emit_relocated(CONSTANT, [to, 0, 0], RelocationKind::Absolute32, name, offset)
            }
            Operand::Memory(address) => {
                self.access(self.opcodes(if is_float { Width::F64 } else { Width::Word }).0, to, address)
            }
        }
    }

    /// A register that holds the operand: `scratch`, unless it is in one already.
    fn in_register(&mut self, operand: Operand<Register>, scratch: u8, is_float: bool) -> u8 {
        match operand {
            Operand::Register(register) => register.0,
            Operand::Immediate(0) => ZERO,
            _ => {
                self.fetch(scratch, operand, is_float);
                scratch
            }
        }
    }

    /// The load and the store of a width.
    fn opcodes(&self, width: Width) -> (u8, u8) {
        match (width, self.word) {
            (Width::U8, _) => (LOAD_U8, STORE_8),
            (Width::S8, _) => (LOAD_S8, STORE_8),
            (Width::U16, _) => (LOAD_U16, STORE_16),
            (Width::S16, _) => (LOAD_S16, STORE_16),
            (Width::U32, WordSize::Bits64) => (LOAD_U32, STORE_32),
            (Width::S32, _) | (Width::U32 | Width::Word, WordSize::Bits32) => (LOAD_S32, STORE_32),
            (Width::F32, _) => (LOAD_F32, STORE_F32),
            (Width::F64, _) | (Width::Word, WordSize::Bits64) => (LOAD_64, STORE_64),
        }
    }

    fn operation(&mut self, operation: Operation<Register>) {
        match operation {
            Operation::Move(to, from) => self.fetch(to.0, from, to.is_float()),
            Operation::Load(width, to, address) => self.access(self.opcodes(width).0, to.0, address),
            Operation::Store(width, address, from) => {
                let from = self.in_register(from, RIGHT, width == Width::F64);
                self.access(self.opcodes(width).1, from, address);
            }
            Operation::LoadAddress(to, address) => self.access(LOAD_ADDRESS, to.0, address),
            Operation::Binary(operator, to, left, right) => self.binary(operator, to, left, right),
            Operation::Unary(operator, to, from) => {
                let opcode = match operator {
                    Unary::HighestBit => HIGHEST_BIT,
                    Unary::FloatNegate => FLOAT_NEGATE,
                    Unary::FloatAbsolute => FLOAT_ABSOLUTE,
                    Unary::FloatSquareRoot => FLOAT_SQUARE_ROOT,
                    Unary::WordToFloat => WORD_TO_FLOAT,
                    Unary::FloatToWord => FLOAT_TO_WORD,
                    Unary::FloatHighBits => FLOAT_HIGH_BITS,
                    Unary::FloatLowBits => FLOAT_LOW_BITS,
                };
                self.emit(opcode, [to.0, from.0, 0], 0);
            }
            Operation::FloatConstant(to, bits) => self.constant(to.0, bits as i64),
            Operation::BitsToFloat(to, high, low) => self.emit(BITS_TO_FLOAT, [to.0, high.0, low.0], 0),
            Operation::DivideWide(to, high, low, divisor) => {
                self.emit(DIVIDE_WIDE, [to.0, high.0, low.0], divisor.0.into())
            }
            Operation::FrameDescriptor(to, from) => {
                let address = Address::at(Base::Register(from), Instruction::NUMBER_OFFSET as i64);
                self.access(self.opcodes(Width::U32).0, to.0, address);
            }
        }
    }

    /// The operand, or its negation, if it is an immediate that fits in a `T`.
    fn immediate<T: TryFrom<i64>>(&self, operand: Operand<Register>, negated: bool) -> Option<T> {
        let Operand::Immediate(value) = operand else { return None };
        let value = self.word.truncate(value);
        T::try_from(if negated { value.checked_neg()? } else { value }).ok()
    }

    fn binary(&mut self, operator: Binary, to: Register, left: Register, right: Operand<Register>) {
        let (with_register, with_number) = match operator {
            Binary::Add => (ADD, Some(ADD_NUMBER)),
            Binary::Subtract => (SUBTRACT, Some(ADD_NUMBER)),
            Binary::Multiply => (MULTIPLY, Some(MULTIPLY_NUMBER)),
            Binary::And => (AND, Some(AND_NUMBER)),
            Binary::Or => (OR, Some(OR_NUMBER)),
            Binary::Xor => (XOR, Some(XOR_NUMBER)),
            Binary::ShiftLeft => (SHIFT_LEFT, Some(SHIFT_LEFT_NUMBER)),
            Binary::ShiftRight => (SHIFT_RIGHT, Some(SHIFT_RIGHT_NUMBER)),
            Binary::ShiftRightSigned => (SHIFT_RIGHT_SIGNED, Some(SHIFT_RIGHT_SIGNED_NUMBER)),
            Binary::Below => (BELOW, None),
            Binary::MultiplyHigh => (MULTIPLY_HIGH, None),
            Binary::Quotient => (QUOTIENT, None),
            Binary::Remainder => (REMAINDER, None),
            Binary::FloatAdd => (FLOAT_ADD, None),
            Binary::FloatSubtract => (FLOAT_SUBTRACT, None),
            Binary::FloatMultiply => (FLOAT_MULTIPLY, None),
            Binary::FloatDivide => (FLOAT_DIVIDE, None),
        };
        if let Some((opcode, number)) = with_number.zip(self.immediate(right, operator == Binary::Subtract)) {
            return self.emit(opcode, [to.0, left.0, 0], number);
        }
        let right = self.in_register(right, RIGHT, left.is_float());
        self.emit(with_register, [to.0, left.0, right], 0);
    }

    fn jump_short(&mut self, opcode: u8, register: u8, short: i16, to: Destination) {
        let [low, high] = short.to_le_bytes();
        self.jump(opcode, [register, low, high], to);
    }

    fn branch(&mut self, condition: Condition<Register>, sense: bool, to: Destination) {
        match condition {
            Condition::Signed(comparison, left, right) => self.compare(true, comparison, [left, right], sense, to),
            Condition::Unsigned(comparison, left, right) => self.compare(false, comparison, [left, right], sense, to),
            Condition::Float(comparison, left, right) => {
                let (left, right) = (left.0, self.in_register(right, RIGHT, true));
                let (opcodes, registers) = match comparison {
                    Comparison::Equal => ([IF_FLOAT_NOT_EQUAL, IF_FLOAT_EQUAL], [left, right, 0]),
                    Comparison::Less => ([IF_FLOAT_NOT_LESS, IF_FLOAT_LESS], [left, right, 0]),
                    Comparison::Greater => ([IF_FLOAT_NOT_LESS, IF_FLOAT_LESS], [right, left, 0]),
                    Comparison::LessOrEqual => ([IF_FLOAT_NOT_AT_MOST, IF_FLOAT_AT_MOST], [left, right, 0]),
                    Comparison::GreaterOrEqual => ([IF_FLOAT_NOT_AT_MOST, IF_FLOAT_AT_MOST], [right, left, 0]),
                };
                self.jump(opcodes[usize::from(sense)], registers, to);
            }
            Condition::BitsClear(operand, mask) => {
                let (register, mask) = (self.in_register(operand, LEFT, false), Operand::Immediate(mask));
                if let Some(mask) = self.immediate(mask, false) {
                    return self.jump_short(if sense { IF_BITS_CLEAR } else { IF_BITS_SET }, register, mask, to);
                }
                self.fetch(RIGHT, mask, false);
                self.emit(AND, [RIGHT, RIGHT, register], 0);
                self.jump(if sense { IF_EQUAL } else { IF_NOT_EQUAL }, [RIGHT, ZERO, 0], to);
            }
            Condition::Overflows(operator, result, left, right) => {
                let small = self.immediate::<i8>(right, operator == Binary::Subtract);
                let (opcode, right) = match (operator, small) {
                    (Binary::Add | Binary::Subtract, Some(small)) => (ADD_SMALL_OR_JUMP, small as u8),
                    (Binary::Add, _) => (ADD_OR_JUMP, self.in_register(right, RIGHT, false)),
                    (Binary::Subtract, _) => (SUBTRACT_OR_JUMP, self.in_register(right, RIGHT, false)),
                    _ => (MULTIPLY_OR_JUMP, self.in_register(right, RIGHT, false)),
                };
                if sense {
                    self.jump(opcode, [result.0, left.0, right], to);
                } else {
                    self.emit(opcode, [result.0, left.0, right], Instruction::SIZE as i32);
                    self.jump(JUMP, [0; 3], to);
                }
            }
        }
    }

    fn compare(
        &mut self,
        signed: bool,
        comparison: Comparison,
        operands: [Operand<Register>; 2],
        sense: bool,
        to: Destination,
    ) {
        let left = self.in_register(operands[0], LEFT, false);
        // Every order is `left < right` or `right < left`, or the negation of one.
        let (reversed, sense) = match comparison {
            Comparison::Equal | Comparison::Less => (false, sense),
            Comparison::GreaterOrEqual => (false, !sense),
            Comparison::Greater => (true, sense),
            Comparison::LessOrEqual => (true, !sense),
        };
        let (with_register, with_short) = match (comparison, signed) {
            (Comparison::Equal, _) => ([IF_NOT_EQUAL, IF_EQUAL], [IF_NOT_EQUAL_SHORT, IF_EQUAL_SHORT]),
            (_, true) => ([IF_NOT_LESS, IF_LESS], [IF_NOT_LESS_SHORT, IF_LESS_SHORT]),
            (_, false) => ([IF_NOT_BELOW, IF_BELOW], [IF_NOT_BELOW_SHORT, IF_BELOW_SHORT]),
        };
        let opcode = with_register[usize::from(sense)];
        // `right < left` is the negation of `left < right + 1`, unless that wraps around.
        let short = self.immediate::<i16>(operands[1], false);
        let short = if reversed {
            short.filter(|&short| signed || short != -1).and_then(|short| short.checked_add(1))
        } else {
            short
        };
        if let Some(short) = short {
            return self.jump_short(with_short[usize::from(sense != reversed)], left, short, to);
        }
        if let (IF_BELOW, false, Operand::Memory(Address { base: Base::Context, index: None, offset })) =
            (opcode, reversed, operands[1])
            && let Ok(offset) = i16::try_from(offset)
        {
            return self.jump_short(IF_BELOW_CONTEXT, left, offset, to);
        }
        let right = self.in_register(operands[1], RIGHT, false);
        self.jump(opcode, if reversed { [right, left, 0] } else { [left, right, 0] }, to);
    }
}
