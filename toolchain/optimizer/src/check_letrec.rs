//! Makes a use of a `letrec` variable before its initialization an error, as R6RS requires.
//!
//! A use is checked only if some initializer could get to it too early, directly or by calling
//! procedures. The check reads a separate flag, so the variable itself stays unassigned and known.

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::Datum;
use scm_languages::core::{Expr, Lambda, Unit, VisitMut};
use scm_languages::{Variable, Variables, deep};
use scm_model::primitive::Effect;

use crate::forms::{is_simple, primitive};

pub fn check_letrec(mut unit: Unit) -> Unit {
    let places = vec![None; unit.variables.count()];
    let mut pass = Checker { variables: &mut unit.variables, places, groups: Vec::new(), depth: 0, acts: false };
    pass.check(&mut unit.definitions, true);
    unit
}

struct Checker<'a> {
    variables: &'a mut Variables,
    /// For the variables of the groups whose initializers are being visited: group and position.
    places: Vec<Option<(usize, usize)>>,
    groups: Vec<Group>,
    /// How many lambdas enclose this point.
    depth: usize,
    /// Whether the code so far, outside its lambdas, may call a procedure or store one.
    acts: bool,
}

struct Group {
    depth: usize,
    initializers: Vec<Initializer>,
}

#[derive(Default)]
struct Initializer {
    mentions: Vec<usize>,
    /// The last position that it mentions outside any lambda.
    last_needed: Option<usize>,
    acts: bool,
    /// A lambda or a constant, which cannot even fail.
    trivial: bool,
}

impl VisitMut for Checker<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Reference(_, variable) => self.mention(*variable),
            Expr::Assign(variable, _) => {
                self.mention(*variable);
                self.acts = true;
            }
            Expr::Call(_, operator, operands) => {
                self.acts |= !matches!(**operator, Expr::Primitive(it)
                    if is_simple(it) && it.declaration().effect != Effect::Writes && it.lowers_with(operands.len()));
            }
            _ => {}
        }
        let sequential = matches!(expr, Expr::LetrecStar(..));
        match expr {
            Expr::Letrec(bindings, body) | Expr::LetrecStar(bindings, body) => deep(|| {
                self.check(bindings, sequential);
                self.visit_expr(body);
            }),
            _ => expr.walk_mut(self),
        }
    }

    fn visit_lambda(&mut self, lambda: &mut Lambda) {
        let acts = self.acts;
        self.depth += 1;
        lambda.walk_mut(self);
        self.depth -= 1;
        self.acts = acts;
    }
}

