//! Turns procedures that always return to the same place into labels, and the tail calls of a
//! procedure to itself into jumps.
//!
//! Expressions are numbered in preorder. A *continuation* is named by the outermost expression
//! that returns to it. When a group of procedures calls itself only in tail position, and all its
//! other calls have one continuation, its bodies join that continuation and its labels go there.

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::Site;
use scm_languages::looped::{self, Clause, Expr, Label, Translate, Unit};
use scm_languages::placed::{self, Item, Lambda, Visit};
use scm_languages::{Variable, Variables, deep};
use scm_model::Global;
use scm_model::names::Arity;
use scm_model::primitive::Effect;

use crate::forms::arity;

type Number = usize;

pub fn recognize_loops(mut unit: placed::Unit) -> Unit {
    let mut variables = mem::take(&mut unit.variables);
    let (callees, joined, plan) = Default::default();
    let mut analysis = Analysis { variables: &mut variables, callees, joined, frame_uses: 0, plan };
    analysis.visit_unit(&unit);
    let plan = analysis.plan;
    let unit =
        Rewriter { variables: &mut variables, plan, next: 0, waiting: FxHashMap::default() }.translate_unit(unit);
    Unit { variables, ..unit }
}

#[derive(Default)]
struct Plan {
    /// The calls that become jumps, with their labels.
    jumps: FxHashMap<Number, Variable>,
    /// For each `Fix` that becomes labels, the expression that they go around.
    destinations: FxHashMap<Number, Number>,
    /// The bodies of clauses that jump back to their start, with their labels.
    self_loops: FxHashMap<Number, Variable>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Local(Variable),
    TopLevel(Global),
}

struct Callee {
    arities: Vec<Arity>,
    /// The continuation of each clause.
    bodies: Vec<Number>,
    calls: Vec<Call>,
    escapes: bool,
}

struct Call {
    number: Number,
    continuation: Number,
    clause: usize,
}

struct Analysis<'a> {
    variables: &'a mut Variables,
    callees: FxHashMap<Name, Callee>,
    /// For each expression so far: itself, or the continuation that it has joined.
    joined: Vec<Number>,
    frame_uses: usize,
    plan: Plan,
}

impl Visit for Analysis<'_> {
    fn visit_item(&mut self, item: &Item) {
        let (Item::Procedure(name, lambda) | Item::WellKnown(name, lambda)) = item else {
            return item.walk(self);
        };
        let name = Name::TopLevel(*name);
        self.declare(name, lambda);
        self.procedure(name, lambda);
        if let Some(callee) = self.callees.remove(&name) {
            self.find_self_loops(&callee);
        }
    }

    fn visit_expr(&mut self, expr: &placed::Expr) {
        self.in_continuation(expr, self.joined.len());
    }
}

