//! From a fraction to a value.

use std::str::FromStr;

use super::check_fraction;
use super::lookup::{Directory, Lookup};
use crate::bytes::Sketch;
use crate::error::excerpt;
use crate::store::{Cell, try_with_capacity};
use crate::value::{Bounds, Sign};
use crate::{Error, Result};

/// Which of the sorted values a fraction q of n stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Item ceil(qn), as SQL's `percentile_disc`.
    #[default]
    Disc,
    /// Between the lower and the upper item, as SQL's `percentile_cont`.
    Cont,
    /// Item floor(1 + q(n - 1)), the paper's lower quantile.
    Lower,
    /// Item ceil(1 + q(n - 1)), the paper's upper quantile.
    Upper,
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        [("disc", Self::Disc), ("cont", Self::Cont), ("lower", Self::Lower), ("upper", Self::Upper)]
            .into_iter()
            .find_map(|(known, method)| name.trim().eq_ignore_ascii_case(known).then_some(method))
            .ok_or_else(|| {
                Error::parameter(format!("method \"{}\" is unknown", excerpt(name, 40)))
                    .with_hint("Use 'disc', 'cont', 'lower' or 'upper'.")
            })
    }
}

/// An item by the number of items before it, and how far to go on towards the next.
struct Position {
    before: u64,
    onward: f64,
}

impl Method {
    /// The arithmetic is PostgreSQL's, rounding included, so that both pick the same item.
    fn position(self, fraction: f64, count: u64) -> Position {
        let last = count - 1;
        let exact = fraction * last as f64;
        let (before, onward) = match self {
            // Past 2^53 the product could fall short of the last item.
            _ if fraction == 1.0 => (last, 0.0),
            Self::Disc => (((fraction * count as f64).ceil() as u64).saturating_sub(1), 0.0),
            Self::Cont => (exact as u64, exact.fract()),
            Self::Lower => (exact as u64, 0.0),
            Self::Upper => (exact.ceil() as u64, 0.0),
        };
        Position { before: before.min(last), onward }
    }
}

/// What is known of one item.
#[derive(Clone, Copy)]
enum Item {
    Exactly(f64),
    In(Cell),
}

impl Sketch<'_> {
    /// The estimate of a percentile, within [`error`](Self::error) of the exact one. `None` if
    /// the sketch is empty.
    pub fn percentile(&self, fraction: f64, method: Method) -> Result<Option<f64>> {
        let position = self.position(fraction, method)?;
        Ok(position.map(|p| self.estimate(p, self)))
    }

    /// Many percentiles, from one pass over the blocks. `None` if the sketch is empty.
    pub fn percentiles(&self, fractions: &[f64], method: Method) -> Result<Option<Vec<f64>>> {
        let directory = Directory::build(self)?;
        let mut estimates = try_with_capacity(fractions.len())?;
        for &fraction in fractions {
            estimates
                .extend(self.position(fraction, method)?.map(|p| self.estimate(p, &directory)));
        }
        Ok((self.count() > 0).then_some(estimates))
    }

    /// Bounds that contain the exact percentile. `None` if the sketch is empty.
    pub fn percentile_bounds(&self, fraction: f64, method: Method) -> Result<Option<Bounds>> {
        let Some(Position { before, onward }) = self.position(fraction, method)? else {
            return Ok(None);
        };
        let bounds = |before| self.item_bounds(before, self);
        let low = bounds(before);
        if onward == 0.0 {
            return Ok(Some(low));
        }
        let high = bounds(before + 1);
        let lower = interpolate(low.lower, high.lower, onward);
        let upper = interpolate(low.upper, high.upper, onward);
        if !(lower.is_finite() && upper.is_finite()) {
            return Ok(Some(Bounds { lower, upper }));
        }
        if low.lower == low.upper && high.lower == high.upper {
            // The items are known. Only whether the server fuses its multiply and add is not.
            let fused = libm::fma(onward, high.lower - low.lower, low.lower);
            let fused = if fused.is_finite() { fused } else { lower };
            return Ok(Some(Bounds { lower: lower.min(fused), upper: upper.max(fused) }));
        }
        // The exact answer is rounded too, and not monotonically in its two items.
        let size = |b: Bounds| b.upper.max(-b.lower) * (4.0 * f64::EPSILON);
        let slack = size(low) + onward * size(high);
        Ok(Some(Bounds {
            lower: (lower - slack).next_down().max(low.lower),
            upper: (upper + slack).next_up().min(high.upper),
        }))
    }

    fn position(&self, fraction: f64, method: Method) -> Result<Option<Position>> {
        let fraction = check_fraction(fraction)?;
        Ok((self.count() > 0).then(|| method.position(fraction, self.count())))
    }

    fn estimate(&self, position: Position, lookup: &impl Lookup) -> f64 {
        let estimate = |before| self.item_estimate(before, lookup);
        let low = estimate(position.before);
        if position.onward == 0.0 {
            return low;
        }
        interpolate(low, estimate(position.before + 1), position.onward)
    }

    pub(super) fn item_estimate(&self, before: u64, lookup: &impl Lookup) -> f64 {
        match self.item(before, lookup) {
            Item::Exactly(value) => value,
            Item::In(cell) => self.header.estimate(cell),
        }
    }

    pub(super) fn item_bounds(&self, before: u64, lookup: &impl Lookup) -> Bounds {
        match self.item(before, lookup) {
            Item::Exactly(value) => Bounds::exactly(value),
            Item::In(cell) => self.header.bounds(cell),
        }
    }

    /// The item with `before` items before it.
    fn item(&self, before: u64, lookup: &impl Lookup) -> Item {
        let (counts, totals) = (&self.header.counts, &self.header.totals);
        let Some(before) = before.checked_sub(counts.negative_infinity) else {
            return Item::Exactly(f64::NEG_INFINITY);
        };
        if let Some(beyond) = before.checked_sub(counts.finite()) {
            return Item::Exactly(if beyond < counts.infinity { f64::INFINITY } else { f64::NAN });
        }
        if before == 0 && totals.min.is_finite() {
            return Item::Exactly(totals.min + 0.0);
        }
        if before + 1 == counts.finite() && totals.max.is_finite() {
            return Item::Exactly(totals.max + 0.0);
        }
        let negatives = self.run(Sign::Negative).total;
        let bucket = |sign, before| Cell::Bucket(sign, lookup.select(sign, before));
        Item::In(match before.checked_sub(negatives) {
            None => bucket(Sign::Negative, negatives - 1 - before),
            Some(before) if before < counts.zero => Cell::Zero,
            Some(before) => bucket(Sign::Positive, before - counts.zero),
        })
    }
}

/// The point part of the way from `low` to `high`, where either may be infinite.
fn interpolate(low: f64, high: f64, onward: f64) -> f64 {
    if !(low.is_finite() && high.is_finite()) {
        // Unlike arithmetic's NaN for -Infinity plus Infinity, this never falls as `onward` rises.
        return if low == f64::NEG_INFINITY && !high.is_nan() { low } else { high };
    }
    let between = if (high - low).is_finite() {
        low + onward * (high - low)
    } else {
        low * (1.0 - onward) + high * onward
    };
    between.max(low).min(high)
}
