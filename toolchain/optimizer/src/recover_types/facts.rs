//! What can be proved about a value, and the store of such facts along one path through the code.

use std::mem;

use scm_languages::Variable;
use scm_model::{Global, Type};

use super::bounds::Extent;
use super::heap::Nodes;

/// How many facts are carried to where paths meet. The bound keeps long procedures linear.
const MAX_CARRIED: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fact {
    pub kind: Type,
    /// The bounds of the value if it is a fixnum. They cross if it cannot be one.
    pub low: i64,
    pub high: i64,
    /// What it is if its type is `OTHER`.
    pub record: Option<Record>,
    pub extent: Extent,
    pub origin: Origin,
}

/// An instance of a static record type, or with `exact`, of that and not of a descendant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Record {
    pub of: Global,
    pub exact: bool,
}

/// Where an object may have been made. Only `Heap::join` combines origins: `meet` and `join` keep
/// the first, which suits facts that are about one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Origin {
    pub nodes: Nodes,
    /// The types for which it may also be an object that other code made, or that has escaped.
    pub foreign: Type,
}

impl Fact {
    pub const ANY: Fact = Fact::of(Type::ANY);
    pub const NONE: Fact = Fact::of(Type::NONE);

    pub const fn of(kind: Type) -> Fact {
        let (low, high) = if kind.overlaps(Type::FIXNUM) { (i64::MIN, i64::MAX) } else { (i64::MAX, i64::MIN) };
        let origin = Origin { nodes: Nodes::NONE, foreign: kind };
        Fact { kind, low, high, record: None, extent: Extent::UNKNOWN, origin }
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

    pub fn may_be_foreign(self, kind: Type) -> bool {
        self.kind.and(self.origin.foreign).overlaps(kind)
    }

    /// The one fixnum that it can be.
    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    /// The same, less the fixnums outside these bounds.
    pub fn bounded(self, low: i64, high: i64) -> Fact {
        self.meet(Fact { low, high, ..Fact::ANY })
    }

    pub fn only(self, kind: Type) -> Fact {
        self.meet(Fact::of(kind))
    }

    pub fn without(self, kind: Type) -> Fact {
        self.only(Type::ANY.without(kind))
    }

    pub fn meet(self, other: Fact) -> Fact {
        let (mut kind, mut low, mut high) =
            (self.kind.and(other.kind), self.low.max(other.low), self.high.min(other.high));
        if low > high {
            (kind, low, high) = (kind.without(Type::FIXNUM), i64::MAX, i64::MIN);
        }
        let record = self.record.filter(|it| it.exact).or(other.record).or(self.record);
        Fact { kind, low, high, record, extent: self.extent.meet(other.extent), origin: self.origin }
    }

    pub fn join(self, other: Fact) -> Fact {
        let record = match (self.record, other.record) {
            _ if !other.kind.overlaps(Type::OTHER) => self.record,
            _ if !self.kind.overlaps(Type::OTHER) => other.record,
            (Some(a), Some(b)) if a.of == b.of => Some(Record { of: a.of, exact: a.exact && b.exact }),
            _ => None,
        };
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        Fact { kind: self.kind.or(other.kind), low, high, record, extent: Extent::join(self, other), ..self }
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
    /// The earlier facts of the variables that have been bound, while a detour lasts.
    journal: Option<Vec<(Variable, Fact)>>,
    /// When each variable was last bound, by a clock that each binding advances.
    times: Vec<u64>,
    clock: u64,
}

/// The journal of the path that a detour has left.
pub(super) struct Detour(Option<Vec<(Variable, Fact)>>);

impl Store {
    pub fn new(variable_count: usize) -> Store {
        let (facts, times) = (vec![Fact::ANY; variable_count], vec![0; variable_count]);
        Store { facts, trail: Vec::new(), journal: None, times, clock: 0 }
    }

    pub fn get(&self, variable: Variable) -> Fact {
        self.facts[variable.0 as usize]
    }

    /// Sets the fact of a variable where it is bound.
    pub fn bind(&mut self, variable: Variable, fact: Fact) {
        let earlier = mem::replace(&mut self.facts[variable.0 as usize], fact);
        self.journal.iter_mut().for_each(|journal| journal.push((variable, earlier)));
        self.clock += 1;
        self.times[variable.0 as usize] = self.clock;
    }

    pub fn now(&self) -> u64 {
        self.clock
    }

    pub fn is_bound_by(&self, variable: Variable, time: u64) -> bool {
        self.times[variable.0 as usize] <= time
    }

    /// Starts on another procedure, which may bind variables that the current path still needs.
    pub fn start_detour(&mut self) -> Detour {
        Detour(self.journal.replace(Vec::new()))
    }

    pub fn end_detour(&mut self, detour: Detour) {
        let journal = mem::replace(&mut self.journal, detour.0).unwrap_or_default();
        journal.into_iter().rev().for_each(|(variable, fact)| self.facts[variable.0 as usize] = fact);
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
