//! What tests may ask of the index, through settings that a release build ignores.

use std::ffi::CStr;

use pgrx::pg_sys::Datum;

#[inline]
fn is_set(name: &CStr, value: &CStr) -> bool {
    // SAFETY: a setting that exists is a string.
    cfg!(debug_assertions)
        && unsafe {
            let own = server!(GetConfigOption(name.as_ptr(), true, false));
            !own.is_null() && CStr::from_ptr(own) == value
        }
}

/// If the session has set `uddsketch_test.pause` to this place, waits for advisory lock 1. That lets
/// a test make a race happen.
#[inline]
pub(crate) fn pause(place: &CStr) {
    if is_set(c"uddsketch_test.pause", place) {
        for function in
            [built_in!(pg_advisory_lock_shared_int8), built_in!(pg_advisory_unlock_shared_int8)]
        {
            // SAFETY: both functions take a `bigint`.
            unsafe { crate::pg::server::call(function, Datum::from(1i64)) };
        }
    }
}

/// Whether the session has set `uddsketch_test.format` to 1, to build indexes as 1.2.0 did.
pub(super) fn wants_format_1() -> bool {
    is_set(c"uddsketch_test.format", c"1")
}
