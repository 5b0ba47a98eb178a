//! What holds at one point of a function, and how each instruction changes it.

use scm_model::{WordSize, names};

use super::numbers::Number;
use crate::function::{Class, Function, Instruction, Mentions, Temp};
use crate::operation::{Address, Base, Binary, Comparison, Condition, Operand, Operation, Width};

/// The oldest facts are forgotten beyond this, which keeps the analysis linear.
const CAPACITY: usize = 40;

/// Every temporary in a fact, but the first of a `Same`, is one that is no copy of another.
#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Number(Temp, Number),
    /// The first is the second plus a constant.
    Same(Temp, Temp, i64),
    Loaded(Address<Temp>, Temp),
    /// The condition has this truth, with this constant added to its first operand.
    Holds(Condition<Temp>, i64, bool),
}

impl Fact {
    fn visit(&self, visitor: &mut impl FnMut(Temp)) {
        match *self {
            Fact::Number(temp, _) => visitor(temp),
            Fact::Same(one, other, _) => [one, other].into_iter().for_each(visitor),
            Fact::Loaded(address, temp) => {
                visitor(temp);
                address.rename(&mut |temp, _| visitor(temp));
            }
            Fact::Holds(condition, ..) => _ = condition.rename(&mut |temp, _| visitor(temp)),
        }
    }
}

#[derive(Clone)]
pub(super) struct Facts {
    word: WordSize,
    facts: Vec<Fact>,
    /// No fact mentions a later temporary. Most that are written are new, so this saves a search.
    latest: Temp,
}

impl Facts {
    pub fn new(word: WordSize) -> Facts {
        Facts { word, facts: Vec::new(), latest: Temp(0) }
    }

    fn add(&mut self, fact: Fact) {
        if self.facts.len() == CAPACITY {
            self.facts.remove(0);
        }
        fact.visit(&mut |temp| self.latest = self.latest.max(temp));
        self.facts.push(fact);
    }

    fn forget(&mut self, temp: Temp) {
        if temp <= self.latest {
            self.facts.retain(|fact| {
                let mut found = false;
                fact.visit(&mut |other| found |= other == temp);
                !found
            });
        }
    }

    /// On entering a loop: otherwise its first turn would name a variable by its first value, and
    /// have no fact in common with the later turns.
    pub fn forget_copies(&mut self) {
        self.facts.retain(|fact| !matches!(fact, Fact::Same(..)));
    }

    fn forget_loads(&mut self, stale: impl Fn(Address<Temp>, Temp) -> bool) {
        self.facts.retain(|fact| !matches!(*fact, Fact::Loaded(address, temp) if stale(address, temp)));
    }

    fn displacement(&self, wanted: Temp) -> (Temp, i64) {
        let same = |fact: &Fact| {
            if let Fact::Same(temp, source, offset) = *fact {
                (temp == wanted).then_some((source, offset))
            } else {
                None
            }
        };
        self.facts.iter().find_map(same).unwrap_or((wanted, 0))
    }

    fn original(&self, temp: Temp) -> Temp {
        match self.displacement(temp) {
            (source, 0) => source,
            _ => temp,
        }
    }

    fn recorded(&self, wanted: Temp) -> Option<Number> {
        self.facts.iter().find_map(|fact| {
            if let Fact::Number(temp, number) = *fact { (temp == wanted).then_some(number) } else { None }
        })
    }

    fn number(&self, operand: Operand<Temp>) -> Number {
        match operand {
            Operand::Immediate(value) => Some(Number::exactly(value, self.word)),
            Operand::Register(temp) => self.recorded(temp).or_else(|| self.recorded(self.original(temp))),
            _ => None,
        }
        .unwrap_or(Number::any(self.word))
    }

    /// A copy has a record of its own, which outlives what it was copied from.
    fn learn(&mut self, operand: Operand<Temp>, number: Number) {
        let Operand::Register(temp) = operand else { return };
        for temp in [self.original(temp), temp] {
            if number != Number::any(self.word) && self.recorded(temp) != Some(number) && temp.is_virtual() {
                self.facts.retain(|fact| !matches!(*fact, Fact::Number(other, _) if other == temp));
                self.add(Fact::Number(temp, number));
            }
        }
    }

