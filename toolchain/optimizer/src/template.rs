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
pub(crate) const LAMBDA_SIZE: u32 = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Template {
    /// Nothing else binds its variables.
    pub clause: Clause,
    pub size: u32,
    /// The positions of the parameters that it calls, or passes on to be called.
    pub called: Vec<u32>,
    /// The positions of the parameters whose immutable fields it may call.
    pub opened: Vec<u32>,
    pub calls: CallEstimate,
    pub loops: bool,
    /// Whether it returns a new procedure, or a record that holds one.
    pub makes_procedure: bool,
    /// Whether it handles raw words, which a real call could show to the collector.
    pub raw: bool,
    /// Set while it is being copied, which stops it being copied into itself.
    #[serde(skip)]
    pub active: Cell<bool>,
    /// How much its copies have added to the unit.
    #[serde(skip)]
    pub growth: Cell<u32>,
}

/// How many calls a copy would make on the paths that return. `u8::MAX` stands for any number.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct CallEstimate {
    pub least: u8,
    pub most: u8,
}

/// The size of an expression.
pub(crate) struct Measure {
    limit: u32,
    pub size: u32,
    /// Whether it must stay in the procedure that it was written in.
    pub needs_frame: bool,
    pub raw: bool,
}

impl Measure {
    /// Gives up once the size is above `limit`.
    pub(crate) fn of(expr: &Expr, limit: u32) -> Option<Measure> {
        let mut measure = Measure { limit, size: 0, needs_frame: false, raw: false };
        measure.visit_expr(expr);
        (measure.size <= limit).then_some(measure)
    }
}

fn fails(expr: &Expr) -> bool {
    matches!(expr, Expr::Operate(_, primitive, operands) if result_type(*primitive, operands.len()) == Type::NONE)
}

impl Visit for Measure {
    fn visit_expr(&mut self, expr: &Expr) {
        use Operation::*;
        self.size += 1;
        match expr {
            _ if self.size > self.limit || word_constant(expr).is_some() => return,
            // Reading a record costs what `car` does: most of the checks are later proved needless.
            Expr::If(test, access, failure)
                if let Expr::Operate(_, it, operands) = &**test
                    && matches!(it.declaration().operation, IsInstance | IsObjectOf)
                    && is_atom(&operands[0])
                    && fails(failure) =>
            {
                self.size -= 1;
                return self.visit_expr(access);
            }
            Expr::Operate(_, primitive, operands) => {
                let declaration = primitive.declaration();
                self.needs_frame |= declaration.effect == Effect::Frame
                    || matches!(declaration.operation, CallWithArguments | JumpOnStack | ReturnOnStack);
                self.raw |= declaration.result == Type::WORD || declaration.operands.contains(&Type::WORD);
                // Failures are out of line, and checks should not cost a procedure its inlining.
                if fails(expr) {
                    return operands.iter().filter(|it| !is_atom(it)).for_each(|operand| self.visit_expr(operand));
                }
                self.size -= u32::from(matches!(declaration.operation, Field | SetField | FixnumToWord | WordToFixnum));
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

/// Replaces the variables that a clause binds with new ones, and leaves its free ones.
pub(crate) fn rename(clause: &mut Clause, variables: &mut Variables) {
    Rename { variables, renamed: FxHashMap::default() }.visit_clause(clause);
}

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
