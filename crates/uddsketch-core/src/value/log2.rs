//! A base-2 logarithm that gives the same bits on every machine.
//!
//! It decides which bucket a value is in, so it is part of the stored format and never changes.
//! It uses only the IEEE 754 operations that are exactly specified, and no branch that a
//! compiler cannot turn into a vector select. It never falls as its argument rises.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// The largest argument of [`log2_ratio`]: (√2 - 1) / (√2 + 1).
pub(crate) const SERIES_REACH: f64 = 0.171_572_875_253_81;

const SERIES: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut k = 0;
    while k < terms.len() {
        terms[k] = 2.0 * LOG2_E / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

const MANTISSA: u64 = (1 << 52) - 1;
const TWO_52: f64 = (1u64 << 52) as f64;

/// log2((1 + s) / (1 - s)) by the series of artanh, for |s| up to [`SERIES_REACH`].
#[inline(always)]
pub(crate) fn log2_ratio(s: f64) -> f64 {
    // Estrin's scheme: its chains of dependent operations are half as long as Horner's.
    let z = s * s;
    let (z2, pair) = (z * z, |k: usize| SERIES[k] + SERIES[k + 1] * z);
    let z4 = z2 * z2;
    s * ((pair(0) + pair(2) * z2) + ((pair(4) + pair(6) * z2) + pair(8) * z4) * z4)
}

/// The logarithm of a positive, finite number. Exact at powers of two.
#[inline(always)]
pub(crate) fn log2(x: f64) -> f64 {
    let subnormal = x < f64::MIN_POSITIVE;
    let bits = (x * if subnormal { TWO_52 } else { 1.0 }).to_bits();

    // Split x into mantissa * 2^exponent with the mantissa in [√½, √2).
    let shifted = bits.wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let mantissa = f64::from_bits((shifted & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    let bias = if subnormal { TWO_52 + 1075.0 } else { TWO_52 + 1023.0 };
    let exponent = f64::from_bits(TWO_52.to_bits() | (shifted >> 52)) - bias;

    // A value just above a power of two must not round back onto it, which is a bucket's edge.
    let fraction = log2_ratio((mantissa - 1.0) / (mantissa + 1.0));
    let least = exponent.abs() * f64::EPSILON;
    exponent + if fraction > 0.0 && fraction < least { least } else { fraction }
}

/// The ceiling of a number below 2^51 in magnitude, in a form that vectorizes everywhere.
#[inline(always)]
pub(crate) fn ceil(x: f64) -> i64 {
    const ROUNDER: f64 = 1.5 * TWO_52;
    let rounded = x + ROUNDER;
    let nearest = rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
    nearest.wrapping_add(i64::from(rounded - ROUNDER < x))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn powers_of_two_are_exact_and_their_successors_are_above() {
        for exponent in -1074..=1023 {
            let x = libm::scalbn(1.0, exponent);
            assert_eq!(log2(x), f64::from(exponent));
            assert!(log2(x.next_up()) > f64::from(exponent));
        }
    }

    #[test]
    fn it_is_accurate_and_never_falls() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let seams = (-1022..1023).map(|e| libm::scalbn(FRAC_1_SQRT_2, e));
        let near_one: Vec<f64> = (0..200_000).map(|_| rng.random_range(0.5..2.0)).collect();
        let anywhere = (0..200_000).map(|_| f64::from_bits(rng.random_range(2..0x7fef << 48)));
        for x in seams.chain(near_one).chain(anywhere) {
            assert!(log2(x.next_down()) <= log2(x) && log2(x) <= log2(x.next_up()), "{x:e}");
            assert!((log2(x) - x.log2()).abs() <= (x.log2().abs() + 1.0) * f64::EPSILON, "{x:e}");
        }
    }

    #[test]
    fn ceil_is_the_ceiling() {
        for x in [0.0, -0.0, 1e-300, -1e-300, 0.5, 1.5, 2.5, -0.5, -1.0, 7.0, 3e14 + 0.25] {
            assert_eq!(ceil(x), x.ceil() as i64);
        }
    }
}
