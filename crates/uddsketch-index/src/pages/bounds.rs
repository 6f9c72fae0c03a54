//! The earliest and the latest time of some rows.

use std::ops::RangeInclusive;

/// The times of some rows, and perhaps more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub least: i64,
    pub greatest: i64,
    /// Whether a row may have no time. In an index without a time, that is any row.
    pub untimed: bool,
}

impl Bounds {
    /// Of no rows.
    pub const EMPTY: Self = Self { least: i64::MAX, greatest: i64::MIN, untimed: false };
    pub const UNKNOWN: Self = Self { least: i64::MIN, greatest: i64::MAX, untimed: true };

    #[inline]
    pub fn covers(&self, time: Option<i64>) -> bool {
        time.map_or(self.untimed, |time| (self.least..=self.greatest).contains(&time))
    }

    #[inline]
    pub fn with(self, time: Option<i64>) -> Self {
        let Some(time) = time else { return Self { untimed: true, ..self } };
        Self { least: self.least.min(time), greatest: self.greatest.max(time), ..self }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            untimed: self.untimed || other.untimed,
        }
    }

    /// Covers a time, with as much again to spare, so that rising times seldom need a write.
    pub fn widened(self, time: Option<i64>) -> Self {
        let mut wider = self.with(time);
        if self.least <= self.greatest {
            let span = wider.greatest.abs_diff(wider.least);
            if wider.least < self.least {
                wider.least = wider.least.saturating_sub_unsigned(span);
            } else if wider.greatest > self.greatest {
                wider.greatest = wider.greatest.saturating_add_unsigned(span);
            }
        }
        wider
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.union(*other) == *self
    }

    /// Whether no row can have one of these times. Without `times`, whether there is no row.
    #[inline]
    pub fn miss(&self, times: Option<&RangeInclusive<i64>>) -> bool {
        match times {
            Some(times) => self.least.max(*times.start()) > self.greatest.min(*times.end()),
            None => *self == Self::EMPTY,
        }
    }

    /// Whether every row that has a time has one of these.
    pub fn lie_within(&self, times: Option<&RangeInclusive<i64>>) -> bool {
        times.is_none_or(|times| *times.start() <= self.least && self.greatest <= *times.end())
    }
}
