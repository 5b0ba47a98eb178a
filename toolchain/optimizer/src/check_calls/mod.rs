//! Warns of calls that are certain to fail if they are reached, and finds the contracts of procedures.
//!
//! It follows the types of variables along each path. A parameter's contract is the union of its
//! types wherever control may leave the procedure: at a return, or at a call of unknown code, which
//! could invoke a continuation. Warnings come before inlining, so each is given once.

mod calls;
mod messages;

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::Site;
use scm_languages::immutable::{Expr, Lambda, Unit};
use scm_languages::{Variable, Variables, deep};
use scm_model::names::Arity;
use scm_model::primitive::Operation;
use scm_model::{Global, Primitive, Type};
use serde::{Deserialize, Serialize};

pub(crate) use self::messages::{counted_arguments, noun};
use crate::Environment;
use crate::environment::Binding;
use crate::forms::{arity, datum_type};
use crate::simplify::references::References;

/// How many parameters are followed at a time, and how much a branch passes on to what follows it.
const MAX_FACTS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub message: String,
    pub site: Site,
}

/// What a clause asks of its callers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Contract {
    /// A call fails unless its first arguments have these types.
    pub parameters: Vec<Type>,
    pub conduct: Conduct,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Conduct {
    /// It may run unknown code, and so may escape, or return twice.
    #[default]
    Unknown,
    /// It returns once, or fails.
    Plain,
    /// It only reports a violation.
    Rejects,
}

pub fn check_calls(unit: &mut Unit, environment: &mut Environment) -> Vec<Warning> {
    let mut warnings = Checker::run(unit, environment).warnings;
    warnings.sort_by(|a, b| {
        let key = |it: &Warning| (it.site.file, it.site.line, it.site.column);
        key(a).cmp(&key(b)).then_with(|| a.message.cmp(&b.message))
    });
    warnings.dedup();
    warnings
}

/// The contracts of the clauses of the unit's top-level procedures.
pub(crate) fn contracts(unit: &mut Unit, environment: &mut Environment) -> FxHashMap<Global, Vec<Contract>> {
    let Checker { globals, procedures, .. } = Checker::run(unit, environment);
    let of = |(name, value): (Global, Value)| match value.callee? {
        Callee::Local(index) => Some((name, procedures[index].clauses.iter().map(|it| it.contract.clone()).collect())),
        _ => None,
    };
    globals.into_iter().filter_map(of).collect()
}

struct Checker<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: &'a mut Variables,
    globals: FxHashMap<Global, Value>,
    locals: Vec<Local>,
    /// The types that variables had before they were narrowed on this path.
    trail: Vec<(Variable, Type)>,
    procedures: Vec<Procedure>,
    frame: Frame,
    /// Whether this code is under a test of constants, and so perhaps dead.
    muted: bool,
    /// Calls of procedures whose contracts were not known yet.
    postponed: Vec<calls::Postponed>,
    warnings: Vec<Warning>,
}

#[derive(Clone, Copy)]
struct Value {
    /// `Type::NONE` if this point is not reached.
    kind: Type,
    callee: Option<Callee>,
}

#[derive(Clone, Copy)]
enum Callee {
    Primitive(Primitive),
    /// An index into `Checker::procedures`.
    Local(usize),
    Imported(Global),
}

#[derive(Clone, Copy)]
struct Local {
    value: Value,
    /// The variable that this is another name for.
    original: Option<Variable>,
    is_parameter: bool,
}

struct Procedure {
    name: Option<scm_datum::Symbol>,
    clauses: Vec<Summary>,
    finished: bool,
}

#[derive(Clone)]
struct Summary {
    arity: Arity,
    contract: Contract,
    /// What it asks of the parameters of the procedures around it.
    free: Facts,
    result: Value,
}

/// The clause that is being followed.
#[derive(Default)]
struct Frame {
    procedure: Option<usize>,
    /// Its parameters and then those around it, each with its types at the ways out so far.
    accepted: Facts,
    runs_unknown_code: bool,
}

type Facts = Vec<(Variable, Type)>;
/// What has been learned at the end of a path, if it is reached.
type Outcome = Option<Facts>;

impl Value {
    const ANY: Value = Value::of(Type::ANY);
    const NONE: Value = Value::of(Type::NONE);

    const fn of(kind: Type) -> Value {
        Value { kind, callee: None }
    }

    fn procedure(callee: Callee) -> Value {
        Value { kind: Type::PROCEDURE, callee: Some(callee) }
    }

    fn is_reached(self) -> bool {
        self.kind != Type::NONE
    }
}

