//! Calls of procedures, and the copying of templates into them.

use std::mem;
use std::rc::Rc;

use scm_datum::{Datum, Site};
use scm_languages::immutable::{Clause, Expr};
use scm_model::names::is_atomic_library;
use scm_model::primitive::Operation;

use super::bindings::{Scope, open};
use super::policy::Verdict;
use super::{Context, Copying, Simplifier};
use crate::environment::Binding;
use crate::forms::{arity, boolean, chosen_clause, has_identity, is_atom, is_simple, primitive, result_of};
use crate::template::{Measure, Template};
use crate::trace_sites::inline_at;

/// How much may be copied, in all, for one call in the input.
const EFFORT: u32 = 600;

/// The operator of a call, as an atom.
pub(super) struct Callee {
    pub operator: Expr,
    /// Whether the input named a top-level procedure, and not a variable that turned out to hold one.
    pub by_name: bool,
}

impl Simplifier<'_, '_> {
    pub(super) fn call(
        &mut self,
        site: Option<Site>,
        mut operator: Expr,
        operands: Vec<Expr>,
        context: Context,
    ) -> Expr {
        let waiting = match operator {
            Expr::Reference(variable) => self.take_deferred(variable),
            Expr::Global(name) | Expr::Static(name) => self
                .sole_callees
                .remove(&name)
                .inspect(|it| it.clauses.iter().for_each(|it| self.find_single_calls(&it.body))),
            _ => None,
        };
        if let Some(mut lambda) = waiting {
            lambda.clauses.iter_mut().for_each(|clause| inline_at(site, &mut clause.body));
            operator = Expr::Lambda(lambda);
        }
        if let Expr::Lambda(lambda) = &mut operator
            && let Some(index) = chosen_clause(lambda, operands.len())
        {
            return self.enter(site, lambda.clauses.swap_remove(index), operands, context);
        }
        let mut scope = Scope::new();
        let by_name = matches!(operator, Expr::Global(_) | Expr::Static(_));
        let operator = self.expr(operator, Context::Value);
        let call = if is_atom(result_of(&operator)) || matches!(result_of(&operator), Expr::Lambda(_)) {
            match self.atom(self.temporary, operator, &mut scope) {
                Expr::Primitive(primitive) => self.operate(site, primitive, operands, context),
                operator => {
                    let operands = self.values(operands);
                    self.call_atom(site, Callee { operator, by_name }, operands, &mut scope, context)
                }
            }
        } else {
            Expr::Call(site, Box::new(operator), self.values(operands))
        };
        self.close(scope, call)
    }

    /// Binds the parameters of a clause to operands that it accepts. All are input.
    fn enter(&mut self, site: Option<Site>, clause: Clause, operands: Vec<Expr>, context: Context) -> Expr {
        let mut operands = operands.into_iter();
        let mut bindings: Vec<_> = clause.required.into_iter().zip(&mut operands).collect();
        bindings.extend(clause.rest.map(|rest| (rest, Expr::Operate(site, primitive("list"), operands.collect()))));
        self.bind_all(bindings, clause.body, context)
    }

    /// The operands are residual code.
    fn call_atom(
        &mut self,
        site: Option<Site>,
        callee: Callee,
        mut operands: Vec<Expr>,
        scope: &mut Scope,
        context: Context,
    ) -> Expr {
        let operator = &callee.operator;
        if let Some(test) = self.as_comparisons(operator, &mut operands, scope, context) {
            return self.expr(test, context);
        }
        let binding = self.known_procedure(operator).filter(|_| self.may_inline(operator));
        if let Some(template) = binding.as_ref().and_then(|it| it.clause(operands.len())?.template.as_ref())
            && let Some(result) = self.try_to_inline(site, &callee, template, &mut operands, scope, context)
        {
            return result;
        }
        Expr::Call(site, Box::new(self.leaf(callee.operator, Context::Value)), operands)
    }

    pub(super) fn known(&mut self, atom: &Expr) -> Option<Rc<Binding>> {
        match atom {
            Expr::Reference(variable) => self.state(*variable).known.clone(),
            Expr::Static(name) => Some(self.binding(*name)),
            _ => None,
        }
    }

    pub(super) fn known_procedure(&mut self, atom: &Expr) -> Option<Rc<Binding>> {
        self.known(atom).filter(|it| matches!(**it, Binding::Procedure(_)))
    }

    fn may_inline(&self, operator: &Expr) -> bool {
        let atomic_callee = matches!(operator, Expr::Static(name) if is_atomic_library(&name.library));
        self.environment.optimizations.inline && (self.environment.is_atomic() || !atomic_callee)
    }

