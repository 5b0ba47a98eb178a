//! Calls of procedures, and the decision to inline them.

use std::mem;
use std::rc::Rc;

use scm_datum::{Datum, Site};
use scm_languages::immutable::{Clause, Expr, Lambda};
use scm_model::Type;
use scm_model::names::is_atomic_library;
use scm_model::primitive::Operation;

use super::bindings::{Scope, open};
use super::{Context, Round, Simplifier};
use crate::environment::{Binding, Signature};
use crate::forms::{arity, boolean, has_identity, is_atom, is_simple, primitive, result_of};
use crate::template::{Measure, Template};
use crate::trace_sites::inline_at;

/// A clause of this size is hardly larger than a call, and is inlined even into a template.
const TINY: u32 = 16;
/// A clause of this size is inlined wherever it is called.
const SMALL: u32 = 32;
/// The same for a standard procedure in a user's code: its fast path comes with checks.
const SMALL_STANDARD: u32 = 48;
/// The same within the atomic libraries, whose loops must make no calls.
const SMALL_ATOMIC: u32 = 100;
/// A clause of this size is inlined if what is known of its arguments makes it small.
const MEDIUM: u32 = 70;
/// A clause of this size is inlined if it calls an argument that is a known procedure.
const HIGHER_ORDER: u32 = 160;
/// How much may be copied, in all, for one call in the input.
const EFFORT: u32 = 600;

/// The operator of a call, as an atom.
struct Callee {
    operator: Expr,
    /// Whether the input named a top-level procedure, and not a variable that turned out to hold one.
    by_name: bool,
}

