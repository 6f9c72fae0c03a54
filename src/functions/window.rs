//! The aggregates over a frame whose start moves.

use pgrx::pg_extern;
use uddsketch_core::{ErrorKind, Result};

use super::aggregate::{params, weighted};
use crate::pg::{Call, OrRaise, Returned, Sketches, Stored, Values};

pub(crate) fn push<'c>(
    call: Call<'c>,
    frame: Option<Values<'c>>,
    row: Option<(f64, u64)>,
    given: (Option<i32>, Option<f64>),
) -> Values<'c> {
    let mut frame = frame.unwrap_or_else(|| Values::new(call));
    match row {
        Some((value, weight @ 1..)) => frame.push(value, weight, params(given)).or_raise(),
        _ => frame.push_null().or_raise(),
    }
    frame
}

pub(crate) fn pop(frame: Option<Values<'_>>, row: Option<(f64, u64)>) -> Option<Values<'_>> {
    let mut frame = frame?;
    let popped = match row {
        Some((value, weight @ 1..)) => frame.pop(value, weight),
        _ => frame.pop_null(),
    };
    or_restart(frame, popped)
}

/// A function that is wrongly marked `STABLE` can give a row another value when it leaves. A NULL
/// from an inverse function has PostgreSQL build the frame again.
fn or_restart<T>(frame: T, popped: Result<()>) -> Option<T> {
    match popped {
        Err(error) if error.kind() == ErrorKind::InvalidParameter => None,
        popped => Some(popped.map(|()| frame).or_raise()),
    }
}

#[pg_extern(sql = false)]
fn uddsketch_frame_push<'c>(
    frame: Option<Values<'c>>,
    value: Option<f64>,
    call: Call<'c>,
) -> Values<'c> {
    push(call, frame, value.zip(Some(1)), call.trailing_params(2))
}

#[pg_extern(sql = false)]
fn uddsketch_frame_pop(frame: Option<Values<'_>>, value: Option<f64>) -> Option<Values<'_>> {
    pop(frame, value.zip(Some(1)))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_frame_push<'c>(
    frame: Option<Values<'c>>,
    value: Option<f64>,
    weight: Option<i64>,
    call: Call<'c>,
) -> Values<'c> {
    push(call, frame, weighted(value, weight), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_frame_pop(
    frame: Option<Values<'_>>,
    value: Option<f64>,
    weight: Option<i64>,
) -> Option<Values<'_>> {
    pop(frame, weighted(value, weight))
}

#[pg_extern(sql = false)]
fn uddsketch_frame_final(mut frame: Values<'_>) -> Option<Returned<'_>> {
    frame.sketch().or_raise().map(Returned::from)
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_push<'c>(
    frame: Option<Sketches<'c>>,
    s: Option<Stored<'c>>,
    call: Call<'c>,
) -> Sketches<'c> {
    let mut frame = frame.unwrap_or_else(|| Sketches::new(call));
    match s {
        Some(s) => frame.push(&s.open()).or_raise(),
        None => frame.push_null().or_raise(),
    }
    frame
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_pop<'c>(
    frame: Option<Sketches<'c>>,
    s: Option<Stored<'c>>,
) -> Option<Sketches<'c>> {
    let mut frame = frame?;
    let popped = match s {
        Some(s) => frame.pop(&s.open()),
        None => frame.pop_null(),
    };
    or_restart(frame, popped)
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_final(mut frame: Sketches<'_>) -> Option<Returned<'_>> {
    frame.sketch().or_raise().map(Returned::from)
}
