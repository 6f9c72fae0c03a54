//! The aggregates. They may import the core and [`crate::pg`].
//!
//! Each overload has a file, named like its declaration under `sql/aggregate`. The file holds its
//! transition function, the guarded function behind that, and its functions for a sliding frame.
//! What the overloads share is in `fast_path`, `row`, `frame` and `state`.

#[macro_use]
mod fast_path;
mod float8;
mod forms;
mod frame;
mod numeric;
mod numeric_weight;
mod rollup;
mod row;
mod seconds;
mod state;
mod toolkit;
mod weighted;
mod weighted_numeric;
mod within;

pub(crate) use forms::{checked_params, given, our_symbol, sketch_form};
pub(crate) use row::{params, weighted};
