//! Copies typed code, and measures it.

use rustc_hash::FxHashMap;
use scm_languages::typed::{Clause, Expr, Label, Visit, VisitMut};
use scm_languages::{Variable, Variables};

/// The size of some code, and what it binds.
#[derive(Default)]
pub(crate) struct Survey {
    pub size: usize,
    pub makes_procedures: bool,
    pub bound: Vec<Variable>,
}

impl Visit for Survey {
    fn visit_expr(&mut self, expr: &Expr) {
        self.size += 1;
        match expr {
            Expr::Let(bindings, _) => self.bound.extend(bindings.iter().map(|binding| binding.0)),
            Expr::Receive(_, _, required, rest, _) => self.bound.extend(required.iter().chain(rest)),
            Expr::Fix(procedures, _) => {
                self.makes_procedures = true;
                self.bound.extend(procedures.iter().map(|procedure| procedure.0));
            }
            _ => {}
        }
        expr.walk(self);
    }

    fn visit_label(&mut self, label: &Label) {
        self.bound.extend(label.parameters.iter().map(|parameter| parameter.0).chain([label.name]));
        label.walk(self);
    }

    fn visit_clause(&mut self, clause: &Clause) {
        self.bound.extend(clause.required.iter().map(|parameter| parameter.0).chain(clause.rest));
        clause.walk(self);
    }
}

/// Visits a copy, to give it variables of its own.
pub(crate) struct Renamer(FxHashMap<Variable, Variable>);

impl Renamer {
    pub fn new(bound: impl IntoIterator<Item = Variable>, variables: &mut Variables) -> Renamer {
        Renamer(bound.into_iter().map(|old| (old, variables.fresh(variables.name(old)))).collect())
    }
}

impl VisitMut for Renamer {
    fn visit_variable(&mut self, variable: &mut Variable) {
        *variable = self.0.get(variable).copied().unwrap_or(*variable);
    }
}