    /// Keeps what `other` agrees with, and returns whether that is less.
    pub fn meet(&mut self, other: &Facts, widen: bool) -> bool {
        let mut changed = false;
        if self.facts == other.facts {
            return false;
        }
        self.facts.retain_mut(|fact| {
            let before = *fact;
            let kept = match fact {
                Fact::Number(temp, number) => {
                    *number = number.or(other.number(Operand::Register(*temp)), widen, other.word);
                    *number != Number::any(other.word)
                }
                _ => other.facts.contains(fact),
            };
            changed |= !kept || *fact != before;
            kept
        });
        changed
    }

    /// Goes past an instruction, and returns a cheaper one if there is one.
    pub fn step(&mut self, instruction: &Instruction, function: &Function) -> Option<Instruction> {
        let original = |facts: &Facts, address: Address<Temp>| address.rename(&mut |temp, _| facts.original(temp));
        match *instruction {
            Instruction::Moves(ref moves) => self.copy(moves, function),
            Instruction::Barrier { value, .. } if self.number(Operand::Register(value)).fixnum => {
                return Some(Instruction::Moves(Vec::new()));
            }
            Instruction::Operation(Operation::Load(Width::Word | Width::F64, to, address)) => {
                let address = original(self, address);
                let holder = self.facts.iter().find_map(|fact| match *fact {
                    Fact::Loaded(other, holder) if other == address && function.class(holder) == function.class(to) => {
                        Some(holder)
                    }
                    _ => None,
                });
                if let Some(holder) = holder {
                    self.copy(&[(to, Operand::Register(holder))], function);
                    return Some(Instruction::copy(to, holder));
                }
                self.forget(to);
                if function.temps[to.index()].is_length {
                    self.learn(
                        Operand::Register(to),
                        Number { least: 0, ..Number::any(self.word) }.as_fixnum(self.word),
                    );
                } else if function.class(to) != Class::Word {
                    // A header is compared where it lies, which costs less than a register.
                    self.add(Fact::Loaded(address, to));
                }
            }
            Instruction::Operation(Operation::Load(width @ (Width::U8 | Width::U16), to, _)) => {
                self.forget(to);
                let greatest = if width == Width::U8 { u8::MAX.into() } else { u16::MAX.into() };
                self.learn(Operand::Register(to), Number { least: 0, greatest, fixnum: false });
            }
            Instruction::Operation(Operation::Store(_, address, stored)) => {
                let is_cell =
                    |address: Address<Temp>| matches!(address.base, Base::Symbol(name) if names::is_cell(&name));
                self.forget_loads(
                    |loaded, _| if is_cell(address) { loaded.base == address.base } else { !is_cell(loaded) },
                );
                if let Operand::Register(temp) = stored
                    && is_cell(address)
                {
                    self.add(Fact::Loaded(address, temp));
                }
            }
            Instruction::Operation(Operation::Binary(operator, to, left, right)) => {
                let result = self.number(Operand::Register(left)).apply(operator, self.number(right), false, self.word);
                let source = self.original(left);
                self.forget(to);
                self.learn(Operand::Register(to), result);
                if let (Binary::Add, Operand::Immediate(offset @ -255..0)) = (operator, right)
                    && source != to
                {
                    self.add(Fact::Same(to, source, offset));
                }
            }
            _ => {
                match instruction {
                    Instruction::Call(_) => self.forget_loads(|_, _| true),
                    // A collection keeps objects' contents, but changes the context.
                    Instruction::Allocate { .. } => self.forget_loads(|address, _| address.base == Base::Context),
                    _ => {}
                }
                instruction.visit(&mut |temp, role| {
                    if !role.is_read() {
                        self.forget(temp);
                    }
                });
            }
        }
        None
    }

    fn copy(&mut self, moves: &[(Temp, Operand<Temp>)], function: &Function) {
        let source = |to: Temp, from: Operand<Temp>| match from {
            // A word that was taken from an object does not follow it when it moves.
            Operand::Register(from) if from.is_virtual() && function.class(from) == function.class(to) => {
                Some(self.original(from))
            }
            _ => None,
        };
        let copied: Vec<_> =
            moves.iter().take(CAPACITY).map(|&(to, from)| (to, self.number(from), source(to, from))).collect();
        moves.iter().for_each(|&(to, _)| self.forget(to));
        for (to, number, source) in copied.into_iter().filter(|(to, ..)| to.is_virtual()) {
            self.learn(Operand::Register(to), number);
            if let Some(source) = source.filter(|source| moves.iter().all(|(written, _)| written != source)) {
                self.add(Fact::Same(to, source, 0));
            }
        }
    }

