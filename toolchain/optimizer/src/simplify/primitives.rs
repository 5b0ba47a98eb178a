//! Calls of primitives: brings them to the operand counts that are compiled inline, and replaces
//! those whose result is plain.

use scm_datum::{Datum, Site};
use scm_languages::immutable::{Clause, Expr};
use scm_model::context::MAX_ARGUMENTS;
use scm_model::primitive::{Arithmetic, Domain, Operation, Shape};
use scm_model::{Primitive, Type};

use super::bindings::Scope;
use super::fold::fold;
use super::{Context, Simplifier};
use crate::environment::Binding;
use crate::forms::{UNSPECIFIED, boolean, compares_by_identity, decide, is_removable, primitive, result_of};

/// Longer chains of comparisons are left to the primitive's procedure.
const MAX_CHAIN: usize = 4;

impl Simplifier<'_, '_> {
    /// The operands are input, and there may be any number of them.
    pub(super) fn operate(
        &mut self,
        site: Option<Site>,
        called: Primitive,
        inputs: Vec<Expr>,
        context: Context,
    ) -> Expr {
        let (declaration, count) = (called.declaration(), inputs.len());
        if !called.lowers_with(count) {
            return self.reduce(site, called, inputs, context);
        }
        match declaration.operation {
            Operation::Call(_) if declaration.name == "call-with-values" => {
                self.call_with_values(site, inputs, context)
            }
            Operation::Call(_) if declaration.name == "apply" => self.apply(site, inputs, context),
            // `(values (f))` returns one value or fails, and is not a tail call.
            Operation::Values | Operation::DottedList if count == 1 => {
                let variable = self.variables.fresh("value".into());
                self.bind_all(vec![variable].into_iter().zip(inputs).collect(), Expr::Reference(variable), context)
            }
            operation => {
                let unused = context == Context::Effect && (is_removable(called) || operation == Operation::Values);
                let inner = match operation {
                    _ if unused => Context::Effect,
                    Operation::Is(Type::FALSE) => Context::Test,
                    _ => Context::Value,
                };
                let operands = inputs.into_iter().map(|input| self.expr(input, inner)).collect();
                if unused { self.after(operands, UNSPECIFIED) } else { self.operation(site, called, operands, context) }
            }
        }
    }

    /// The operands are residual code, as many as the primitive lowers with.
    pub(super) fn operation(
        &mut self,
        site: Option<Site>,
        mut called: Primitive,
        operands: Vec<Expr>,
        context: Context,
    ) -> Expr {
        if let Some(constant) = fold(called, &operands, self.environment.word) {
            return self.leaf(constant, context);
        }
        if let Some(known) = self.inspect_record(called, &operands) {
            let known = self.leaf(known, context);
            return self.after(operands, known);
        }
        let truth = match (called.declaration().operation, &operands[..]) {
            (Operation::Is(wanted), [operand]) => decide(self.type_of(operand), wanted),
            (Operation::Eq | Operation::Eqv, [Expr::Static(a), Expr::Static(b)]) => Some(a == b),
            (Operation::Eq | Operation::Eqv, [a, b]) => {
                let (a, b) = (self.type_of(a), self.type_of(b));
                if compares_by_identity(a) || compares_by_identity(b) {
                    called = primitive("eq?");
                }
                (!a.overlaps(b)).then_some(false)
            }
            _ => None,
        };
        match truth {
            Some(truth) => self.after(operands, boolean(truth)),
            None => Expr::Operate(site, called, operands),
        }
    }

