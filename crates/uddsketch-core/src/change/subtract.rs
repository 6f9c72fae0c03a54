//! Taking values out: of the buckets exactly, and of the totals as far as they stay known.

use crate::bytes::Sketch;
use crate::error::Float;
use crate::grid::Resolution;
use crate::store::{Bucket, Cell, Header, Totals, Unpacked};
use crate::value::{Bounds, SIGNS, Sign};
use crate::{Error, Result};

/// A sum whose values were this many times larger, on average, has lost too many digits.
const MAX_CANCELLATION: f64 = (1 << 22) as f64;
/// A sum that shrank because its values became few is kept longer: down to about four digits.
/// A cumulative series never knew its quiet intervals any better.
const MAX_THINNING: f64 = (1u64 << 40) as f64;
/// Below this much cancellation the loss is ordinary rounding, and is not recorded.
const HARMLESS_CANCELLATION: f64 = 256.0;

impl Sketch<'_> {
    /// This sketch with `weight` fewer copies of `value`, which is trusted to have been added.
    pub fn remove(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let mut part = Unpacked::empty(Resolution { carried: 0.0, ..self.header.resolution });
        if weight > 0 {
            part.push(value, weight)?;
        }
        self.unpack()?
            .subtract(part)?
            .ok_or_else(|| {
                Error::parameter(format!(
                    "cannot remove value {} with weight {weight}: the sketch holds too few",
                    Float(value)
                ))
                .with_hint("Remove only values that were added, and each only once.")
            })?
            .into_sketch()
    }

    /// The sketch of the values that are in this one but not in `part`, which it must contain.
    pub fn subtract(&self, part: &Sketch<'_>) -> Result<Sketch<'static>> {
        self.unpack()?
            .subtract(part.unpack()?)?
            .ok_or_else(|| {
                Error::parameter(format!(
                    "cannot subtract a sketch of {} values: the sketch of {} does not contain it",
                    part.count(),
                    self.count()
                ))
                .with_hint("Subtract the earlier snapshot from the later, and not across a reset.")
            })?
            .into_sketch()
    }

    /// What a cumulative series gained since `previous`. A sketch that does not contain its
    /// predecessor follows a reset, and is all gain.
    pub fn increase(&self, previous: &Sketch<'_>) -> Result<Sketch<'static>> {
        // With fewer values it is a reset, even one that has moved to another ladder.
        if self.count() >= previous.count()
            && let Some(gained) = self.unpack()?.subtract(previous.unpack()?)?
        {
            return gained.into_sketch();
        }
        self.unpack()?.into_sketch()
    }
}

impl Unpacked {
    /// What is left without `part`, or `None` if that is not contained in these contents.
    fn subtract(mut self, mut part: Self) -> Result<Option<Self>> {
        if part.header.counts.total() == 0 {
            return Ok(Some(self));
        }
        // The sum of values of one sign is their mass, however wide the buckets are.
        let one_sign = self.sides.iter().any(Vec::is_empty) && self.header.zero_reach() == 0.0;
        let mass = if one_sign { self.header.totals.sum.abs() } else { self.mass().upper };
        let (lowest, highest) = part.finite_range();
        if part.header.zero_reach() > self.header.totals.zero_threshold {
            return Ok(None);
        }
        if self.filled() > 0 && part.filled() > 0 {
            let resolution = self.resolution_shared_with(&part)?;
            self.coarsen_to(resolution);
            part.coarsen_to(resolution);
        }
        let Some(counted_as_zero) = self.take_buckets(&part) else { return Ok(None) };
        part.header.counts.bucketed -= counted_as_zero;
        part.header.counts.zero += counted_as_zero;
        let Some(counts) = self.header.counts.minus(&part.header.counts) else { return Ok(None) };
        self.header.counts = counts;

        if self.filled() == 0 {
            let resolution = &mut self.header.resolution;
            *resolution =
                Resolution { grid: resolution.grid.without_drift(), carried: 0.0, ..*resolution };
        }
        if part.header.counts.finite() > 0 {
            self.update_extremes(lowest, highest);
            self.update_sum(&part.header, mass);
        }
        Ok(Some(self))
    }

    /// Bounds on the sum of the finite values' magnitudes.
    fn mass(&self) -> Bounds {
        let mut mass = Bounds::exactly(0.0);
        for (cell, count) in self.finite_cells() {
            let Bounds { lower, upper } = self.header.bounds(cell);
            mass.lower += lower.max(-upper).max(0.0) * count as f64;
            mass.upper += upper.max(-lower) * count as f64;
        }
        mass
    }

    /// The least and the most that a finite value here can be.
    fn finite_range(&self) -> (f64, f64) {
        let bounds = |cell: Option<(Cell, u64)>| cell.map(|(cell, _)| self.header.bounds(cell));
        let Totals { min, max, .. } = self.header.totals;
        let lowest = bounds(self.finite_cells().next()).filter(|_| min.is_nan());
        let highest = bounds(self.finite_cells().next_back()).filter(|_| max.is_nan());
        (lowest.map_or(min, |b| b.lower), highest.map_or(max, |b| b.upper))
    }

    fn resolution_shared_with(&self, part: &Self) -> Result<Resolution> {
        let (whole, part) = (self.header.resolution, part.header.resolution);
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
        Ok(Resolution { max_buckets: whole.max_buckets, ..joined })
    }

    /// Takes `part`'s counts out of the buckets. What a bucket under the zero threshold lacks
    /// may have been counted as zero; returns how much that is.
    fn take_buckets(&mut self, part: &Self) -> Option<u64> {
        let threshold = self.header.totals.zero_threshold;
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
                    let bounds = part.header.bounds(Cell::Bucket(sign, index));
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
        let exact_zeros = self.header.zero_reach() == 0.0;
        let is_zero = |cell| exact_zeros && matches!(cell, Some((Cell::Zero, _)));
        let zero_ends = [self.finite_cells().next(), self.finite_cells().next_back()].map(is_zero);

        let totals = &mut self.header.totals;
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
    fn update_sum(&mut self, part: &Header, mass: f64) {
        let mut left = self.mass();
        left.lower = left.lower.max((self.header.totals.sum - part.totals.sum).abs());
        let totals = &mut self.header.totals;
        if self.header.counts.finite() == 0 {
            *totals = Totals { zero_threshold: totals.zero_threshold, ..Totals::EMPTY };
            return;
        }
        totals.sum -= part.totals.sum;
        totals.sum_peak = totals.sum_peak.max(part.totals.sum_peak);
        // While both extremes stay, the sum cannot be whittled down in many small steps.
        if totals.min.is_nan() || totals.max.is_nan() || mass > left.lower * HARMLESS_CANCELLATION {
            totals.sum_peak = totals.sum_peak.max(mass).min(f64::MAX);
        }
        let thinning = 1.0 + part.counts.finite() as f64 / self.header.counts.finite() as f64;
        if left.upper == 0.0 {
            (totals.sum, totals.sum_peak) = (0.0, 0.0);
        } else if totals.sum_peak > left.lower * (MAX_CANCELLATION * thinning).min(MAX_THINNING) {
            totals.sum = f64::NAN;
        }
        self.forget_unfit_sum();
        if !self.header.totals.sum.is_finite() {
            self.header.totals.sum_peak = 0.0;
        }
    }
}
