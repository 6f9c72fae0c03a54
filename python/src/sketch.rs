//! The class `Sketch`. Its types are in `_native.pyi`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyType};
use pyo3::{IntoPyObjectExt, intern};
use uddsketch_core::{Bin, Bounds, Method, Params, limits};

use crate::error::OrRaise;
use crate::input::{self, Float, Number, Value};
use crate::state::{Finished, State};

/// A mergeable summary of numbers, whose percentiles are within `error` of the exact ones.
///
/// It keeps its initial relative `error` until `max_buckets` buckets are full. Its bytes are
/// those of PostgreSQL's `uddsketch` for the same values. Threads can share it.
#[pyclass(frozen, weakref, module = "pg_uddsketch")]
pub struct Sketch(Mutex<State>);

impl Sketch {
    pub fn with_state(state: impl Into<State>) -> Self {
        Self(Mutex::new(state.into()))
    }

    /// Nobody runs Python code or releases the GIL with this in hand, so it cannot deadlock.
    #[inline]
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn finished(&self) -> PyResult<Arc<Finished>> {
        self.state().finish().or_raise()
    }
}

#[pymethods]
impl Sketch {
    #[new]
    #[pyo3(
        signature = (values=None, *, max_buckets=Number::Int(Params::DEFAULT_MAX_BUCKETS.into()), error=None),
        text_signature = "(values=(), *, max_buckets=1024, error=None)"
    )]
    fn new(
        values: Option<&Bound<'_, PyAny>>,
        max_buckets: Number,
        error: Option<Float>,
    ) -> PyResult<Self> {
        let error = error.map_or(Params::DEFAULT_ERROR, |error| error.0);
        let params = Params::new(max_buckets.parameter("max_buckets")?, error).or_raise()?;
        let mut state = State::from(params);
        if let Some(values) = values {
            input::feed(&mut state, values, None)?;
        }
        Ok(Self::with_state(state))
    }

    // `fast_path` stands before this, and has its documentation.
    #[pyo3(signature = (value, weight=Number::Int(1)))]
    fn add(&self, value: Number, weight: Number) -> PyResult<()> {
        let weight = weight.weight()?;
        value.value().map_or(Ok(()), |value| self.state().add(value, weight).or_raise())
    }

    /// Adds an iterable or a column of numbers or durations: all of them, or after an error none.
    #[pyo3(signature = (values, weights=None))]
    fn update(
        &self,
        values: &Bound<'_, PyAny>,
        weights: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        let mut more = self.state().blank().or_raise()?;
        input::feed(&mut more, values, weights)?;
        self.state().combine(more).or_raise()
    }

    /// The percentile at a fraction from 0 to 1, or a list for several. `None` if empty.
    ///
    /// `method` is 'disc' or 'cont', as SQL's `percentile_disc` and `percentile_cont`, or 'lower'
    /// or 'upper'.
    #[pyo3(signature = (fraction, method="disc"))]
    fn percentile(&self, fraction: &Bound<'_, PyAny>, method: &str) -> PyResult<Py<PyAny>> {
        let (py, method) = (fraction.py(), method.parse::<Method>().or_raise()?);
        if input::is_iterable(fraction) {
            let fractions = input::fractions(fraction)?;
            return self.finished()?.percentiles(&fractions, method).or_raise()?.into_py_any(py);
        }
        let Float(fraction) = fraction.extract()?;
        self.finished()?.percentile(fraction, method).or_raise()?.into_py_any(py)
    }

    /// `(lower, upper)`, certain to contain the exact percentile. `None` if empty.
    #[pyo3(signature = (fraction, method="disc"))]
    fn bounds<'py>(
        &self,
        py: Python<'py>,
        fraction: Float,
        method: &str,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let method = method.parse().or_raise()?;
        let bounds = self.finished()?.percentile_bounds(fraction.0, method).or_raise()?;
        bounds.map(|Bounds { lower, upper }| row(py, "Bounds")?.call1((lower, upper))).transpose()
    }

    /// The estimated share of values at or below a value. `None` if empty.
    fn rank(&self, value: Value) -> PyResult<Option<f64>> {
        Ok(self.finished()?.rank(value.0))
    }

    /// The mean of the values between two fractions. `None` if empty.
    fn trimmed_mean(&self, low: Float, high: Float) -> PyResult<Option<f64>> {
        self.finished()?.trimmed_mean(low.0, high.0).or_raise()
    }

    /// Rows `(lower, upper, count)` below, between and above the ascending edges.
    fn counts<'py>(&self, edges: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, edges) = (edges.py(), input::edges(edges)?);
        bin_rows(py, self.finished()?.counts(&edges).or_raise()?)
    }

    /// At most `bins` rows `(lower, upper, count)` with round edges.
    #[pyo3(signature = (bins=Number::Int(20)), text_signature = "($self, bins=20)")]
    fn histogram<'py>(&self, py: Python<'py>, bins: Number) -> PyResult<Vec<Bound<'py, PyAny>>> {
        bin_rows(py, self.finished()?.histogram(bins.parameter("bins")?).or_raise()?)
    }

    /// The number of values.
    #[getter]
    fn count(&self) -> u64 {
        self.state().count()
    }

    /// The least value. `None` if there is none, or it is unknown.
    #[getter]
    fn min(&self) -> PyResult<Option<f64>> {
        Ok(self.finished()?.min())
    }

    /// The greatest value, NaN being above all. `None` if there is none, or it is unknown.
    #[getter]
    fn max(&self) -> PyResult<Option<f64>> {
        Ok(self.finished()?.max())
    }

    /// The sum. `None` if there is no value, or the sum is unknown or overflowed.
    #[getter]
    fn sum(&self) -> PyResult<Option<f64>> {
        Ok(self.finished()?.sum())
    }

    /// The sum divided by the count.
    #[getter]
    fn mean(&self) -> PyResult<Option<f64>> {
        Ok(self.finished()?.mean())
    }

    /// The relative error that every percentile is within now.
    #[getter]
    fn error(&self) -> PyResult<f64> {
        Ok(self.finished()?.error())
    }

    /// The sketch with the bytes of any buffer, which this or any earlier release wrote.
    #[staticmethod]
    fn from_bytes(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = data.py();
        let view = PyMemoryView::from(data)
            .map_err(|_| PyTypeError::new_err("a bytes-like object is required"))?;
        let len = view.getattr(intern!(py, "nbytes"))?.extract()?;
        limits::check(len, limits::MAX_BINARY_BYTES, "bytes of binary sketch").or_raise()?;
        let bytes = view.call_method0(intern!(py, "tobytes"))?.cast_into::<PyBytes>()?;
        let sketch = uddsketch_core::Sketch::from_bytes(bytes.as_bytes()).or_raise()?;
        Ok(Self::with_state(sketch.into_owned()))
    }

    /// The sketch with this text, as PostgreSQL prints it.
    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        text.parse::<Finished>().map(Self::with_state).or_raise()
    }

    /// The text that PostgreSQL prints and reads. It keeps every bit.
    fn to_json(&self) -> PyResult<String> {
        self.finished()?.to_text().or_raise()
    }

    fn __bytes__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, self.finished()?.as_bytes()))
    }

    // There is no `__iadd__`: an ORM sees `row.sketch += more` only if it makes a new object.
    fn __add__(&self, other: &Self) -> PyResult<Self> {
        self.finished()?.merge(&*other.finished()?).map(Self::with_state).or_raise()
    }

    /// For `sum`, which starts at 0.
    fn __radd__(&self, py: Python<'_>, other: i64) -> PyResult<Py<PyAny>> {
        if other == 0 { self.__copy__().into_py_any(py) } else { Ok(py.NotImplemented()) }
    }

    fn __sub__(&self, other: &Self) -> PyResult<Self> {
        self.finished()?.subtract(&*other.finished()?).map(Self::with_state).or_raise()
    }

    fn __eq__(&self, other: &Self) -> PyResult<bool> {
        Ok(self.finished()? == other.finished()?)
    }

    // Django hashes the arguments of every expression. A hash must agree with `==` and must not
    // change when values are added, which only a constant does.
    fn __hash__(&self) -> u64 {
        0
    }

    fn __copy__(&self) -> Self {
        Self::with_state(self.state().clone())
    }

    fn __deepcopy__(&self, memo: &Bound<'_, PyAny>) -> Self {
        let _ = memo;
        self.__copy__()
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        Ok((PyType::new::<Self>(py).getattr("from_bytes")?, (self.__bytes__(py)?,)))
    }

    fn __repr__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::display(this, "summary")
    }

    fn _repr_svg_<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::display(this, "svg")
    }
}

impl Sketch {
    /// Displays a copy, which no other thread changes between two questions.
    fn display<'py>(this: &Bound<'py, Self>, form: &str) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("pg_uddsketch._display")?.call_method1(form, (this.get().__copy__(),))
    }
}

/// One of the named tuples.
fn row<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("pg_uddsketch._rows")?.getattr(name)
}

fn bin_rows(py: Python<'_>, bins: Vec<Bin>) -> PyResult<Vec<Bound<'_, PyAny>>> {
    let class = row(py, "Bin")?;
    bins.into_iter().map(|bin| class.call1((bin.lower, bin.upper, bin.count))).collect()
}
