//! Sees through records whose construction is in sight: their types, and their immutable fields.

use std::rc::Rc;

use scm_datum::Datum;
use scm_languages::Variable;
use scm_languages::immutable::Expr;
use scm_model::primitive::Operation;
use scm_model::{Primitive, Type};

use super::Simplifier;
use super::bindings::Scope;
use crate::environment::Binding;
use crate::forms::{boolean, is_atom, result_of, same_atom};

pub(super) fn reads_immutable_field(primitive: Primitive) -> bool {
    let declaration = primitive.declaration();
    declaration.operation == Operation::Field && declaration.name == "%immutable-field"
}

fn is_copyable(expr: &Expr) -> bool {
    is_atom(expr) || matches!(expr, Expr::Global(_))
}

impl Simplifier<'_, '_> {
    /// The type and then the fields, if `residual` makes a record. The runtime makes other objects that way too.
    pub(super) fn record_parts<'e>(&self, residual: &'e Expr) -> Option<&'e [Expr]> {
        let Expr::Operate(_, primitive, parts) = residual else { return None };
        let is_record = primitive.declaration().operation == Operation::Object
            && matches!(parts[0], Expr::Static(_) | Expr::Global(_) | Expr::Reference(_));
        (is_record && !self.environment.is_standard()).then_some(parts)
    }

    /// If `residual` makes a record, evaluates its parts in `scope`.
    pub(super) fn name_parts(&mut self, residual: &mut Expr, scope: &mut Scope) {
        if self.record_parts(residual).is_some()
            && let Expr::Operate(_, _, parts) = residual
        {
            for part in parts.iter_mut().filter(|part| !is_copyable(part)) {
                let atom = self.atom(self.temporary, std::mem::replace(part, boolean(false)), scope);
                *part = self.leaf(atom, super::Context::Value);
            }
        }
    }

    /// Remembers the parts of the record that `variable` is bound to, until its scope is closed.
    pub(super) fn note_record(&mut self, variable: Variable, value: &Expr) {
        if let Some(parts) = self.record_parts(value) {
            let parts = parts.iter().map(|part| is_copyable(part).then(|| part.clone())).collect();
            self.state(variable).known = Some(Rc::new(Binding::Record(parts)));
        }
    }

    /// What may be known of a static object. Data is left out, so that editing it recompiles no importer.
    pub(super) fn static_object(&mut self, value: &Expr) -> Binding {
        let Some(parts) = self.record_parts(value).filter(|_| self.holds_procedure(value)) else {
            return Binding::Object(self.type_of(value));
        };
        let is_name = |part: &&Expr| matches!(part, Expr::Static(_) | Expr::Primitive(_));
        Binding::Record(parts.iter().map(|part| Some(part).filter(is_name).cloned()).collect())
    }

    pub(super) fn holds_procedure(&mut self, residual: &Expr) -> bool {
        let result = result_of(residual);
        if let Some(parts) = self.record_parts(result) {
            return parts.iter().any(|part| self.type_of(part) == Type::PROCEDURE);
        }
        let known = self.known(result);
        let Some(Binding::Record(parts)) = known.as_deref() else { return false };
        parts.iter().flatten().any(|part| self.type_of(part) == Type::PROCEDURE)
    }

    /// The value of a primitive that inspects a known record. It is not counted as a use.
    pub(super) fn inspect_record(&mut self, called: Primitive, operands: &[Expr]) -> Option<Expr> {
        let asks_type = matches!(called.declaration().operation, Operation::IsInstance | Operation::IsObjectOf);
        if !asks_type && !reads_immutable_field(called) {
            return None;
        }
        let known = self.known(&operands[0])?;
        let Binding::Record(parts) = &*known else { return None };
        match &operands[1] {
            wanted if asks_type => same_atom(parts.first()?.as_ref()?, wanted).then(|| boolean(true)),
            Expr::Constant(Datum::Integer(index)) => parts.get(usize::try_from(*index).ok()? + 1)?.clone(),
            _ => None,
        }
    }
}
