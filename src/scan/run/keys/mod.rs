//! Giving each distinct combination of some values a number, in the order in which they first come.
//!
//! That is how rows are grouped. It is also how an expression is evaluated once for each combination
//! of its inputs, and how a join looks each key up once. Values are the same if their bytes are.
//! That may split a group of SQL's, as for 1.0 and 1.00 or under a collation, and the Finalize
//! Aggregate above joins the parts again.

mod cache;
mod dictionary;
mod numbering;
mod pairs;
mod short;

pub(super) use cache::Cache;
pub(super) use dictionary::Dictionary;
pub(super) use numbering::{Key, Members, Numbering};
pub(super) use short::ShortValues;
