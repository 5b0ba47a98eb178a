//! Splits each `letrec` into strongly connected components, after Ghuloum and Dybvig's "Fixing
//! Letrec (reloaded)". Only a variable that is in a cycle and is not a procedure becomes assigned.

use scm_datum::{Datum, Site};
use scm_languages::core::{self, Visit};
use scm_languages::purified::{Expr, Translate, Unit};
use scm_languages::{Variable, deep};

use crate::graph::{components, partition};

pub fn purify_letrec(unit: core::Unit) -> Unit {
    let count = unit.variables.count();
    let mut pass = Purifier { assigned: vec![false; count], places: vec![None; count], groups: Vec::new() };
    pass.visit_unit(&unit);
    pass.translate_unit(unit)
}

struct Purifier {
    assigned: Vec<bool>,
    /// For the variables of the groups whose initializers are being translated: group and position.
    places: Vec<Option<(usize, usize)>>,
    /// For each of those groups, what each initializer so far must come after.
    groups: Vec<Vec<Vec<usize>>>,
}

impl Visit for Purifier {
    fn visit_expr(&mut self, expr: &core::Expr) {
        if let core::Expr::Assign(variable, _) = expr {
            self.assigned[variable.0 as usize] = true;
        }
        expr.walk(self);
    }
}

impl Translate for Purifier {
    fn expr_reference(&mut self, site: Option<Site>, variable: Variable) -> Expr {
        self.mention(variable);
        Expr::Reference(site, variable)
    }

    fn expr_assign(&mut self, variable: Variable, value: Box<core::Expr>) -> Expr {
        self.mention(variable);
        Expr::Assign(variable, Box::new(self.translate_expr(*value)))
    }

    fn expr_call(&mut self, site: Option<Site>, operator: Box<core::Expr>, operands: Vec<core::Expr>) -> Expr {
        let operator = self.translate_expr(*operator);
        call(site, operator, operands.into_iter().map(|operand| self.translate_expr(operand)).collect())
    }

    fn expr_letrec(&mut self, bindings: Vec<(Variable, core::Expr)>, body: Box<core::Expr>) -> Expr {
        self.expr_letrec_star(bindings, body)
    }

    fn expr_letrec_star(&mut self, bindings: Vec<(Variable, core::Expr)>, body: Box<core::Expr>) -> Expr {
        let group = self.groups.len();
        self.groups.push(Vec::new());
        let variables: Vec<Variable> = bindings.iter().map(|binding| binding.0).collect();
        for (position, variable) in variables.iter().enumerate() {
            self.places[variable.0 as usize] = Some((group, position));
        }
        let (mut translated, mut last_effect) = (Vec::new(), None);
        for (position, (variable, value)) in bindings.into_iter().enumerate() {
            let pure = matches!(value, core::Expr::Lambda(_) | core::Expr::Constant(_));
            self.groups[group].push(Vec::from_iter(if pure { None } else { last_effect.replace(position) }));
            translated.push((variable, self.translate_expr(value)));
        }
        variables.iter().for_each(|variable| self.places[variable.0 as usize] = None);
        let edges = self.groups.remove(group);
        let mut order = components(&edges);
        order.iter_mut().for_each(|members| members.sort_unstable());
        let body = self.translate_expr(*body);
        order.iter().zip(partition(translated, &order)).rev().fold(body, |body, (positions, members)| {
            self.bind(members, positions.len() > 1 || edges[positions[0]].contains(&positions[0]), body)
        })
    }
}

/// Moves a call inside the bindings of its operator, so that a named `let` calls its procedure directly.
fn call(site: Option<Site>, operator: Expr, operands: Vec<Expr>) -> Expr {
    match operator {
        Expr::Fix(procedures, body) => Expr::Fix(procedures, Box::new(deep(|| call(site, *body, operands)))),
        _ => Expr::Call(site, Box::new(operator), operands),
    }
}

impl Purifier {
    fn mention(&mut self, variable: Variable) {
        if let Some((group, position)) = self.places[variable.0 as usize]
            && let Some(edges) = self.groups[group].last_mut()
        {
            edges.push(position);
        }
    }

    fn bind(&self, members: Vec<(Variable, Expr)>, cyclic: bool, mut body: Expr) -> Expr {
        let (mut procedures, mut others) = (Vec::new(), Vec::new());
        for (variable, value) in members {
            match value {
                Expr::Lambda(lambda) if !self.assigned[variable.0 as usize] => procedures.push((variable, lambda)),
                _ => others.push((variable, value)),
            }
        }
        if cyclic && !others.is_empty() {
            let assignments;
            (others, assignments) = (others.into_iter())
                .map(|(it, value)| ((it, Expr::Constant(Datum::Unspecified)), Expr::Assign(it, Box::new(value))))
                .unzip();
            body = Expr::Sequence(assignments, Box::new(body));
        }
        if !procedures.is_empty() {
            body = Expr::Fix(procedures, Box::new(body));
        }
        if others.is_empty() { body } else { Expr::Let(others, Box::new(body)) }
    }
}
