//! Durations as seconds, with the arithmetic of SQL's `uddsketch_seconds`.
//!
//! That function adds up an interval's months, days and time as floats. A duration is split into
//! days and a time here too, as the difference of two timestamps is, so both round alike.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

use super::Number;
use crate::error::wrong_type;

const DAY: i64 = 86_400;
const MICROSECONDS: i64 = 1_000_000;
pub const NANOSECONDS: i64 = 1_000_000_000;
/// NumPy's and pandas' `NaT`.
const NOT_A_TIME: i64 = i64::MIN;

/// What one tick of a duration stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    /// `times / per_second` seconds.
    Seconds {
        times: i64,
        per_second: i64,
    },
    Months(i64),
}

impl Unit {
    pub fn per_second(per_second: i64) -> Self {
        Self::Seconds { times: 1, per_second }
    }

    /// The unit of a NumPy `timedelta64` type, such as `timedelta64[10ms]`.
    pub fn from_dtype(dtype: &Bound<'_, PyAny>) -> PyResult<Self> {
        static DESCRIBE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let describe = DESCRIBE.import(dtype.py(), "numpy", "datetime_data")?;
        let (name, times): (String, i32) = describe.call1((dtype,))?.extract()?;
        let times = i64::from(times);
        let (seconds, per_second) = match name.as_str() {
            "Y" => return Ok(Self::Months(12 * times)),
            "M" => return Ok(Self::Months(times)),
            "W" => (7 * DAY, 1),
            "D" => (DAY, 1),
            "h" => (3600, 1),
            "m" => (60, 1),
            "s" => (1, 1),
            "ms" => (1, 1000),
            "us" => (1, MICROSECONDS),
            "ns" => (1, NANOSECONDS),
            "ps" => (1, 10i64.pow(12)),
            "fs" => (1, 10i64.pow(15)),
            "as" => (1, 10i64.pow(18)),
            _ => {
                let hint = "Give it one, as in astype('timedelta64[ms]').";
                return Err(wrong_type("a timedelta64 has no unit", hint));
            }
        };
        Ok(Self::Seconds { times: times * seconds, per_second })
    }

    #[inline]
    pub fn duration(self, ticks: i64) -> Number {
        let total = |times: i64| i128::from(ticks) * i128::from(times);
        match self {
            _ if ticks == NOT_A_TIME => Number::Null,
            Self::Seconds { times, per_second } => split_days(total(times), per_second),
            Self::Months(times) => interval(total(times), 0, 0.0),
        }
    }
}

/// The duration of so many ticks, of which `per_second` make a second.
#[inline]
fn split_days(ticks: i128, per_second: i64) -> Number {
    let day = i128::from(DAY) * i128::from(per_second);
    match i64::try_from(ticks) {
        // Most durations are shorter than a day, and are spared the slow arithmetic of 128 bits.
        Ok(short) if ticks.abs() < day => Number::Seconds(short as f64 / per_second as f64),
        _ => interval(0, ticks / day, (ticks % day) as f64 / per_second as f64),
    }
}

/// A year has 365.25 days, and any other month has 30.
pub fn interval(months: i128, days: i128, seconds: f64) -> Number {
    let day = DAY as f64;
    let (years, months) = ((months / 12) as f64, (months % 12) as f64);
    Number::Seconds(seconds + 365.25 * day * years + 30.0 * day * months + day * days as f64)
}

/// The duration, if the object is a `datetime.timedelta` or a pandas `Timedelta`.
pub fn from_timedelta(object: &Bound<'_, PyAny>) -> PyResult<Option<Number>> {
    static TIMEDELTA: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let py = object.py();
    let class = TIMEDELTA.import(py, "datetime", "timedelta")?;
    let plain = if object.is_exact_instance(class) {
        object.clone()
    } else if !object.get_type().is_subclass(class)? {
        return Ok(None);
    } else if let Some(convert) = object.getattr_opt(intern!(py, "to_timedelta64"))? {
        // Only this keeps pandas' nanoseconds.
        return from_timedelta64(&convert.call0()?).map(Some);
    } else {
        // A subclass may give the fields other meanings, and unary plus makes a plain copy.
        class.call_method1(intern!(py, "__pos__"), (object,))?
    };
    let field = |name| plain.getattr(name)?.extract::<i64>();
    let seconds = field(intern!(py, "days"))? * DAY + field(intern!(py, "seconds"))?;
    let fraction = field(intern!(py, "microseconds"))?;
    let ticks = i128::from(seconds) * i128::from(MICROSECONDS) + i128::from(fraction);
    Ok(Some(split_days(ticks, MICROSECONDS)))
}

/// One of NumPy's scalars.
pub fn from_timedelta64(object: &Bound<'_, PyAny>) -> PyResult<Number> {
    let py = object.py();
    match object.call_method1(intern!(py, "view"), (intern!(py, "int64"),))?.extract()? {
        // A plain `NaT` has no unit.
        NOT_A_TIME => Ok(Number::Null),
        ticks => Ok(Unit::from_dtype(&object.getattr(intern!(py, "dtype"))?)?.duration(ticks)),
    }
}
