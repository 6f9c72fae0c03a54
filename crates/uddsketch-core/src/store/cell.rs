//! What a sketch knows about the values in one bucket or counter.

use crate::store::{Bucket, Header};
use crate::value::{Bounds, Decimals, Sign};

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
                let mut magnitude = (lower * (1.0 + grid.error())).max(Bounds::SMALLEST);
                if self.totals.decimals != Decimals::UNKNOWN {
                    magnitude = self.snap(magnitude, self.bounds(cell).signed(sign));
                }
                self.clamp(sign.apply(magnitude))
            }
        }
    }

    /// The multiple nearest to an estimate that is within the error of all magnitudes `held`.
    /// If there is none, the estimate stands.
    fn snap(&self, estimate: f64, held: Bounds) -> f64 {
        let estimate = estimate.max(held.lower).min(held.upper);
        // A multiple just at the limit would fail or pass a test by how that test rounds.
        let (decimals, error) = (self.totals.decimals, self.resolution.error() - 1e-15);
        let (down, up) = (decimals.down(estimate), decimals.up(estimate));
        let nearer_first = if estimate - down <= up - estimate { [down, up] } else { [up, down] };
        let accurate = held.upper * (1.0 - error)..=held.lower * (1.0 + error);
        nearer_first.into_iter().find(|multiple| accurate.contains(multiple)).unwrap_or(estimate)
    }

    /// A bucket's lower edge, if it is certain that no value in the bucket equals it.
    ///
    /// Only 1, and on the default ladder a power of two, is placed without rounding. A sketch with
    /// no sum may be from Datadog's libraries, some of which put an edge in the bucket above it.
    pub fn open_edge(&self, index: i64) -> Option<f64> {
        let grid = &self.resolution.grid;
        let log = grid.log_edge(index.wrapping_sub(1));
        let is_exact = log == 0.0 || (log == log.floor() && grid.scale().is_some());
        let is_ours = grid.drift() == 0 && self.resolution.carried == 0.0;
        (is_exact && is_ours && self.totals.sum.is_finite()).then(|| libm::exp2(log))
    }

    /// The first and the last multiple that a bucket can hold. They cross if it can hold none.
    pub fn multiples(&self, index: i64) -> Bounds {
        let (decimals, own) = (self.totals.decimals, self.resolution.magnitudes(index, index));
        let lower = self.open_edge(index).map_or(own.lower, f64::next_up);
        Bounds { lower: decimals.up(lower), upper: decimals.down(own.upper) }
    }

    /// The largest magnitude that a value counted as zero can have, given the decimals.
    pub fn largest_zero(&self) -> f64 {
        self.totals.decimals.down(self.zero_reach())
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
        let stepped = self.totals.decimals != Decimals::UNKNOWN;
        let Bounds { lower, upper } = match cell {
            Cell::NonFinite(value) => return Bounds::exactly(value),
            Cell::Zero => Bounds { lower: -self.largest_zero(), upper: self.largest_zero() },
            Cell::Bucket(sign, index) if stepped => {
                let own = self.multiples(index);
                Bounds { upper: own.upper.max(self.largest_zero()), ..own }.signed(sign)
            }
            Cell::Bucket(..) => self.reach(cell, 0),
        };
        Bounds { lower: self.clamp(lower), upper: self.clamp(upper) }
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
