//! Copies the body of a small recursive procedure into its own calls that are not tail calls, which
//! halves the depth of the recursion and saves the calls that would return at once.

use std::mem;

use scm_languages::Variables;
use scm_languages::immutable::{Clause, Expr, Lambda, Unit, Visit, VisitMut};

use crate::Environment;
use crate::forms::same_atom;
use crate::template::{Measure, rename};
use crate::trace_sites::inline_at;

/// The largest clause that is copied into itself.
const MAX_SIZE: u32 = 48;
/// The largest that is copied a second time. That pays only for recursion over a binary tree.
const TWICE_SIZE: u32 = 20;
/// How much the first copies may add to it.
const MAX_GROWTH: u32 = 100;

pub fn unroll(mut unit: Unit, environment: &Environment) -> Unit {
    if !environment.is_atomic() {
        let mut pass = Unroller { variables: &mut unit.variables };
        for definition in &mut unit.definitions {
            pass.visit_expr(&mut definition.value);
            if let (Expr::Lambda(lambda), false) = (&mut definition.value, definition.assigned) {
                pass.unroll(&Expr::Static(definition.name), lambda);
            }
        }
    }
    unit
}

struct Unroller<'a> {
    variables: &'a mut Variables,
}

impl VisitMut for Unroller<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let Expr::Fix(procedures, _) = expr {
            procedures.iter_mut().for_each(|(variable, lambda)| self.unroll(&Expr::Reference(*variable), lambda));
        }
    }
}

impl Unroller<'_> {
    fn unroll(&mut self, own: &Expr, lambda: &mut Lambda) {
        let [clause @ Clause { rest: None, .. }] = &mut lambda.clauses[..] else { return };
        let Some(measure) = Measure::of(&clause.body, MAX_SIZE).filter(|it| !it.needs_frame) else { return };
        let (count, mut calls) = (clause.required.len(), 0);
        Recursions { own, count, action: &mut |_| calls += 1 }.tail(&mut clause.body);
        if calls == 0 || calls * measure.size > MAX_GROWTH || has_lambda(&clause.body) {
            return;
        }
        let original = clause.clone();
        let action = &mut |call: &mut Expr| {
            let (Expr::Call(site, _, operands), mut copy) = (&mut *call, original.clone()) else { return };
            rename(&mut copy, self.variables);
            inline_at(*site, &mut copy.body);
            *call = Expr::Let(copy.required.into_iter().zip(mem::take(operands)).collect(), Box::new(copy.body));
        };
        let mut recursions = Recursions { own, count, action };
        recursions.tail(&mut clause.body);
        if measure.size <= TWICE_SIZE && calls == 2 {
            recursions.tail(&mut clause.body);
        }
    }
}

/// Finds the calls of `own` with `count` arguments that are not tail calls.
struct Recursions<'a> {
    own: &'a Expr,
    count: usize,
    action: &'a mut dyn FnMut(&mut Expr),
}

impl Recursions<'_> {
    fn tail(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(test, consequent, alternative) => {
                self.visit_expr(test);
                self.tail(consequent);
                self.tail(alternative);
            }
            Expr::Sequence(effects, body) => {
                effects.iter_mut().for_each(|effect| self.visit_expr(effect));
                self.tail(body);
            }
            Expr::Let(bindings, body) => {
                bindings.iter_mut().for_each(|binding| self.visit_expr(&mut binding.1));
                self.tail(body);
            }
            Expr::Receive(_, producer, _, _, body) => {
                self.visit_expr(producer);
                self.tail(body);
            }
            _ => expr.walk_mut(self),
        }
    }
}

impl VisitMut for Recursions<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if matches!(expr, Expr::Call(_, operator, operands) if same_atom(operator, self.own) && operands.len() == self.count)
        {
            (self.action)(expr);
        }
    }
}

fn has_lambda(expr: &Expr) -> bool {
    struct Search(bool);

    impl Visit for Search {
        fn visit_lambda(&mut self, _: &Lambda) {
            self.0 = true;
        }
    }

    let mut search = Search(false);
    search.visit_expr(expr);
    search.0
}
