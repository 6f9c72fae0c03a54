//! From a batch of values to their indexes and totals, with the CPU's vector instructions.
//!
//! Every variant does the same IEEE operations on each value, and adds only integers across
//! values, so all give the same bits.

use crate::Result;
use crate::store::{Bucket, Counts, Header, Totals, TryGrow, Unpacked};
use crate::value::{BinnedSum, SIGNS, Sign, log2};

/// The batch for values that come as a slice.
pub(super) const LONG: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub values: &'a [f64],
    /// Each value's weight less one; or none, if no value has a weight.
    pub extras: &'a [u64],
}

impl Batch<'_> {
    /// Each value with its weight.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = (f64, u64)> {
        let weight = |position| self.extras.get(position).map_or(1, |extra| extra + 1);
        self.values.iter().enumerate().map(move |(position, &value)| (value, weight(position)))
    }
}

/// Enters at most `N` values without weights, and returns the indexes of each sign.
#[inline]
pub(super) fn index<'a, const N: usize>(
    (header, sum): (&mut Header, &mut BinnedSum),
    values: &[f64],
    [negative, positive]: &'a mut [[i64; N]; 2],
) -> Result<[&'a [i64]; 2]> {
    let batch = Batch { values, extras: &[] };
    let (least, others) = survey(header, sum, batch, positive)?;
    let mut lens = [0, values.len()];
    if least <= 0.0 || others.total() > 0 {
        // Signs and zeros are unpredictable, so there is no branch.
        lens = [0, 0];
        for (position, &value) in values.iter().enumerate() {
            let index = positive[position];
            (negative[lens[Sign::Negative]], positive[lens[Sign::Positive]]) = (index, index);
            lens[Sign::Negative] += usize::from((value < 0.0) & value.is_finite());
            lens[Sign::Positive] += usize::from((value > 0.0) & value.is_finite());
        }
    }
    count(header, others, values.len() as u64, (lens[0] + lens[1]) as u64)?;
    Ok([&negative[..lens[Sign::Negative]], &positive[..lens[Sign::Positive]]])
}

/// As [`index`], for values that may have weights.
#[inline]
pub(super) fn bucket<'a, const N: usize>(
    (header, sum): (&mut Header, &mut BinnedSum),
    batch: Batch<'_>,
    sides: &'a mut [[Bucket; N]; 2],
) -> Result<[&'a [Bucket]; 2]> {
    let mut indexes = [0; N];
    let (least, others) = survey(header, sum, batch, &mut indexes)?;
    if least > 0.0 && others.total() == 0 {
        let total = batch.values.len() as u64 + batch.extras.iter().sum::<u64>();
        for ((bucket, (_, count)), &index) in
            sides[Sign::Positive].iter_mut().zip(batch.rows()).zip(&indexes)
        {
            *bucket = Bucket { index, count };
        }
        count(header, others, total, total)?;
        return Ok([&[], &sides[Sign::Positive][..batch.values.len()]]);
    }
    let (mut lens, mut total, mut bucketed) = ([0, 0], 0, 0);
    for ((value, count), &index) in batch.rows().zip(&indexes) {
        let belongs = [value < 0.0, value > 0.0].map(|is_of_sign| is_of_sign & value.is_finite());
        for sign in SIGNS {
            sides[sign][lens[sign]] = Bucket { index, count };
            lens[sign] += usize::from(belongs[sign]);
        }
        total += count;
        bucketed += count * u64::from(belongs[0] | belongs[1]);
    }
    count(header, others, total, bucketed)?;
    Ok(SIGNS.map(|sign| &sides[sign][..lens[sign]]))
}

