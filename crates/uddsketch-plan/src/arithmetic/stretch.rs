//! How long around a time a bucket, such as `date_trunc('hour', at)`, keeps its value.
//!
//! The scan never computes a bucket itself. It has PostgreSQL do that for one time, and uses the
//! answer for the whole *stretch* around it: the times that are in the same bucket of local time,
//! and have the same offset from UTC.

use std::ops::Range;

use super::time::{DAY, ORDINARY};

/// A time zone.
pub trait Zone: Copy {
    /// How far local time is ahead of UTC at a time, and the next time at which that may change.
    fn offset_at(self, time: i64) -> Option<(i64, i64)>;

    /// The least and the greatest offset that a conversion near this time can use.
    fn offsets_near(self, time: i64) -> Option<(i64, i64)> {
        // An offset can be as much as a week.
        const NEAR: i64 = 16 * DAY;
        let (mut at, mut least, mut greatest) = (time - NEAR, i64::MAX, i64::MIN);
        while at <= time + NEAR {
            let offset;
            (offset, at) = self.offset_at(at)?;
            (least, greatest) = (least.min(offset), greatest.max(offset));
        }
        Some((least, greatest))
    }
}

/// The stretches of a bucket whose arguments are known.
pub struct Stretches<Z> {
    width: i64,
    /// A local time at which a bucket starts.
    origin: i64,
    /// Some releases of `date_bin` put the first instant of an earlier bucket in the one before.
    regular_from: i64,
    zone: Z,
    /// What is added to a time before it is put in a bucket.
    shift: i64,
    /// The zone in which the shift counts days of the calendar, and not of 24 hours.
    calendar: Option<Z>,
    offset: i64,
    /// When that offset is known to hold.
    steady: Range<i64>,
}

impl<Z: Zone> Stretches<Z> {
    /// For buckets of a zone's local time. Without an origin they are aligned on midnight.
    pub fn new(width: i64, origin: Option<i64>, zone: Z) -> Option<Self> {
        let is_ordinary =
            ORDINARY.contains(&origin.unwrap_or(0)) && (1..ORDINARY.end).contains(&width);
        is_ordinary.then_some(Self {
            width,
            origin: origin.unwrap_or(0),
            regular_from: origin.unwrap_or(i64::MIN),
            zone,
            shift: 0,
            calendar: None,
            offset: 0,
            steady: 0..0,
        })
    }

    /// For a time to which `shift` is added first. `calendar` is the zone of its days, if it has any.
    pub fn shifted(self, shift: i64, calendar: Option<Z>) -> Self {
        Self { shift, calendar, ..self }
    }

    /// For a local time to which `shift` is added.
    pub fn shifted_locally(self, shift: i64) -> Self {
        let regular_from = self.regular_from.saturating_sub(shift);
        Self { origin: self.origin - shift, regular_from, ..self }
    }

    /// A number that most times in one bucket share.
    #[inline]
    pub fn number(&self, time: i64) -> u64 {
        time.wrapping_add(self.shift + self.offset - self.origin).div_euclid(self.width) as u64
    }

    /// The stretch around an ordinary time, if it is known.
    pub fn around(&mut self, time: i64) -> Option<Range<i64>> {
        let (shift, limits) = self.shift_at(time)?;
        let stretch = self.around_shifted(time + shift)?;
        Some((stretch.start - shift).max(limits.start)..(stretch.end - shift).min(limits.end))
    }

    /// How far a time is shifted, and the times around it that are shifted as far.
    fn shift_at(&self, time: i64) -> Option<(i64, Range<i64>)> {
        let Some(zone) = self.calendar else { return Some((self.shift, ORDINARY)) };
        // A local time near a change of the offset may be missing, or come twice.
        const MARGIN: i64 = 2 * DAY;
        let start = time - DAY;
        let (from, changes) = zone.offset_at(start - MARGIN)?;
        let (to, then_changes) = zone.offset_at(start + self.shift - MARGIN)?;
        let end = changes.min(then_changes.saturating_sub(self.shift)) - MARGIN;
        (time < end).then_some((self.shift + from - to, start..end))
    }

    fn around_shifted(&mut self, time: i64) -> Option<Range<i64>> {
        if !self.steady.contains(&time) {
            let change;
            (self.offset, change) = self.zone.offset_at(time)?;
            self.steady = time..change;
        }
        let into = (time + self.offset - self.origin).rem_euclid(self.width);
        let (mut start, end) = (time - into, (time - into + self.width).min(self.steady.end));
        if start + self.offset < self.regular_from {
            start += 1;
        }
        while start < self.steady.start {
            match self.zone.offset_at(start)? {
                (_, change) if change <= time => start = change,
                _ => self.steady.start = start,
            }
        }
        (start <= time).then_some(start..end)
    }
}
