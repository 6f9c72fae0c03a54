//! What a builder remembers of the values that it was given.

use bytemuck::{Pod, Zeroable};

use crate::store::Unrounded;

/// What a builder knows and its sketch does not.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct History {
    pub unrounded: Unrounded,
    /// Values and merged buckets so far, whatever their weight.
    pub seen: u64,
    /// One if values have come in slices, and otherwise zero.
    pub takes_slices: u64,
}

impl History {
    /// The bytes that an array for `total` values may take.
    ///
    /// Single values come from a hash aggregate, which has very many builders and spends most of
    /// its time elsewhere. For slices, laying out again is the larger cost, so an array may take as
    /// much as the values themselves would.
    pub fn bytes_earned(&self, total: u64) -> u64 {
        let entries = self.seen.min(total);
        if self.takes_slices == 1 { entries.saturating_mul(8) } else { entries / 2 }
    }
}
