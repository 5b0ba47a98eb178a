//! Flow-sensitive type recovery: learns from tests and from the checks that primitives make,
//! records what holds of each operand and label parameter, and removes what cannot be reached.
//!
//! Labels start out receiving nothing, and are visited until what they receive stops growing. Only
//! then is their code visited once more to be rewritten. Control-flow analysis does the same for the
//! unit's procedures and objects. Without it, parameters and fields may hold anything, and as
//! definitions come callees first, the type that a procedure returns is usually known at its calls.

mod analysis;
mod bounds;
mod calls;
mod facts;
mod heap;
mod objects;
mod predicates;
mod primitives;
mod summaries;

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::Datum;
use scm_languages::typed::{Expr, Item, Label, Unit};
use scm_languages::{Variable, Variables, deep};
use scm_model::Type;
use scm_model::names::Arity;

pub(crate) use self::analysis::Name;
use self::analysis::{Analysis, VALUE};
use self::bounds::start_within;
pub(crate) use self::calls::Uses;
use self::calls::as_value;
use self::facts::{Fact, Mark, Meeting, Store};
pub(crate) use self::objects::Lineages;
use crate::Environment;
use crate::environment::Binding;
use crate::forms::datum_type;
use crate::free_variables::summarize_procedures;
use crate::order_operands::is_inert;

pub(crate) const NOTHING: Expr = Expr::Constant(Datum::Unspecified);

pub fn recover_types(mut unit: Unit, environment: &mut Environment) -> Unit {
    // The standard libraries handle raw words, and reach into objects in ways of their own.
    let optimizations = environment.optimizations;
    let analysis = (optimizations.types && optimizations.flow && !environment.is_standard()).then(|| {
        let summaries = summarize_procedures(&unit);
        Analysis::new(&mut unit, &summaries, environment.word, environment.irritants_escape)
    });
    let mut variables = mem::take(&mut unit.variables);
    let mut pass = Recovery::new(environment, &mut variables, Lineages::of(&unit.objects), analysis);
    let is_complete = pass.analyze();
    pass.analysis.iter_mut().for_each(|analysis| analysis.restore(&mut unit));
    pass.analysis.take_if(|_| !is_complete);
    unit.items.iter_mut().for_each(|item| pass.item(item));
    pass.classify_procedures();
    Unit { variables, ..unit }
}

