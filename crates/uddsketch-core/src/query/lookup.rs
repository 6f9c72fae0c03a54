//! Finding buckets: by a walk over the blocks for one question, in a directory of them for many.

use crate::Result;
use crate::bytes::{Block, Sketch};
use crate::store::try_collect;
use crate::value::{SIGNS, Sign};

pub(super) trait Lookup {
    /// The index of the bucket that holds the value with `before` smaller magnitudes.
    fn select(&self, sign: Sign, before: u64) -> i64;

    /// The number of values in the buckets up to and including `index`.
    fn count_through(&self, sign: Sign, index: i64) -> u64;
}

impl Lookup for Sketch<'_> {
    fn select(&self, sign: Sign, mut before: u64) -> i64 {
        for block in self.run(sign) {
            match before.checked_sub(block.total) {
                Some(rest) => before = rest,
                None => return block.select(before),
            }
        }
        0
    }

    fn count_through(&self, sign: Sign, index: i64) -> u64 {
        let mut count = 0u64;
        for block in self.run(sign) {
            if block.last > index {
                return count.wrapping_add(block.count_through(index));
            }
            count = count.wrapping_add(block.total);
        }
        count
    }
}

/// The blocks of each sign, each with the number of values before it.
pub(super) struct Directory<'a>([Vec<(u64, Block<'a>)>; 2]);

impl<'a> Directory<'a> {
    pub fn build(sketch: &'a Sketch<'_>) -> Result<Self> {
        let [negative, positive] = SIGNS.map(|sign| {
            try_collect(sketch.run(sign).scan(0u64, |seen, block| {
                Some((std::mem::replace(seen, seen.wrapping_add(block.total)), block))
            }))
        });
        Ok(Self([negative?, positive?]))
    }
}

impl Lookup for Directory<'_> {
    fn select(&self, sign: Sign, before: u64) -> i64 {
        let reached = self.0[sign].partition_point(|&(start, _)| start <= before);
        self.0[sign][..reached].last().map_or(0, |(start, block)| block.select(before - start))
    }

    fn count_through(&self, sign: Sign, index: i64) -> u64 {
        let passed = self.0[sign].partition_point(|(_, block)| block.last <= index);
        let block = self.0[sign].get(passed).or(self.0[sign].last());
        block.map_or(0, |(start, block)| start.wrapping_add(block.count_through(index)))
    }
}