impl<'a, 'b> Checker<'a, 'b> {
    fn run(unit: &'a mut Unit, environment: &'a mut Environment<'b>) -> Checker<'a, 'b> {
        let Unit { variables, definitions, .. } = unit;
        let locals = vec![Local { value: Value::ANY, original: None, is_parameter: false }; variables.count()];
        let (globals, trail, procedures, frame, muted, postponed, warnings) = Default::default();
        let mut checker =
            Checker { environment, variables, globals, locals, trail, procedures, frame, muted, postponed, warnings };
        let names: Vec<Global> = definitions.iter().map(|definition| definition.name).collect();
        for definition in definitions.iter() {
            let value = match &definition.value {
                Expr::Lambda(lambda) if !definition.assigned => {
                    Value::procedure(Callee::Local(checker.declare(lambda)))
                }
                _ => Value::ANY,
            };
            checker.globals.insert(definition.name, value);
        }
        for index in References::of(definitions, &names).order {
            let definition = &definitions[index];
            if let (Expr::Lambda(lambda), Some(Callee::Local(procedure))) =
                (&definition.value, checker.globals[&definition.name].callee)
            {
                checker.summarize(procedure, lambda);
                continue;
            }
            let value = checker.value(&definition.value);
            checker.trail.clear();
            if !definition.assigned && value.is_reached() {
                checker.globals.insert(definition.name, value);
            }
        }
        checker.check_postponed();
        checker
    }

    fn declare(&mut self, lambda: &Lambda) -> usize {
        let clauses = lambda.clauses.iter().map(|clause| Summary {
            arity: arity(&clause.required, clause.rest),
            contract: Contract::default(),
            free: Facts::new(),
            result: Value::ANY,
        });
        self.procedures.push(Procedure { name: lambda.name, clauses: clauses.collect(), finished: false });
        self.procedures.len() - 1
    }

    fn summarize(&mut self, procedure: usize, lambda: &Lambda) {
        for (index, clause) in lambda.clauses.iter().enumerate() {
            clause.required.iter().for_each(|&parameter| self.local(parameter).is_parameter = true);
            clause.rest.into_iter().for_each(|rest| self.local(rest).value.kind = Type::PAIR.or(Type::NULL));
            let watched = clause.required.iter().copied().chain(self.frame.accepted.iter().map(|it| it.0));
            let accepted = watched.take(MAX_FACTS).map(|variable| (variable, Type::NONE)).collect();
            let frame = Frame { procedure: Some(procedure), accepted, runs_unknown_code: false };
            let (outer, start) = (mem::replace(&mut self.frame, frame), self.trail.len());
            let result = self.value(&clause.body);
            if result.is_reached() {
                self.accept();
            }
            self.undo(start);
            let Frame { mut accepted, runs_unknown_code, .. } = mem::replace(&mut self.frame, outer);
            let conduct = match (runs_unknown_code, result.is_reached()) {
                (true, _) => Conduct::Unknown,
                (false, true) => Conduct::Plain,
                (false, false) => Conduct::Rejects,
            };
            // A procedure that only refuses `#f` is an assertion, and one that refuses everything is a failure.
            let asks = |kind: Type| kind != Type::NONE && kind.or(Type::FALSE) != Type::ANY;
            let mut free = accepted.split_off(clause.required.len().min(accepted.len()));
            free.retain(|it| asks(it.1));
            let parameters = accepted.into_iter().map(|it| if asks(it.1) { it.1 } else { Type::ANY }).collect();
            let summary = &mut self.procedures[procedure].clauses[index];
            (summary.contract, summary.free, summary.result) = (Contract { parameters, conduct }, free, result);
        }
        self.procedures[procedure].finished = true;
    }

    /// Notes that control may leave the clause here.
    fn accept(&mut self) {
        for (variable, accepted) in &mut self.frame.accepted {
            *accepted = accepted.or(self.locals[variable.0 as usize].value.kind);
        }
    }

    fn value(&mut self, expr: &Expr) -> Value {
        deep(|| match expr {
            Expr::Constant(datum) => Value::of(datum_type(datum, self.environment.word)),
            Expr::Reference(variable) => self.local(self.original(*variable)).value,
            Expr::Global(name) | Expr::Static(name) => self.global(*name),
            Expr::Cell(_) => Value::ANY,
            Expr::Linked(_) => Value::of(Type::PROCEDURE),
            Expr::Primitive(primitive) => Value::procedure(Callee::Primitive(*primitive)),
            Expr::Lambda(lambda) => {
                let procedure = self.declare(lambda);
                self.summarize(procedure, lambda);
                Value::procedure(Callee::Local(procedure))
            }
            Expr::SetCell(_, value) => {
                if self.value(value).is_reached() {
                    Value::ANY
                } else {
                    Value::NONE
                }
            }
            Expr::If(test, consequent, alternative) => self.conditional(test, Some(consequent), alternative),
            _ if let Some((first, second)) = as_or(expr) => self.conditional(first, None, second),
            Expr::Sequence(_, body) | Expr::Let(_, body) | Expr::Fix(_, body) | Expr::Receive(.., body) => {
                if self.enter(expr) { self.value(body) } else { Value::NONE }
            }
            Expr::Call(site, operator, operands) => {
                let callee = self.value(operator);
                self.call(*site, Some(operator), callee, operands)
            }
            Expr::Operate(site, primitive, operands) => {
                self.call(*site, None, Value::procedure(Callee::Primitive(*primitive)), operands)
            }
        })
    }

