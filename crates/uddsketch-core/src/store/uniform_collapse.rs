//! The paper's uniform collapse: bucket i moves to ceil(i / 2), all buckets at once, and γ is
//! squared. It happens whenever the budget is exceeded.

use crate::grid::{Resolution, Tolerance};
use crate::limits::to_usize;
use crate::store::{Bucket, Unpacked};

/// The bucket that `index` is part of after some collapses: ceil(index / 2^collapses).
#[inline(always)]
fn collapse_index(index: i64, collapses: u32) -> i64 {
    (index.wrapping_sub(1) >> collapses.min(63)).wrapping_add(1)
}

impl Bucket {
    #[inline(always)]
    #[must_use]
    pub fn collapsed(self, times: u32) -> Self {
        Self { index: collapse_index(self.index, times), ..self }
    }
}

/// Collapses sorted buckets. Returns how many are left, at the front.
pub(crate) fn collapse_buckets(buckets: &mut [Bucket], times: u32) -> usize {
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

impl Unpacked {
    /// Moves to a resolution whose grid is on the same ladder and no finer.
    pub fn coarsen_to(&mut self, resolution: Resolution) {
        let times = resolution.collapses_from(&self.header.resolution);
        if times > 0 {
            for side in &mut self.sides {
                let kept = collapse_buckets(side, times);
                side.truncate(kept);
            }
        }
        self.header.resolution = resolution;
    }

    pub fn collapse(&mut self) {
        self.collapse_times(1);
    }

    fn collapse_times(&mut self, times: u32) {
        let resolution = self.header.resolution;
        self.coarsen_to(Resolution { grid: resolution.grid.collapsed(times), ..resolution });
    }

    /// Collapses while there are many buckets, and the next grid is still within the tolerance.
    pub fn fit_within(&mut self, tolerance: Tolerance) {
        if self.filled() > tolerance.budget()
            && let allowed @ 1.. = self.collapses_within(tolerance)
        {
            self.collapse_times(self.collapses_to_fit(tolerance.budget()).min(allowed));
        }
    }

    /// The most collapses after which the grid is within the tolerance.
    pub(super) fn collapses_within(&self, tolerance: Tolerance) -> u32 {
        let (grid, totals) = (&self.header.resolution.grid, &self.header.totals);
        let is_within =
            |&times: &u32| tolerance.covers_buckets(&grid.collapsed(times), totals.min, totals.max);
        (1..).take_while(is_within).count() as u32
    }

    /// The fewest collapses that leave at most `budget` of these tallied buckets.
    fn collapses_to_fit(&self, budget: usize) -> u32 {
        // Two neighbours join at the collapse that shifts out the last bit in which they differ.
        let mut joins = [0; 65];
        for pair in self.sides.iter().flat_map(|side| side.windows(2)) {
            let differing = pair[0].index.wrapping_sub(1) ^ pair[1].index.wrapping_sub(1);
            joins[(64 - differing.leading_zeros()) as usize] += 1;
        }
        let (mut filled, mut times) = (self.filled(), 0);
        while filled > budget && times < 64 {
            times += 1;
            filled -= joins[times];
        }
        times as u32
    }

    /// Collapses as often as the budget requires, and no more.
    pub fn fit(&mut self) {
        let budget = to_usize(self.header.resolution.max_buckets);
        // One collapse is usually enough, and costs no more than finding out.
        if self.filled() > budget {
            self.collapse();
        }
        if self.filled() > budget {
            self.collapse_times(self.collapses_to_fit(budget));
        }
    }
}