/// Goes over items again after a change, starting from the types that are recorded in them.
pub(crate) fn recover_more_types<'i>(
    items: impl Iterator<Item = &'i mut Item>,
    lineages: Lineages,
    variables: &mut Variables,
    environment: &mut Environment,
) {
    let mut pass = Recovery::new(environment, variables, lineages, None);
    items.for_each(|item| pass.item(item));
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
    lineages: Lineages,
    analysis: Option<Analysis>,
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
    /// When the labels were entered.
    time: u64,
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

impl<'a, 'b> Recovery<'a, 'b> {
    fn new(
        environment: &'a mut Environment<'b>,
        variables: &'a mut Variables,
        lineages: Lineages,
        analysis: Option<Analysis>,
    ) -> Self {
        let (store, (labels, procedures)) = (Store::new(variables.count()), Default::default());
        Recovery { environment, variables, lineages, analysis, store, labels, procedures, phase: Phase::Rewriting }
    }

    fn item(&mut self, item: &mut Item) {
        self.phase = Phase::Rewriting;
        match item {
            Item::Procedure(name, lambda) | Item::WellKnown(name, lambda) => {
                let results = self.lambda(Name::TopLevel(*name), lambda);
                if let Binding::Procedure(signatures) = &*self.environment.binding(*name, self.variables) {
                    signatures.iter().zip(results).for_each(|(signature, (_, result))| signature.result.set(result));
                }
            }
            Item::Step(position, cell, value) => {
                self.analysis.iter_mut().for_each(|analysis| analysis.heap.reader = analysis.steps[position]);
                let kind = as_value(self.returned_by(value).kind);
                if let Some(name) = *cell
                    && let Binding::Variable(known) = *self.environment.binding(name, self.variables)
                    && kind.overlaps(known)
                {
                    self.environment.define(name, Binding::Variable(kind.and(known)));
                }
            }
        }
        self.labels.clear();
    }

    fn returned_by(&mut self, body: &mut Expr) -> Fact {
        self.explore(body, ExitKind::Return).result
    }

    /// A value that is either of two.
    fn either(&mut self, a: Fact, b: Fact, combine: fn(Fact, Fact) -> Fact) -> Fact {
        self.analysis
            .as_mut()
            .map_or_else(|| Fact { origin: Fact::ANY.origin, ..combine(a, b) }, |it| it.heap.join(a, b, combine))
    }

    fn escape(&mut self, fact: Fact) {
        self.analysis.iter_mut().for_each(|analysis| analysis.heap.escape(fact));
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
                let produced = self.value(producer);
                let stop = produced.is_impossible().then_some(0);
                self.escape(produced);
                required.iter().for_each(|&variable| self.store.bind(variable, Fact::ANY));
                rest.iter().for_each(|&it| self.store.bind(it, self.usable(Fact::of(Type::PAIR.or(Type::NULL)))));
                self.go_on(stop, &mut Vec::<()>::new(), body, exit);
            }
            Expr::Fix(procedures, body) => {
                self.close_over(procedures);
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
        let (phase, since, time) = (self.phase, self.store.mark(), self.store.now());
        for label in labels.iter() {
            let (parameters, entry) = (vec![Fact::NONE; label.parameters.len()], Meeting::default());
            let new = LabelState { parameters, entry, since, time, searched: false, stale: false };
            let state = self.labels.entry(label.name).or_insert(new);
            (state.since, state.time, state.stale) = (since, time, state.entry.is_reached());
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
            if self.phase != Phase::Searching {
                *kind = kind.and(fact.kind);
            }
        }
        self.flow(&mut label.body, exit);
        true
    }

    /// Says whether the jump can happen.
    fn jump(&mut self, label: Variable, arguments: &[Fact]) -> bool {
        let Some(state) = self.labels.get_mut(&label) else { return false };
        if self.phase != Phase::Searching {
            return state.entry.is_reached();
        }
        let combine = if state.searched { Fact::widen } else { Fact::join };
        let mut stale = self.store.arrive(&mut state.entry, state.since, combine);
        let (time, mut parameters) = (state.time, mem::take(&mut state.parameters));
        for (parameter, &argument) in parameters.iter_mut().zip(arguments) {
            let is_invariant = |size| self.store.is_bound_by(size, time);
            let (old, new) = match argument.high > parameter.high {
                true => (start_within(*parameter, argument, is_invariant), argument),
                false => (*parameter, start_within(argument, *parameter, is_invariant)),
            };
            let combined = self.either(old, new, combine);
            stale |= mem::replace(parameter, combined) != combined;
        }
        self.labels
            .entry(label)
            .and_modify(|state| (state.parameters, state.stale) = (parameters, state.stale || stale));
        true
    }

    /// Ends a path with a form that has no tail positions.
    fn finish(&mut self, expr: &mut Expr, exit: &mut Exit) {
        let (result, operands) = deep(|| self.leaf_and_operands(expr));
        if result.is_impossible() {
            return;
        }
        exit.result = self.either(exit.result, result, Fact::join);
        match &mut exit.kind {
            ExitKind::Return => {}
            ExitKind::Value(meeting) => _ = self.store.arrive(meeting, exit.since, Fact::join),
            ExitKind::Test(outcomes) => {
                self.analysis.iter_mut().for_each(|analysis| analysis.observe(result, false));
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
        let mut facts = Vec::new();
        while let Some((operand, _)) = operand_at(expr, facts.len()) {
            let fact =
                if let Expr::Reference(variable) = operand { self.store.get(*variable) } else { self.value(operand) };
            if fact.is_impossible() {
                if self.phase != Phase::Searching {
                    *expr = Expr::Sequence(vec![mem::replace(operand, NOTHING)], Box::new(NOTHING));
                }
                return (Fact::NONE, facts);
            }
            facts.push(fact);
        }
        for (position, fact) in facts.iter_mut().enumerate() {
            let Some((operand, recorded)) = operand_at(expr, position) else { continue };
            if recorded != Type::ANY {
                *fact = fact.only(recorded);
                self.refine(operand, *fact);
            }
            if let Expr::Reference(variable) = operand {
                *fact = self.store.get(*variable);
            }
        }
        let result = self.result(expr, &mut facts);
        (self.usable(result), facts)
    }

    /// Applies a form to operands that have been evaluated.
    fn result(&mut self, expr: &mut Expr, operands: &mut [Fact]) -> Fact {
        let is_rewriting = self.phase != Phase::Searching;
        if let Some(analysis) = &mut self.analysis {
            (analysis.is_rewriting, analysis.work) = (is_rewriting, analysis.work + 1);
        }
        let annotated = match expr {
            Expr::SetCell(_, operand) | Expr::Call(_, operand, _) => std::slice::from_mut(operand),
            Expr::Primitive(_, _, operands) | Expr::Jump(_, operands) => operands,
            _ => &mut [],
        };
        if is_rewriting {
            annotated.iter_mut().zip(&*operands).for_each(|(operand, fact)| operand.known = fact.kind);
        }
        match expr {
            Expr::Constant(datum) if let Some(analysis) = &mut self.analysis => analysis.constant(datum),
            Expr::Constant(Datum::Integer(value)) if self.environment.word.is_fixnum(*value) => {
                Fact::between(*value, *value)
            }
            Expr::Constant(datum) => Fact::of(datum_type(datum, self.environment.word)),
            Expr::Reference(variable) => self.store.get(*variable),
            Expr::Static(name) => {
                let traced = self.analysis.as_ref().and_then(|analysis| analysis.statics.get(name));
                traced.unwrap_or(&Fact::ANY).only(self.environment.binding(*name, self.variables).kind())
            }
            Expr::Global(name) => match self.analysis.as_mut().and_then(|it| Some((*it.cells.get(name)?, it))) {
                Some((cell, analysis)) => analysis.heap.read(cell, Some(&[VALUE])),
                None => Fact::of(self.environment.binding(*name, self.variables).kind()),
            },
            Expr::Cell(name) | Expr::SetCell(name, _) => {
                let Some(analysis) = &mut self.analysis else {
                    return if operands.is_empty() { Fact::ANY } else { Fact::of(Type::UNSPECIFIED) };
                };
                // Other units may assign a cell that they can reach.
                match (analysis.cells.get(name).filter(|&&cell| !analysis.heap.has_escaped(cell)), operands.first()) {
                    (Some(&cell), None) => return analysis.heap.read(cell, Some(&[VALUE])),
                    (None, None) => return Fact::ANY,
                    (Some(&cell), Some(&value)) => analysis.heap.write(cell, VALUE, value),
                    (None, Some(&value)) => analysis.heap.escape(value),
                }
                Fact::of(Type::UNSPECIFIED)
            }
            Expr::Primitive(..) => self.primitive(expr, operands),
            Expr::Call(..) => self.call(expr, operands),
            Expr::LinkedCall(_, name, arguments) => self.call_outside(*name, arguments, operands, Fact::ANY),
            Expr::Jump(label, _) => {
                if !self.jump(*label, operands) {
                    *expr = NOTHING;
                }
                Fact::NONE
            }
            _ => Fact::ANY,
        }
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

/// An operand of a form, with the type that is recorded for it. An operator comes first.
fn operand_at(expr: &mut Expr, position: usize) -> Option<(&mut Expr, Type)> {
    match (expr, position) {
        (Expr::Primitive(_, _, operands) | Expr::Jump(_, operands), _) => {
            operands.get_mut(position).map(|operand| (&mut *operand.value, operand.known))
        }
        (Expr::SetCell(_, operand) | Expr::Call(_, operand, _), 0) => Some((&mut operand.value, operand.known)),
        (Expr::KnownCall(.., closure, _), 0) => Some((closure, Type::ANY)),
        (Expr::Call(.., arguments) | Expr::KnownCall(.., arguments), _) => {
            Some((arguments.get_mut(position - 1)?, Type::ANY))
        }
        (Expr::LinkedCall(.., arguments), _) => Some((arguments.get_mut(position)?, Type::ANY)),
        _ => None,
    }
}
