//! What is kept of the rows that share their keys and a stretch of time.

use uddsketch_core::Partial;

use crate::error::Result;

/// The totals of an integer column, which a sketch would round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integers {
    /// The sum.
    pub sum: i128,
    /// The least.
    pub min: i64,
    /// The greatest.
    pub max: i64,
}

impl Integers {
    #[inline]
    pub(super) fn from_one(value: i64) -> Self {
        Self { sum: value.into(), min: value, max: value }
    }

    #[inline]
    pub(super) fn plus(self, other: Self) -> Self {
        let sum = self.sum.wrapping_add(other.sum);
        Self { sum, min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

/// Rows with one key, whose times are all in one stretch or all NULL.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell<'a> {
    /// Which of its summary's keys.
    pub key: u32,
    /// The first and the last of its times.
    pub times: Option<(i64, i64)>,
    /// Its rows, even those whose value is NULL.
    pub rows: u64,
    /// The totals, if it has values and they are integers.
    pub integers: Option<Integers>,
    /// Whether it has a float whose `min`, `max` or `sum` the sketch cannot stand in for: a
    /// negative zero, or one so large that PostgreSQL's sum might overflow.
    pub has_odd_float: bool,
    /// A builder's bytes, or none if every value is NULL.
    pub(super) state: &'a [u8],
}

impl<'a> Cell<'a> {
    /// Its values, unless they are all NULL.
    #[inline]
    pub fn values(&self) -> Result<Option<Partial<'a>>> {
        Ok((!self.state.is_empty()).then(|| Partial::from_trusted_bytes(self.state)).transpose()?)
    }

    /// Takes in all of another cell but its key and its state.
    #[inline]
    pub(super) fn absorb(&mut self, other: &Cell<'_>) {
        fn either<T>(a: Option<T>, b: Option<T>, both: impl Fn(T, T) -> T) -> Option<T> {
            match (a, b) {
                (Some(a), Some(b)) => Some(both(a, b)),
                (a, b) => a.or(b),
            }
        }
        self.times = either(self.times, other.times, |a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.integers = either(self.integers, other.integers, Integers::plus);
        self.rows = self.rows.saturating_add(other.rows);
        self.has_odd_float |= other.has_odd_float;
    }
}
