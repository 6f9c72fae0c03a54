//! The functions that are called for each row, and run without pgrx's guards. They may import anything.
//!
//! Nearly every row is a few comparisons and one store. Nothing here allocates, panics or calls
//! PostgreSQL, so it needs no guard; any other row goes to the guarded function.

use pgrx::pg_sys::{Datum, FunctionCallInfo, Pg_finfo_record};

use crate::functions::{aggregate, numeric, toolkit};
use crate::pg::{Call, in_place};

type Given = (Option<i32>, Option<f64>);

/// The state with the value added, if that takes only a store.
///
/// # Safety
/// The call's first argument must be a state, of which there is no other view.
#[inline(always)]
unsafe fn add(call: Call<'_>, value: Option<f64>, (max_buckets, error): Given) -> Option<Datum> {
    // SAFETY: by the caller's word.
    let (mut builder, state) = unsafe { in_place(call) }?;
    builder.try_add(value?, max_buckets?, error?).then_some(state)
}

/// # Safety
/// As for [`add`].
#[inline(always)]
unsafe fn add_weighted(call: Call<'_>, value: Option<f64>, weight: Option<i64>) -> Option<Datum> {
    let (max_buckets, error) = call.trailing_params(3);
    let weight = u64::try_from(weight?).ok()?;
    // SAFETY: by the caller's word.
    let (mut builder, state) = unsafe { in_place(call) }?;
    builder.try_add_weighted(value?, weight, max_buckets?, error?).then_some(state)
}

/// Exports a SQL function.
macro_rules! export {
    ($symbol:ident, |$fcinfo:ident, $call:ident| $body:expr) => {
        const _: () = {
            #[unsafe(no_mangle)]
            unsafe extern "C-unwind" fn $symbol($fcinfo: FunctionCallInfo) -> Datum {
                // SAFETY: this is the call in progress.
                let $call = unsafe { Call::new($fcinfo) };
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
macro_rules! step {
    ($symbol:ident, |$call:ident| $quick:expr, $guarded:path) => {
        export!($symbol, |fcinfo, $call| {
            // Inlined, its stack frame would be set up for every row.
            #[cold]
            #[inline(never)]
            unsafe fn guarded(fcinfo: FunctionCallInfo) -> Datum {
                // SAFETY: by the caller's word.
                unsafe { $guarded(fcinfo) }
            }
            // SAFETY: the guarded function takes the same arguments.
            $quick.unwrap_or_else(|| unsafe { guarded(fcinfo) })
        });
    };
}

export!(uddsketch_seconds, |fcinfo, call| {
    // SAFETY: declared as (interval). It is STRICT too, so the default is never used.
    unsafe { call.seconds(0) }.unwrap_or_default().to_bits().into()
});

step!(
    uddsketch_step,
    // SAFETY: declared as (state, float8 [, integer [, float8]]).
    |call| unsafe { add(call, call.float8(1), call.trailing_params(2)) },
    aggregate::uddsketch_general_step_wrapper
);
step!(
    uddsketch_numeric_step,
    // SAFETY: declared as (state, numeric [, integer [, float8]]).
    |call| unsafe { add(call, call.numeric(1), call.trailing_params(2)) },
    numeric::uddsketch_general_numeric_step_wrapper
);
step!(
    uddsketch_weighted_numeric_step,
    // SAFETY: declared as (state, numeric, bigint [, integer [, float8]]).
    |call| unsafe { add_weighted(call, call.numeric(1), call.bigint(2)) },
    numeric::uddsketch_general_weighted_numeric_step_wrapper
);
step!(
    uddsketch_numeric_weight_step,
    // SAFETY: declared as (state, float8, numeric [, integer [, float8]]).
    |call| unsafe { add_weighted(call, call.float8(1), call.numeric_weight(2)) },
    numeric::uddsketch_general_numeric_weight_step_wrapper
);

// These end in "_wrapper" because a released script names them so.
step!(
    uddsketch_weighted_step_wrapper,
    // SAFETY: declared as (state, float8, bigint [, integer [, float8]]).
    |call| unsafe { add_weighted(call, call.float8(1), call.bigint(2)) },
    aggregate::uddsketch_general_weighted_step_wrapper
);
step!(
    uddsketch_toolkit_step_wrapper,
    // SAFETY: declared as (state, integer, float8, float8).
    |call| unsafe { add(call, call.float8(3), call.trailing_params(1)) },
    toolkit::uddsketch_general_toolkit_step_wrapper
);
step!(
    percentile_agg_step_wrapper,
    // SAFETY: declared as (state, float8).
    |call| unsafe { add(call, call.float8(1), toolkit::PERCENTILE_AGG) },
    toolkit::percentile_agg_general_step_wrapper
);
step!(
    uddsketch_integer_step_wrapper,
    // SAFETY: declared as (state, integer, integer or smallint, float8).
    |call| unsafe { add(call, call.integer(1).map(f64::from), call.trailing_params(2)) },
    toolkit::uddsketch_general_integer_step_wrapper
);