    /// A tag test is remembered of the value itself, not of the difference that it is made on.
    fn key(&self, condition: Condition<Temp>) -> (Condition<Temp>, i64) {
        match condition {
            Condition::BitsClear(Operand::Register(temp), mask) if mask < self.word.align(1) => {
                let (source, offset) = self.displacement(temp);
                (Condition::BitsClear(Operand::Register(source), mask), offset)
            }
            _ => (condition.rename(&mut |temp, _| self.original(temp)), 0),
        }
    }

    /// The operands of a checked operation; only a product has one that is not a fixnum.
    fn checked_operands(&self, operator: Binary, left: Temp, right: Operand<Temp>) -> [Number; 2] {
        [Operand::Register(left), right].map(|operand| match self.number(operand) {
            number if operator == Binary::Multiply => number,
            number => number.as_fixnum(self.word),
        })
    }

    pub fn decide(&self, condition: Condition<Temp>) -> Option<bool> {
        let by_range = match condition {
            Condition::Overflows(operator, _, left, right) => {
                let [left, right] = self.checked_operands(operator, left, right);
                return (!left.may_overflow(operator, right, self.word)).then_some(false);
            }
            Condition::BitsClear(operand, mask) => {
                (mask == self.word.bytes() - 1 && self.number(operand).fixnum).then_some(true)
            }
            Condition::Signed(comparison, left, right) => self.number(left).compare(comparison, self.number(right)),
            Condition::Unsigned(comparison, left, right) => {
                let (left, right) = (self.number(left), self.number(right));
                left.compare(comparison, right).filter(|_| left.least >= 0 && right.least >= 0)
            }
            Condition::Float(..) => None,
        };
        let key = self.key(condition);
        let remembered = |fact: &Fact| {
            if let Fact::Holds(held, offset, truth) = *fact { ((held, offset) == key).then_some(truth) } else { None }
        };
        by_range.or_else(|| self.facts.iter().find_map(remembered))
    }

    /// Goes past a branch.
    pub fn assume(&mut self, condition: Condition<Temp>, truth: bool) {
        let word = self.word;
        match condition {
            Condition::Overflows(operator, to, left, right) => {
                let [left, right] = self.checked_operands(operator, left, right);
                self.forget(to);
                if !truth {
                    self.learn(Operand::Register(to), left.apply(operator, right, true, word).as_fixnum(word));
                }
            }
            Condition::BitsClear(operand, mask) if mask == word.bytes() - 1 && truth && self.key(condition).1 == 0 => {
                self.learn(operand, self.number(operand).as_fixnum(word));
            }
            Condition::BitsClear(..) | Condition::Signed(Comparison::Equal, ..) => {
                let (condition, offset) = self.key(condition);
                self.add(Fact::Holds(condition, offset, truth));
            }
            Condition::Signed(comparison, left, right) | Condition::Unsigned(comparison, left, right) => {
                let (low, high, strict) = match (comparison, truth) {
                    (Comparison::Less, true) | (Comparison::GreaterOrEqual, false) => (left, right, true),
                    (Comparison::LessOrEqual, true) | (Comparison::Greater, false) => (left, right, false),
                    (Comparison::Greater, true) | (Comparison::LessOrEqual, false) => (right, left, true),
                    (Comparison::GreaterOrEqual, true) | (Comparison::Less, false) => (right, left, false),
                    (Comparison::Equal, _) => return,
                };
                let (mut below, mut above) = (self.number(low), self.number(high));
                if matches!(condition, Condition::Unsigned(..)) {
                    if above.least < 0 {
                        return;
                    }
                    below.least = below.least.max(0);
                } else {
                    // Lowering orders only fixnums and characters by their sign.
                    above.greatest = above.greatest.min(word.fixnum(word.greatest_fixnum()));
                }
                let (below, above) = below.ordered(above, strict.into());
                self.learn(low, below);
                self.learn(high, above);
            }
            Condition::Float(..) => {}
        }
    }
}
