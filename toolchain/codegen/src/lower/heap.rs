//! Making, reading and changing objects.

use scm_languages::closed::Closure;
use scm_model::Type;
use scm_model::layout::{CHAR_SIZE, RECORD_TYPE_ANCESTORS, immediate, tag};
use scm_model::names::entry;
use scm_model::primitive::{Operation, Sequence};

use super::Lowerer;
use super::builder::at;
use super::checks::equal;
use super::value::{Form, Value};
use crate::function::{BlockId, Class, Instruction, Temp};
use crate::operation::{self, Address, Binary, Comparison, Condition, Operand, Width};

/// The runtime always has this much young space to give.
const MAX_INLINE_BYTES: i64 = 128 << 10;

impl Lowerer<'_> {
    pub fn allocate(&mut self, bytes: i64, tag: i64) -> Temp {
        if bytes > MAX_INLINE_BYTES {
            self.refuse(format!("one expression makes an object of more than {MAX_INLINE_BYTES} bytes"));
        }
        self.allocate_bytes(Operand::Immediate(self.word.align(bytes)), tag)
    }

    pub fn allocate_bytes(&mut self, bytes: Operand<Temp>, offset: i64) -> Temp {
        if self.atomic {
            self.refuse("atomic code allocates".into());
        }
        let to = self.function.temp(Class::Value);
        self.emit(Instruction::Allocate { to, bytes, offset, site: self.site });
        to
    }

    fn fill(&mut self, object: Temp, tag: i64, words: &[Operand<Temp>]) {
        (0..).zip(words).for_each(|(index, &word)| self.store(at(object, index * self.word.bytes() - tag), word));
    }

    fn object(&mut self, tag: i64, values: &[Value]) -> Value {
        let words = self.operands(values);
        let object = self.allocate(words.len() as i64 * self.word.bytes(), tag);
        self.fill(object, tag, &words);
        Value::temp(object, Type::ANY)
    }

    /// A proper list, unless there is a `tail`.
    pub fn list(&mut self, items: &[Value], tail: Option<&Value>) -> Value {
        let null = Value::bits(immediate::NULL, Type::NULL);
        let pairs = items.iter().rev();
        pairs.fold(tail.unwrap_or(&null).clone(), |rest, item| {
            self.object(tag::PAIR, &[item.clone(), rest]).narrowed(Type::PAIR)
        })
    }

    pub fn closures(&mut self, closures: &[Closure]) {
        // The closures may hold each other, so they are named first; all else is boxed before any is made.
        let temps: Vec<Temp> = closures.iter().map(|_| self.function.temp(Class::Value)).collect();
        closures
            .iter()
            .zip(&temps)
            .for_each(|(closure, &temp)| self.bind(closure.variable, Value::temp(temp, Type::PROCEDURE)));
        let mut contents = Vec::new();
        for closure in closures {
            let mut values = vec![Value { form: Form::Linked(closure.code.entry()), known: Type::FIXNUM }];
            values.extend(self.values(&closure.free));
            if values.iter().any(|value| value.is(Type::WORD)) {
                self.refuse("a closure captures a raw word".into());
            }
            contents.push(self.operands(&values));
        }
        let sizes: Vec<i64> =
            contents.iter().map(|words| self.word.align(words.len() as i64 * self.word.bytes())).collect();
        let first = self.allocate(sizes.iter().sum(), tag::PROCEDURE);
        let mut offset = 0;
        for (&temp, size) in temps.iter().zip(sizes) {
            let address = operation::Operation::LoadAddress(temp, at(first, offset));
            self.emit(if offset == 0 { Instruction::copy(temp, first) } else { Instruction::Operation(address) });
            offset += size;
        }
        temps.iter().zip(contents).for_each(|(&temp, words)| self.fill(temp, tag::PROCEDURE, &words));
    }

    /// Lowers the operations on objects; `who` is the name to check in, if any.
    pub fn heap_operation(&mut self, who: Option<&str>, operation: Operation, values: &[Value]) -> Option<Value> {
        let word = self.word.bytes();
        let loaded = |this: &mut Self, address| Value::temp(this.load(Class::Value, address), Type::ANY);
        Some(match operation {
            Operation::Cons | Operation::DottedList => self.list(&values[..values.len() - 1], values.last()),
            Operation::List => self.list(values, None),
            Operation::Box => self.list(values, Some(&self.fixnum(0))),
            Operation::Vector => self.object(tag::VECTOR, &[&[self.fixnum(values.len() as i64)], values].concat()),
            Operation::Object => self.object(tag::OBJECT, values),
            Operation::Unbox => self.follow_path(None, "a", &values[0]),
            Operation::Path(path) => self.follow_path(who, path, &values[0]),
            Operation::SetCar | Operation::SetBox | Operation::SetCdr => {
                let offset = if operation == Operation::SetCdr { word } else { 0 } - tag::PAIR;
                self.store_with_barrier(&values[1], |this| this.address(&values[0], offset));
                Value::UNSPECIFIED
            }
            Operation::Length(sequence) => Value::temp(self.length(sequence, &values[0]), Type::FIXNUM),
            Operation::Element(sequence) => {
                self.check_index(who, sequence, values);
                self.element(sequence, values)
            }
            Operation::SetElement(sequence) => {
                self.check_index(who, sequence, values);
                self.set_element(who, sequence, values);
                Value::UNSPECIFIED
            }
            Operation::RecordType => {
                let address = self.address(&values[0], -tag::OBJECT);
                loaded(self, address)
            }
            Operation::Field => {
                let address = self.indexed(values, word, word - tag::OBJECT);
                loaded(self, address)
            }
            Operation::SetField => {
                self.store_with_barrier(&values[2], |this| this.indexed(values, word, word - tag::OBJECT));
                Value::UNSPECIFIED
            }
            _ => return None,
        })
    }

    fn follow_path(&mut self, who: Option<&str>, path: &str, start: &Value) -> Value {
        let failure = who.filter(|_| path.len() > 1).map(|who| self.wrong_type(who, start, "pair"));
        path.chars().rev().enumerate().fold(start.clone(), |pair, (step, letter)| {
            failure.filter(|_| step > 0).into_iter().for_each(|failure| self.require_type(&pair, Type::PAIR, failure));
            let address = self.address(&pair, if letter == 'd' { self.word.bytes() } else { 0 } - tag::PAIR);
            Value::temp(self.load(Class::Value, address), Type::ANY)
        })
    }

    fn length(&mut self, sequence: Sequence, object: &Value) -> Temp {
        let offset = if sequence == Sequence::Vector { -tag::VECTOR } else { self.word.bytes() - tag::OBJECT };
        let address = self.address(object, offset);
        let length = self.load(Class::Word, address);
        self.function.temps[length.index()].is_length = true;
        length
    }

    fn check_index(&mut self, who: Option<&str>, sequence: Sequence, values: &[Value]) {
        let Some(who) = who else { return };
        let failure = self.failure(entry::BAD_INDEX, &[Value::symbol(who), values[0].clone(), values[1].clone()]);
        self.require_type(&values[1], Type::FIXNUM, failure);
        let index = self.operand(&values[1]);
        let length = Operand::Register(self.length(sequence, &values[0]));
        self.require(Condition::Unsigned(Comparison::Greater, length, index), failure);
    }

    /// The element of `values[0]` at the fixnum `values[1]`, where elements have `size` bytes from `first` on.
    fn indexed(&mut self, values: &[Value], size: i64, first: i64) -> Address<Temp> {
        let excess = self.word.fixnum_shift() - size.trailing_zeros();
        if let Some(index) = self.immediate(&values[1]).filter(|index| index.unsigned_abs() < 1 << 24) {
            return self.address(&values[0], first + (index >> excess));
        }
        let index = self.register(&values[1]);
        let index = if excess == 0 { index } else { self.with_constant(Binary::ShiftRight, index, excess.into()) };
        self.indexed_address(&values[0], index, first)
    }

    fn element_address(&mut self, sequence: Sequence, values: &[Value]) -> Address<Temp> {
        let word = self.word.bytes();
        match sequence {
            Sequence::Vector => self.indexed(values, word, word - tag::VECTOR),
            Sequence::String => self.indexed(values, CHAR_SIZE, 2 * word - tag::OBJECT),
            Sequence::Bytevector => self.indexed(values, 1, 2 * word - tag::OBJECT),
        }
    }

    fn element(&mut self, sequence: Sequence, values: &[Value]) -> Value {
        let address = self.element_address(sequence, values);
        let fixnum_shift = self.word.fixnum_shift();
        let mut shifted = |width, count: u32| {
            let raw = self.compute(Class::Word, |to| operation::Operation::Load(width, to, address));
            self.with_constant(Binary::ShiftLeft, raw, count.into())
        };
        let element = match sequence {
            Sequence::Vector => self.load(Class::Value, address),
            Sequence::String => {
                let code = shifted(Width::U32, immediate::CHAR_SHIFT);
                self.with_constant(Binary::Add, code, immediate::CHAR_BYTE)
            }
            Sequence::Bytevector => shifted(Width::U8, fixnum_shift),
        };
        Value::temp(element, Type::ANY)
    }

    fn set_element(&mut self, who: Option<&str>, sequence: Sequence, values: &[Value]) {
        let (width, shift) = match sequence {
            Sequence::Vector => {
                return self.store_with_barrier(&values[2], |this| this.element_address(sequence, values));
            }
            Sequence::String => (Width::U32, immediate::CHAR_SHIFT),
            Sequence::Bytevector => (Width::U8, self.word.fixnum_shift()),
        };
        let element = self.register(&values[2]);
        if let Some(who) = who.filter(|_| sequence == Sequence::Bytevector) {
            let failure = self.wrong_type(who, &values[2], "octet");
            let limit = Operand::Immediate(self.word.fixnum(u8::MAX.into()));
            self.require(Condition::Unsigned(Comparison::LessOrEqual, Operand::Register(element), limit), failure);
        }
        let raw = Operand::Register(self.with_constant(Binary::ShiftRight, element, shift.into()));
        let address = self.element_address(sequence, values);
        self.emit(Instruction::Operation(operation::Operation::Store(width, address, raw)));
    }

    /// Stores into an object that may be old, telling the collector if the value is young.
    pub fn store_with_barrier(&mut self, value: &Value, slot: impl FnOnce(&mut Self) -> Address<Temp>) {
        let stored = self.operand(value);
        let address = slot(self);
        if let Operand::Register(pointer) = stored
            && !value.known.is_immediate()
        {
            self.emit(Instruction::Barrier { value: pointer, slot: address });
        }
        self.store(address, stored);
    }

    pub fn test_object(&mut self, operation: Operation, values: &[Value], yes: BlockId, no: BlockId) {
        let first = self.first_word(&values[0], no);
        if operation != Operation::IsRecord {
            let wanted = self.operand(&values[1]);
            if operation == Operation::IsObjectOf {
                return self.branch(equal(first, wanted), yes, no);
            }
            self.leave_if(equal(first, wanted), yes);
        }
        let is_record = self.has_tag(first, tag::OBJECT);
        self.require(is_record, no);
        if operation == Operation::IsRecord {
            return self.jump(yes);
        }
        // A type with n ancestors is ancestor number n of each of its descendants.
        let mut ancestors_of = |record_type: &Value| {
            let address = self.address(record_type, (RECORD_TYPE_ANCESTORS + 1) * self.word.bytes() - tag::OBJECT);
            Value::temp(self.load(Class::Word, address), Type::VECTOR)
        };
        let (wanted_ancestors, ancestors) = (ancestors_of(&values[1]), ancestors_of(&Value::temp(first, Type::OTHER)));
        let depth = self.length(Sequence::Vector, &wanted_ancestors);
        let count = Operand::Register(self.length(Sequence::Vector, &ancestors));
        self.require(Condition::Signed(Comparison::Less, Operand::Register(depth), count), no);
        let address = self.element_address(Sequence::Vector, &[ancestors, Value::temp(depth, Type::FIXNUM)]);
        let wanted = self.operand(&values[1]);
        let ancestor = self.load(Class::Word, address);
        self.branch(equal(ancestor, wanted), yes, no);
    }
}
