//! Joins the bodies of several libraries and a program into one unit, after Keep and Dybvig.
//!
//! A member's reference to another's export becomes a reference to the variable itself, and nothing
//! stays exported. That is sound because no library outside a group refers to one inside it.

use rustc_hash::FxHashMap;
use scm_datum::{Datum, Symbol};
use scm_languages::core::{Expr, Unit, VisitMut};
use scm_languages::{Variable, Variables};
use scm_model::Global;

pub(crate) struct Fusion {
    unit: Unit,
    /// What the members so far export.
    exports: FxHashMap<Global, Variable>,
}

impl Fusion {
    pub fn new(library: Symbol) -> Fusion {
        let unit = Unit { library, variables: Variables::default(), definitions: Vec::new(), exports: Vec::new() };
        Fusion { unit, exports: FxHashMap::default() }
    }

    /// Its body runs after all that was added before.
    pub fn add_member(&mut self, member: Unit) {
        let Unit { library, variables, definitions, exports } = member;
        let first = self.unit.variables.count() as u32;
        for index in 0..variables.count() as u32 {
            self.unit.variables.fresh(variables.name(Variable(index)));
        }
        let mut rewiring = Rewiring { first, exports: &self.exports };
        for (mut variable, mut value) in definitions {
            rewiring.visit_variable(&mut variable);
            rewiring.visit_expr(&mut value);
            self.unit.definitions.push((variable, value));
        }
        let renumbered = |(variable, name): (Variable, _)| (Global { library, name }, Variable(first + variable.0));
        self.exports.extend(exports.into_iter().map(renumbered));
    }

    /// Runs the body of a library that was compiled by itself.
    pub fn invoke_outsider(&mut self, library: Symbol) {
        let call = Expr::Call(None, Box::new(Expr::Linked(Global::invoke(library))), Vec::new());
        let step = Expr::Sequence(vec![call], Box::new(Expr::Constant(Datum::Unspecified)));
        self.unit.definitions.push((self.unit.variables.fresh("_".into()), step));
    }

    pub fn finish(self) -> Unit {
        self.unit
    }
}

struct Rewiring<'a> {
    /// The group's number for the member's first variable.
    first: u32,
    exports: &'a FxHashMap<Global, Variable>,
}

impl VisitMut for Rewiring<'_> {
    fn visit_variable(&mut self, variable: &mut Variable) {
        variable.0 += self.first;
    }

    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        if let Expr::Imported(global) = expr
            && let Some(&variable) = self.exports.get(global)
        {
            *expr = Expr::Reference(None, variable);
        }
    }
}
