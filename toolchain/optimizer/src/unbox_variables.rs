//! Takes an assigned variable out of its box, if no closure holds it. Each assignment binds a new
//! variable, and labels take the current values as parameters, so that types follow them.
//!
//! A call that returns twice would bring back an old value. So no call in the variable's scope may
//! run unknown code, unless the program cannot capture a continuation at all.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use scm_datum::Datum;
use scm_languages::looped::{Clause, Expr, Label, Unit, Visit, VisitMut};
use scm_languages::{Variable, Variables, deep};
use scm_model::Type;
use scm_model::primitive::Operation;

use crate::Environment;
use crate::check_calls::Conduct;
use crate::forms::is_simple;

/// How many variables are taken out of their boxes at one point.
const MAX_OPEN: usize = 16;
/// How far within operands and labels an assignment may be. Each level searches for it again.
const MAX_DEPTH: u32 = 32;

const NOTHING: Expr = Expr::Constant(Datum::Unspecified);

pub fn unbox_variables(mut unit: Unit, environment: &mut Environment) -> Unit {
    let variables = &mut unit.variables;
    for item in &mut unit.items {
        let (open, unboxed) = Default::default();
        let mut search = Search { environment, variables, open, unboxed, waiting: 0, depth: 0 };
        search.visit_item(item);
        if !search.unboxed.is_empty() {
            let (unboxed, (current, carried)) = (search.unboxed, Default::default());
            Rewriter { variables, unboxed, current, carried }.visit_item(item);
        }
    }
    unit
}

/// The variable of the box that an expression reads or writes, and whether it writes.
fn access(expr: &Expr) -> Option<(Variable, bool)> {
    let Expr::Operate(_, primitive, operands) = expr else { return None };
    match (primitive.declaration().operation, operands.first()) {
        (Operation::Unbox, Some(Expr::Reference(variable))) => Some((*variable, false)),
        (Operation::SetBox, Some(Expr::Reference(variable))) => Some((*variable, true)),
        _ => None,
    }
}

fn makes_box(expr: &Expr) -> bool {
    matches!(expr, Expr::Operate(_, primitive, _) if primitive.declaration().operation == Operation::Box)
}

struct Search<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: &'a mut Variables,
    /// The boxes of this clause that are in scope, with `waiting` and `depth` where each was bound.
    open: Vec<(Variable, u32, u32)>,
    unboxed: FxHashSet<Variable>,
    /// How many forms wait for the value of this one.
    waiting: u32,
    depth: u32,
}

impl Visit for Search<'_, '_> {
    fn visit_clause(&mut self, clause: &Clause) {
        let outer = mem::take(&mut self.open);
        self.tail(&clause.body);
        self.open = outer;
    }

    fn visit_expr(&mut self, expr: &Expr) {
        (self.waiting, self.depth) = (self.waiting + 1, self.depth + 1);
        self.tail(expr);
        (self.waiting, self.depth) = (self.waiting - 1, self.depth - 1);
    }
}

impl Search<'_, '_> {
    fn tail(&mut self, expr: &Expr) {
        deep(|| match expr {
            Expr::Reference(variable) => _ = self.unboxed.remove(variable),
            Expr::Operate(_, _, operands) if let Some((variable, writes)) = access(expr) => {
                if !self.open.iter().any(|it| it.0 == variable && (!writes || self.depth - it.2 <= MAX_DEPTH)) {
                    self.unboxed.remove(&variable);
                }
                operands[1..].iter().for_each(|operand| self.visit_expr(operand));
            }
            Expr::Let(bindings, body) => {
                let outer = self.open.len();
                for (variable, value) in bindings {
                    self.visit_expr(value);
                    if makes_box(value) && self.open.len() < MAX_OPEN {
                        self.open.push((*variable, self.waiting, self.depth));
                        self.unboxed.insert(*variable);
                    }
                }
                self.tail(body);
                self.open.truncate(outer);
            }
            Expr::If(test, consequent, alternative) => {
                self.visit_expr(test);
                self.tail(consequent);
                self.tail(alternative);
            }
            Expr::Sequence(effects, body) => {
                effects.iter().for_each(|effect| self.visit_expr(effect));
                self.tail(body);
            }
            Expr::Fix(procedures, body) => {
                procedures.iter().for_each(|(_, lambda)| self.visit_lambda(lambda));
                self.tail(body);
            }
            Expr::Labels(labels, body) => {
                self.depth += 1;
                labels.iter().map(|label| &label.body).chain([&**body]).for_each(|body| self.tail(body));
                self.depth -= 1;
            }
            Expr::Receive(_, producer, _, _, body) => {
                // No label could take its values together with what it assigns.
                self.depth += MAX_DEPTH;
                self.visit_expr(producer);
                self.depth -= MAX_DEPTH;
                self.tail(body);
            }
            _ => {
                if !self.open.is_empty() && self.may_return_twice(expr) {
                    let across = self.open.iter().filter(|it| it.1 < self.waiting);
                    across.for_each(|it| _ = self.unboxed.remove(&it.0));
                }
                expr.walk(self);
            }
        });
    }

