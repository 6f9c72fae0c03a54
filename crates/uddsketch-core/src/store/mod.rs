//! A sketch unpacked, as a header and lists of buckets, and the paper's operations on it.
//!
//! May import: `value`, `grid`.

mod buckets;
mod cell;
mod fallible;
mod header;
mod merge;
mod tally;
mod uniform_collapse;
mod unpacked;
mod unrounded;
mod validate;

pub(crate) use buckets::{Bucket, Sides};
pub(crate) use cell::Cell;
pub use fallible::{TryGrow, try_collect, try_filled, try_with_capacity};
pub(crate) use fallible::{or_panic, try_to_json};
pub(crate) use header::{Counts, Header, Totals, add_counts};
pub(crate) use tally::{index_range, tally};
pub(crate) use uniform_collapse::collapse_buckets;
pub(crate) use unpacked::Unpacked;
pub(crate) use unrounded::Unrounded;
pub(crate) use validate::{MAX_CARRIED, bucketed_count};
