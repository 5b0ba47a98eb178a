//! Numbers that lie where representations change.

use fastrand::Rng;

pub(crate) fn literal(kind: &str, random: &mut Rng) -> String {
    match kind {
        "count" => random.u8(..5).to_string(),
        "small" if random.u8(..4) == 0 => random.i32(-2048..=2048).to_string(),
        "small" => random.i32(-3..=9).to_string(),
        "int" => integer(random).to_string(),
        "divisor" if random.bool() => Some(integer(random)).filter(|n| *n != 0).unwrap_or(1).to_string(),
        "divisor" => [1, -1, 2, -2, 3, 4, 7, -7, 8, 10, 16, 255, 256, 1000][random.usize(..14)].to_string(),
        "shift" => [0, 1, 2, 3, 8, 16, 27, 28, 29, 30, 31, 32, 33, 59, 60, 61, 63, 64][random.usize(..18)].to_string(),
        "flonum" => match flonum(random) {
            x if x.is_nan() => "+nan.0".into(),
            x if x.is_infinite() => if x > 0.0 { "+inf.0" } else { "-inf.0" }.into(),
            x => format!("{x:?}"),
        },
        _ => panic!("{kind} is not a kind of literal"),
    }
}

fn integer(random: &mut Rng) -> i128 {
    // The limits of fixnums, words and significands, and their square roots.
    const EDGES: [u32; 18] = [14, 15, 28, 29, 29, 29, 30, 30, 31, 32, 53, 59, 60, 60, 60, 61, 63, 64];
    let magnitude = match random.u8(..8) {
        0 => random.i128(0..) >> random.u32(40..127),
        1 => 1 << random.u32(..70),
        _ => (1 << EDGES[random.usize(..EDGES.len())]) + random.i128(-2..=2),
    };
    if random.u8(..3) == 0 { -magnitude } else { magnitude }
}

fn flonum(random: &mut Rng) -> f64 {
    const SPECIAL: [f64; 8] = [0.0, 0.0, 1.0, f64::INFINITY, f64::NAN, f64::MAX, f64::MIN_POSITIVE, 5e-324];
    const BIAS: u64 = 1023;
    let magnitude = match random.u8(..10) {
        0 | 1 => SPECIAL[random.usize(..SPECIAL.len())],
        2 => f64::from_bits(random.u64(..)),
        3 => integer(random) as f64,
        // Beside a power of two whose exponent is beside one.
        4 => {
            let distance = (1 << random.u32(4..10)) + random.u64(..3) - 1;
            let exponent = if random.bool() { BIAS + distance } else { BIAS - distance };
            f64::from_bits((exponent << 52) + random.u64(..3) - 1)
        }
        5 | 6 => random.f64() * 100.0,
        _ => f64::from(random.u8(..40)) / 4.0,
    };
    if random.u8(..3) == 0 { -magnitude } else { magnitude }
}
