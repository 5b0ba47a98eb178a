//! Range analysis for bounds checks: how fixnums compare with the lengths of sequences.
//!
//! A *size* is a length, named by a variable: that of the sequence, or of the fixnum that it was
//! made from. A size means something only where its variable has not been bound anew, so facts
//! that leave their procedure lose theirs.

use scm_languages::Variable;
use scm_languages::typed::Expr;
use scm_model::Type;
use scm_model::primitive::Arithmetic;

use super::facts::Fact;

const SEQUENCE: Type = Type::VECTOR.or(Type::STRING).or(Type::BYTEVECTOR);
/// Offsets stay this near to zero, so that loops settle quickly.
const MAX_OFFSET: i64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    /// The size that it equals if it is a fixnum, or that it has if it is a sequence.
    pub size: Option<Variable>,
    /// If it is a fixnum, it is at most this size plus this offset.
    limit: Option<(Variable, i8)>,
    /// If it is a sequence, it has at least this many elements.
    least_length: u32,
}

impl Extent {
    pub const UNKNOWN: Extent = Extent { size: None, limit: None, least_length: 0 };

    /// Of a sequence with `length` elements.
    pub fn with_length(length: Fact) -> Extent {
        let least_length = length.low.clamp(0, u32::MAX.into()) as u32;
        Extent { size: length.extent.size, limit: None, least_length }
    }

    pub fn without_sizes(self) -> Extent {
        Extent { least_length: self.least_length, ..Extent::UNKNOWN }
    }

    pub fn meet(self, other: Extent) -> Extent {
        let limit = match (self.limit, other.limit) {
            (Some((a, first)), Some((b, second))) if a == b => Some((a, first.min(second))),
            (first, second) => first.or(second),
        };
        Extent { size: self.size.or(other.size), limit, least_length: self.least_length.max(other.least_length) }
    }

    pub fn join(a: Fact, b: Fact) -> Extent {
        fn either<T>(a: Fact, b: Fact, kind: Type, part: fn(Extent) -> T, both: impl FnOnce(T, T) -> T) -> T {
            match (a.kind.overlaps(kind), b.kind.overlaps(kind)) {
                (_, false) => part(a.extent),
                (false, true) => part(b.extent),
                (true, true) => both(part(a.extent), part(b.extent)),
            }
        }
        let weaker = |a: Option<(Variable, i8)>, b: Option<(Variable, i8)>| {
            a.zip(b).filter(|(a, b)| a.0 == b.0).map(|(a, b)| (a.0, a.1.max(b.1)))
        };
        Extent {
            size: either(a, b, SEQUENCE.or(Type::FIXNUM), |it| it.size, |a, b| a.filter(|_| a == b)),
            limit: either(a, b, Type::FIXNUM, |it| it.limit, weaker),
            least_length: either(a, b, SEQUENCE, |it| it.least_length, u32::min),
        }
    }
}

fn limited(fact: Fact, limit: Option<(Variable, i64)>) -> Fact {
    let limit = limit.filter(|it| it.1 <= MAX_OFFSET).map(|(size, offset)| (size, offset.max(-MAX_OFFSET) as i8));
    fact.meet(Fact { extent: Extent { limit, ..Extent::UNKNOWN }, ..Fact::ANY })
}

fn limit_of(fact: Fact) -> Option<(Variable, i64)> {
    let limit = fact.extent.limit.map(|(size, offset)| (size, offset.into()));
    fact.extent.size.map(|size| (size, 0)).or(limit).filter(|_| fact.kind == Type::FIXNUM)
}

/// Gives a variable that is a sequence or a length its own size, if it has none yet.
pub(super) fn sized(mut fact: Fact, operand: &Expr) -> Fact {
    if let Expr::Reference(variable) = operand {
        fact.extent.size.get_or_insert(*variable);
    }
    fact
}

/// The length of a sequence, which is at most `greatest`.
pub(super) fn length_of(sequence: Fact, greatest: i64) -> Fact {
    let mut length = Fact::between(greatest.min(sequence.extent.least_length.into()), greatest);
    length.extent.size = sequence.extent.size;
    limited(length, limit_of(length))
}

/// What follows for `lesser` if it is at least `gap` below `greater`.
pub(super) fn below(lesser: Fact, greater: Fact, gap: i64) -> Fact {
    limited(lesser, limit_of(greater).map(|(size, offset)| (size, offset - gap)))
}

/// What follows for `a` if it differs from `b`, as when a loop counts up to a length.
pub(super) fn short_of(a: Fact, b: Fact) -> Fact {
    match b.extent.size {
        Some(size) if b.kind == Type::FIXNUM && (a.extent.limit == Some((size, 0)) || a.high <= 0) => {
            below(a, b, 1).bounded(i64::MIN, b.high - 1)
        }
        _ => a,
    }
}

/// Adds to the exact `result` of arithmetic what the limit of an operand implies.
pub(super) fn carry_limit(result: Fact, operator: Arithmetic, operands: &[Fact]) -> Fact {
    let moved =
        |fact: Fact, distance: i64| limit_of(fact).map(|(size, offset)| (size, offset.saturating_add(distance)));
    let limit = match (operator, operands) {
        (_, [_, b]) if b.kind != Type::FIXNUM || operands[0].kind != Type::FIXNUM => None,
        (Arithmetic::Add, &[a, b]) => moved(a, b.high).filter(|it| it.1 <= MAX_OFFSET).or(moved(b, a.high)),
        (Arithmetic::Subtract, &[a, b]) => moved(a, b.low.saturating_neg()),
        (Arithmetic::Quotient | Arithmetic::Div, &[a, b]) if a.low >= 0 && b.low > 0 => moved(a, 0),
        (Arithmetic::Mod | Arithmetic::Modulo | Arithmetic::Remainder, &[_, b]) if b.low >= 0 => moved(b, -1),
        _ => None,
    };
    limited(result, limit)
}

/// No size is negative, so a counter that starts at zero is within whatever limit its steps keep to.
/// `is_invariant` says whether a size is the same throughout the loop.
pub(super) fn start_within(start: Fact, step: Fact, is_invariant: impl Fn(Variable) -> bool) -> Fact {
    let limit = step.extent.limit.filter(|it| is_invariant(it.0) && start.kind.overlaps(Type::FIXNUM));
    limited(start, limit.map(|(size, offset)| (size, start.high.max(offset.into()))))
}

pub(super) fn is_within_bounds(sequence: Fact, index: Fact) -> bool {
    let is_below_size =
        index.extent.limit.is_some_and(|(size, offset)| offset < 0 && Some(size) == sequence.extent.size);
    index.kind == Type::FIXNUM && index.low >= 0 && (is_below_size || index.high < sequence.extent.least_length.into())
}

/// What holds of a sequence and an index that have passed a bounds check.
pub(super) fn after_check(mut sequence: Fact, index: Fact) -> (Fact, Fact) {
    let least_length = index.low.saturating_add(1).clamp(0, u32::MAX.into()) as u32;
    sequence.extent.least_length = sequence.extent.least_length.max(least_length);
    (sequence, limited(index, sequence.extent.size.map(|size| (size, -1))))
}
