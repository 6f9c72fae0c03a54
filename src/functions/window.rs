//! The aggregates over a frame whose start moves.

use pgrx::pg_extern;
use uddsketch_core::{SketchWindow, ValueWindow};

use super::aggregate::{params, weighted};
use crate::pg::{Call, Frame, OrRaise, Out, Palloc, Stored};

pub(crate) type Values = Frame<ValueWindow<Palloc>>;
type Sketches = Frame<SketchWindow<Palloc>>;

pub(crate) fn push(
    call: &Call,
    frame: Option<Values>,
    row: Option<(f64, u64)>,
    given: (Option<i32>, Option<f64>),
) -> Values {
    let mut frame = frame.unwrap_or_else(|| Frame::new(call, ValueWindow::new_in));
    if let Some((value, weight)) = row {
        frame.push(value, weight, params(given)).or_raise();
    }
    frame
}

pub(crate) fn pop(frame: Option<Values>, row: Option<(f64, u64)>) -> Option<Values> {
    let mut frame = frame?;
    if let Some((value, weight)) = row {
        frame.pop(value, weight).or_raise();
    }
    Some(frame)
}

#[pg_extern(sql = false)]
fn uddsketch_frame_push(frame: Option<Values>, value: Option<f64>, call: Call) -> Values {
    push(&call, frame, value.zip(Some(1)), call.trailing_params(2))
}

#[pg_extern(sql = false)]
fn uddsketch_frame_pop(frame: Option<Values>, value: Option<f64>) -> Option<Values> {
    pop(frame, value.zip(Some(1)))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_frame_push(
    frame: Option<Values>,
    value: Option<f64>,
    weight: Option<i64>,
    call: Call,
) -> Values {
    push(&call, frame, weighted(value, weight), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_frame_pop(
    frame: Option<Values>,
    value: Option<f64>,
    weight: Option<i64>,
) -> Option<Values> {
    pop(frame, weighted(value, weight))
}

#[pg_extern(sql = false)]
fn uddsketch_frame_final(mut frame: Values) -> Option<Out> {
    frame.sketch().or_raise().map(Out::from)
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_push(
    frame: Option<Sketches>,
    s: Option<Stored<'_>>,
    call: Call,
) -> Sketches {
    let mut frame = frame.unwrap_or_else(|| Frame::new(&call, SketchWindow::new_in));
    if let Some(s) = s {
        frame.push(&s.open()).or_raise();
    }
    frame
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_pop(frame: Option<Sketches>, s: Option<Stored<'_>>) -> Option<Sketches> {
    let mut frame = frame?;
    if let Some(s) = s {
        frame.pop(&s.open()).or_raise();
    }
    Some(frame)
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_frame_final(mut frame: Sketches) -> Option<Out> {
    frame.sketch().or_raise().map(Out::from)
}
