//! The simplifier: inlining, constant folding, copy propagation and removal of dead code, in the
//! manner of Waddell and Dybvig's "Fast and Effective Procedure Inlining".
//!
//! It reads *input* and writes *residual* code, whose variables are all new. Definitions are taken
//! callees first, so what is copied into a caller is already simplified, and its size is known.
//! There are two rounds. The first inlines little, and so makes templates that leave out slow paths.
//!
//! Nothing that does work is ever moved past anything else that does: an operand that is not an
//! atom is bound to a variable where it stood.

mod bindings;
mod calls;
mod definitions;
mod expressions;
mod fold;
mod policy;
mod primitives;
mod records;
pub(crate) mod references;
mod split;
mod survey;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use scm_datum::{Site, Symbol};
use scm_languages::immutable::{Expr, Lambda, Unit};
use scm_languages::{Variable, Variables};
use scm_model::{Global, Type};

use crate::Environment;
use crate::environment::{Binding, Signature};
use crate::forms::arity;

pub fn simplify(unit: Unit, environment: &mut Environment) -> Unit {
    let Unit { library, variables, mut definitions } = unit;
    let mut simplifier = Simplifier {
        environment,
        variables,
        states: Vec::new(),
        round: Round::First,
        sole_callees: FxHashMap::default(),
        heat: Heat::Once,
        copying: Copying::Nothing,
        effort: None,
        site: None,
        temporary: "t".into(),
    };
    definitions.iter().for_each(|definition| simplifier.declare(definition));
    for round in [Round::First, Round::Second] {
        simplifier.round = round;
        definitions = simplifier.definitions(definitions);
    }
    Unit { library, variables: simplifier.variables, definitions }
}

/// How often code is likely to run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heat {
    /// At the top level, or on the way to a failure.
    Once,
    Procedure,
    Loop,
}

/// Whose template the input comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Copying {
    Nothing,
    /// A standard procedure's, in a user's code. What it calls are its slow paths.
    Standard,
    Other,
}

/// What an expression's value is used for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Value,
    /// Only whether it is `#f`.
    Test,
    Effect,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    First,
    Second,
}

struct Simplifier<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: Variables,
    states: Vec<State>,
    round: Round,
    /// Top-level procedures that wait to be simplified at their only call.
    sole_callees: FxHashMap<Global, Lambda>,
    heat: Heat,
    copying: Copying,
    /// While a template is being copied: how much more may be copied within it.
    effort: Option<u32>,
    /// While a template is being copied: the place of the call, for code that has none.
    site: Option<Site>,
    /// The name of a variable that has no better.
    temporary: Symbol,
}

#[derive(Default)]
struct State {
    /// Of an input variable. A residual variable has none, so a residual atom is valid input.
    replacement: Option<Box<Replacement>>,
    /// Of an input variable: whether its only reference is the operator of a call.
    called_once: bool,
    /// Of a residual variable: never fewer than the references to it.
    uses: u32,
    kind: Option<Type>,
    /// Of a residual variable that is bound to a procedure or a record.
    known: Option<Rc<Binding>>,
}

enum Replacement {
    Atom(Expr),
    /// Input that waits to be simplified at its only call.
    Deferred(Lambda),
}

fn opaque_procedure(lambda: &Lambda) -> Binding {
    let arities = lambda.clauses.iter().map(|clause| arity(&clause.required, clause.rest));
    Binding::Procedure(arities.map(|arity| Signature::new(arity, None)).collect())
}

impl Simplifier<'_, '_> {
    fn binding(&mut self, name: Global) -> Rc<Binding> {
        self.environment.binding(name, &mut self.variables)
    }

    fn state(&mut self, variable: Variable) -> &mut State {
        if variable.0 as usize >= self.states.len() {
            self.states.resize_with(self.variables.count(), State::default);
        }
        &mut self.states[variable.0 as usize]
    }

    /// Makes the residual variable that stands for an input variable.
    fn rename(&mut self, input: Variable) -> Variable {
        let residual = self.variables.fresh(self.variables.name(input));
        self.replace(input, Replacement::Atom(Expr::Reference(residual)));
        residual
    }

    fn replace(&mut self, input: Variable, replacement: Replacement) {
        self.state(input).replacement = Some(Box::new(replacement));
    }
}
