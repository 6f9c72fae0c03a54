//! Everything in a sketch but its buckets, and how that merges.

use bytemuck::{Pod, Zeroable};

use crate::buckets::Sign;
use crate::error::Float;
use crate::grid::Grid;
use crate::limits::MAX_COUNT;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Summary {
    pub shape: Shape,
    pub counts: Counts,
    pub totals: Totals,
}

/// What the buckets mean, and how many there may be.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Shape {
    pub grid: Grid,
    pub max_buckets: u64,
    /// The relative error that values already had when they were put on this ladder.
    pub carried: f64,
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
}

impl Summary {
    pub fn empty(shape: Shape) -> Self {
        Self { shape, counts: Counts::default(), totals: Totals::EMPTY }
    }

    /// Counts a value, and returns the bucket that it belongs in, if any.
    pub fn add(&mut self, value: f64, weight: u64) -> Result<Option<(Sign, i64)>> {
        self.counts = self.counts.plus(&Counts::of(value, weight))?;
        self.totals = self.totals.plus(&Totals::of(value, weight));
        Ok(self.shape.bucket_of(value))
    }

    /// The summary of a merge, before any collapse that the budget may force.
    pub fn plus(&self, other: &Self) -> Result<Self> {
        let (a, b) = (self.shape, other.shape);
        let shape = match (self.counts.bucketed > 0, other.counts.bucketed > 0) {
            (true, true) => a.join(b)?,
            (true, false) => a,
            (false, true) => b,
            // Either would do, but the choice must not depend on the order.
            (false, false) if a.order() <= b.order() => a,
            (false, false) => b,
        };
        let counts = self.counts.plus(&other.counts)?;
        Ok(Self { shape, counts, totals: self.totals.plus(&other.totals) })
    }
}

impl Shape {
    pub fn new(grid: Grid, max_buckets: u32) -> Self {
        Self { grid, max_buckets: max_buckets.into(), carried: 0.0 }
    }

    /// The grid's error compounded with the carried one.
    pub fn error(&self) -> f64 {
        let own = self.grid.error();
        own + self.carried + own * self.carried
    }

    pub fn bucket_of(&self, value: f64) -> Option<(Sign, i64)> {
        (value.is_finite() && value != 0.0).then(|| (Sign::of(value), self.grid.index(value.abs())))
    }

    /// How many collapses bring buckets of `part` onto this grid, which is no finer.
    pub fn collapses_from(&self, part: &Self) -> u32 {
        self.grid.rungs_above(&part.grid).max(0) as u32
    }

    pub fn join(self, other: Self) -> Result<Self> {
        let max_buckets = self.max_buckets.min(other.max_buckets);
        let Some(grid) = self.grid.join(other.grid) else {
            let (a, b) = (Float(self.grid.initial_error()), Float(other.grid.initial_error()));
            return Err(Error::parameter(format!(
                "sketches with initial errors {a} and {b} are on different ladders"
            ))
            .with_hint(format!(
                "Bring them onto one first, for example with uddsketch_resize(s, {max_buckets}, {a})."
            )));
        };
        Ok(Self { grid, max_buckets, carried: self.carried.max(other.carried) })
    }

    fn order(&self) -> impl PartialOrd {
        (self.grid.step(), self.grid.initial_error(), self.max_buckets)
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
    pub fn of(value: f64, weight: u64) -> Self {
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
    };

    pub fn of(value: f64, weight: u64) -> Self {
        if !value.is_finite() {
            return Self::EMPTY;
        }
        Self { sum: value * weight as f64, min: value, max: value, ..Self::EMPTY }
    }

    /// Totals as some input gives them, for a sketch with these counts.
    pub fn given(counts: &Counts, [sum, min, max]: [Option<f64>; 3]) -> Self {
        let absent = if counts.finite() == 0 {
            Self::EMPTY
        } else {
            Self { sum: f64::NAN, min: f64::NAN, max: f64::NAN, ..Self::EMPTY }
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
        }
    }
}
