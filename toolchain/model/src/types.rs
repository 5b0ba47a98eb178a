//! Sets of run-time types, for primitives' signatures and for what the optimizer proves.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Type(u32);

impl Type {
    /// The result of an expression that never returns.
    pub const NONE: Type = Type(0);
    pub const FIXNUM: Type = Type(1);
    pub const FLONUM: Type = Type(1 << 1);
    pub const BIGNUM: Type = Type(1 << 2);
    pub const RATNUM: Type = Type(1 << 3);
    pub const COMPNUM: Type = Type(1 << 4);
    pub const PAIR: Type = Type(1 << 5);
    pub const NULL: Type = Type(1 << 6);
    pub const VECTOR: Type = Type(1 << 7);
    pub const STRING: Type = Type(1 << 8);
    pub const BYTEVECTOR: Type = Type(1 << 9);
    pub const SYMBOL: Type = Type(1 << 10);
    pub const CHAR: Type = Type(1 << 11);
    pub const PROCEDURE: Type = Type(1 << 12);
    pub const TRUE: Type = Type(1 << 13);
    pub const FALSE: Type = Type(1 << 14);
    pub const EOF: Type = Type(1 << 15);
    pub const UNSPECIFIED: Type = Type(1 << 16);
    /// Records, record types and the runtime's own objects.
    pub const OTHER: Type = Type(1 << 17);
    /// A raw machine word. Only the runtime has them.
    pub const WORD: Type = Type(1 << 18);
    pub const ANY: Type = Type((1 << 19) - 1);

    pub const BOOLEAN: Type = Type::TRUE.or(Type::FALSE);
    pub const EXACT_INTEGER: Type = Type::FIXNUM.or(Type::BIGNUM);
    pub const INTEGER: Type = Type::EXACT_INTEGER.or(Type::FLONUM);
    pub const REAL: Type = Type::INTEGER.or(Type::RATNUM);
    pub const NUMBER: Type = Type::REAL.or(Type::COMPNUM);

    pub const fn or(self, other: Type) -> Type {
        Type(self.0 | other.0)
    }

    pub const fn and(self, other: Type) -> Type {
        Type(self.0 & other.0)
    }

    pub const fn without(self, other: Type) -> Type {
        Type(self.0 & !other.0)
    }

    pub const fn is_within(self, other: Type) -> bool {
        self.0 & !other.0 == 0
    }

    pub const fn overlaps(self, other: Type) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether no such value is a pointer, so that storing one needs no write barrier.
    pub const fn is_immediate(self) -> bool {
        let constants = Type::BOOLEAN.or(Type::NULL).or(Type::EOF).or(Type::UNSPECIFIED);
        self.is_within(constants.or(Type::FIXNUM).or(Type::CHAR))
    }

    /// The word for one of the types that primitives check, as in "is not a pair".
    pub fn noun(self) -> Option<&'static str> {
        Some(match self {
            Type::FIXNUM => "fixnum",
            Type::FLONUM => "flonum",
            Type::PAIR => "pair",
            Type::VECTOR => "vector",
            Type::STRING => "string",
            Type::BYTEVECTOR => "bytevector",
            Type::SYMBOL => "symbol",
            Type::CHAR => "character",
            Type::PROCEDURE => "procedure",
            _ => return None,
        })
    }
}
