//! The decisions that are made from a query's description.

mod cost;
mod groups;
mod matching;

pub use cost::{Costs, IndexWork, Price, Sizes, Work};
pub use groups::{GroupCount, Statistics, count_groups};
pub use matching::{Cells, IndexShape, suggested_columns};
