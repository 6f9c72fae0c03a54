//! Doing the scan's work, a batch of rows at a time.
//!
//! Data flows one way. A `source` gives batches: from the table's pages, from an index's columns, or
//! from the cells of its summaries. The `pipeline` thins each batch out by the conditions, and sends
//! what is left through each `join`. `groups` numbers the rows by their `keys`, and each `filter`
//! passes its rows to some `accumulator`s. Every stage gets its values from an `expression`.

mod accumulator;
mod cells;
mod expression;
mod filter;
mod groups;
mod join;
mod keys;
mod operand;
mod pipeline;
mod selection;
mod source;

pub(super) use pipeline::Pipeline;
pub(super) use source::{Counts, Progress, Reader, Shared, describe, question, work_of_survey};
