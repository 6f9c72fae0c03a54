//! The finished sketch and its two encodings, bytes and JSON. `docs/format.md` defines both.
//!
//! May import: `value`, `grid`, `store`.

mod blocks;
mod header;
pub(crate) mod json;
mod sketch;
pub(crate) mod tokens;
pub(crate) mod varint;

use crate::{Error, Result};

pub(crate) use blocks::{Block, Run};
pub use sketch::{Info, Sketch};

const VERSION: u8 = 1;

fn check_version(version: u64) -> Result<()> {
    if version == u64::from(VERSION) {
        return Ok(());
    }
    Err(Error::parameter(format!("format version {version} is unknown"))
        .with_hint(format!("This release reads format {VERSION}; a later one may be needed.")))
}
