//! Seeded comparisons of the runtime's numbers with Rust's: integers against `num-bigint`, and the
//! printing and reading of flonums against the standard library.

#[path = "../process.rs"]
mod process;

use std::fs::{self, File};
use std::process::{Command, Stdio};

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, Signed};
use process::{run, scm, tests_folder};
use tempfile::TempDir;

/// Requests for `calculator.sps`, each with its right answer.
#[derive(Default)]
struct Cases(Vec<(String, String)>);

impl Cases {
    fn add(&mut self, request: String, answer: impl ToString) {
        self.0.push((format!("({request})\n"), answer.to_string()));
    }

    /// Compares the answers on each target, after `normalize` has respelt them.
    fn check(&self, normalize: impl Fn(&str) -> String) {
        let folder = TempDir::new().unwrap();
        let (requests, calculator) = (folder.path().join("requests"), folder.path().join("calculator"));
        fs::write(&requests, self.0.iter().map(|(request, _)| request.as_str()).collect::<String>()).unwrap();
        for target in ["x86_64", "i686"] {
            let mut build = scm();
            build.arg("build").arg(tests_folder().join("src/arithmetic/calculator.sps"));
            let built = run(build.args(["--target", target, "-o"]).arg(&calculator), Stdio::null());
            assert_eq!(built.status, Some(0), "{}", built.errors);

            let outcome = run(&mut Command::new(&calculator), File::open(&requests).unwrap().into());
            for (line, (request, answer)) in outcome.output.lines().zip(&self.0) {
                assert_eq!(&normalize(line), answer, "on {target}: {request}");
            }
            assert_eq!((outcome.status, outcome.output.lines().count()), (Some(0), self.0.len()), "{}", outcome.errors);
        }
    }
}

/// Not zero, of at most `bits` bits, with whole words of zeros and of ones to provoke carries.
fn integer(random: &mut Rng, bits: usize) -> BigInt {
    let bits = random.usize(1..=bits);
    let words =
        (0..bits.div_ceil(32)).map(|_| [0, u32::MAX, 1 << 31, random.u32(..), random.u32(..)][random.usize(..5)]);
    let wide = BigInt::new(num_bigint::Sign::Plus, words.collect());
    let magnitude = (wide >> (bits.next_multiple_of(32) - bits)).max(1.into());
    if random.bool() { magnitude } else { -magnitude }
}

#[test]
fn integers_agree_with_num_bigint() {
    let (mut random, mut cases) = (Rng::with_seed(1), Cases::default());
    // The sizes reach past each threshold between algorithms, at both word sizes.
    for (count, bits) in [(600, 66), (300, 300), (40, 5_000), (8, 40_000)] {
        for _ in 0..count {
            let (a, b) = (integer(&mut random, bits), integer(&mut random, bits));
            let mut binary = |name: &str, answer: BigInt| cases.add(format!("{name} {a} {b}"), answer);
            binary("+", &a + &b);
            binary("-", &a - &b);
            binary("*", &a * &b);
            binary("quotient", &a / &b);
            binary("remainder", &a % &b);
            binary("modulo", a.mod_floor(&b));
            binary("bitwise-and", &a & &b);
            binary("bitwise-ior", &a | &b);
            binary("bitwise-xor", &a ^ &b);
            let common = a.gcd(&b);
            binary("gcd", common.clone());
            cases.add(format!("ratio {a} {b}"), format!("{} {}", &a / &common * b.signum(), b.abs() / &common));
            cases.add(format!("< {a} {b}"), if a < b { "#t" } else { "#f" });

            let near_multiple: BigInt = &a * &b + random.i8(-1..=1);
            let (quotient, remainder) = near_multiple.div_rem_euclid(&b);
            cases.add(format!("div-and-mod {near_multiple} {b}"), format!("{quotient} {remainder}"));
            let root = a.abs().sqrt();
            cases.add(format!("exact-integer-sqrt {}", a.abs()), format!("{root} {}", a.abs() - &root * &root));
            let (power, shift) = (random.u32(..5), random.usize(..200));
            cases.add(format!("expt {a} {power}"), a.pow(power));
            cases.add(format!("square {a}"), &a * &a);
            cases.add(format!("bitwise-arithmetic-shift {a} {shift}"), &a << shift);
            cases.add(format!("bitwise-arithmetic-shift {a} -{shift}"), &a >> shift);
            cases.add(format!("hexadecimal {a}"), a.to_str_radix(16));
            cases.add(format!("inexact-bits {a}"), a.to_string().parse::<f64>().unwrap().to_bits());
        }
    }
    cases.check(str::to_string);
}

/// Positive and finite: any bits, short decimals, and each power of two with its neighbours.
fn flonums(random: &mut Rng) -> Vec<f64> {
    let mut flonums: Vec<f64> = (1..2047_u64).flat_map(|e| (e << 52) - 1..=(e << 52) + 1).map(f64::from_bits).collect();
    flonums.extend((1..200).map(f64::from_bits));
    for _ in 0..4_000 {
        flonums.push(f64::from_bits(random.u64(1..f64::MAX.to_bits())));
        let limit = 10_u64.pow(random.u32(1..18));
        flonums.push(format!("{}e{}", random.u64(1..limit), random.i32(-30..25)).parse().unwrap());
    }
    flonums
}

/// Rewrites a decimal as Rust's `{:e}` would, without going through a float.
fn scientific(text: &str) -> String {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').expect("a flonum is printed with a point");
    let padded = [whole, fraction].concat();
    let digits = padded.trim_start_matches('0');
    let exponent = exponent.parse::<isize>().unwrap() + digits.len() as isize - fraction.len() as isize - 1;
    let (first, rest) = digits.trim_end_matches('0').split_at(1);
    format!("{first}{}{rest}e{exponent}", if rest.is_empty() { "" } else { "." })
}

#[test]
fn flonums_print_the_digits_that_rust_does() {
    let mut cases = Cases::default();
    for x in flonums(&mut Rng::with_seed(2)) {
        cases.add(format!("print-flonum {}", x.to_bits()), format!("{x:e}"));
    }
    cases.check(scientific);
}

#[test]
fn flonums_read_as_in_rust() {
    let (mut random, mut cases) = (Rng::with_seed(3), Cases::default());
    let mut add = |text: String| cases.add(format!("read-flonum \"{text}\""), text.parse::<f64>().unwrap().to_bits());
    for x in flonums(&mut random) {
        add(format!("{x:.*e}", random.usize(..25)));
        add(format!("{:.*}", random.usize(1..12), random.f64() * 1e4));
    }
    // The hardest decimals are halfway between two flonums, or just to one side.
    for _ in 0..500 {
        let (odd, places) = (BigInt::from(random.u64(1 << 52..1 << 53) * 2 + 1), random.u32(..1076));
        for nudge in -1..=1 {
            add(format!("{}e-{}", &odd * BigInt::from(5).pow(places) * 10 + nudge, places + 1));
        }
    }
    cases.check(str::to_string);
}
