//! What can be said of values before there is a grid: signs, decimals, sums, logarithms, bounds.
//!
//! May import: nothing.

mod bounds;
mod decimals;
mod log2;
mod sign;
mod sum;

pub use bounds::Bounds;
pub(crate) use decimals::Decimals;
pub(crate) use log2::{SERIES_REACH, ceil, log2, log2_ratio};
pub(crate) use sign::{SIGNS, Sign};
pub(crate) use sum::BinnedSum;
