//! What is known of a word as a number: its signed range, and whether it is a fixnum.

use scm_model::WordSize;

use crate::operation::{Binary, Comparison};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Number {
    pub least: i64,
    pub greatest: i64,
    pub fixnum: bool,
}

impl Number {
    pub fn any(word: WordSize) -> Number {
        let greatest = i64::MAX >> (64 - word.bits());
        Number { least: !greatest, greatest, fixnum: false }
    }

    pub fn exactly(value: i64, word: WordSize) -> Number {
        Number { least: value, greatest: value, fixnum: value % word.bytes() == 0 }
    }

    pub fn as_fixnum(self, word: WordSize) -> Number {
        Number { greatest: self.greatest & -word.bytes(), fixnum: true, ..self }
    }

    /// With `widen`, a bound that moves goes straight to zero or to the end, so that loops settle.
    pub fn or(self, other: Number, widen: bool, word: WordSize) -> Number {
        let (any, least, greatest) =
            (Number::any(word), self.least.min(other.least), self.greatest.max(other.greatest));
        Number {
            least: if !widen || least == self.least {
                least
            } else if least >= 0 {
                0
            } else {
                any.least
            },
            greatest: if !widen || greatest == self.greatest { greatest } else { any.greatest },
            fixnum: self.fixnum && other.fixnum,
        }
    }

    /// The bounds of the true result, which may not fit in a word.
    fn bounds(self, operator: Binary, other: Number) -> Option<(i128, i128)> {
        let [a, b, c, d] = [self.least, self.greatest, other.least, other.greatest].map(i128::from);
        let corners = match operator {
            Binary::Add => [a + c, b + d, a + c, b + d],
            Binary::Subtract => [a - d, b - c, a - d, b - c],
            Binary::Multiply => [a * c, a * d, b * c, b * d],
            Binary::ShiftLeft if c == d && (0..64).contains(&c) => [a << c, b << c, a << c, b << c],
            Binary::ShiftRightSigned if c == d && (0..64).contains(&c) => [a >> c, b >> c, a >> c, b >> c],
            Binary::And if a >= 0 || c >= 0 => [
                0,
                if a < 0 {
                    d
                } else if c < 0 {
                    b
                } else {
                    b.min(d)
                },
                0,
                0,
            ],
            Binary::Remainder if c > 0 => [if a >= 0 { 0 } else { 1 - d }, d - 1, 0, 0],
            _ => return None,
        };
        Some((corners.into_iter().min()?, corners.into_iter().max()?))
    }

    pub fn may_overflow(self, operator: Binary, other: Number, word: WordSize) -> bool {
        let any = Number::any(word);
        self.bounds(operator, other)
            .is_none_or(|(least, greatest)| least < any.least.into() || greatest > any.greatest.into())
    }

    /// The result of an operation that wraps around, or with `checked` of one that did not overflow.
    pub fn apply(self, operator: Binary, other: Number, checked: bool, word: WordSize) -> Number {
        let any = Number::any(word);
        let fixnum = match operator {
            Binary::Add | Binary::Subtract | Binary::Or | Binary::Xor | Binary::Remainder => {
                self.fixnum && other.fixnum
            }
            Binary::And | Binary::Multiply => self.fixnum || other.fixnum,
            Binary::ShiftLeft => self.fixnum || other.least >= word.fixnum_shift().into(),
            _ => false,
        };
        let clamp = |bound: i128| bound.clamp(any.least.into(), any.greatest.into()) as i64;
        match self.bounds(operator, other).filter(|_| checked || !self.may_overflow(operator, other, word)) {
            Some((least, greatest)) => Number { least: clamp(least), greatest: clamp(greatest), fixnum },
            None => Number { fixnum, ..any },
        }
    }

    pub fn compare(self, comparison: Comparison, other: Number) -> Option<bool> {
        let (surely, never) = match comparison {
            Comparison::Less => (self.greatest < other.least, self.least >= other.greatest),
            Comparison::LessOrEqual => (self.greatest <= other.least, self.least > other.greatest),
            Comparison::Greater | Comparison::GreaterOrEqual => return other.compare(comparison.mirrored(), self),
            Comparison::Equal => (
                self.least == other.greatest && self.greatest == other.least,
                self.greatest < other.least || self.least > other.greatest,
            ),
        };
        (surely || never).then_some(surely)
    }

    /// Both numbers, given that the first is below the second by at least `gap`.
    pub fn ordered(self, other: Number, gap: i64) -> (Number, Number) {
        let low = Number { greatest: self.greatest.min(other.greatest.saturating_sub(gap)), ..self };
        (low, Number { least: other.least.max(self.least.saturating_add(gap)), ..other })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_lies_within_its_bounds() {
        use Binary::*;
        let word = WordSize::Bits32;
        let points = [i32::MIN, -9, -4, -1, 0, 1, 3, 4, 31, 1 << 20, i32::MAX - 3, i32::MAX].map(i64::from);
        let ranges = || {
            points.iter().flat_map(|&a| {
                points.map(|b| (a, b, Number::exactly(a, word).or(Number::exactly(b, word), false, word)))
            })
        };
        for ((a, _, left), (b, _, right)) in ranges().flat_map(|left| ranges().map(move |right| (left, right))) {
            let mut results = vec![(Add, a + b), (Subtract, a - b), (Multiply, a * b), (And, a & b), (Xor, a ^ b)];
            results.extend((b > 0).then(|| (Remainder, a % b)));
            results.extend(
                (0..32).contains(&b).then(|| [(ShiftLeft, a << b), (ShiftRightSigned, a >> b)]).into_iter().flatten(),
            );
            for (operator, exact) in results {
                let (known, result) = (left.apply(operator, right, false, word), word.truncate(exact));
                assert!((known.least..=known.greatest).contains(&result), "{a} {operator:?} {b}");
                assert!(!known.fixnum || result % 4 == 0, "{a} {operator:?} {b}");
                assert!(result == exact || left.may_overflow(operator, right, word), "{a} {operator:?} {b}");
            }
            assert!(left.compare(Comparison::Greater, right).is_none_or(|holds| holds == (a > b)));
            assert!(left.compare(Comparison::Equal, right).is_none_or(|holds| holds == (a == b)));
        }
    }
}
