//! Which of Arrow's types are numbers or durations, and why the others are refused.

use pyo3::prelude::*;

use crate::error::wrong_type;
use crate::input::chunk::Kind;
use crate::input::duration::{NANOSECONDS, Unit};

/// The kind of the items and the bytes of one, or `None` for the type that has only nulls.
pub type Layout = Option<(Kind, usize)>;

/// Reads a schema's format string. `name` is the argument's, for messages.
pub fn parse(name: &str, format: &str) -> PyResult<Layout> {
    if let layout @ Some(_) = number(format).or_else(|| duration(format)) {
        return Ok(layout);
    }
    let unnamed = format!("Arrow's type {format:?}");
    let (what, hint) = match format.split(':').next().unwrap_or_default() {
        "n" => return Ok(None),
        "+s" => ("a table", "Pass one of its columns."),
        "z" | "Z" | "vz" | "w" => {
            ("a column of bytes", "To open stored sketches, call from_bytes on each cell.")
        }
        time if time.starts_with('t') => {
            ("dates or times", "Subtract the start from the end, and pass those durations.")
        }
        _ => (unnamed.as_str(), "Cast the column to a number type."),
    };
    Err(refusal(name, what, hint))
}

pub fn refusal(name: &str, what: &str, hint: &str) -> PyErr {
    wrong_type(&format!("{name} must be numbers, not {what}"), hint)
}

fn duration(format: &str) -> Layout {
    let ticks = |per_second| (Kind::Duration(Unit::per_second(per_second)), 8);
    Some(match format {
        "tDs" => ticks(1),
        "tDm" => ticks(1000),
        "tDu" => ticks(1_000_000),
        "tDn" => ticks(NANOSECONDS),
        "tin" => (Kind::Interval, 16),
        _ => return None,
    })
}

fn number(format: &str) -> Layout {
    Some(match format {
        "c" => (Kind::I8, 1),
        "s" => (Kind::I16, 2),
        "i" => (Kind::I32, 4),
        "l" => (Kind::I64, 8),
        "C" => (Kind::U8, 1),
        "S" => (Kind::U16, 2),
        "I" => (Kind::U32, 4),
        "L" => (Kind::U64, 8),
        "e" => (Kind::F16, 2),
        "f" => (Kind::F32, 4),
        "g" => (Kind::F64, 8),
        // These two are Polars' own.
        "_pli128" => (Kind::Decimal { bytes: 16, scale: 0 }, 16),
        "_plu128" => (Kind::U128, 16),
        _ => {
            let mut parts = format.strip_prefix("d:")?.split(',').skip(1);
            let scale = parts.next()?.parse().ok()?;
            let bits = parts.next().unwrap_or("128").parse().ok()?;
            let bytes = [32, 64, 128, 256].contains(&bits).then_some(bits / 8)?;
            (Kind::Decimal { bytes, scale }, bytes)
        }
    })
}
