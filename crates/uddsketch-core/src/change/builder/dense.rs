//! Arrays of counters over a range of indexes, each counter as narrow as the counts allow.
//!
//! Where no array would catch the values, a [`table`] may take its place.

use std::hint::cold_path;

use bytemuck::{Pod, Zeroable};

use super::history::History;
use super::table::{self, Slot};
use crate::Result;
use crate::change::counters::{Counted, with_counter};
use crate::change::merge::Packed;
use crate::limits::to_usize;
use crate::store::Bucket;

/// Where an array starts on the grid, and its size.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Dense {
    /// The first index. For a table, how many more buckets it may take.
    first: i64,
    pub words: u32,
    /// Bytes in a counter: 1, 2, 4 or 8. Or [`TABLE`].
    width: u32,
}

/// The width that stands for a table.
const TABLE: u32 = size_of::<Slot>() as u32;

/// Buckets to be counted. A visitor, because an iterator over packed blocks is not as quick.
pub(super) trait Source {
    fn is_empty(&self) -> bool;
    fn visit(self, visit: impl FnMut(Bucket));
}

/// Indexes of single values.
impl Source for &[i64] {
    fn is_empty(&self) -> bool {
        <[i64]>::is_empty(self)
    }

    #[inline(always)]
    fn visit(self, visit: impl FnMut(Bucket)) {
        self.iter().map(|&index| Bucket { index, count: 1 }).for_each(visit);
    }
}

impl Source for &[Bucket] {
    fn is_empty(&self) -> bool {
        <[Bucket]>::is_empty(self)
    }

    #[inline(always)]
    fn visit(self, visit: impl FnMut(Bucket)) {
        self.iter().copied().for_each(visit);
    }
}

impl Source for Packed<'_> {
    fn is_empty(&self) -> bool {
        self.run.buckets == 0
    }

    #[inline(always)]
    fn visit(self, visit: impl FnMut(Bucket)) {
        self.run.for_each_collapsed(self.collapses, visit);
    }
}

impl Dense {
    /// The array worth having for these sorted buckets.
    pub fn plan(buckets: &[Bucket], history: &History) -> Self {
        let (Some(lowest), Some(highest)) = (buckets.first(), buckets.last()) else {
            return Self::default();
        };
        let (total, largest) =
            buckets.iter().fold((0, 0), |(total, most), b| (total + b.count, b.count.max(most)));
        let width = [1, 2, 4].into_iter().find(|w| largest >> (8 * w - 1) == 0).unwrap_or(8);

        // An array must be earned by use, and stay in proportion to the buckets however long
        // the use goes on.
        let bytes = history.bytes_earned(total).min((64 << 10) + 64 * buckets.len() as u64);
        let slots = (bytes / 8 * 8 / width) as i64;
        let array = |first, slots: i64| Self {
            first,
            words: (slots as u64 * width).div_ceil(8) as u32,
            width: width as u32,
        };
        let span = highest.index - lowest.index + 1;
        if span <= slots {
            // Headroom on both sides, so that sorted input does not walk straight off the end.
            let headroom = (span / 8 + 8).min((slots - span) / 2);
            return array(lowest.index - headroom, span + 2 * headroom);
        }
        // Otherwise around the median, if that catches most values.
        let mut below = 0;
        let median = buckets.iter().find(|bucket| {
            below += bucket.count;
            below > total / 2
        });
        let first = median.unwrap_or(highest).index - slots / 2;
        let around = array(first.clamp(lowest.index, highest.index + 1 - slots), slots);
        let held: u64 = around.split(buckets).0.iter().map(|bucket| bucket.count).sum();
        let table_words = table::slots_for(buckets.len()).map(|slots| 2 * slots as u32);
        match table_words.filter(|&words| 8 * u64::from(words) <= bytes) {
            Some(words) if held < total - total / 8 => {
                let room = table::capacity(words as usize / 2) - buckets.len();
                Self { first: room as i64, words, width: TABLE }
            }
            _ if held > total / 2 => around,
            _ => Self::default(),
        }
    }

    /// The buckets within the array, and those on either side of it.
    pub fn split<'a>(&self, buckets: &'a [Bucket]) -> (&'a [Bucket], [&'a [Bucket]; 2]) {
        if self.width == TABLE {
            return (buckets, [&[], &[]]);
        }
        let end = self.first + i64::from(self.words * 8 / self.width.max(1));
        let (below, rest) = buckets.split_at(buckets.partition_point(|b| b.index < self.first));
        let (within, above) = rest.split_at(rest.partition_point(|b| b.index < end));
        (within, [below, above])
    }

    /// Puts the buckets that this was planned to hold into `words`, which are zeros.
    pub fn fill(&mut self, words: &mut [u64], buckets: &[Bucket]) {
        if self.width == TABLE {
            return table::fill(bytemuck::cast_slice_mut(words), buckets);
        }
        self.count(words, buckets, |_| unreachable!("planned to fit"));
    }

    /// Counts buckets in `words`. `miss` gets those that are outside or overflow their counter.
    #[inline(always)]
    pub fn count(&mut self, words: &mut [u64], source: impl Source, mut miss: impl FnMut(Bucket)) {
        if self.width == TABLE {
            return count_in_table(
                bytemuck::cast_slice_mut(words),
                &mut self.first,
                source,
                &mut miss,
            );
        }
        // Passing the slot, and not the index, leaves the loop a register and an instruction.
        let mut miss =
            |slot, count| miss(Bucket { index: self.first.wrapping_add(slot as i64), count });
        with_counter!(self.width, Counter => {
            count::<Counter>(bytemuck::cast_slice_mut(words), self.first, source, &mut miss);
        });
    }

    /// The array in `words`. A table has none, and its buckets are appended to `side`.
    pub fn read<'a>(&self, words: &'a [u64], side: &mut Vec<Bucket>) -> Result<Counted<'a>> {
        if self.width == TABLE {
            return table::read(bytemuck::cast_slice(words), side).map(|()| Counted::default());
        }
        Ok(Counted { first: self.first, width: self.width, words })
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn count<C: Pod + Into<u64> + TryFrom<u64>>(
    counters: &mut [C],
    first: i64,
    source: impl Source,
    miss: &mut dyn FnMut(u64, u64),
) {
    source.visit(
        #[inline(always)]
        |bucket| {
            let slot = bucket.index.wrapping_sub(first) as u64;
            let Some(counter) = counters.get_mut(to_usize(slot)) else {
                cold_path();
                return miss(slot, bucket.count);
            };
            let count = bucket.count.wrapping_add((*counter).into());
            let Ok(fitting) = C::try_from(count) else {
                cold_path();
                *counter = C::zeroed();
                return miss(slot, count);
            };
            *counter = fitting;
        },
    );
}

#[inline(never)]
fn count_in_table(
    slots: &mut [Slot],
    room: &mut i64,
    source: impl Source,
    miss: &mut dyn FnMut(Bucket),
) {
    source.visit(|bucket| {
        if !table::count(slots, room, bucket) {
            miss(bucket);
        }
    });
}
