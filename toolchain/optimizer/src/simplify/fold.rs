//! Computes primitives on constants, as the target would. A call that would fail is left to do so.

use std::cmp::Ordering;

use scm_datum::{BigInt, Datum};
use scm_languages::immutable::Expr;
use scm_model::layout::immediate;
use scm_model::primitive::{Arithmetic, Comparison, Domain, Operation, Sequence};
use scm_model::{Primitive, Type, WordSize};

use crate::forms::{boolean, compares_by_identity, datum_type, has_identity, primitive, word_constant};

/// The atom that a call is equal to.
pub(super) fn fold(called: Primitive, operands: &[Expr], word: WordSize) -> Option<Expr> {
    let declaration = called.declaration();
    if declaration.operands.first() == Some(&Type::WORD) {
        return fold_words(
            declaration.operation,
            &operands.iter().map(word_constant).collect::<Option<Vec<_>>>()?,
            word,
        );
    }
    let constants =
        operands.iter().zip(declaration.operands.iter().chain([&Type::ANY].into_iter().cycle())).map(|it| match it {
            (Expr::Constant(datum), wanted) if datum_type(datum, word).is_within(*wanted) => Some(datum),
            _ => None,
        });
    let constants: Vec<&Datum> = constants.collect::<Option<_>>()?;
    match (declaration.operation, &constants[..]) {
        (Operation::FixnumToWord, [Datum::Integer(value)]) => Some(raw_word(*value, word)),
        (Operation::FixnumToWord, [Datum::BigInteger(value)]) => {
            Some(raw_word(u64::try_from(&**value & BigInt::from(u64::MAX)).ok()? as i64, word))
        }
        (operation, constants) => fold_data(operation, constants, word).map(Expr::Constant),
    }
}

fn raw_word(value: i64, word: WordSize) -> Expr {
    Expr::Operate(None, primitive("%word"), vec![Expr::Constant(Datum::Integer(word.truncate(value)))])
}

fn fold_data(operation: Operation, constants: &[&Datum], word: WordSize) -> Option<Datum> {
    use Datum::{Boolean, Char, Flonum, Integer};
    Some(match (operation, constants) {
        (Operation::Immediate(immediate::EOF), []) => Datum::Eof,
        (Operation::Immediate(immediate::UNSPECIFIED), []) => Datum::Unspecified,
        (Operation::List, []) => Datum::Null,
        (Operation::Eq | Operation::Eqv, [a, b]) if compares_by_identity(datum_type(a, word)) && !has_identity(a) => {
            Boolean(a == b)
        }
        (Operation::Arithmetic(domain, operator), [Integer(_)] | [Integer(_), Integer(_)]) => {
            let integer = |datum: &Datum| if let Integer(value) = datum { i128::from(*value) } else { 0 };
            let (a, b) = match constants {
                [a, b] => (integer(a), integer(b)),
                _ => (0, integer(constants[0])),
            };
            let result = Datum::integer(integers(operator, a, b, word.fixnum_width())?.into());
            return (domain != Domain::Fixnum || datum_type(&result, word) == Type::FIXNUM).then_some(result);
        }
        // The bits of a NaN would depend on the host.
        (Operation::Arithmetic(_, operator), _) => Flonum(flonums(operator, constants).filter(|it| !it.is_nan())?),
        (Operation::Compare(_, comparison), [Integer(a), Integer(b)]) => Boolean(holds(comparison, a.cmp(b))),
        (Operation::Compare(_, comparison), [Char(a), Char(b)]) => Boolean(holds(comparison, a.cmp(b))),
        (Operation::Compare(_, comparison), [Flonum(a), Flonum(b)]) => Boolean(holds(comparison, a.partial_cmp(b)?)),
        (Operation::CompareWithZero(_, comparison), [Integer(a)]) => Boolean(holds(comparison, a.cmp(&0))),
        (Operation::CompareWithZero(_, comparison), [Flonum(a)]) => Boolean(holds(comparison, a.partial_cmp(&0.0)?)),
        (Operation::IsEven(_, even), [Integer(a)]) => Boolean((a % 2 == 0) == even),
        (Operation::CharToInteger, [Char(character)]) => Integer(*character as i64),
        (Operation::IntegerToChar, [Integer(code)]) => Char(char::from_u32(u32::try_from(*code).ok()?)?),
        (Operation::FixnumToFlonum, [Integer(value)]) => Flonum(*value as f64),
        (Operation::Length(Sequence::Vector), [Datum::Vector(items)]) => Integer(items.len() as i64),
        (Operation::Length(Sequence::String), [Datum::String(text)]) => Integer(text.chars().count() as i64),
        (Operation::Length(Sequence::Bytevector), [Datum::Bytevector(bytes)]) => Integer(bytes.len() as i64),
        (Operation::Element(_), [sequence, Integer(index)]) => element(sequence, usize::try_from(*index).ok()?)?,
        (Operation::Path(path), [Datum::List(list)]) => {
            // A tail that is a list has no `Arc` of its own to keep its identity.
            let skipped = path.bytes().rev().take_while(|&step| step == b'd').count();
            match &path[..path.len() - skipped] {
                "a" => list.items.get(skipped).filter(|item| !has_identity(item))?.clone(),
                "" if skipped == list.items.len() && !has_identity(&list.tail) => list.tail.clone(),
                _ => return None,
            }
        }
        _ => return None,
    })
}

