//! The overloads for `numeric` values and weights.

use pgrx::pg_extern;

use super::aggregate::{add_row, weighted};
use super::change::{uddsketch_add, uddsketch_remove};
use super::window::{pop, push};
use crate::pg::{Call, Numeric, Returned, State, Stored, Values, Weight};

fn with_bigint(value: Option<Numeric>, weight: Option<i64>) -> Option<(f64, u64)> {
    weighted(value.map(|value| value.0), weight)
}

fn bigint(weight: Option<Weight>) -> Option<i64> {
    weight.map(|weight| weight.0)
}

#[pg_extern(sql = false)]
fn uddsketch_general_numeric_step<'c>(
    state: Option<State<'c>>,
    value: Option<Numeric>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, with_bigint(value, Some(1)), call.trailing_params(2))
}

#[pg_extern(sql = false)]
fn uddsketch_numeric_frame_push<'c>(
    frame: Option<Values<'c>>,
    value: Option<Numeric>,
    call: Call<'c>,
) -> Values<'c> {
    push(call, frame, with_bigint(value, Some(1)), call.trailing_params(2))
}

#[pg_extern(sql = false)]
fn uddsketch_numeric_frame_pop(
    frame: Option<Values<'_>>,
    value: Option<Numeric>,
) -> Option<Values<'_>> {
    pop(frame, with_bigint(value, Some(1)))
}

#[pg_extern(sql = false)]
fn uddsketch_general_weighted_numeric_step<'c>(
    state: Option<State<'c>>,
    value: Option<Numeric>,
    weight: Option<i64>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, with_bigint(value, weight), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_numeric_frame_push<'c>(
    frame: Option<Values<'c>>,
    value: Option<Numeric>,
    weight: Option<i64>,
    call: Call<'c>,
) -> Values<'c> {
    push(call, frame, with_bigint(value, weight), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_numeric_frame_pop(
    frame: Option<Values<'_>>,
    value: Option<Numeric>,
    weight: Option<i64>,
) -> Option<Values<'_>> {
    pop(frame, with_bigint(value, weight))
}

#[pg_extern(sql = false)]
fn uddsketch_general_numeric_weight_step<'c>(
    state: Option<State<'c>>,
    value: Option<f64>,
    weight: Option<Weight>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, weighted(value, bigint(weight)), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_numeric_weight_frame_push<'c>(
    frame: Option<Values<'c>>,
    value: Option<f64>,
    weight: Option<Weight>,
    call: Call<'c>,
) -> Values<'c> {
    push(call, frame, weighted(value, bigint(weight)), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_numeric_weight_frame_pop(
    frame: Option<Values<'_>>,
    value: Option<f64>,
    weight: Option<Weight>,
) -> Option<Values<'_>> {
    pop(frame, weighted(value, bigint(weight)))
}

#[pg_extern(sql = false)]
fn uddsketch_numeric_weight_add(
    s: Option<Stored<'_>>,
    value: Option<f64>,
    weight: Option<Weight>,
) -> Option<Returned<'_>> {
    uddsketch_add(s, value, bigint(weight))
}

#[pg_extern(sql = false)]
fn uddsketch_numeric_weight_remove(
    s: Option<Stored<'_>>,
    value: Option<f64>,
    weight: Option<Weight>,
) -> Option<Returned<'_>> {
    uddsketch_remove(s, value, bigint(weight))
}
