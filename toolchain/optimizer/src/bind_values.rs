//! Where a producer's calls of `values` are in sight, makes its consumer a label that they jump to.

use std::mem;

use scm_datum::{Datum, Site};
use scm_languages::looped::{Expr, Label, Unit, VisitMut};
use scm_languages::{Variable, Variables, deep};
use scm_model::Type;
use scm_model::names::Arity;
use scm_model::primitive::Operation;

use crate::forms::{arity, is_simple, primitive, result_type};

const NOTHING: Expr = Expr::Constant(Datum::Unspecified);

pub fn bind_values(mut unit: Unit) -> Unit {
    let mut pass = Binder { variables: &mut unit.variables };
    unit.items.iter_mut().for_each(|item| pass.visit_item(item));
    unit
}

struct Binder<'a> {
    variables: &'a mut Variables,
}

impl VisitMut for Binder<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        let Expr::Receive(site, producer, required, rest, body) = expr else { return };
        let (wanted, mut visible) = (arity(required, *rest), false);
        each_result(producer, &mut |result| visible |= value_count(result).is_some_and(|count| wanted.accepts(count)));
        if visible {
            let name = self.variables.fresh("receive".into());
            each_result(producer, &mut |result| {
                *result = self.jump(*site, name, wanted, mem::replace(result, NOTHING))
            });
            let parameters = required.iter().chain(&*rest).copied().collect();
            let label = Label { name, parameters, body: mem::replace(body, NOTHING) };
            *expr = Expr::Labels(vec![label], Box::new(mem::replace(producer, NOTHING)));
        }
    }
}

impl Binder<'_> {
    /// Passes the values of `result` to `label`.
    fn jump(&mut self, site: Option<Site>, label: Variable, wanted: Arity, result: Expr) -> Expr {
        if value_count(&result).is_some_and(|count| wanted.accepts(count)) {
            let mut values = match result {
                Expr::Operate(_, it, values) if it.declaration().operation == Operation::Values => values,
                value => vec![value],
            };
            if wanted.rest {
                let rest = values.split_off(wanted.required as usize);
                values.push(Expr::Operate(site, primitive("list"), rest));
            }
            return Expr::Jump(label, values);
        }
        let required: Vec<Variable> = (0..wanted.required).map(|_| self.variables.fresh("value".into())).collect();
        let rest = wanted.rest.then(|| self.variables.fresh("values".into()));
        let jump = Expr::Jump(label, required.iter().chain(&rest).copied().map(Expr::Reference).collect());
        Expr::Receive(site, Box::new(result), required, rest, Box::new(jump))
    }
}

fn value_count(result: &Expr) -> Option<usize> {
    match result {
        Expr::Operate(_, it, values) if it.declaration().operation == Operation::Values => Some(values.len()),
        Expr::Operate(_, primitive, _) => is_simple(*primitive).then_some(1),
        Expr::Call(..) | Expr::LinkedCall(..) => None,
        _ => Some(1),
    }
}

/// Visits the expressions in tail position that return.
fn each_result(expr: &mut Expr, action: &mut dyn FnMut(&mut Expr)) {
    deep(|| match expr {
        Expr::If(_, consequent, alternative) => {
            each_result(consequent, action);
            each_result(alternative, action);
        }
        Expr::Labels(labels, body) => {
            labels.iter_mut().for_each(|label| each_result(&mut label.body, action));
            each_result(body, action);
        }
        Expr::Sequence(_, body) | Expr::Let(_, body) | Expr::Fix(_, body) | Expr::Receive(.., body) => {
            each_result(body, action);
        }
        Expr::Jump(..) => {}
        Expr::Operate(_, primitive, operands) if result_type(*primitive, operands.len()) == Type::NONE => {}
        _ => action(expr),
    });
}
