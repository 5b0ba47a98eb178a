//! Follows values through cells, constants, pairs, boxes, vectors and records.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use scm_datum::Datum;
use scm_languages::deep;
use scm_languages::typed::{Expr, Operand, Static};
use scm_model::layout::Header;
use scm_model::primitive::{Effect, Operation, Sequence};
use scm_model::{Global, Primitive, Type};

use super::analysis::Analysis;
use super::bounds::Extent;
use super::facts::{Fact, Record};
use super::heap::{Field, Node, Stage};
use crate::forms::datum_type;

pub(super) const CAR: Field = 0;
pub(super) const CDR: Field = 1;
/// What is stored in a vector at an index that is not known. Element `i` is field `i + 1`.
pub(super) const ANY_ELEMENT: Field = 0;
/// Vectors and lists serve as records, so this many of their first elements are told apart.
const SEPARATE_ELEMENTS: usize = 32;
const SEPARATE_PAIRS: usize = 8;

/// A place that makes objects: the address of an expression's operands or of a constant, and which
/// of its objects. Addresses hold still, because nothing is copied while the analysis is in use.
pub(super) type Place = (*const (), usize);

/// The unit's own static record types, each with its ancestors and itself, and how many fields each of those has.
#[derive(Default)]
pub(crate) struct Lineages(FxHashMap<Global, Vec<(Global, usize)>>);

impl Lineages {
    pub fn of(objects: &[(Global, Static)]) -> Lineages {
        let types: FxHashMap<Global, (&Static, usize)> = (objects.iter())
            .filter_map(|(name, object)| match object {
                Static::Object(parts)
                    if let [Static::Word(header), ancestors, Static::Constant(Datum::Integer(size)), ..] =
                        &parts[..]
                        && *header == Header::RecordType.word() =>
                {
                    Some((*name, (ancestors, *size as usize)))
                }
                _ => None,
            })
            .collect();
        let lineage = |(&name, &(ancestors, size)): (&Global, &(&Static, usize))| {
            let ancestors = match ancestors {
                Static::Vector(ancestors) => &ancestors[..],
                Static::Constant(Datum::Vector(ancestors)) if ancestors.is_empty() => &[],
                _ => return None,
            };
            let ancestors = ancestors.iter().map(|ancestor| match ancestor {
                Static::Named(name) => Some((*name, types.get(name)?.1)),
                _ => None,
            });
            Some((name, ancestors.chain([Some((name, size))]).collect::<Option<_>>()?))
        };
        Lineages(types.iter().filter_map(lineage).collect())
    }

    /// Whether `child` is `parent` or descends from it, if that is known.
    pub fn descends(&self, child: Global, parent: Global) -> Option<bool> {
        if child == parent { Some(true) } else { Some(self.0.get(&child)?.iter().any(|it| it.0 == parent)) }
    }

    /// The type that declares a field.
    fn owner(&self, of: Global, index: usize) -> Option<Global> {
        Some(self.0.get(&of)?.iter().find(|ancestor| index < ancestor.1)?.0)
    }
}

impl Analysis {
    pub fn node_at(&mut self, place: Place, kind: Type) -> Node {
        *self.places.entry((place, kind)).or_insert_with(|| self.heap.node(kind, None))
    }

    /// What some fields of the objects of one type may hold.
    pub fn load(&mut self, object: Fact, kind: Type, fields: Option<&[Field]>) -> Fact {
        let start = if object.may_be_foreign(kind) { Fact::ANY } else { Fact::NONE };
        self.heap.nodes_of(object, kind).into_iter().fold(start, |all, node| {
            let fact = self.heap.read(node, fields);
            self.either(all, fact)
        })
    }

    pub fn store(&mut self, object: Fact, kind: Type, field: Field, value: Fact) {
        if object.may_be_foreign(kind) {
            self.heap.escape(value);
        }
        self.heap.nodes_of(object, kind).into_iter().for_each(|node| self.heap.write(node, field, value));
    }

    pub fn either(&mut self, a: Fact, b: Fact) -> Fact {
        self.heap.join(a, b, Fact::join)
    }

