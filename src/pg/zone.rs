//! Time zones: their offsets, and when those change. All times are PostgreSQL's microseconds.

use std::ffi::{CString, c_int};
use std::ptr;

use pgrx::pg_sys::{self, pg_tz};
use uddsketch_plan::arithmetic::{self, SECOND};

const SECONDS_FROM_1970_TO_2000: i64 = 946_684_800;

#[derive(Clone, Copy)]
pub(crate) struct Zone(Rules);

#[derive(Clone, Copy)]
enum Rules {
    Fixed(i64),
    /// PostgreSQL never frees a zone that it has loaded.
    Changing(*const pg_tz),
}

impl Zone {
    pub(crate) const UTC: Self = Self(Rules::Fixed(0));

    pub(crate) fn session() -> Self {
        // SAFETY: a backend has one thread.
        Self(Rules::Changing(unsafe { pg_sys::session_timezone }))
    }

    /// The zone of a name that `AT TIME ZONE` has accepted. `None` for an abbreviation whose
    /// meaning has changed over the years, and for a zone with leap seconds, whose days do not all
    /// have the same length. PostgreSQL refuses those as the session's zone.
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        let name = CString::new(name.get(..256).unwrap_or(name).to_ascii_lowercase()).ok()?;
        let (mut offset, mut zone): (c_int, *mut pg_tz) = (0, ptr::null_mut());
        let (name, out) = (name.as_ptr().cast_mut(), (&raw mut offset, &raw mut zone));
        // SAFETY: the name ends in NUL, and is only read.
        #[cfg(any(feature = "pg14", feature = "pg15"))]
        let (is_fixed, zone) = unsafe {
            match server!(DecodeTimezoneAbbrev(0, name, out.0, out.1)) as u32 {
                pg_sys::TZ | pg_sys::DTZ => (true, None),
                pg_sys::UNKNOWN_FIELD => (false, Some(server!(pg_tzset(name)))),
                _ => (false, None),
            }
        };
        // SAFETY: the name ends in NUL and is only read, and both results go to locals.
        #[cfg(not(any(feature = "pg14", feature = "pg15")))]
        let (is_fixed, zone) = unsafe {
            let kind = server!(DecodeTimezoneName(name, out.0, out.1)) as u32;
            (kind == pg_sys::TZNAME_FIXED_OFFSET, (kind == pg_sys::TZNAME_ZONE).then_some(zone))
        };
        if is_fixed {
            return Some(Self(Rules::Fixed(i64::from(offset) * SECOND)));
        }
        // SAFETY: a zone that is not null has been loaded.
        zone.filter(|&zone| !zone.is_null() && unsafe { server!(pg_tz_acceptable(zone)) })
            .map(|zone| Self(Rules::Changing(zone)))
    }
}

impl arithmetic::Zone for Zone {
    fn offset_at(self, time: i64) -> Option<(i64, i64)> {
        let zone = match self.0 {
            Rules::Fixed(offset) => return Some((offset, i64::MAX)),
            Rules::Changing(zone) => zone,
        };
        let seconds = time.div_euclid(SECOND) + SECONDS_FROM_1970_TO_2000;
        let (mut offset, mut change, mut after, mut daylight) = (0, 0, 0, [0, 0]);
        let [was, will] = daylight.each_mut().map(ptr::from_mut);
        // SAFETY: the zone is loaded, and each pointer is to a local.
        let (found, local) = unsafe {
            let (at, out) = (&raw const seconds, (&raw mut offset, &raw mut change));
            let found =
                server!(pg_next_dst_boundary(at, out.0, was, out.1, &raw mut after, will, zone));
            (found, server!(pg_localtime(at, zone)).as_ref()?.tm_gmtoff)
        };
        // Before a zone's first change, the two functions do not agree in every release.
        (found >= 0 && offset == local && (found == 0 || change > seconds)).then_some(())?;
        let change = (change - SECONDS_FROM_1970_TO_2000).saturating_mul(SECOND);
        Some((offset * SECOND, if found == 0 { i64::MAX } else { change }))
    }
}
