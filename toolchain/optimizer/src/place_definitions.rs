//! Sorts the top level into closed procedures, objects and cells, which the linker lays out, and
//! the steps that remain to be run. Definitions that nothing needs are dropped.

use std::mem;

use scm_datum::{Datum, Site};
use scm_languages::placed::{Expr, Item, Static, Translate, Unit};
use scm_languages::{Variables, deep, immutable};
use scm_model::layout::immediate;
use scm_model::primitive::Operation;
use scm_model::{Global, Primitive};

use crate::Environment;
use crate::forms::{UNSPECIFIED, is_static, word_constant};
use crate::simplify::references::{References, Usage};

#[derive(Debug, thiserror::Error)]
#[error("the intrinsic `{primitive}` can only be called, and only with the operands that it declares")]
pub struct MisusedIntrinsic {
    primitive: Primitive,
    pub site: Option<Site>,
}

pub fn place_definitions(unit: immutable::Unit, environment: &mut Environment) -> Result<Unit, MisusedIntrinsic> {
    let (variables, objects, cells, items) = Default::default();
    let mut pass = Placer { environment, variables, objects, cells, items, error: None };
    let unit = pass.translate_unit(unit);
    pass.error.map_or(Ok(unit), Err)
}

struct Placer<'a, 'b> {
    environment: &'a mut Environment<'b>,
    variables: Variables,
    objects: Vec<(Global, Static)>,
    cells: Vec<(Global, Static)>,
    items: Vec<Item>,
    error: Option<MisusedIntrinsic>,
}

impl Translate for Placer<'_, '_> {
    fn translate_unit(&mut self, mut unit: immutable::Unit) -> Unit {
        self.variables = unit.variables;
        let references = References::of(&unit.definitions, &self.environment.published);
        for index in references.order {
            let definition = &mut unit.definitions[index];
            let value = mem::replace(&mut definition.value, UNSPECIFIED);
            self.place(index as u32, definition, value, references.usage[index]);
        }
        Unit {
            library: unit.library,
            variables: mem::take(&mut self.variables),
            objects: mem::take(&mut self.objects),
            cells: mem::take(&mut self.cells),
            items: mem::take(&mut self.items),
        }
    }

    fn expr_global(&mut self, name: Global) -> Expr {
        if self.environment.binding(name, &mut self.variables).is_static() {
            Expr::Static(name)
        } else {
            Expr::Global(name)
        }
    }

    fn expr_linked(&mut self, name: Global) -> Expr {
        Expr::Static(self.linked(name))
    }

    fn expr_primitive(&mut self, primitive: Primitive) -> Expr {
        Expr::Static(self.procedure_of(primitive, None))
    }

    fn expr_call(
        &mut self,
        site: Option<Site>,
        operator: Box<immutable::Expr>,
        operands: Vec<immutable::Expr>,
    ) -> Expr {
        let operands = operands.into_iter().map(|operand| self.translate_expr(operand)).collect();
        match *operator {
            immutable::Expr::Linked(name) => Expr::LinkedCall(site, name, operands),
            immutable::Expr::Primitive(primitive) => {
                Expr::LinkedCall(site, self.procedure_of(primitive, site), operands)
            }
            operator => Expr::Call(site, Box::new(self.translate_expr(operator)), operands),
        }
    }
}

impl Placer<'_, '_> {
    fn place(&mut self, position: u32, definition: &immutable::Definition, value: immutable::Expr, usage: Usage) {
        let immutable::Definition { name, exported, .. } = *definition;
        if !is_static(&value) {
            let cell = (exported || usage.count > 0).then_some(name);
            self.cells.extend(cell.map(|name| (name, Static::Word(immediate::UNASSIGNED))));
            let step = Item::Step(position, cell, self.translate_expr(value));
            return self.items.push(step);
        }
        if !self.environment.binding(name, &mut self.variables).is_static() {
            let first = self.lay_out(name, value);
            return self.cells.push((name, first));
        }
        self.cells.extend(exported.then_some((name, Static::Named(name))));
        if let immutable::Expr::Lambda(lambda) = value {
            let kind = if !exported && usage.count == usage.calls { Item::WellKnown } else { Item::Procedure };
            let procedure = kind(name, self.translate_lambda(lambda));
            self.items.push(procedure);
        } else {
            let object = self.lay_out(name, value);
            self.objects.push((name, object));
        }
    }

    /// The value of an expression that `is_static`, in the definition of `owner`.
    fn lay_out(&mut self, owner: Global, value: immutable::Expr) -> Static {
        if let Some(word) = word_constant(&value) {
            return Static::Word(word);
        }
        let (primitive, operands) = match value {
            immutable::Expr::Constant(datum) => return Static::Constant(datum),
            immutable::Expr::Static(name) => return Static::Named(name),
            immutable::Expr::Linked(name) => return Static::Named(self.linked(name)),
            immutable::Expr::Primitive(primitive) => return Static::Named(self.procedure_of(primitive, None)),
            immutable::Expr::Lambda(lambda) => {
                let name = self.environment.fresh_name(&format!("{}/lambda", owner.name));
                let procedure = Item::Procedure(name, self.translate_lambda(lambda));
                self.items.push(procedure);
                return Static::Named(name);
            }
            immutable::Expr::Operate(_, primitive, operands) => (primitive, operands),
            _ => unreachable!("no other form is static"),
        };
        let mut parts: Vec<Static> =
            deep(|| operands.into_iter().map(|operand| self.lay_out(owner, operand)).collect());
        match primitive.declaration().operation {
            Operation::Immediate(word) => return Static::Word(word),
            Operation::Vector => return Static::Vector(parts),
            Operation::Object => return Static::Object(parts),
            Operation::List => parts.push(Static::Constant(Datum::Null)),
            _ => {}
        }
        let list = parts.into_iter().rev().reduce(|tail, head| Static::Pair(Box::new(head), Box::new(tail)));
        list.expect("`cons` and `cons*` have operands")
    }

    /// Later passes must not ask about a library that is linked to but perhaps not compiled yet.
    fn linked(&mut self, name: Global) -> Global {
        self.environment.declare_linked(name);
        name
    }

    fn procedure_of(&mut self, primitive: Primitive, site: Option<Site>) -> Global {
        let Some(name) = primitive.procedure() else {
            self.error.get_or_insert(MisusedIntrinsic { primitive, site });
            return Global::invoke(self.environment.library);
        };
        self.linked(name)
    }
}