    fn may_return_twice(&mut self, expr: &Expr) -> bool {
        match expr {
            _ if self.environment.calls_return_once => false,
            Expr::Call(_, operator, operands) if let Expr::Static(name) = **operator => {
                let binding = self.environment.binding(name, self.variables);
                binding.clause(operands.len()).is_none_or(|it| it.contract.conduct == Conduct::Unknown)
            }
            Expr::Operate(_, primitive, _) => {
                let declaration = primitive.declaration();
                !is_simple(*primitive) && declaration.result != Type::NONE && declaration.operation != Operation::Values
            }
            _ => matches!(expr, Expr::Call(..) | Expr::LinkedCall(..)),
        }
    }
}

struct Rewriter<'a> {
    variables: &'a mut Variables,
    unboxed: FxHashSet<Variable>,
    /// The variable that has the value of each box at this point.
    current: FxHashMap<Variable, Variable>,
    /// The boxes whose values each label takes after its own parameters.
    carried: FxHashMap<Variable, Vec<Variable>>,
}

/// The label that an expression which assigns goes on to, and whether it takes the expression's value.
type Exit = Option<(Variable, bool)>;

/// What comes before the rest of a body.
enum Step {
    Bindings(Vec<(Variable, Expr)>),
    Effects(Vec<Expr>),
    /// An expression that jumps to a label, and the label's name and parameters.
    Join(Expr, Variable, Vec<Variable>),
}

impl VisitMut for Rewriter<'_> {
    /// For an expression that assigns nothing bound outside it.
    fn visit_expr(&mut self, expr: &mut Expr) {
        *expr = self.rewrite(mem::replace(expr, NOTHING), &[], None);
    }
}

