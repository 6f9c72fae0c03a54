//! The four kinds of page. The metapage points to map pages, and those to directory pages, whose
//! entries point to extents. Numbers are in the machine's byte order.

mod bounds;
pub(crate) mod contents;
pub(crate) mod entry;
pub(crate) mod extent;
pub(crate) mod header;
pub(crate) mod map;
pub(crate) mod meta;
mod page_set;
pub(crate) mod slots;
mod storage;

pub(crate) use bounds::Bounds;
pub use contents::{Limits, SummaryInfo};
pub use entry::Refusal;
pub(crate) use header::Format;
pub use meta::Meta;
pub(crate) use page_set::PageSet;
pub use storage::Storage;
