//! The percentile index.

pub mod limits;
pub mod queries;
pub mod writes;
