//! Gives top-level variables their link names, and turns other assigned variables into boxes, so
//! that every local variable can be copied freely.

use std::mem;

use scm_datum::Site;
use scm_languages::immutable::{Clause, Definition, Expr, Translate, Unit};
use scm_languages::{Variable, Variables, purified};
use scm_model::Global;

use crate::Environment;
use crate::forms::{UNSPECIFIED, primitive, stable_name};
use crate::top_level::{Step, Uses, reshape};

pub fn convert_assignments(unit: purified::Unit, environment: &mut Environment) -> Unit {
    let mut pass = Converter { environment, variables: Variables::default(), usage: Vec::new() };
    pass.translate_unit(unit)
}

struct Converter<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: Variables,
    usage: Vec<Usage>,
}

#[derive(Clone, Copy)]
struct Usage {
    read: bool,
    assigned: bool,
    global: Option<Global>,
}

fn operate(name: &str, operands: Vec<Expr>) -> Expr {
    Expr::Operate(None, primitive(name), operands)
}

impl Translate for Converter<'_, '_> {
    fn translate_unit(&mut self, unit: purified::Unit) -> Unit {
        let mut uses = Uses::of(&unit);
        self.environment.calls_return_once = uses.calls_return_once;
        self.variables = unit.variables;
        let steps = reshape(unit.definitions, &mut self.variables, &mut uses);
        let usage = |it| Usage { read: uses.is_read(it), assigned: uses.assignments(it) > 0, global: None };
        self.usage = (0..self.variables.count() as u32).map(Variable).map(usage).collect();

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
        for Step { variable, owner, value } in steps {
            let Usage { assigned, global, .. } = &mut self.usage[variable.0 as usize];
            let exported = global.is_some();
            let own = stable_name(self.variables.name(variable).as_str());
            // With its owner's name, an edit to another definition cannot renumber it.
            let name = *global.get_or_insert_with(|| match owner {
                Some(owner) => self.environment.fresh_name(&format!("{owner}/{own}")),
                None => self.environment.fresh_name(own),
            });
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
}
