//! Flow-sensitive type recovery: learns from tests and from the checks that primitives make,
//! records what holds of each operand and label parameter, and removes what cannot be reached.
//!
//! Labels start out receiving nothing, and are visited until what they receive stops growing. Only
//! then is their code visited once more to be rewritten. Definitions come callees first, so the
//! type that a procedure returns is usually known at its calls.

mod facts;
mod predicates;
mod primitives;

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::Datum;
use scm_languages::typed::{Clause, Expr, Item, Label, Lambda, Operand, Unit};
use scm_languages::{Variable, Variables, deep};
use scm_model::names::Arity;
use scm_model::{Global, Type};

use self::facts::{Fact, Mark, Meeting, Store};
use crate::Environment;
use crate::environment::Binding;
use crate::forms::{arity, datum_type};
use crate::order_operands::is_inert;

const NOTHING: Expr = Expr::Constant(Datum::Unspecified);

pub fn recover_types(mut unit: Unit, environment: &mut Environment) -> Unit {
    let (store, (labels, procedures)) = (Store::new(unit.variables.count()), Default::default());
    let variables = &mut unit.variables;
    let mut pass = Recovery { environment, variables, store, labels, procedures, phase: Phase::Rewriting };
    unit.items.iter_mut().for_each(|item| pass.item(item));
    unit
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Rewriting,
    /// Looking for what labels receive. Facts may be too hopeful, so nothing is changed.
    Searching,
    /// Rewriting within labels whose search is over.
    Settled,
}

struct Recovery<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: &'a mut Variables,
    store: Store,
    labels: FxHashMap<Variable, LabelState>,
    /// What each clause of a local procedure returns.
    procedures: FxHashMap<Variable, Vec<(Arity, Type)>>,
    phase: Phase,
}

struct LabelState {
    parameters: Vec<Fact>,
    entry: Meeting,
    since: Mark,
    /// Whether its body has been searched, so that any growth now may be that of a loop.
    searched: bool,
    stale: bool,
}

/// Where the paths through an expression end.
struct Exit {
    since: Mark,
    result: Fact,
    kind: ExitKind,
}

enum ExitKind {
    Return,
    Value(Meeting),
    /// For a true value, and for `#f`.
    Test([Meeting; 2]),
}

impl Recovery<'_, '_> {
    fn item(&mut self, item: &mut Item) {
        match item {
            Item::Procedure(name, lambda) | Item::WellKnown(name, lambda) => {
                let results = self.lambda(lambda);
                if let Binding::Procedure(signatures) = &*self.environment.binding(*name, self.variables) {
                    signatures.iter().zip(results).for_each(|(signature, (_, result))| signature.result.set(result));
                }
            }
            Item::Step(_, cell, value) => {
                let kind = self.returned_by(value);
                if let Some(name) = *cell
                    && let Binding::Variable(_) = *self.environment.binding(name, self.variables)
                {
                    self.environment.define(name, Binding::Variable(if kind == Type::NONE { Type::ANY } else { kind }));
                }
            }
        }
        self.labels.clear();
    }

    fn lambda(&mut self, lambda: &mut Lambda) -> Vec<(Arity, Type)> {
        let outer = mem::replace(&mut self.phase, Phase::Rewriting);
        let results = lambda.clauses.iter_mut().map(|Clause { required, rest, body, .. }| {
            self.bind_parameters(&Vec::from_iter(required.iter().map(|it| it.0)), *rest);
            (arity(required, *rest), self.returned_by(body))
        });
        let results = results.collect();
        self.phase = outer;
        results
    }

    fn bind_parameters(&mut self, required: &[Variable], rest: Option<Variable>) {
        required.iter().for_each(|&parameter| self.store.bind(parameter, Fact::ANY));
        rest.into_iter().for_each(|rest| self.store.bind(rest, self.usable(Fact::of(Type::PAIR.or(Type::NULL)))));
    }

