//! The aggregates. They may import the crates and [`crate::pg`].
//!
//! Each overload has a file, named like its declaration under `sql/aggregate`. The file holds its
//! transition function, the guarded function behind that, and its functions for a sliding frame.
//! What the overloads share is in `fast_path`, `row`, `frame` and `state`.
//!
//! A file has `unsafe` only if PostgreSQL calls it without pgrx in between, as `fast_path` explains.

#[macro_use]
#[allow(unsafe_code)]
mod fast_path;
#[allow(unsafe_code)]
mod float8;
mod forms;
mod frame;
#[allow(unsafe_code)]
mod numeric;
#[allow(unsafe_code)]
mod numeric_weight;
mod rollup;
mod row;
#[allow(unsafe_code)]
mod seconds;
mod state;
#[allow(unsafe_code)]
mod toolkit;
#[allow(unsafe_code)]
mod weighted;
#[allow(unsafe_code)]
mod weighted_numeric;
#[allow(unsafe_code)]
mod within;

pub(crate) use forms::{Output, declared_form, declared_symbol, declared_transition_form};
pub(crate) use forms::{checked_params, given, our_symbol, sketch_form};
pub(crate) use row::{params, weighted};
