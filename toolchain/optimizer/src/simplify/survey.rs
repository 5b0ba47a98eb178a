//! Makes the templates of a procedure, with what the decision to copy them needs to know.

use std::mem;

use scm_languages::Variable;
use scm_languages::immutable::{Clause, Expr, Lambda, VisitMut};
use scm_model::Type;
use scm_model::primitive::Operation;

use super::Simplifier;
use super::policy::{FAST_PATH, HIGHER_ORDER, MEDIUM, SMALL, SMALL_ATOMIC};
use super::records::reads_immutable_field;
use crate::environment::{Binding, Signature};
use crate::forms::{arity, chosen_clause, result_of, same_atom};
use crate::template::{CallEstimate, LAMBDA_SIZE, Measure, Template, rename};

/// What is found in one clause.
struct Survey<'a> {
    own: &'a Expr,
    lambda: &'a Lambda,
    index: usize,
    /// The procedures that it binds, and whether the survey is within the group of each.
    locals: Vec<(Variable, bool)>,
    called: Vec<Variable>,
    opened: Vec<Variable>,
    calls_unknown: bool,
    loops: bool,
    /// If it calls itself: which parameters every such call passes on unchanged.
    invariant: Option<Vec<bool>>,
}

/// `None` if no path returns.
type Paths = Option<CallEstimate>;

const NO_CALLS: Paths = Some(CallEstimate { least: 0, most: 0 });
const ONE_CALL: Paths = Some(CallEstimate { least: 1, most: 1 });

fn then(first: Paths, second: Paths) -> Paths {
    let (a, b) = first.zip(second)?;
    Some(CallEstimate { least: a.least.saturating_add(b.least), most: a.most.saturating_add(b.most) })
}

fn either(first: Paths, second: Paths) -> Paths {
    let both = first.zip(second).map(|(a, b)| CallEstimate { least: a.least.min(b.least), most: a.most.max(b.most) });
    both.or(first).or(second)
}

impl Simplifier<'_, '_> {
    /// What callers may know of a residual lambda, to which the atom `own` refers.
    pub(super) fn procedure(&mut self, own: &Expr, lambda: &Lambda) -> Binding {
        let signatures = lambda.clauses.iter().enumerate().map(|(index, clause)| {
            // A clause that only fails is better left where it is.
            let fails = self.type_of(&clause.body) == Type::NONE;
            let template = if fails { None } else { self.template(own, lambda, index) };
            let signature = Signature::new(arity(&clause.required, clause.rest), template);
            signature.result.set(if fails { Type::NONE } else { Type::ANY });
            signature
        });
        Binding::Procedure(signatures.collect())
    }

    /// Where inlining has made a clause too large to be inlined itself, its earlier template stays.
    pub(super) fn keep_small_templates(&self, binding: &mut Binding, earlier: &Binding) {
        let (Binding::Procedure(signatures), Binding::Procedure(earlier)) = (binding, earlier) else { return };
        let small = if self.environment.is_atomic() { SMALL_ATOMIC } else { SMALL };
        for (signature, earlier) in signatures.iter_mut().zip(earlier) {
            let Some(old) = &earlier.template else { continue };
            let gains_fast_path = |new: &Template| new.calls.least == 0 && old.calls.least > 0 && !new.loops;
            let limit = |new: &Template| old.size.max(if gains_fast_path(new) { FAST_PATH.max(small) } else { small });
            let took_in_slow_path = |new: &Template| old.calls.least == 0 && new.calls.most > old.calls.most;
            if signature.template.as_ref().is_none_or(|new| new.size > limit(new) || took_in_slow_path(new)) {
                signature.template = Some(old.clone());
            }
        }
    }

