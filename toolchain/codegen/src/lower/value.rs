//! What an expression has been lowered to, and the conversions between representations.
//! A flonum stays in a float register until something needs it as an object.

use scm_datum::{Datum, Symbol};
use scm_model::layout::{FLONUM_SIZE, FLONUM_VALUE, Header, immediate, tag};
use scm_model::{Global, Type};

use super::Lowerer;
use super::builder::at;
use crate::function::{Class, Instruction, Temp};
use crate::operation::{Address, Base, Operand, Operation, Width};

#[derive(Clone, Debug)]
pub(super) enum Form {
    Temp(Temp),
    Constant(Datum),
    /// An immediate or a raw word.
    Bits(i64),
    Static(Global),
    Linked(Symbol),
    /// The address of the context record.
    Context,
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub form: Form,
    pub known: Type,
}

impl Value {
    pub const UNSPECIFIED: Value = Value::bits(immediate::UNSPECIFIED, Type::UNSPECIFIED);

    pub const fn temp(temp: Temp, known: Type) -> Value {
        Value { form: Form::Temp(temp), known }
    }

    pub const fn bits(bits: i64, known: Type) -> Value {
        Value { form: Form::Bits(bits), known }
    }

    pub fn symbol(name: &str) -> Value {
        Value { form: Form::Constant(Datum::symbol(name)), known: Type::SYMBOL }
    }

    pub fn narrowed(&self, known: Type) -> Value {
        Value { form: self.form.clone(), known: self.known.and(known) }
    }

    /// Whether it is surely of this type, and does exist.
    pub fn is(&self, wanted: Type) -> bool {
        self.known.is_within(wanted) && self.known != Type::NONE
    }
}

impl Lowerer<'_> {
    pub fn constant(&self, datum: &Datum) -> Value {
        Value { form: Form::Constant(datum.clone()), known: scm_languages::datum_type(datum, self.word) }
    }

    pub fn fixnum(&self, number: i64) -> Value {
        self.constant(&Datum::Integer(number))
    }

    pub fn class_of(&self, value: &Value) -> Class {
        match value.form {
            Form::Temp(temp) if self.function.class(temp) == Class::Float => Class::Float,
            _ if value.is(Type::WORD) => Class::Word,
            _ => Class::Value,
        }
    }

    /// The value as a word. This allocates if it is an unboxed flonum.
    pub fn operand(&mut self, value: &Value) -> Operand<Temp> {
        match &value.form {
            &Form::Temp(float) if self.function.class(float) == Class::Float => {
                let object = self.allocate(FLONUM_SIZE, tag::FLONUM);
                self.store(at(object, -tag::FLONUM), Operand::Immediate(Header::Flonum.word()));
                let payload = at(object, FLONUM_VALUE - tag::FLONUM);
                self.emit(Instruction::Operation(Operation::Store(Width::F64, payload, Operand::Register(float))));
                Operand::Register(object)
            }
            &Form::Temp(temp) => Operand::Register(temp),
            Form::Constant(datum) => self.statics.constant(datum).into(),
            &Form::Bits(bits) => Operand::Immediate(bits),
            &Form::Static(name) => Operand::Symbol(name.value(), 0),
            &Form::Linked(name) => Operand::Symbol(name, 0),
            Form::Context => Operand::Register(
                self.compute(Class::Word, |to| Operation::LoadAddress(to, Address::at(Base::Context, 0))),
            ),
        }
    }

    pub fn operands(&mut self, values: &[Value]) -> Vec<Operand<Temp>> {
        values.iter().map(|value| self.operand(value)).collect()
    }

    pub fn register(&mut self, value: &Value) -> Temp {
        match self.operand(value) {
            Operand::Register(temp) => temp,
            constant => self.copy(Class::Word, constant),
        }
    }

    /// The bits of a value that needs no register and no relocation.
    pub fn immediate(&self, value: &Value) -> Option<i64> {
        match &value.form {
            Form::Constant(datum) => super::statics::immediate_of(datum, self.word),
            &Form::Bits(bits) => Some(bits),
            _ => None,
        }
    }

    /// A value that is known to be a flonum, in a float register.
    pub fn float(&mut self, value: &Value) -> Temp {
        match value.form {
            Form::Temp(float) if self.function.class(float) == Class::Float => float,
            Form::Constant(Datum::Flonum(number)) => {
                self.compute(Class::Float, |to| Operation::FloatConstant(to, number.to_bits()))
            }
            _ => {
                let address = self.address(value, FLONUM_VALUE - tag::FLONUM);
                self.load(Class::Float, address)
            }
        }
    }

    /// `offset` bytes from a tagged pointer or a raw address.
    pub fn address(&mut self, base: &Value, offset: i64) -> Address<Temp> {
        if let Form::Context = base.form {
            return Address::at(Base::Context, offset);
        }
        match self.operand(base) {
            Operand::Symbol(name, addend) => Address::at(Base::Symbol(name), offset + i64::from(addend)),
            Operand::Register(temp) => at(temp, offset),
            constant => at(self.copy(Class::Word, constant), offset),
        }
    }

    /// An address with an index, and so never with a symbol as its base.
    pub fn indexed_address(&mut self, base: &Value, index: Temp, offset: i64) -> Address<Temp> {
        let address =
            if let Form::Context = base.form { self.address(base, offset) } else { at(self.register(base), offset) };
        Address { index: Some((index, 0)), ..address }
    }

    /// The value in the representation of a class.
    pub fn operand_as(&mut self, class: Class, value: &Value) -> Operand<Temp> {
        if class == Class::Float { Operand::Register(self.float(value)) } else { self.operand(value) }
    }
}
