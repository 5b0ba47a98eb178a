//! Chooses the parameters and results of well-known procedures that travel as bare flonums.
//!
//! It only takes away: a flonum parameter stays boxed if the body would have to box it again, and a
//! result stays boxed if nothing computes it or if a tail call would stop being one.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_datum::Datum;
use scm_languages::closed::{Expr, MAX_UNBOXED_PARAMETERS, Unit, Visit};
use scm_languages::{Variable, Variables};
use scm_model::names::Arity;
use scm_model::primitive::{Effect, Operation};
use scm_model::{Global, Type};

use crate::Environment;
use crate::environment::is_standard_library;
use crate::forms::arity;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Parameter(Variable),
    Result(Global, Arity),
}

pub fn unbox_flonums(mut unit: Unit, environment: &Environment) -> Unit {
    let mut needs = Needs::default();
    for procedure in unit.procedures.iter().filter(|it| it.well_known && environment.optimizations.unbox) {
        for clause in &procedure.clauses {
            let key = (procedure.label, arity(&clause.required, clause.rest));
            let flonums = clause.required.iter().filter(|it| it.1 == Type::FLONUM).take(MAX_UNBOXED_PARAMETERS);
            needs.unboxed.extend(flonums.map(|it| Slot::Parameter(it.0)));
            needs.unboxed.extend((clause.result == Type::FLONUM).then_some(Slot::Result(key.0, key.1)));
            needs.parameters.insert(key, clause.required.iter().map(|it| it.0).collect());
        }
    }
    if environment.is_standard() {
        needs.unboxed.clear();
    }
    for procedure in unit.procedures.iter_mut().filter(|_| !needs.unboxed.is_empty()).collect::<Vec<_>>() {
        for clause in &mut procedure.clauses {
            needs.visit_expr(&clause.body);
            let result = Slot::Result(procedure.label, arity(&clause.required, clause.rest));
            let mut is_computed = false;
            each_result(&mut clause.body, &mut |leaf| is_computed |= needs.returns(result, leaf));
            needs.boxed.extend((!is_computed).then_some(result));
        }
    }
    while let Some(slot) = needs.boxed.pop() {
        needs.unboxed.remove(&slot);
        needs.boxed.extend(needs.followers.remove(&slot).unwrap_or_default());
    }
    for procedure in &mut unit.procedures {
        for clause in &mut procedure.clauses {
            let result = Slot::Result(procedure.label, arity(&clause.required, clause.rest));
            let parameters = clause.required.iter_mut().map(|(variable, kind)| (Slot::Parameter(*variable), kind));
            for (slot, kind) in parameters.chain([(result, &mut clause.result)]) {
                if *kind == Type::FLONUM && !needs.unboxed.contains(&slot) {
                    *kind = Type::ANY;
                }
            }
            if clause.result == Type::FLONUM {
                each_result(&mut clause.body, &mut |leaf| await_standard_call(leaf, &mut unit.variables));
            }
        }
    }
    unit
}

#[derive(Default)]
struct Needs {
    unboxed: FxHashSet<Slot>,
    parameters: FxHashMap<(Global, Arity), Vec<Variable>>,
    boxed: Vec<Slot>,
    /// What is better boxed if this is.
    followers: FxHashMap<Slot, Vec<Slot>>,
}

impl Needs {
    fn follow(&mut self, leader: Option<Slot>, follower: Slot) {
        match leader.filter(|leader| self.unboxed.contains(leader)) {
            _ if !self.unboxed.contains(&follower) => {}
            Some(leader) => self.followers.entry(leader).or_default().push(follower),
            None => self.boxed.push(follower),
        }
    }

    /// Notes that a value goes to a slot, or with `None`, where it must be an object.
    fn passes(&mut self, value: &Expr, slot: Option<Slot>) {
        if let Expr::Reference(variable) = *value {
            self.follow(slot, Slot::Parameter(variable));
        }
    }

    /// Notes one way for a clause to return, and says whether that may be with a flonum that has no box yet.
    fn returns(&mut self, result: Slot, leaf: &Expr) -> bool {
        self.passes(leaf, Some(result));
        match leaf {
            _ if is_standard_call(leaf) => return false,
            Expr::DirectCall(_, callee, arity, ..) => self.follow(Some(Slot::Result(*callee, *arity)), result),
            Expr::Call(..) | Expr::LinkedCall(..) => self.follow(None, result),
            Expr::Primitive(_, primitive, _) => return primitive.declaration().result.is_within(Type::NUMBER),
            Expr::Reference(_) => {}
            _ => return false,
        }
        true
    }
}

impl Visit for Needs {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::DirectCall(_, callee, arity, closure, arguments) => {
                // The standard procedures on numbers are mostly slow paths.
                if !callee.library.starts_with("(scm numbers") {
                    for (position, argument) in arguments.iter().enumerate() {
                        let parameter = self.parameters.get(&(*callee, *arity)).and_then(|it| it.get(position));
                        self.passes(argument, parameter.copied().map(Slot::Parameter));
                    }
                }
                closure.iter().for_each(|closure| self.passes(closure, None));
            }
            Expr::Call(_, _, arguments) => arguments.iter().for_each(|argument| self.passes(argument, None)),
            Expr::Closures(closures, _) => closures.iter().flat_map(|it| &it.free).for_each(|it| self.passes(it, None)),
            Expr::SetCell(_, operand) => self.passes(&operand.value, None),
            Expr::Primitive(_, primitive, operands)
                if matches!(primitive.declaration().effect, Effect::Allocates | Effect::Writes)
                    && !matches!(primitive.declaration().operation, Operation::Store(_)) =>
            {
                operands.iter().for_each(|operand| self.passes(&operand.value, None));
            }
            _ => {}
        }
        expr.walk(self);
    }
}

/// A standard procedure that is known to return a flonum, or never to return, makes no tail call to other code.
fn is_standard_call(expr: &Expr) -> bool {
    matches!(expr, Expr::DirectCall(_, callee, ..) | Expr::LinkedCall(_, callee, _) if is_standard_library(&callee.library))
}

fn await_standard_call(leaf: &mut Expr, variables: &mut Variables) {
    if is_standard_call(leaf) {
        let (result, call) = (variables.fresh("t".into()), mem::replace(leaf, Expr::Constant(Datum::Unspecified)));
        *leaf = Expr::Let(vec![(result, call)], Box::new(Expr::Reference(result)));
    }
}

/// Visits the expressions in tail position that do not jump.
fn each_result(expr: &mut Expr, action: &mut dyn FnMut(&mut Expr)) {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr {
            Expr::If(_, consequent, alternative) => pending.extend([&mut **consequent, alternative]),
            Expr::Labels(labels, body) => pending.extend(labels.iter_mut().map(|it| &mut it.body).chain([&mut **body])),
            Expr::Sequence(_, body) | Expr::Let(_, body) | Expr::Closures(_, body) | Expr::Receive(.., body) => {
                pending.push(body);
            }
            Expr::Jump(..) => {}
            _ => action(expr),
        }
    }
}
