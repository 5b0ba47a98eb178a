//! What primitives prove and return, and the cheaper ones that can stand in for them.

use std::mem;

use scm_datum::Datum;
use scm_languages::typed::{Expr, Operand};
use scm_model::layout::{Header, tag};
use scm_model::primitive::{Arithmetic, Domain, Operation, Sequence, Width};
use scm_model::{Primitive, Type, WordSize};

use super::bounds::{after_check, carry_limit, is_within_bounds, length_of, sized};
use super::facts::{Fact, Record};
use super::predicates::outcomes;
use super::{Lineages, NOTHING, Phase, Recovery};
use crate::forms::{compares_by_identity, is_removable, primitive, result_type};
use crate::order_operands::is_inert;

/// No address space holds a longer sequence.
const MAX_LENGTH: i64 = 1 << 56;
/// Integers up to this size are flonums exactly.
const EXACT_FLONUMS: i64 = 1 << 53;

impl Recovery<'_, '_> {
    /// Leaves in `facts` what holds of the operands once the call has returned.
    pub(super) fn primitive(&mut self, expr: &mut Expr, facts: &mut [Fact]) -> Fact {
        let Expr::Primitive(_, called, operands) = expr else { return Fact::ANY };
        let word = self.environment.word;
        let declaration = called.declaration();
        if declaration.name == "apply" && self.analysis.is_some() {
            return self.apply(operands.as_ptr().cast(), facts);
        }
        if declaration.operation == Operation::CheckAssigned
            && self.phase != Phase::Searching
            && let Expr::Cell(flag) = *operands[0].value
            && self.analysis.as_ref().is_some_and(|analysis| analysis.is_raised(flag))
        {
            *expr = Expr::Cell(flag);
            return Fact::ANY;
        }
        let passes_checks = facts.iter().zip(declaration.operands).all(|(fact, &wanted)| fact.is(wanted));
        let is_indexed = matches!(declaration.operation, Operation::Element(_) | Operation::SetElement(_));
        let in_bounds = is_indexed && is_within_bounds(facts[0], facts[1]);
        let is_safe = passes_checks && self.is_safe(declaration.operation, facts, in_bounds);
        // Trusted primitives prove nothing, since the runtime applies them to objects of other types.
        if called.is_checked() {
            self.analysis.iter_mut().for_each(|analysis| analysis.blame_operands(*called, facts));
            facts.iter_mut().zip(declaration.operands).for_each(|(fact, &wanted)| *fact = fact.only(wanted));
            if is_indexed || matches!(declaration.operation, Operation::Length(_)) {
                facts[0] = sized(facts[0], &operands[0].value);
            }
            if is_indexed {
                (facts[0], facts[1]) = after_check(facts[0], facts[1].bounded(0, max_length(word) - 1));
            }
            operands.iter().zip(&*facts).for_each(|(operand, &fact)| self.refine(&operand.value, fact));
            if facts.iter().any(|fact| fact.is_impossible()) {
                return Fact::NONE;
            }
        }
        let mut result = self.usable(returned(*called, operands, facts, word, &self.lineages));
        if let Some(analysis) = &mut self.analysis {
            result = analysis.operate(*called, operands, facts, result);
        }
        if self.phase == Phase::Searching || !self.environment.optimizations.types {
            return result;
        }
        let cannot_fail =
            passes_checks && matches!(result.kind, Type::TRUE | Type::FALSE) && is_removable(called.trusted());
        let is_folded = cannot_fail && declaration.result == Type::BOOLEAN;
        if let Some(analysis) = self.analysis.as_mut().filter(|_| declaration.result == Type::BOOLEAN && !is_folded) {
            facts.iter().for_each(|&fact| analysis.observe(fact, false));
        }
        if is_folded {
            let effects =
                operands.iter_mut().map(|it| mem::replace(&mut *it.value, NOTHING)).filter(|it| !is_inert(it));
            let (effects, truth) = (Vec::from_iter(effects), Expr::Constant(Datum::Boolean(result.kind == Type::TRUE)));
            *expr = if effects.is_empty() { truth } else { Expr::Sequence(effects, Box::new(truth)) };
        } else if is_safe {
            *called = called.trusted();
        } else if let Some(cheaper) = cheaper(*called, operands, facts, word) {
            *called = cheaper;
        }
        result
    }