impl Simplifier<'_, '_> {
    pub(super) fn call(
        &mut self,
        site: Option<Site>,
        mut operator: Expr,
        operands: Vec<Expr>,
        context: Context,
    ) -> Expr {
        if let Expr::Reference(variable) = operator
            && let Some(mut lambda) = self.take_deferred(variable)
        {
            lambda.clauses.iter_mut().for_each(|clause| inline_at(site, &mut clause.body));
            operator = Expr::Lambda(lambda);
        }
        if let Expr::Lambda(lambda) = &mut operator
            && let Some(index) = chosen_clause(lambda, operands.len())
        {
            let Clause { required, rest, body } = lambda.clauses.swap_remove(index);
            let mut operands = operands.into_iter();
            let mut bindings: Vec<_> = required.into_iter().zip(&mut operands).collect();
            bindings.extend(rest.map(|rest| (rest, Expr::Operate(site, primitive("list"), operands.collect()))));
            return self.bind_all(bindings, body, context);
        }
        let mut scope = Scope::new();
        let by_name = matches!(operator, Expr::Global(_) | Expr::Static(_));
        let operator = self.expr(operator, Context::Value);
        let call = if is_atom(result_of(&operator)) || matches!(result_of(&operator), Expr::Lambda(_)) {
            match self.atom("procedure".into(), operator, &mut scope) {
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
        if let Some(signature) = binding.as_ref().and_then(|binding| binding.clause(operands.len())) {
            if let Expr::Static(name) = operator
                && self.effort.is_none()
                && let Some(template) = self.sole_callees.remove(name).filter(|template| template.size <= self.room)
            {
                self.room -= template.size;
                let atoms = self.arguments(&template, operands, scope);
                return self.instantiate(site, &template, &atoms, context);
            }
            if let Some(template) = &signature.template
                && let Some(result) = self.try_to_inline(site, &callee, template, &mut operands, scope, context)
            {
                return result;
            }
        }
        Expr::Call(site, Box::new(self.leaf(callee.operator, Context::Value)), operands)
    }

    pub(super) fn known_procedure(&mut self, atom: &Expr) -> Option<Rc<Binding>> {
        match atom {
            Expr::Reference(variable) => self.state(*variable).procedure.clone(),
            Expr::Static(name) => Some(self.binding(*name)).filter(|it| matches!(**it, Binding::Procedure(_))),
            _ => None,
        }
    }

    fn may_inline(&self, operator: &Expr) -> bool {
        let atomic_callee = matches!(operator, Expr::Static(name) if is_atomic_library(&name.library));
        self.environment.optimizations.inline && (self.environment.is_atomic() || !atomic_callee)
    }

    fn small(&self) -> u32 {
        if self.environment.is_atomic() { SMALL_ATOMIC } else { SMALL }
    }

    fn small_for(&self, operator: &Expr) -> u32 {
        let is_standard = |library: &str| library.starts_with("(scm ") || library.starts_with("(rnrs ");
        match operator {
            Expr::Static(name) if is_standard(&name.library) && !is_standard(&self.environment.library) => {
                SMALL_STANDARD
            }
            _ => self.small(),
        }
    }

    /// Whether this code may be copied, or is a copy. Its slow paths should then stay calls.
    fn is_frugal(&self) -> bool {
        !self.environment.is_atomic() && (self.round == Round::First || self.effort.is_some())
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
        let frugal = callee.by_name && !template.raw && self.is_frugal();
        let small = if frugal { TINY } else { self.small_for(&callee.operator) } + operands.len() as u32;
        let mut called = template.called.iter().filter_map(|&index| operands.get(index as usize));
        let certain = template.size <= small || called.any(|it| self.type_of(it) == Type::PROCEDURE);
        let mut is_informative = |it: &Expr| !matches!(self.type_of(it), Type::ANY | Type::NUMBER | Type::BOOLEAN);
        let has_rest = template.clause.rest.is_some();
        if !(certain || !frugal && template.size <= MEDIUM && (has_rest || operands.iter().any(&mut is_informative))) {
            return None;
        }
        let atoms = self.arguments(template, mem::take(operands), scope);
        let outer = self.effort.replace(effort);
        let result = self.instantiate(site, template, &atoms, context);
        self.effort = outer.and(self.effort);
        if certain || Measure::of(&result, small).is_some() {
            return Some(result);
        }
        self.discard(&result);
        *operands = self.values(atoms);
        None
    }

    fn arguments(&mut self, template: &Template, operands: Vec<Expr>, scope: &mut Scope) -> Vec<Expr> {
        let mut names = template.clause.required.iter();
        let named = |operand| {
            let name = names.next().map_or("t".into(), |&parameter| self.variables.name(parameter));
            self.atom(name, operand, scope)
        };
        operands.into_iter().map(named).collect()
    }

    fn instantiate(&mut self, site: Option<Site>, template: &Template, atoms: &[Expr], context: Context) -> Expr {
        let mut lambda = Lambda { name: None, site: None, clauses: vec![template.clause.clone()] };
        inline_at(site, &mut lambda.clauses[0].body);
        let input = Expr::Call(site, Box::new(Expr::Lambda(lambda)), atoms.to_vec());
        self.find_single_calls(&template.clause.body);
        let outer_site = mem::replace(&mut self.site, site);
        template.active.set(true);
        let result = self.expr(input, context);
        template.active.set(false);
        self.site = outer_site;
        result
    }

    /// What callers may know of a residual lambda, to which the atom `own` refers.
    pub(super) fn procedure(&mut self, own: &Expr, lambda: &Lambda) -> Binding {
        let signatures = lambda.clauses.iter().enumerate().map(|(index, clause)| {
            let template = Measure::of(&clause.body, HIGHER_ORDER)
                .filter(|it| it.size <= MEDIUM.max(self.small()) || !it.called_parameters(clause).is_empty())
                .filter(|measure| self.can_be_copied(own, lambda, index, measure))
                .map(|measure| Template::new(clause, &measure, &mut self.variables));
            Signature::new(arity(&clause.required, clause.rest), template)
        });
        Binding::Procedure(signatures.collect())
    }

    /// Where inlining has made a clause too large to be inlined itself, its earlier template stays.
    pub(super) fn keep_small_templates(&self, binding: &mut Binding, earlier: &Binding) {
        let (Binding::Procedure(signatures), Binding::Procedure(earlier)) = (binding, earlier) else { return };
        for (signature, earlier) in signatures.iter_mut().zip(earlier) {
            let Some(old) = &earlier.template else { continue };
            if signature.template.as_ref().is_none_or(|new| new.size > self.small().max(old.size)) {
                signature.template = Some(old.clone());
            }
        }
    }

    /// A clause that calls itself, or that only fails, is better left where it is.
    pub(super) fn can_be_copied(&mut self, own: &Expr, lambda: &Lambda, index: usize, measure: &Measure) -> bool {
        let is_own = |operator: &Expr| match (operator, own) {
            (Expr::Reference(a), Expr::Reference(b)) => a == b,
            (Expr::Static(a), Expr::Static(b)) => a == b,
            _ => false,
        };
        let recurs =
            |(operator, count): &(Expr, usize)| is_own(operator) && chosen_clause(lambda, *count) == Some(index);
        !measure.needs_frame
            && !measure.calls.iter().any(recurs)
            && self.type_of(&lambda.clauses[index].body) != Type::NONE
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

fn chosen_clause(lambda: &Lambda, count: usize) -> Option<usize> {
    lambda.clauses.iter().position(|clause| arity(&clause.required, clause.rest).accepts(count))
}
