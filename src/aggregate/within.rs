//! `uddsketch_within(value, error)`, which the planner builds under `uddsketch.percentile_error`.

use pgrx::pg_extern;
use uddsketch_core::Params;

use super::fast_path::add_within;
use super::row::add_checked;
use crate::pg::{Call, Numeric, OrRaise, State, required};

fn add_row<'c>(
    call: Call<'c>,
    state: Option<State<'c>>,
    value: Option<f64>,
    error: Option<f64>,
) -> Option<State<'c>> {
    let Some(value) = value else { return state };
    let params = Params::within(required("error", error)).or_raise();
    Some(add_checked(call, state, (value, 1), params))
}

transition!(
    uddsketch_within_transition,
    // SAFETY: declared as (state, float8, float8).
    |call| unsafe { add_within(call, call.float8(1), call.float8(2)) },
    uddsketch_within_guarded_wrapper
);

#[pg_extern(sql = false)]
fn uddsketch_within_guarded<'c>(
    state: Option<State<'c>>,
    value: Option<f64>,
    error: Option<f64>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, value, error)
}

transition!(
    uddsketch_within_numeric_transition,
    // SAFETY: declared as (state, numeric, float8).
    |call| unsafe { add_within(call, call.numeric(1), call.float8(2)) },
    uddsketch_within_numeric_guarded_wrapper
);

#[pg_extern(sql = false)]
fn uddsketch_within_numeric_guarded<'c>(
    state: Option<State<'c>>,
    value: Option<Numeric>,
    error: Option<f64>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, value.map(|value| value.0), error)
}

export!(uddsketch_interval_span, |fcinfo, call| {
    // SAFETY: declared as (interval). It is STRICT too, so the default is never used.
    unsafe { call.interval(0) }.map_or(0.0, |interval| interval.span()).to_bits().into()
});

export!(uddsketch_interval_unit, |fcinfo, call| {
    // SAFETY: declared as (interval), and STRICT.
    unsafe { call.interval(0) }.map_or(0, |interval| interval.unit()).into()
});
