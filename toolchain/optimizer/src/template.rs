//! Templates: simplified clauses that are kept for copying into their callers.

use std::cell::Cell;

use rustc_hash::FxHashMap;
use scm_languages::immutable::{Clause, Expr, Lambda, Visit, VisitMut};
use scm_languages::{Variable, Variables};
use scm_model::Type;
use scm_model::primitive::{Effect, Operation};
use serde::{Deserialize, Serialize};

use crate::forms::{is_atom, result_type, word_constant};

/// What a lambda costs beyond its body: a closure, or the code of a loop.
const LAMBDA_SIZE: u32 = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Template {
    /// Nothing else binds its variables.
    pub clause: Clause,
    pub size: u32,
    /// The positions of the parameters that it calls.
    pub called: Vec<u32>,
    /// Whether it handles raw words, which a real call could show to the collector.
    pub raw: bool,
    /// Set while it is being copied, which stops it being copied into itself.
    #[serde(skip)]
    pub active: Cell<bool>,
}

/// The size of an expression, and what it calls.
pub(crate) struct Measure {
    limit: u32,
    pub size: u32,
    /// The operator and operand count of each call of a variable or a static procedure.
    pub calls: Vec<(Expr, usize)>,
    /// Whether it must stay in the procedure that it was written in.
    pub needs_frame: bool,
    raw: bool,
}

impl Measure {
    /// Gives up once the size is above `limit`.
    pub(crate) fn of(expr: &Expr, limit: u32) -> Option<Measure> {
        let mut measure = Measure { limit, size: 0, calls: Vec::new(), needs_frame: false, raw: false };
        measure.visit_expr(expr);
        (measure.size <= limit).then_some(measure)
    }

    pub(crate) fn called_parameters(&self, clause: &Clause) -> Vec<u32> {
        let is_called =
            |parameter| self.calls.iter().any(|call| matches!(call.0, Expr::Reference(it) if it == parameter));
        (0..).zip(&clause.required).filter(|&(_, &parameter)| is_called(parameter)).map(|(index, _)| index).collect()
    }
}

impl Visit for Measure {
    fn visit_expr(&mut self, expr: &Expr) {
        use Operation::{CallWithArguments, JumpOnStack, ReturnOnStack};
        self.size += 1;
        match expr {
            _ if self.size > self.limit || word_constant(expr).is_some() => return,
            Expr::Operate(_, primitive, operands) => {
                let declaration = primitive.declaration();
                self.needs_frame |= declaration.effect == Effect::Frame
                    || matches!(declaration.operation, CallWithArguments | JumpOnStack | ReturnOnStack);
                self.raw |= declaration.result == Type::WORD || declaration.operands.contains(&Type::WORD);
                // Failures are out of line, and checks should not cost a procedure its inlining.
                if result_type(*primitive, operands.len()) == Type::NONE {
                    return operands.iter().filter(|it| !is_atom(it)).for_each(|operand| self.visit_expr(operand));
                }
            }
            Expr::Call(_, operator, operands) if is_atom(operator) => {
                self.calls.push(((**operator).clone(), operands.len()));
            }
            _ => {}
        }
        expr.walk(self);
    }

    fn visit_lambda(&mut self, lambda: &Lambda) {
        self.size += LAMBDA_SIZE;
        if self.size <= self.limit {
            lambda.walk(self);
        }
    }
}

impl Template {
    pub(crate) fn new(clause: &Clause, measure: &Measure, variables: &mut Variables) -> Template {
        let mut copy = clause.clone();
        Rename { variables, renamed: FxHashMap::default() }.visit_clause(&mut copy);
        Template {
            clause: copy,
            size: measure.size,
            raw: measure.raw,
            called: measure.called_parameters(clause),
            active: Cell::new(false),
        }
    }
}

/// Replaces bound variables with new ones, and leaves free ones.
struct Rename<'a> {
    variables: &'a mut Variables,
    renamed: FxHashMap<Variable, Variable>,
}

impl Rename<'_> {
    fn bind(&mut self, variable: Variable) -> Variable {
        *self.renamed.entry(variable).or_insert_with(|| self.variables.fresh(self.variables.name(variable)))
    }
}

impl VisitMut for Rename<'_> {
    fn visit_variable(&mut self, variable: &mut Variable) {
        *variable = self.bind(*variable);
    }

    fn visit_expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Reference(variable) => return *variable = *self.renamed.get(variable).unwrap_or(variable),
            Expr::Fix(procedures, _) => procedures.iter().for_each(|procedure| _ = self.bind(procedure.0)),
            _ => {}
        }
        expr.walk_mut(self);
    }
}
