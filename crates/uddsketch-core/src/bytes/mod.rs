//! The finished sketch and its two encodings, bytes and JSON. `docs/format.md` defines both.
//!
//! May import: `value`, `grid`, `store`.

mod blocks;
mod header;
pub(crate) mod json;
mod sketch;
pub(crate) mod tokens;
pub(crate) mod varint;

use crate::error::ensure;
use crate::store::{Counts, Header, Totals};
use crate::value::Decimals;
use crate::{Error, Result};

pub(crate) use blocks::{Block, Run, RunHeader};
pub use sketch::{Info, Sketch};

/// Format 2 is format 1 with the decimals. Any sketch that can be is written in format 1.
const PLAIN: u8 = 1;
const WITH_DECIMALS: u8 = 2;

fn version_of(header: &Header) -> u8 {
    if header.decimals().is_some() { WITH_DECIMALS } else { PLAIN }
}

#[inline]
fn check_version(version: u64) -> Result<()> {
    if (PLAIN.into()..=WITH_DECIMALS.into()).contains(&version) {
        return Ok(());
    }
    Err(Error::parameter(format!("format version {version} is unknown"))
        .with_hint("This release reads formats 1 and 2; a later one may be needed."))
}

/// The decimals of a sketch with these counts, from what its encoding gives.
#[inline]
fn decimals_of(version: u64, places: Option<u64>, counts: &Counts) -> Result<Decimals> {
    let is_due = version == u64::from(WITH_DECIMALS);
    ensure!(places.is_some() == is_due, "format 2 has decimals, and format 1 has none");
    let Some(places) = places else { return Ok(Totals::given(counts, [None; 3]).decimals) };
    ensure!(counts.finite() > 0, "there are decimals but no finite value");
    Decimals::new(places as i64)
        .ok_or_else(|| Error::parameter(format!("decimals {places} is not between 0 and 6")))
}
