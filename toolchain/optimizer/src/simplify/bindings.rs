//! Binds variables, and drops the bindings that turn out not to be needed.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use scm_datum::Symbol;
use scm_languages::Variable;
use scm_languages::immutable::{Expr, Lambda, Visit};
use scm_model::Type;
use scm_model::primitive::Effect;

use super::expressions::each_reference;
use super::{Context, Replacement, Simplifier, opaque_procedure};
use crate::forms::{constructed_from, is_atom, is_simple, result_of};
use crate::graph::{components, partition};

/// How many levels of a construction are searched for the use of a variable.
const CONSTRUCTION_DEPTH: u32 = 4;

/// Residual code that comes before some body, in order.
pub(super) type Scope = Vec<Entry>;

pub(super) enum Entry {
    Effects(Vec<Expr>),
    Value(Variable, Expr),
    /// With how often it refers to itself.
    Procedure(Variable, Lambda, u32),
    Group(Vec<(Variable, Lambda)>),
}

impl Simplifier<'_, '_> {
    pub(super) fn bind_all(&mut self, bindings: Vec<(Variable, Expr)>, body: Expr, context: Context) -> Expr {
        let mut scope = Scope::new();
        for (variable, value) in bindings {
            if let Expr::Lambda(lambda) = value {
                self.bind_procedures(vec![(variable, lambda)], &mut scope);
            } else {
                let value = self.expr(value, Context::Value);
                self.bind(variable, value, &mut scope);
            }
        }
        let body = self.expr(body, context);
        self.close(scope, body)
    }

    pub(super) fn bind(&mut self, input: Variable, residual: Expr, scope: &mut Scope) {
        let atom = self.atom(self.variables.name(input), residual, scope);
        self.replace(input, Replacement::Atom(atom));
    }

    /// Evaluates residual code in `scope`. The atom that stands for its value is not counted as a use.
    pub(super) fn atom(&mut self, name: Symbol, mut residual: Expr, scope: &mut Scope) -> Expr {
        let result = result_of(&residual);
        if is_known(result) || self.record_parts(result).is_some() {
            let first = scope.len();
            residual = open(residual, scope);
            for entry in &scope[first..] {
                if let Entry::Value(variable, value) = entry {
                    self.note_record(*variable, value);
                }
            }
            self.name_parts(&mut residual, scope);
        }
        if is_atom(&residual) {
            self.discard(&residual);
            return residual;
        }
        let variable = self.variables.fresh(name);
        self.state(variable).kind = Some(self.type_of(&residual));
        if let Expr::Lambda(lambda) = residual {
            self.state(variable).known = Some(Rc::new(self.procedure(&Expr::Reference(variable), &lambda)));
            scope.push(Entry::Procedure(variable, lambda, 0));
        } else {
            self.note_record(variable, &residual);
            scope.push(Entry::Value(variable, residual));
        }
        Expr::Reference(variable)
    }

    pub(super) fn atoms(&mut self, residuals: Vec<Expr>, scope: &mut Scope) -> Vec<Expr> {
        residuals.into_iter().map(|residual| self.atom(self.temporary, residual, scope)).collect()
    }

    pub(super) fn bind_procedures(&mut self, procedures: Vec<(Variable, Lambda)>, scope: &mut Scope) {
        let mut inputs = Vec::new();
        for (input, lambda) in procedures {
            let wanted = self.state(input).called_once && self.environment.optimizations.inline;
            if wanted && !lambda.clauses.iter().any(|clause| refers_to_frame(&clause.body)) {
                self.replace(input, Replacement::Deferred(lambda));
            } else {
                let variable = self.rename(input);
                let state = self.state(variable);
                (state.kind, state.known) = (Some(Type::PROCEDURE), Some(Rc::new(opaque_procedure(&lambda))));
                inputs.push((variable, lambda));
            }
        }
        let mut group = Vec::new();
        for (variable, lambda) in inputs {
            let lambda = self.lambda(lambda);
            self.state(variable).known = Some(Rc::new(self.procedure(&Expr::Reference(variable), &lambda)));
            group.push((variable, lambda));
        }
        if group.len() > 1 {
            scope.push(Entry::Group(group));
        } else if let Some((variable, lambda)) = group.pop() {
            scope.push(Entry::Procedure(variable, lambda, self.state(variable).uses));
        }
    }

    /// Wraps `body` in as much of `scope` as it needs.
    pub(super) fn close(&mut self, scope: Scope, mut body: Expr) -> Expr {
        if scope.is_empty() {
            return body;
        }
        // The bindings directly around `body`, innermost first.
        let mut bindings = Vec::new();
        for entry in scope.into_iter().rev() {
            if let Entry::Value(variable, _) = entry {
                self.state(variable).known = None;
            }
            body = match entry {
                Entry::Value(variable, value) if self.state(variable).uses > 0 => {
                    let next = bindings.last_mut().map_or(&mut body, |(_, value)| value);
                    match (self.state(variable).uses == 1).then(|| first_use(variable, &value, next)).flatten() {
                        Some(place) => *place = value,
                        None => bindings.push((variable, value)),
                    }
                    body
                }
                Entry::Value(_, value) => self.after(vec![value], wrap(&mut bindings, body)),
                Entry::Effects(effects) => self.after(effects, wrap(&mut bindings, body)),
                Entry::Procedure(variable, lambda, own_uses) => {
                    self.close_component(vec![(variable, lambda)], own_uses, wrap(&mut bindings, body))
                }
                Entry::Group(group) => self.close_group(group, wrap(&mut bindings, body)),
            };
        }
        wrap(&mut bindings, body)
    }

