//! Checks a primitive's operands as the table says, and hands its operation to the code that lowers it.

use scm_model::layout::immediate;
use scm_model::names::entry;
use scm_model::primitive::{Domain, Operation};
use scm_model::{Primitive, Type};

use super::Lowerer;
use super::checks::equal;
use super::expression::Goal;
use super::value::Value;
use crate::function::{BlockId, Class};
use crate::operation::{Binary, Comparison, Condition, Operand, Unary};

fn is_predicate(primitive: Primitive) -> bool {
    primitive.declaration().result == Type::BOOLEAN
}

/// Whether the primitive yields one value, wherever that goes.
pub(super) fn is_simple(primitive: Primitive) -> bool {
    use Operation::*;
    let transfers =
        matches!(primitive.declaration().operation, Values | Call(_) | JumpOnStack | ReturnOnStack | CallWithArguments);
    !transfers && !is_predicate(primitive)
}

impl Lowerer<'_> {
    /// Generic arithmetic leaves its checks to the slow path, and an index is checked with its bound.
    fn check_operands(&mut self, primitive: Primitive, values: &[Value]) -> Vec<Value> {
        let declaration = primitive.declaration();
        let is_indexed = matches!(declaration.operation, Operation::Element(_) | Operation::SetElement(_));
        let mut values = values.to_vec();
        for (position, (value, &wanted)) in values.iter_mut().zip(declaration.operands).enumerate() {
            let Some(noun) = wanted.noun().filter(|_| !is_indexed || position != 1) else { continue };
            if primitive.is_checked() && !value.is(wanted) {
                let failure = self.wrong_type(declaration.name, value, noun);
                self.require_type(value, wanted, failure);
            }
            value.known = wanted;
        }
        values
    }

    pub fn deliver_primitive(&mut self, primitive: Primitive, values: &[Value], goal: Goal) {
        let declaration = primitive.declaration();
        match declaration.operation {
            Operation::Values => self.deliver_values(values, goal),
            Operation::Call(library) => {
                let transfer = self.through_entry(scm_model::Global::new(library, declaration.name), values);
                if declaration.result == Type::NONE {
                    self.call_without_return(transfer)
                } else {
                    self.deliver_transfer(transfer, goal)
                }
            }
            _ if is_predicate(primitive) => {
                let values = self.check_operands(primitive, values);
                self.deliver_test(goal, |this, yes, no| this.test(declaration.operation, &values, yes, no));
            }
            operation => self.transfer_control(operation, values, goal),
        }
    }

    fn test(&mut self, operation: Operation, values: &[Value], yes: BlockId, no: BlockId) {
        match operation {
            Operation::Is(wanted) => self.test_type(&values[0], wanted, yes, no),
            Operation::Eq => self.compare_words(Condition::Signed, Comparison::Equal, values, yes, no),
            Operation::Eqv => self.test_eqv(values, yes, no),
            Operation::Compare(domain, comparison) => self.compare(domain, comparison, values, yes, no),
            Operation::CompareWithZero(domain, comparison) => self.compare(domain, comparison, &values[..1], yes, no),
            Operation::IsEven(domain, even) => self.test_parity(domain, even, &values[0], yes, no),
            Operation::IsObjectOf | Operation::IsRecord | Operation::IsInstance => {
                self.test_object(operation, values, yes, no)
            }
            _ => unreachable!("the table gives no other operation a boolean result"),
        }
    }

    pub fn primitive_value(&mut self, primitive: Primitive, values: &[Value]) -> Value {
        let declaration = primitive.declaration();
        let values = &self.check_operands(primitive, values);
        let who = primitive.is_checked().then_some(declaration.name);
        let char_to_fixnum_shift = i64::from(immediate::CHAR_SHIFT - self.word.fixnum_shift());
        let result = match declaration.operation {
            Operation::Immediate(bits) => return Value::bits(bits, declaration.result),
            Operation::Arithmetic(Domain::Generic(name), operator) => return self.generic(name, operator, values),
            Operation::Arithmetic(Domain::Fixnum, operator) => self.fixnum_arithmetic(who, operator, values),
            Operation::Arithmetic(Domain::Flonum, operator) => self.flonum_arithmetic(operator, values),
            Operation::Arithmetic(_, operator) => return self.word_arithmetic(operator, values),
            Operation::CharToInteger => {
                let character = self.register(&values[0]);
                self.with_constant(Binary::ShiftRight, character, char_to_fixnum_shift)
            }
            Operation::IntegerToChar => {
                who.into_iter().for_each(|who| self.check_scalar_value(who, &values[0]));
                let code = self.register(&values[0]);
                let shifted = self.with_constant(Binary::ShiftLeft, code, char_to_fixnum_shift);
                self.with_constant(Binary::Add, shifted, immediate::CHAR_BYTE)
            }
            Operation::FixnumToFlonum => {
                let number = self.untag(&values[0]);
                self.unary(Unary::WordToFloat, Class::Float, number)
            }
            Operation::CheckAssigned => {
                if self.class_of(&values[0]) == Class::Value {
                    let failure = self.failure(entry::UNDEFINED_VARIABLE, &values[1..]);
                    let value = self.register(&values[0]);
                    self.leave_if(equal(value, Operand::Immediate(immediate::UNASSIGNED)), failure);
                }
                return values[0].clone();
            }
            operation => {
                let value = self.heap_operation(who, operation, values);
                return value.unwrap_or_else(|| self.intrinsic(declaration, values)).narrowed(declaration.result);
            }
        };
        Value::temp(result, declaration.result)
    }

    fn check_scalar_value(&mut self, who: &str, code: &Value) {
        const SURROGATES: std::ops::Range<i64> = 0xd800..0xe000;
        let failure = self.wrong_type(who, code, "Unicode scalar value");
        let (word, code) = (self.word, self.register(code));
        let below = |temp, limit| {
            Condition::Unsigned(Comparison::Less, Operand::Register(temp), Operand::Immediate(word.fixnum(limit)))
        };
        self.require(below(code, char::MAX as i64 + 1), failure);
        let distance = self.with_constant(Binary::Add, code, -word.fixnum(SURROGATES.start));
        self.leave_if(below(distance, SURROGATES.end - SURROGATES.start), failure);
    }
}
