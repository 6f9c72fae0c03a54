//! Evaluating an expression for the rows of a batch.
//!
//! An expression is compiled into a tree of operands, one for each part of its description.
//! Arithmetic, tests and `CASE` run in tight loops. Any other part goes to PostgreSQL's evaluator,
//! which is asked once for each bucket of time or combination of inputs.
//!
//! A tight loop never raises an error. When it meets a row that it is not sure of, such as one that
//! overflows, it gives up on the batch. The root of the tree then has PostgreSQL evaluate the whole
//! expression for those rows, which gives the ordinary plan's result or its error.

mod arithmetic;
mod bucket;
mod column;
mod compile;
mod conditional;
mod evaluated;
mod form;
mod monotonic;
mod test;

pub(super) use compile::Builder;
pub(super) use form::Form;
