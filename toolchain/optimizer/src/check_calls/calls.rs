//! Compares a call with what its primitive or procedure asks.

use scm_datum::{Site, Symbol};
use scm_languages::immutable::Expr;
use scm_model::names::Arity;
use scm_model::primitive::{Arithmetic, Domain, Effect, Operation, Shape};
use scm_model::{Primitive, Type};

use super::{Callee, Checker, Conduct, Value, Warning, messages};
use crate::environment::Binding;
use crate::forms::{decide, result_type};

/// A call of a clause that was not finished, and the types of its arguments.
pub(super) struct Postponed {
    site: Site,
    procedure: usize,
    clause: usize,
    given: Vec<Type>,
}

/// A call whose operands have been followed.
struct Call<'a> {
    /// `None` where no warning is to be given.
    site: Option<Site>,
    operands: &'a [Expr],
    given: Vec<Type>,
}

impl Checker<'_, '_> {
    pub(super) fn call(
        &mut self,
        site: Option<Site>,
        operator: Option<&Expr>,
        callee: Value,
        operands: &[Expr],
    ) -> Value {
        let given: Vec<Type> = operands.iter().map(|operand| self.value(operand).kind).collect();
        if !callee.is_reached() || given.contains(&Type::NONE) {
            return Value::NONE;
        }
        let call = Call { site: site.filter(|_| !self.muted), operands, given };
        let result = match callee.callee {
            Some(Callee::Primitive(primitive)) => self.call_primitive(primitive, &call),
            Some(Callee::Local(procedure)) => self.call_local(procedure, &call),
            Some(Callee::Imported(name)) => {
                let binding = self.environment.binding(name, self.variables);
                self.call_imported(name.name, &binding, &call)
            }
            None if callee.kind.overlaps(Type::PROCEDURE) => {
                operator.into_iter().for_each(|operator| self.narrow(operator, Type::PROCEDURE));
                None
            }
            None => self.warn(call.site, || messages::not_a_procedure(callee.kind)),
        };
        // After a warning too, so that the calls which follow are checked.
        result.unwrap_or_else(|| self.behave(Conduct::Unknown, Value::ANY))
    }

    fn call_primitive(&mut self, primitive: Primitive, call: &Call) -> Option<Value> {
        let (declaration, count) = (primitive.declaration(), call.operands.len());
        if primitive.is_checked() {
            let name = Some(declaration.name);
            if !arities(primitive).any(|arity| arity.accepts(count)) {
                return self.warn(call.site, || messages::wrong_count(name, arities(primitive), count));
            }
            self.require(name, call, (0..count).map(|index| operand_type(primitive, index, count)))?;
        }
        let result = match declaration.operation {
            Operation::Object if !self.environment.is_standard() => Type::OTHER,
            Operation::Is(kind) if let Some(truth) = call.given.first().and_then(|&given| decide(given, kind)) => {
                if truth {
                    Type::TRUE
                } else {
                    Type::FALSE
                }
            }
            _ => result_type(primitive, count),
        };
        let conduct = match (declaration.effect, declaration.operation) {
            // Programs raise and catch these two on purpose.
            (_, Operation::Call(_)) if matches!(declaration.name, "raise" | "error") => Conduct::Unknown,
            (_, Operation::Call(_)) if result == Type::NONE => Conduct::Rejects,
            (_, Operation::Values | Operation::SystemCall | Operation::ForeignCall) => Conduct::Plain,
            (Effect::Control | Effect::Frame, _) => Conduct::Unknown,
            _ => Conduct::Plain,
        };
        Some(self.behave(conduct, Value::of(result)))
    }

    fn call_local(&mut self, procedure: usize, call: &Call) -> Option<Value> {
        let (callee, count) = (&self.procedures[procedure], call.operands.len());
        let name = callee.name.map(|name| name.as_str());
        let Some(clause) = callee.clauses.iter().position(|clause| clause.arity.accepts(count)) else {
            let message = messages::wrong_count(name, callee.clauses.iter().map(|clause| clause.arity), count);
            return self.warn(call.site, || message);
        };
        if !callee.finished {
            if let Some(site) = call.site.filter(|_| call.given.iter().any(|&kind| kind != Type::ANY)) {
                self.postponed.push(Postponed { site, procedure, clause, given: call.given.clone() });
            }
            // Recursion runs no unknown code that the procedure does not run anyway.
            self.accept();
            return (self.frame.procedure == Some(procedure) && self.procedures[procedure].clauses.len() == 1)
                .then_some(Value::ANY);
        }
        let summary = callee.clauses[clause].clone();
        self.require(name, call, summary.contract.parameters.into_iter())?;
        for (variable, kind) in summary.free {
            if self.frame.accepted.iter().any(|watched| watched.0 == variable) {
                self.narrow(&Expr::Reference(variable), kind);
            }
        }
        Some(self.behave(summary.contract.conduct, summary.result))
    }