/// Adds any number of values to a builder's contents, leaving the buckets to be tallied.
pub(super) fn push(unpacked: &mut Unpacked, sum: &mut BinnedSum, batch: Batch<'_>) -> Result<()> {
    const CHUNK: usize = 128;
    let Unpacked { header, sides } = unpacked;
    // Most values are positive.
    sides[Sign::Positive].try_grow(batch.values.len())?;
    if !batch.extras.is_empty() {
        let mut buffer = [[Bucket::default(); CHUNK / 2]; 2];
        for (values, extras) in batch.values.chunks(CHUNK / 2).zip(batch.extras.chunks(CHUNK / 2)) {
            let buckets = bucket((header, sum), Batch { values, extras }, &mut buffer)?;
            for sign in SIGNS {
                sides[sign].try_extend_from_slice(buckets[sign])?;
            }
        }
    } else if !batch.values.is_empty() {
        let mut buffer = [[0; CHUNK]; 2];
        for values in batch.values.chunks(CHUNK) {
            for (side, indexes) in sides.iter_mut().zip(index((header, sum), values, &mut buffer)?)
            {
                side.try_grow(indexes.len())?;
                side.extend(indexes.iter().map(|&index| Bucket { index, count: 1 }));
            }
        }
    }
    Ok(())
}

/// Counts `total` values. Those that are neither bucketed nor among the `others` are zeros.
#[inline]
fn count(header: &mut Header, others: Counts, total: u64, bucketed: u64) -> Result<()> {
    let zero = total - others.total() - bucketed;
    header.counts = header.counts.plus(&Counts { bucketed, zero, ..others })?;
    Ok(())
}

/// Enters the finite values in the totals, and writes the index of each magnitude. Returns the
/// least finite value, and the counts of the values that are not finite.
#[inline(always)]
fn survey(
    header: &mut Header,
    sum: &mut BinnedSum,
    batch: Batch<'_>,
    indexes: &mut [i64],
) -> Result<(f64, Counts)> {
    if let Some(least) = survey_finite(header, sum, batch, indexes) {
        return Ok((least, Counts::default()));
    }
    let (mut totals, mut others) = (Totals::EMPTY, Counts::default());
    for (value, weight) in batch.rows() {
        if value.is_finite() {
            totals = totals.plus(&Totals::from_value(value, weight));
            sum.add(value, weight);
        } else {
            others = others.plus(&Counts::from_value(value, weight))?;
        }
    }
    header.totals = header.totals.plus(&totals);
    Ok((totals.min, others))
}

/// As [`survey`], but if any value is not finite it only writes the indexes.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn survey_finite(
    header: &mut Header,
    sum: &mut BinnedSum,
    batch: Batch<'_>,
    indexes: &mut [i64],
) -> Option<f64> {
    // These integers sort as the floats do, with NaNs at the ends. The mapping is its own inverse.
    let sortable = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let (grid, mut least, mut greatest) = (header.resolution.grid, i64::MAX, i64::MIN);
    // Two loops, because the CPU overlaps more turns of a shorter one.
    for (index, value) in indexes.iter_mut().zip(batch.values) {
        *index = log2(value.abs()).to_bits() as i64;
    }
    for (index, value) in indexes.iter_mut().zip(batch.values) {
        *index = grid.index_of_log(f64::from_bits(*index as u64));
        least = least.min(sortable(value.to_bits() as i64));
        greatest = greatest.max(sortable(value.to_bits() as i64));
    }
    let [min, max] = [least, greatest].map(|key| f64::from_bits(sortable(key) as u64));
    if !(min.is_finite() && max.is_finite()) {
        return None;
    }
    let largest = max.abs().max(min.abs());
    if batch.extras.is_empty() {
        sum.add_all(batch.values.iter().map(|&value| (value, 1)), largest);
    } else if batch.extras.iter().fold(0, |any, extra| any | extra) < 1 << 15 {
        let weights = batch.extras.iter().map(|&extra| extra as u16 + 1);
        sum.add_all(batch.values.iter().copied().zip(weights), largest);
    } else {
        batch.rows().for_each(|(value, weight)| sum.add(value, weight));
    }
    let decimals = header.totals.decimals.with_all(batch.values);
    header.totals = header.totals.plus(&Totals { min, max, decimals, ..Totals::EMPTY });
    Some(min)
}
