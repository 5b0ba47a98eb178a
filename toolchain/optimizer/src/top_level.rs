//! Reshapes the top level, so that more of its variables are closed procedures and are never assigned.

use std::mem;

use scm_datum::{Datum, Symbol};
use scm_languages::purified::{Expr, Unit, Visit};
use scm_languages::{Variable, Variables, deep};
use scm_model::Global;

use crate::environment::is_standard_library;

/// A definition, with the one that it was private to.
pub(crate) struct Step {
    pub variable: Variable,
    pub owner: Option<Symbol>,
    pub value: Expr,
}

/// How a unit uses its variables and its imports.
pub(crate) struct Uses {
    pub read: Vec<bool>,
    pub assignments: Vec<u32>,
    /// Whether it is a program that has no way to capture a continuation and return to it.
    pub calls_return_once: bool,
}

impl Uses {
    pub(crate) fn of(unit: &Unit) -> Uses {
        let (count, is_program) = (unit.variables.count(), unit.exports.is_empty() && !unit.library.contains('('));
        let mut uses = Uses { read: vec![false; count], assignments: vec![0; count], calls_return_once: is_program };
        unit.exports.iter().for_each(|(variable, _)| uses.read[variable.0 as usize] = true);
        unit.definitions.iter().for_each(|(_, value)| uses.visit_expr(value));
        uses
    }

    pub(crate) fn is_read(&self, variable: Variable) -> bool {
        self.read.get(variable.0 as usize) == Some(&true)
    }

    pub(crate) fn assignments(&self, variable: Variable) -> u32 {
        self.assignments.get(variable.0 as usize).copied().unwrap_or(0)
    }
}

impl Visit for Uses {
    /// `guard` captures continuations too, but resumes only calls that have not yet returned.
    fn visit_global(&mut self, Global { library, name }: &Global) {
        self.calls_return_once &= is_standard_library(library)
            && !library.contains(" eval")
            && !matches!(name.as_str(), "call/cc" | "call-with-current-continuation");
    }

    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Reference(_, variable) => self.read[variable.0 as usize] = true,
            Expr::Assign(variable, _) => self.assignments[variable.0 as usize] += 1,
            _ => {}
        }
        expr.walk(self);
    }
}

pub(crate) fn reshape(definitions: Vec<(Variable, Expr)>, variables: &mut Variables, uses: &mut Uses) -> Vec<Step> {
    let mut is_top_level = vec![false; variables.count()];
    definitions.iter().for_each(|(variable, _)| is_top_level[variable.0 as usize] = true);
    let mut flattener = Flattener { variables, uses, is_top_level, steps: Vec::new() };
    definitions.into_iter().for_each(|(variable, value)| flattener.flatten(variable, None, value));
    let mut steps = flattener.steps;
    define_by_assignment(&mut steps, variables.count(), uses);
    steps
}

struct Flattener<'a> {
    variables: &'a mut Variables,
    uses: &'a Uses,
    is_top_level: Vec<bool>,
    steps: Vec<Step>,
}

