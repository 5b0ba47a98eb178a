//! Arithmetic on values that are known to be fixnums.

use scm_model::Type;
use scm_model::names::entry;
use scm_model::primitive::Arithmetic;

use super::Lowerer;
use super::checks::equal;
use super::value::Value;
use crate::function::{BlockId, Class, Temp};
use crate::operation::{Binary, Comparison, Condition, Operand};

impl Lowerer<'_> {
    /// With a `who`, overflow and bad operands are reported in that name.
    pub fn fixnum_arithmetic(&mut self, who: Option<&str>, operator: Arithmetic, values: &[Value]) -> Temp {
        use Arithmetic::*;
        let failure =
            |this: &mut Self, entry| who.map(|who| this.failure(entry, &[&[Value::symbol(who)], values].concat()));
        match operator {
            Add | Subtract | Multiply => {
                let overflow = failure(self, entry::FIXNUM_OVERFLOW);
                self.fixnum_ring(operator, values, overflow)
            }
            And => self.combine(Binary::And, &values[0], &values[1]),
            Or => self.combine(Binary::Or, &values[0], &values[1]),
            Xor => self.combine(Binary::Xor, &values[0], &values[1]),
            Not => self.combine(Binary::Xor, &values[0], &self.fixnum(-1)),
            ShiftLeft | ShiftRight => {
                let width = self.word.fixnum(self.word.fixnum_width().into());
                if self.immediate(&values[1]).is_none_or(|count| !(0..width).contains(&count))
                    && let Some(failure) = failure(self, entry::BAD_FIXNUM_OPERANDS)
                {
                    let count = Operand::Register(self.register(&values[1]));
                    self.require(Condition::Unsigned(Comparison::Less, count, Operand::Immediate(width)), failure);
                }
                let overflow = failure(self, entry::FIXNUM_OVERFLOW);
                self.shift(operator, values, overflow)
            }
            _ if self.immediate(&values[1]).is_some_and(|divisor| divisor > 0) => {
                self.divide_by_positive(operator, values)
            }
            _ => {
                let divisor = self.register(&values[1]);
                if let Some(failure) = failure(self, entry::BAD_FIXNUM_OPERANDS) {
                    self.leave_if(equal(divisor, Operand::Immediate(0)), failure);
                }
                let overflow = failure(self, entry::FIXNUM_OVERFLOW);
                let sign = self.sign_mask(divisor);
                let sign = self.with_constant(Binary::Or, sign, 1);
                let dividend = self.register(&values[0]);
                self.divide(operator, dividend, Operand::Register(divisor), Some(sign), overflow)
            }
        }
    }

    pub fn untag(&mut self, fixnum: &Value) -> Temp {
        let fixnum = self.register(fixnum);
        self.with_constant(Binary::ShiftRightSigned, fixnum, self.word.fixnum_shift().into())
    }

    fn untagged(&mut self, fixnum: &Value) -> Operand<Temp> {
        match self.immediate(fixnum) {
            Some(bits) => Operand::Immediate(bits >> self.word.fixnum_shift()),
            None => Operand::Register(self.untag(fixnum)),
        }
    }

    /// All ones if the word is negative, else zero.
    fn sign_mask(&mut self, word: Temp) -> Temp {
        self.with_constant(Binary::ShiftRightSigned, word, (self.word.bits() - 1).into())
    }

    pub fn overflowing(&mut self, operator: Binary, left: Temp, right: Operand<Temp>, overflow: BlockId) -> Temp {
        let result = self.function.temp(Class::Word);
        self.leave_if(Condition::Overflows(operator, result, left, right), overflow);
        result
    }

    /// Adds, subtracts or multiplies, wrapping around if there is nowhere to go on overflow.
    pub fn fixnum_ring(&mut self, operator: Arithmetic, values: &[Value], overflow: Option<BlockId>) -> Temp {
        let swaps = operator != Arithmetic::Subtract && self.immediate(&values[0]).is_some();
        let (left, mut right) = (&values[usize::from(swaps)], values[usize::from(!swaps)].clone());
        let operator = match operator {
            Arithmetic::Add => Binary::Add,
            Arithmetic::Subtract => Binary::Subtract,
            _ => {
                right = match self.untagged(&right) {
                    Operand::Immediate(factor) => Value::bits(factor, Type::WORD),
                    Operand::Register(factor) => Value::temp(factor, Type::WORD),
                    _ => unreachable!("an untagged fixnum is an immediate or in a register"),
                };
                Binary::Multiply
            }
        };
        let Some(overflow) = overflow else { return self.combine(operator, left, &right) };
        let (left, right) = (self.register(left), self.operand(&right));
        self.overflowing(operator, left, right, overflow)
    }

    fn shift(&mut self, operator: Arithmetic, values: &[Value], overflow: Option<BlockId>) -> Temp {
        let (number, count) = (self.register(&values[0]), self.untagged(&values[1]));
        if operator == Arithmetic::ShiftRight {
            let shifted = self.binary(Binary::ShiftRightSigned, number, count);
            return self.with_constant(Binary::And, shifted, -self.word.bytes());
        }
        let result = self.binary(Binary::ShiftLeft, number, count);
        if let Some(overflow) = overflow {
            let undone = self.binary(Binary::ShiftRightSigned, result, count);
            self.require(equal(undone, Operand::Register(number)), overflow);
        }
        result
    }

    /// With a positive divisor, `modulo` is `mod`, and nothing overflows.
    pub fn divide_by_positive(&mut self, operator: Arithmetic, values: &[Value]) -> Temp {
        let dividend = self.register(&values[0]);
        let Some(divisor) = self.immediate(&values[1]).filter(|&divisor| divisor > 0) else {
            let divisor = self.operand(&values[1]);
            return self.divide(operator, dividend, divisor, None, None);
        };
        if divisor.count_ones() > 1 {
            return self.divide_by_multiplying(operator, dividend, divisor);
        }
        let toward_zero = matches!(operator, Arithmetic::Quotient | Arithmetic::Remainder);
        let rounded = if toward_zero {
            let sign = self.sign_mask(dividend);
            let bias = self.with_constant(Binary::And, sign, divisor - self.word.bytes());
            self.binary(Binary::Add, bias, Operand::Register(dividend))
        } else {
            dividend
        };
        match operator {
            Arithmetic::Quotient | Arithmetic::Div => {
                let count = divisor.trailing_zeros().saturating_sub(self.word.fixnum_shift());
                let shifted = self.with_constant(Binary::ShiftRightSigned, rounded, count.into());
                self.with_constant(Binary::And, shifted, -self.word.bytes())
            }
            Arithmetic::Remainder => {
                let multiple = self.with_constant(Binary::And, rounded, divisor.wrapping_neg());
                self.binary(Binary::Subtract, dividend, Operand::Register(multiple))
            }
            _ => self.with_constant(Binary::And, dividend, divisor.wrapping_sub(1)),
        }
    }

    /// Divides by a positive constant that is no power of two, after Granlund and Montgomery.
    fn divide_by_multiplying(&mut self, operator: Arithmetic, dividend: Temp, divisor: i64) -> Temp {
        // A magnitude is at most half of a word's range, so a reciprocal of one word is exact enough.
        let shift = divisor.ilog2();
        let reciprocal = (1u128 << (self.word.bits() + shift)).div_ceil(divisor as u128);
        // Complementing a negative dividend, and then its quotient, rounds down. Toward zero,
        // it is negated instead.
        let sign = Operand::Register(self.sign_mask(dividend));
        let toward_zero = matches!(operator, Arithmetic::Quotient | Arithmetic::Remainder);
        let flip = |this: &mut Self, word| {
            let complement = this.binary(Binary::Xor, word, sign);
            if toward_zero { this.binary(Binary::Subtract, complement, sign) } else { complement }
        };
        let magnitude = flip(self, dividend);
        let product = self.with_constant(Binary::MultiplyHigh, magnitude, reciprocal as i64);
        let quotient = self.with_constant(Binary::ShiftRight, product, shift.into());
        let quotient = flip(self, quotient);
        if matches!(operator, Arithmetic::Quotient | Arithmetic::Div) {
            return self.with_constant(Binary::ShiftLeft, quotient, self.word.fixnum_shift().into());
        }
        let multiple = self.with_constant(Binary::Multiply, quotient, divisor);
        self.binary(Binary::Subtract, dividend, Operand::Register(multiple))
    }

    /// `sign` is the divisor's, 1 or -1, unless that is known to be positive.
    fn divide(
        &mut self,
        operator: Arithmetic,
        dividend: Temp,
        divisor: Operand<Temp>,
        sign: Option<Temp>,
        overflow: Option<BlockId>,
    ) -> Temp {
        if matches!(operator, Arithmetic::Quotient | Arithmetic::Div) {
            let mut quotient = self.binary(Binary::Quotient, dividend, divisor);
            if operator == Arithmetic::Div {
                let multiple = self.binary(Binary::Multiply, quotient, divisor);
                let remainder = self.binary(Binary::Subtract, dividend, Operand::Register(multiple));
                let negative = self.sign_mask(remainder);
                let step =
                    sign.map_or(negative, |sign| self.binary(Binary::Multiply, negative, Operand::Register(sign)));
                quotient = self.binary(Binary::Add, quotient, Operand::Register(step));
            }
            return match overflow {
                Some(overflow) => {
                    self.overflowing(Binary::Multiply, quotient, Operand::Immediate(self.word.bytes()), overflow)
                }
                None => self.with_constant(Binary::ShiftLeft, quotient, self.word.fixnum_shift().into()),
            };
        }
        let remainder = self.binary(Binary::Remainder, dividend, divisor);
        if operator == Arithmetic::Remainder {
            return remainder;
        }
        let magnitude = sign.map_or(divisor, |sign| Operand::Register(self.binary(Binary::Multiply, sign, divisor)));
        let negative = self.sign_mask(remainder);
        let correction = self.binary(Binary::And, negative, magnitude);
        self.binary(Binary::Add, remainder, Operand::Register(correction))
    }
}
