//! The one validator, behind every way in.
//!
//! Whatever it accepts can be queried, merged and written out again, and whatever those
//! operations produce it accepts. The second half is what lets every dump restore.

use crate::cell::{Bounds, Cell};
use crate::contents::Contents;
use crate::error::{Float, ensure};
use crate::params::check_budget;
use crate::summary::add_counts;
use crate::{Result, Sketch};

/// The largest carried error. Far past any use, it only keeps arithmetic finite.
pub(crate) const MAX_CARRIED: f64 = 1e100;

/// How far outside what the buckets allow a sum may be, relative to the sum of magnitudes. It
/// takes more than 10^13 additions to round that far.
const SUM_ACCEPTED: f64 = 1.0 / 64.0;
/// The same for keeping a sum after a removal or import. Stricter, so that it is accepted later.
const SUM_KEPT: f64 = 1e-6;

/// Adds up the counts of both signs.
pub(crate) fn bucketed_count(sides: &crate::buckets::Sides) -> Result<u64> {
    sides.iter().flatten().map(|bucket| bucket.count).try_fold(0, add_counts)
}

impl Contents {
    /// Packs contents that came from outside, if they are consistent.
    pub fn validated(self) -> Result<Sketch<'static>> {
        self.check_buckets()?;
        self.check_totals()?;
        Ok(self.into_sketch())
    }

    pub fn check_buckets(&self) -> Result<()> {
        let (shape, counts) = (&self.summary.shape, &self.summary.counts);
        let budget = check_budget(i64::try_from(shape.max_buckets).unwrap_or(i64::MAX))?;
        let filled = self.filled();
        ensure!(filled <= budget as usize, "{filled} buckets exceed max_buckets {budget}");
        ensure!(
            (0.0..=MAX_CARRIED).contains(&shape.carried),
            "carried error {} is out of range",
            Float(shape.carried)
        );
        ensure!(
            filled > 0 || (shape.carried == 0.0 && shape.grid.drift() == 0),
            "there is a carried error or drift but no bucket"
        );
        for side in &self.sides {
            for bucket in side {
                ensure!(bucket.count > 0, "bucket {} is empty", bucket.index);
                ensure!(
                    shape.grid.reaches(bucket.index),
                    "bucket {} is outside the range of float8",
                    bucket.index
                );
            }
            for pair in side.windows(2) {
                let (before, after) = (pair[0].index, pair[1].index);
                ensure!(before < after, "bucket {after} follows bucket {before}");
            }
        }
        let held = bucketed_count(&self.sides)?;
        ensure!(held == counts.bucketed, "the buckets hold {held} values, not {}", counts.bucketed);
        counts.checked_total().map(drop)
    }

    fn check_totals(&self) -> Result<()> {
        let totals = &self.summary.totals;
        for (name, value) in
            [("zero threshold", totals.zero_threshold), ("sum peak", totals.sum_peak)]
        {
            ensure!((0.0..=f64::MAX).contains(&value), "{name} {} is out of range", Float(value));
        }
        if self.summary.counts.finite() == 0 {
            ensure!(
                totals.sum == 0.0 && totals.min == f64::INFINITY && totals.max == f64::NEG_INFINITY,
                "there is a sum, min or max but no finite value"
            );
            return Ok(());
        }
        let (min, max) = (Float(totals.min), Float(totals.max));
        ensure!(self.min_fits(), "min {min} is not in the lowest bucket");
        ensure!(self.max_fits(), "max {max} is not in the highest bucket");
        ensure!(self.extremes_agree(), "min {min} and max {max} contradict each other");
        ensure!(self.sum_fits(SUM_ACCEPTED), "sum {} contradicts the buckets", Float(totals.sum));
        Ok(())
    }

    /// Marks as unknown an extreme that the buckets no longer bear out.
    pub fn forget_unfit_extremes(&mut self) {
        let agree = self.extremes_agree();
        if !(agree && self.min_fits()) {
            self.summary.totals.min = f64::NAN;
        }
        if !(agree && self.max_fits()) {
            self.summary.totals.max = f64::NAN;
        }
    }

    /// Marks the sum as unknown if the buckets do not bear it out.
    pub fn forget_unfit_sum(&mut self) {
        if !self.sum_fits(SUM_KEPT) {
            self.summary.totals.sum = f64::NAN;
        }
    }

    /// Bounds on the sum of the finite values, and the most that their magnitudes add up to.
    fn sum_bounds(&self) -> (Bounds, f64) {
        let (mut sum, mut mass) = (Bounds::exactly(0.0), 0.0);
        for (cell, count) in self.finite_cells() {
            let Bounds { lower, upper } = self.summary.reach(cell, 0);
            sum.lower += lower * count as f64;
            sum.upper += upper * count as f64;
            mass += upper.max(-lower) * count as f64;
        }
        (sum, mass)
    }

    fn sum_fits(&self, tolerance: f64) -> bool {
        let sum = self.summary.totals.sum;
        if sum.is_nan() {
            return true;
        }
        let (bounds, mass) = self.sum_bounds();
        let slack = mass * tolerance;
        mass.is_infinite() || (bounds.lower - slack..=bounds.upper + slack).contains(&sum)
    }

    fn min_fits(&self) -> bool {
        self.fits(self.summary.totals.min, self.finite_cells().next())
    }

    fn max_fits(&self) -> bool {
        self.fits(self.summary.totals.max, self.finite_cells().next_back())
    }

    fn fits(&self, extreme: f64, outermost: Option<(Cell, u64)>) -> bool {
        outermost.is_none_or(|(cell, _)| {
            // Other producers put a value next to an edge one bucket off.
            let Bounds { lower, upper } = self.summary.reach(cell, 1);
            extreme.is_nan() || (lower..=upper).contains(&extreme)
        })
    }

    fn extremes_agree(&self) -> bool {
        let (min, max) = (self.summary.totals.min, self.summary.totals.max);
        match self.summary.counts.finite() {
            _ if min.is_nan() || max.is_nan() => true,
            0 => true,
            1 => min == max,
            _ => min <= max,
        }
    }
}
