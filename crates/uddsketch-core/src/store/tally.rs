//! Putting a list of buckets in order, with one for each index.
//!
//! A comparison sort takes several times as long as everything else that a small group needs. So
//! indexes that lie close together are marked in a bitmap, where the number of marks before an
//! index is its place in the list. Indexes that lie far apart are sorted by their leading bits.

use std::hint::select_unpredictable;

use super::{Bucket, collapse_buckets};
use crate::Result;
use crate::limits::to_usize;
use crate::store::{try_collect, try_filled};

/// Sorts buckets, adds up those of one index and drops those that come to zero. Returns how many
/// are left, at the front. Counts wrap, so a negated count subtracts.
pub(crate) fn tally(buckets: &mut [Bucket]) -> usize {
    // Sorting can do without memory, so it also serves when there is none.
    if let Some(Ok(tallied)) = Marks::new(buckets, 0).map(|marks| tally_marked(&marks, buckets)) {
        let mut kept = 0;
        for bucket in tallied {
            buckets[kept] = bucket;
            kept += usize::from(bucket.count != 0);
        }
        return kept;
    }
    sort(buckets);
    let mut kept = 0;
    for position in 0..collapse_buckets(buckets, 0) {
        buckets[kept] = buckets[position];
        kept += usize::from(buckets[kept].count != 0);
    }
    kept
}

/// How many different indexes the buckets have after some collapses, if that is quick to find.
pub(super) fn count_indexes(buckets: &[Bucket], collapses: u32) -> Option<usize> {
    let marks = Marks::new(buckets, collapses)?;
    Some(marks.words.iter().map(|word| word.count_ones() as usize).sum())
}

/// The lowest and the highest index.
pub(crate) fn index_range(buckets: &[Bucket]) -> Option<(i64, i64)> {
    let first = buckets.first()?.index;
    Some(buckets.iter().fold((first, first), |(low, high), bucket| {
        (low.min(bucket.index), high.max(bucket.index))
    }))
}

/// A bit for each index from `low` on, which is set if some bucket has that index.
struct Marks {
    low: i64,
    words: Vec<u64>,
}

impl Marks {
    /// Sorting wins when there are more bits than this for each bucket.
    const SPARSEST: u64 = 512;
    const MOST_BITS: u64 = 1 << 24;

    /// Gives nothing if the collapsed indexes are too far apart, or there is no memory.
    fn new(buckets: &[Bucket], collapses: u32) -> Option<Self> {
        let collapsed = |index| Bucket { index, count: 0 }.collapsed(collapses).index;
        let (low, high) = index_range(buckets)?;
        let (low, span) = (collapsed(low), collapsed(high).abs_diff(collapsed(low)));
        if span >= (Self::SPARSEST * buckets.len() as u64).min(Self::MOST_BITS) {
            return None;
        }
        let mut words = try_filled(0u64, to_usize(span / 64 + 1)).ok()?;
        for bucket in buckets {
            let bit = to_usize((collapsed(bucket.index) - low) as u64);
            words[bit / 64] |= 1 << (bit % 64);
        }
        Some(Self { low, words })
    }
}

/// The marked buckets in order, with their counts added up.
#[multiversion::multiversion(targets("x86_64+bmi1+bmi2+popcnt"))]
fn tally_marked(marks: &Marks, buckets: &[Bucket]) -> Result<Vec<Bucket>> {
    let (mut marks_before, mut marked) = (try_filled(0, marks.words.len())?, 0);
    for (before, word) in marks_before.iter_mut().zip(&marks.words) {
        *before = marked;
        marked += word.count_ones();
    }
    let mut tallied = try_filled(Bucket::default(), marked as usize)?;
    for &Bucket { index, count } in buckets {
        let bit = to_usize((index - marks.low) as u64);
        let lower = marks.words[bit / 64] & ((1 << (bit % 64)) - 1);
        let place = &mut tallied[(marks_before[bit / 64] + lower.count_ones()) as usize];
        *place = Bucket { index, count: place.count.wrapping_add(count) };
    }
    Ok(tallied)
}

