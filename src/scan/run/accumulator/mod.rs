//! The partial states of one aggregate, for all groups.

mod choose;
mod decimals;
mod generic;
mod interface;
mod sketches;
mod totals;

pub(super) use choose::choose;
pub(super) use interface::{Accumulator, Selected};
