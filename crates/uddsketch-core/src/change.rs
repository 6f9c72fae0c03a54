//! New sketches from old ones: add, merge, remove, subtract and resize.

use crate::buckets::{Bucket, SIGNS, Sign};
use crate::cell::Cell;
use crate::contents::Contents;
use crate::error::Float;
use crate::grid::Grid;
use crate::params::{check_budget, check_error};
use crate::summary::{Shape, Totals};
use crate::validate::MAX_CARRIED;
use crate::{Error, Result, Sketch};

/// A sum that once was this many times larger has lost too many digits to be reported.
const MAX_CANCELLATION: f64 = (1 << 22) as f64;
/// Below this much cancellation the loss is ordinary rounding, and is not recorded.
const HARMLESS_CANCELLATION: f64 = 256.0;
/// What floating point can add to the error in one re-binning.
const REBIN_ROUNDING: f64 = 4e-13;

impl Sketch<'_> {
    /// This sketch with `weight` more copies of `value`. For many values, a
    /// [`Builder`](crate::Builder) is far quicker.
    pub fn add(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let mut contents = self.unpack();
        if weight > 0 {
            contents.push(value, weight)?;
            contents.tally();
        }
        Ok(contents.into_sketch())
    }

    /// The sketch of both sketches' values. They must be on one ladder.
    pub fn merge(&self, other: &Sketch<'_>) -> Result<Sketch<'static>> {
        let mut contents = self.unpack();
        contents.merge(&other.unpack())?;
        Ok(contents.into_sketch())
    }

    /// This sketch with `weight` fewer copies of `value`, which is trusted to have been added.
    pub fn remove(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let mut part = Contents::empty(Shape { carried: 0.0, ..self.summary.shape });
        if weight > 0 {
            part.push(value, weight)?;
        }
        self.unpack().subtract(part)?.map(Contents::into_sketch).ok_or_else(|| {
            Error::parameter(format!(
                "cannot remove value {} with weight {weight}: the sketch holds too few",
                Float(value)
            ))
            .with_hint("Remove only values that were added, and each only once.")
        })
    }

    /// The sketch of the values that are in this one but not in `part`, which it must contain.
    pub fn subtract(&self, part: &Sketch<'_>) -> Result<Sketch<'static>> {
        self.unpack().subtract(part.unpack())?.map(Contents::into_sketch).ok_or_else(|| {
            Error::parameter(format!(
                "cannot subtract a sketch of {} values: the sketch of {} does not contain it",
                part.count(),
                self.count()
            ))
            .with_hint("Subtract the earlier snapshot from the later, and not across a reset.")
        })
    }

    /// This sketch under another budget and, if given, another initial error. On its own ladder
    /// it only collapses. Onto another it re-bins, and carries its present error along.
    pub fn resize(&self, max_buckets: i32, error: Option<f64>) -> Result<Sketch<'static>> {
        let mut contents = self.unpack();
        contents.summary.shape.max_buckets = check_budget(max_buckets.into())?.into();
        if let Some(error) = error {
            let (shape, target) = (contents.summary.shape, Grid::new(check_error(error)?));
            match shape.grid.join(target) {
                _ if contents.filled() == 0 => contents.summary.shape.grid = target,
                Some(grid) => contents.reshape(Shape { grid, ..shape }),
                None => {
                    let offset = libm::log2(1.0 + shape.grid.error());
                    let drift = libm::expm1(shape.grid.slip(self.farthest_log()));
                    let error = shape.error() + drift * (1.0 + shape.error());
                    contents
                        .rebin(target, error, |index| shape.grid.log_edge(index - 1) + offset)?;
                }
            }
        }
        Ok(contents.into_sketch())
    }
}

impl Contents {
    /// Moves each bucket to where its estimate falls on `grid`. `log_estimate` gives the
    /// logarithm of that estimate, which is within `error` of the bucket's values.
    pub(crate) fn rebin(
        &mut self,
        grid: Grid,
        error: f64,
        log_estimate: impl Fn(i64) -> f64,
    ) -> Result<()> {
        let carried = error + (1.0 + error) * REBIN_ROUNDING;
        if carried > MAX_CARRIED {
            return Err(Error::parameter(format!("error {} is too large to carry", Float(error)))
                .with_hint("Build the sketch again from its values."));
        }
        for bucket in self.sides.iter_mut().flatten() {
            bucket.index = grid.index_of_log(log_estimate(bucket.index).clamp(-1074.0, 1024.0));
        }
        self.tally();
        self.summary.shape = Shape { grid, carried, ..self.summary.shape };
        self.forget_unfit_extremes();
        self.forget_unfit_sum();
        Ok(())
    }

    /// What is left without `part`, or `None` if that is not contained in these contents.
    fn subtract(mut self, mut part: Self) -> Result<Option<Self>> {
        if part.summary.counts.total() == 0 {
            return Ok(Some(self));
        }
        let mass = self.sum_bounds().1;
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
        let left = self.sum_bounds().1;
        let totals = &mut self.summary.totals;
        if self.summary.counts.finite() == 0 {
            *totals = Totals { zero_threshold: totals.zero_threshold, ..Totals::EMPTY };
            return;
        }
        totals.sum -= part.sum;
        totals.sum_peak = totals.sum_peak.max(part.sum_peak);
        // While both extremes stay, the sum cannot be whittled down in many small steps.
        if totals.min.is_nan() || totals.max.is_nan() || mass > left * HARMLESS_CANCELLATION {
            totals.sum_peak = totals.sum_peak.max(mass).min(f64::MAX);
        }
        if left == 0.0 {
            (totals.sum, totals.sum_peak) = (0.0, 0.0);
        } else if totals.sum_peak > left * MAX_CANCELLATION {
            totals.sum = f64::NAN;
        }
        self.forget_unfit_sum();
        if !self.summary.totals.sum.is_finite() {
            self.summary.totals.sum_peak = 0.0;
        }
    }
}
