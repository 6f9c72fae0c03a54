//! A hash join of the scan's rows to a small relation.
//!
//! The other side is read into a `table` when the first row arrives. Each distinct key of our side
//! is then looked up once, with the operator's own hash function and equality, and its matches are
//! remembered. So a row costs no more than finding its group does.
//!
//! A row may have several matches, but a batch has one place for it. Such a batch goes on to the next
//! stage in rounds: each row with its first match, then those that have a second, and so on.

mod lookup;
mod table;

pub(super) use lookup::{Join, run};
pub(super) use table::Table;
