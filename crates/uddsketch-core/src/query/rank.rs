//! From a value to the share of values at or below it.

use crate::bytes::Sketch;
use crate::value::{Bounds, Sign, log2};

/// How many values are at or below some value: at least, probably, and at most.
struct Rank {
    certain: u64,
    estimate: f64,
    possible: u64,
}

impl Rank {
    fn exactly(count: u64) -> Self {
        Self { certain: count, estimate: count as f64, possible: count }
    }
}

impl Sketch<'_> {
    /// The estimated share of values at or below `value`. `None` if the sketch is empty.
    pub fn rank(&self, value: f64) -> Option<f64> {
        let rank = self.count_at_or_below(value);
        self.share(rank.estimate.max(rank.certain as f64).min(rank.possible as f64))
    }

    /// Bounds that contain the share of values at or below `value`. `None` if the sketch is empty.
    pub fn rank_bounds(&self, value: f64) -> Option<Bounds> {
        let rank = self.count_at_or_below(value);
        Some(Bounds {
            lower: self.share(rank.certain as f64)?,
            upper: self.share(rank.possible as f64)?,
        })
    }

    fn share(&self, count: f64) -> Option<f64> {
        (self.count() > 0).then(|| count / self.count() as f64)
    }

    fn count_at_or_below(&self, value: f64) -> Rank {
        let (counts, totals) = (&self.header.counts, &self.header.totals);
        let (below, finite) = (counts.negative_infinity, counts.finite());
        match value {
            _ if value.is_nan() => return Rank::exactly(self.count()),
            f64::INFINITY => return Rank::exactly(self.count() - counts.nan),
            f64::NEG_INFINITY => return Rank::exactly(below),
            _ if value < totals.min => return Rank::exactly(below),
            _ if value >= totals.max => return Rank::exactly(below + finite),
            _ => {}
        }

        let (negatives, zeros) = (self.run(Sign::Negative).total, self.zeros_at_or_below(value));
        let buckets = if value == 0.0 {
            Rank::exactly(negatives)
        } else if value > 0.0 {
            let smaller = self.magnitudes_below(Sign::Positive, value);
            Rank {
                certain: negatives + smaller.certain,
                estimate: negatives as f64 + smaller.estimate,
                possible: negatives + smaller.possible,
            }
        } else {
            let smaller = self.magnitudes_below(Sign::Negative, -value);
            Rank {
                certain: negatives - smaller.possible,
                estimate: negatives as f64 - smaller.estimate,
                possible: negatives - smaller.certain,
            }
        };
        // Here a known min is at or below the value, and a known max is above it.
        let (least, most) =
            (u64::from(totals.min.is_finite()), finite - u64::from(totals.max.is_finite()));
        Rank {
            certain: below + (buckets.certain + zeros.certain).max(least).min(most),
            estimate: below as f64 + buckets.estimate + zeros.estimate,
            possible: below + (buckets.possible + zeros.possible).max(least).min(most),
        }
    }

    fn zeros_at_or_below(&self, value: f64) -> Rank {
        let zeros = |counted: bool| self.header.counts.zero * u64::from(counted);
        let reach = self.header.zero_reach();
        Rank {
            certain: zeros(value >= reach),
            estimate: zeros(value >= 0.0) as f64,
            possible: zeros(value >= -reach),
        }
    }

    /// The values of one sign that are nearer to zero than `magnitude`. Those equal to it are
    /// never certain and always possible.
    fn magnitudes_below(&self, sign: Sign, magnitude: f64) -> Rank {
        let (resolution, run) = (&self.header.resolution, self.run(sign));
        let (grid, log) = (&resolution.grid, log2(magnitude));
        let (below, above) = resolution.carried_reach();
        let (low, high) = ((log - above).max(-4000.0), log + below);

        // Within the bucket, take the values as spread evenly between its edges.
        let index = grid.index_of_log(log);
        let edge = |index| self.header.clamp(sign.apply(libm::exp2(grid.log_edge(index))));
        let (inner, outer) = (edge(index - 1), edge(index));
        let part = (sign.apply(magnitude) - inner) / (outer - inner);
        let part = if part.is_nan() { 1.0 } else { part.clamp(0.0, 1.0) };
        let (before, through) = (run.count_through(index - 1), run.count_through(index));
        Rank {
            certain: run.count_through(grid.index_of_log(low - 2.0 * grid.slip(low)) - 1),
            estimate: before as f64 + part * (through - before) as f64,
            possible: run.count_through(grid.index_of_log(high + 2.0 * grid.slip(high))),
        }
    }
}
