//! Simplifies each form for its context, and keeps count of the references in residual code.

use scm_datum::{Datum, Site};
use scm_languages::immutable::{Clause, Expr, Lambda, Visit};
use scm_languages::{Variable, deep};
use scm_model::primitive::Operation;
use scm_model::{Global, Type};

use super::bindings::Scope;
use super::{Context, Heat, Replacement, Simplifier};
use crate::environment::Binding;
use crate::forms::{
    UNSPECIFIED, boolean, datum_type, decide, is_atom, is_removable, result_of, result_type, same_atom,
};

/// How many forms `type_of` looks through.
const TYPE_DEPTH: u32 = 5;

impl Simplifier<'_, '_> {
    pub(super) fn expr(&mut self, input: Expr, context: Context) -> Expr {
        deep(|| match input {
            Expr::Reference(variable) => match self.take_deferred(variable) {
                Some(lambda) => self.expr(Expr::Lambda(lambda), context),
                None => {
                    let atom = self.resolve(variable);
                    self.leaf(atom, context)
                }
            },
            Expr::Global(name) => {
                let value = self.global(name);
                self.leaf(value, context)
            }
            Expr::Constant(_) | Expr::Static(_) | Expr::Linked(_) | Expr::Primitive(_) | Expr::Cell(_) => {
                self.leaf(input, context)
            }
            Expr::Lambda(lambda) => match context {
                Context::Value => Expr::Lambda(self.lambda(lambda)),
                _ => boolean(true),
            },
            Expr::SetCell(name, value) => Expr::SetCell(name, Box::new(self.expr(*value, Context::Value))),
            Expr::If(test, consequent, alternative) => self.conditional(*test, *consequent, *alternative, context),
            Expr::Sequence(inputs, result) => {
                let effects = inputs.into_iter().map(|effect| self.expr(effect, Context::Effect)).collect();
                let result = self.expr(*result, context);
                self.after(effects, result)
            }
            Expr::Let(bindings, body) => self.bind_all(bindings, *body, context),
            Expr::Fix(procedures, body) => {
                let mut scope = Scope::new();
                let starts_loop = matches!((&procedures[..], &*body), ([(name, _)], Expr::Call(_, operator, _))
                    if same_atom(operator, &Expr::Reference(*name)));
                let outer = self.heat;
                self.heat = if starts_loop { Heat::Loop } else { outer };
                self.bind_procedures(procedures, &mut scope);
                self.heat = outer;
                let body = self.expr(*body, context);
                self.close(scope, body)
            }
            Expr::Call(site, operator, operands) => self.call(site.or(self.site), *operator, operands, context),
            Expr::Operate(site, primitive, operands) => self.operate(site.or(self.site), primitive, operands, context),
            Expr::Receive(site, producer, required, rest, body) => {
                self.receive(site.or(self.site), *producer, Clause { required, rest, body: *body }, context)
            }
        })
    }

    pub(super) fn values(&mut self, inputs: Vec<Expr>) -> Vec<Expr> {
        inputs.into_iter().map(|input| self.expr(input, Context::Value)).collect()
    }

    pub(super) fn lambda(&mut self, lambda: Lambda) -> Lambda {
        // It has a frame of its own, which the calls that were inlined around it do not lead to.
        let outer = (self.site, self.heat);
        (self.site, self.heat) = (self.site.map(Site::without_callers), self.heat.max(Heat::Procedure));
        let clauses = lambda.clauses.into_iter().map(|clause| self.clause(clause, Context::Value)).collect();
        (self.site, self.heat) = outer;
        Lambda { name: lambda.name, site: lambda.site.or(self.site), clauses }
    }

    pub(super) fn clause(&mut self, Clause { required, rest, body }: Clause, context: Context) -> Clause {
        let required = required.into_iter().map(|parameter| self.rename(parameter)).collect();
        let rest = rest.map(|parameter| self.rename(parameter));
        Clause { required, rest, body: self.expr(body, context) }
    }

    fn resolve(&mut self, variable: Variable) -> Expr {
        match self.state(variable).replacement.as_deref() {
            Some(Replacement::Atom(atom)) => atom.clone(),
            _ => Expr::Reference(variable),
        }
    }

    pub(super) fn take_deferred(&mut self, variable: Variable) -> Option<Lambda> {
        match *self.state(variable).replacement.take_if(|it| matches!(**it, Replacement::Deferred(_)))? {
            Replacement::Deferred(lambda) => Some(lambda),
            Replacement::Atom(_) => None,
        }
    }

    fn global(&mut self, name: Global) -> Expr {
        match &*self.binding(name) {
            Binding::Copy(atom) => atom.clone(),
            Binding::Procedure(_) | Binding::Object(_) | Binding::Record(_) => Expr::Static(name),
            Binding::Variable(_) => Expr::Global(name),
            Binding::Unknown => Expr::Cell(name),
        }
    }

    /// Makes residual code of an atom or a top-level variable.
    pub(super) fn leaf(&mut self, leaf: Expr, context: Context) -> Expr {
        if context == Context::Effect {
            return UNSPECIFIED;
        }
        if context == Context::Test
            && let Some(truth) = self.truth_of(&leaf)
        {
            return boolean(truth);
        }
        if let Expr::Reference(variable) = leaf {
            self.state(variable).uses += 1;
        }
        leaf
    }

