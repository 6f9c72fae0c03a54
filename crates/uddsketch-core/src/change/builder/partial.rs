//! Merging a builder straight from its bytes.

use super::transfer;
use super::{Builder, Memory};
use crate::Result;
use crate::bytes::Sketch;
use crate::store::Unrounded;

/// What [`Builder::to_bytes`] wrote, read where it lies.
///
/// Unlike a finished sketch it has the sum unrounded. So however values are split into these, their
/// merge has the very bytes of one builder that took them all.
pub struct Partial<'a> {
    sketch: Sketch<'a>,
    unrounded: Unrounded,
}

impl<'a> Partial<'a> {
    /// Reads only the header. Bytes from anywhere else may give meaningless answers.
    #[inline]
    pub fn from_trusted_bytes(bytes: &'a [u8]) -> Result<Self> {
        let parts = transfer::Parts::parse(bytes)?;
        let sketch = Sketch::from_trusted_bytes(parts.sketch)?;
        Ok(Self { unrounded: parts.unrounded(&sketch), sketch })
    }

    /// The sketch of its values.
    pub fn sketch(&self) -> &Sketch<'a> {
        &self.sketch
    }
}

impl<M: Memory> Builder<M> {
    /// Adds another builder's values. Its budget may differ, but it must be on this one's ladder.
    pub fn merge_partial(&mut self, partial: &Partial<'_>) -> Result<()> {
        // A merge takes the smaller budget, but would overlook that of a builder with no values.
        let mut sketch = partial.sketch.clone();
        if let Some(params) = self.inbox().params() {
            let budget = &mut sketch.header.resolution.max_buckets;
            *budget = u64::from(params.max_buckets).min(*budget);
        }
        self.merge_unrounded(&sketch, &partial.unrounded)
    }
}