    /// Whether the checks that go beyond the types of the operands are sure to pass.
    fn is_safe(&mut self, operation: Operation, facts: &[Fact], in_bounds: bool) -> bool {
        match operation {
            Operation::SetElement(Sequence::Bytevector) if facts[2].low < 0 || facts[2].high > u8::MAX.into() => false,
            Operation::Element(_) | Operation::SetElement(_) => in_bounds && self.environment.optimizations.bounds,
            Operation::Path(path) if path.len() > 1 => {
                self.analysis.as_mut().is_some_and(|analysis| analysis.follow_path(path, facts[0]).1)
            }
            _ => false,
        }
    }
}

pub(super) fn max_length(word: WordSize) -> i64 {
    MAX_LENGTH.min(word.greatest_fixnum())
}

fn returned(called: Primitive, operands: &[Operand], facts: &[Fact], word: WordSize, lineages: &Lineages) -> Fact {
    let declared = Fact::of(result_type(called, operands.len()));
    let operand = |index: usize| &*operands[index].value;
    match called.declaration().operation {
        operation if declared.kind == Type::BOOLEAN => outcomes(operation, operands, facts, word, lineages),
        Operation::Arithmetic(Domain::Fixnum, operator) => match exact_range(operator, facts, word) {
            // An unchecked result outside the range has wrapped around.
            Some((range, fits)) if fits || called.is_checked() => carry_limit(range, operator, facts),
            _ => declared,
        },
        Operation::Arithmetic(Domain::Generic(_), operator) => {
            carry_limit(declared.meet(generic_result(operator, facts, word)), operator, facts)
        }
        Operation::Length(_) if called.is_checked() => length_of(facts[0], max_length(word)),
        Operation::Element(Sequence::Bytevector) => Fact::between(0, u8::MAX.into()),
        Operation::CharToInteger => Fact::between(0, char::MAX as i64),
        Operation::WordToFixnum => loaded_range(operand(0)).unwrap_or(declared),
        Operation::Object if let Expr::Static(of) = *operand(0) => {
            Fact { record: Some(Record { of, exact: true }), ..Fact::of(Type::OTHER) }
        }
        Operation::Object if word_constant(operand(0)) == Some(Header::Ratnum.word()) => Fact::of(Type::RATNUM),
        Operation::Object if word_constant(operand(0)) == Some(Header::Compnum.word()) => Fact::of(Type::COMPNUM),
        Operation::Allocate if word_constant(operand(1)) == Some(tag::VECTOR) => Fact::of(Type::VECTOR),
        _ => declared,
    }
}

fn word_constant(expr: &Expr) -> Option<i64> {
    let Expr::Primitive(_, called, operands) = expr else { return None };
    match (called.declaration().operation, &*operands.first()?.value) {
        (Operation::FixnumToWord, Expr::Constant(Datum::Integer(value))) => Some(*value),
        _ => None,
    }
}

fn loaded_range(expr: &Expr) -> Option<Fact> {
    let Expr::Primitive(_, called, _) = expr else { return None };
    match called.declaration().operation {
        Operation::Load(Width::U8) => Some(Fact::between(0, u8::MAX.into())),
        Operation::Load(Width::S8) => Some(Fact::between(i8::MIN.into(), i8::MAX.into())),
        Operation::Load(Width::U16) => Some(Fact::between(0, u16::MAX.into())),
        Operation::Load(Width::S16) => Some(Fact::between(i16::MIN.into(), i16::MAX.into())),
        _ => None,
    }
}

