//! The mean of the values between two fractions.

use super::check_fraction;
use crate::bytes::Sketch;
use crate::error::Float;
use crate::query::Method;
use crate::{Error, Result};

impl Sketch<'_> {
    /// The mean of the values between two fractions; a value on the border counts in part. For
    /// values of one sign it is within [`error`](Self::error). `None` if the sketch is empty.
    pub fn trimmed_mean(&self, low: f64, high: f64) -> Result<Option<f64>> {
        if check_fraction(low)? > check_fraction(high)? {
            return Err(Error::parameter(format!(
                "low {} is above high {}",
                Float(low),
                Float(high)
            ))
            .with_hint("To trim a tenth from each end, pass 0.1 and 0.9."));
        }
        let (from, to) = (border(low, self.count()), border(high, self.count()));
        if from >= to {
            return self.percentile(low, Method::Disc);
        }
        if let (0.0, 1.0, Some(mean)) = (low, high, self.mean()) {
            return Ok(Some(mean));
        }

        let (mut mean, mut sum, mut before) = (0.0, 0.0, 0);
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for (cell, count) in self.unpack()?.cells() {
            let inside = ((before + count) as f64).min(to) - (before as f64).max(from);
            before += count;
            if inside > 0.0 {
                let estimate = self.header.estimate(cell);
                mean += inside / (to - from) * estimate;
                sum += inside * estimate;
                (least, most) = (least.min(estimate), most.max(estimate));
            }
        }
        // A sum of whole numbers is exact, and leaves only the one rounding that avg() has.
        if self.decimals().is_some() && sum.is_finite() {
            mean = sum / (to - from);
        }
        // The weights add up to 1 only within rounding.
        Ok(Some(if mean.is_nan() { mean } else { mean.max(least).min(most) }))
    }
}

/// The number of values below a fraction. 0.07 of 100 is 7, and not a sliver more: that sliver
/// could be of an outlier or an infinity.
fn border(fraction: f64, count: u64) -> f64 {
    let exact = fraction * count as f64;
    if (exact - exact.round()).abs() <= exact * 2.0 * f64::EPSILON { exact.round() } else { exact }
}
