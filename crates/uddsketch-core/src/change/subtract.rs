//! Taking values out: of the buckets exactly, and of the totals as far as they stay known.

use crate::buckets::{Bucket, SIGNS, Sign};
use crate::cell::{Bounds, Cell};
use crate::contents::Contents;
use crate::error::Float;
use crate::summary::{Shape, Totals};
use crate::{Error, Result};

/// A sum that once was this many times larger has lost too many digits to be reported.
const MAX_CANCELLATION: f64 = (1 << 22) as f64;
/// Below this much cancellation the loss is ordinary rounding, and is not recorded.
const HARMLESS_CANCELLATION: f64 = 256.0;

impl Contents {
    /// What is left without `part`, or `None` if that is not contained in these contents.
    pub fn subtract(mut self, mut part: Self) -> Result<Option<Self>> {
        if part.summary.counts.total() == 0 {
            return Ok(Some(self));
        }
        // The sum of values of one sign is their mass, however wide the buckets are.
        let one_sign = self.sides.iter().any(Vec::is_empty) && self.summary.zero_reach() == 0.0;
        let mass = if one_sign { self.summary.totals.sum.abs() } else { self.mass().upper };
        let (lowest, highest) = part.finite_range();
        if part.summary.zero_reach() > self.summary.totals.zero_threshold {
            return Ok(None);
        }
        if self.filled() > 0 && part.filled() > 0 {
            let shape = self.shape_shared_with(&part)?;
            self.reshape(shape);
            part.reshape(shape);
        }
        let Some(counted_as_zero) = self.take_buckets(&part) else { return Ok(None) };
        part.summary.counts.bucketed -= counted_as_zero;
        part.summary.counts.zero += counted_as_zero;
        let Some(counts) = self.summary.counts.minus(&part.summary.counts) else { return Ok(None) };
        self.summary.counts = counts;

        if self.filled() == 0 {
            let shape = &mut self.summary.shape;
            *shape = Shape { grid: shape.grid.without_drift(), carried: 0.0, ..*shape };
        }
        if part.summary.counts.finite() > 0 {
            self.update_extremes(lowest, highest);
            self.update_sum(&part.summary.totals, mass);
        }
        Ok(Some(self))
    }

    /// Bounds on the sum of the finite values' magnitudes.
    fn mass(&self) -> Bounds {
        let mut mass = Bounds::exactly(0.0);
        for (cell, count) in self.finite_cells() {
            let Bounds { lower, upper } = self.summary.bounds(cell);
            mass.lower += lower.max(-upper).max(0.0) * count as f64;
            mass.upper += upper.max(-lower) * count as f64;
        }
        mass
    }

    /// The least and the most that a finite value here can be.
    fn finite_range(&self) -> (f64, f64) {
        let bounds = |cell: Option<(Cell, u64)>| cell.map(|(cell, _)| self.summary.bounds(cell));
        let Totals { min, max, .. } = self.summary.totals;
        let lowest = bounds(self.finite_cells().next()).filter(|_| min.is_nan());
        let highest = bounds(self.finite_cells().next_back()).filter(|_| max.is_nan());
        (lowest.map_or(min, |b| b.lower), highest.map_or(max, |b| b.upper))
    }

    fn shape_shared_with(&self, part: &Self) -> Result<Shape> {
        let (whole, part) = (self.summary.shape, part.summary.shape);
        let joined = whole.join(part)?;
        // Re-binning moved values to buckets that their own magnitude does not lead to. Taking
        // from the wrong bucket would leave other values with more than the carried error.
        if whole.carried != part.carried {
            return Err(Error::parameter(format!(
                "cannot take values out across a re-binning (carried errors {} and {})",
                Float(whole.carried),
                Float(part.carried)
            ))
            .with_hint("Remove or subtract first, and call uddsketch_resize on the result."));
        }
        Ok(Shape { max_buckets: whole.max_buckets, ..joined })
    }

    /// Takes `part`'s counts out of the buckets. What a bucket under the zero threshold lacks
    /// may have been counted as zero; returns how much that is.
    fn take_buckets(&mut self, part: &Self) -> Option<u64> {
        let threshold = self.summary.totals.zero_threshold;
        let mut counted_as_zero = 0;
        for sign in SIGNS {
            let side = &mut self.sides[sign];
            for &Bucket { index, count } in &part.sides[sign] {
                let mut lacking = count;
                if let Ok(position) = side.binary_search_by_key(&index, |bucket| bucket.index) {
                    let taken = count.min(side[position].count);
                    side[position].count -= taken;
                    lacking -= taken;
                }
                if lacking > 0 {
                    let bounds = part.summary.bounds(Cell::Bucket(sign, index));
                    let nearest = if sign == Sign::Negative { -bounds.upper } else { bounds.lower };
                    if nearest > threshold || threshold == 0.0 {
                        return None;
                    }
                    counted_as_zero += lacking;
                }
            }
            side.retain(|bucket| bucket.count > 0);
        }
        Some(counted_as_zero)
    }

    /// Forgets an extreme that may have been among values from `lowest` to `highest`.
    fn update_extremes(&mut self, lowest: f64, highest: f64) {
        let exact_zeros = self.summary.zero_reach() == 0.0;
        let is_zero = |cell| exact_zeros && matches!(cell, Some((Cell::Zero, _)));
        let zero_ends = [self.finite_cells().next(), self.finite_cells().next_back()].map(is_zero);

        let totals = &mut self.summary.totals;
        let constant = totals.min == totals.max;
        let kept = [totals.min < lowest, totals.max > highest];
        for (end, extreme) in [&mut totals.min, &mut totals.max].into_iter().enumerate() {
            if zero_ends[end] {
                *extreme = 0.0;
            } else if !(kept[end] || constant) {
                *extreme = f64::NAN;
            }
        }
        self.forget_unfit_extremes();
    }

    /// Subtracts `part`'s sum from one whose magnitudes added up to `mass`.
    fn update_sum(&mut self, part: &Totals, mass: f64) {
        let mut left = self.mass();
        left.lower = left.lower.max((self.summary.totals.sum - part.sum).abs());
        let totals = &mut self.summary.totals;
        if self.summary.counts.finite() == 0 {
            *totals = Totals { zero_threshold: totals.zero_threshold, ..Totals::EMPTY };
            return;
        }
        totals.sum -= part.sum;
        totals.sum_peak = totals.sum_peak.max(part.sum_peak);
        // While both extremes stay, the sum cannot be whittled down in many small steps.
        if totals.min.is_nan() || totals.max.is_nan() || mass > left.lower * HARMLESS_CANCELLATION {
            totals.sum_peak = totals.sum_peak.max(mass).min(f64::MAX);
        }
        if left.upper == 0.0 {
            (totals.sum, totals.sum_peak) = (0.0, 0.0);
        } else if totals.sum_peak > left.lower * MAX_CANCELLATION {
            totals.sum = f64::NAN;
        }
        self.forget_unfit_sum();
        if !self.summary.totals.sum.is_finite() {
            self.summary.totals.sum_peak = 0.0;
        }
    }
}