    /// Notes that an error report may name a value. A handler can then take it from the condition.
    pub fn blame(&mut self, fact: Fact) {
        if self.irritants_escape {
            self.heap.escape(fact);
        }
        self.observe(fact, true);
    }

    /// Only the code that is finally kept counts.
    pub fn observe(&mut self, fact: Fact, deeply: bool) {
        if self.heap.stage == Stage::Frozen && self.is_rewriting {
            self.heap.observe(fact, deeply);
        }
    }

    /// A list of these items that ends in `tail`.
    pub fn list(&mut self, address: *const (), items: &[Fact], tail: Fact) -> Fact {
        items.iter().enumerate().rev().fold(tail, |rest, (index, &item)| {
            let node = self.node_at((address, index.min(SEPARATE_PAIRS)), Type::PAIR);
            self.heap.write(node, CAR, item);
            self.heap.write(node, CDR, rest);
            self.heap.made_at(node)
        })
    }

    fn vector(&mut self, address: *const (), items: &[Fact]) -> Fact {
        let node = self.node_at((address, 0), Type::VECTOR);
        for (index, &item) in (0..).zip(items) {
            self.heap.write(node, element_field(Fact::between(index, index)), item);
        }
        self.vector_made_at(node, items.len())
    }

    fn vector_made_at(&mut self, node: Node, length: usize) -> Fact {
        Fact { extent: Extent::with_length(Fact::between(length as i64, length as i64)), ..self.heap.made_at(node) }
    }

    /// The fields are kept apart by the types that declare them. With no lineage, the record is foreign.
    fn record(&mut self, address: *const (), of: Global, values: &[Fact]) -> Fact {
        let record = Some(Record { of, exact: true });
        let Some(fields) = (0..values.len()).map(|index| self.record_field(of, index)).collect::<Option<Vec<_>>>()
        else {
            values.iter().for_each(|&value| self.heap.escape(value));
            return Fact { record, ..Fact::of(Type::OTHER) };
        };
        let node = self.node_at((address, 0), Type::OTHER);
        fields.into_iter().zip(values).for_each(|(field, &value)| self.heap.write(node, field, value));
        Fact { record, ..self.heap.made_at(node) }
    }

    fn record_field(&mut self, of: Global, index: usize) -> Option<Field> {
        let next = self.record_fields.len() as Field;
        Some(*self.record_fields.entry((self.lineages.owner(of, index)?, index)).or_insert(next))
    }

    fn field_named(&mut self, record: Fact, index: Fact) -> Option<Field> {
        let of = record.record.filter(|_| record.kind == Type::OTHER)?.of;
        self.record_field(of, index.constant()?.try_into().ok()?)
    }

    /// Nothing stops a program from changing a constant, so it has nodes as any object does.
    pub fn constant(&mut self, datum: &Datum) -> Fact {
        let address = match datum {
            Datum::Integer(value) if self.word.is_fixnum(*value) => return Fact::between(*value, *value),
            Datum::List(list) => Arc::as_ptr(list).cast(),
            Datum::Vector(items) => Arc::as_ptr(items).cast(),
            _ => return Fact::of(datum_type(datum, self.word)),
        };
        if let Some(known) = self.constants.get(&address) {
            return known.0;
        }
        let mut all = |items: &[Datum]| deep(|| Vec::from_iter(items.iter().map(|item| self.constant(item))));
        let fact = match datum {
            Datum::List(list) => {
                let (items, tail) = (all(&list.items), self.constant(&list.tail));
                self.list(address, &items, tail)
            }
            Datum::Vector(items) => {
                let items = all(items);
                self.vector(address, &items)
            }
            _ => Fact::ANY,
        };
        self.constants.insert(address, (fact, datum.clone()));
        fact
    }