impl Checker<'_> {
    fn mention(&mut self, variable: Variable) {
        let Some(&Some((group, position))) = self.places.get(variable.0 as usize) else { return };
        let Group { depth, initializers } = &mut self.groups[group];
        let Some(current) = initializers.last_mut() else { return };
        current.mentions.push(position);
        if *depth == self.depth {
            current.last_needed = current.last_needed.max(Some(position));
        }
    }

    /// Afterwards the bindings mean the same whether or not they are evaluated in order.
    fn check(&mut self, bindings: &mut Vec<(Variable, Expr)>, sequential: bool) {
        let group = self.groups.len();
        self.groups.push(Group { depth: self.depth, initializers: Vec::new() });
        for (position, (variable, _)) in bindings.iter().enumerate() {
            self.places[variable.0 as usize] = Some((group, position));
        }
        for (position, (_, value)) in bindings.iter_mut().enumerate() {
            let trivial = matches!(value, Expr::Lambda(_) | Expr::Constant(_));
            self.groups[group].initializers.push(Initializer { trivial, ..Initializer::default() });
            let acted = mem::take(&mut self.acts);
            self.visit_expr(value);
            self.groups[group].initializers[position].acts = self.acts;
            self.acts |= acted;
        }
        let initializers = self.groups.remove(group).initializers;
        let limits = if sequential { sequential_limits(&initializers) } else { parallel_limits(&initializers) };
        let mut guard =
            Guard { places: &self.places, group, limit: 0, variables: self.variables, flags: Flags::default() };
        for (((_, value), initializer), limit) in bindings.iter_mut().zip(&initializers).zip(limits) {
            if initializer.mentions.iter().any(|&position| position >= limit) {
                guard.limit = limit;
                guard.visit_expr(value);
            }
        }
        let flags = guard.flags;
        bindings.iter().for_each(|(variable, _)| self.places[variable.0 as usize] = None);
        if !flags.is_empty() {
            *bindings = self.with_flags(mem::take(bindings), &flags, sequential);
        }
    }

    fn with_flags(
        &mut self,
        bindings: Vec<(Variable, Expr)>,
        flags: &Flags,
        sequential: bool,
    ) -> Vec<(Variable, Expr)> {
        let unassigned = || Expr::Call(None, Box::new(Expr::Primitive(primitive("%unassigned"))), Vec::new());
        let mut result: Vec<_> = bindings.iter().filter_map(|(it, _)| Some((*flags.get(it)?, unassigned()))).collect();
        let mut raised = Vec::new();
        for (variable, value) in bindings {
            result.push((variable, value));
            if let Some(&flag) = flags.get(&variable) {
                let raise = Expr::Assign(flag, Box::new(Expr::Constant(Datum::Boolean(true))));
                if sequential { &mut result } else { &mut raised }.push((self.variables.fresh("_".into()), raise));
            }
        }
        result.extend(raised);
        result
    }
}

const NO_CHECKS: usize = usize::MAX;

/// For each initializer, the first position that may be uninitialized when some of its code runs.
fn parallel_limits(initializers: &[Initializer]) -> Vec<usize> {
    initializers.iter().map(|it| if it.acts || it.last_needed.is_some() { 0 } else { NO_CHECKS }).collect()
}

/// As `parallel_limits`, for `letrec*`. Whatever an initializer that acts can reach may run from then on.
fn sequential_limits(initializers: &[Initializer]) -> Vec<usize> {
    let mut limits = vec![NO_CHECKS; initializers.len()];
    let mut reached = vec![false; initializers.len()];
    let mut running = Vec::new();
    for (now, initializer) in initializers.iter().enumerate() {
        if initializer.acts {
            reached[now] = true;
            running.push(now);
        } else if initializer.last_needed >= Some(now) {
            limits[now] = now;
        }
        while !initializer.trivial
            && let Some(position) = running.pop()
        {
            limits[position] = limits[position].min(now);
            for &next in &initializers[position].mentions {
                // A later one waits until it has a value.
                if !mem::replace(&mut reached[next], true) && next < now {
                    running.push(next);
                }
            }
        }
        if reached[now] && !initializer.acts {
            running.push(now);
        }
    }
    limits
}

type Flags = FxHashMap<Variable, Variable>;

/// Puts a check before each use of a group's variables from `limit` on.
struct Guard<'a> {
    places: &'a [Option<(usize, usize)>],
    group: usize,
    limit: usize,
    variables: &'a mut Variables,
    flags: Flags,
}

impl VisitMut for Guard<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        let (site, variable) = match *expr {
            Expr::Reference(site, variable) => (site, variable),
            Expr::Assign(variable, _) => (None, variable),
            _ => return,
        };
        let Some(&Some((group, position))) = self.places.get(variable.0 as usize) else { return };
        if group == self.group && position >= self.limit {
            let name = self.variables.name(variable);
            let flag =
                *self.flags.entry(variable).or_insert_with(|| self.variables.fresh(format!("{name}-ready").into()));
            let operands = vec![Expr::Reference(site, flag), Expr::Constant(Datum::Symbol(name))];
            let check = Expr::Call(site, Box::new(Expr::Primitive(primitive("%check-assigned"))), operands);
            let guarded = mem::replace(expr, Expr::Constant(Datum::Unspecified));
            *expr = Expr::Sequence(vec![check], Box::new(guarded));
        }
    }
}
