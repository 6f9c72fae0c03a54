//! A sketch unpacked: the form in which it is changed, checked and converted.

use super::tally::count_indexes;
use crate::Result;
use crate::grid::{Resolution, Tolerance};
use crate::store::{Bucket, Cell, Header, Sides, TryGrow, tally};

#[derive(Clone, Debug)]
pub(crate) struct Unpacked {
    pub header: Header,
    /// Filled buckets by ascending index, except between a push and [`Self::tally`].
    pub sides: Sides,
}

impl Unpacked {
    pub fn empty(resolution: Resolution) -> Self {
        Self { header: Header::empty(resolution), sides: Sides::default() }
    }

    pub fn filled(&self) -> usize {
        self.sides.iter().map(Vec::len).sum()
    }

    pub fn finite_cells(&self) -> impl DoubleEndedIterator<Item = (Cell, u64)> {
        self.header.finite_cells(&self.sides)
    }

    /// Every filled cell with its count, in PostgreSQL's order: NaN is last.
    pub fn cells(&self) -> impl Iterator<Item = (Cell, u64)> {
        let counts = &self.header.counts;
        let counter = |value, count| (count > 0).then_some((Cell::NonFinite(value), count));
        (counter(f64::NEG_INFINITY, counts.negative_infinity).into_iter())
            .chain(self.finite_cells())
            .chain(counter(f64::INFINITY, counts.infinity))
            .chain(counter(f64::NAN, counts.nan))
    }

    /// Adds a value, leaving the buckets to be tallied.
    pub fn push(&mut self, value: f64, weight: u64) -> Result<()> {
        if let Some((sign, index)) = self.header.add(value, weight)? {
            self.sides[sign].try_push(Bucket { index, count: weight })?;
        }
        Ok(())
    }

    pub fn tally(&mut self) {
        for side in &mut self.sides {
            let kept = tally(side);
            side.truncate(kept);
        }
    }

    /// Moves buckets that are not tallied yet to the grid that [`fit_within`](Self::fit_within)
    /// will end on, if that is plainly the coarsest allowed. There they need no sorting.
    pub fn skip_to_coarsest(&mut self, tolerance: Tolerance) {
        if self.filled() <= tolerance.budget() {
            return;
        }
        let times @ 1.. = self.collapses_within(tolerance) else { return };
        let at_least = self.sides.iter().filter_map(|side| count_indexes(side, times));
        if at_least.sum::<usize>() > tolerance.budget() {
            self.sides.iter_mut().flatten().for_each(|bucket| *bucket = bucket.collapsed(times));
            self.header.resolution.grid = self.header.resolution.grid.collapsed(times);
        }
    }
}