impl Rewriter<'_> {
    /// Of the boxes bound outside it, `expr` assigns at most those in `mutable`.
    fn rewrite(&mut self, mut expr: Expr, mutable: &[Variable], exit: Exit) -> Expr {
        let operand_assigns =
            !mutable.is_empty() && operands(&mut expr).iter().any(|operand| !assigned(&[operand], mutable).is_empty());
        deep(|| match expr {
            Expr::Let(bindings, body) => {
                self.steps(bindings.into_iter().map(|it| (Some(it.0), it.1)).collect(), *body, mutable, exit)
            }
            Expr::Sequence(effects, body) => {
                self.steps(effects.into_iter().map(|it| (None, it)).collect(), *body, mutable, exit)
            }
            Expr::Labels(labels, body) => self.labels(labels, *body, mutable, exit),
            _ if let Some((variable, writes)) = access(&expr).filter(|it| self.unboxed.contains(&it.0)) => {
                if writes {
                    return self.steps(vec![(None, expr)], NOTHING, mutable, exit);
                }
                self.leave(Expr::Reference(self.current[&variable]), exit)
            }
            _ if operand_assigns => {
                let steps = operands(&mut expr).into_iter().filter(|it| !is_fixed(it)).map(|operand| {
                    let variable = self.variables.fresh("t".into());
                    (Some(variable), mem::replace(operand, Expr::Reference(variable)))
                });
                let steps = steps.collect();
                self.steps(steps, expr, mutable, exit)
            }
            Expr::If(mut test, consequent, alternative) => {
                self.visit_expr(&mut test);
                let [consequent, alternative] = [consequent, alternative].map(|it| self.branch(*it, mutable, exit));
                Expr::If(test, Box::new(consequent), Box::new(alternative))
            }
            Expr::Fix(mut procedures, body) => {
                procedures.iter_mut().for_each(|(_, lambda)| self.visit_lambda(lambda));
                Expr::Fix(procedures, Box::new(self.rewrite(*body, mutable, exit)))
            }
            Expr::Receive(site, mut producer, required, rest, body) => {
                self.visit_expr(&mut producer);
                Expr::Receive(site, producer, required, rest, Box::new(self.rewrite(*body, mutable, exit)))
            }
            Expr::Jump(label, mut operands) => {
                operands.iter_mut().for_each(|operand| self.visit_expr(operand));
                self.jump(label, operands)
            }
            _ => {
                expr.walk_mut(self);
                self.leave(expr, exit)
            }
        })
    }

    /// Rewrites one of several paths from this point.
    fn branch(&mut self, expr: Expr, mutable: &[Variable], exit: Exit) -> Expr {
        let before: Vec<_> = mutable.iter().map(|&it| (it, self.current[&it])).collect();
        let result = self.rewrite(expr, mutable, exit);
        self.current.extend(before);
        result
    }

    fn leave(&mut self, result: Expr, exit: Exit) -> Expr {
        match exit {
            None => result,
            Some((label, true)) => self.jump(label, vec![result]),
            Some((label, false)) => Expr::Sequence(vec![result], Box::new(self.jump(label, Vec::new()))),
        }
    }

    fn jump(&mut self, label: Variable, mut operands: Vec<Expr>) -> Expr {
        let boxes = self.carried.get(&label).into_iter().flatten();
        operands.extend(boxes.map(|it| Expr::Reference(self.current[it])));
        Expr::Jump(label, operands)
    }

    /// Makes the variable that has the value of a box from now on.
    fn renew(&mut self, boxed: Variable) -> Variable {
        let variable = self.variables.fresh(self.variables.name(boxed));
        self.current.insert(boxed, variable);
        variable
    }

    fn labels(&mut self, mut labels: Vec<Label>, body: Expr, mutable: &[Variable], exit: Exit) -> Expr {
        let mutable = assigned(&labels.iter().map(|label| &label.body).chain([&body]).collect::<Vec<_>>(), mutable);
        self.carried.extend(labels.iter().map(|label| (label.name, mutable.clone())));
        let body = self.rewrite(body, &mutable, exit);
        for label in &mut labels {
            label.parameters.extend(mutable.iter().map(|&boxed| self.renew(boxed)));
            label.body = self.rewrite(mem::replace(&mut label.body, NOTHING), &mutable, exit);
        }
        Expr::Labels(labels, Box::new(body))
    }

    fn steps(&mut self, inputs: Vec<(Option<Variable>, Expr)>, body: Expr, mutable: &[Variable], exit: Exit) -> Expr {
        let (mut mutable, mut steps) = (mutable.to_vec(), Vec::new());
        for (variable, mut value) in inputs {
            let made = variable.filter(|variable| self.unboxed.contains(variable));
            let written = access(&value).filter(|it| it.1 && self.unboxed.contains(&it.0)).map(|it| it.0);
            let (Some(boxed), Expr::Operate(_, _, operands)) = (made.or(written), &mut value) else {
                self.step(variable, value, &mutable, &mut steps);
                continue;
            };
            let new = self.variables.fresh(self.variables.name(boxed));
            self.step(Some(new), operands.pop().unwrap_or(NOTHING), &mutable, &mut steps);
            self.current.insert(boxed, new);
            mutable.extend(made);
            if made.is_none() && variable.is_some() {
                self.step(variable, NOTHING, &[], &mut steps);
            }
        }
        let body = self.rewrite(body, &mutable, exit);
        steps.into_iter().rev().fold(body, |body, step| match step {
            Step::Bindings(bindings) => Expr::Let(bindings, Box::new(body)),
            Step::Effects(effects) => Expr::Sequence(effects, Box::new(body)),
            Step::Join(first, name, parameters) => {
                Expr::Labels(vec![Label { name, parameters, body }], Box::new(first))
            }
        })
    }

    fn step(&mut self, variable: Option<Variable>, mut value: Expr, mutable: &[Variable], steps: &mut Vec<Step>) {
        let mutable = assigned(&[&value], mutable);
        if !mutable.is_empty() {
            let label = self.variables.fresh("assigned".into());
            self.carried.insert(label, mutable.clone());
            let first = self.rewrite(value, &mutable, Some((label, variable.is_some())));
            let parameters = variable.into_iter().chain(mutable.into_iter().map(|boxed| self.renew(boxed))).collect();
            return steps.push(Step::Join(first, label, parameters));
        }
        self.visit_expr(&mut value);
        match (variable, steps.last_mut()) {
            (Some(variable), Some(Step::Bindings(bindings))) => bindings.push((variable, value)),
            (Some(variable), _) => steps.push(Step::Bindings(vec![(variable, value)])),
            (None, Some(Step::Effects(effects))) => effects.push(value),
            (None, _) => steps.push(Step::Effects(vec![value])),
        }
    }
}

/// What a form evaluates before it does its own work.
fn operands(expr: &mut Expr) -> Vec<&mut Expr> {
    match expr {
        Expr::If(operand, ..) | Expr::SetCell(_, operand) => vec![operand],
        Expr::Call(_, operator, operands) => [&mut **operator].into_iter().chain(operands).collect(),
        Expr::Operate(_, _, operands) | Expr::LinkedCall(_, _, operands) | Expr::Jump(_, operands) => {
            operands.iter_mut().collect()
        }
        _ => Vec::new(),
    }
}

fn is_fixed(expr: &Expr) -> bool {
    matches!(expr, Expr::Constant(_) | Expr::Reference(_) | Expr::Static(_))
}

/// Those of `boxes` that `exprs` assign.
fn assigned(exprs: &[&Expr], boxes: &[Variable]) -> Vec<Variable> {
    struct Assignments<'a>(&'a [Variable], Vec<Variable>);

    impl Visit for Assignments<'_> {
        fn visit_clause(&mut self, _: &Clause) {}

        fn visit_expr(&mut self, expr: &Expr) {
            if let Some((variable, true)) = access(expr)
                && self.0.contains(&variable)
                && !self.1.contains(&variable)
            {
                self.1.push(variable);
            }
            if self.1.len() < self.0.len() {
                expr.walk(self);
            }
        }
    }

    let mut search = Assignments(boxes, Vec::new());
    exprs.iter().for_each(|expr| search.visit_expr(expr));
    search.1
}
