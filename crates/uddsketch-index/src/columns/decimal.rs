//! Floats that are short decimals, such as 12.345, as integers over a power of ten.
//!
//! A float is stored so only if the very division that decodes it gives back its bits. Any other,
//! such as NaN or a negative zero, is an exception and is stored whole.

/// The powers of ten that may divide. A `float8` holds each exactly.
pub(super) const POWERS: [f64; 19] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18,
];
/// Near this float the lowest bit is worth one. So adding to its bits converts an integer, and adding
/// to its value rounds, both with instructions that any processor has for several values at once.
const MAGIC: f64 = (3u64 << 51) as f64;
const LARGEST: u64 = 1 << 50;
/// What an exception takes: its row and its datum.
pub(super) const EXCEPTION_BYTES: usize = 12;
const SAMPLE: usize = 48;

/// The float of a datum, which is a `real` if it `is_narrow`.
#[inline(always)]
pub(super) fn to_float(word: u64, is_narrow: bool) -> f64 {
    if is_narrow { f32::from_bits(word as u32).into() } else { f64::from_bits(word) }
}

/// The datum of `integer / power`.
#[inline(always)]
pub(super) fn decode(integer: u64, power: f64, is_narrow: bool) -> u64 {
    let float = (f64::from_bits(MAGIC.to_bits().wrapping_add(integer)) - MAGIC) / power;
    if is_narrow { (float as f32).to_bits() as i32 as u64 } else { float.to_bits() }
}

/// The integer that decodes to a datum, unless that is an exception.
#[inline(always)]
pub(super) fn encode(word: u64, power: f64, is_narrow: bool) -> Option<i64> {
    let rounded = to_float(word, is_narrow) * power + MAGIC;
    let integer = rounded.to_bits().wrapping_sub(MAGIC.to_bits());
    let is_exact = decode(integer, power, is_narrow) == word;
    ((integer as i64).unsigned_abs() < LARGEST && is_exact).then_some(integer as i64)
}

/// The exponent that packs a sample of these datums best, if at least half of them are decimals.
pub(super) fn choose_exponent(words: &[u64], nulls: &[bool], is_narrow: bool) -> Option<u8> {
    let values = words.iter().zip(nulls).filter(|(_, is_null)| !**is_null);
    let step = values.clone().count() / SAMPLE + 1;
    let sample: Vec<u64> = values.step_by(step).map(|(&word, _)| word).collect();
    let exceptions = |power: f64| {
        sample.iter().filter(|&&word| encode(word, power, is_narrow).is_none()).count()
    };
    // Each digit costs every value a third of ten bits.
    let bits = |&(exponent, exceptions): &(u8, usize)| {
        usize::from(exponent) * sample.len() * 10 / 3 + exceptions * 8 * EXCEPTION_BYTES
    };
    let best = (0..).zip(POWERS.map(exceptions)).min_by_key(bits);
    best.filter(|&(_, exceptions)| 2 * exceptions < sample.len()).map(|(exponent, _)| exponent)
}
