//! Gives a procedure that passes itself flonums a *worker*: a copy that takes those calls. Whatever the
//! procedure is called with, the analysis can then find that the worker only gets flonums.

use scm_languages::typed::{Expr, Item, Lambda, Unit, Visit, VisitMut};
use scm_languages::{Variable, Variables};
use scm_model::Type;

use crate::Environment;
use crate::copy::{Renamer, Survey};
use crate::environment::Binding;
use crate::recover_types::Name;

const MAX_SIZE: usize = 600;

pub fn split_workers(mut unit: Unit, environment: &mut Environment) -> Unit {
    let optimizations = environment.optimizations;
    if !(optimizations.unbox && optimizations.flow && optimizations.types) || environment.is_standard() {
        return unit;
    }
    let mut items = Vec::new();
    for mut item in unit.items {
        LocalSplitter(&mut unit.variables).visit_item(&mut item);
        if let Item::Procedure(name, lambda) | Item::WellKnown(name, lambda) = &mut item
            && let Some(bound) = needs_worker(Name::TopLevel(*name), lambda)
        {
            let worker = environment.fresh_name(&format!("{}/worker", name.name));
            let binding = Binding::clone(&environment.binding(*name, &mut unit.variables));
            environment.define(worker, binding);
            let copy = split(lambda, Name::TopLevel(*name), Expr::Static(worker), bound, &mut unit.variables);
            items.push(Item::WellKnown(worker, copy));
        }
        items.push(item);
    }
    Unit { items, ..unit }
}

struct LocalSplitter<'a>(&'a mut Variables);

impl VisitMut for LocalSplitter<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        let Expr::Fix(procedures, _) = expr else { return };
        for position in 0..procedures.len() {
            let (name, lambda) = &mut procedures[position];
            if let Some(bound) = needs_worker(Name::Local(*name), lambda) {
                let worker = self.0.fresh(self.0.name(*name));
                let copy = split(lambda, Name::Local(*name), Expr::Reference(worker), bound, self.0);
                procedures.push((worker, copy));
            }
        }
    }
}

/// If so, gives the variables that it binds.
fn needs_worker(name: Name, lambda: &Lambda) -> Option<Vec<Variable>> {
    let [clause] = &lambda.clauses[..] else { return None };
    let count = clause.required.len();
    let mut search = FlonumCalls { name, count, budget: MAX_SIZE, flonums: Vec::new(), found: false };
    search.visit_clause(clause);
    if !search.found || search.budget == 0 || clause.rest.is_some() {
        return None;
    }
    let mut survey = Survey::default();
    survey.visit_lambda(lambda);
    Some(survey.bound)
}

fn split(lambda: &mut Lambda, name: Name, worker: Expr, bound: Vec<Variable>, variables: &mut Variables) -> Lambda {
    Redirector { name, count: lambda.clauses[0].required.len(), worker }.visit_lambda(lambda);
    let mut copy = lambda.clone();
    Renamer::new(bound, variables).visit_lambda(&mut copy);
    copy
}

fn names(operator: &Expr, name: Name) -> bool {
    match *operator {
        Expr::Reference(variable) => name == Name::Local(variable),
        Expr::Static(global) => name == Name::TopLevel(global),
        _ => false,
    }
}

struct FlonumCalls {
    name: Name,
    count: usize,
    budget: usize,
    flonums: Vec<Variable>,
    found: bool,
}

impl FlonumCalls {
    fn is_flonum(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Primitive(_, primitive, _) => primitive.declaration().result == Type::FLONUM,
            Expr::Reference(variable) => self.flonums.contains(variable),
            _ => false,
        }
    }
}

impl Visit for FlonumCalls {
    fn visit_expr(&mut self, expr: &Expr) {
        let Some(rest) = self.budget.checked_sub(1) else { return };
        self.budget = rest;
        match expr {
            Expr::Let(bindings, _) => {
                let flonums = Vec::from_iter(bindings.iter().filter(|it| self.is_flonum(&it.1)).map(|it| it.0));
                self.flonums.extend(flonums);
            }
            Expr::Call(_, operator, arguments)
                if names(&operator.value, self.name) && arguments.len() == self.count =>
            {
                self.found |= arguments.iter().any(|argument| self.is_flonum(argument));
            }
            // A procedure within would be copied too, and perhaps not for the first time.
            Expr::Fix(..) => self.budget = 0,
            _ => {}
        }
        expr.walk(self);
    }
}

struct Redirector {
    name: Name,
    count: usize,
    worker: Expr,
}

impl VisitMut for Redirector {
    fn visit_expr(&mut self, expr: &mut Expr) {
        if let Expr::Call(_, operator, arguments) = expr
            && names(&operator.value, self.name)
            && arguments.len() == self.count
        {
            *operator.value = self.worker.clone();
        }
        expr.walk_mut(self);
    }
}
