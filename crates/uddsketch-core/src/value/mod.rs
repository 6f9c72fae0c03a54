//! What can be said of values before there is a grid: signs, logarithms and bounds.
//!
//! May import: nothing.

mod bounds;
mod log2;
mod sign;

pub use bounds::Bounds;
pub(crate) use log2::{SERIES_REACH, ceil, log2, log2_ratio};
pub(crate) use sign::{SIGNS, Sign};