    fn returned_by(&mut self, body: &mut Expr) -> Type {
        let kind = self.explore(body, ExitKind::Return).result.kind;
        // What a call returns counts as a value, even if it is a word.
        if kind.overlaps(Type::WORD) { Type::ANY } else { kind }
    }

    /// Follows every path through `expr`, and comes back to the start.
    fn explore(&mut self, expr: &mut Expr, kind: ExitKind) -> Exit {
        let mut exit = Exit { since: self.store.mark(), result: Fact::NONE, kind };
        self.flow(expr, &mut exit);
        self.store.undo(exit.since);
        exit
    }

    /// Goes through `expr` to the point where it has returned.
    fn value(&mut self, expr: &mut Expr) -> Fact {
        if !has_tails(expr) {
            return deep(|| self.leaf(expr));
        }
        let exit = self.explore(expr, ExitKind::Value(Meeting::default()));
        if let ExitKind::Value(meeting) = &exit.kind {
            self.store.resume(meeting);
        }
        exit.result
    }

    /// Takes each path through `expr` to `exit`. The store is left somewhere on one of them.
    fn flow(&mut self, expr: &mut Expr, exit: &mut Exit) {
        deep(|| match expr {
            Expr::If(..) => self.conditional(expr, exit),
            Expr::Sequence(effects, body) => {
                let stop = effects.iter_mut().position(|effect| self.value(effect).is_impossible());
                self.go_on(stop, effects, body, exit);
            }
            Expr::Let(bindings, body) => {
                let stop = bindings.iter_mut().position(|(variable, value)| {
                    let fact = self.value(value);
                    self.store.bind(*variable, fact);
                    fact.is_impossible()
                });
                self.go_on(stop, bindings, body, exit);
            }
            Expr::Receive(_, producer, required, rest, body) => {
                let stop = self.value(producer).is_impossible().then_some(0);
                self.bind_parameters(required, *rest);
                self.go_on(stop, &mut Vec::<()>::new(), body, exit);
            }
            Expr::Fix(procedures, body) => {
                procedures.iter().for_each(|it| self.store.bind(it.0, self.usable(Fact::of(Type::PROCEDURE))));
                for (variable, lambda) in procedures {
                    if self.phase != Phase::Searching {
                        let results = self.lambda(lambda);
                        self.procedures.insert(*variable, results);
                    }
                }
                self.flow(body, exit);
            }
            Expr::Labels(labels, body) => {
                self.labels(labels, body, exit);
                if labels.is_empty() {
                    *expr = mem::replace(body, NOTHING);
                }
            }
            _ => self.finish(expr, exit),
        });
    }

    /// Goes on to `body`, unless the step at `stop` never returns.
    fn go_on<T>(&mut self, stop: Option<usize>, steps: &mut Vec<T>, body: &mut Expr, exit: &mut Exit) {
        match stop {
            None => self.flow(body, exit),
            Some(_) if self.phase == Phase::Searching => {}
            Some(stop) => {
                steps.truncate(stop + 1);
                *body = NOTHING;
            }
        }
    }

    fn conditional(&mut self, expr: &mut Expr, exit: &mut Exit) {
        let Expr::If(test, consequent, alternative) = expr else { return };
        let ExitKind::Test(outcomes) = self.explore(test, ExitKind::Test(Default::default())).kind else { return };
        let (start, mut reached) = (self.store.mark(), Vec::new());
        for (arm, outcome) in [consequent, alternative].into_iter().zip(&outcomes) {
            if self.store.resume(outcome) {
                self.flow(arm, exit);
                reached.push(arm);
            }
            self.store.undo(start);
        }
        if self.phase != Phase::Searching && reached.len() < 2 {
            let arm = reached.pop().map_or(NOTHING, |arm| mem::replace(arm, NOTHING));
            let test = mem::replace(&mut **test, NOTHING);
            *expr = if is_inert(&test) { arm } else { Expr::Sequence(vec![test], Box::new(arm)) };
        }
    }

