//! Comparisons of numbers, characters and words, and `eqv?`.

use scm_datum::Datum;
use scm_model::Type;
use scm_model::names::entry;
use scm_model::primitive::{Arithmetic, Domain};

use super::Lowerer;
use super::expression::Goal;
use super::value::{Form, Value};
use crate::function::{BlockId, Temp};
use crate::operation::{Comparison, Condition, Operand};

type Kind = fn(Comparison, Operand<Temp>, Operand<Temp>) -> Condition<Temp>;

impl Lowerer<'_> {
    /// Compares two values, or one with zero.
    pub fn compare(&mut self, domain: Domain, comparison: Comparison, values: &[Value], yes: BlockId, no: BlockId) {
        match domain {
            Domain::SignedWord => {
                let sign = Value::bits(self.word.fixnum(self.word.least_fixnum()), Type::WORD);
                let biased: Vec<Value> = values
                    .iter()
                    .map(|value| self.word_arithmetic(Arithmetic::Xor, &[value.clone(), sign.clone()]))
                    .collect();
                self.compare(Domain::Word, comparison, &biased, yes, no);
            }
            Domain::Fixnum | Domain::Char => self.compare_words(Condition::Signed, comparison, values, yes, no),
            Domain::Word => self.compare_words(Condition::Unsigned, comparison, values, yes, no),
            Domain::Flonum => {
                let zero = self.constant(&Datum::Flonum(0.0));
                let (left, right) = (self.float(&values[0]), self.float(values.get(1).unwrap_or(&zero)));
                self.branch(Condition::Float(comparison, left, Operand::Register(right)), yes, no);
            }
            Domain::Generic(name) => {
                let values = &self.with_exact_flonums(values);
                let (fast, wanted) = self.likely_domain(values);
                self.generic_test(name, values, wanted, (yes, no), |this| {
                    this.compare(fast, comparison, values, yes, no)
                });
            }
        }
    }

    /// Beside a flonum, a small exact integer compares as the flonum that equals it.
    fn with_exact_flonums(&self, values: &[Value]) -> Vec<Value> {
        let has_flonum = values.iter().any(|value| value.is(Type::FLONUM));
        let convert = |value: &Value| match value.form {
            Form::Constant(Datum::Integer(number))
                if has_flonum && number.unsigned_abs() < 1 << f64::MANTISSA_DIGITS =>
            {
                self.constant(&Datum::Flonum(number as f64))
            }
            _ => value.clone(),
        };
        values.iter().map(convert).collect()
    }

    /// Which fast path generic arithmetic on these values gets.
    pub fn likely_domain(&self, values: &[Value]) -> (Domain, Type) {
        let all_may_be = |kind| values.iter().all(|value| value.known.overlaps(kind));
        if all_may_be(Type::FLONUM) && !all_may_be(Type::FIXNUM) {
            (Domain::Flonum, Type::FLONUM)
        } else {
            (Domain::Fixnum, Type::FIXNUM)
        }
    }

    fn generic_test(
        &mut self,
        name: &'static str,
        values: &[Value],
        wanted: Type,
        exits: (BlockId, BlockId),
        fast: impl FnOnce(&mut Self),
    ) {
        let slow = self.cold_block();
        values.iter().for_each(|value| self.require_type(value, wanted, slow));
        fast(self);
        self.current = slow;
        let result = self.generic_call(name, values);
        self.deliver_values(&[Value::temp(result, Type::BOOLEAN)], Goal::Test(exits.0, exits.1));
    }

    pub fn compare_words(&mut self, kind: Kind, comparison: Comparison, values: &[Value], yes: BlockId, no: BlockId) {
        let zero = Value::bits(0, Type::FIXNUM);
        let (left, right) = (&values[0], values.get(1).unwrap_or(&zero));
        let (comparison, left, right) = if matches!(left.form, Form::Temp(_)) {
            (comparison, left, right)
        } else {
            (comparison.mirrored(), right, left)
        };
        let (left, right) = (self.register(left), self.operand(right));
        self.branch(kind(comparison, Operand::Register(left), right), yes, no);
    }

    pub fn test_parity(&mut self, domain: Domain, even: bool, value: &Value, yes: BlockId, no: BlockId) {
        let fast = |this: &mut Self| {
            let is_even = Condition::BitsClear(Operand::Register(this.register(value)), this.word.fixnum(1));
            if even { this.branch(is_even, yes, no) } else { this.branch(is_even, no, yes) }
        };
        match domain {
            Domain::Generic(name) => {
                self.generic_test(name, std::slice::from_ref(value), Type::FIXNUM, (yes, no), fast)
            }
            _ => fast(self),
        }
    }

    /// Only numbers in the heap can be `eqv?` without being `eq?`.
    pub fn test_eqv(&mut self, values: &[Value], yes: BlockId, no: BlockId) {
        let boxed = Type::NUMBER.without(Type::FIXNUM).and(values[0].known).and(values[1].known);
        let values: Vec<Value> = values.iter().map(|value| Value::temp(self.register(value), value.known)).collect();
        let (different, slow) = (self.block(), self.cold_block());
        self.compare_words(Condition::Signed, Comparison::Equal, &values, yes, different);
        self.current = different;
        self.test_type(&values[0], boxed, slow, no);
        self.current = slow;
        let result = self.slow_call(entry::generic("generic-eqv?"), &values);
        self.deliver_values(&[Value::temp(result, Type::BOOLEAN)], Goal::Test(yes, no));
    }
}
