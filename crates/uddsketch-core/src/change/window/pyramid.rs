//! A frame's buckets at several levels of collapse, so that a collapse can be undone.
//!
//! Only the level in use and the one below it are read for each row. The others collect their
//! changes unsorted and settle them in bulk. A fine grid has dozens of levels that are each as
//! large as the frame, so one is kept only if rows enter there or it is near the one in use.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::Result;
use crate::bytes::Sketch;
use crate::grid::Grid;
use crate::store::{Bucket, Header, TryGrow, tally};
use crate::value::{SIGNS, Sign};

/// Up to this many changes are applied one by one.
const FEW_CHANGES: usize = 8;

pub(super) struct Pyramid<A: Allocator> {
    /// Each level is one collapse above the one before, and holds the rows that are no coarser.
    levels: Vec<Level<A>, A>,
    /// The grid of the first level.
    base: Option<Grid>,
    /// The level of the last sketch, where the search for the next starts.
    current: usize,
}

struct Level<A: Allocator> {
    /// `None` until it is needed: the nearest finer level that is kept has the same rows.
    sides: Option<[Side<A>; 2]>,
    has_own_rows: bool,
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

    fn collapsed(&mut self, times: u32, allocator: A) -> Result<Self> {
        let mut buckets = Vec::new_in(allocator);
        let joins = |a: &Bucket, b: &Bucket| a.collapsed(times).index == b.collapsed(times).index;
        for joined in self.settle().chunk_by(joins) {
            let count = joined.iter().map(|bucket| bucket.count).sum();
            buckets.try_push(Bucket { count, ..joined[0].collapsed(times) })?;
        }
        Ok(Self { settled: buckets.len(), buckets })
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
    pub fn count(&mut self, grid: &Grid, sign: Sign, changes: &[Bucket]) -> Result<()> {
        let first = self.level_of(grid)?;
        self.sides(first)?;
        self.levels[first].has_own_rows = true;
        for (times, level) in (0..).zip(&mut self.levels[first..]) {
            let Some(sides) = &mut level.sides else { continue };
            let side = &mut sides[sign];
            side.buckets.try_grow(changes.len())?;
            side.buckets.extend(changes.iter().map(|change| change.collapsed(times)));
            if side.buckets.len() > 2 * side.settled + 64 {
                side.settle();
            }
        }
        Ok(())
    }

    /// The sketch at the finest level that `header`'s grid and budget allow.
    pub fn pack(&mut self, mut header: Header) -> Result<Sketch<'static>> {
        if header.counts.bucketed == 0 {
            return Sketch::pack(&header, [&[], &[]]);
        }
        let (finest, budget) =
            (self.level_of(&header.resolution.grid)?, header.resolution.max_buckets);
        self.move_to(self.current.max(finest));
        while self.current > finest && self.filled(self.current - 1)? <= budget {
            self.move_to(self.current - 1);
        }
        while self.filled(self.current)? > budget {
            self.move_to(self.current + 1);
        }
        header.resolution.grid = header.resolution.grid.collapsed((self.current - finest) as u32);
        Sketch::pack(&header, self.sides(self.current)?.each_mut().map(Side::settle))
    }

    /// Keeps a level to spare on each side, because a frame often goes back and forth.
    fn move_to(&mut self, current: usize) {
        if std::mem::replace(&mut self.current, current) == current {
            return;
        }
        for (position, level) in self.levels.iter_mut().enumerate() {
            let is_near = (current.saturating_sub(2)..=current + 1).contains(&position);
            if !(level.has_own_rows || is_near) {
                level.sides = None;
            }
        }
    }

    fn filled(&mut self, level: usize) -> Result<u64> {
        Ok(self.sides(level)?.iter_mut().map(|side| side.settle().len() as u64).sum())
    }

    /// The level of a grid.
    fn level_of(&mut self, grid: &Grid) -> Result<usize> {
        let rungs = self.base.map_or(-1, |base| grid.rungs_above(&base));
        for _ in rungs..0 {
            self.levels.try_grow(1)?;
            self.levels.insert(0, Level { sides: None, has_own_rows: false });
            self.base = Some(*grid);
        }
        Ok(rungs.max(0) as usize)
    }

    /// A level's buckets, made if need be.
    fn sides(&mut self, level: usize) -> Result<&mut [Side<A>; 2]> {
        while self.levels.len() <= level {
            self.levels.try_push(Level { sides: None, has_own_rows: false })?;
        }
        let allocator = self.levels.allocator().clone();
        let (finer, rest) = self.levels.split_at_mut(level);
        let sides = match rest[0].sides.take() {
            Some(sides) => sides,
            None => {
                let mut kept = (1..).zip(finer.iter_mut().rev());
                let nearest = kept.find_map(|(times, level)| Some((times, level.sides.as_mut()?)));
                match nearest {
                    Some((times, [negative, positive])) => [
                        negative.collapsed(times, allocator.clone())?,
                        positive.collapsed(times, allocator)?,
                    ],
                    None => {
                        SIGNS.map(|_| Side { buckets: Vec::new_in(allocator.clone()), settled: 0 })
                    }
                }
            }
        };
        Ok(rest[0].sides.insert(sides))
    }
}