    fn labels(&mut self, labels: &mut Vec<Label>, body: &mut Expr, exit: &mut Exit) {
        let (phase, since) = (self.phase, self.store.mark());
        for label in labels.iter() {
            let (parameters, entry) = (vec![Fact::NONE; label.parameters.len()], Meeting::default());
            let new = LabelState { parameters, entry, since, searched: false, stale: false };
            let state = self.labels.entry(label.name).or_insert(new);
            (state.since, state.stale) = (since, state.entry.is_reached());
        }
        if phase == Phase::Searching {
            return self.search(labels, body, exit);
        }
        if phase == Phase::Rewriting {
            self.phase = Phase::Searching;
            self.search(labels, body, &mut Exit { since, result: Fact::NONE, kind: ExitKind::Return });
            self.store.undo(since);
        }
        self.phase = Phase::Settled;
        self.flow(body, exit);
        labels.retain_mut(|label| self.enter(label, since, exit));
        self.phase = phase;
    }

    fn search(&mut self, labels: &mut [Label], body: &mut Expr, exit: &mut Exit) {
        let since = self.store.mark();
        self.flow(body, exit);
        while labels.iter().any(|label| self.labels[&label.name].stale) {
            for label in labels.iter_mut() {
                if self.labels[&label.name].stale {
                    self.labels.entry(label.name).and_modify(|state| (state.stale, state.searched) = (false, true));
                    self.enter(label, since, exit);
                }
            }
        }
    }

    /// Goes through the body of a label, if anything jumps to it.
    fn enter(&mut self, label: &mut Label, since: Mark, exit: &mut Exit) -> bool {
        self.store.undo(since);
        let state = &self.labels[&label.name];
        if !self.store.resume(&state.entry) {
            return false;
        }
        for ((parameter, kind), &fact) in label.parameters.iter_mut().zip(&state.parameters) {
            self.store.bind(*parameter, fact);
            *kind = fact.kind;
        }
        self.flow(&mut label.body, exit);
        true
    }

    /// Says whether the jump can happen.
    fn jump(&mut self, label: Variable, arguments: &[Fact]) -> bool {
        let Some(state) = self.labels.get_mut(&label) else { return false };
        if self.phase == Phase::Searching {
            let combine = if state.searched { Fact::widen } else { Fact::join };
            state.stale |= self.store.arrive(&mut state.entry, state.since, combine);
            for (parameter, &argument) in state.parameters.iter_mut().zip(arguments) {
                let combined = combine(*parameter, argument);
                state.stale |= mem::replace(parameter, combined) != combined;
            }
        }
        state.entry.is_reached()
    }

    /// Ends a path with a form that has no tail positions.
    fn finish(&mut self, expr: &mut Expr, exit: &mut Exit) {
        let (result, operands) = deep(|| self.leaf_and_operands(expr));
        if result.is_impossible() {
            return;
        }
        exit.result = exit.result.join(result);
        match &mut exit.kind {
            ExitKind::Return => {}
            ExitKind::Value(meeting) => _ = self.store.arrive(meeting, exit.since, Fact::join),
            ExitKind::Test(outcomes) => {
                for (truth, outcome) in [true, false].into_iter().zip(outcomes) {
                    let before = self.store.mark();
                    if self.assume(expr, result, &operands, truth) {
                        self.store.arrive(outcome, exit.since, Fact::join);
                    }
                    self.store.undo(before);
                }
            }
        }
    }

    fn leaf(&mut self, expr: &mut Expr) -> Fact {
        self.leaf_and_operands(expr).0
    }

