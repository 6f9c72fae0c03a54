//! A frame's buckets at each level of collapse, so that a collapse can be undone.
//!
//! Only the level in use and the one below it are read for each row. The others collect their
//! changes unsorted and settle them in bulk.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::Result;
use crate::bytes::Sketch;
use crate::grid::Grid;
use crate::store::{Bucket, Header, collapse_buckets, tally};
use crate::value::{SIGNS, Sign};

/// Up to this many changes are applied one by one.
const FEW_CHANGES: usize = 8;

pub(super) struct Pyramid<A: Allocator> {
    /// Each level is one collapse above the one before, and holds the rows that are no coarser.
    /// The last holds every row.
    levels: Vec<[Side<A>; 2], A>,
    /// The grid of the first level.
    base: Option<Grid>,
    /// The level of the last sketch, where the search for the next starts.
    current: usize,
}

/// Sorted buckets, then changes to them. A negated count subtracts.
struct Side<A: Allocator> {
    buckets: Vec<Bucket, A>,
    settled: usize,
}

impl<A: Allocator> Side<A> {
    fn settle(&mut self) -> &[Bucket] {
        if self.buckets.len() - self.settled > FEW_CHANGES {
            self.settled = tally(&mut self.buckets);
            self.buckets.truncate(self.settled);
        }
        while self.buckets.len() > self.settled {
            let change = self.buckets.swap_remove(self.buckets.len() - 1);
            match self.buckets[..self.settled].binary_search_by_key(&change.index, |b| b.index) {
                Ok(position) => {
                    let count = &mut self.buckets[position].count;
                    *count = count.wrapping_add(change.count);
                    if *count == 0 {
                        self.buckets.remove(position);
                        self.settled -= 1;
                    }
                }
                Err(position) => {
                    self.buckets.insert(position, change);
                    self.settled += 1;
                }
            }
        }
        &self.buckets
    }
}

impl<A: Allocator + Clone> Pyramid<A> {
    pub fn new_in(allocator: A) -> Self {
        Self { levels: Vec::new_in(allocator), base: None, current: 0 }
    }

    pub fn clear(&mut self) {
        self.levels.clear();
        (self.base, self.current) = (None, 0);
    }

    /// Applies changes to buckets on `grid`, which is on the ladder of all earlier ones.
    pub fn count(&mut self, grid: &Grid, sign: Sign, changes: &[Bucket]) {
        let first = self.level_of(grid);
        for (times, level) in (0..).zip(&mut self.levels[first..]) {
            let side = &mut level[sign];
            side.buckets.extend(changes.iter().map(|change| change.collapsed(times)));
            if side.buckets.len() > 2 * side.settled + 64 {
                side.settle();
            }
        }
    }

    /// The sketch at the finest level that `header`'s grid and budget allow.
    pub fn pack(&mut self, mut header: Header) -> Result<Sketch<'static>> {
        if header.counts.bucketed == 0 {
            return Sketch::pack(&header, [&[], &[]]);
        }
        let (finest, budget) =
            (self.level_of(&header.resolution.grid), header.resolution.max_buckets);
        let mut level = self.current.max(finest);
        while level > finest && self.filled(level - 1) <= budget {
            level -= 1;
        }
        while self.filled(level) > budget {
            level += 1;
        }
        self.current = level;
        header.resolution.grid = header.resolution.grid.collapsed((level - finest) as u32);
        Sketch::pack(&header, self.levels[level].each_mut().map(Side::settle))
    }

    fn filled(&mut self, level: usize) -> u64 {
        self.raise_to(level);
        self.levels[level].iter_mut().map(|side| side.settle().len() as u64).sum()
    }

    /// The level of a grid, made if need be.
    fn level_of(&mut self, grid: &Grid) -> usize {
        let rungs = self.base.map_or(-1, |base| grid.rungs_above(&base));
        // No row so far is this fine, so the new levels start empty.
        for _ in rungs..0 {
            self.base = Some(*grid);
            self.levels.insert(0, self.empty_level());
        }
        let level = rungs.max(0) as usize;
        self.raise_to(level);
        level
    }

    fn raise_to(&mut self, level: usize) {
        while self.levels.len() <= level {
            let (mut above, top) = (self.empty_level(), self.levels.len() - 1);
            for sign in SIGNS {
                let side = &mut above[sign];
                side.buckets.extend_from_slice(self.levels[top][sign].settle());
                side.settled = collapse_buckets(&mut side.buckets, 1);
                side.buckets.truncate(side.settled);
            }
            self.levels.push(above);
        }
    }

    fn empty_level(&self) -> [Side<A>; 2] {
        SIGNS.map(|_| Side { buckets: Vec::new_in(self.levels.allocator().clone()), settled: 0 })
    }
}
