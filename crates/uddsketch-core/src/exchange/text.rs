//! The type's text input, which chooses among the forms that it knows.

use std::str::FromStr;

use super::toolkit;
use crate::bytes::Sketch;
use crate::bytes::tokens::trimmed;
use crate::{Error, ErrorKind, Result, limits};

/// Reads our JSON, or TimescaleDB Toolkit's text.
impl FromStr for Sketch<'static> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        limits::check(text.len(), limits::MAX_TEXT_BYTES, "bytes of sketch text")?;
        let text = trimmed(text);
        if text.starts_with('(') {
            return toolkit::import(text);
        }
        crate::bytes::json::parse(text).map_err(|error| {
            toolkit::early_json(text).unwrap_or(error).in_input(
                ErrorKind::InvalidText,
                "input syntax for type uddsketch",
                "Pass the whole text of a sketch. To aggregate a quoted number, cast it to float8.",
            )
        })
    }
}
