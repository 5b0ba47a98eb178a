//! Finds the free variables of each local procedure, and whether all its calls are known.

use rustc_hash::FxHashMap;
use scm_languages::typed::{Expr, Lambda, Unit, Visit};
use scm_languages::{Variable, deep};
use scm_model::names::Arity;

use crate::forms::arity;

pub(crate) struct Summary {
    pub arities: Vec<Arity>,
    /// Sorted.
    pub free: Vec<Variable>,
    /// Whether it is used other than by a call with arguments that it accepts.
    pub escapes: bool,
}

pub(crate) fn summarize_procedures(unit: &Unit) -> FxHashMap<Variable, Summary> {
    let depths = vec![None; unit.variables.count()];
    let mut finder = Finder { summaries: FxHashMap::default(), depths, free: Vec::new() };
    finder.visit_unit(unit);
    finder.summaries
}

struct Finder {
    summaries: FxHashMap<Variable, Summary>,
    /// How many local procedures enclose each variable's binding.
    depths: Vec<Option<usize>>,
    /// The free variables so far of each enclosing local procedure.
    free: Vec<Vec<Variable>>,
}

impl Visit for Finder {
    /// A variable is first seen where it is bound.
    fn visit_variable(&mut self, variable: &Variable) {
        if *self.depths[variable.0 as usize].get_or_insert(self.free.len()) < self.free.len()
            && let Some(free) = self.free.last_mut()
        {
            free.push(*variable);
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Fix(procedures, body) => return deep(|| self.group(procedures, body)),
            Expr::Reference(variable) => _ = self.summaries.entry(*variable).and_modify(|it| it.escapes = true),
            Expr::Call(_, operator, arguments) => {
                if let Expr::Reference(variable) = &*operator.value
                    && self
                        .summaries
                        .get(variable)
                        .is_some_and(|it| it.arities.iter().any(|it| it.accepts(arguments.len())))
                {
                    self.visit_variable(variable);
                    return deep(|| arguments.iter().for_each(|argument| self.visit_expr(argument)));
                }
            }
            _ => {}
        }
        expr.walk(self);
    }
}

impl Finder {
    fn group(&mut self, procedures: &[(Variable, Lambda)], body: &Expr) {
        for (variable, lambda) in procedures {
            self.visit_variable(variable);
            let arities = lambda.clauses.iter().map(|clause| arity(&clause.required, clause.rest)).collect();
            self.summaries.insert(*variable, Summary { arities, free: Vec::new(), escapes: false });
        }
        for (variable, lambda) in procedures {
            self.free.push(Vec::new());
            self.visit_lambda(lambda);
            let mut free = self.free.pop().unwrap_or_default();
            free.sort_unstable();
            free.dedup();
            free.iter().for_each(|variable| self.visit_variable(variable));
            self.summaries.entry(*variable).and_modify(|summary| summary.free = free);
        }
        self.visit_expr(body);
    }
}
