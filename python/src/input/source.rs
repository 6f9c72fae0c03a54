//! Chooses the quickest way to read an input.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyIterator, PyList, PyTuple};

use super::chunk::Chunk;
use super::duration::Unit;
use super::{BLOCK, arrow, buffer};

pub struct Source<'py> {
    chunk: Chunk,
    rest: Rest<'py>,
}

/// The fields of `_columns.Unwrapped`.
type Unwrapped<'py> = (Bound<'py, PyAny>, Option<Bound<'py, PyAny>>, Option<Bound<'py, PyAny>>);

enum Rest<'py> {
    Nothing,
    Objects(Bound<'py, PyIterator>),
    Arrow(arrow::Stream<'py>),
}

impl<'py> Source<'py> {
    /// `name` is the argument's, for messages.
    pub fn open(name: &str, input: &Bound<'py, PyAny>) -> PyResult<Self> {
        static UNWRAP: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let series = |rest| Self { chunk: Chunk::default(), rest };
        let single = |chunk| Self { chunk, rest: Rest::Nothing };
        if input.is_exact_instance_of::<PyList>() || input.is_exact_instance_of::<PyTuple>() {
            return Ok(series(Rest::Objects(input.try_iter()?)));
        }
        let unwrap = UNWRAP.import(input.py(), "pg_uddsketch._columns", "unwrap")?;
        let (input, mask, dtype): Unwrapped<'py> = unwrap.call1((name, input))?.extract()?;
        let unit = dtype.as_ref().map(Unit::from_dtype).transpose()?;
        // An object may offer all three. Its array fails if it has several chunks, and its buffer
        // says nothing of nulls.
        Ok(if let Some(stream) = arrow::Stream::open(name, &input)? {
            series(Rest::Arrow(stream))
        } else if let Some(chunk) = arrow::open_array(name, &input)? {
            single(chunk)
        } else if let Some(chunk) = buffer::open(&input, mask.as_ref(), unit)? {
            single(chunk)
        } else {
            series(Rest::Objects(input.try_iter()?))
        })
    }

    /// A chunk with numbers that are not taken yet, or `None` at the end.
    pub fn chunk(&mut self) -> PyResult<Option<&mut Chunk>> {
        while self.chunk.len() == 0 {
            let next = match &mut self.rest {
                Rest::Nothing => return Ok(None),
                Rest::Objects(objects) => next_objects(objects)?,
                Rest::Arrow(stream) => stream.next_chunk()?,
            };
            match next {
                Some(chunk) => self.chunk = chunk,
                None => self.rest = Rest::Nothing,
            }
        }
        Ok(Some(&mut self.chunk))
    }
}

fn next_objects(objects: &mut Bound<'_, PyIterator>) -> PyResult<Option<Chunk>> {
    let mut numbers = Vec::new();
    for object in objects.take(BLOCK) {
        numbers.push(object?.extract()?);
    }
    Ok((!numbers.is_empty()).then(|| Chunk::Numbers(numbers.into_iter())))
}