    /// Follows what comes before the body of a binding form or sequence, and says whether the body is reached.
    fn enter(&mut self, expr: &Expr) -> bool {
        match expr {
            Expr::Sequence(effects, _) => effects.iter().all(|effect| self.value(effect).is_reached()),
            Expr::Receive(_, producer, ..) => self.value(producer).is_reached(),
            Expr::Let(bindings, _) => bindings.iter().all(|(variable, initializer)| {
                let (value, original) = (self.value(initializer), self.variable_of(initializer));
                *self.local(*variable) = Local { value, original, is_parameter: false };
                value.is_reached()
            }),
            Expr::Fix(procedures, _) => {
                let first = self.procedures.len();
                for (variable, lambda) in procedures {
                    self.local(*variable).value = Value::procedure(Callee::Local(self.declare(lambda)));
                }
                procedures.iter().zip(first..).for_each(|((_, lambda), procedure)| self.summarize(procedure, lambda));
                true
            }
            _ => true,
        }
    }

    fn global(&mut self, name: Global) -> Value {
        if let Some(&value) = self.globals.get(&name) {
            return value;
        }
        match &*self.environment.binding(name, self.variables) {
            Binding::Copy(atom) => self.value(atom),
            Binding::Procedure(_) => Value::procedure(Callee::Imported(name)),
            binding => Value::of(binding.kind()),
        }
    }

    /// With no consequent, it is an `or`.
    fn conditional(&mut self, test: &Expr, consequent: Option<&Expr>, alternative: &Expr) -> Value {
        let (start, was_muted) = (self.trail.len(), self.muted);
        let outcomes = self.test(test);
        self.muted |= outcomes.iter().all(Option::is_some) && tests_constants(test);
        let (mut result, mut met) = (Value::NONE, None);
        for (arm, outcome) in [consequent, Some(alternative)].into_iter().zip(outcomes) {
            if self.resume(outcome) {
                let value = arm.map_or(Value::ANY, |arm| self.value(arm));
                if value.is_reached() {
                    result = if result.is_reached() { Value::of(result.kind.or(value.kind)) } else { value };
                    met = meet(met, Some(self.learned(start)));
                }
                self.undo(start);
            }
        }
        self.muted = was_muted;
        self.resume(met);
        result
    }

    /// The outcomes for a true value and for `#f`. It comes back to where it started.
    fn test(&mut self, expr: &Expr) -> [Outcome; 2] {
        let start = self.trail.len();
        let outcomes = deep(|| match expr {
            Expr::If(test, consequent, alternative) => self.nested_test(test, Some(consequent), alternative),
            _ if let Some((first, second)) = as_or(expr) => self.nested_test(first, None, second),
            Expr::Sequence(_, body) | Expr::Let(_, body) | Expr::Fix(_, body) => {
                if self.enter(expr) {
                    self.test_since(start, body)
                } else {
                    [None, None]
                }
            }
            _ => self.simple_test(expr),
        });
        self.undo(start);
        outcomes
    }

    fn test_since(&mut self, start: usize, expr: &Expr) -> [Outcome; 2] {
        self.test(expr).map(|outcome| self.outcome(start, outcome))
    }

    /// With no consequent, it is an `or`.
    fn nested_test(&mut self, test: &Expr, consequent: Option<&Expr>, alternative: &Expr) -> [Outcome; 2] {
        let (start, was_muted) = (self.trail.len(), self.muted);
        let (mut if_true, mut if_false) = (None, None);
        let outcomes = self.test(test);
        self.muted |= outcomes.iter().all(Option::is_some) && tests_constants(test);
        for (arm, outcome) in [consequent, Some(alternative)].into_iter().zip(outcomes) {
            let [truth, falsity] = match arm {
                None => [outcome, None],
                Some(arm) if self.resume(outcome) => self.test_since(start, arm),
                Some(_) => [None, None],
            };
            (if_true, if_false) = (meet(if_true, truth), meet(if_false, falsity));
            self.undo(start);
        }
        self.muted = was_muted;
        [if_true, if_false]
    }