    fn template(&mut self, own: &Expr, lambda: &Lambda, index: usize) -> Option<Template> {
        let original = &lambda.clauses[index];
        let Measure { mut size, raw, .. } = Measure::of(&original.body, HIGHER_ORDER).filter(|it| !it.needs_frame)?;
        let (locals, called, opened, calls_unknown, loops, invariant) = Default::default();
        let mut survey = Survey { own, lambda, index, locals, called, opened, calls_unknown, loops, invariant };
        let calls = self.survey(&original.body, &mut survey).unwrap_or_default();
        let positions = |found: &[Variable]| -> Vec<u32> {
            let is_fixed = |index: usize| survey.invariant.as_ref().is_none_or(|invariant| invariant[index]);
            let parameters = original.required.iter().enumerate();
            parameters.filter(|&(index, it)| found.contains(it) && is_fixed(index)).map(|it| it.0 as u32).collect()
        };
        let called = positions(&survey.called);
        let opened = positions(if survey.calls_unknown { &survey.opened } else { &[] });
        let limit = if self.environment.is_atomic() { SMALL_ATOMIC } else { MEDIUM };
        let recurs = survey.invariant.is_some();
        if called.is_empty() && opened.is_empty() && (recurs || size > limit) || recurs && original.rest.is_some() {
            return None;
        }
        let result = result_of(&original.body);
        let makes_procedure = !recurs && self.is_new_procedure(result, &survey.locals);
        let mut clause = original.clone();
        if let Some(invariant) = &survey.invariant {
            self.make_recursion_local(&mut clause, &survey, invariant);
            size += LAMBDA_SIZE;
        }
        rename(&mut clause, &mut self.variables);
        let loops = survey.loops || recurs;
        let (active, growth) = Default::default();
        Some(Template { clause, size, called, opened, calls, loops, makes_procedure, raw, active, growth })
    }

    fn is_new_procedure(&self, result: &Expr, locals: &[(Variable, bool)]) -> bool {
        let is_new = |expr: &Expr| match expr {
            Expr::Reference(variable) => locals.iter().any(|local| local.0 == *variable),
            _ => matches!(expr, Expr::Lambda(_)),
        };
        is_new(result) || self.record_parts(result).is_some_and(|parts| parts.iter().any(is_new))
    }

    /// The size limit keeps the recursion shallow.
    fn survey(&mut self, expr: &Expr, survey: &mut Survey) -> Paths {
        match expr {
            Expr::If(test, consequent, alternative) => {
                let test = self.survey(test, survey);
                then(test, either(self.survey(consequent, survey), self.survey(alternative, survey)))
            }
            Expr::Sequence(effects, body) => self.survey_all(effects.iter().chain([&**body]), survey),
            Expr::Let(bindings, body) => self.survey_all(bindings.iter().map(|it| &it.1).chain([&**body]), survey),
            Expr::Receive(_, producer, _, _, body) => self.survey_all([&**producer, body], survey),
            Expr::SetCell(_, value) => self.survey(value, survey),
            Expr::Lambda(lambda) => {
                self.survey_all(lambda.clauses.iter().map(|clause| &clause.body), survey);
                NO_CALLS
            }
            Expr::Fix(procedures, body) => {
                let group = survey.locals.len()..survey.locals.len() + procedures.len();
                survey.locals.extend(procedures.iter().map(|procedure| (procedure.0, true)));
                let bodies = procedures.iter().flat_map(|procedure| &procedure.1.clauses).map(|clause| &clause.body);
                let inner = self.survey_all(bodies, survey).map_or(0, |calls| calls.most);
                survey.locals[group].iter_mut().for_each(|local| local.1 = false);
                let most = if survey.loops && inner > 0 { u8::MAX } else { inner };
                then(Some(CallEstimate { least: 0, most }), self.survey(body, survey))
            }
            Expr::Operate(_, primitive, operands) => {
                let before = self.survey_all(operands, survey);
                if reads_immutable_field(*primitive) {
                    survey.opened.extend(variable_of(&operands[0]));
                }
                match primitive.declaration() {
                    declaration if declaration.result == Type::NONE => None,
                    declaration if matches!(declaration.operation, Operation::Call(_)) => {
                        let procedures = if declaration.name == "apply" { &operands[..1] } else { operands };
                        survey.called.extend(procedures.iter().filter_map(variable_of));
                        then(before, ONE_CALL)
                    }
                    _ => before,
                }
            }
            Expr::Call(_, operator, operands) => {
                let before = self.survey_all([&**operator].into_iter().chain(operands), survey);
                then(before, self.survey_call(operator, operands, survey))
            }
            _ => NO_CALLS,
        }
    }

