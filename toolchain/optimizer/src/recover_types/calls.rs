//! Procedures and their calls: what passes between them, and which calls can be direct.

use std::mem;

use scm_languages::Variable;
use scm_languages::typed::{Clause, Expr, Lambda};
use scm_model::names::Arity;
use scm_model::{Global, Type};

use super::analysis::{Analysis, Name, VALUE};
use super::bounds::sized;
use super::facts::Fact;
use super::heap::{Stage, Task};
use super::primitives::max_length;
use super::{NOTHING, Phase, Recovery};
use crate::forms::arity;
use crate::order_operands::is_inert;

/// What the analysis has proved about the uses of a procedure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Uses {
    /// Serrano's X: every call of it is direct, and nothing else looks at it, so it needs no code pointer.
    pub is_only_callee: bool,
    /// Serrano's T: every call of it is known to have the right number of arguments.
    pub is_called_rightly: bool,
    /// The label that `KnownCall`s know it by.
    pub label: Option<Global>,
    /// The free variables that are flonums.
    pub flonums: Vec<Variable>,
}

impl Recovery<'_, '_> {
    /// Rewrites a procedure, and says what each clause returns.
    pub(super) fn lambda(&mut self, name: Name, lambda: &mut Lambda) -> Vec<(Arity, Type)> {
        let outer = mem::replace(&mut self.phase, Phase::Rewriting);
        let results = lambda.clauses.iter_mut().enumerate().map(|(position, clause)| {
            let task = self.analysis.as_ref().map(|it| it.procedures[it.indexes[&name]].clauses[position].1);
            if self.analysis.as_ref().zip(task).is_some_and(|(analysis, task)| analysis.bodies[task].wave.is_none()) {
                clause.body = NOTHING;
            } else {
                let outer = task.and_then(|task| self.turn_to(task));
                self.bind_parameters(clause, task);
                clause.result = clause.result.and(as_value(self.returned_by(&mut clause.body).kind));
                outer.and_then(|task| self.turn_to(task));
            }
            (arity(&clause.required, clause.rest), clause.result)
        });
        let results = results.collect();
        self.phase = outer;
        results
    }

    /// Makes a task the current one, and gives the one that was.
    pub(super) fn turn_to(&mut self, task: Task) -> Option<Task> {
        self.analysis.as_mut().map(|analysis| mem::replace(&mut analysis.heap.reader, task))
    }

    pub(super) fn bind_parameters(&mut self, clause: &mut Clause, task: Option<Task>) {
        let mut rest = clause.rest.map(|rest| (rest, Type::PAIR.or(Type::NULL)));
        for (field, (parameter, kind)) in (0..).zip(clause.required.iter_mut().chain(&mut rest)) {
            let fact = match self.analysis.as_mut().zip(task) {
                Some((analysis, task)) => analysis.heap.read(analysis.bodies[task].parameters, Some(&[field])),
                None => self.usable(Fact::of(*kind)),
            };
            self.store.bind(*parameter, fact);
            if self.phase != Phase::Searching {
                *kind = fact.kind;
            }
        }
    }

    /// Makes the closures of a `Fix`.
    pub(super) fn close_over(&mut self, procedures: &mut [(Variable, Lambda)]) {
        if self.analysis.is_none() {
            procedures.iter().for_each(|it| self.store.bind(it.0, self.usable(Fact::of(Type::PROCEDURE))));
        }
        for (variable, lambda) in procedures {
            let name = Name::Local(*variable);
            if let Some(analysis) = &mut self.analysis {
                let procedure = &analysis.procedures[analysis.indexes[&name]];
                analysis.work += procedure.free.len();
                for (field, &free) in (0..).zip(&procedure.free) {
                    analysis.heap.write(procedure.captured, field, self.store.get(free));
                }
                if self.phase != Phase::Searching {
                    let flonums = procedure.free.iter().filter(|&&it| self.store.get(it).kind == Type::FLONUM);
                    self.environment.uses.entry(name).or_default().flonums = flonums.copied().collect();
                }
            }
            if self.phase != Phase::Searching {
                let results = self.lambda(name, lambda);
                self.procedures.insert(*variable, results);
            }
        }
    }

