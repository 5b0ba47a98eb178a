//! What the optimizer and the code generator must agree on about constants.

use scm_datum::Datum;
use scm_model::{Type, WordSize};

pub fn datum_type(datum: &Datum, word: WordSize) -> Type {
    match datum {
        Datum::Boolean(true) => Type::TRUE,
        Datum::Boolean(false) => Type::FALSE,
        Datum::Char(_) => Type::CHAR,
        Datum::Null => Type::NULL,
        Datum::Eof => Type::EOF,
        Datum::Unspecified => Type::UNSPECIFIED,
        Datum::Integer(value) if word.is_fixnum(*value) => Type::FIXNUM,
        Datum::Integer(_) | Datum::BigInteger(_) => Type::BIGNUM,
        Datum::Ratio(_) => Type::RATNUM,
        Datum::Flonum(_) => Type::FLONUM,
        Datum::Complex(_) => Type::COMPNUM,
        Datum::Symbol(_) => Type::SYMBOL,
        Datum::String(_) => Type::STRING,
        Datum::Bytevector(_) => Type::BYTEVECTOR,
        Datum::Vector(_) => Type::VECTOR,
        Datum::List(_) => Type::PAIR,
    }
}
