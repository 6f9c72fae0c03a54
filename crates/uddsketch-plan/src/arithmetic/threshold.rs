//! A comparison with a known value, as an interval of integers.

use std::cmp::Ordering;

use super::class::Class;
use super::stretch::Zone;
use super::time::{DAY, ORDINARY};

/// One of SQL's six comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Operator {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
    NotEqual,
}

impl Operator {
    /// The operator that gives the same answer with its operands exchanged.
    pub fn commuted(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            Self::Equal | Self::NotEqual => self,
        }
    }

    /// Whether it holds for operands in an order, without a branch.
    #[inline(always)]
    pub(super) fn test(self) -> impl Fn(Ordering) -> bool {
        // One bit each for less, equal and greater, from the lowest.
        let holds: u8 = match self {
            Self::Less => 0b001,
            Self::AtMost => 0b011,
            Self::Equal => 0b010,
            Self::AtLeast => 0b110,
            Self::Greater => 0b100,
            Self::NotEqual => 0b101,
        };
        move |ordering| holds >> (ordering as i8 + 1) & 1 == 1
    }
}

/// A datum as an integer that sorts as PostgreSQL sorts its type. An integer or a time is one already.
#[inline(always)]
pub fn order(class: Class, word: u64) -> i64 {
    if !class.is_float() {
        return word as i64;
    }
    // The zeros are equal, and so are all NaNs, which are above everything.
    let float = class.float8(word) + 0.0;
    let bits = float.to_bits() as i64;
    if float.is_nan() { i64::MAX } else { bits ^ ((bits >> 63) as u64 >> 1) as i64 }
}

/// The integers from one to another, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// The first.
    pub least: i64,
    /// The last.
    pub greatest: i64,
}

impl Interval {
    /// No integer at all.
    pub const EMPTY: Self = Self { least: i64::MAX, greatest: i64::MIN };

    /// The values of a column that may pass `column operator fixed`, and those that surely do.
    ///
    /// The two differ only when a local time is compared with an instant, near a change of the
    /// offset of the session's `zone`. For `<>` these are the values that are equal. `None` leaves
    /// the comparison to PostgreSQL.
    pub fn passing(
        column: Class,
        operator: Operator,
        (other, fixed): (Class, u64),
        zone: impl Zone,
    ) -> Option<[Self; 2]> {
        let value = order(other, fixed);
        if !column.is_time() || column == other {
            return Some([Self::between(operator, value, value, 1); 2]);
        }
        let unit = |class| if class == Class::Date { DAY } else { 1 };
        let time = value.checked_mul(unit(other)).filter(|time| ORDINARY.contains(time))?;
        // The fixed time, as the column would have it, is between these.
        let (early, late) = match (column == Class::Timestamptz, other == Class::Timestamptz) {
            (false, false) => (time, time),
            (is_instant, _) => {
                let (least, greatest) = zone.offsets_near(time)?;
                if is_instant {
                    (time - greatest, time - least)
                } else {
                    (time + least, time + greatest)
                }
            }
        };
        Some(
            [(early, late), (late, early)]
                .map(|(low, high)| Self::between(operator, low, high, unit(column))),
        )
    }

    /// The numbers of `unit`s that pass, if a lower limit is `low` and an upper one is `high`.
    fn between(operator: Operator, low: i64, high: i64, unit: i64) -> Self {
        let floor = |value: i64| i128::from(value.div_euclid(unit));
        let ceiling = |value: i64| floor(value) + i128::from(value.rem_euclid(unit) != 0);
        let (least, greatest) = match operator {
            Operator::Less => (i64::MIN.into(), ceiling(high) - 1),
            Operator::AtMost => (i64::MIN.into(), floor(high)),
            Operator::Equal | Operator::NotEqual => (ceiling(low), floor(high)),
            Operator::AtLeast => (ceiling(low), i64::MAX.into()),
            Operator::Greater => (floor(low) + 1, i64::MAX.into()),
        };
        if least > greatest {
            Self::EMPTY
        } else {
            Self { least: least as i64, greatest: greatest as i64 }
        }
    }

    /// Whether a value is inside, without a branch.
    #[inline(always)]
    pub fn has(self, value: i64) -> bool {
        (self.least <= value) & (value <= self.greatest)
    }

    /// Whether all of another is inside.
    pub fn contains(self, other: Self) -> bool {
        self.least <= other.least && other.greatest <= self.greatest
    }

    /// The integers that are in both.
    pub fn intersection(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), greatest: self.greatest.min(other.greatest) }
    }

    /// Whether some integer is in both.
    pub fn meets(self, other: Self) -> bool {
        let both = self.intersection(other);
        both.least <= both.greatest
    }
}
