//! The sorted values of a sketch that was built with [`Params::within`](crate::Params::within).

use super::lookup::Directory;
use crate::bytes::Sketch;
use crate::error::Float;
use crate::grid::{Tolerance, check_error};
use crate::value::Bounds;
use crate::{Error, ErrorKind, Result};

/// Estimates of a sketch's values by their rank, from [`Sketch::estimates`].
pub struct Estimates<'a> {
    sketch: &'a Sketch<'a>,
    directory: Directory<'a>,
    /// Whether any number in a bucket keeps the bounds, and not only its middle.
    any_in_bucket: bool,
}

impl Sketch<'_> {
    /// Estimates that keep the bounds of [`Params::within`](crate::Params::within), or an error if
    /// the budget has forced this sketch past them.
    ///
    /// A sketch that began on a coarser grid, or took in one that did, has only its own
    /// [`error`](Self::error) to offer. That must be at most `error`.
    pub fn estimates(&self, error: f64) -> Result<Estimates<'_>> {
        let tolerance = Tolerance(check_error(error)?);
        let (resolution, totals) = (&self.header.resolution, &self.header.totals);
        let began_finest = resolution.grid.initial_error()
            == Tolerance::first_grid().initial_error()
            && resolution.carried == 0.0;
        let any_in_bucket =
            began_finest && tolerance.covers_buckets(&resolution.grid, totals.min, totals.max);
        let allowed = if began_finest { tolerance.allowed(totals.min, totals.max) } else { error };
        // A grid's error may differ in its last digits from the one that it was asked for by.
        if !any_in_bucket && self.error() > allowed * (1.0 + 1e-12) {
            let message = format!(
                "a percentile within a relative error of {} needs more than {} buckets",
                Float(error),
                resolution.max_buckets
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(Estimates { sketch: self, directory: Directory::build(self)?, any_in_bucket })
    }
}

impl Estimates<'_> {
    /// The value that has `before` values before it, which must be fewer than the count.
    ///
    /// Of the numbers that it can be, this is the one with the fewest digits. So it shows no digit
    /// that means nothing, and it is exact wherever a bucket is narrower than a value's last digit.
    ///
    /// `nearest` rounds a number to the nearest that the values' type has.
    pub fn item(&self, before: u64, nearest: impl Fn(f64) -> f64) -> f64 {
        if !self.any_in_bucket {
            return self.sketch.item_estimate(before, &self.directory);
        }
        let Bounds { lower, upper } = self.sketch.item_bounds(before, &self.directory);
        if lower == upper || lower.is_nan() {
            return lower;
        }
        // Subnormal floats are so far apart that bounds, which are rounded outward, say too little.
        if !(lower.is_normal() && upper.is_normal()) {
            return self.sketch.item_estimate(before, &self.directory);
        }
        let middle = lower.midpoint(upper);
        // The bounds hold a multiple of the last of these powers of ten, and at most one of the first.
        let place = libm::log10(upper - lower).floor() as i32;
        let mut rounded =
            [place + 2, place + 1, place].into_iter().map(|place| nearest(round(middle, place)));
        rounded.find(|value| (lower..=upper).contains(value)).unwrap_or_else(|| nearest(middle))
    }
}

/// The float that stands for the multiple of 10^place nearest to a number. NaN if none is found.
fn round(number: f64, place: i32) -> f64 {
    /// The powers of ten up to this one are floats, so one operation with them rounds correctly.
    const EXACT: i32 = 22;
    let power = |exponent: i32| (0..exponent).fold(1.0, |power, _| power * 10.0);
    match place {
        0..=EXACT => (number / power(place)).round() * power(place),
        ..0 if place >= -EXACT => (number * power(-place)).round() / power(-place),
        _ => {
            let digits = (number / libm::exp10(place.into())).round();
            format!("{digits}e{place}").parse().unwrap_or(f64::NAN)
        }
    }
}