    /// `facts` are those of the operator and the arguments.
    pub(super) fn call(&mut self, expr: &mut Expr, facts: &[Fact]) -> Fact {
        let Expr::Call(_, operator, arguments) = expr else { return Fact::ANY };
        self.refine(&operator.value, Fact::of(Type::PROCEDURE));
        let (name, declared) = match *operator.value {
            Expr::Static(name) => {
                let binding = self.environment.binding(name, self.variables);
                (Some(Name::TopLevel(name)), binding.clause(arguments.len()).map(|it| it.result.get()))
            }
            Expr::Reference(variable) => {
                let clause =
                    self.procedures.get(&variable).into_iter().flatten().find(|it| it.0.accepts(arguments.len()));
                (Some(Name::Local(variable)), clause.map(|it| it.1))
            }
            _ => (None, None),
        };
        let declared = Fact::of(declared.unwrap_or(Type::ANY));
        let Some(analysis) = &mut self.analysis else { return declared };
        match (name, name.and_then(|name| analysis.indexes.get(&name).copied())) {
            (_, Some(index)) => self.call_procedure(index, &facts[1..]),
            (Some(Name::TopLevel(name)), None) if name.library != self.environment.library => {
                self.call_outside(name, arguments, &facts[1..], declared)
            }
            _ => self.computed_call(expr, facts[0], &facts[1..]),
        }
    }

    pub(super) fn call_outside(&mut self, name: Global, arguments: &[Expr], facts: &[Fact], declared: Fact) -> Fact {
        let mut facts = facts.to_vec();
        if name.library == "(scm allocate)"
            && matches!(name.name.as_str(), "allocate-vector" | "make-vector")
            && let Some(length) = facts.first_mut()
        {
            *length = sized(*length, &arguments[0]);
            self.refine(&arguments[0], length.only(Type::FIXNUM).bounded(0, max_length(self.environment.word)));
        }
        self.analysis.as_mut().map_or(declared, |it| it.call_outside(name, arguments.as_ptr().cast(), &facts, declared))
    }

    fn computed_call(&mut self, expr: &mut Expr, operator: Fact, arguments: &[Fact]) -> Fact {
        let Some(analysis) = &mut self.analysis else { return Fact::ANY };
        let (callees, mut result) = analysis.callees(operator, arguments);
        let is_certain = operator.kind == Type::PROCEDURE && result.is_impossible();
        for &index in &callees {
            let returned = self.call_procedure(index, arguments);
            result = self.either(result, returned, Fact::join);
        }
        if self.phase != Phase::Searching && !(is_certain && callees.len() == 1 && self.make_direct(expr, callees[0])) {
            for procedures in self.analysis.iter_mut().map(|it| &mut it.procedures) {
                callees.iter().for_each(|&index| procedures[index].has_computed_call = true);
            }
        }
        result
    }

    /// Any clause may be entered, with any of the arguments in any place.
    pub(super) fn apply(&mut self, address: *const (), facts: &[Fact]) -> Fact {
        let (Some(analysis), &[operator, ref leading @ .., list]) = (&mut self.analysis, facts) else {
            return Fact::ANY;
        };
        let (callees, mut result) = analysis.callees(operator, &facts[1..]);
        [operator, list].into_iter().for_each(|fact| analysis.blame(fact));
        let elements = analysis.elements(list);
        let argument = leading.iter().fold(elements, |all, &one| analysis.either(all, one));
        // A very long rest list shares its tail with the list.
        let tails = analysis.tails(list).only(Type::PAIR);
        let tail = analysis.either(tails, Fact::of(Type::NULL));
        let rest = analysis.new_list(address, argument, tail);
        let rest = analysis.either(rest, tail);
        let mut tasks = Vec::new();
        for index in callees {
            let procedure = &mut analysis.procedures[index];
            (procedure.has_computed_call, procedure.has_wrong_call) = (true, true);
            for (arity, task) in procedure.clauses.clone() {
                analysis.pass(task, (0..arity.required).map(|_| argument).chain(arity.rest.then_some(rest)));
                tasks.push(task);
            }
        }
        for task in tasks {
            let returned = self.returned_by_task(task);
            result = self.either(result, returned, Fact::join);
        }
        result
    }

    fn call_procedure(&mut self, index: usize, arguments: &[Fact]) -> Fact {
        let task = self.analysis.as_mut().and_then(|analysis| analysis.pass_arguments(index, arguments));
        task.map_or(Fact::NONE, |task| self.returned_by_task(task))
    }