/// Makes use of a long sorted start, as the standard stable sort would, but that one can abort.
fn sort(buckets: &mut [Bucket]) {
    let sorted = 1 + buckets.windows(2).take_while(|pair| pair[0].index <= pair[1].index).count();
    if sorted >= buckets.len() {
        return;
    }
    let worth_merging = sorted >= (buckets.len() / 4).max(16);
    let Some(Ok(mut rest)) = worth_merging.then(|| try_collect(buckets[sorted..].iter().copied()))
    else {
        return sort_unordered(buckets);
    };
    sort_unordered(&mut rest);
    let (mut left, mut right) = (sorted, rest.len());
    while left > 0 && right > 0 {
        let from_left = buckets[left - 1].index > rest[right - 1].index;
        buckets[left + right - 1] =
            select_unpredictable(from_left, buckets[left - 1], rest[right - 1]);
        left -= usize::from(from_left);
        right -= usize::from(!from_left);
    }
    buckets[..right].copy_from_slice(&rest[..right]);
}

fn sort_unordered(buckets: &mut [Bucket]) {
    let worth_spreading = (32..1 << 16).contains(&buckets.len());
    if !(worth_spreading && sort_by_leading_bits(buckets).is_ok() && sort_by_insertion(buckets)) {
        buckets.sort_unstable_by_key(|bucket| bucket.index);
    }
}

/// A counting sort of fewer than 2^16 buckets into a few times as many classes of indexes. It
/// leaves little out of order, unless the indexes come in clusters.
fn sort_by_leading_bits(buckets: &mut [Bucket]) -> Result<()> {
    let Some((low, high)) = index_range(buckets) else { return Ok(()) };
    let span = high.abs_diff(low);
    let shift = (span / (6 * buckets.len() as u64)).checked_ilog2().map_or(0, |log| log + 1);
    let class = |bucket: &Bucket| to_usize(bucket.index.wrapping_sub(low) as u64 >> shift);
    let mut starts = try_filled(0u16, to_usize(span >> shift) + 1)?;
    let unsorted = try_collect(buckets.iter().copied())?;
    unsorted.iter().for_each(|bucket| starts[class(bucket)] += 1);
    let mut before = 0;
    for start in &mut starts {
        before += std::mem::replace(start, before);
    }
    for bucket in unsorted {
        let start = &mut starts[class(&bucket)];
        buckets[usize::from(*start)] = bucket;
        *start += 1;
    }
    Ok(())
}

/// Sorts buckets that are nearly in order. Gives up, and returns false, if they are not.
fn sort_by_insertion(buckets: &mut [Bucket]) -> bool {
    let mut moves_left = 8 * buckets.len();
    for position in 1..buckets.len() {
        let (bucket, mut place) = (buckets[position], position);
        while place > 0 && buckets[place - 1].index > bucket.index {
            buckets[place] = buckets[place - 1];
            place -= 1;
        }
        buckets[place] = bucket;
        let Some(left) = moves_left.checked_sub(position - place) else { return false };
        moves_left = left;
    }
    true
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_way_of_tallying_agrees_with_an_ordered_map() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..1500 {
            let (len, reach) = (rng.random_range(0..400), 1i64 << rng.random_range(0..50));
            let mut buckets = Vec::from_iter((0..len).map(|_| Bucket {
                index: rng.random_range(-reach..reach),
                count: rng.random_range(-1i64..3) as u64,
            }));
            // An outlier puts all the others in one class.
            if rng.random_bool(0.3) {
                buckets.push(Bucket { index: 1 << 55, count: 1 });
            }
            buckets[..rng.random_range(0..=len)].sort_by_key(|bucket| bucket.index);

            let mut expected = BTreeMap::new();
            for bucket in &buckets {
                let count: &mut u64 = expected.entry(bucket.index).or_default();
                *count = count.wrapping_add(bucket.count);
            }
            assert!(count_indexes(&buckets, 0).is_none_or(|count| count == expected.len()));
            expected.retain(|_, count| *count != 0);
            let kept = tally(&mut buckets);
            assert!(buckets[..kept].iter().map(|b| (b.index, b.count)).eq(expected));
        }
    }
}
