//! What a sketch knows about the values in one bucket or counter.

use std::f64::consts::LOG2_E;

use crate::buckets::{Bucket, Sign};
use crate::summary::{Shape, Summary};

/// A closed interval that is certain to contain an exact answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least that the exact answer can be.
    pub lower: f64,
    /// The most that the exact answer can be.
    pub upper: f64,
}

/// A bucket or one of the four counters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Bucket(Sign, i64),
    Zero,
    /// An infinity or NaN.
    NonFinite(f64),
}

const SMALLEST: f64 = f64::from_bits(1);

impl Bounds {
    pub(crate) fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// Bounds on magnitudes, as bounds on values of that sign.
    pub(crate) fn signed(self, sign: Sign) -> Self {
        match sign {
            Sign::Negative => Self { lower: sign.apply(self.upper), upper: sign.apply(self.lower) },
            Sign::Positive => self,
        }
    }
}

impl Shape {
    /// How far below and above its bucket the carried error may leave a value, as logarithms.
    pub fn carried_reach(&self) -> (f64, f64) {
        if self.carried == 0.0 {
            return (0.0, 0.0);
        }
        let outward = LOG2_E * (1.0 + 4.0 * f64::EPSILON);
        (libm::log1p(self.carried) * outward, -libm::log1p(-self.carried.min(1.0)) * outward)
    }

    /// Bounds on the magnitudes in buckets `first..=last`, rounded outward.
    pub fn magnitudes(&self, first: i64, last: i64) -> Bounds {
        let (below, above) = self.carried_reach();
        let low = self.grid.log_edge(first.wrapping_sub(1)) - below;
        let high = self.grid.log_edge(last) + above;
        Bounds {
            lower: libm::exp2(low - self.grid.slip(low)).next_down().max(SMALLEST),
            upper: libm::exp2(high + self.grid.slip(high)).next_up().min(f64::MAX),
        }
    }
}

impl Summary {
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
        let grid = &self.shape.grid;
        match cell {
            Cell::NonFinite(value) => value,
            Cell::Zero => self.clamp(0.0),
            Cell::Bucket(sign, index) => {
                let lower = libm::exp2(grid.log_edge(index.wrapping_sub(1)));
                self.clamp(sign.apply((lower * (1.0 + grid.error())).max(SMALLEST)))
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
                let own = self.shape.magnitudes(index - margin, index + margin);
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