    /// A static value. Objects may hold each other, so all are first named with `filled` false.
    pub fn static_value(&mut self, value: &Static, filled: bool) -> Fact {
        let address = std::ptr::from_ref(value).cast();
        let mut part = |part: &Static| if filled { deep(|| self.static_value(part, true)) } else { Fact::NONE };
        match value {
            Static::Constant(datum) => self.constant(datum),
            Static::Word(_) => Fact::ANY,
            Static::Named(name) => self.statics.get(name).copied().unwrap_or(Fact::ANY),
            Static::Pair(car, cdr) => {
                let (car, cdr) = (part(car), part(cdr));
                self.list(address, &[car], cdr)
            }
            Static::Vector(items) => {
                let items = Vec::from_iter(items.iter().map(part));
                self.vector(address, &items)
            }
            Static::Object(parts) => {
                let values = Vec::from_iter(parts.iter().skip(1).map(part));
                if let Some(Static::Named(of)) = parts.first() {
                    return self.record(address, *of, &values);
                }
                values.into_iter().for_each(|value| self.heap.escape(value));
                Fact::ANY
            }
        }
    }

    /// What a primitive's checks may report. The report of a bad index does not name the sequence.
    pub fn blame_operands(&mut self, called: Primitive, facts: &[Fact]) {
        facts.iter().zip(called.declaration().operands).for_each(|(fact, &wanted)| self.blame(fact.without(wanted)));
    }

    /// Follows the `a`s and `d`s of a path, and says whether every step finds a pair.
    pub fn follow_path(&mut self, path: &str, start: Fact) -> (Fact, bool) {
        path.chars().rev().fold((start, true), |(pair, safe), letter| {
            (self.load(pair, Type::PAIR, Some(&[if letter == 'a' { CAR } else { CDR }])), safe && pair.is(Type::PAIR))
        })
    }

    /// Applies a primitive to the heap. `result` is what is known of its result without that.
    pub fn operate(&mut self, called: Primitive, operands: &[Operand], facts: &[Fact], result: Fact) -> Fact {
        let (address, declaration) = (operands.as_ptr().cast(), called.declaration());
        match (declaration.operation, facts) {
            (Operation::Cons | Operation::DottedList, [items @ .., tail]) => return self.list(address, items, *tail),
            (Operation::List | Operation::Box, _) => return self.list(address, facts, Fact::of(Type::NULL)),
            (Operation::Vector, _) => return self.vector(address, facts),
            (Operation::Object, [_, values @ ..]) if let Expr::Static(of) = *operands[0].value => {
                return self.record(address, of, values);
            }
            (Operation::Unbox, &[pair]) => return self.follow_path("a", pair).0,
            (Operation::Path(path), &[pair]) => {
                let (result, safe) = self.follow_path(path, pair);
                if !safe && called.is_checked() {
                    self.blame(pair);
                }
                return result;
            }
            (Operation::Element(Sequence::Vector), &[vector, index]) => {
                let fields = [ANY_ELEMENT, element_field(index)];
                return self.load(vector, Type::VECTOR, Some(&fields[..]).filter(|_| index.constant().is_some()));
            }
            (Operation::Field, &[record, index]) if let Some(field) = self.field_named(record, index) => {
                return self.load(record, Type::OTHER, Some(&[field]));
            }
            (Operation::CheckAssigned, &[value, _]) => return self.either(value, Fact::ANY),
            (Operation::SetCar | Operation::SetBox, &[pair, value]) => self.store(pair, Type::PAIR, CAR, value),
            (Operation::SetCdr, &[pair, value]) => self.store(pair, Type::PAIR, CDR, value),
            (Operation::SetElement(Sequence::Vector), &[vector, index, value]) => {
                self.store(vector, Type::VECTOR, element_field(index), value);
            }
            (Operation::SetField, &[record, index, value]) if let Some(field) = self.field_named(record, index) => {
                self.store(record, Type::OTHER, field, value);
            }
            (Operation::Call(_), _) if declaration.result == Type::NONE && declaration.name != "raise" => {
                facts.iter().for_each(|&fact| self.blame(fact));
            }
            (Operation::Field, &[object, _]) => self.heap.escape(object),
            // These only look at their operands.
            _ if matches!(declaration.effect, Effect::Pure | Effect::Partial)
                || declaration.result == Type::BOOLEAN => {}
            _ => facts.iter().for_each(|&fact| self.heap.escape(fact)),
        }
        result
    }
}

fn element_field(index: Fact) -> Field {
    index.constant().filter(|it| (0..SEPARATE_ELEMENTS as i64).contains(it)).map_or(ANY_ELEMENT, |it| it as Field + 1)
}
