//! The one validator, behind every way in.
//!
//! Whatever it accepts can be queried, merged and written out again, and whatever those
//! operations produce it accepts. The second half is what lets every dump restore.

use crate::Result;
use crate::error::{Float, ensure};
use crate::grid::check_budget;
use crate::store::{Cell, Sides, Unpacked, add_counts};
use crate::value::Bounds;

/// The largest carried error. Far past any use, it only keeps arithmetic finite.
pub(crate) const MAX_CARRIED: f64 = 1e100;

/// How far outside what the buckets allow a sum may be, relative to the sum of magnitudes. It
/// takes more than 10^13 additions to round that far.
const SUM_ACCEPTED: f64 = 1.0 / 64.0;
/// The same for keeping a sum after a removal or import. Stricter, so that it is accepted later.
const SUM_KEPT: f64 = 1e-6;

/// Adds up the counts of both signs.
pub(crate) fn bucketed_count(sides: &Sides) -> Result<u64> {
    sides.iter().flatten().map(|bucket| bucket.count).try_fold(0, add_counts)
}

impl Unpacked {
    /// Fails unless what came from outside is consistent.
    pub fn check(&self) -> Result<()> {
        self.check_buckets()?;
        self.check_totals()?;
        self.check_decimals()
    }

    /// Fails if the min, the max or a filled bucket holds no multiple.
    pub fn check_decimals(&self) -> Result<()> {
        let Some(places) = self.header.decimals() else { return Ok(()) };
        let totals = &self.header.totals;
        for (name, extreme) in [("min", totals.min), ("max", totals.max)] {
            let holds = extreme.is_nan() || totals.decimals.holds(extreme);
            ensure!(holds, "{name} {} has more than {places} decimals", Float(extreme));
        }
        for (cell, _) in self.finite_cells() {
            let Cell::Bucket(_, index) = cell else { continue };
            let multiples = self.header.multiples(index);
            ensure!(
                multiples.lower <= multiples.upper,
                "a value near {} has more than {places} decimals",
                Float(self.header.reach(cell, 0).upper)
            );
        }
        Ok(())
    }

    pub fn check_buckets(&self) -> Result<()> {
        let (resolution, counts) = (&self.header.resolution, &self.header.counts);
        let budget = check_budget(i64::try_from(resolution.max_buckets).unwrap_or(i64::MAX))?;
        let filled = self.filled();
        ensure!(filled <= budget as usize, "{filled} buckets exceed max_buckets {budget}");
        ensure!(
            (0.0..=MAX_CARRIED).contains(&resolution.carried),
            "carried error {} is out of range",
            Float(resolution.carried)
        );
        ensure!(
            filled > 0 || (resolution.carried == 0.0 && resolution.grid.drift() == 0),
            "there is a carried error or drift but no bucket"
        );
        for side in &self.sides {
            for bucket in side {
                ensure!(bucket.count > 0, "bucket {} is empty", bucket.index);
                ensure!(
                    resolution.grid.reaches(bucket.index),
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
        let totals = &self.header.totals;
        for (name, value) in
            [("zero threshold", totals.zero_threshold), ("sum peak", totals.sum_peak)]
        {
            ensure!((0.0..=f64::MAX).contains(&value), "{name} {} is out of range", Float(value));
        }
        if self.header.counts.finite() == 0 {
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
            self.header.totals.min = f64::NAN;
        }
        if !(agree && self.max_fits()) {
            self.header.totals.max = f64::NAN;
        }
    }

    /// Marks the sum as unknown if the buckets do not bear it out.
    pub fn forget_unfit_sum(&mut self) {
        if !self.sum_fits(SUM_KEPT) {
            self.header.totals.sum = f64::NAN;
        }
    }

    /// Bounds on the sum of the finite values, and the most that their magnitudes add up to.
    pub(super) fn sum_bounds(&self) -> (Bounds, f64) {
        let (mut sum, mut mass) = (Bounds::exactly(0.0), 0.0);
        for (cell, count) in self.finite_cells() {
            let Bounds { lower, upper } = self.header.reach(cell, 0);
            sum.lower += lower * count as f64;
            sum.upper += upper * count as f64;
            mass += upper.max(-lower) * count as f64;
        }
        (sum, mass)
    }

    fn sum_fits(&self, tolerance: f64) -> bool {
        let sum = self.header.totals.sum;
        if sum.is_nan() {
            return true;
        }
        let (bounds, mass) = self.sum_bounds();
        let slack = mass * tolerance;
        mass.is_infinite() || (bounds.lower - slack..=bounds.upper + slack).contains(&sum)
    }

    fn min_fits(&self) -> bool {
        self.fits(self.header.totals.min, self.finite_cells().next())
    }

    fn max_fits(&self) -> bool {
        self.fits(self.header.totals.max, self.finite_cells().next_back())
    }

    fn fits(&self, extreme: f64, outermost: Option<(Cell, u64)>) -> bool {
        outermost.is_none_or(|(cell, _)| {
            // Other producers put a value next to an edge one bucket off.
            let Bounds { lower, upper } = self.header.reach(cell, 1);
            extreme.is_nan() || (lower..=upper).contains(&extreme)
        })
    }

    fn extremes_agree(&self) -> bool {
        let (min, max) = (self.header.totals.min, self.header.totals.max);
        match self.header.counts.finite() {
            _ if min.is_nan() || max.is_nan() => true,
            0 => true,
            1 => min == max,
            _ => min <= max,
        }
    }
}
