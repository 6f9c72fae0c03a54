//! One number, and what SQL makes of it as a value, a weight or a parameter.

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyType};

use super::duration;
use crate::error::{invalid, wrong_type};

/// Up to here, floats hold every whole number.
const EXACT: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy)]
pub enum Number {
    Null,
    Int(i64),
    Float(f64),
    /// A duration, which can only be a value.
    Seconds(f64),
}

/// An argument that must be a plain number.
pub struct Float(pub f64);

/// An argument that must be a number or a duration.
pub struct Value(pub f64);

impl Number {
    /// An integer of any size. One that is no `bigint` can only be a value.
    #[inline]
    pub fn whole(number: i128) -> Self {
        i64::try_from(number).map_or_else(|_| Self::Float(number as f64), Self::Int)
    }

    /// The cast to `float8`.
    #[inline]
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Null => None,
            Self::Int(value) => Some(value as f64),
            Self::Float(value) | Self::Seconds(value) => Some(value),
        }
    }

    /// A null weight skips its value, as 0 does.
    #[inline]
    pub fn weight(self) -> PyResult<u64> {
        match self {
            Self::Null => Ok(0),
            Self::Int(weight @ 0..) => Ok(weight as u64),
            Self::Float(weight @ 0.0..=EXACT) if weight as u64 as f64 == weight => {
                Ok(weight as u64)
            }
            Self::Int(weight) => Err(negative(weight)),
            Self::Float(weight) => Err(bad_weight(weight)),
            Self::Seconds(_) => Err(no_duration("weights")),
        }
    }

    /// An `integer` parameter, whose range is the core's to check.
    pub fn parameter(self, name: &str) -> PyResult<i32> {
        let Self::Int(number) = self else {
            return Err(PyTypeError::new_err(format!("{name} must be an integer of 32 bits")));
        };
        i32::try_from(number).map_err(|_| {
            invalid(&format!("{name} {number} is out of range"), "Use a much smaller number.")
        })
    }
}

#[cold]
pub fn no_duration(name: &str) -> PyErr {
    wrong_type(&format!("{name} must be numbers, not durations"), "Only a value can be a duration.")
}

#[cold]
fn negative(weight: i64) -> PyErr {
    invalid(&format!("weight {weight} is negative"), "To take values out, subtract their sketch.")
}

#[cold]
fn bad_weight(weight: f64) -> PyErr {
    if weight.fract() != 0.0 {
        let message = format!("weight {weight:?} is not a whole number");
        invalid(&message, "Scale the weights, and round them.")
    } else if weight.abs() <= EXACT {
        negative(weight as i64)
    } else {
        let message = format!("weight {weight:e} is out of range");
        invalid(&message, "A weight is 0 to 2^63 - 1, and above 2^53 must be of an integer type.")
    }
}

impl<'py> FromPyObject<'_, 'py> for Number {
    type Error = PyErr;

    #[inline]
    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if let Ok(float) = object.cast::<PyFloat>() {
            return Ok(Self::Float(float.value()));
        }
        if object.is_none() {
            return Ok(Self::Null);
        }
        let is_integer = object.is_instance_of::<PyInt>();
        if is_integer && let Ok(integer) = object.extract() {
            return Ok(Self::Int(integer));
        }
        other_number(&object)
    }
}

impl<'py> FromPyObject<'_, 'py> for Float {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match object.extract()? {
            Number::Seconds(_) => Err(no_duration("fractions and errors")),
            number => number.value().map(Self).ok_or_else(no_null),
        }
    }
}

impl<'py> FromPyObject<'_, 'py> for Value {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        object.extract::<Number>()?.value().map(Self).ok_or_else(no_null)
    }
}

/// Durations, NumPy's scalars, decimals, fractions, huge integers, and whatever is no number.
fn other_number(object: &Bound<'_, PyAny>) -> PyResult<Number> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if let Some(duration) = duration::from_timedelta(object)? {
        return Ok(duration);
    }
    let (py, name) = (object.py(), object.get_type().name()?);
    let name = name.to_str()?;
    match name {
        // The nulls of pandas and NumPy.
        "NAType" | "NaTType" | "MaskedConstant" => return Ok(Number::Null),
        "timedelta64" => return duration::from_timedelta64(object),
        // `float` takes these of NumPy's, and drops their unit or their imaginary part.
        "datetime64" | "complex64" | "complex128" | "clongdouble" => {
            return Err(no_number(name));
        }
        "ndarray" => match object.getattr("dtype")?.getattr("kind")?.extract()? {
            'm' => return duration::from_timedelta64(object),
            'M' => return Err(no_number("datetime64")),
            _ => {}
        },
        _ => {}
    }
    let float = match object.extract::<f64>() {
        Ok(float) => float,
        Err(error) if error.is_instance_of::<PyOverflowError>(py) => return Err(beyond_floats()),
        Err(error) if error.is_instance_of::<PyTypeError>(py) => return Err(no_number(name)),
        Err(error) => return Err(error),
    };
    // `float` quietly rounds a decimal to zero or infinity, where SQL's cast fails.
    if (float == 0.0 || float.is_infinite())
        && object.is_instance(DECIMAL.import(py, "decimal", "Decimal")?)?
        && !object.eq(float)?
    {
        return Err(beyond_floats());
    }
    if float.fract() == 0.0 && object.hasattr(pyo3::intern!(py, "__index__"))? {
        return Ok(object.extract().map_or(Number::Float(float), Number::Int));
    }
    Ok(Number::Float(float))
}

fn no_number(type_name: &str) -> PyErr {
    let hint = match type_name {
        "date" | "datetime" | "datetime64" | "Timestamp" => {
            "Subtract the start from the end, and pass that duration."
        }
        "bytes" | "memoryview" => "To open a stored sketch, use from_bytes.",
        _ => "Convert it to a number or a timedelta first.",
    };
    wrong_type(&format!("must be a number, not {type_name}"), hint)
}

fn no_null() -> PyErr {
    PyTypeError::new_err("must be a number, not None")
}

fn beyond_floats() -> PyErr {
    invalid("a number is out of range for type double precision", "Scale the values.")
}
