//! The bytecode. Every instruction is eight bytes: an opcode, three registers and a 32-bit number,
//! so decoding is one load, and any code address looks like a fixnum.

use std::fmt;

/// A register is any byte. Each holds 64 bits: an `f64`, or a word with its sign extended.
pub mod register {
    use scm_codegen::assembly::Register;

    pub const RESULT: u8 = 0;
    pub const STACK: u8 = Register::COUNT;
    pub const CONTEXT: u8 = STACK + 1;
    /// Compiled code never writes it.
    pub const ZERO: u8 = STACK + 2;
    /// The encoder's own: for an index, a left operand and a right operand.
    pub(crate) const SCRATCH: [u8; 3] = [STACK + 3, STACK + 4, STACK + 5];

    pub(crate) fn name(register: u8) -> String {
        match register {
            ..Register::FIRST_FLOAT => format!("r{register}"),
            Register::FIRST_FLOAT..STACK => format!("f{}", register - Register::FIRST_FLOAT),
            STACK => "stack".into(),
            CONTEXT => "context".into(),
            ZERO => "zero".into(),
            _ => format!("t{}", register - SCRATCH[0]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub(crate) opcode: u8,
    pub(crate) a: u8,
    pub(crate) b: u8,
    pub(crate) c: u8,
    /// For a jump: the distance from the next instruction.
    pub(crate) number: i32,
}

impl Instruction {
    pub const SIZE: usize = 8;
    pub const A_OFFSET: usize = 1;
    pub const B_OFFSET: usize = 2;
    pub const C_OFFSET: usize = 3;
    pub const NUMBER_OFFSET: usize = 4;

    pub fn from_bytes([opcode, a, b, c, number @ ..]: [u8; Self::SIZE]) -> Instruction {
        Instruction { opcode, a, b, c, number: i32::from_le_bytes(number) }
    }

    pub(crate) fn to_bytes(self) -> [u8; Self::SIZE] {
        let [n0, n1, n2, n3] = self.number.to_le_bytes();
        [self.opcode, self.a, self.b, self.c, n0, n1, n2, n3]
    }

    /// `b` and `c` as one signed number, for branches, whose `number` is taken.
    fn short(self) -> i16 {
        i16::from_le_bytes([self.b, self.c])
    }
}

/// In an operand list `a`, `b` and `c` are registers, `n` is the number, `s` is `short`, `k` is `c`
/// as a signed number, `m` is the memory at `b + c + n`, and `t` is the target of a jump.
macro_rules! opcodes {
    ($($(#[$documentation:meta])* $name:ident $operands:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Numbering { $($name,)* }

        pub mod opcode {
            $($(#[$documentation])* pub const $name: u8 = super::Numbering::$name as u8;)*
        }

        const OPCODES: &[(&str, &str)] = &[$((stringify!($name), $operands),)*];
    };
}

opcodes! {
    /// Zero, so that running into padding or untouched memory is a fault.
    TRAP "",
    MOVE "ab",
    CONSTANT "an",
    /// Replaces the upper 32 bits.
    CONSTANT_HIGH "an",
    SWAP "ab",
    ADD "abc",
    SUBTRACT "abc",
    MULTIPLY "abc",
    AND "abc",
    OR "abc",
    XOR "abc",
    SHIFT_LEFT "abc",
    SHIFT_RIGHT "abc",
    SHIFT_RIGHT_SIGNED "abc",
    ADD_NUMBER "abn",
    MULTIPLY_NUMBER "abn",
    AND_NUMBER "abn",
    OR_NUMBER "abn",
    XOR_NUMBER "abn",
    SHIFT_LEFT_NUMBER "abn",
    SHIFT_RIGHT_NUMBER "abn",
    SHIFT_RIGHT_SIGNED_NUMBER "abn",
    BELOW "abc",
    MULTIPLY_HIGH "abc",
    QUOTIENT "abc",
    REMAINDER "abc",
    /// Divides `b:c` by the register that `n` names.
    DIVIDE_WIDE "abcn",
    HIGHEST_BIT "ab",
    FLOAT_ADD "abc",
    FLOAT_SUBTRACT "abc",
    FLOAT_MULTIPLY "abc",
    FLOAT_DIVIDE "abc",
    FLOAT_NEGATE "ab",
    FLOAT_ABSOLUTE "ab",
    FLOAT_SQUARE_ROOT "ab",
    WORD_TO_FLOAT "ab",
    FLOAT_TO_WORD "ab",
    FLOAT_HIGH_BITS "ab",
    FLOAT_LOW_BITS "ab",
    BITS_TO_FLOAT "abc",
    LOAD_ADDRESS "am",
    LOAD_U8 "am",
    LOAD_S8 "am",
    LOAD_U16 "am",
    LOAD_S16 "am",
    LOAD_U32 "am",
    LOAD_S32 "am",
    LOAD_64 "am",
    LOAD_F32 "am",
    STORE_8 "am",
    STORE_16 "am",
    STORE_32 "am",
    STORE_64 "am",
    STORE_F32 "am",
    PUSH "a",
    POP "a",
    JUMP "t",
    JUMP_INDIRECT "m",
    CALL "t",
    CALL_INDIRECT "m",
    /// Drops `n` bytes of stack, pops the address of a `RETURN_POINT`, and goes to the instruction after it.
    RETURN "n",
    /// Does nothing. The number is a frame descriptor.
    RETURN_POINT "n",
    /// Stops for the host, which finds the request at offset `n` in the context.
    REQUEST "n",
    IF_EQUAL "abt",
    IF_NOT_EQUAL "abt",
    IF_LESS "abt",
    IF_NOT_LESS "abt",
    IF_BELOW "abt",
    IF_NOT_BELOW "abt",
    IF_EQUAL_SHORT "ast",
    IF_NOT_EQUAL_SHORT "ast",
    IF_LESS_SHORT "ast",
    IF_NOT_LESS_SHORT "ast",
    IF_BELOW_SHORT "ast",
    IF_NOT_BELOW_SHORT "ast",
    IF_BITS_CLEAR "ast",
    IF_BITS_SET "ast",
    /// Each stores `b + k`, and tests whether its tag bits are clear.
    IF_TAG "abkt",
    IF_NOT_TAG "abkt",
    IF_FLOAT_EQUAL "abt",
    IF_FLOAT_NOT_EQUAL "abt",
    IF_FLOAT_LESS "abt",
    IF_FLOAT_NOT_LESS "abt",
    IF_FLOAT_AT_MOST "abt",
    IF_FLOAT_NOT_AT_MOST "abt",
    /// Each stores the wrapped result, and jumps if it is not the true one.
    ADD_OR_JUMP "abct",
    SUBTRACT_OR_JUMP "abct",
    MULTIPLY_OR_JUMP "abct",
    ADD_SMALL_OR_JUMP "abkt",
    /// Compares `a` with the word at offset `s` in the context.
    IF_BELOW_CONTEXT "ast",
}

impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some((name, operands)) = OPCODES.get(usize::from(self.opcode)) else {
            return write!(out, "unknown-{:#04x}", self.opcode);
        };
        out.write_str(&name.to_lowercase().replace('_', "-"))?;
        let [a, b, c] = [self.a, self.b, self.c].map(register::name);
        operands.chars().try_for_each(|operand| match operand {
            'a' => write!(out, " {a}"),
            'b' => write!(out, " {b}"),
            'c' => write!(out, " {c}"),
            'n' => write!(out, " {}", self.number),
            's' => write!(out, " {}", self.short()),
            'k' => write!(out, " {}", self.c as i8),
            't' => write!(out, " {:+}", self.number),
            _ if self.c == register::ZERO => write!(out, " [{b}{:+}]", self.number),
            _ => write!(out, " [{b}+{c}{:+}]", self.number),
        })
    }
}
