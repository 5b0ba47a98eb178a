//! Chooses what importers are told: the bindings of the exports, and of every private definition
//! that their templates mention. Those are reached by link name, so no state is duplicated.

use std::mem;

use rustc_hash::FxHashSet;
use scm_languages::immutable::{Definition, Expr, Lambda, Unit, VisitMut};
use scm_model::Global;

use crate::Environment;
use crate::check_calls::{Conduct, contracts};
use crate::environment::Binding;
use crate::forms::{datum_type, has_identity};

pub fn publish(mut unit: Unit, environment: &mut Environment) -> Unit {
    let mut pending: Vec<Global> = unit.definitions.iter().filter(|it| it.exported).map(|it| it.name).collect();
    if pending.is_empty() {
        return unit;
    }
    let (exports, mut seen) = (FxHashSet::from_iter(pending.iter().copied()), FxHashSet::default());
    let mut contracts = contracts(&mut unit, environment);
    while let Some(name) = pending.pop() {
        if name.library != unit.library || !seen.insert(name) {
            continue;
        }
        let mut binding = Binding::clone(&environment.binding(name, &mut unit.variables));
        let mut pass = Publisher {
            environment,
            owner: name,
            pending: &mut pending,
            definitions: &mut unit.definitions,
            lines: Vec::new(),
        };
        match &mut binding {
            Binding::Copy(Expr::Constant(datum)) if has_identity(datum) => {
                binding = Binding::Variable(datum_type(datum, pass.environment.word));
            }
            Binding::Copy(atom) => pass.visit_expr(atom),
            Binding::Procedure(signatures) => {
                for (signature, mut contract) in signatures.iter_mut().zip(contracts.remove(&name).unwrap_or_default())
                {
                    match &mut signature.template {
                        Some(template) => pass.visit_clause(&mut template.clause),
                        // Adding a call to a body that importers do not see should not recompile them.
                        None if !pass.environment.is_standard() => contract.conduct = Conduct::Unknown,
                        None => {}
                    }
                    signature.contract = contract;
                }
            }
            Binding::Record(parts) => parts.iter_mut().flatten().for_each(|part| pass.visit_expr(part)),
            Binding::Object(_) | Binding::Variable(_) | Binding::Unknown => {}
        }
        let lines = pass.lines;
        environment.line_tables.extend((!lines.is_empty()).then_some((name, lines)));
        environment.define(name, binding);
        environment.published.push(name);
        environment.hidden.extend((!exports.contains(&name)).then_some(name));
    }
    unit
}

/// Makes an expression fit to leave its unit.
struct Publisher<'a, 'b> {
    environment: &'a mut Environment<'b>,
    owner: Global,
    pending: &'a mut Vec<Global>,
    definitions: &'a mut Vec<Definition>,
    lines: Vec<u32>,
}

impl VisitMut for Publisher<'_, '_> {
    fn visit_global(&mut self, name: &mut Global) {
        self.pending.push(*name);
    }

    fn visit_lambda(&mut self, lambda: &mut Lambda) {
        lambda.site = lambda.site.map(|site| site.with_lines_in(self.owner.lines(), &mut self.lines));
        lambda.walk_mut(self);
    }

    fn visit_expr(&mut self, expr: &mut Expr) {
        match expr {
            // With no positions, moving code about recompiles no importer.
            Expr::Call(site, ..) | Expr::Operate(site, ..) | Expr::Receive(site, ..) => {
                *site = site.map(|site| site.with_lines_in(self.owner.lines(), &mut self.lines))
            }
            Expr::Constant(datum) if has_identity(datum) => {
                let name = self.environment.fresh_name(&format!("{}/constant", self.owner.name));
                let value = mem::replace(expr, Expr::Global(name));
                self.environment.define(name, Binding::Copy(value.clone()));
                self.definitions.push(Definition { name, exported: false, assigned: false, value });
            }
            _ => {}
        }
        expr.walk_mut(self);
    }
}
