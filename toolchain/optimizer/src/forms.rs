//! Questions about constants, primitives and expressions that several passes ask.

use scm_datum::Datum;
pub(crate) use scm_languages::datum_type;
use scm_languages::immutable::{Expr, Lambda};
use scm_languages::{Variable, deep};
use scm_model::names::Arity;
use scm_model::primitive::{Effect, Operation};
use scm_model::{Primitive, Type};

pub(crate) fn primitive(name: &str) -> Primitive {
    Primitive::named(name).expect("the table has the primitives that the optimizer writes")
}

pub(crate) fn arity<T>(required: &[T], rest: Option<Variable>) -> Arity {
    Arity { required: required.len() as u32, rest: rest.is_some() }
}

pub(crate) fn chosen_clause(lambda: &Lambda, count: usize) -> Option<usize> {
    lambda.clauses.iter().position(|clause| arity(&clause.required, clause.rest).accepts(count))
}

/// A variable's name without the serial number of a temporary, which any edit to the library may change.
pub(crate) fn stable_name(name: &str) -> &str {
    if name.starts_with("t.") { "t" } else { name }
}

/// Whether two expressions name the same variable or static object.
pub(crate) fn same_atom(a: &Expr, b: &Expr) -> bool {
    match (a, b) {
        (Expr::Reference(a), Expr::Reference(b)) => a == b,
        (Expr::Static(a) | Expr::Global(a), Expr::Static(b) | Expr::Global(b)) => a == b,
        _ => false,
    }
}

/// Whether `eqv?` could tell the constant from a copy of it.
pub(crate) fn has_identity(datum: &Datum) -> bool {
    matches!(datum, Datum::String(_) | Datum::Bytevector(_) | Datum::Vector(_) | Datum::List(_))
}

/// Whether `eqv?` is `eq?` when one operand has this type.
pub(crate) fn compares_by_identity(kind: Type) -> bool {
    !kind.overlaps(Type::NUMBER.without(Type::FIXNUM))
}

/// Whether every value of type `kind` is in `wanted`, or none is.
pub(crate) fn decide(kind: Type, wanted: Type) -> Option<bool> {
    if kind.is_within(wanted) { Some(true) } else { (!kind.overlaps(wanted)).then_some(false) }
}

/// The table's result, or what the number of operands tells better.
pub(crate) fn result_type(primitive: Primitive, operand_count: usize) -> Type {
    match primitive.declaration().operation {
        Operation::List if operand_count > 0 => Type::PAIR,
        Operation::DottedList if operand_count > 1 => Type::PAIR,
        _ => primitive.declaration().result,
    }
}

/// Whether a call can be dropped when nothing uses its result.
pub(crate) fn is_removable(primitive: Primitive) -> bool {
    let declaration = primitive.declaration();
    let cannot_fail = !primitive.is_checked() || declaration.operands.iter().all(|&operand| operand == Type::ANY);
    match declaration.effect {
        Effect::Pure | Effect::Allocates | Effect::Reads => cannot_fail,
        Effect::Partial => cannot_fail && declaration.operation != Operation::CheckAssigned,
        Effect::Writes | Effect::Control | Effect::Frame => false,
    }
}

/// Whether a call returns exactly one value, and runs no other code unless it fails.
pub(crate) fn is_simple(primitive: Primitive) -> bool {
    !matches!(primitive.declaration().effect, Effect::Control | Effect::Frame)
}

pub(crate) const UNSPECIFIED: Expr = Expr::Constant(Datum::Unspecified);

pub(crate) fn boolean(truth: bool) -> Expr {
    Expr::Constant(Datum::Boolean(truth))
}

/// The value of `(%word constant)`.
pub(crate) fn word_constant(expr: &Expr) -> Option<i64> {
    let Expr::Operate(_, primitive, operands) = expr else { return None };
    match (primitive.declaration().operation, &operands[..]) {
        (Operation::FixnumToWord, [Expr::Constant(Datum::Integer(value))]) => Some(*value),
        _ => None,
    }
}

/// Whether the expression does no work and always has the same value, so that it may be copied.
pub(crate) fn is_atom(expr: &Expr) -> bool {
    matches!(expr, Expr::Constant(_) | Expr::Reference(_) | Expr::Static(_) | Expr::Linked(_) | Expr::Primitive(_))
        || word_constant(expr).is_some()
}

/// The operands of a primitive that only puts them in a new object.
pub(crate) fn constructed_from(expr: &Expr) -> Option<&[Expr]> {
    use Operation::{Cons, DottedList, List, Object, Vector};
    let Expr::Operate(_, primitive, operands) = expr else { return None };
    matches!(primitive.declaration().operation, Cons | List | DottedList | Vector | Object).then_some(operands)
}

/// Whether the linker can lay out the value of a definition.
pub(crate) fn is_static(expr: &Expr) -> bool {
    match expr {
        Expr::Lambda(_) => true,
        Expr::Primitive(primitive) => primitive.procedure().is_some(),
        Expr::Operate(_, primitive, _) if matches!(primitive.declaration().operation, Operation::Immediate(_)) => true,
        _ => is_atom(expr) || constructed_from(expr).is_some_and(|parts| deep(|| parts.iter().all(is_static))),
    }
}

/// What gives an expression its value, below the bindings and effects that come first.
pub(crate) fn result_of(mut expr: &Expr) -> &Expr {
    while let Expr::Sequence(_, rest) | Expr::Let(_, rest) | Expr::Fix(_, rest) = expr {
        expr = rest;
    }
    expr
}
