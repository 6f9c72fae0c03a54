//! The decisions that are made from a query's description.

mod cost;
mod groups;
mod matching;

pub use cost::{Costs, IndexWork, Price, Sizes, Work};
pub use groups::{GroupCount, Statistics, are_too_small_to_sketch, count_groups, fewest_groups};
pub use matching::{Cells, IndexShape, suggested_columns};