impl Analysis<'_> {
    fn in_continuation(&mut self, expr: &placed::Expr, continuation: Number) {
        use placed::Expr;
        let number = self.joined.len();
        self.joined.push(number);
        deep(|| match expr {
            Expr::If(test, consequent, alternative) => {
                self.visit_expr(test);
                self.in_continuation(consequent, continuation);
                self.in_continuation(alternative, continuation);
            }
            Expr::Sequence(effects, result) => {
                effects.iter().for_each(|effect| self.visit_expr(effect));
                self.in_continuation(result, continuation);
            }
            Expr::Let(bindings, body) => {
                bindings.iter().for_each(|(_, value)| self.visit_expr(value));
                self.in_continuation(body, continuation);
            }
            Expr::Receive(_, producer, _, _, body) => {
                self.visit_expr(producer);
                self.in_continuation(body, continuation);
            }
            Expr::Fix(procedures, body) => self.group(number, procedures, body, continuation),
            Expr::Call(_, operator, operands) => {
                if self.record_call(operator, operands.len(), number, continuation) {
                    self.joined.push(number + 1);
                } else {
                    self.visit_expr(operator);
                }
                operands.iter().for_each(|operand| self.visit_expr(operand));
            }
            Expr::Reference(variable) => {
                self.callees.entry(Name::Local(*variable)).and_modify(|callee| callee.escapes = true);
            }
            _ => {
                self.frame_uses +=
                    usize::from(matches!(expr, Expr::Operate(_, it, _) if it.declaration().effect == Effect::Frame));
                expr.walk(self);
            }
        });
    }

    fn record_call(&mut self, operator: &placed::Expr, count: usize, number: Number, continuation: Number) -> bool {
        let name = match *operator {
            placed::Expr::Reference(variable) => Name::Local(variable),
            placed::Expr::Static(name) => Name::TopLevel(name),
            _ => return false,
        };
        let Some(callee) = self.callees.get_mut(&name) else { return false };
        let clause = callee.arities.iter().position(|arity| arity.accepts(count));
        callee.calls.extend(clause.map(|clause| Call { number, continuation, clause }));
        clause.is_some()
    }

    fn declare(&mut self, name: Name, lambda: &Lambda) {
        let arities = lambda.clauses.iter().map(|clause| arity(&clause.required, clause.rest)).collect();
        self.callees.insert(name, Callee { arities, bodies: Vec::new(), calls: Vec::new(), escapes: false });
    }

    fn procedure(&mut self, name: Name, lambda: &Lambda) {
        for clause in &lambda.clauses {
            self.callees.entry(name).and_modify(|callee| callee.bodies.push(self.joined.len()));
            self.visit_expr(&clause.body);
        }
    }

    fn group(&mut self, number: Number, procedures: &[(Variable, Lambda)], body: &placed::Expr, continuation: Number) {
        let frame_uses = self.frame_uses;
        procedures.iter().for_each(|(variable, lambda)| self.declare(Name::Local(*variable), lambda));
        procedures.iter().for_each(|(variable, lambda)| self.procedure(Name::Local(*variable), lambda));
        let (inside, needs_frames) = (number + 1..self.joined.len(), self.frame_uses != frame_uses);
        self.in_continuation(body, continuation);

        let callees: Vec<Callee> = procedures.iter().filter_map(|it| self.callees.remove(&Name::Local(it.0))).collect();
        let is_plain = |callee: &Callee| !callee.escapes && matches!(callee.arities[..], [Arity { rest: false, .. }]);
        let bodies: Vec<Number> = callees.iter().flat_map(|callee| &callee.bodies).copied().collect();
        let continuations = callees.iter().flat_map(|callee| &callee.calls).map(|call| self.find(call.continuation));
        let mut outer: Vec<Number> = continuations.filter(|it| bodies.binary_search(it).is_err()).collect();
        outer.dedup();
        match outer[..] {
            [only] if !inside.contains(&only) && !needs_frames && callees.iter().all(is_plain) => {
                bodies.into_iter().for_each(|body| self.joined[body] = only);
                self.plan.destinations.insert(number, if only == continuation { number } else { only });
                for (callee, (label, _)) in callees.iter().zip(procedures) {
                    self.plan.jumps.extend(callee.calls.iter().map(|call| (call.number, *label)));
                }
            }
            _ => callees.iter().for_each(|callee| self.find_self_loops(callee)),
        }
    }

    fn find_self_loops(&mut self, callee: &Callee) {
        for call in &callee.calls {
            let body = callee.bodies[call.clause];
            if self.find(call.continuation) == body && !callee.arities[call.clause].rest {
                let label = self.plan.self_loops.entry(body).or_insert_with(|| self.variables.fresh("again".into()));
                self.plan.jumps.insert(call.number, *label);
            }
        }
    }

    fn find(&mut self, mut continuation: Number) -> Number {
        while self.joined[continuation] != continuation {
            self.joined[continuation] = self.joined[self.joined[continuation]];
            continuation = self.joined[continuation];
        }
        continuation
    }
}

/// Numbers the expressions as `Analysis` did.
struct Rewriter<'a> {
    variables: &'a mut Variables,
    plan: Plan,
    next: Number,
    /// The groups of labels to put around an expression, outermost first.
    waiting: FxHashMap<Number, Vec<Vec<Label>>>,
}

impl Translate for Rewriter<'_> {
    fn translate_expr(&mut self, expr: placed::Expr) -> Expr {
        let number = self.next;
        self.next += 1;
        let expr = looped::dispatch_expr(self, expr);
        let groups = self.waiting.remove(&number).unwrap_or_default();
        groups.into_iter().rev().fold(expr, |body, labels| Expr::Labels(labels, Box::new(body)))
    }

    fn translate_clause(&mut self, placed::Clause { required, rest, body }: placed::Clause) -> Clause {
        let self_loop = self.plan.self_loops.remove(&self.next);
        let body = self.translate_expr(body);
        let Some(name) = self_loop else { return Clause { required, rest, body } };
        let arguments: Vec<_> = required.iter().map(|&it| self.variables.fresh(self.variables.name(it))).collect();
        let start = Expr::Jump(name, arguments.iter().copied().map(Expr::Reference).collect());
        let body = Expr::Labels(vec![Label { name, parameters: required, body }], Box::new(start));
        Clause { required: arguments, rest, body }
    }

    fn expr_fix(&mut self, procedures: Vec<(Variable, Lambda)>, body: Box<placed::Expr>) -> Expr {
        let destination = self.plan.destinations.remove(&(self.next - 1));
        let procedures = procedures.into_iter().map(|(name, lambda)| (name, self.translate_lambda(lambda)));
        let Some(destination) = destination else {
            return Expr::Fix(procedures.collect(), Box::new(self.translate_expr(*body)));
        };
        let labels = procedures.map(|(name, mut lambda)| {
            let Clause { required, mut body, .. } = lambda.clauses.remove(0);
            crate::trace_sites::loop_at(lambda.site, &mut body);
            Label { name, parameters: required, body }
        });
        let labels = labels.collect();
        self.waiting.entry(destination).or_default().push(labels);
        self.translate_expr(*body)
    }

    fn expr_call(&mut self, site: Option<Site>, operator: Box<placed::Expr>, operands: Vec<placed::Expr>) -> Expr {
        let label = self.plan.jumps.remove(&(self.next - 1));
        let operator = self.translate_expr(*operator);
        let operands = operands.into_iter().map(|operand| self.translate_expr(operand)).collect();
        match label {
            Some(label) => Expr::Jump(label, operands),
            None => Expr::Call(site, Box::new(operator), operands),
        }
    }
}
