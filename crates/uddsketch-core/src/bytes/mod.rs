//! Format 1, as bytes and as text. `docs/format.md` defines both.

pub(crate) mod blocks;
pub(crate) mod header;
mod json;
pub(crate) mod varint;

use crate::{Error, Result};

const VERSION: u8 = 1;

fn check_version(version: u64) -> Result<()> {
    if version == u64::from(VERSION) {
        return Ok(());
    }
    Err(Error::parameter(format!("format version {version} is unknown"))
        .with_hint(format!("This release reads format {VERSION}; a later one may be needed.")))
}
