//! The tree of summaries. Its shape is arithmetic, so nothing about it is stored.

use std::ops::Range;

/// The children of a parent. A query merges up to seven nodes of each level at each end of its
/// time range, so a small number keeps it quick. Parents still take only a fraction of the space.
pub const FANOUT: u32 = 1 << LEVEL_BITS;
const LEVEL_BITS: u32 = 3;
/// The level of the largest nodes.
pub(crate) const TOP: u32 = 6;

/// A range of the table's pages, which is a leaf, or a parent of such.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub(crate) level: u32,
    position: u32,
}

impl Node {
    pub(crate) fn leaf(range: u32) -> Self {
        Self { level: 0, position: range }
    }

    /// The node of this level that covers a range.
    pub(crate) fn above(range: u32, level: u32) -> Self {
        Self { level, position: range >> (LEVEL_BITS * level) }
    }

    /// The largest node that starts with the first of these ranges and has no other ranges.
    pub(crate) fn first_within(ranges: Range<u32>) -> Option<Self> {
        let aligned = ranges.start.trailing_zeros();
        let level = (aligned.min(ranges.len().checked_ilog2()?) / LEVEL_BITS).min(TOP);
        Some(Self { level, position: ranges.start >> (LEVEL_BITS * level) })
    }

    /// Every node within the first `ranges` ranges, each after its children.
    pub(crate) fn all(ranges: u32) -> impl Iterator<Item = Self> {
        (1..=ranges).flat_map(|end| {
            let levels = 0..=(end.trailing_zeros() / LEVEL_BITS).min(TOP);
            levels.map(move |level| Self { level, position: (end >> (LEVEL_BITS * level)) - 1 })
        })
    }

    /// The numbers of the ranges that it covers.
    pub fn ranges(self) -> Range<u32> {
        let shift = LEVEL_BITS * self.level;
        self.position << shift..(self.position + 1) << shift
    }

    pub(crate) fn children(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        let count = if self.level == 0 { 0 } else { FANOUT };
        (0..count).map(move |child| Self {
            level: self.level - 1,
            position: self.position * FANOUT + child,
        })
    }

    /// Its place in the order of [`all`](Self::all), which is also its place in the directory.
    #[inline]
    pub(crate) fn slot(self) -> u64 {
        let last = u64::from(self.ranges().end - 1);
        (0..=TOP).map(|level| last >> (LEVEL_BITS * level)).sum::<u64>() + u64::from(self.level)
    }
}
