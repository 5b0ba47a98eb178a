//! Drops the clauses that no call can reach, and turns argument lists that are too long for the
//! calling convention into Scheme lists.

use std::mem;

use scm_datum::{Datum, Symbol};
use scm_languages::Variables;
use scm_languages::core::{Clause, Expr, Lambda, Unit, VisitMut};
use scm_model::Global;
use scm_model::context::MAX_ARGUMENTS;
use scm_model::names::Arity;

use crate::forms::{arity, is_simple, primitive};

pub fn normalize_arities(mut unit: Unit) -> Unit {
    let mut pass = Normalizer { variables: &mut unit.variables };
    unit.definitions.iter_mut().for_each(|(_, value)| pass.visit_expr(value));
    unit
}

struct Normalizer<'a> {
    variables: &'a mut Variables,
}

fn call(name: &str, operands: Vec<Expr>) -> Expr {
    Expr::Call(None, Box::new(Expr::Primitive(primitive(name))), operands)
}

impl VisitMut for Normalizer<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        expr.walk_mut(self);
        let Expr::Call(_, operator, operands) = expr else { return };
        let inline = matches!(**operator, Expr::Primitive(it) if is_simple(it) && it.lowers_with(operands.len()));
        if operands.len() > MAX_ARGUMENTS && !inline {
            let procedure = mem::replace(&mut **operator, Expr::Primitive(primitive("apply")));
            *operands = vec![procedure, call("list", mem::take(operands))];
        }
    }

    fn visit_lambda(&mut self, lambda: &mut Lambda) {
        lambda.walk_mut(self);
        let mut earlier: Vec<Arity> = Vec::new();
        lambda.clauses.retain(|clause| {
            let own = arity(&clause.required, clause.rest);
            let hidden = earlier.iter().any(|&other| other == own || other.rest && other.required <= own.required);
            earlier.push(own);
            !hidden
        });
        if lambda
            .clauses
            .iter()
            .any(|clause| clause.required.len() + usize::from(clause.rest.is_some()) > MAX_ARGUMENTS)
        {
            lambda.clauses = vec![self.taking_a_list(lambda.name, mem::take(&mut lambda.clauses))];
        }
    }
}

impl Normalizer<'_> {
    /// One clause that takes any arguments, and picks among `clauses` by their number.
    fn taking_a_list(&mut self, name: Option<Symbol>, clauses: Vec<Clause>) -> Clause {
        let [arguments, count] = ["arguments", "count"].map(|name| self.variables.fresh(name.into()));
        let reference = |variable| Expr::Reference(None, variable);
        let who = Expr::Constant(name.map_or(Datum::Boolean(false), Datum::Symbol));
        let message = Expr::Constant(Datum::String("wrong number of arguments".into()));
        let mut choice = call("assertion-violation", vec![who, message, reference(count)]);
        for Clause { required, rest, body } in clauses.into_iter().rev() {
            let needed = Expr::Constant(Datum::Integer(required.len() as i64));
            let test = call(if rest.is_some() { "fx>=?" } else { "fx=?" }, vec![reference(count), needed]);
            let (mut bindings, mut list) = (Vec::new(), arguments);
            for parameter in required {
                let tail = self.variables.fresh("tail".into());
                bindings.push((parameter, call("%car", vec![reference(list)])));
                bindings.push((tail, call("%cdr", vec![reference(list)])));
                list = tail;
            }
            bindings.extend(rest.map(|rest| (rest, reference(list))));
            choice = Expr::If(Box::new(test), Box::new(Expr::LetrecStar(bindings, Box::new(body))), Box::new(choice));
        }
        let length = Box::new(Expr::Linked(Global::new("(scm lists)", "length")));
        let length = Expr::Call(None, length, vec![reference(arguments)]);
        Clause { required: Vec::new(), rest: Some(arguments), body: Expr::Let(vec![(count, length)], Box::new(choice)) }
    }
}
