//! A range's rows, column by column: in memory, and packed for the index's pages.
//!
//! Every value comes back bit for bit. A column is packed as one array of integers of one width,
//! so any row can be found without reading those before it. `README.md` has the layout.

mod bits;
mod column;
mod decimal;
mod decode;
mod dictionary;
mod encode;
mod layout;
mod rows;
mod schema;

pub(crate) use column::Column;
pub use column::{Datum, LONGEST_VALUE};
pub use decode::{Form, Packed};
pub(crate) use dictionary::Numbering;
pub(crate) use encode::encode;
pub use encode::pack;
pub use rows::Rows;
pub(crate) use schema::positions;
pub use schema::{Kind, Numerics, Schema};
