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
mod expressions;
mod fold;
mod primitives;
pub(crate) mod references;

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use scm_datum::Site;
use scm_languages::immutable::{Definition, Expr, Lambda, Unit};
use scm_languages::{Variable, Variables};
use scm_model::{Global, Type};

use self::references::References;
use crate::Environment;
use crate::environment::{Binding, Signature};
use crate::forms::{UNSPECIFIED, arity, constructed_from, is_atom, is_static};
use crate::template::{Measure, Template};

/// How large a procedure may grow by taking in those that only it calls.
const MERGED_SIZE: u32 = 1500;

pub fn simplify(unit: Unit, environment: &mut Environment) -> Unit {
    let Unit { library, variables, mut definitions } = unit;
    for Definition { name, assigned, value, .. } in &definitions {
        let binding = match value {
            _ if *assigned => Binding::Unknown,
            Expr::Lambda(lambda) => opaque_procedure(lambda),
            _ => Binding::Variable(Type::ANY),
        };
        environment.define(*name, binding);
    }
    let (states, sole_callees) = Default::default();
    let mut simplifier = Simplifier {
        environment,
        variables,
        states,
        sole_callees,
        round: Round::First,
        room: 0,
        effort: None,
        site: None,
    };
    for round in [Round::First, Round::Second] {
        simplifier.round = round;
        simplifier.definitions(&mut definitions);
    }
    Unit { library, variables: simplifier.variables, definitions }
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
    /// The top-level procedures that have just one call.
    sole_callees: FxHashMap<Global, Template>,
    /// How much of those the current definition may still take in.
    room: u32,
    /// While a template is being copied: how much more may be copied within it.
    effort: Option<u32>,
    /// While a template is being copied: the place of the call, for code that has none.
    site: Option<Site>,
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
    procedure: Option<Rc<Binding>>,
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
    fn definitions(&mut self, definitions: &mut Vec<Definition>) {
        let merging = self.round == Round::Second;
        let references = References::of(definitions, &[]);
        for &index in &references.order {
            let Definition { name, exported, assigned, ref mut value } = definitions[index];
            let usage = references.usage[index];
            let input = mem::replace(value, UNSPECIFIED);
            self.room = if merging { self.room_in(name, &input) } else { 0 };
            self.find_single_calls(&input);
            *value = self.expr(input, if exported || usage.count > 0 { Context::Value } else { Context::Effect });
            if assigned {
                continue;
            }
            let binding = match &*value {
                Expr::Lambda(lambda) => {
                    if merging && !exported && usage.count == 1 && usage.calls == 1 {
                        self.offer_to_caller(name, lambda);
                    }
                    let (earlier, mut binding) = (self.binding(name), self.procedure(&Expr::Static(name), lambda));
                    self.keep_small_templates(&mut binding, &earlier);
                    binding
                }
                _ if is_atom(value) => Binding::Copy(value.clone()),
                _ if constructed_from(value).is_some() && is_static(value) => Binding::Object(self.type_of(value)),
                _ => Binding::Variable(Type::ANY),
            };
            self.environment.define(name, binding);
        }
        let mut live = references.usage.iter().map(|usage| usage.live);
        definitions.retain(|_| live.next() == Some(true));
    }

    /// A procedure that its own callers may inline stays small.
    fn room_in(&mut self, name: Global, value: &Expr) -> u32 {
        let Binding::Procedure(signatures) = &*self.binding(name) else { return 0 };
        if signatures.iter().any(|signature| signature.template.is_some()) {
            return 0;
        }
        Measure::of(value, MERGED_SIZE).map_or(0, |measure| MERGED_SIZE - measure.size)
    }

    fn offer_to_caller(&mut self, name: Global, lambda: &Lambda) {
        if let [clause] = &lambda.clauses[..]
            && let Some(measure) = Measure::of(&clause.body, MERGED_SIZE)
            && self.can_be_copied(&Expr::Static(name), lambda, 0, &measure)
        {
            self.sole_callees.insert(name, Template::new(clause, &measure, &mut self.variables));
        }
    }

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
