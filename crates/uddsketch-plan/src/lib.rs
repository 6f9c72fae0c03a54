//! What the sketch scan knows of a query, without PostgreSQL.
//!
//! The extension lowers an aggregation into a [`Query`], or into a [`Refusal`] that says why the
//! scan cannot serve it. Everything that is decided from there on is decided here: which index
//! fits, how many groups there will be, and what a plan costs. The arithmetic of the scan's tight
//! loops is here too, so that it can be tested without a server.
//!
//! Imports point one way: `policy`, then `description`, then `arithmetic`.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod arithmetic;
mod description;
mod policy;

pub use description::*;
pub use policy::*;
