//! What the outcome of a test says about its operands.

use scm_languages::typed::{Expr, Operand};
use scm_model::primitive::{Comparison, Domain, Operation};
use scm_model::{Type, WordSize};

use super::bounds::{below, short_of};
use super::facts::{Fact, Record};
use super::{Lineages, Recovery};

/// The types that have one value each.
const SINGLETONS: [Type; 5] = [Type::FALSE, Type::TRUE, Type::NULL, Type::EOF, Type::UNSPECIFIED];

impl Recovery<'_, '_> {
    /// Refines the store for a test that turned out `truth`, and says whether it can.
    pub(super) fn assume(&mut self, test: &Expr, result: Fact, facts: &[Fact], truth: bool) -> bool {
        let outcome = if truth { result.without(Type::FALSE) } else { result.meet(Fact::of(Type::FALSE)) };
        if outcome.is_impossible() {
            return false;
        }
        self.refine(test, outcome);
        if let Expr::Primitive(_, primitive, operands) = test
            && let Some(implied) = implied(
                primitive.declaration().operation,
                operands,
                facts,
                truth,
                self.environment.word,
                &self.lineages,
            )
        {
            operands.iter().zip(implied).for_each(|(operand, fact)| self.refine(&operand.value, fact));
        }
        true
    }
}

/// The type of a predicate's result.
pub(super) fn outcomes(
    operation: Operation,
    operands: &[Operand],
    facts: &[Fact],
    word: WordSize,
    lineages: &Lineages,
) -> Fact {
    let possible = |truth| {
        implied(operation, operands, facts, truth, word, lineages)
            .is_none_or(|it| !it.iter().any(|it| it.is_impossible()))
    };
    let kind = |truth, kind| if possible(truth) { kind } else { Type::NONE };
    Fact::of(kind(true, Type::TRUE).or(kind(false, Type::FALSE)))
}

/// What holds of the first two operands if a predicate gives `truth`.
fn implied(
    operation: Operation,
    operands: &[Operand],
    facts: &[Fact],
    truth: bool,
    word: WordSize,
    lineages: &Lineages,
) -> Option<[Fact; 2]> {
    Some(match (operation, facts) {
        (Operation::Is(kind), &[a]) => [if truth { a.meet(Fact::of(kind)) } else { a.without(kind) }, Fact::ANY],
        (Operation::Eq | Operation::Eqv, &[a, b]) if truth => [a.meet(b); 2],
        (Operation::Eq | Operation::Eqv, &[a, b]) => [other_than(a, b), other_than(b, a)],
        (Operation::Compare(Domain::Generic(_) | Domain::Fixnum, comparison), &[a, b]) => {
            compared(comparison, a, b, truth, word)
        }
        (Operation::CompareWithZero(Domain::Generic(_) | Domain::Fixnum, comparison), &[a]) => {
            compared(comparison, a, Fact::between(0, 0), truth, word)
        }
        (Operation::IsRecord, &[a]) if truth => [a.meet(Fact::of(Type::OTHER)), Fact::ANY],
        (Operation::IsInstance | Operation::IsObjectOf, &[a, _]) => {
            let Expr::Static(of) = *operands[1].value else { return None };
            let exact = operation == Operation::IsObjectOf;
            let verdict = a.record.and_then(|known| match (known.exact, exact) {
                (true, true) => Some(known.of == of),
                (true, false) => lineages.descends(known.of, of),
                (false, true) => None,
                (false, false) => lineages.descends(known.of, of).filter(|&it| it),
            });
            let narrowed = match (truth, verdict) {
                (true, None) => a.meet(Fact { record: Some(Record { of, exact }), ..Fact::of(Type::OTHER) }),
                (true, Some(true)) => a.only(Type::OTHER),
                (true, Some(false)) => Fact::NONE,
                (false, Some(true)) => a.without(Type::OTHER),
                (false, _) => a,
            };
            [narrowed, Fact::ANY]
        }
        _ => return None,
    })
}

/// What is left of `a` if it is not `b`.
fn other_than(a: Fact, b: Fact) -> Fact {
    let a = short_of(a, b);
    match b.kind {
        Type::FIXNUM if b.low == b.high && a.low == b.low => a.bounded(a.low + 1, a.high),
        Type::FIXNUM if b.low == b.high && a.high == b.low => a.bounded(a.low, a.high - 1),
        kind if SINGLETONS.contains(&kind) => a.without(kind),
        _ => a,
    }
}

/// An operand's bounds say something of the other's only if it is surely a fixnum.
fn compared(comparison: Comparison, a: Fact, b: Fact, truth: bool, word: WordSize) -> [Fact; 2] {
    let ordered = |lesser: Fact, greater: Fact, gap: i64| {
        let (low, high) = (lesser.low.max(word.least_fixnum()), greater.high.min(word.greatest_fixnum()));
        [
            if greater.kind == Type::FIXNUM {
                below(lesser, greater, gap).bounded(i64::MIN, high - gap)
            } else {
                lesser
            },
            if lesser.kind == Type::FIXNUM { greater.bounded(low + gap, i64::MAX) } else { greater },
        ]
    };
    let swapped = |[first, second]: [Fact; 2]| [second, first];
    match (comparison, truth) {
        (Comparison::Less, true) | (Comparison::GreaterOrEqual, false) => ordered(a, b, 1),
        (Comparison::LessOrEqual, true) | (Comparison::Greater, false) => ordered(a, b, 0),
        (Comparison::Greater, true) | (Comparison::LessOrEqual, false) => swapped(ordered(b, a, 1)),
        (Comparison::GreaterOrEqual, true) | (Comparison::Less, false) => swapped(ordered(b, a, 0)),
        (Comparison::Equal, true) => [a, b],
        (Comparison::Equal, false) => [other_than(a, b), other_than(b, a)],
    }
}