    fn returned_by_task(&mut self, task: Task) -> Fact {
        let Some(analysis) = &mut self.analysis else { return Fact::ANY };
        let (result, is_searching) = (analysis.bodies[task].result, analysis.heap.stage != Stage::Frozen);
        if is_searching && !analysis.heap.holds_anything(result) {
            self.search_callee(task);
        }
        self.analysis.as_mut().map_or(Fact::ANY, |analysis| analysis.heap.read(result, Some(&[VALUE])))
    }

    /// Says whether it could.
    fn make_direct(&mut self, expr: &mut Expr, index: usize) -> bool {
        let (Some(analysis), Expr::Call(site, operator, arguments)) = (&self.analysis, &mut *expr) else {
            return false;
        };
        let procedure = &analysis.procedures[index];
        let clause = procedure.clauses.iter().find(|clause| clause.0.accepts(arguments.len()));
        let Some(&(arity, _)) = clause.filter(|_| self.environment.optimizations.direct_calls) else { return false };
        match procedure.name {
            Name::TopLevel(name) => {
                let effect = mem::replace(&mut *operator.value, Expr::Static(name));
                if !is_inert(&effect) {
                    *expr = Expr::Sequence(vec![effect], Box::new(mem::replace(expr, NOTHING)));
                }
            }
            name @ Name::Local(variable) => {
                let known = self.environment.uses.get(&name).and_then(|uses| uses.label);
                let label = known.unwrap_or_else(|| {
                    self.environment.fresh_name(&format!("local/{}", self.variables.name(variable)))
                });
                self.environment.uses.entry(name).or_default().label = Some(label);
                let closure = Box::new(mem::replace(&mut *operator.value, NOTHING));
                *expr = Expr::KnownCall(*site, label, arity, closure, mem::take(arguments));
            }
        }
        true
    }

    pub(super) fn classify_procedures(&mut self) {
        let Some(analysis) = self.analysis.as_ref().filter(|_| self.environment.optimizations.closure_classes) else {
            return;
        };
        for procedure in analysis.procedures.iter().filter(|it| !analysis.heap.has_escaped(it.node)) {
            let uses = self.environment.uses.entry(procedure.name).or_default();
            uses.is_only_callee = !procedure.has_computed_call && !analysis.heap.is_observed(procedure.node);
            uses.is_called_rightly = !procedure.has_wrong_call;
        }
    }
}

impl Analysis {
    /// The unit's procedures that an operator may be, and what any other that it may be returns.
    fn callees(&mut self, operator: Fact, arguments: &[Fact]) -> (Vec<usize>, Fact) {
        self.blame(operator.without(Type::PROCEDURE));
        let (mut callees, mut is_unknown) = (Vec::new(), operator.may_be_foreign(Type::PROCEDURE));
        for node in self.heap.nodes_of(operator, Type::PROCEDURE) {
            match self.heap.procedures(node) {
                Some(procedures) => callees.extend(procedures),
                None => is_unknown = true,
            }
        }
        self.work += callees.len();
        if !is_unknown {
            return (callees, Fact::NONE);
        }
        arguments.iter().for_each(|&argument| self.heap.escape(argument));
        (callees, Fact::ANY)
    }

    /// Gives the clause that takes them.
    fn pass_arguments(&mut self, index: usize, arguments: &[Fact]) -> Option<Task> {
        let procedure = &mut self.procedures[index];
        let Some(&(arity, task)) = procedure.clauses.iter().find(|clause| clause.0.accepts(arguments.len())) else {
            procedure.has_wrong_call = true;
            let culprit = self.heap.made_at(procedure.node);
            self.blame(culprit);
            return None;
        };
        let (required, others) = arguments.split_at(arity.required as usize);
        let address = std::ptr::from_ref(&self.bodies[task]).cast();
        let rest = arity.rest.then(|| self.list(address, others, Fact::of(Type::NULL)));
        self.pass(task, required.iter().copied().chain(rest));
        Some(task)
    }
}

/// What a call returns counts as a value, even if it is a word.
pub(super) fn as_value(kind: Type) -> Type {
    if kind.overlaps(Type::WORD) { Type::ANY } else { kind }
}
