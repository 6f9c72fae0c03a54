//! Lists of filled buckets.

use super::collapse_buckets;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bucket {
    pub index: i64,
    pub count: u64,
}

/// The buckets of both signs.
pub(crate) type Sides = [Vec<Bucket>; 2];

/// Sorts buckets, adds up those of one index and drops those that come to zero. Returns how many
/// are left, at the front. Counts wrap, so a negated count subtracts.
pub(crate) fn tally(buckets: &mut [Bucket]) -> usize {
    let Some(first) = buckets.first() else { return 0 };
    let (low, high) = buckets.iter().fold((first.index, first.index), |(low, high), bucket| {
        (low.min(bucket.index), high.max(bucket.index))
    });
    let span = high.abs_diff(low);

    // Counting beats sorting while the indexes lie close together.
    if span < (32 * buckets.len() as u64).min(1 << 22) {
        return tally_by_counting(buckets, low, span as usize + 1);
    }

    // The stable sort is the one that makes use of a long sorted start.
    buckets.sort_by_key(|bucket| bucket.index);
    let mut kept = 0;
    for position in 0..collapse_buckets(buckets, 0) {
        buckets[kept] = buckets[position];
        kept += usize::from(buckets[kept].count != 0);
    }
    kept
}

fn tally_by_counting(buckets: &mut [Bucket], low: i64, slots: usize) -> usize {
    let (mut counts, mut touched) = (vec![0u64; slots], vec![0u64; slots.div_ceil(64)]);
    for bucket in &*buckets {
        let slot = (bucket.index - low) as usize;
        counts[slot] = counts[slot].wrapping_add(bucket.count);
        touched[slot / 64] |= 1 << (slot % 64);
    }
    let mut kept = 0;
    for (word, mut bits) in touched.into_iter().enumerate() {
        while bits != 0 {
            let slot = 64 * word + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            buckets[kept] = Bucket { index: low + slot as i64, count: counts[slot] };
            kept += usize::from(counts[slot] != 0);
        }
    }
    kept
}
