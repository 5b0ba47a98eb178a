//! Fixes the order in which operands are evaluated, so that what one proves holds for the next.
//! Those that make calls go first, which leaves fewer results to be saved across calls. A step such
//! as `(+ i 1)` goes last, when the others may have proved that it cannot overflow.

use std::mem;

use scm_datum::{Datum, Site};
use scm_languages::looped;
use scm_languages::typed::{self, Expr, Label, Operand, Translate, Unit};
use scm_languages::{Variable, Variables};
use scm_model::primitive::{Domain, Operation};
use scm_model::{Global, Primitive, Type};

use crate::forms::is_simple;

pub fn order_operands(mut unit: looped::Unit) -> Unit {
    let mut pass = Orderer { variables: mem::take(&mut unit.variables), calls: 0 };
    let unit = pass.translate_unit(unit);
    Unit { variables: pass.variables, ..unit }
}

struct Orderer {
    variables: Variables,
    /// How many calls have been translated, outside lambdas.
    calls: usize,
}

fn unknown(value: Expr) -> Operand {
    Operand { value: Box::new(value), known: Type::ANY }
}

fn all_unknown(values: Vec<Expr>) -> Vec<Operand> {
    values.into_iter().map(unknown).collect()
}

fn untyped(parameters: Vec<Variable>) -> Vec<(Variable, Type)> {
    parameters.into_iter().map(|parameter| (parameter, Type::ANY)).collect()
}

/// Whether an operand neither does nor proves anything.
pub(crate) fn is_inert(expr: &Expr) -> bool {
    match expr {
        Expr::Primitive(_, primitive, operands) if primitive.declaration().operation == Operation::FixnumToWord => {
            matches!(*operands[0].value, Expr::Constant(_))
        }
        Expr::Primitive(_, primitive, _) => {
            matches!(primitive.declaration().operation, Operation::Context | Operation::Immediate(_))
        }
        _ => matches!(expr, Expr::Constant(_) | Expr::Reference(_) | Expr::Static(_) | Expr::Global(_)),
    }
}

fn is_step(expr: &Expr) -> bool {
    let Expr::Primitive(_, primitive, operands) = expr else { return false };
    matches!(primitive.declaration().operation, Operation::Arithmetic(Domain::Generic(_) | Domain::Fixnum, _))
        && operands.iter().all(|operand| is_inert(&operand.value))
}

impl Orderer {
    fn ordered(
        &mut self,
        inputs: impl IntoIterator<Item = looped::Expr>,
        form: impl FnOnce(Vec<Expr>) -> Expr,
    ) -> Expr {
        let (mut operands, mut active) = (Vec::new(), Vec::new());
        for (position, input) in inputs.into_iter().enumerate() {
            let calls = self.calls;
            let operand = self.translate_expr(input);
            active.extend((!is_inert(&operand)).then_some((self.calls == calls, is_step(&operand), position)));
            operands.push(operand);
        }
        active.sort_unstable();
        active.pop();
        let bindings: Vec<_> = (active.into_iter())
            .map(|(.., position)| {
                let variable = self.variables.fresh("t".into());
                (variable, mem::replace(&mut operands[position], Expr::Reference(variable)))
            })
            .collect();
        if bindings.is_empty() { form(operands) } else { Expr::Let(bindings, Box::new(form(operands))) }
    }

    fn counted(&mut self, call: Expr) -> Expr {
        self.calls += 1;
        call
    }
}

impl Translate for Orderer {
    fn expr_operate(&mut self, site: Option<Site>, primitive: Primitive, operands: Vec<looped::Expr>) -> Expr {
        if primitive.declaration().operation == Operation::List && operands.is_empty() {
            return Expr::Constant(Datum::Null);
        }
        let call = self.ordered(operands, |operands| Expr::Primitive(site, primitive, all_unknown(operands)));
        if is_simple(primitive) || primitive.declaration().result == Type::NONE { call } else { self.counted(call) }
    }

    fn expr_call(&mut self, site: Option<Site>, operator: Box<looped::Expr>, operands: Vec<looped::Expr>) -> Expr {
        let inputs = std::iter::once(*operator).chain(operands);
        let call = self.ordered(inputs, |mut operands| Expr::Call(site, unknown(operands.remove(0)), operands));
        self.counted(call)
    }

    fn expr_linked_call(&mut self, site: Option<Site>, name: Global, operands: Vec<looped::Expr>) -> Expr {
        let call = self.ordered(operands, |operands| Expr::LinkedCall(site, name, operands));
        self.counted(call)
    }

    fn expr_jump(&mut self, label: Variable, operands: Vec<looped::Expr>) -> Expr {
        self.ordered(operands, |operands| Expr::Jump(label, all_unknown(operands)))
    }

    fn expr_set_cell(&mut self, name: Global, value: Box<looped::Expr>) -> Expr {
        Expr::SetCell(name, unknown(self.translate_expr(*value)))
    }

    fn expr_lambda(&mut self, lambda: looped::Lambda) -> Expr {
        let variable = self.variables.fresh(lambda.name.unwrap_or("lambda".into()));
        Expr::Fix(vec![(variable, self.translate_lambda(lambda))], Box::new(Expr::Reference(variable)))
    }

    fn translate_clause(&mut self, looped::Clause { required, rest, body }: looped::Clause) -> typed::Clause {
        let calls = self.calls;
        let body = self.translate_expr(body);
        self.calls = calls;
        typed::Clause { required: untyped(required), rest, result: Type::ANY, body }
    }

    fn translate_label(&mut self, looped::Label { name, parameters, body }: looped::Label) -> Label {
        Label { name, parameters: untyped(parameters), body: self.translate_expr(body) }
    }
}
