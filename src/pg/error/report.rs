//! Messages with any SQLSTATE, which may name a user's objects.

use std::ffi::{c_char, c_int};
use std::ptr;

use pgrx::{PgLogLevel, PgSqlErrorCode};

use super::guard::guarded;

unsafe extern "C-unwind" {
    fn errstart(level: c_int, domain: *const c_char) -> bool;
    fn errcode(code: c_int) -> c_int;
    fn errmsg(format: *const c_char, ...) -> c_int;
    fn errhint(format: *const c_char, ...) -> c_int;
    fn errfinish(file: *const c_char, line: c_int, function: *const c_char);
}

/// Fills in the message that has been started. Both texts are in the database's encoding.
///
/// # Safety
/// A message must have been started, and an error must be free to jump through the caller.
pub(super) unsafe fn describe(code: PgSqlErrorCode, message: &[u8], hint: &[u8]) {
    // SAFETY: a message has been started, and each text comes with its length.
    unsafe {
        errcode(code as c_int);
        errmsg(c"%.*s".as_ptr(), message.len() as c_int, message.as_ptr());
        if !hint.is_empty() {
            errhint(c"%.*s".as_ptr(), hint.len() as c_int, hint.as_ptr());
        }
    }
}

/// PostgreSQL's `ereport`. The texts are in the database's encoding, and the hint may be empty.
#[cold]
pub(crate) fn report(level: PgLogLevel, code: PgSqlErrorCode, message: &[u8], hint: &[u8]) {
    // SAFETY: the closure has nothing to drop.
    unsafe {
        guarded(|| {
            if errstart(level as c_int, ptr::null()) {
                describe(code, message, hint);
                errfinish(c"uddsketch".as_ptr(), 0, c"uddsketch".as_ptr());
            }
        });
    }
}

/// As [`report`], for an error.
#[cold]
pub(crate) fn fail(code: PgSqlErrorCode, message: &[u8], hint: &[u8]) -> ! {
    report(PgLogLevel::ERROR, code, message, hint);
    unreachable!("reporting an error does not return")
}
