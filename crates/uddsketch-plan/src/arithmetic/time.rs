//! Units of time and lengths of time. Timestamps are PostgreSQL's microseconds since 2000.

use std::ops::Range;

use super::scalar::Scalar;

/// A second, in microseconds.
pub const SECOND: i64 = 1_000_000;
/// A day of 24 hours, in microseconds.
pub const DAY: i64 = 86_400 * SECOND;
/// Within about 4,500 years of 2000, no arithmetic on times overflows, in PostgreSQL or here.
pub const ORDINARY: Range<i64> = -(1 << 57)..1 << 57;
/// From the Unix epoch to PostgreSQL's.
pub(super) const FROM_1970_TO_2000: i64 = 946_684_800 * SECOND;

/// An `interval` without months, whose days are either all in its time or all apart from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration {
    /// Its length, with 24 hours to a day.
    pub microseconds: i64,
    /// Whether whole days are kept apart, as in `1 day 02:00` and not `26:00`. Subtracting
    /// timestamps gives that form.
    pub is_justified: bool,
}

impl From<Scalar> for Duration {
    #[inline(always)]
    fn from(scalar: Scalar) -> Self {
        Self { microseconds: scalar.integer(), is_justified: scalar.scale != 0 }
    }
}

impl From<Duration> for Scalar {
    #[inline(always)]
    fn from(duration: Duration) -> Self {
        Self { word: duration.microseconds as u64, scale: duration.is_justified.into() }
    }
}

impl Duration {
    /// From an `interval`'s fields, if they have one of the two forms.
    #[inline]
    pub fn from_fields(months: i32, days: i32, time: i64) -> Option<Self> {
        let microseconds = i64::from(days).checked_mul(DAY)?.checked_add(time)?;
        let duration = Self { microseconds, is_justified: days != 0 };
        (months == 0
            && ORDINARY.contains(&microseconds)
            && duration.fields() == (days.into(), time))
            .then_some(duration)
    }

    /// Its days and its time.
    #[inline(always)]
    pub fn fields(self) -> (i64, i64) {
        if !self.is_justified || self.microseconds.unsigned_abs() < DAY as u64 {
            return (0, self.microseconds);
        }
        (self.microseconds / DAY, self.microseconds % DAY)
    }

    /// What `date_part('epoch', ...)` gives, by the same operations.
    #[inline(always)]
    pub(super) fn seconds(self) -> f64 {
        let (days, time) = self.fields();
        time as f64 / 1e6 + 86_400.0 * days as f64
    }
}

/// A unit of `date_trunc`, or a field of `extract`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// A length that divides every one of its buckets.
    pub divisor: i64,
    /// For estimates.
    pub usual_length: i64,
    /// How many values `extract` gives, if it is constant within a bucket.
    pub fields: Option<f64>,
}

impl Unit {
    /// The unit of a cast to `date`.
    pub const DAY: Self = Self { divisor: DAY, usual_length: DAY, fields: Some(31.0) };

    /// The unit with one of its usual names.
    pub fn named(name: &[u8]) -> Option<Self> {
        let name = name.get(..16).unwrap_or(name).to_ascii_lowercase();
        let (usual_length, fields) = match name.strip_suffix(b"s").unwrap_or(&name) {
            b"millisecond" => (SECOND / 1000, None),
            b"second" => (SECOND, None),
            b"minute" => (60 * SECOND, Some(60.0)),
            b"hour" => (3600 * SECOND, Some(24.0)),
            b"day" => return Some(Self::DAY),
            b"dow" | b"isodow" => (DAY, Some(7.0)),
            b"doy" => (DAY, Some(366.0)),
            b"week" => (7 * DAY, Some(53.0)),
            b"month" => (30 * DAY, Some(12.0)),
            b"quarter" => (91 * DAY, Some(4.0)),
            b"year" | b"isoyear" | b"decade" | b"century" | b"millennium" => {
                (365 * DAY, Some(100.0))
            }
            _ => return None,
        };
        Some(Self { divisor: usual_length.min(DAY), usual_length, fields })
    }
}
