//! The aggregates, and their state type.

use pgrx::pg_extern;
use uddsketch_core::{Builder, Params, Sketch};

use crate::pg::{CText, Call, Message, OrRaise, Out, State, StateArg, Stored};
use crate::pg::{invalid, required};

/// Checks a budget and an error.
pub(crate) fn params((max_buckets, error): (Option<i32>, Option<f64>)) -> Params {
    Params::new(required("max_buckets", max_buckets), required("error", error)).or_raise()
}

/// The value and weight of a row that counts.
pub(crate) fn weighted(value: Option<f64>, weight: Option<i64>) -> Option<(f64, u64)> {
    let weight = weight?;
    let Ok(weight) = u64::try_from(weight) else {
        invalid(format!("weight {weight} is negative"), "To take values out, use uddsketch_remove.")
    };
    value.zip(Some(weight).filter(|&weight| weight > 0))
}

/// Parameters are checked only on a row that counts.
pub(crate) fn add_row(
    call: &Call,
    state: Option<StateArg<'_>>,
    row: Option<(f64, u64)>,
    given: (Option<i32>, Option<f64>),
) -> Option<State> {
    let state = state.map(|state| state.into_writable(call));
    let Some((value, weight)) = row else { return state };
    let params = params(given);
    let mut builder = state.map_or_else(|| Builder::new_in(params, State::none()), Builder::resume);
    builder.require_params(params).or_raise();
    builder.add_weighted(value, weight).or_raise();
    Some(builder.into_memory())
}

/// Gets the rows that [`crate::pg`]'s fast path leaves: a group's first, and one in each batch.
#[pg_extern(sql = false)]
fn uddsketch_general_step(
    state: Option<StateArg<'_>>,
    value: Option<f64>,
    call: Call,
) -> Option<State> {
    add_row(&call, state, value.zip(Some(1)), call.trailing_params(2))
}

#[pg_extern(sql = false)]
fn uddsketch_weighted_step(
    state: Option<StateArg<'_>>,
    value: Option<f64>,
    weight: Option<i64>,
    call: Call,
) -> Option<State> {
    add_row(&call, state, weighted(value, weight), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_step(
    state: Option<StateArg<'_>>,
    s: Option<Stored<'_>>,
    call: Call,
) -> Option<State> {
    let state = state.map(|state| state.into_writable(&call));
    let Some(s) = s else { return state };
    let Some(mut builder) = state.map(Builder::resume) else {
        return Some(Builder::from_sketch_in(&s.open(), State::none()).into_memory());
    };
    builder.merge(&s.open()).or_raise();
    Some(builder.into_memory())
}

#[pg_extern(sql = false)]
fn uddsketch_combine(
    a: Option<StateArg<'_>>,
    b: Option<StateArg<'_>>,
    call: Call,
) -> Option<State> {
    let Some(a) = a else { return b.map(|b| b.copy()) };
    let mut builder = Builder::resume(a.into_writable(&call));
    if let Some(b) = b {
        builder.combine(&b.builder()).or_raise();
    }
    Some(builder.into_memory())
}

#[pg_extern(sql = false)]
fn uddsketch_final(state: StateArg<'_>) -> Out {
    state.builder().finish().or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_empty(call: Call) -> Out {
    Sketch::empty(params(call.trailing_params(0))).into()
}

#[pg_extern(sql = false)]
fn uddsketch_state_in(text: CText<'_>) -> State {
    Builder::from_text_in(&text, State::none()).or_raise().into_memory()
}

#[pg_extern(sql = false)]
fn uddsketch_state_out(state: StateArg<'_>) -> Out {
    Out::cstring(&state.builder().to_text().or_raise())
}

#[pg_extern(sql = false)]
fn uddsketch_state_recv(message: Message<'_>) -> State {
    Builder::from_bytes_in(&message, State::none()).or_raise().into_memory()
}

#[pg_extern(sql = false)]
fn uddsketch_state_send(state: StateArg<'_>) -> Out {
    Out::new(&state.builder().to_bytes().or_raise())
}
