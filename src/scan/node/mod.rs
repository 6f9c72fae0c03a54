//! The scan as a node of the executor's.

#[allow(unsafe_code, reason = "PostgreSQL calls it")]
mod callbacks;
mod execution;
mod explain;

pub(super) use callbacks::{NAME, register, scan_methods};
