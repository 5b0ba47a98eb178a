//! What can be proved about a value, and the store of such facts along one path through the code.

use std::mem;

use scm_languages::Variable;
use scm_model::{Global, Type};

/// How many facts are carried to where paths meet. The bound keeps long procedures linear.
const MAX_CARRIED: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fact {
    pub kind: Type,
    /// The bounds of the value if it is a fixnum. They cross if it cannot be one.
    pub low: i64,
    pub high: i64,
    pub record: Option<Record>,
}

/// An instance of a static record type, or with `exact`, of that and not of a descendant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Record {
    pub of: Global,
    pub exact: bool,
}

impl Fact {
    pub const ANY: Fact = Fact::of(Type::ANY);
    pub const NONE: Fact = Fact::of(Type::NONE);

    pub const fn of(kind: Type) -> Fact {
        let (low, high) = if kind.overlaps(Type::FIXNUM) { (i64::MIN, i64::MAX) } else { (i64::MAX, i64::MIN) };
        Fact { kind, low, high, record: None }
    }

    pub fn between(low: i64, high: i64) -> Fact {
        Fact::of(Type::FIXNUM).bounded(low, high)
    }

    pub fn is_impossible(self) -> bool {
        self.kind == Type::NONE
    }

    pub fn is(self, kind: Type) -> bool {
        self.kind.is_within(kind)
    }

    /// The same, less the fixnums outside these bounds.
    pub fn bounded(self, low: i64, high: i64) -> Fact {
        self.meet(Fact { low, high, ..Fact::ANY })
    }

    pub fn without(self, kind: Type) -> Fact {
        self.meet(Fact::of(Type::ANY.without(kind)))
    }

    pub fn meet(self, other: Fact) -> Fact {
        let (kind, low, high) = (self.kind.and(other.kind), self.low.max(other.low), self.high.min(other.high));
        let record = other.record.filter(|it| it.exact).or(self.record).or(other.record);
        if low > high {
            Fact { record, ..Fact::of(kind.without(Type::FIXNUM)) }
        } else {
            Fact { kind, low, high, record }
        }
    }

    pub fn join(self, other: Fact) -> Fact {
        let record = match (self.record, other.record) {
            _ if self.is_impossible() => other.record,
            _ if other.is_impossible() => self.record,
            (Some(a), Some(b)) if a.of == b.of => Some(Record { of: a.of, exact: a.exact && b.exact }),
            _ => None,
        };
        Fact { kind: self.kind.or(other.kind), low: self.low.min(other.low), high: self.high.max(other.high), record }
    }

    /// As `join`, but a bound that moves goes to one of a few places, so that loops settle quickly.
    pub fn widen(self, other: Fact) -> Fact {
        let mut joined = self.join(other);
        if self.kind.overlaps(Type::FIXNUM) {
            if joined.low < self.low {
                joined.low = [0, -1].into_iter().find(|&stop| stop <= joined.low).unwrap_or(i64::MIN);
            }
            if joined.high > self.high {
                joined.high = i64::MAX;
            }
        }
        joined
    }
}

/// What holds on all the paths that have come to some point. `None` until one does.
#[derive(Clone, Default)]
pub(super) struct Meeting(Option<Vec<(Variable, Fact)>>);

impl Meeting {
    pub fn is_reached(&self) -> bool {
        self.0.is_some()
    }
}

/// A point on the current path, to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

pub(super) struct Store {
    facts: Vec<Fact>,
    /// The earlier facts of the variables that the path has refined.
    trail: Vec<(Variable, Fact)>,
}

impl Store {
    pub fn new(variable_count: usize) -> Store {
        Store { facts: vec![Fact::ANY; variable_count], trail: Vec::new() }
    }

    pub fn get(&self, variable: Variable) -> Fact {
        self.facts[variable.0 as usize]
    }

    /// Sets the fact of a variable where it is bound.
    pub fn bind(&mut self, variable: Variable, fact: Fact) {
        self.facts[variable.0 as usize] = fact;
    }

    pub fn refine(&mut self, variable: Variable, fact: Fact) {
        let known = &mut self.facts[variable.0 as usize];
        let refined = known.meet(fact);
        if refined != *known {
            self.trail.push((variable, mem::replace(known, refined)));
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.0..).rev().for_each(|(variable, fact)| self.facts[variable.0 as usize] = fact);
    }

    /// Brings the current path to a meeting of paths that parted at `since`. Says whether less now holds there.
    pub fn arrive(&self, meeting: &mut Meeting, since: Mark, combine: fn(Fact, Fact) -> Fact) -> bool {
        let Some(common) = &mut meeting.0 else {
            let refined = self.trail[since.0..].iter().rev().take(MAX_CARRIED);
            meeting.0 = Some(refined.map(|&(variable, _)| (variable, self.get(variable))).collect());
            return true;
        };
        common.iter_mut().fold(false, |changed, (variable, fact)| {
            let combined = combine(*fact, self.get(*variable));
            mem::replace(fact, combined) != combined || changed
        })
    }

    /// Goes on from a meeting, and says whether any path came there.
    pub fn resume(&mut self, meeting: &Meeting) -> bool {
        meeting.0.iter().flatten().for_each(|&(variable, fact)| self.refine(variable, fact));
        meeting.is_reached()
    }
}
