//! The sketch scan.

pub mod overhead;
pub mod queries;
pub mod sweep;
pub mod tables;
