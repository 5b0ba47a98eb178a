//! Generic, flonum and raw-word arithmetic.

use scm_model::Type;
use scm_model::names::Arity;
use scm_model::primitive::{Arithmetic, Domain};

use super::Lowerer;
use super::expression::Goal;
use super::value::Value;
use crate::function::{BlockId, Class, Temp};
use crate::operation::{Binary, Comparison, Condition, Operand, Unary};

impl Lowerer<'_> {
    /// A fast path for fixnums, or for flonums where one is known to be there; the runtime for the rest.
    pub fn generic(&mut self, name: &'static str, operator: Arithmetic, values: &[Value]) -> Value {
        let negates = operator == Arithmetic::Subtract && values.len() == 1;
        let name = if negates { "generic-negate" } else { name };
        let is_ring = matches!(operator, Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply);
        let (domain, wanted) = if is_ring { self.likely_domain(values) } else { (Domain::Fixnum, Type::FIXNUM) };
        let paths = |this: &mut Self, goal: Goal| {
            let slow = this.cold_block();
            let mut slow_values = values.to_vec();
            let result = if domain == Domain::Flonum {
                values.iter().for_each(|value| this.require_type(value, wanted, slow));
                this.flonum_arithmetic(operator, values)
            } else if matches!(operator, Arithmetic::Add | Arithmetic::Subtract) && !negates {
                this.undoable_sum(operator, &mut slow_values, slow)
            } else {
                values.iter().for_each(|value| this.require_type(value, wanted, slow));
                this.fixnum_or_slow(operator, values, slow)
            };
            this.deliver_values(&[Value::temp(result, wanted)], goal);
            this.current = slow;
            let result = this.generic_call(name, &slow_values);
            this.deliver_values(&[Value::temp(result, Type::NUMBER)], goal);
        };
        self.join(Arity::exactly(1), None, paths).remove(0)
    }

    /// On overflow the first operand is recovered from the result, so the two can share a register.
    /// Replaces it in `values` by what the slow block receives.
    fn undoable_sum(&mut self, operator: Arithmetic, values: &mut [Value], slow: BlockId) -> Temp {
        let adds = operator == Arithmetic::Add;
        let position = usize::from(adds && self.immediate(&values[0]).is_some());
        let (operator, inverse) = if adds { (Binary::Add, Binary::Subtract) } else { (Binary::Subtract, Binary::Add) };
        let (mismatch, overflow) = (self.cold_block(), self.cold_block());
        values.iter().for_each(|value| self.require_type(value, Type::FIXNUM, mismatch));
        let (left, right) = (self.register(&values[position]), self.operand(&values[1 - position]));
        let result = self.overflowing(operator, left, right, overflow);

        let passed = self.function.temp(Class::Value);
        self.within(mismatch, |this| {
            let left = this.operand(&values[position]);
            this.assign(passed, left);
            this.jump(slow);
        });
        self.within(overflow, |this| {
            let left = this.binary(inverse, result, right);
            this.assign(passed, Operand::Register(left));
            this.jump(slow);
        });
        values[position] = Value::temp(passed, Type::ANY);
        result
    }

    fn fixnum_or_slow(&mut self, operator: Arithmetic, values: &[Value], slow: BlockId) -> Temp {
        use Arithmetic::*;
        match (operator, values) {
            (Subtract, [value]) => self.fixnum_ring(operator, &[self.fixnum(0), value.clone()], Some(slow)),
            (Multiply, _) => self.fixnum_ring(operator, values, Some(slow)),
            (Quotient | Remainder | Modulo | Div | Mod, [_, divisor]) => {
                if self.immediate(divisor).is_none_or(|divisor| divisor <= 0) {
                    let divisor = Operand::Register(self.register(divisor));
                    self.require(Condition::Signed(Comparison::Greater, divisor, Operand::Immediate(0)), slow);
                }
                self.divide_by_positive(operator, values)
            }
            _ => self.fixnum_arithmetic(None, operator, values),
        }
    }

    pub fn flonum_arithmetic(&mut self, operator: Arithmetic, values: &[Value]) -> Temp {
        let left = self.float(&values[0]);
        let Some(right) = values.get(1) else {
            let operator = match operator {
                Arithmetic::Absolute => Unary::FloatAbsolute,
                Arithmetic::SquareRoot => Unary::FloatSquareRoot,
                _ => Unary::FloatNegate,
            };
            return self.unary(operator, Class::Float, left);
        };
        let operator = match operator {
            Arithmetic::Add => Binary::FloatAdd,
            Arithmetic::Subtract => Binary::FloatSubtract,
            Arithmetic::Multiply => Binary::FloatMultiply,
            _ => Binary::FloatDivide,
        };
        let right = self.float(right);
        self.binary(operator, left, Operand::Register(right))
    }

    pub fn word_arithmetic(&mut self, operator: Arithmetic, values: &[Value]) -> Value {
        let all_ones = Value::bits(-1, Type::WORD);
        let (left, right) = (&values[0], values.get(1).unwrap_or(&all_ones));
        let operator = match operator {
            Arithmetic::Add => Binary::Add,
            Arithmetic::Subtract => Binary::Subtract,
            Arithmetic::Multiply => Binary::Multiply,
            Arithmetic::And => Binary::And,
            Arithmetic::Or => Binary::Or,
            Arithmetic::ShiftLeft => Binary::ShiftLeft,
            Arithmetic::ShiftRight => Binary::ShiftRightSigned,
            Arithmetic::ShiftRightUnsigned => Binary::ShiftRight,
            _ => Binary::Xor,
        };
        let folded = self.immediate(left).zip(self.immediate(right)).and_then(|(left, right)| match operator {
            Binary::Add => Some(left.wrapping_add(right)),
            Binary::Subtract => Some(left.wrapping_sub(right)),
            Binary::Multiply => Some(left.wrapping_mul(right)),
            Binary::And => Some(left & right),
            Binary::Or => Some(left | right),
            Binary::Xor => Some(left ^ right),
            Binary::ShiftLeft => Some(left.wrapping_shl(right as u32)),
            _ => None,
        });
        match folded {
            Some(bits) => Value::bits(self.word.truncate(bits), Type::WORD),
            None => Value::temp(self.combine(operator, left, right), Type::WORD),
        }
    }

    /// An integer operation, with a constant operand on the right where the order is free.
    pub fn combine(&mut self, operator: Binary, left: &Value, right: &Value) -> Temp {
        let commutes = matches!(operator, Binary::Add | Binary::Multiply | Binary::And | Binary::Or | Binary::Xor);
        let (left, right) = if commutes && self.immediate(left).is_some() { (right, left) } else { (left, right) };
        let (left, right) = (self.register(left), self.operand(right));
        match (operator, right) {
            (Binary::Subtract, Operand::Immediate(amount)) => {
                self.with_constant(Binary::Add, left, amount.wrapping_neg())
            }
            (Binary::Multiply, Operand::Immediate(factor)) if factor > 0 && factor.count_ones() == 1 => {
                self.with_constant(Binary::ShiftLeft, left, factor.trailing_zeros().into())
            }
            _ => self.binary(operator, left, right),
        }
    }
}