    fn leaf_and_operands(&mut self, expr: &mut Expr) -> (Fact, Vec<Fact>) {
        let mut operands = operands_of(expr);
        let mut facts: Vec<Fact> = operands.iter_mut().map(|operand| self.value(operand)).collect();
        if let Some(position) = facts.iter().position(|fact| fact.is_impossible()) {
            if self.phase != Phase::Searching {
                let failure = mem::replace(operands.swap_remove(position), NOTHING);
                *expr = Expr::Sequence(vec![failure], Box::new(NOTHING));
            }
            return (Fact::NONE, facts);
        }
        for (operand, fact) in operands.into_iter().zip(&mut facts) {
            if let Expr::Reference(variable) = operand {
                *fact = self.store.get(*variable);
            }
        }
        let result = self.result(expr, &mut facts);
        (self.usable(result), facts)
    }

    /// Applies a form to operands that have been evaluated.
    fn result(&mut self, expr: &mut Expr, operands: &mut [Fact]) -> Fact {
        let annotate =
            |targets: &mut [Operand]| targets.iter_mut().zip(&*operands).for_each(|(it, fact)| it.known = fact.kind);
        match expr {
            Expr::Constant(Datum::Integer(value)) if self.environment.word.is_fixnum(*value) => {
                Fact::between(*value, *value)
            }
            Expr::Constant(datum) => Fact::of(datum_type(datum, self.environment.word)),
            Expr::Reference(variable) => self.store.get(*variable),
            Expr::Static(name) | Expr::Global(name) => Fact::of(self.environment.binding(*name, self.variables).kind()),
            Expr::SetCell(_, value) => {
                annotate(std::slice::from_mut(value));
                Fact::of(Type::UNSPECIFIED)
            }
            Expr::Primitive(_, _, targets) => {
                annotate(targets);
                self.primitive(expr, operands)
            }
            Expr::Call(_, operator, arguments) => {
                annotate(std::slice::from_mut(operator));
                self.refine(&operator.value, Fact::of(Type::PROCEDURE));
                Fact::of(self.returned_by_call(&operator.value, arguments.len()).unwrap_or(Type::ANY))
            }
            Expr::Jump(label, targets) => {
                annotate(targets);
                if !self.jump(*label, operands) {
                    *expr = NOTHING;
                }
                Fact::NONE
            }
            _ => Fact::ANY,
        }
    }

    fn returned_by_call(&mut self, operator: &Expr, count: usize) -> Option<Type> {
        match operator {
            Expr::Static(name) => self.returned_by_global(*name, count),
            Expr::Reference(variable) => Some(self.procedures.get(variable)?.iter().find(|it| it.0.accepts(count))?.1),
            _ => None,
        }
    }

    fn returned_by_global(&mut self, name: Global, count: usize) -> Option<Type> {
        Some(self.environment.binding(name, self.variables).clause(count)?.result.get())
    }

    fn refine(&mut self, operand: &Expr, fact: Fact) {
        if let Expr::Reference(variable) = operand {
            self.store.refine(*variable, self.usable(fact));
        }
    }

    /// With the optimization off, only raw words are told from values, as the collector needs.
    fn usable(&self, fact: Fact) -> Fact {
        if self.environment.optimizations.types || fact.is(Type::WORD) { fact } else { Fact::ANY }
    }
}

fn has_tails(expr: &Expr) -> bool {
    matches!(
        expr,
        Expr::If(..) | Expr::Sequence(..) | Expr::Let(..) | Expr::Receive(..) | Expr::Fix(..) | Expr::Labels(..)
    )
}

fn operands_of(expr: &mut Expr) -> Vec<&mut Expr> {
    match expr {
        Expr::Primitive(_, _, operands) | Expr::Jump(_, operands) => {
            operands.iter_mut().map(|it| &mut *it.value).collect()
        }
        Expr::SetCell(_, operand) => vec![&mut operand.value],
        Expr::Call(_, operator, arguments) => std::iter::once(&mut *operator.value).chain(arguments).collect(),
        Expr::LinkedCall(_, _, arguments) => arguments.iter_mut().collect(),
        _ => Vec::new(),
    }
}
