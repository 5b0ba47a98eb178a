//! The general shape of an x86 instruction: prefixes, opcode, ModRM, SIB, displacement.

use scm_atoms::RelocationKind;
use scm_codegen::assembly::{Code, Register};
use scm_codegen::operation::{Address, Base, Operand};
use scm_model::WordSize;
use scm_model::names::linker;

use crate::buffer::Buffer;
use crate::registers::{BP, CONTEXT, SP, number};

pub type Source = Operand<Register>;

/// What the ModRM byte addresses.
#[derive(Clone, Copy)]
pub enum Place {
    Register(Register),
    Memory(Address<Register>),
}

impl From<Register> for Place {
    fn from(register: Register) -> Place {
        Place::Register(register)
    }
}

impl From<Address<Register>> for Place {
    fn from(address: Address<Register>) -> Place {
        Place::Memory(address)
    }
}

/// The size of an instruction's integer operands.
#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    Byte,
    /// 32 bits, or whatever the opcode implies.
    Plain,
    Word,
}

#[derive(Clone, Copy)]
pub struct Opcode {
    pub prefix: Option<u8>,
    pub bytes: &'static [u8],
    pub size: Size,
}

pub const fn opcode(size: Size, bytes: &'static [u8]) -> Opcode {
    Opcode { prefix: None, bytes, size }
}

pub const fn prefixed(prefix: u8, size: Size, bytes: &'static [u8]) -> Opcode {
    Opcode { prefix: Some(prefix), bytes, size }
}

pub struct Encoder {
    pub buffer: Buffer,
    pub wide: bool,
}

impl Encoder {
    pub fn new(word: WordSize, code: &Code) -> Encoder {
        Encoder { buffer: Buffer::new(code), wide: word == WordSize::Bits64 }
    }

    /// An instruction with a register and a place.
    pub fn binary(&mut self, opcode: Opcode, register: Register, place: impl Into<Place>) {
        self.encode(opcode, number(register), place.into(), &[]);
    }

    /// An instruction whose opcode goes on in the ModRM byte.
    pub fn extended(&mut self, opcode: Opcode, extension: u8, place: impl Into<Place>, immediate: &[u8]) {
        self.encode(opcode, extension, place.into(), immediate);
    }

    /// An instruction with its register in the opcode's low bits.
    pub fn compact(&mut self, size: Size, opcode: u8, register: Register) {
        self.rex(size == Size::Word, [0, 0, number(register)], false);
        self.buffer.emit(&[opcode | number(register) & 7]);
    }

    fn rex(&mut self, word: bool, [register, index, base]: [u8; 3], forced: bool) {
        let bits = u8::from(word) << 3 | register >> 3 << 2 | index >> 3 << 1 | base >> 3;
        if self.wide && (bits != 0 || forced) {
            self.buffer.emit(&[0x40 | bits]);
        }
    }

    pub fn encode(&mut self, opcode: Opcode, field: u8, place: Place, immediate: &[u8]) {
        let (base, index) = match place {
            Place::Register(register) => (Some(register), None),
            Place::Memory(address) => (self.base_register(address.base), address.index),
        };
        // Without a REX prefix, byte registers 4 to 7 are the high bytes of the first four.
        let direct = if let Place::Register(register) = place { number(register) } else { 0 };
        let forced = opcode.size == Size::Byte && field.max(direct) >= 4;
        self.buffer.emit(opcode.prefix.as_slice());
        let registers = [field, index.map_or(0, |(index, _)| number(index)), base.map_or(0, number)];
        self.rex(opcode.size == Size::Word, registers, forced);
        self.buffer.emit(opcode.bytes);
        match place {
            Place::Register(register) => self.buffer.emit(&[fields(3, field, number(register))]),
            Place::Memory(address) => self.memory(field, base, address, immediate.len() as i32),
        }
        self.buffer.emit(immediate);
    }

    fn base_register(&self, base: Base<Register>) -> Option<Register> {
        match base {
            Base::Register(register) => Some(register),
            Base::Stack => Some(SP),
            Base::Context => self.wide.then_some(CONTEXT),
            Base::Symbol(_) => None,
        }
    }

    fn memory(&mut self, field: u8, base: Option<Register>, address: Address<Register>, bytes_after: i32) {
        // The encodings that the stack and frame pointers would have mean "SIB follows" and "no base".
        let (with_sib, no_base) = (number(SP), number(BP));
        let low = base.map_or(no_base, |base| number(base) & 7);
        let displacement = address.offset.to_le_bytes();
        let (mode, displacement) = match address.offset {
            _ if base.is_none() => (0, &[][..]),
            0 if low != no_base => (0, &[][..]),
            -128..=127 => (1, &displacement[..1]),
            _ => (2, &displacement[..]),
        };
        match address.index {
            Some((index, shift)) => {
                self.buffer.emit(&[fields(mode, field, with_sib), fields(shift, number(index), low)])
            }
            None if low == with_sib => self.buffer.emit(&[fields(mode, field, with_sib), fields(0, with_sib, low)]),
            None => self.buffer.emit(&[fields(mode, field, low)]),
        }
        self.buffer.emit(displacement);
        if base.is_none() {
            let symbol = if let Base::Symbol(symbol) = address.base { symbol } else { linker::CONTEXT.into() };
            if self.wide {
                self.buffer.field(RelocationKind::Relative32, symbol, address.offset - 4 - bytes_after);
            } else {
                self.buffer.field(RelocationKind::Absolute32, symbol, address.offset);
            }
        }
    }
}

/// A ModRM or SIB byte.
fn fields(high: u8, middle: u8, low: u8) -> u8 {
    high << 6 | (middle & 7) << 3 | low & 7
}
