//! Lists of filled buckets, and the paper's uniform collapse on them.

use std::ops::{Index, IndexMut};

use crate::grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bucket {
    pub index: i64,
    pub count: u64,
}

/// Each sign has its own buckets, on magnitudes. A `[T; 2]` holds one `T` for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Negative,
    Positive,
}

pub(crate) const SIGNS: [Sign; 2] = [Sign::Negative, Sign::Positive];

/// The buckets of both signs.
pub(crate) type Sides = [Vec<Bucket>; 2];

impl Sign {
    pub fn of(value: f64) -> Self {
        if value < 0.0 { Self::Negative } else { Self::Positive }
    }

    pub fn apply(self, magnitude: f64) -> f64 {
        match self {
            // Subtracting never yields -0.
            Self::Negative => 0.0 - magnitude,
            Self::Positive => magnitude,
        }
    }
}

impl<T> Index<Sign> for [T; 2] {
    type Output = T;

    fn index(&self, sign: Sign) -> &T {
        &self[sign as usize]
    }
}

impl<T> IndexMut<Sign> for [T; 2] {
    fn index_mut(&mut self, sign: Sign) -> &mut T {
        &mut self[sign as usize]
    }
}

impl Bucket {
    #[inline(always)]
    #[must_use]
    pub fn collapsed(self, times: u32) -> Self {
        Self { index: grid::collapse(self.index, times), ..self }
    }
}

/// Collapses sorted buckets. Returns how many are left, at the front.
pub(crate) fn collapse(buckets: &mut [Bucket], times: u32) -> usize {
    let Some(first) = buckets.first() else { return 0 };
    let mut open = Bucket { count: 0, ..first.collapsed(times) };
    let mut last = 0;
    // Whether two neighbours join is a coin toss, so the loop has no branch.
    for position in 0..buckets.len() {
        let next = buckets[position].collapsed(times);
        let joins = next.index == open.index;
        last += usize::from(!joins);
        let count = next.count.wrapping_add(open.count * u64::from(joins));
        open = Bucket { count, ..next };
        buckets[last] = open;
    }
    last + 1
}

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
    for position in 0..collapse(buckets, 0) {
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
