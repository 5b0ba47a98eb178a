//! Replaces a pair, vector or record that is only ever taken apart with a variable for each field.
//! A field that is written becomes a box, which is as good under re-entered continuations, and
//! which a later pass may remove.

use std::mem;

use rustc_hash::FxHashMap;
use scm_datum::Datum;
use scm_languages::looped::{Expr, Lambda, Unit, Visit, VisitMut};
use scm_languages::{Variable, Variables, deep};
use scm_model::primitive::{Operation, Sequence};
use scm_model::{Global, Type};

use crate::Environment;
use crate::forms::primitive;

const MAX_FIELDS: usize = 16;
const NOTHING: Expr = Expr::Constant(Datum::Unspecified);

pub fn replace_scalars(mut unit: Unit, environment: &Environment) -> Unit {
    if environment.optimizations.scalars && !environment.is_standard() {
        let mut finder = Finder::default();
        finder.visit_unit(&unit);
        let mut replacer = Replacer { objects: finder.objects, variables: &mut unit.variables };
        unit.items.iter_mut().for_each(|item| replacer.visit_item(item));
    }
    unit
}

struct Object {
    kind: Type,
    record_type: Option<Global>,
    /// How many lambdas enclose it. It is not replaced if a closure would have to hold its fields.
    depth: usize,
    is_written: Vec<bool>,
    fields: Vec<Variable>,
}

enum Use {
    Read(usize),
    Write(usize),
    Constant(Datum),
}

/// What a form does with one of the objects, if it is sure to succeed.
fn use_of(expr: &Expr, objects: &FxHashMap<Variable, Object>) -> Option<(Variable, Use)> {
    let Expr::Operate(_, called, operands) = expr else { return None };
    let Expr::Reference(variable) = operands.first()? else { return None };
    let object = objects.get(variable)?;
    let index = || match operands[1] {
        Expr::Constant(Datum::Integer(index)) => usize::try_from(index).ok().filter(|&it| it < object.is_written.len()),
        _ => None,
    };
    let usage = match (called.declaration().operation, object.kind) {
        (Operation::Is(kind), _) => Use::Constant(Datum::Boolean(object.kind.is_within(kind))),
        // A longer path that fails would report the whole pair.
        (Operation::Path("a"), Type::PAIR) => Use::Read(0),
        (Operation::Path("d"), Type::PAIR) => Use::Read(1),
        (Operation::SetCar, Type::PAIR) => Use::Write(0),
        (Operation::SetCdr, Type::PAIR) => Use::Write(1),
        (Operation::Length(Sequence::Vector), Type::VECTOR) => {
            Use::Constant(Datum::Integer(object.is_written.len() as i64))
        }
        (Operation::Element(Sequence::Vector), Type::VECTOR) | (Operation::Field, Type::OTHER) => Use::Read(index()?),
        (Operation::SetElement(Sequence::Vector), Type::VECTOR) | (Operation::SetField, Type::OTHER) => {
            Use::Write(index()?)
        }
        (Operation::IsInstance | Operation::IsObjectOf, _) if matches!(operands[1], Expr::Static(of) if Some(of) == object.record_type) => {
            Use::Constant(Datum::Boolean(true))
        }
        _ => return None,
    };
    Some((*variable, usage))
}

#[derive(Default)]
struct Finder {
    objects: FxHashMap<Variable, Object>,
    depth: usize,
}

impl Finder {
    fn object(&self, mut value: &Expr) -> Option<Object> {
        while let Expr::Let(_, rest) | Expr::Sequence(_, rest) = value {
            value = rest;
        }
        let Expr::Operate(_, called, operands) = value else { return None };
        let (kind, record_type) = match (called.declaration().operation, operands.first()) {
            (Operation::Cons, _) => (Type::PAIR, None),
            (Operation::Vector, _) => (Type::VECTOR, None),
            (Operation::Object, Some(Expr::Static(of))) => (Type::OTHER, Some(*of)),
            _ => return None,
        };
        let is_written = vec![false; operands.len() - usize::from(record_type.is_some())];
        (is_written.len() <= MAX_FIELDS).then(|| Object {
            kind,
            record_type,
            depth: self.depth,
            is_written,
            fields: Vec::new(),
        })
    }

    fn use_here(&self, expr: &Expr) -> Option<(Variable, Use)> {
        use_of(expr, &self.objects).filter(|(variable, _)| self.objects[variable].depth == self.depth)
    }
}