    fn conditional(&mut self, test: Expr, mut consequent: Expr, alternative: Expr, context: Context) -> Expr {
        let is_or = matches!((&test, &consequent), (Expr::Reference(a), Expr::Reference(b)) if a == b);
        let mut test = self.expr(test, Context::Test);
        if let Some(truth) = self.truth_of(&test) {
            let result = self.expr(if truth { consequent } else { alternative }, context);
            return self.after(vec![test], result);
        }
        if is_or && (context == Context::Test || self.type_of(&test).is_within(Type::BOOLEAN)) {
            consequent = boolean(true);
        }
        let (mut consequent, mut alternative) = (self.arm(consequent, context), self.arm(alternative, context));
        while let Expr::Operate(_, primitive, operands) = &mut test
            && primitive.declaration().operation == Operation::Is(Type::FALSE)
        {
            test = operands.remove(0);
            (consequent, alternative) = (alternative, consequent);
        }
        match (&consequent, &alternative) {
            (Expr::Constant(_), Expr::Constant(_)) if context == Context::Effect => self.after(vec![test], UNSPECIFIED),
            (Expr::Constant(Datum::Boolean(a)), Expr::Constant(Datum::Boolean(b))) if a == b => {
                self.after(vec![test], consequent)
            }
            // A call in the test must not become a tail call, which could return several values.
            (Expr::Constant(Datum::Boolean(true)), Expr::Constant(Datum::Boolean(false)))
                if context == Context::Test || self.type_of(&test).is_within(Type::BOOLEAN) =>
            {
                test
            }
            _ => Expr::If(Box::new(test), Box::new(consequent), Box::new(alternative)),
        }
    }

    fn arm(&mut self, input: Expr, context: Context) -> Expr {
        let last = match result_of(&input) {
            Expr::Operate(_, primitive, _) => Some(primitive),
            Expr::Call(_, operator, _) if let Expr::Primitive(primitive) = &**operator => Some(primitive),
            _ => None,
        };
        let outer = self.heat;
        if last.is_some_and(|primitive| primitive.declaration().result == Type::NONE) {
            self.heat = Heat::Once;
        }
        let residual = self.expr(input, context);
        self.heat = outer;
        residual
    }

    /// Residual code that does what `effects` do, and then `result`.
    pub(super) fn after(&mut self, effects: Vec<Expr>, result: Expr) -> Expr {
        let mut kept = Vec::new();
        effects.into_iter().for_each(|effect| self.keep_effects(effect, &mut kept));
        if kept.is_empty() { result } else { Expr::Sequence(kept, Box::new(result)) }
    }

    fn keep_effects(&mut self, residual: Expr, kept: &mut Vec<Expr>) {
        match residual {
            Expr::Operate(_, primitive, operands) if is_removable(primitive) => {
                operands.into_iter().for_each(|operand| deep(|| self.keep_effects(operand, kept)));
            }
            Expr::Sequence(effects, result) if is_atom(&result) => {
                self.discard(&result);
                if kept.is_empty() { *kept = effects } else { kept.extend(effects) }
            }
            Expr::Lambda(_) | Expr::Global(_) | Expr::Cell(_) => self.discard(&residual),
            _ if is_atom(&residual) => self.discard(&residual),
            _ => kept.push(residual),
        }
    }

    /// Takes back the references that residual code made.
    pub(super) fn discard(&mut self, residual: &Expr) {
        each_reference(residual, |variable| self.state(variable).uses -= 1);
    }

    fn truth_of(&mut self, residual: &Expr) -> Option<bool> {
        decide(self.type_of(residual), Type::FALSE).map(|is_false| !is_false)
    }

    /// What is plain about the type of residual code. A call that returns may have any.
    pub(super) fn type_of(&mut self, residual: &Expr) -> Type {
        self.type_within(residual, TYPE_DEPTH)
    }

    fn type_within(&mut self, residual: &Expr, depth: u32) -> Type {
        match residual {
            Expr::Constant(datum) => datum_type(datum, self.environment.word),
            Expr::Reference(variable) => self.state(*variable).kind.unwrap_or(Type::ANY),
            Expr::Lambda(_) | Expr::Linked(_) | Expr::Primitive(_) => Type::PROCEDURE,
            Expr::Static(name) | Expr::Global(name) => self.binding(*name).kind(),
            Expr::Operate(_, primitive, operands) => result_type(*primitive, operands.len()),
            Expr::Call(_, operator, operands) => {
                let result = self.known(operator).and_then(|it| Some(it.clause(operands.len())?.result.get()));
                result.filter(|&result| result == Type::NONE).unwrap_or(Type::ANY)
            }
            Expr::Sequence(_, result) | Expr::Let(_, result) | Expr::Fix(_, result) if depth > 0 => {
                self.type_within(result, depth - 1)
            }
            Expr::If(_, consequent, alternative) if depth > 0 => {
                self.type_within(consequent, depth - 1).or(self.type_within(alternative, depth - 1))
            }
            _ => Type::ANY,
        }
    }

    /// Sets `called_once` for the variables that `input` binds.
    pub(super) fn find_single_calls(&mut self, input: &Expr) {
        let mut finder = SingleCalls::default();
        finder.visit_expr(input);
        finder.0.into_iter().for_each(|(variable, once)| self.state(variable).called_once = once);
    }
}

pub(super) fn each_reference(expr: &Expr, action: impl FnMut(Variable)) {
    struct Each<F>(F);

    impl<F: FnMut(Variable)> Visit for Each<F> {
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Reference(variable) => self.0(*variable),
                _ => expr.walk(self),
            }
        }
    }

    Each(action).visit_expr(expr);
}

#[derive(Default)]
struct SingleCalls(rustc_hash::FxHashMap<Variable, bool>);

impl Visit for SingleCalls {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Reference(variable) => _ = self.0.insert(*variable, false),
            Expr::Call(_, operator, operands) if let Expr::Reference(variable) = **operator => {
                self.0.entry(variable).and_modify(|once| *once = false).or_insert(true);
                deep(|| operands.iter().for_each(|operand| self.visit_expr(operand)));
            }
            _ => expr.walk(self),
        }
    }
}
