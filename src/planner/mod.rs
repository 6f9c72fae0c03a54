//! What we change in a statement before PostgreSQL plans it: `percentile` puts sketches in the place
//! of exact percentiles, and `citus` lets a shard use the scan.

pub(crate) mod citus;
mod extension;
pub(crate) mod percentile;
#[allow(unsafe_code, reason = "PostgreSQL calls it")]
mod support;
