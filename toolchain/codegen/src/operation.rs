//! Straight-line machine operations and branch conditions, over virtual or real registers.
//!
//! Integer operations work on whole words and wrap around. An operand has the kind of the
//! register beside it: `Memory` is a word next to an integer register, and an `f64` next to a
//! float register. A back end must take every form, through scratch registers of its own if
//! need be, except those that its `Constraints` rule out.

use scm_datum::Symbol;
pub use scm_model::primitive::{Comparison, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand<R> {
    Register(R),
    /// Sign-extended from the word size.
    Immediate(i64),
    /// The address of a link name, plus an offset.
    Symbol(Symbol, i32),
    Memory(Address<R>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address<R> {
    pub base: Base<R>,
    /// A register, and how far it is shifted left: 0 to 3. Never beside a `Base::Symbol`.
    pub index: Option<(R, u8)>,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base<R> {
    Register(R),
    Symbol(Symbol),
    Context,
    Stack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    /// Shift counts are below the word's width.
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    /// The upper word of the unsigned product.
    MultiplyHigh,
    /// 1 if the first is below the second, unsigned; else 0.
    Below,
    /// Signed and truncating. The divisor is neither 0 nor -1.
    Quotient,
    Remainder,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    /// The index of the highest set bit of a word that is not zero.
    HighestBit,
    FloatNegate,
    FloatAbsolute,
    FloatSquareRoot,
    /// From a signed word.
    WordToFloat,
    /// Truncates to a signed word; the result is arbitrary if it does not fit.
    FloatToWord,
    /// The upper 32 bits, zero-extended.
    FloatHighBits,
    FloatLowBits,
}

/// The destination comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation<R> {
    /// Between registers of one kind, or from any other operand.
    Move(R, Operand<R>),
    /// An `F32` is widened on loading and narrowed on storing.
    Load(Width, R, Address<R>),
    /// The source is `Memory` only for `Word` and `F64`.
    Store(Width, Address<R>, Operand<R>),
    LoadAddress(R, Address<R>),
    Binary(Binary, R, R, Operand<R>),
    Unary(Unary, R, R),
    /// The bits of an `f64`.
    FloatConstant(R, u64),
    /// From the low 32 bits of two words, the upper half first.
    BitsToFloat(R, R, R),
    /// The unsigned quotient of `high:low` by a divisor above `high`, in that order.
    DivideWide(R, R, R, R),
    /// The descriptor that the instruction at a return address carries, zero-extended.
    FrameDescriptor(R, R),
}

/// At most one operand is `Memory`, and a first operand is `Register` or `Memory`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition<R> {
    Signed(Comparison, Operand<R>, Operand<R>),
    Unsigned(Comparison, Operand<R>, Operand<R>),
    /// False if either is a NaN.
    Float(Comparison, R, Operand<R>),
    /// Whether all the bits of a mask are clear.
    BitsClear(Operand<R>, i64),
    /// Does a signed `Add`, `Subtract` or `Multiply`, and holds if the result did not fit.
    Overflows(Binary, R, R, Operand<R>),
}

/// How an instruction treats a register that it mentions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Read,
    /// A frame slot would do as well.
    ReadAnywhere,
    Write,
    WriteAnywhere,
}

impl Role {
    pub(crate) fn is_read(self) -> bool {
        matches!(self, Role::Read | Role::ReadAnywhere)
    }

    pub(crate) fn needs_register(self) -> bool {
        matches!(self, Role::Read | Role::Write)
    }
}

/// Replaces the registers of an operation. Reads are visited before writes.
pub(crate) trait Rename<R, S> {
    fn register(&mut self, register: R, role: Role) -> S;

    /// A register where memory would do as well.
    fn anywhere(&mut self, register: R) -> Operand<S> {
        Operand::Register(self.register(register, Role::ReadAnywhere))
    }
}

impl<R, S, F: FnMut(R, Role) -> S> Rename<R, S> for F {
    fn register(&mut self, register: R, role: Role) -> S {
        self(register, role)
    }
}

impl<R: Copy> Address<R> {
    pub fn at(base: Base<R>, offset: i64) -> Address<R> {
        Address { base, index: None, offset: offset as i32 }
    }

    pub(crate) fn rename<S>(self, names: &mut impl Rename<R, S>) -> Address<S> {
        let base = match self.base {
            Base::Register(register) => Base::Register(names.register(register, Role::Read)),
            Base::Symbol(symbol) => Base::Symbol(symbol),
            Base::Context => Base::Context,
            Base::Stack => Base::Stack,
        };
        let index = self.index.map(|(register, shift)| (names.register(register, Role::Read), shift));
        Address { base, index, offset: self.offset }
    }
}

impl<R: Copy> Operand<R> {
    pub(crate) fn is_constant(self) -> bool {
        matches!(self, Operand::Immediate(_) | Operand::Symbol(..))
    }

    pub(crate) fn rename<S>(self, names: &mut impl Rename<R, S>, memory_allowed: bool) -> Operand<S> {
        match self {
            Operand::Register(register) if memory_allowed => names.anywhere(register),
            Operand::Register(register) => Operand::Register(names.register(register, Role::Read)),
            Operand::Immediate(value) => Operand::Immediate(value),
            Operand::Symbol(symbol, offset) => Operand::Symbol(symbol, offset),
            Operand::Memory(address) => Operand::Memory(address.rename(names)),
        }
    }
}

impl<R: Copy> Operation<R> {
    pub(crate) fn rename<S>(self, names: &mut impl Rename<R, S>) -> Operation<S> {
        use Role::{Read, Write};
        match self {
            Operation::Move(to, from) => {
                let from = from.rename(names, true);
                Operation::Move(names.register(to, Write), from)
            }
            Operation::Load(width, to, address) => {
                let address = address.rename(names);
                Operation::Load(width, names.register(to, Write), address)
            }
            Operation::Store(width, address, from) => {
                Operation::Store(width, address.rename(names), from.rename(names, false))
            }
            Operation::LoadAddress(to, address) => {
                let address = address.rename(names);
                Operation::LoadAddress(names.register(to, Write), address)
            }
            Operation::Binary(operator, to, left, right) => {
                let (left, right) = (names.register(left, Read), right.rename(names, true));
                Operation::Binary(operator, names.register(to, Write), left, right)
            }
            Operation::Unary(operator, to, from) => {
                let from = names.register(from, Read);
                Operation::Unary(operator, names.register(to, Write), from)
            }
            Operation::FloatConstant(to, bits) => Operation::FloatConstant(names.register(to, Write), bits),
            Operation::BitsToFloat(to, high, low) => {
                let [high, low] = [high, low].map(|register| names.register(register, Read));
                Operation::BitsToFloat(names.register(to, Write), high, low)
            }
            Operation::DivideWide(to, high, low, divisor) => {
                let [high, low, divisor] = [high, low, divisor].map(|register| names.register(register, Read));
                Operation::DivideWide(names.register(to, Write), high, low, divisor)
            }
            Operation::FrameDescriptor(to, address) => {
                let address = names.register(address, Read);
                Operation::FrameDescriptor(names.register(to, Write), address)
            }
        }
    }
}

impl<R: Copy> Condition<R> {
    pub(crate) fn rename<S>(self, names: &mut impl Rename<R, S>) -> Condition<S> {
        let mut both = |left: Operand<R>, right: Operand<R>| {
            let left_in_memory = matches!(left, Operand::Memory(_));
            (left.rename(names, right.is_constant()), right.rename(names, !left_in_memory))
        };
        match self {
            Condition::Signed(comparison, left, right) => {
                let (left, right) = both(left, right);
                Condition::Signed(comparison, left, right)
            }
            Condition::Unsigned(comparison, left, right) => {
                let (left, right) = both(left, right);
                Condition::Unsigned(comparison, left, right)
            }
            Condition::Float(comparison, left, right) => {
                Condition::Float(comparison, names.register(left, Role::Read), right.rename(names, true))
            }
            Condition::BitsClear(operand, mask) => Condition::BitsClear(operand.rename(names, true), mask),
            Condition::Overflows(operator, to, left, right) => {
                let (left, right) = (names.register(left, Role::Read), right.rename(names, true));
                Condition::Overflows(operator, names.register(to, Role::Write), left, right)
            }
        }
    }
}