impl Visit for Finder {
    fn visit_lambda(&mut self, lambda: &Lambda) {
        self.depth += 1;
        lambda.walk(self);
        self.depth -= 1;
    }

    fn visit_expr(&mut self, expr: &Expr) {
        deep(|| match expr {
            Expr::Reference(variable) => _ = self.objects.remove(variable),
            Expr::Let(bindings, body) => {
                for (variable, value) in bindings {
                    self.visit_expr(value);
                    self.objects.extend(self.object(value).map(|object| (*variable, object)));
                }
                self.visit_expr(body);
            }
            // The other arm of an accessor's test mentions the object, but cannot be reached.
            Expr::If(test, consequent, alternative)
                if let Some((variable, Use::Constant(Datum::Boolean(true)))) = self.use_here(test) =>
            {
                self.visit_expr(consequent);
                let object = self.objects.remove(&variable);
                self.visit_expr(alternative);
                self.objects.extend(object.map(|object| (variable, object)));
            }
            Expr::Operate(_, _, operands) if let Some((variable, usage)) = self.use_here(expr) => {
                if let (Use::Write(index), Some(object)) = (usage, self.objects.get_mut(&variable)) {
                    object.is_written[index] = true;
                }
                operands[1..].iter().for_each(|operand| self.visit_expr(operand));
            }
            _ => expr.walk(self),
        });
    }
}

struct Replacer<'a> {
    objects: FxHashMap<Variable, Object>,
    variables: &'a mut Variables,
}

impl Replacer<'_> {
    /// Adds the bindings that stand for that of an object. The boxes are made last, as the object was.
    fn bind_fields(&mut self, variable: Variable, mut value: Expr, bindings: &mut Vec<(Variable, Expr)>) {
        let name = self.variables.name(variable);
        let operands = loop {
            value = match value {
                Expr::Let(inner, rest) => {
                    bindings.extend(inner);
                    *rest
                }
                Expr::Sequence(effects, rest) => {
                    bindings.push((self.variables.fresh("_".into()), Expr::Sequence(effects, Box::new(NOTHING))));
                    *rest
                }
                Expr::Operate(_, _, operands) => break operands,
                _ => unreachable!("an object is made by a primitive"),
            }
        };
        let Some(object) = self.objects.get_mut(&variable) else { return };
        let mut boxes = Vec::new();
        for (operand, &is_written) in operands.into_iter().skip(object.record_type.iter().len()).zip(&object.is_written)
        {
            let mut field = self.variables.fresh(name);
            bindings.push((field, operand));
            if is_written {
                let first = mem::replace(&mut field, self.variables.fresh(name));
                boxes.push((field, Expr::Operate(None, primitive("%box"), vec![Expr::Reference(first)])));
            }
            object.fields.push(field);
        }
        bindings.extend(boxes);
    }
}

impl VisitMut for Replacer<'_> {
    fn visit_expr(&mut self, expr: &mut Expr) {
        if let Expr::If(test, consequent, _) = expr
            && let Some((_, Use::Constant(Datum::Boolean(true)))) = use_of(test, &self.objects)
        {
            *expr = mem::replace(consequent, NOTHING);
            return deep(|| self.visit_expr(expr));
        }
        if let Expr::Let(bindings, body) = expr {
            for (variable, mut value) in mem::take(bindings) {
                deep(|| self.visit_expr(&mut value));
                match self.objects.contains_key(&variable) {
                    true => self.bind_fields(variable, value, bindings),
                    false => bindings.push((variable, value)),
                }
            }
            return deep(|| self.visit_expr(body));
        }
        let usage = use_of(expr, &self.objects);
        expr.walk_mut(self);
        let (Some((variable, usage)), Expr::Operate(_, _, operands)) = (usage, &mut *expr) else { return };
        let Object { fields, is_written, .. } = &self.objects[&variable];
        let on_box = |name, index: usize, value: Option<Expr>| {
            Expr::Operate(None, primitive(name), [Expr::Reference(fields[index])].into_iter().chain(value).collect())
        };
        *expr = match usage {
            Use::Constant(datum) => Expr::Constant(datum),
            Use::Read(index) if is_written[index] => on_box("%unbox", index, None),
            Use::Read(index) => Expr::Reference(fields[index]),
            Use::Write(index) => on_box("%set-box!", index, operands.pop()),
        };
    }
}
