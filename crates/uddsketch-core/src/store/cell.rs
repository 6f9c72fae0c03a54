//! What a sketch knows about the values in one bucket or counter.

use crate::store::{Bucket, Header};
use crate::value::{Bounds, Sign};

/// A bucket or one of the four counters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Bucket(Sign, i64),
    Zero,
    /// An infinity or NaN.
    NonFinite(f64),
}

impl Header {
    /// Brings a finite estimate or bound into [min, max], as far as those are known.
    pub fn clamp(&self, value: f64) -> f64 {
        value.max(self.totals.min).min(self.totals.max).clamp(f64::MIN, f64::MAX) + 0.0
    }

    /// How far from zero a value counted as zero may be.
    pub fn zero_reach(&self) -> f64 {
        if self.counts.zero > 0 { self.totals.zero_threshold } else { 0.0 }
    }

    /// The answer for a cell. For a bucket that is 2γ^i / (γ + 1), written so as not to overflow.
    pub fn estimate(&self, cell: Cell) -> f64 {
        let grid = &self.resolution.grid;
        match cell {
            Cell::NonFinite(value) => value,
            Cell::Zero => self.clamp(0.0),
            Cell::Bucket(sign, index) => {
                let lower = libm::exp2(grid.log_edge(index.wrapping_sub(1)));
                self.clamp(sign.apply((lower * (1.0 + grid.error())).max(Bounds::SMALLEST)))
            }
        }
    }

    /// Bounds on the value at any rank in a cell, going by the buckets alone. `margin` widens a
    /// bucket by that many neighbours on each side.
    pub fn reach(&self, cell: Cell, margin: i64) -> Bounds {
        match cell {
            Cell::NonFinite(value) => Bounds::exactly(value),
            Cell::Zero => Bounds { lower: 0.0 - self.zero_reach(), upper: self.zero_reach() },
            Cell::Bucket(sign, index) => {
                let own = self.resolution.magnitudes(index - margin, index + margin);
                // A value counted as zero may sort beyond a bucket that is under the threshold.
                Bounds { upper: own.upper.max(self.zero_reach()), ..own }.signed(sign)
            }
        }
    }

    /// Bounds on the value at any rank in a cell.
    pub fn bounds(&self, cell: Cell) -> Bounds {
        let reach = self.reach(cell, 0);
        match cell {
            Cell::NonFinite(_) => reach,
            _ => Bounds { lower: self.clamp(reach.lower), upper: self.clamp(reach.upper) },
        }
    }

    /// The filled cells of finite values with their counts, ascending.
    pub fn finite_cells<'a>(
        &self,
        [negative, positive]: &'a [Vec<Bucket>; 2],
    ) -> impl DoubleEndedIterator<Item = (Cell, u64)> + use<'a> {
        let cell = |sign| move |bucket: &Bucket| (Cell::Bucket(sign, bucket.index), bucket.count);
        (negative.iter().rev().map(cell(Sign::Negative)))
            .chain((self.counts.zero > 0).then_some((Cell::Zero, self.counts.zero)))
            .chain(positive.iter().map(cell(Sign::Positive)))
    }
}
