//! The transition functions that run without pgrx's guards. They may import anything.
//!
//! Nearly every row is a few comparisons and one store. Nothing here allocates, panics or calls
//! PostgreSQL, so it needs no guard; any other row goes to the guarded function.

use pgrx::pg_sys::{Datum, FunctionCallInfo, Pg_finfo_record};

use crate::functions::aggregate::uddsketch_general_step_wrapper;
use crate::pg::{Call, in_place};

/// The transition function of `uddsketch(value [, max_buckets [, error]])`.
///
/// # Safety
/// For PostgreSQL to call, with the arguments of its declarations.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn uddsketch_step(fcinfo: FunctionCallInfo) -> Datum {
    // SAFETY: this is the call in progress.
    let call = unsafe { Call::new(fcinfo) };
    if let (Some(value), (Some(max_buckets), Some(error))) = (call.float8(1), call.trailing_params(2))
        // SAFETY: the first argument is a state, and this is the only view of it.
        && let Some((mut builder, state)) = unsafe { in_place(call) }
        && builder.try_add(value, max_buckets, error)
    {
        return state;
    }
    // SAFETY: it takes the same arguments.
    unsafe { uddsketch_general_step_wrapper(fcinfo) }
}

#[unsafe(no_mangle)]
pub extern "C" fn pg_finfo_uddsketch_step() -> &'static Pg_finfo_record {
    &Pg_finfo_record { api_version: 1 }
}
