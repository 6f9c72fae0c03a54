//! A sum that does not depend on the order of its terms, after Demmel and Nguyen's binned sums.
//!
//! The exponents of `f64` are divided into fixed bins. A term is cut into one digit for each bin,
//! and digits add up exactly, as integers. Only the highest three bins are kept. Which those are
//! depends on the largest term alone, so the same digits are left out in any order. They are worth
//! less than 2^-79 of that term.

use bytemuck::{Pod, Zeroable};

use crate::limits::to_usize;

const BINS: usize = 3;
const BITS: u32 = 40;
/// The exponent of bin 0's unit. Two bins below it, the unit is the smallest float.
const LOWEST_UNIT: i32 = -1074 + 2 * BITS as i32;
const UNKNOWN: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BinnedSum {
    /// The highest bin, or [`UNKNOWN`].
    top: u64,
    /// An `i128` for each bin from the highest down, as its low and high word.
    totals: [[u64; 2]; BINS],
}

impl BinnedSum {
    /// The sum of one term. NaN stands for unknown, and spreads.
    #[inline]
    pub fn from_term(term: f64) -> Self {
        let mut sum = Self::default();
        sum.add(term, 1);
        sum
    }

    /// Adds `weight` copies of a term.
    #[inline]
    pub fn add(&mut self, term: f64, weight: u64) {
        if let Some(scale) = self.make_room(term.abs()) {
            self.add_totals(
                digits(term * scale).map(|digit| i128::from(digit) * i128::from(weight)),
            );
        }
    }

    /// Adds up to 256 terms with small weights, in a loop that vectorizes. `largest` is their largest magnitude.
    #[inline(always)]
    pub fn add_all(&mut self, terms: impl Iterator<Item = (f64, u16)>, largest: f64) {
        let Some(scale) = self.make_room(largest) else { return };
        // As a `for` loop, it stays scalar.
        let totals = terms.fold([0i64; BINS], |totals, (term, weight)| {
            let digits = digits(term * scale).map(|digit| digit.wrapping_mul(weight.into()));
            std::array::from_fn(|bin| totals[bin].wrapping_add(digits[bin]))
        });
        self.add_totals(totals.map(i128::from));
    }

    pub fn merge(&mut self, mut other: Self) {
        other.raise(self.top);
        self.raise(other.top);
        self.add_totals(other.totals.map(join));
    }

    /// The sum, rounded once. NaN if it is unknown.
    pub fn value(&self) -> f64 {
        if self.top == UNKNOWN {
            return f64::NAN;
        }
        let [high, middle, low] = self.totals.map(join);
        let middle = middle + (low >> BITS);
        let (high, mask) = (high + (middle >> BITS), (1 << BITS) - 1);
        let fraction = (middle & mask) << BITS | low & mask;

        // What an `i128` has no room for must still break a tie, so it sets the lowest bit.
        let dropped = (2 * BITS + 2).saturating_sub(high.unsigned_abs().leading_zeros());
        let sticky = i128::from(fraction & ((1 << dropped) - 1) != 0);
        let kept = high << (2 * BITS - dropped) | fraction >> dropped | sticky;
        libm::scalbn(kept as f64, self.unit() + dropped as i32 - 2 * BITS as i32)
    }

    /// Whether this many terms, none of them above `largest`, can have these totals.
    pub fn could_have(&self, terms: u64, largest: f64) -> bool {
        let most = u128::from(terms) << (BITS - 1);
        let fits = |total| join(total).unsigned_abs() <= most;
        (self.top == UNKNOWN || self.top <= bin_of(largest)) && self.totals.into_iter().all(fits)
    }

    fn unit(&self) -> i32 {
        LOWEST_UNIT + BITS as i32 * self.top as i32
    }

    /// Moves up until a magnitude has no digit above the highest bin. Returns the factor that
    /// takes a term to that bin's units, unless the sum is unknown.
    #[inline(always)]
    fn make_room(&mut self, magnitude: f64) -> Option<f64> {
        self.raise(if magnitude.is_finite() { bin_of(magnitude) } else { UNKNOWN });
        (self.top != UNKNOWN).then(|| f64::from_bits(((1023 - self.unit()) as u64) << 52))
    }

    #[inline(always)]
    fn raise(&mut self, top: u64) {
        if top > self.top {
            let (rise, old) = (top - self.top, self.totals);
            let moved = |bin: usize| bin.checked_sub(to_usize(rise)).map(|from| old[from]);
            *self = Self { top, totals: std::array::from_fn(|bin| moved(bin).unwrap_or_default()) };
        }
    }

    #[inline(always)]
    fn add_totals(&mut self, more: [i128; BINS]) {
        for (total, more) in self.totals.iter_mut().zip(more) {
            let sum = join(*total).wrapping_add(more);
            *total = [sum as u64, (sum >> 64) as u64];
        }
    }
}

/// The highest bin in which a magnitude can have a digit.
#[inline(always)]
fn bin_of(magnitude: f64) -> u64 {
    let above = (magnitude.to_bits() >> 52) as i32 - 1022;
    ((above - LOWEST_UNIT).max(0) as u32 / BITS).into()
}

#[inline(always)]
fn join([low, high]: [u64; 2]) -> i128 {
    i128::from(high) << 64 | i128::from(low)
}

/// The digits of a term that is given in the highest bin's units. Each is the rest, rounded.
#[inline(always)]
fn digits(mut rest: f64) -> [i64; BINS] {
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    std::array::from_fn(|_| {
        let rounded = rest + ROUNDER;
        rest = (rest - (rounded - ROUNDER)) * (1u64 << BITS) as f64;
        rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
    })
}