    /// Inlining may have broken the group's cycles, so it is split again.
    fn close_group(&mut self, group: Vec<(Variable, Lambda)>, body: Expr) -> Expr {
        let positions: FxHashMap<Variable, usize> = group.iter().map(|member| member.0).zip(0..).collect();
        let mut edges = vec![Vec::new(); group.len()];
        for ((_, lambda), edges) in group.iter().zip(&mut edges) {
            for clause in &lambda.clauses {
                each_reference(&clause.body, |variable| edges.extend(positions.get(&variable)));
            }
        }
        let mut order = components(&edges);
        order.iter_mut().for_each(|members| members.sort_unstable());
        order.iter().zip(partition(group, &order)).rev().fold(body, |body, (members, component)| {
            let inner =
                members.iter().flat_map(|&member| &edges[member]).filter(|it| members.binary_search(it).is_ok());
            self.close_component(component, inner.count() as u32, body)
        })
    }

    fn close_component(&mut self, component: Vec<(Variable, Lambda)>, own_uses: u32, body: Expr) -> Expr {
        if component.iter().map(|member| self.state(member.0).uses).sum::<u32>() == own_uses {
            component.iter().flat_map(|member| &member.1.clauses).for_each(|clause| self.discard(&clause.body));
            return body;
        }
        match (&component[..], &body) {
            ([(variable, _)], Expr::Reference(result)) if variable == result && own_uses == 0 => {
                component.into_iter().next().map_or(body, |(_, lambda)| Expr::Lambda(lambda))
            }
            _ => Expr::Fix(component, Box::new(body)),
        }
    }
}

fn is_known(residual: &Expr) -> bool {
    is_atom(residual) || matches!(residual, Expr::Lambda(_))
}

/// Moves what precedes the result of residual code into `scope`, and returns the result.
pub(super) fn open(mut residual: Expr, scope: &mut Scope) -> Expr {
    loop {
        residual = match residual {
            Expr::Sequence(effects, rest) => {
                scope.push(Entry::Effects(effects));
                *rest
            }
            Expr::Let(bindings, rest) => {
                scope.extend(bindings.into_iter().map(|(variable, value)| Entry::Value(variable, value)));
                *rest
            }
            Expr::Fix(group, rest) => {
                scope.push(Entry::Group(group));
                *rest
            }
            _ => return residual,
        }
    }
}

fn wrap(reversed: &mut Vec<(Variable, Expr)>, body: Expr) -> Expr {
    reversed.reverse();
    if reversed.is_empty() { body } else { Expr::Let(mem::take(reversed), Box::new(body)) }
}

/// The reference to `variable` in `next`, if nothing is done before it and `value` is better off there.
fn first_use<'a>(variable: Variable, value: &Expr, next: &'a mut Expr) -> Option<&'a mut Expr> {
    let is_use = |expr: &Expr| matches!(expr, Expr::Reference(it) if *it == variable);
    if is_use(next) {
        return matches!(value, Expr::Operate(_, primitive, _) if is_simple(*primitive)).then_some(next);
    }
    if is_construction(value, CONSTRUCTION_DEPTH) && is_construction(next, CONSTRUCTION_DEPTH) {
        let Expr::Operate(_, _, operands) = next else { return None };
        return operands.iter_mut().find(|operand| is_use(operand));
    }
    let place = match next {
        Expr::If(test, ..) => &mut **test,
        Expr::Operate(_, it, operands) if matches!(it.declaration().name, "not" | "apply") => {
            operands.iter().all(is_atom).then(|| operands.last_mut())??
        }
        _ => return None,
    };
    is_use(place).then_some(place)
}

/// Whether an expression only builds objects from atoms.
fn is_construction(expr: &Expr, depth: u32) -> bool {
    const MAX_PARTS: usize = 32;
    constructed_from(expr).is_some_and(|parts| {
        depth > 0 && parts.len() <= MAX_PARTS && parts.iter().all(|it| is_atom(it) || is_construction(it, depth - 1))
    })
}

/// Whether code refers to the frame of the procedure that it is directly in.
fn refers_to_frame(body: &Expr) -> bool {
    struct Search(bool);

    impl Visit for Search {
        fn visit_lambda(&mut self, _: &Lambda) {}

        fn visit_expr(&mut self, expr: &Expr) {
            if let Expr::Primitive(primitive) | Expr::Operate(_, primitive, _) = expr {
                self.0 |= primitive.declaration().effect == Effect::Frame;
            }
            expr.walk(self);
        }
    }

    let mut search = Search(false);
    search.visit_expr(body);
    search.0
}
