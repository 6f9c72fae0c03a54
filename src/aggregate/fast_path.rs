//! How a transition function takes a row without pgrx's guards.
//!
//! Nearly every row is a few comparisons and one store. That does not allocate, panic or call
//! PostgreSQL, so it needs no guard; any other row goes to the guarded function.

use pgrx::pg_sys::Datum;

use super::row::Given;
use crate::pg::{Call, in_place};

/// The state with the value added, if that takes only a store.
///
/// # Safety
/// The call's first argument must be a state, of which there is no other view.
#[inline(always)]
pub(super) unsafe fn add(
    call: Call<'_>,
    value: Option<f64>,
    (max_buckets, error): Given,
) -> Option<Datum> {
    // SAFETY: the first argument is a state, and this is the only view of it.
    let (mut builder, state) = unsafe { in_place(call) }?;
    builder.try_add(value?, max_buckets?, error?).then_some(state)
}

/// # Safety
/// As for [`add`].
#[inline(always)]
pub(super) unsafe fn add_weighted(
    call: Call<'_>,
    value: Option<f64>,
    weight: Option<i64>,
) -> Option<Datum> {
    let (max_buckets, error) = call.trailing_params(3);
    let weight = u64::try_from(weight?).ok()?;
    // SAFETY: the first argument is a state, and this is the only view of it.
    let (mut builder, state) = unsafe { in_place(call) }?;
    builder.try_add_weighted(value?, weight, max_buckets?, error?).then_some(state)
}

/// # Safety
/// As for [`add`].
#[inline(always)]
pub(super) unsafe fn add_within(
    call: Call<'_>,
    value: Option<f64>,
    error: Option<f64>,
) -> Option<Datum> {
    // SAFETY: the first argument is a state, and this is the only view of it.
    let (mut builder, state) = unsafe { in_place(call) }?;
    builder.try_add_within(value?, error?).then_some(state)
}

/// Exports a SQL function.
macro_rules! export {
    ($symbol:ident, |$fcinfo:ident, $call:ident| $body:expr) => {
        const _: () = {
            use pgrx::pg_sys::{Datum, FunctionCallInfo, Pg_finfo_record};

            #[unsafe(no_mangle)]
            unsafe extern "C-unwind" fn $symbol($fcinfo: FunctionCallInfo) -> Datum {
                // SAFETY: this is the call in progress.
                let $call = unsafe { $crate::pg::Call::new($fcinfo) };
                $body
            }

            #[unsafe(export_name = concat!("pg_finfo_", stringify!($symbol)))]
            extern "C" fn info() -> &'static Pg_finfo_record {
                &Pg_finfo_record { api_version: 1 }
            }
        };
    };
}

/// Exports a transition function that tries `$quick`, and otherwise calls `$guarded`.
///
/// The symbol is the one that the released scripts name, so some end in `_wrapper`.
macro_rules! transition {
    ($symbol:ident, |$call:ident| $quick:expr, $guarded:path) => {
        export!($symbol, |fcinfo, $call| {
            // Inlined, its stack frame would be set up for every row.
            #[cold]
            #[inline(never)]
            unsafe fn guarded(fcinfo: FunctionCallInfo) -> Datum {
                // SAFETY: this is the call in progress, which was declared with these arguments.
                unsafe { $guarded(fcinfo) }
            }
            // SAFETY: the guarded function takes the same arguments.
            $quick.unwrap_or_else(|| unsafe { guarded(fcinfo) })
        });
    };
}
