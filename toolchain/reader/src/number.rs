//! The syntax of numbers: R6RS, section 4.2.8.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, ToPrimitive, Zero};
use scm_datum::Datum;

/// Keeps a few bytes of source from asking for a number of gigabytes.
const MAX_EXACT_EXPONENT: u64 = 1_000_000;

enum Failure {
    NotANumber,
    /// It has the syntax of a number, but no value.
    Invalid(&'static str),
}

enum Real {
    Exact(BigRational),
    Inexact(f64),
}

#[derive(Clone, Copy, Default)]
struct Prefix {
    radix: Option<u32>,
    exact: Option<bool>,
}

/// The number that `text` spells, if it has the syntax of one.
pub(crate) fn parse(text: &str) -> Result<Option<Datum>, &'static str> {
    if let Ok(small) = text.parse() {
        return Ok(Some(Datum::Integer(small)));
    }
    let text = text.to_ascii_lowercase();
    match split_prefix(&text).and_then(|(prefix, rest)| prefix.complex(rest)) {
        Ok(number) => Ok(Some(number)),
        Err(Failure::NotANumber) => Ok(None),
        Err(Failure::Invalid(reason)) => Err(reason),
    }
}

fn split_prefix(mut text: &str) -> Result<(Prefix, &str), Failure> {
    let mut prefix = Prefix::default();
    while let [b'#', letter, ..] = text.as_bytes() {
        let repeated = match letter {
            b'b' => prefix.radix.replace(2).is_some(),
            b'o' => prefix.radix.replace(8).is_some(),
            b'd' => prefix.radix.replace(10).is_some(),
            b'x' => prefix.radix.replace(16).is_some(),
            b'e' | b'i' => prefix.exact.replace(*letter == b'e').is_some(),
            _ => true,
        };
        if repeated {
            return Err(Failure::NotANumber);
        }
        text = &text[2..];
    }
    Ok((prefix, text))
}

impl Prefix {
    fn radix(self) -> u32 {
        self.radix.unwrap_or(10)
    }

    fn complex(self, text: &str) -> Result<Datum, Failure> {
        if let Some((magnitude, angle)) = text.split_once('@') {
            return self.polar(self.real(magnitude)?, self.real(angle)?);
        }
        let Some(text) = text.strip_suffix('i') else {
            return Ok(self.real(text)?.into_datum());
        };
        let is_exponent = |at: usize| self.radix() == 10 && text[..at].ends_with(is_exponent_marker);
        let (sign, _) = text.rmatch_indices(['+', '-']).find(|&(at, _)| !is_exponent(at)).ok_or(Failure::NotANumber)?;
        let imaginary = match &text[sign..] {
            "+" => "1",
            "-" => "-1",
            digits => digits,
        };
        Ok(rectangular(self.real(if sign == 0 { "0" } else { &text[..sign] })?, self.real(imaginary)?))
    }

    fn polar(self, magnitude: Real, angle: Real) -> Result<Datum, Failure> {
        if angle.is_exact_zero() || magnitude.is_exact_zero() {
            return Ok(magnitude.into_datum());
        }
        // The host's own sine could differ from one machine to the next.
        let (sine, cosine) = libm::sincos(angle.to_flonum());
        let part = |factor: f64| self.flonum(magnitude.to_flonum() * factor);
        Ok(rectangular(part(cosine)?, part(sine)?))
    }

    fn flonum(self, value: f64) -> Result<Real, Failure> {
        match self.exact {
            Some(true) => BigRational::from_float(value).map(Real::Exact).ok_or(Failure::Invalid("has no exact value")),
            _ => Ok(Real::Inexact(value)),
        }
    }

    fn real(self, text: &str) -> Result<Real, Failure> {
        let magnitude = match text.strip_prefix(['+', '-']) {
            Some("inf.0") => self.flonum(f64::INFINITY)?,
            Some("nan.0") => return self.flonum(f64::NAN),
            unsigned => self.unsigned_real(unsigned.unwrap_or(text))?,
        };
        Ok(match magnitude {
            Real::Exact(value) if text.starts_with('-') => Real::Exact(-value),
            Real::Inexact(value) if text.starts_with('-') => Real::Inexact(-value),
            positive => positive,
        })
    }