    fn simple_test(&mut self, expr: &Expr) -> [Outcome; 2] {
        let start = self.trail.len();
        let (primitive, operands) = match expr {
            Expr::Operate(_, primitive, operands) => (Some(*primitive), &operands[..]),
            Expr::Call(_, operator, operands) if let Expr::Primitive(it) = **operator => (Some(it), &operands[..]),
            Expr::Call(_, _, operands) => (None, &operands[..]),
            _ => (None, &[][..]),
        };
        // What is tested, and its types if the answer is true and if it is false.
        let (subject, kinds) = match (primitive.map(|it| it.declaration().operation), operands) {
            (Some(Operation::Is(Type::FALSE)), [operand]) => {
                let [if_true, if_false] = self.test(operand);
                return [if_false, if_true];
            }
            (Some(Operation::Is(kind)), [operand]) => (operand, [kind, Type::ANY.without(kind)]),
            (Some(Operation::IsInstance | Operation::IsRecord), [operand, ..]) => (operand, [Type::OTHER, Type::ANY]),
            (Some(Operation::IsObjectOf), [operand, Expr::Global(_) | Expr::Static(_) | Expr::Reference(_)]) => {
                (operand, [Type::OTHER, Type::ANY])
            }
            _ => (expr, [Type::ANY.without(Type::FALSE), Type::FALSE]),
        };
        let value = self.value(subject);
        if std::ptr::eq(subject, expr) {
            // An unknown predicate may be what keeps a value of known type from a call.
            for operand in operands {
                if let Some(variable) = self.variable_of(operand).filter(|&it| !self.local(it).is_parameter) {
                    self.set(variable, Type::ANY);
                }
            }
        }
        let variable = self.variable_of(subject);
        kinds.map(|kind| {
            let kind = kind.and(value.kind);
            self.outcome(start, (kind != Type::NONE).then(|| Vec::from_iter(variable.map(|it| (it, kind)))))
        })
    }

    fn local(&mut self, variable: Variable) -> &mut Local {
        &mut self.locals[variable.0 as usize]
    }

    fn original(&self, variable: Variable) -> Variable {
        self.locals[variable.0 as usize].original.unwrap_or(variable)
    }

    fn variable_of(&self, expr: &Expr) -> Option<Variable> {
        if let Expr::Reference(variable) = expr { Some(self.original(*variable)) } else { None }
    }

    fn set(&mut self, variable: Variable, kind: Type) {
        let old = mem::replace(&mut self.local(variable).value.kind, kind);
        if old != kind {
            self.trail.push((variable, old));
        }
    }

    fn undo(&mut self, start: usize) {
        for (variable, kind) in self.trail.drain(start..).rev() {
            self.locals[variable.0 as usize].value.kind = kind;
        }
    }

    fn learned(&self, start: usize) -> Facts {
        let changed = self.trail[start..].iter().take(MAX_FACTS);
        changed.map(|&(variable, _)| (variable, self.locals[variable.0 as usize].value.kind)).collect()
    }

    /// What has been learned since `start`, and then in `last`.
    fn outcome(&mut self, start: usize, last: Outcome) -> Outcome {
        let here = self.trail.len();
        if here == start {
            return last;
        }
        let outcome = self.resume(last).then(|| self.learned(start));
        self.undo(here);
        outcome
    }

    fn resume(&mut self, outcome: Outcome) -> bool {
        outcome.map(|facts| facts.into_iter().for_each(|(variable, kind)| self.set(variable, kind))).is_some()
    }
}

fn as_or(expr: &Expr) -> Option<(&Expr, &Expr)> {
    let Expr::Let(bindings, body) = expr else { return None };
    let ([(variable, first)], Expr::If(test, consequent, second)) = (&bindings[..], &**body) else { return None };
    let is_variable = |expr: &Expr| matches!(expr, Expr::Reference(it) if it == variable);
    (is_variable(test) && is_variable(consequent)).then_some((first, second))
}

/// What holds where two paths join.
fn meet(first: Outcome, second: Outcome) -> Outcome {
    match (first, second) {
        (Some(mut first), Some(second)) => {
            first.retain_mut(|(variable, kind)| {
                second.iter().find(|it| it.0 == *variable).map(|other| *kind = kind.or(other.1)).is_some()
            });
            Some(first)
        }
        (first, second) => first.or(second),
    }
}

/// Whether a test asks only about constants, as the output of a macro often does.
fn tests_constants(test: &Expr) -> bool {
    let is_fixed = |operand| matches!(operand, &Expr::Constant(_)) || deep(|| tests_constants(operand));
    match test {
        Expr::Call(_, _, operands) => !operands.is_empty() && operands.iter().all(is_fixed),
        Expr::If(first, ..) => is_fixed(first),
        Expr::Let(bindings, _) => bindings.iter().all(|(_, value)| is_fixed(value)),
        _ => false,
    }
}