    fn survey_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, survey: &mut Survey) -> Paths {
        exprs.into_iter().fold(NO_CALLS, |before, expr| then(before, self.survey(expr, survey)))
    }

    fn survey_call(&mut self, operator: &Expr, operands: &[Expr], survey: &mut Survey) -> Paths {
        if survey.is_recursion(operator, operands.len()) {
            let parameters = &survey.lambda.clauses[survey.index].required;
            let invariant = survey.invariant.get_or_insert_with(|| vec![true; parameters.len()]);
            for ((invariant, parameter), operand) in invariant.iter_mut().zip(parameters).zip(operands) {
                *invariant &= variable_of(operand) == Some(*parameter);
            }
            return ONE_CALL;
        }
        if let Some(&(_, within)) = survey.locals.iter().find(|local| Some(local.0) == variable_of(operator)) {
            survey.loops |= within;
            return NO_CALLS;
        }
        let Some(binding) = self.known_procedure(operator) else {
            survey.called.extend(variable_of(operator));
            survey.calls_unknown = true;
            return ONE_CALL;
        };
        let signature = binding.clause(operands.len()).filter(|it| it.result.get() != Type::NONE)?;
        if let Some(template) = &signature.template {
            let passed = |&index: &u32| variable_of(operands.get(index as usize)?);
            survey.called.extend(template.called.iter().filter_map(passed));
            survey.opened.extend(template.opened.iter().filter_map(passed));
            survey.calls_unknown |= !template.opened.is_empty();
        }
        ONE_CALL
    }

    /// Has a clause recur through a local procedure, without the arguments that never change.
    fn make_recursion_local(&mut self, clause: &mut Clause, survey: &Survey, invariant: &[bool]) {
        let local = self.variables.fresh(survey.lambda.name.unwrap_or_else(|| "recur".into()));
        Redirect { survey, invariant, local }.visit_expr(&mut clause.body);
        let (mut required, mut arguments) = (Vec::new(), Vec::new());
        for (parameter, _) in clause.required.iter_mut().zip(invariant).filter(|it| !it.1) {
            required.push(mem::replace(parameter, self.variables.fresh(self.variables.name(*parameter))));
            arguments.push(Expr::Reference(*parameter));
        }
        let start = Expr::Call(None, Box::new(Expr::Reference(local)), arguments);
        let body = mem::replace(&mut clause.body, start.clone());
        let lambda =
            Lambda { name: survey.lambda.name, site: None, clauses: vec![Clause { required, rest: None, body }] };
        clause.body = Expr::Fix(vec![(local, lambda)], Box::new(start));
    }
}

impl Survey<'_> {
    fn is_recursion(&self, operator: &Expr, count: usize) -> bool {
        same_atom(operator, self.own) && chosen_clause(self.lambda, count) == Some(self.index)
    }
}

fn variable_of(expr: &Expr) -> Option<Variable> {
    if let Expr::Reference(variable) = expr { Some(*variable) } else { None }
}

struct Redirect<'a> {
    survey: &'a Survey<'a>,
    invariant: &'a [bool],
    local: Variable,
}

impl VisitMut for Redirect<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let Expr::Call(_, operator, operands) = expr
            && self.survey.is_recursion(operator, operands.len())
        {
            **operator = Expr::Reference(self.local);
            let mut invariant = self.invariant.iter();
            operands.retain(|_| invariant.next() != Some(&true));
        }
    }
}