impl Flattener<'_> {
    /// Makes the private variables of `(define f (let (…) (lambda …)))` top-level, so that `f` is closed.
    fn flatten(&mut self, variable: Variable, owner: Option<Symbol>, mut value: Expr) {
        use Expr::{Fix, Lambda, Let, Sequence};
        let is_wrapped = matches!(&value, Sequence(effects, _) if matches!(effects[..], [Expr::Assign(..)]));
        let opens = makes_a_procedure(&value) || self.uses.calls_return_once && self.sets_a_procedure(&value);
        if opens || is_wrapped {
            let name = owner.unwrap_or(self.variables.name(variable));
            loop {
                let (bindings, rest) = match value {
                    Let(bindings, rest) if opens => (bindings, rest),
                    Fix(procedures, rest) if opens => {
                        (procedures.into_iter().map(|(name, it)| (name, Lambda(it))).collect(), rest)
                    }
                    Sequence(effects, rest) => {
                        (effects.into_iter().map(|effect| (self.variables.fresh("_".into()), effect)).collect(), rest)
                    }
                    _ => break,
                };
                bindings.into_iter().for_each(|(variable, value)| deep(|| self.flatten(variable, Some(name), value)));
                value = *rest;
            }
        }
        self.steps.push(Step { variable, owner, value });
    }

    /// Whether it is like `(let (…) (set! f (lambda …)))`, with the only assignment of a top-level `f`.
    fn sets_a_procedure(&self, expr: &Expr) -> bool {
        deep(|| match expr {
            Expr::Let(_, rest) | Expr::Fix(_, rest) => self.sets_a_procedure(rest),
            Expr::Sequence(effects, rest) => {
                let is_assignment = |effect: &&Expr| matches!(effect, Expr::Assign(..)) || effects.len() == 1;
                effects.iter().filter(is_assignment).chain([&**rest]).any(|expr| self.sets_a_procedure(expr))
            }
            Expr::Assign(variable, value) => {
                self.is_top_level[variable.0 as usize]
                    && self.uses.assignments(*variable) == 1
                    && makes_a_procedure(value)
            }
            _ => false,
        })
    }
}

fn makes_a_procedure(mut expr: &Expr) -> bool {
    let mut procedures = Vec::new();
    loop {
        expr = match expr {
            Expr::Let(_, rest) | Expr::Sequence(_, rest) => rest,
            Expr::Fix(bindings, rest) => {
                procedures.extend(bindings.iter().map(|binding| binding.0));
                rest
            }
            Expr::Reference(_, variable) => return procedures.contains(variable),
            _ => return matches!(expr, Expr::Lambda(_)),
        }
    }
}

/// Makes a variable's only assignment its definition, if nothing can read the variable before it.
fn define_by_assignment(steps: &mut [Step], variable_count: usize, uses: &mut Uses) {
    let Some(last) = steps.iter().rposition(|step| matches!(step.value, Expr::Assign(..))) else { return };
    let mut positions = vec![None; variable_count];
    steps.iter().enumerate().for_each(|(position, step)| positions[step.variable.0 as usize] = Some(position));
    let mut reach = Reach { reached: vec![false; variable_count], pending: Vec::new() };
    for position in 0..=last {
        if let Expr::Assign(variable, value) = &steps[position].value
            && let (variable, Some(first)) = (*variable, positions[variable.0 as usize])
            && first < position
            && uses.assignments(variable) == 1
            && !uses.is_read(steps[position].variable)
            && uses.assignments(steps[position].variable) == 0
            && is_trivial(&steps[first].value)
            // Otherwise a continuation could make it run again, with another value.
            && (is_trivial(value) || uses.calls_return_once)
        {
            reach.run(value, steps, &positions);
            if !reach.reached[variable.0 as usize] {
                if let Expr::Assign(_, value) = mem::replace(&mut steps[position].value, Expr::Constant(Datum::Null)) {
                    steps[first].value = *value;
                }
                steps.swap(first, position);
                (positions[variable.0 as usize], uses.assignments[variable.0 as usize]) = (Some(position), 0);
                continue;
            }
        }
        reach.run(&steps[position].value, steps, &positions);
    }
}

fn is_trivial(expr: &Expr) -> bool {
    matches!(expr, Expr::Lambda(_) | Expr::Constant(_))
}

/// The variables that the steps so far may have read.
struct Reach {
    reached: Vec<bool>,
    pending: Vec<Variable>,
}

impl Reach {
    fn run(&mut self, expr: &Expr, steps: &[Step], positions: &[Option<usize>]) {
        if !is_trivial(expr) {
            self.visit_expr(expr);
        }
        while let Some(variable) = self.pending.pop() {
            positions[variable.0 as usize].into_iter().for_each(|position| self.visit_expr(&steps[position].value));
        }
    }
}

impl Visit for Reach {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Expr::Reference(_, variable) = expr
            && !mem::replace(&mut self.reached[variable.0 as usize], true)
        {
            self.pending.push(*variable);
        }
        expr.walk(self);
    }
}
