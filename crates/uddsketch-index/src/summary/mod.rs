//! Summaries: the rows of a node, as one cell for each key and stretch of time.
//!
//! A summary's bytes depend on its shape and its rows alone, and not on their order. So one can be
//! checked by making it again.

mod cell;
pub(crate) mod choice;
mod clock;
mod codec;
pub mod key;
mod leaf;
mod parent;
mod profile;

pub use cell::{Cell, Integers};
pub(crate) use clock::{UNCUT, widths};
pub(crate) use codec::Encoded;
pub use codec::Summary;
pub(crate) use leaf::Leaf;
pub(crate) use parent::Merger;
pub(crate) use profile::{Profile, Span};

use crate::pages::Refusal;

/// Which keys a summary has, and how it cuts time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// A bit for each column.
    pub keys: u32,
    pub ticks: i64,
}

impl Shape {
    /// Whether merging some of its cells gives a summary of the other shape.
    pub fn serves(self, other: Self) -> bool {
        other.keys & !self.keys == 0 && (other.ticks == UNCUT || other.ticks % self.ticks == 0)
    }
}

/// A summary, or the reason that there can be none of that shape.
pub(crate) type Attempt = Result<Encoded, Refusal>;
