//! From Python's iterables and columns to a sketch.
//!
//! Every input becomes a series of [`Chunk`]s, which can be read without the GIL.

mod arrow;
mod buffer;
mod chunk;
mod duration;
mod number;
mod source;
mod widen;

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use uddsketch_core::limits;

use crate::error::{OrRaise, invalid};
use crate::state::State;
use chunk::Chunk;
use number::no_duration;
pub use number::{Float, Number, Value};
use source::Source;

/// Values are read this many at a time, which stay in the CPU's cache. The core looks at a value
/// several times, so it must not be given memory that another thread may write to.
const BLOCK: usize = 1024;
/// Fewer values are not worth releasing the GIL for: getting it back can take milliseconds.
const LONG: usize = 1 << 14;
/// Signals are looked for after this many values, or a tenth of a second.
const STRETCH: usize = 1 << 24;

/// Adds values, each with its weight if there are any.
pub fn feed(
    state: &mut State,
    values: &Bound<'_, PyAny>,
    weights: Option<&Bound<'_, PyAny>>,
) -> PyResult<()> {
    let (py, mut values) = (values.py(), Source::open("values", values)?);
    let Some(weights) = weights else {
        while let Some(chunk) = values.chunk()? {
            let len = chunk.len().min(STRETCH);
            run(py, len, || add(state, chunk, len))?;
        }
        return Ok(());
    };
    let mut weights = Source::open("weights", weights)?;
    loop {
        match (values.chunk()?, weights.chunk()?) {
            (Some(values), Some(weights)) => {
                let len = values.len().min(weights.len()).min(STRETCH);
                run(py, len, || add_weighted(state, values, weights, len))?;
            }
            (None, None) => return Ok(()),
            (values, _) => {
                let how = if values.is_some() { "fewer" } else { "more" };
                let message = format!("there are {how} weights than values");
                return Err(invalid(&message, "Give one weight for each value."));
            }
        }
    }
}

pub fn fractions(list: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    floats("fractions", list, false)
}

pub fn edges(list: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    floats("edges", list, true)
}

fn floats(name: &str, list: &Bound<'_, PyAny>, takes_durations: bool) -> PyResult<Vec<f64>> {
    let (mut source, mut floats) = (Source::open(name, list)?, Vec::new());
    while let Some(chunk) = source.chunk()? {
        if !takes_durations && chunk.has_durations() {
            return Err(no_duration(name));
        }
        let len = floats.len() + chunk.len();
        limits::check(len, limits::MAX_EDGES, name).or_raise()?;
        chunk.take_values(chunk.len(), &mut floats);
        if floats.len() < len {
            return Err(invalid(&format!("{name} has a null"), "Give a list of numbers."));
        }
    }
    Ok(floats)
}

pub fn is_iterable(object: &Bound<'_, PyAny>) -> bool {
    !object.is_instance_of::<PyFloat>() && object.try_iter().is_ok()
}

fn run(py: Python<'_>, len: usize, work: impl Send + FnOnce() -> PyResult<()>) -> PyResult<()> {
    if len < LONG { work() } else { py.detach(work) }?;
    py.check_signals()
}

fn blocks(len: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by(BLOCK).map(move |done| BLOCK.min(len - done))
}

fn add(state: &mut State, chunk: &mut Chunk, len: usize) -> PyResult<()> {
    let mut block = Vec::with_capacity(len.min(BLOCK));
    blocks(len).try_for_each(|len| {
        block.clear();
        chunk.take_values(len, &mut block);
        state.add_all(&block).or_raise()
    })
}

fn add_weighted(
    state: &mut State,
    values: &mut Chunk,
    weights: &mut Chunk,
    len: usize,
) -> PyResult<()> {
    let mut block = Vec::with_capacity(2 * len.min(BLOCK));
    blocks(len).try_for_each(|len| {
        block.clear();
        values.take(len, |value| block.push(value));
        weights.take(len, |weight| block.push(weight));
        let (values, weights) = block.split_at(len);
        values.iter().zip(weights).try_for_each(|(value, weight)| {
            let weight = weight.weight()?;
            value.value().map_or(Ok(()), |value| state.add(value, weight).or_raise())
        })
    })
}
