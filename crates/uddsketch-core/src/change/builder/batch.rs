//! From a batch of values to their indexes, with whatever vector instructions the CPU has.
//!
//! Every variant does the same IEEE operations on each value, so all give the same buckets.

use crate::Result;
use crate::grid::Grid;
use crate::store::{Bucket, Counts, Header, Totals, TryGrow, Unpacked};
use crate::value::{SIGNS, Sign};

/// The batch for values that come as a slice.
pub(super) const LONG: usize = 256;

/// Enters at most `N` values in the header, and returns the indexes of each sign.
#[inline]
pub(super) fn index<'a, const N: usize>(
    header: &mut Header,
    values: &[f64],
    [negative, positive]: &'a mut [[i64; N]; 2],
) -> Result<[&'a [i64]; 2]> {
    let (least, greatest) = index_magnitudes(&header.resolution.grid, values, positive);
    let all_positive = least > 0 && greatest < f64::INFINITY.to_bits();
    if all_positive && !values.is_empty() {
        let (min, max) = (f64::from_bits(least), f64::from_bits(greatest));
        let bucketed = values.len() as u64;
        header.counts = header.counts.plus(&Counts { bucketed, ..Counts::default() })?;
        header.totals = header.totals.plus(&Totals { sum: sum(values), min, max, ..Totals::EMPTY });
        return Ok([&[], &positive[..values.len()]]);
    }

    // Signs and zeros are unpredictable, so only a non-finite value takes a branch.
    let mut lens = [0, 0];
    let (mut counts, mut totals) = (Counts::default(), Totals::EMPTY);
    for (position, &value) in values.iter().enumerate() {
        if !value.is_finite() {
            counts = counts.plus(&Counts::of(value, 1))?;
            continue;
        }
        let index = positive[position];
        (negative[lens[Sign::Negative]], positive[lens[Sign::Positive]]) = (index, index);
        lens[Sign::Negative] += usize::from(value < 0.0);
        lens[Sign::Positive] += usize::from(value > 0.0);
        totals.sum += value;
        totals.min = if value < totals.min { value } else { totals.min };
        totals.max = if value > totals.max { value } else { totals.max };
    }
    let finite = values.len() as u64 - counts.total();
    counts.bucketed = (lens[0] + lens[1]) as u64;
    counts.zero = finite - counts.bucketed;
    header.counts = header.counts.plus(&counts)?;
    header.totals = header.totals.plus(&totals);
    Ok([&negative[..lens[Sign::Negative]], &positive[..lens[Sign::Positive]]])
}

/// Adds a builder's pending values to its contents, leaving the buckets to be tallied.
pub(super) fn push(unpacked: &mut Unpacked, values: &[f64]) -> Result<()> {
    let mut indexes = [[0; super::SOME]; 2];
    let indexes = index(&mut unpacked.header, values, &mut indexes)?;
    for sign in SIGNS {
        unpacked.sides[sign]
            .try_extend(indexes[sign].iter().map(|&index| Bucket { index, count: 1 }))?;
    }
    Ok(())
}

/// Writes the index of each magnitude, which means nothing for a zero or non-finite value.
/// Returns the least and greatest bit pattern: those of positive floats sort as the floats do.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2",))]
fn index_magnitudes(grid: &Grid, values: &[f64], indexes: &mut [i64]) -> (u64, u64) {
    let (mut least, mut greatest) = (u64::MAX, 0);
    for (index, value) in indexes.iter_mut().zip(values) {
        *index = grid.index(value.abs());
        least = least.min(value.to_bits());
        greatest = greatest.max(value.to_bits());
    }
    (least, greatest)
}

/// A sum in four lanes, which is the same on every machine and not one long dependency.
#[inline]
fn sum(values: &[f64]) -> f64 {
    let (quads, rest) = values.as_chunks::<4>();
    let lanes = quads.iter().fold([0.0; 4], |sum, quad| std::array::from_fn(|i| sum[i] + quad[i]));
    lanes.iter().chain(rest).sum()
}
