//! Gives top-level variables their link names, and turns other assigned variables into boxes, so
//! that every local variable can be copied freely.

use std::mem;

use scm_datum::Site;
use scm_languages::immutable::{Clause, Definition, Expr, Translate, Unit};
use scm_languages::purified::{self, Visit};
use scm_languages::{Variable, Variables, deep};
use scm_model::Global;

use crate::Environment;
use crate::forms::{UNSPECIFIED, primitive};

pub fn convert_assignments(unit: purified::Unit, environment: &mut Environment) -> Unit {
    let mut pass = Converter { environment, variables: Variables::default(), usage: Vec::new() };
    pass.translate_unit(unit)
}

struct Converter<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: Variables,
    usage: Vec<Usage>,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    read: bool,
    assigned: bool,
    global: Option<Global>,
}

impl Visit for Converter<'_, '_> {
    fn visit_expr(&mut self, expr: &purified::Expr) {
        match expr {
            purified::Expr::Reference(_, variable) => self.usage[variable.0 as usize].read = true,
            purified::Expr::Assign(variable, _) => self.usage[variable.0 as usize].assigned = true,
            _ => {}
        }
        expr.walk(self);
    }
}

fn operate(name: &str, operands: Vec<Expr>) -> Expr {
    Expr::Operate(None, primitive(name), operands)
}

impl Translate for Converter<'_, '_> {
    fn translate_unit(&mut self, unit: purified::Unit) -> Unit {
        self.variables = unit.variables;
        let mut flattened = Vec::new();
        for (variable, value) in unit.definitions {
            self.flatten(variable, value, &mut flattened);
        }
        self.usage = vec![Usage::default(); self.variables.count()];
        flattened.iter().for_each(|(_, value)| self.visit_expr(value));

        let mut aliases = Vec::new();
        for (variable, name) in unit.exports {
            let name = self.environment.reserve_name(name);
            let first = *self.usage[variable.0 as usize].global.get_or_insert(name);
            if first != name {
                let value = self.expr_reference(None, variable);
                aliases.push(Definition { name, exported: true, assigned: false, value });
            }
        }
        let mut named = Vec::new();
        for (variable, value) in flattened {
            let Usage { assigned, global, .. } = &mut self.usage[variable.0 as usize];
            let exported = global.is_some();
            let name = *global.get_or_insert_with(|| self.environment.fresh_name(&self.variables.name(variable)));
            named.push((name, exported, *assigned, value));
        }
        let definitions = (named.into_iter())
            .map(|(name, exported, assigned, it)| Definition {
                name,
                exported,
                assigned,
                value: self.translate_expr(it),
            })
            .chain(aliases)
            .collect();
        Unit { library: unit.library, variables: mem::take(&mut self.variables), definitions }
    }

    fn translate_clause(&mut self, mut clause: purified::Clause) -> Clause {
        let mut boxes = Vec::new();
        for parameter in clause.required.iter_mut().chain(&mut clause.rest) {
            if self.is_boxed(*parameter) {
                let argument = self.variables.fresh(self.variables.name(*parameter));
                boxes.push((mem::replace(parameter, argument), operate("%box", vec![Expr::Reference(argument)])));
            }
        }
        let body = self.translate_expr(clause.body);
        let body = if boxes.is_empty() { body } else { Expr::Let(boxes, Box::new(body)) };
        Clause { required: clause.required, rest: clause.rest, body }
    }

    fn expr_let(&mut self, bindings: Vec<(Variable, purified::Expr)>, body: Box<purified::Expr>) -> Expr {
        // The boxes come last, since a continuation captured in a later initializer makes them anew.
        let (mut values, mut boxes) = (Vec::new(), Vec::new());
        for (mut variable, value) in bindings {
            if self.is_boxed(variable) {
                let first = self.variables.fresh(self.variables.name(variable));
                boxes.push((mem::replace(&mut variable, first), operate("%box", vec![Expr::Reference(first)])));
            }
            values.push((variable, self.translate_expr(value)));
        }
        values.extend(boxes);
        Expr::Let(values, Box::new(self.translate_expr(*body)))
    }

    fn expr_reference(&mut self, _: Option<Site>, variable: Variable) -> Expr {
        match self.usage[variable.0 as usize] {
            Usage { global: Some(name), assigned: true, .. } => Expr::Cell(name),
            Usage { global: Some(name), .. } => Expr::Global(name),
            Usage { assigned: true, .. } => operate("%unbox", vec![Expr::Reference(variable)]),
            _ => Expr::Reference(variable),
        }
    }

    fn expr_imported(&mut self, name: Global) -> Expr {
        Expr::Global(name)
    }

    fn expr_assign(&mut self, variable: Variable, value: Box<purified::Expr>) -> Expr {
        let value = self.translate_expr(*value);
        match self.usage[variable.0 as usize] {
            Usage { global: Some(name), .. } => Expr::SetCell(name, Box::new(value)),
            Usage { read: true, .. } => operate("%set-box!", vec![Expr::Reference(variable), value]),
            _ => Expr::Sequence(vec![value], Box::new(UNSPECIFIED)),
        }
    }
}

impl Converter<'_, '_> {
    fn is_boxed(&self, variable: Variable) -> bool {
        let usage = self.usage[variable.0 as usize];
        usage.assigned && usage.read
    }

    /// Makes the private variables of `(define f (let (…) (lambda …)))` top-level, so that `f` is closed.
    fn flatten(&mut self, variable: Variable, mut value: purified::Expr, out: &mut Vec<(Variable, purified::Expr)>) {
        use purified::Expr::{Fix, Lambda, Let, Sequence};
        if makes_a_procedure(&value) {
            loop {
                let (bindings, rest) = match value {
                    Let(bindings, rest) => (bindings, rest),
                    Fix(procedures, rest) => {
                        (procedures.into_iter().map(|(name, it)| (name, Lambda(it))).collect(), rest)
                    }
                    Sequence(effects, rest) => {
                        (effects.into_iter().map(|effect| (self.variables.fresh("_".into()), effect)).collect(), rest)
                    }
                    _ => break,
                };
                bindings.into_iter().for_each(|(variable, value)| deep(|| self.flatten(variable, value, out)));
                value = *rest;
            }
        }
        out.push((variable, value));
    }
}

fn makes_a_procedure(mut expr: &purified::Expr) -> bool {
    let mut procedures = Vec::new();
    loop {
        expr = match expr {
            purified::Expr::Let(_, rest) | purified::Expr::Sequence(_, rest) => rest,
            purified::Expr::Fix(bindings, rest) => {
                procedures.extend(bindings.iter().map(|binding| binding.0));
                rest
            }
            purified::Expr::Reference(_, variable) => return procedures.contains(variable),
            _ => return matches!(expr, purified::Expr::Lambda(_)),
        }
    }
}
