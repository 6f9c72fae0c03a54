//! Where a scan's batches come from.
//!
//! The `reader` chooses when the scan starts: the table's `pages` in order, those in the bitmap of
//! another index, or the `ranges` of a percentile index. Each range is skipped, answered from
//! `summaries`, answered from the index's `columns`, or read from the table, in that order of
//! preference. Every doubt leads one step down.

mod columns;
mod counts;
mod pages;
mod ranges;
mod reader;
mod summaries;
mod survey;

pub(in crate::scan) use counts::{Counts, Progress, Shared};
pub(in crate::scan) use reader::Reader;
pub(in crate::scan) use survey::{describe, question, work_of_survey};
