//! Everything in a sketch but its buckets, and how that merges.

use bytemuck::{Pod, Zeroable};

use crate::grid::Resolution;
use crate::limits::MAX_COUNT;
use crate::value::{Decimals, Sign};
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    pub resolution: Resolution,
    pub counts: Counts,
    pub totals: Totals,
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Counts {
    pub bucketed: u64,
    pub zero: u64,
    pub negative_infinity: u64,
    pub infinity: u64,
    pub nan: u64,
}

/// Facts about the finite values. NaN stands for unknown, and so spreads through a merge.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Totals {
    pub sum: f64,
    pub min: f64,
    pub max: f64,
    /// The largest sum of magnitudes before a removal. The sum's rounding error is relative to it.
    pub sum_peak: f64,
    /// The values counted as zero lie within this of it.
    pub zero_threshold: f64,
    pub decimals: Decimals,
}

impl Header {
    pub fn empty(resolution: Resolution) -> Self {
        Self { resolution, counts: Counts::default(), totals: Totals::EMPTY }
    }

    /// The decimals of the finite values, if there are any and that is known.
    pub fn decimals(&self) -> Option<u8> {
        self.totals.decimals.places().filter(|_| self.counts.finite() > 0)
    }

    /// Counts a value, and returns the bucket that it belongs in, if any.
    pub fn add(&mut self, value: f64, weight: u64) -> Result<Option<(Sign, i64)>> {
        self.counts = self.counts.plus(&Counts::from_value(value, weight))?;
        self.totals = self.totals.plus(&Totals::from_value(value, weight));
        Ok(self.resolution.bucket_of(value))
    }
}

/// Adds two counts, up to the largest that a sketch can hold.
pub(crate) fn add_counts(a: u64, b: u64) -> Result<u64> {
    a.checked_add(b).filter(|&sum| sum <= MAX_COUNT).ok_or_else(|| {
        let sum = u128::from(a) + u128::from(b);
        Error::new(ErrorKind::OutOfRange, format!("count {sum} is out of range for a sketch"))
            .with_hint(format!("A sketch holds at most {MAX_COUNT} values."))
    })
}

impl Counts {
    pub fn from_value(value: f64, weight: u64) -> Self {
        let mut counts = Self::default();
        *match value {
            0.0 => &mut counts.zero,
            f64::NEG_INFINITY => &mut counts.negative_infinity,
            f64::INFINITY => &mut counts.infinity,
            _ if value.is_nan() => &mut counts.nan,
            _ => &mut counts.bucketed,
        } = weight;
        counts
    }

    fn fields(&self) -> [u64; 5] {
        bytemuck::cast(*self)
    }

    pub fn finite(&self) -> u64 {
        self.bucketed.wrapping_add(self.zero)
    }

    pub fn total(&self) -> u64 {
        self.fields().into_iter().fold(0, u64::wrapping_add)
    }

    /// The total of counts that come from outside.
    pub fn checked_total(&self) -> Result<u64> {
        self.fields().into_iter().try_fold(0, add_counts)
    }

    pub fn plus(&self, other: &Self) -> Result<Self> {
        add_counts(self.total(), other.total())?;
        let (a, b) = (self.fields(), other.fields());
        Ok(bytemuck::cast::<[u64; 5], _>(std::array::from_fn(|i| a[i].wrapping_add(b[i]))))
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        let mut left = self.fields();
        for (count, taken) in left.iter_mut().zip(other.fields()) {
            *count = count.checked_sub(taken)?;
        }
        Some(bytemuck::cast(left))
    }
}

impl Totals {
    pub const EMPTY: Self = Self {
        sum: 0.0,
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
        sum_peak: 0.0,
        zero_threshold: 0.0,
        decimals: Decimals::WHOLE,
    };

    pub fn from_value(value: f64, weight: u64) -> Self {
        if !value.is_finite() {
            return Self::EMPTY;
        }
        let decimals = Decimals::WHOLE.with(value);
        Self { sum: value * weight as f64, min: value, max: value, decimals, ..Self::EMPTY }
    }

    /// Totals as some input gives them, for a sketch with these counts.
    pub fn given(counts: &Counts, [sum, min, max]: [Option<f64>; 3]) -> Self {
        let absent = if counts.finite() == 0 {
            Self::EMPTY
        } else {
            let (unknown, decimals) = (f64::NAN, Decimals::UNKNOWN);
            Self { sum: unknown, min: unknown, max: unknown, decimals, ..Self::EMPTY }
        };
        Self {
            sum: sum.unwrap_or(absent.sum),
            min: min.unwrap_or(absent.min),
            max: max.unwrap_or(absent.max),
            ..absent
        }
    }

    /// Sum, min and max, where they are known. A sum that overflowed is not.
    pub fn known(&self, counts: &Counts) -> [Option<f64>; 3] {
        // Adding zero turns -0 into 0.
        [self.sum, self.min, self.max]
            .map(|x| (counts.finite() > 0 && x.is_finite()).then_some(x + 0.0))
    }

    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            sum: self.sum + other.sum,
            min: if self.min.is_nan() || self.min < other.min { self.min } else { other.min },
            max: if self.max.is_nan() || self.max > other.max { self.max } else { other.max },
            sum_peak: self.sum_peak.max(other.sum_peak),
            zero_threshold: self.zero_threshold.max(other.zero_threshold),
            decimals: self.decimals.max(other.decimals),
        }
    }
}