fn element(sequence: &Datum, index: usize) -> Option<Datum> {
    match sequence {
        Datum::Vector(items) => items.get(index).filter(|item| !has_identity(item)).cloned(),
        Datum::String(text) => text.chars().nth(index).map(Datum::Char),
        Datum::Bytevector(bytes) => bytes.get(index).map(|&byte| Datum::Integer(byte.into())),
        _ => None,
    }
}

/// An operator with one operand takes it as `b`, with zero for `a`. Shift counts are below `width`.
fn integers(operator: Arithmetic, a: i128, b: i128, width: u32) -> Option<i128> {
    let count = || u32::try_from(b).ok().filter(|&count| count < width);
    match operator {
        Arithmetic::Add => Some(a + b),
        Arithmetic::Subtract => Some(a - b),
        Arithmetic::Multiply => a.checked_mul(b),
        Arithmetic::Quotient => a.checked_div(b),
        Arithmetic::Remainder => a.checked_rem(b),
        Arithmetic::Modulo => a.checked_rem(b).map(|remainder| (remainder + b) % b),
        Arithmetic::Div => a.checked_div_euclid(b),
        Arithmetic::Mod => a.checked_rem_euclid(b),
        Arithmetic::And => Some(a & b),
        Arithmetic::Or => Some(a | b),
        Arithmetic::Xor => Some(a ^ b),
        Arithmetic::Not => Some(!b),
        Arithmetic::ShiftLeft => Some(a << count()?),
        Arithmetic::ShiftRight | Arithmetic::ShiftRightUnsigned => Some(a >> count()?),
        Arithmetic::Divide | Arithmetic::Absolute | Arithmetic::SquareRoot => None,
    }
}

fn flonums(operator: Arithmetic, constants: &[&Datum]) -> Option<f64> {
    use Datum::Flonum;
    match (operator, constants) {
        (Arithmetic::Add, [Flonum(a), Flonum(b)]) => Some(a + b),
        (Arithmetic::Subtract, [Flonum(a), Flonum(b)]) => Some(a - b),
        (Arithmetic::Multiply, [Flonum(a), Flonum(b)]) => Some(a * b),
        (Arithmetic::Divide, [Flonum(a), Flonum(b)]) => Some(a / b),
        (Arithmetic::Subtract, [Flonum(a)]) => Some(-a),
        (Arithmetic::Absolute, [Flonum(a)]) => Some(a.abs()),
        (Arithmetic::SquareRoot, [Flonum(a)]) => Some(a.sqrt()),
        _ => None,
    }
}

fn fold_words(operation: Operation, words: &[i64], word: WordSize) -> Option<Expr> {
    let unsigned = |value: i64| value as u64 & u64::MAX >> (64 - word.bits());
    let arithmetic = |operator, a, b: i64| Some(raw_word(integers(operator, a, b.into(), word.bits())? as i64, word));
    match (operation, words) {
        (Operation::Arithmetic(_, it @ Arithmetic::ShiftRightUnsigned), &[a, b]) => {
            arithmetic(it, unsigned(a).into(), b)
        }
        (Operation::Arithmetic(_, operator), &[a, b]) => arithmetic(operator, a.into(), b),
        (Operation::Arithmetic(_, operator), &[only]) => arithmetic(operator, 0, only),
        (Operation::Compare(Domain::SignedWord, comparison), [a, b]) => Some(boolean(holds(comparison, a.cmp(b)))),
        (Operation::Compare(_, comparison), &[a, b]) => Some(boolean(holds(comparison, unsigned(a).cmp(&unsigned(b))))),
        (Operation::CompareWithZero(_, comparison), &[a]) => Some(boolean(holds(comparison, unsigned(a).cmp(&0)))),
        (Operation::WordToFixnum, &[a]) if word.is_fixnum(a) => Some(Expr::Constant(Datum::Integer(a))),
        _ => None,
    }
}

fn holds(comparison: Comparison, ordering: Ordering) -> bool {
    match comparison {
        Comparison::Equal => ordering.is_eq(),
        Comparison::Less => ordering.is_lt(),
        Comparison::LessOrEqual => ordering.is_le(),
        Comparison::Greater => ordering.is_gt(),
        Comparison::GreaterOrEqual => ordering.is_ge(),
    }
}