fn generic_result(operator: Arithmetic, facts: &[Fact], word: WordSize) -> Fact {
    let all = |kind| facts.iter().all(|fact| fact.is(kind));
    let any = |kind| facts.iter().any(|fact| fact.is(kind));
    if all(Type::FIXNUM) {
        return match exact_range(operator, facts, word) {
            Some((range, true)) => range,
            Some((range, false)) => range.join(Fact::of(Type::BIGNUM)),
            None => Fact::of(Type::EXACT_INTEGER),
        };
    }
    let inexact = if all(Type::REAL) { Type::FLONUM } else { Type::FLONUM.or(Type::COMPNUM) };
    match operator {
        Arithmetic::And if let Some(mask) = facts.iter().find(|it| it.is(Type::FIXNUM) && it.low >= 0) => {
            Fact::between(0, mask.high)
        }
        Arithmetic::Remainder | Arithmetic::Modulo | Arithmetic::Mod
            if facts[0].is(Type::EXACT_INTEGER) && facts[1].is(Type::FIXNUM) =>
        {
            Fact::of(Type::FIXNUM)
        }
        _ if all(Type::EXACT_INTEGER) => Fact::of(Type::EXACT_INTEGER),
        Arithmetic::Add | Arithmetic::Subtract if any(Type::FLONUM) => Fact::of(inexact),
        Arithmetic::Multiply if all(Type::FLONUM) => Fact::of(Type::FLONUM),
        // The product of a flonum and an exact zero may be exact.
        Arithmetic::Multiply if any(Type::FLONUM) && facts.iter().all(|it| it.low > 0 || it.high < 0) => {
            Fact::of(inexact)
        }
        Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply if all(Type::INTEGER) => Fact::of(Type::INTEGER),
        _ if all(Type::REAL) => Fact::of(Type::REAL),
        _ => Fact::ANY,
    }
}

/// The fixnums among the exact results of arithmetic on fixnums, and whether there are no others.
fn exact_range(operator: Arithmetic, facts: &[Fact], word: WordSize) -> Option<(Fact, bool)> {
    let (least, greatest) = (i128::from(word.least_fixnum()), i128::from(word.greatest_fixnum()));
    let bounds = |fact: &Fact| match fact.kind {
        Type::FIXNUM => (i128::from(fact.low).max(least), i128::from(fact.high).min(greatest)),
        _ => (least, greatest),
    };
    let ((a_low, a_high), (b_low, b_high)) = match facts {
        [a, b] => (bounds(a), bounds(b)),
        _ => ((0, 0), bounds(facts.first()?)),
    };
    let largest_remainder = (b_low.abs().max(b_high.abs()) - 1).max(0);
    let (low, high) = match operator {
        Arithmetic::Add => (a_low + b_low, a_high + b_high),
        Arithmetic::Subtract => (a_low - b_high, a_high - b_low),
        Arithmetic::Multiply => {
            let corners = [a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high];
            (corners.into_iter().min()?, corners.into_iter().max()?)
        }
        Arithmetic::Quotient | Arithmetic::Div if b_low > 0 => (a_low.min(0).div_euclid(b_low), a_high.max(0) / b_low),
        Arithmetic::Remainder => (a_low.clamp(-largest_remainder, 0), a_high.clamp(0, largest_remainder)),
        Arithmetic::Mod => (0, largest_remainder),
        Arithmetic::Modulo => (if b_low >= 0 { 0 } else { -largest_remainder }, largest_remainder),
        Arithmetic::ShiftRight => (a_low.min(0), a_high.max(0)),
        Arithmetic::And if a_low >= 0 && b_low >= 0 => (0, a_high.min(b_high)),
        Arithmetic::And if a_low >= 0 => (0, a_high),
        Arithmetic::And if b_low >= 0 => (0, b_high),
        Arithmetic::And | Arithmetic::Or | Arithmetic::Xor | Arithmetic::Not => (least, greatest),
        _ => return None,
    };
    let range = Fact::between(low.clamp(least, greatest) as i64, high.clamp(least, greatest) as i64);
    (low <= high).then_some((range, least <= low && high <= greatest))
}

