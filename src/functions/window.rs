//! The aggregates over a frame whose start moves.

use pgrx::pg_extern;

use super::aggregate::{params, weighted};
use crate::pg::{Call, OrRaise, Returned, Sketches, Stored, Values};

pub(crate) fn push<'c>(
    call: Call<'c>,
    frame: Option<Values<'c>>,
    row: Option<(f64, u64)>,
    given: (Option<i32>, Option<f64>),
) -> Values<'c> {
    let mut frame = frame.unwrap_or_else(|| Values::new(call));
    if let Some((value, weight)) = row {
        frame.push(value, weight, params(given)).or_raise();
    }
    frame
}

pub(crate) fn pop(frame: Option<Values<'_>>, row: Option<(f64, u64)>) -> Option<Values<'_>> {
    let mut frame = frame?;
    if let Some((value, weight)) = row {
        frame.pop(value, weight).or_raise();
    }
    Some(frame)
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
    if let Some(s) = s {
        frame.push(&s.open()).or_raise();
    }
    frame
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_pop<'c>(
    frame: Option<Sketches<'c>>,
    s: Option<Stored<'c>>,
) -> Option<Sketches<'c>> {
    let mut frame = frame?;
    if let Some(s) = s {
        frame.pop(&s.open()).or_raise();
    }
    Some(frame)
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_final(mut frame: Sketches<'_>) -> Option<Returned<'_>> {
    frame.sketch().or_raise().map(Returned::from)
}
