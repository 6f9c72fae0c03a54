//! The aggregates, and their state type.

use pgrx::pg_extern;
use uddsketch_core::{Builder, Params, Sketch};

use crate::pg::{CText, Call, Cstring, Message, OrRaise, Returned, State, StateRef, Stored};
use crate::pg::{Varlena, invalid, required};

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
pub(crate) fn add_row<'c>(
    call: Call<'c>,
    state: Option<State<'c>>,
    row: Option<(f64, u64)>,
    given: (Option<i32>, Option<f64>),
) -> Option<State<'c>> {
    let Some((value, weight)) = row else { return state };
    let params = params(given);
    let mut builder =
        state.map_or_else(|| Builder::new_in(params, State::new(call)), Builder::resume);
    builder.require_params(params).or_raise();
    builder.add_weighted(value, weight).or_raise();
    Some(builder.into_memory())
}

/// Gets the rows that the fast path leaves: a group's first, and one in each batch.
#[pg_extern(sql = false)]
fn uddsketch_general_step<'c>(
    state: Option<State<'c>>,
    value: Option<f64>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, value.zip(Some(1)), call.trailing_params(2))
}

#[pg_extern(sql = false)]
fn uddsketch_general_weighted_step<'c>(
    state: Option<State<'c>>,
    value: Option<f64>,
    weight: Option<i64>,
    call: Call<'c>,
) -> Option<State<'c>> {
    add_row(call, state, weighted(value, weight), call.trailing_params(3))
}

#[pg_extern(sql = false)]
fn uddsketch_rollup_step<'c>(
    state: Option<State<'c>>,
    s: Option<Stored<'c>>,
    call: Call<'c>,
) -> Option<State<'c>> {
    let Some(s) = s else { return state };
    let Some(mut builder) = state.map(Builder::resume) else {
        return Some(
            Builder::try_from_sketch_in(&s.open(), State::new(call)).or_raise().into_memory(),
        );
    };
    builder.merge(&s.open()).or_raise();
    Some(builder.into_memory())
}

#[pg_extern(sql = false)]
fn uddsketch_combine<'c>(a: Option<State<'c>>, b: Option<StateRef<'c>>) -> Option<State<'c>> {
    let Some(a) = a else { return b.map(|b| b.copy()) };
    let mut builder = Builder::resume(a);
    if let Some(b) = b {
        builder.combine(&b.builder()).or_raise();
    }
    Some(builder.into_memory())
}

#[pg_extern(sql = false)]
fn uddsketch_final(state: StateRef<'_>) -> Returned<'_> {
    state.builder().finish().or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_empty(call: Call<'_>) -> Returned<'_> {
    Sketch::empty(params(call.trailing_params(0))).into()
}

#[pg_extern(sql = false)]
fn uddsketch_state_in<'c>(text: CText<'c>, call: Call<'c>) -> Option<State<'c>> {
    text.parse(|text| Builder::from_text_in(text, State::new(call))).map(Builder::into_memory)
}

#[pg_extern(sql = false)]
fn uddsketch_state_out(state: StateRef<'_>) -> Cstring {
    Cstring(state.builder().to_text().or_raise())
}

#[pg_extern(sql = false)]
fn uddsketch_state_recv<'c>(message: Message<'c>, call: Call<'c>) -> State<'c> {
    Builder::from_bytes_in(message.0, State::new(call)).or_raise().into_memory()
}

#[pg_extern(sql = false)]
fn uddsketch_state_send(state: StateRef<'_>) -> Varlena {
    Varlena(state.builder().to_bytes().or_raise())
}