/// A primitive that does the same for these operands, with fewer tests.
fn cheaper(called: Primitive, operands: &mut [Operand], facts: &[Fact], word: WordSize) -> Option<Primitive> {
    let fixnums = operands.iter().all(|operand| operand.known == Type::FIXNUM);
    let operation = called.declaration().operation;
    let wanted = match operation {
        Operation::Eqv if operands.iter().any(|it| compares_by_identity(it.known)) => return Some(primitive("eq?")),
        Operation::Arithmetic(Domain::Generic(_) | Domain::Fixnum, operator) if fixnums => {
            exact_range(operator, facts, word).filter(|&(_, fits)| fits)?;
            let divisor = facts.last()?;
            let operator = match operator {
                Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply => operator,
                Arithmetic::And | Arithmetic::Or | Arithmetic::Xor | Arithmetic::Not => operator,
                Arithmetic::ShiftRight if divisor.low >= 0 && divisor.high < word.fixnum_width().into() => operator,
                Arithmetic::ShiftRight => return None,
                _ if divisor.low <= 0 => return None,
                // For a positive divisor, and a dividend that is not negative, the kinds of division agree.
                Arithmetic::Modulo => Arithmetic::Mod,
                Arithmetic::Quotient if facts[0].low >= 0 && is_power_of_two(divisor) => Arithmetic::Div,
                Arithmetic::Remainder if facts[0].low >= 0 && is_power_of_two(divisor) => Arithmetic::Mod,
                _ => operator,
            };
            Operation::Arithmetic(Domain::Fixnum, operator)
        }
        Operation::Compare(Domain::Generic(_), it) if fixnums => Operation::Compare(Domain::Fixnum, it),
        Operation::CompareWithZero(Domain::Generic(_), it) if fixnums => Operation::CompareWithZero(Domain::Fixnum, it),
        Operation::Arithmetic(
            Domain::Generic(_),
            it @ (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply),
        ) => as_flonums(operands, false).then_some(Operation::Arithmetic(Domain::Flonum, it))?,
        Operation::Compare(Domain::Generic(_), it) => {
            as_flonums(operands, true).then_some(Operation::Compare(Domain::Flonum, it))?
        }
        Operation::CompareWithZero(Domain::Generic(_), it) => {
            as_flonums(operands, true).then_some(Operation::CompareWithZero(Domain::Flonum, it))?
        }
        _ => return None,
    };
    let mut candidates = Primitive::all().filter(|it| !it.is_checked() && it.lowers_with(operands.len()));
    candidates.find(|it| it.declaration().operation == wanted)
}

fn is_power_of_two(fact: &Fact) -> bool {
    fact.low == fact.high && fact.low.count_ones() == 1
}

/// If the operands are flonums, or flonums and a small integer constant, makes them all flonums.
/// An exact zero differs from `0.0` in arithmetic.
fn as_flonums(operands: &mut [Operand], zero_too: bool) -> bool {
    let converted = |operand: &Operand| match *operand.value {
        Expr::Constant(Datum::Integer(value)) if (-EXACT_FLONUMS..=EXACT_FLONUMS).contains(&value) => {
            (value != 0 || zero_too).then_some(value as f64)
        }
        _ => None,
    };
    let flonums = operands.iter().filter(|operand| operand.known == Type::FLONUM).count();
    let possible = flonums > 0 && flonums + operands.iter().filter_map(converted).count() == operands.len();
    for operand in operands {
        if let Some(value) = converted(operand).filter(|_| possible) {
            *operand = Operand { value: Box::new(Expr::Constant(Datum::Flonum(value))), known: Type::FLONUM };
        }
    }
    possible
}