    /// On failure, `operands` are still good for a call in `scope`.
    fn try_to_inline(
        &mut self,
        site: Option<Site>,
        callee: &Callee,
        template: &Template,
        operands: &mut Vec<Expr>,
        scope: &mut Scope,
        context: Context,
    ) -> Option<Expr> {
        let effort = self.effort.unwrap_or(EFFORT).checked_sub(template.size).filter(|_| !template.active.get())?;
        let limit = match self.verdict(callee, template, operands) {
            Verdict::Never => return None,
            Verdict::Always => None,
            Verdict::IfItShrinksTo(limit) => Some(limit),
        };
        let atoms = self.arguments(template, mem::take(operands), scope);
        let copying = if self.is_standard_callee(&callee.operator) { Copying::Standard } else { Copying::Other };
        let outer = (self.effort.replace(effort), mem::replace(&mut self.copying, copying));
        let result = self.instantiate(site, template, &atoms, context);
        (self.effort, self.copying) = (outer.0.and(self.effort), outer.1);
        if limit.is_none_or(|limit| Measure::of(&result, limit).is_some()) {
            return Some(result);
        }
        self.discard(&result);
        *operands = self.values(atoms);
        None
    }

    fn arguments(&mut self, template: &Template, operands: Vec<Expr>, scope: &mut Scope) -> Vec<Expr> {
        let mut names = template.clause.required.iter();
        let named = |operand| {
            let name = names.next().map_or(self.temporary, |&parameter| self.variables.name(parameter));
            self.atom(name, operand, scope)
        };
        operands.into_iter().map(named).collect()
    }

    fn instantiate(&mut self, site: Option<Site>, template: &Template, atoms: &[Expr], context: Context) -> Expr {
        let mut clause = template.clause.clone();
        inline_at(site, &mut clause.body);
        self.find_single_calls(&clause.body);
        let outer_site = mem::replace(&mut self.site, site);
        template.active.set(true);
        let result = self.enter(site, clause, atoms.to_vec(), context);
        template.active.set(false);
        self.site = outer_site;
        result
    }

    /// Binds the values of `producer` as the parameters of `consumer`. Both are input.
    pub(super) fn receive(&mut self, site: Option<Site>, producer: Expr, consumer: Clause, context: Context) -> Expr {
        let producer = self.expr(producer, Context::Value);
        let count = match result_of(&producer) {
            Expr::Operate(_, it, values) if it.declaration().operation == Operation::Values => Some(values.len()),
            Expr::Operate(_, it, _) if is_simple(*it) => Some(1),
            result => is_atom(result).then_some(1),
        };
        if !count.is_some_and(|count| arity(&consumer.required, consumer.rest).accepts(count)) {
            let Clause { required, rest, body } = self.clause(consumer, context);
            return Expr::Receive(site, Box::new(producer), required, rest, Box::new(body));
        }
        let mut scope = Scope::new();
        let values = match open(producer, &mut scope) {
            Expr::Operate(_, it, values) if it.declaration().operation == Operation::Values => values,
            value => vec![value],
        };
        let mut values = values.into_iter();
        consumer.required.into_iter().zip(&mut values).for_each(|(input, value)| self.bind(input, value, &mut scope));
        if let Some(rest) = consumer.rest {
            let list = self.operation(site, primitive("list"), values.collect(), Context::Value);
            self.bind(rest, list, &mut scope);
        }
        let body = self.expr(consumer.body, context);
        self.close(scope, body)
    }

    /// Input that does the work of `memq` or `memv` on a short constant list, or of `equal?` on a simple constant.
    fn as_comparisons(
        &mut self,
        operator: &Expr,
        operands: &mut Vec<Expr>,
        scope: &mut Scope,
        context: Context,
    ) -> Option<Expr> {
        const MAX_CANDIDATES: usize = 12;
        let (Expr::Static(name), [_, Expr::Constant(constant)]) = (operator, &operands[..]) else { return None };
        let (comparison, candidates) = match (name.library.as_str(), name.name.as_str(), constant) {
            ("(scm lists)", member @ ("memq" | "memv"), Datum::List(list))
                if context == Context::Test && list.tail == Datum::Null && list.items.len() <= MAX_CANDIDATES =>
            {
                (if member == "memq" { "eq?" } else { "eqv?" }, list.items.clone())
            }
            ("(scm equality)", "equal?", _) if !has_identity(constant) => ("eqv?", vec![constant.clone()]),
            _ => return None,
        };
        let key = self.atom("key".into(), operands.swap_remove(0), scope);
        let tests = (candidates.into_iter().rev())
            .map(|it| Expr::Operate(None, primitive(comparison), vec![key.clone(), Expr::Constant(it)]));
        tests.reduce(|others, test| Expr::If(Box::new(test), Box::new(boolean(true)), Box::new(others)))
    }
}