    fn unsigned_real(self, text: &str) -> Result<Real, Failure> {
        let value = if let Some((numerator, denominator)) = text.split_once('/') {
            let (numerator, denominator) = (integer(numerator, self.radix())?, integer(denominator, self.radix())?);
            match self.exact {
                _ if !denominator.is_zero() => BigRational::new(numerator, denominator),
                Some(false) => return Ok(Real::Inexact(if numerator.is_zero() { f64::NAN } else { f64::INFINITY })),
                _ => return Err(Failure::Invalid("the denominator is zero")),
            }
        } else if self.radix() == 10 && !are_digits(text, 10) {
            return self.decimal(text);
        } else {
            integer(text, self.radix())?.into()
        };
        let exact = Real::Exact(value);
        Ok(if self.exact == Some(false) { Real::Inexact(exact.to_flonum()) } else { exact })
    }

    fn decimal(self, text: &str) -> Result<Real, Failure> {
        let (text, width) = text.split_once('|').unwrap_or((text, "53"));
        let (mantissa, exponent) = text.split_once(is_exponent_marker).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        let unsigned_exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if ![width, &digits, unsigned_exponent].iter().all(|part| are_digits(part, 10)) {
            return Err(Failure::NotANumber);
        }
        let exact = || {
            let exponent = exponent.parse::<i64>().ok().filter(|power| power.unsigned_abs() <= MAX_EXACT_EXPONENT);
            let exponent = exponent.ok_or(Failure::Invalid("the exponent is too large for an exact number"))?;
            let scale = exponent - fraction.len() as i64;
            let (digits, power) = (integer(&digits, 10)?, BigInt::from(10).pow(scale.unsigned_abs()));
            Ok(if scale < 0 { BigRational::new(digits, power) } else { (digits * power).into() })
        };
        if self.exact == Some(true) {
            return exact().map(Real::Exact);
        }
        let nearest: f64 = format!("{mantissa}e{exponent}").parse().map_err(|_| Failure::NotANumber)?;
        Ok(Real::Inexact(match width.parse() {
            Ok(width @ 1..f64::MANTISSA_DIGITS) if nearest.is_normal() => narrow(nearest, &exact()?, width),
            _ => nearest,
        }))
    }
}

/// Rounds the positive number `exact`, whose nearest flonum is `nearest`, to `width` significant bits.
fn narrow(nearest: f64, exact: &BigRational, width: u32) -> f64 {
    let unit = 1 << (f64::MANTISSA_DIGITS - width);
    let (bits, excess) = (nearest.to_bits(), nearest.to_bits() % unit);
    let is_odd = width == 1 || bits & unit != 0;
    let side = excess.cmp(&(unit / 2)).then_with(|| Some(exact).cmp(&BigRational::from_float(nearest).as_ref()));
    f64::from_bits(bits - excess + if side.is_gt() || side.is_eq() && is_odd { unit } else { 0 })
}

fn is_exponent_marker(c: char) -> bool {
    matches!(c, 'e' | 's' | 'f' | 'd' | 'l')
}

fn are_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_digit(radix))
}

fn integer(text: &str, radix: u32) -> Result<BigInt, Failure> {
    are_digits(text, radix).then(|| BigInt::parse_bytes(text.as_bytes(), radix)).flatten().ok_or(Failure::NotANumber)
}

fn rectangular(real: Real, imaginary: Real) -> Datum {
    let parts = match (&real, &imaginary) {
        _ if imaginary.is_exact_zero() => return real.into_datum(),
        (Real::Exact(_), Real::Exact(_)) => (real.into_datum(), imaginary.into_datum()),
        _ => (Datum::Flonum(real.to_flonum()), Datum::Flonum(imaginary.to_flonum())),
    };
    Datum::Complex(Arc::new(parts))
}

impl Real {
    fn is_exact_zero(&self) -> bool {
        matches!(self, Real::Exact(value) if value.is_zero())
    }

    fn to_flonum(&self) -> f64 {
        match self {
            Real::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
            Real::Inexact(value) => *value,
        }
    }

    fn into_datum(self) -> Datum {
        match self {
            Real::Exact(value) if value.denom().is_one() => Datum::integer(value.into_raw().0),
            Real::Exact(value) => Datum::Ratio(Arc::new(value.into_raw())),
            Real::Inexact(value) => Datum::Flonum(value),
        }
    }
}