    fn call_imported(&mut self, name: Symbol, binding: &Binding, call: &Call) -> Option<Value> {
        let (Binding::Procedure(signatures), count) = (binding, call.operands.len()) else { return None };
        let Some(signature) = binding.clause(count) else {
            let arities = signatures.iter().map(|signature| signature.arity);
            return self.warn(call.site, || messages::wrong_count(Some(&name), arities, count));
        };
        self.require(Some(&name), call, signature.contract.parameters.iter().copied())?;
        Some(self.behave(signature.contract.conduct, Value::of(signature.result.get())))
    }

    pub(super) fn check_postponed(&mut self) {
        for Postponed { site, procedure, clause, given } in std::mem::take(&mut self.postponed) {
            let callee = &self.procedures[procedure];
            let (name, wanted) = (callee.name, callee.clauses[clause].contract.parameters.clone());
            self.require(name.as_deref(), &Call { site: Some(site), operands: &[], given }, wanted.into_iter());
        }
    }

    /// Learns that the arguments have the `wanted` types, or warns that one has not.
    fn require(&mut self, name: Option<&str>, call: &Call, wanted: impl Iterator<Item = Type>) -> Option<()> {
        for (index, (&given, wanted)) in call.given.iter().zip(wanted).enumerate() {
            if !given.overlaps(wanted) {
                return self.warn(call.site, || messages::wrong_type(name, index, wanted, given));
            }
            call.operands.get(index).into_iter().for_each(|operand| self.narrow(operand, wanted));
        }
        Some(())
    }

    fn narrow(&mut self, operand: &Expr, wanted: Type) {
        if let Some(variable) = self.variable_of(operand) {
            let kind = self.local(variable).value.kind.and(wanted);
            if kind != Type::NONE {
                self.set(variable, kind);
            }
        }
    }

    fn behave(&mut self, conduct: Conduct, result: Value) -> Value {
        if conduct == Conduct::Unknown {
            self.frame.runs_unknown_code = true;
            self.accept();
        }
        if conduct == Conduct::Rejects { Value::NONE } else { result }
    }

    fn warn<T>(&mut self, site: Option<Site>, message: impl FnOnce() -> String) -> Option<T> {
        self.warnings.extend(site.map(|site| Warning { message: message(), site }));
        None
    }
}

/// The numbers of arguments that a checked primitive takes, inline or through its procedure.
fn arities(primitive: Primitive) -> impl Iterator<Item = Arity> {
    let declaration = primitive.declaration();
    let (listed, at_least) = (declaration.operands.len(), |required| Arity { required, rest: true });
    let (arity, also) = match (declaration.shape, declaration.operation) {
        (_, Operation::Arithmetic(Domain::Fixnum, Arithmetic::Subtract)) => {
            (Arity::exactly(1), Some(Arity::exactly(2)))
        }
        (Shape::FoldOrUnary, _) | (_, Operation::Arithmetic(_, Arithmetic::Divide)) => (at_least(1), None),
        (Shape::Fixed, _) => (Arity::exactly(listed), None),
        (Shape::Fold, _) => (at_least(0), None),
        (Shape::Chain | Shape::Variadic, _) => (at_least(listed as u32), None),
    };
    [arity].into_iter().chain(also)
}

fn operand_type(primitive: Primitive, index: usize, count: usize) -> Type {
    let declaration = primitive.declaration();
    match (declaration.shape, declaration.operation) {
        (_, Operation::Call(_)) => match declaration.name {
            "apply" if index == 0 => Type::PROCEDURE,
            "apply" if index == count - 1 => Type::PAIR.or(Type::NULL),
            "call-with-values" => Type::PROCEDURE,
            _ => Type::ANY,
        },
        (Shape::Fold | Shape::FoldOrUnary | Shape::Chain, _) => declaration.operands[0],
        _ => declaration.operands.get(index).copied().unwrap_or(Type::ANY),
    }
}
