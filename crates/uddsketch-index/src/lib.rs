//! The percentile index, without PostgreSQL: its [pages](Storage), the [columns](RangeReader) and
//! [summaries](Summary) on them, and the protocol that keeps those true. `README.md` has the
//! protocol and its proof.
//!
//! Imports point one way: `protocol`, then `summary`, then `columns`, then `pages`, then `tree`.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod columns;
mod error;
mod pages;
mod protocol;
mod records;
mod summary;
mod tree;

pub use columns::{Datum, Form, Kind, LONGEST_VALUE, Numerics, Packed, Rows, Schema, pack};
pub use error::{Error, Result};
pub use pages::{Limits, Meta, Refusal, Storage, SummaryInfo};
pub use protocol::{
    Census, Checked, Directory, Inserter, Obstacle, Question, RangeReader, Row, Step, Survey,
    Table, Visibility, Walk,
};
pub use protocol::{build, check, invalidate, summarize, survey};
pub use summary::{Cell, Integers, Summary, key};
pub use tree::{FANOUT, Node};