    fn reduce(&mut self, site: Option<Site>, called: Primitive, mut inputs: Vec<Expr>, context: Context) -> Expr {
        let declaration = called.declaration();
        let identity = match declaration.operation {
            Operation::Arithmetic(Domain::Fixnum, Arithmetic::Subtract) => Some(Datum::Integer(0)),
            Operation::Arithmetic(Domain::Flonum, Arithmetic::Divide) => Some(Datum::Flonum(1.0)),
            _ => None,
        };
        if let (Some(identity), 1) = (identity, inputs.len()) {
            inputs.insert(0, Expr::Constant(identity));
            return self.operate(site, called, inputs, context);
        }
        let operands = self.values(inputs);
        let pair = |a, b| Expr::Operate(site, called, vec![a, b]);
        let mut scope = Scope::new();
        let input = match declaration.shape {
            Shape::Fold | Shape::FoldOrUnary if operands.len() > 2 => {
                self.atoms(operands, &mut scope).into_iter().reduce(pair)
            }
            Shape::Chain if operands.len() > 2 && (operands.len() <= MAX_CHAIN || called.procedure().is_none()) => {
                let atoms = self.atoms(operands, &mut scope);
                let tests: Vec<Expr> = atoms.windows(2).map(|it| pair(it[0].clone(), it[1].clone())).collect();
                // The comparisons after one that fails still check their operands.
                tests.iter().enumerate().rev().fold(None, |later, (index, test)| {
                    let failure = Expr::Sequence(tests[index + 1..].to_vec(), Box::new(boolean(false)));
                    let chained = |later| Expr::If(Box::new(test.clone()), Box::new(later), Box::new(failure));
                    Some(later.map_or_else(|| test.clone(), chained))
                })
            }
            _ => return Expr::Call(site, Box::new(Expr::Primitive(called)), operands),
        };
        let result = self.expr(input.unwrap_or(UNSPECIFIED), context);
        self.close(scope, result)
    }

    fn call_with_values(&mut self, site: Option<Site>, mut inputs: Vec<Expr>, context: Context) -> Expr {
        let produce = |producer| Expr::Call(site, Box::new(producer), Vec::new());
        if let Expr::Lambda(consumer) = &mut inputs[1]
            && consumer.clauses.len() == 1
        {
            let consumer = consumer.clauses.remove(0);
            return self.receive(site, produce(inputs.swap_remove(0)), consumer, context);
        }
        let mut scope = Scope::new();
        let consumer = self.expr(inputs.remove(1), Context::Value);
        let consumer = self.atom("consumer".into(), consumer, &mut scope);
        let count = match self.known_procedure(&consumer).as_deref() {
            Some(Binding::Procedure(signatures)) if signatures.len() == 1 && !signatures[0].arity.rest => {
                Some(signatures[0].arity.required as usize)
            }
            _ => None,
        };
        let count = count.or_else(|| self.count_values(&mut inputs[0], &mut scope));
        let result = if let Some(count) = count {
            let required: Vec<_> = (0..count).map(|_| self.variables.fresh("value".into())).collect();
            let body = Expr::Call(site, Box::new(consumer), required.iter().copied().map(Expr::Reference).collect());
            self.receive(site, produce(inputs.remove(0)), Clause { required, rest: None, body }, context)
        } else {
            inputs.push(consumer);
            Expr::Operate(site, primitive("call-with-values"), self.values(inputs))
        };
        self.close(scope, result)
    }

    /// How many values a thunk is seen to return. It is evaluated in `scope`, and becomes an atom.
    fn count_values(&mut self, thunk: &mut Expr, scope: &mut Scope) -> Option<usize> {
        let residual = self.expr(std::mem::replace(thunk, UNSPECIFIED), Context::Value);
        *thunk = self.atom(self.temporary, residual, scope);
        let binding = self.known(thunk)?;
        match result_of(&binding.clause(0)?.template.as_ref()?.clause.body) {
            Expr::Operate(_, it, values) if it.declaration().operation == Operation::Values => Some(values.len()),
            _ => None,
        }
    }

    fn apply(&mut self, site: Option<Site>, inputs: Vec<Expr>, context: Context) -> Expr {
        let mut operands = self.values(inputs);
        let room = MAX_ARGUMENTS.saturating_sub(operands.len());
        let spread = match operands.last_mut() {
            Some(Expr::Constant(Datum::Null)) => Vec::new(),
            Some(Expr::Operate(_, it, items))
                if it.declaration().operation == Operation::List && items.len() <= room =>
            {
                std::mem::take(items)
            }
            _ => return Expr::Operate(site, primitive("apply"), operands),
        };
        operands.splice(operands.len() - 1.., spread);
        let mut scope = Scope::new();
        let mut atoms = self.atoms(operands, &mut scope);
        let result = self.call(site, atoms.remove(0), atoms, context);
        self.close(scope, result)
    }
}
