//! Type tests, and the checks made from them. What is known of a value decides how much is tested.

use scm_model::Type;
use scm_model::layout::{Header, immediate, tag};
use scm_model::names::entry;

use super::Lowerer;
use super::value::Value;
use crate::function::{BlockId, Class, Temp};
use crate::operation::{Binary, Comparison, Condition, Operand};

/// How to recognize a type.
#[derive(Clone, Copy)]
enum Mark {
    Fixnum,
    Tag(i64),
    Immediate(i64),
    Char,
    Header(Header),
}

/// Those with a header come last.
const MARKS: [(Type, Mark); 17] = [
    (Type::FIXNUM, Mark::Fixnum),
    (Type::PAIR, Mark::Tag(tag::PAIR)),
    (Type::FLONUM, Mark::Tag(tag::FLONUM)),
    (Type::VECTOR, Mark::Tag(tag::VECTOR)),
    (Type::PROCEDURE, Mark::Tag(tag::PROCEDURE)),
    (Type::NULL, Mark::Immediate(immediate::NULL)),
    (Type::FALSE, Mark::Immediate(immediate::FALSE)),
    (Type::TRUE, Mark::Immediate(immediate::TRUE)),
    (Type::EOF, Mark::Immediate(immediate::EOF)),
    (Type::UNSPECIFIED, Mark::Immediate(immediate::UNSPECIFIED)),
    (Type::CHAR, Mark::Char),
    (Type::SYMBOL, Mark::Header(Header::Symbol)),
    (Type::STRING, Mark::Header(Header::String)),
    (Type::BYTEVECTOR, Mark::Header(Header::Bytevector)),
    (Type::BIGNUM, Mark::Header(Header::Bignum)),
    (Type::RATNUM, Mark::Header(Header::Ratnum)),
    (Type::COMPNUM, Mark::Header(Header::Compnum)),
];

const HAS_OBJECT_TAG: Type = Type::SYMBOL
    .or(Type::STRING)
    .or(Type::BYTEVECTOR)
    .or(Type::BIGNUM)
    .or(Type::RATNUM)
    .or(Type::COMPNUM)
    .or(Type::OTHER);

pub(super) fn equal(left: Temp, right: Operand<Temp>) -> Condition<Temp> {
    Condition::Signed(Comparison::Equal, Operand::Register(left), right)
}

impl Lowerer<'_> {
    fn has_bits(&mut self, word: Temp, bits: i64, mask: i64) -> Condition<Temp> {
        let difference = if bits == 0 { word } else { self.with_constant(Binary::Add, word, -bits) };
        Condition::BitsClear(Operand::Register(difference), mask)
    }

    pub fn has_tag(&mut self, word: Temp, tag: i64) -> Condition<Temp> {
        self.has_bits(word, tag, tag::MASK)
    }

    /// The header or record type of a value, or else a jump to `no`.
    pub fn first_word(&mut self, value: &Value, no: BlockId) -> Temp {
        if !value.known.overlaps(HAS_OBJECT_TAG) {
            self.jump(no);
        } else if !value.is(HAS_OBJECT_TAG) {
            let word = self.register(value);
            let is_object = self.has_tag(word, tag::OBJECT);
            self.require(is_object, no);
        }
        let address = self.address(value, -tag::OBJECT);
        self.load(Class::Word, address)
    }

    pub fn test_type(&mut self, value: &Value, wanted: Type, yes: BlockId, no: BlockId) {
        if value.known.is_within(wanted) || !value.known.overlaps(wanted) {
            return self.jump(if value.known.overlaps(wanted) { yes } else { no });
        }
        let word = self.register(value);
        let mut first_word = None;
        for (_, mark) in MARKS.into_iter().filter(|(kind, _)| kind.overlaps(wanted.and(value.known))) {
            let matches = match mark {
                Mark::Fixnum => self.has_bits(word, 0, self.word.bytes() - 1),
                Mark::Tag(tag) => self.has_tag(word, tag),
                Mark::Immediate(bits) => equal(word, Operand::Immediate(bits)),
                Mark::Char => self.has_bits(word, immediate::CHAR_BYTE, 0xff),
                Mark::Header(header) => {
                    let first = *first_word.get_or_insert_with(|| self.first_word(value, no));
                    equal(first, Operand::Immediate(header.word()))
                }
            };
            self.leave_if(matches, yes);
        }
        self.jump(no);
    }

    /// Goes on if the value is of the type.
    pub fn require_type(&mut self, value: &Value, wanted: Type, otherwise: BlockId) {
        if !value.is(wanted) {
            let next = self.block();
            self.test_type(value, wanted, next, otherwise);
            self.current = next;
        }
    }

    pub fn check_type(&mut self, value: &Value, wanted: Type, fail: impl FnOnce(&mut Self)) {
        if !value.is(wanted) {
            let failure = self.cold_block();
            self.within(failure, fail);
            self.require_type(value, wanted, failure);
        }
    }

    pub fn wrong_type(&mut self, who: &str, value: &Value, noun: &str) -> BlockId {
        self.failure(entry::WRONG_TYPE, &[Value::symbol(who), value.clone(), Value::symbol(noun)])
    }
}
