//! Splits a large procedure that returns a procedure, after Blume's S-decomposition.
//!
//! What it does before it makes its result becomes the hidden procedure `f/expansive`, and the body of
//! a large result becomes `f/body`, which takes the free variables as arguments. What is left of
//! `f` is small enough to inline, so its callers know what it returns. No code is duplicated.

use std::mem;

use scm_datum::Datum;
use scm_languages::Variable;
use scm_languages::immutable::{Clause, Definition, Expr, Lambda, Visit};
use scm_model::Global;

use super::Simplifier;
use super::expressions::each_reference;
use super::policy::{HIGHER_ORDER, MEDIUM, SMALL};
use crate::environment::Binding;
use crate::forms::{UNSPECIFIED, primitive, result_of};
use crate::template::{Measure, rename};

/// How many variables may pass between the parts.
const MAX_SHARED: usize = 8;

impl Simplifier<'_, '_> {
    /// Rewrites the clauses of `lambda` that are worth it, and returns the definitions of their hidden parts.
    pub(super) fn split(&mut self, name: Global, lambda: &mut Lambda, binding: &Binding) -> Vec<Definition> {
        let (Binding::Procedure(signatures), mut parts) = (binding, Vec::new()) else { return Vec::new() };
        for (clause, signature) in lambda.clauses.iter_mut().zip(signatures) {
            // A whole template specializes better than a half.
            let is_whole = signature.template.as_ref().is_some_and(|it| it.size <= MEDIUM || !it.called.is_empty());
            if !is_whole && self.can_be_split(clause) {
                let mut splitter = Splitter { simplifier: self, owner: name, parts: &mut parts };
                splitter.split(clause, Lambda { name: lambda.name, site: lambda.site, clauses: Vec::new() });
            }
        }
        parts
    }

    fn can_be_split(&mut self, clause: &Clause) -> bool {
        let result = result_of(&clause.body);
        let is_lambda = |expr: &Expr| matches!(expr, Expr::Lambda(_));
        if !is_lambda(result) && !self.record_parts(result).is_some_and(|parts| parts.iter().any(is_lambda)) {
            return false;
        }
        // By the call estimate, nothing is gained if a known call would become an unknown one.
        let (shared, mut body) = (free_variables(result), &clause.body);
        while let Expr::Sequence(_, rest) | Expr::Let(_, rest) | Expr::Fix(_, rest) = body {
            if matches!(body, Expr::Fix(group, _) if group.iter().any(|it| is_called_in(it.0, result))) {
                return false;
            }
            body = rest;
        }
        shared.len() <= MAX_SHARED
            && clause.required.len() <= MAX_SHARED
            && Measure::of(&clause.body, u32::MAX - HIGHER_ORDER).is_some_and(|it| !it.raw && !it.needs_frame)
    }
}

struct Splitter<'s, 'a, 'b> {
    simplifier: &'s mut Simplifier<'a, 'b>,
    owner: Global,
    parts: &'s mut Vec<Definition>,
}

impl Splitter<'_, '_, '_> {
    /// `header` has the name and place for the expansive part.
    fn split(&mut self, clause: &mut Clause, header: Lambda) {
        let mut result = mem::replace(result_place(&mut clause.body), UNSPECIFIED);
        match &mut result {
            Expr::Operate(_, _, fields) => fields.iter_mut().for_each(|field| self.uncurry(field)),
            lambda => self.uncurry(lambda),
        }
        if Measure::of(&clause.body, SMALL / 2).is_some() {
            return *result_place(&mut clause.body) = result;
        }
        let parameters: Vec<Variable> = clause.required.iter().copied().chain(clause.rest).collect();
        let shared: Vec<Variable> = free_variables(&result).into_iter().filter(|it| !parameters.contains(it)).collect();
        *result_place(&mut clause.body) = match shared[..] {
            [] => UNSPECIFIED,
            [only] => Expr::Reference(only),
            _ => Expr::Operate(None, primitive("vector"), references(&shared)),
        };
        let call = self.hide("expansive", header, parameters, mem::replace(&mut clause.body, UNSPECIFIED));
        let bindings = if let [only] = shared[..] {
            vec![(only, call)]
        } else {
            let all = self.simplifier.variables.fresh("shared".into());
            let element = |index| vec![Expr::Reference(all), Expr::Constant(Datum::Integer(index))];
            let elements = (0..).map(|index| Expr::Operate(None, primitive("%vector-ref"), element(index)));
            [(all, call)].into_iter().chain(shared.into_iter().zip(elements)).collect()
        };
        clause.body = Expr::Let(bindings, Box::new(result));
    }

    /// Moves the large bodies out of a lambda.
    fn uncurry(&mut self, expr: &mut Expr) {
        let Expr::Lambda(Lambda { name, site, clauses }) = expr else { return };
        for clause in clauses.iter_mut().filter(|it| it.required.len() <= MAX_SHARED) {
            if Measure::of(&clause.body, SMALL).is_none() {
                let mut parameters: Vec<Variable> = clause.required.iter().copied().chain(clause.rest).collect();
                let free = free_variables(&clause.body).into_iter().filter(|it| !parameters.contains(it));
                parameters.extend(free.collect::<Vec<_>>());
                let header = Lambda { name: *name, site: *site, clauses: Vec::new() };
                clause.body = self.hide("body", header, parameters, mem::replace(&mut clause.body, UNSPECIFIED));
            }
        }
    }

    /// Defines a procedure, and returns the call that does what `body` did.
    fn hide(&mut self, role: &str, mut header: Lambda, required: Vec<Variable>, body: Expr) -> Expr {
        let name = self.simplifier.environment.fresh_name(&format!("{}/{role}", self.owner.name));
        let call = Expr::Call(None, Box::new(Expr::Static(name)), references(&required));
        let mut clause = Clause { required, rest: None, body };
        rename(&mut clause, &mut self.simplifier.variables);
        header.clauses.push(clause);
        self.parts.push(Definition { name, exported: false, assigned: false, value: Expr::Lambda(header) });
        call
    }
}

fn references(variables: &[Variable]) -> Vec<Expr> {
    variables.iter().copied().map(Expr::Reference).collect()
}

fn result_place(mut expr: &mut Expr) -> &mut Expr {
    while let Expr::Sequence(_, rest) | Expr::Let(_, rest) | Expr::Fix(_, rest) = expr {
        expr = rest;
    }
    expr
}

/// In the order of their bindings, which an edit to `expr` is least likely to change.
fn free_variables(expr: &Expr) -> Vec<Variable> {
    struct Binders(rustc_hash::FxHashSet<Variable>);

    impl Visit for Binders {
        fn visit_variable(&mut self, variable: &Variable) {
            self.0.insert(*variable);
        }

        fn visit_expr(&mut self, expr: &Expr) {
            if !matches!(expr, Expr::Reference(_)) {
                expr.walk(self);
            }
        }
    }

    let (mut seen, mut free) = (Binders(Default::default()), Vec::new());
    seen.visit_expr(expr);
    each_reference(expr, |variable| free.extend(seen.0.insert(variable).then_some(variable)));
    free.sort_unstable();
    free
}

fn is_called_in(variable: Variable, expr: &Expr) -> bool {
    struct Search(Variable, bool);

    impl Visit for Search {
        fn visit_expr(&mut self, expr: &Expr) {
            self.1 |=
                matches!(expr, Expr::Call(_, operator, _) if matches!(**operator, Expr::Reference(it) if it == self.0));
            expr.walk(self);
        }
    }

    let mut search = Search(variable, false);
    search.visit_expr(expr);
    search.1
}
