//! Safe views of what PostgreSQL passes and expects: mechanism, and no feature. They may import the
//! core and one another, and nothing else of this crate.
//!
//! One thing is taken on trust throughout: that each function's declaration under `sql/` has the
//! argument and result types that its Rust signature stands for. Whatever points into PostgreSQL's
//! memory has the lifetime of the call.

#[macro_use]
pub(crate) mod server;
#[macro_use]
mod call;
pub(crate) mod catalog;
mod datum;
mod error;
pub(crate) mod executor;
mod memory;
pub(crate) mod node;
mod page;
#[cfg(feature = "pg_test")]
mod pg_tests;
pub(crate) mod planner;
mod relation;
mod row;
mod session;
mod statistics;
pub(crate) mod zone;

pub(crate) use call::info::Call;
pub(crate) use datum::array::Array;
pub(crate) use datum::digits::Digits;
pub(crate) use datum::encoding::Encoding;
pub(crate) use datum::field::{Field, Type};
pub(crate) use datum::field_list::FieldList;
pub(crate) use datum::frame::{Sketches, Values};
pub(crate) use datum::interval::Interval;
pub(crate) use datum::numeric::{Numeric, Weight, quick_float8, scaled};
pub(crate) use datum::rows::{Record, Regclass, Rows, ServerText, Time};
pub(crate) use datum::sketch::{Returned, Stored};
pub(crate) use datum::state::{State, StateRef, in_place, state_datum};
pub(crate) use datum::text::{CText, Cstring, Json, Jsonb, Text, printf_g};
pub(crate) use datum::transition;
pub(crate) use datum::varlena::{Body, Bytes, Message, Varlena};
pub(crate) use error::guard::{entry, expect_error, guarded, prepare};
pub(crate) use error::raise::{OrRaise, invalid, required};
pub(crate) use error::report::{fail, report};
pub(crate) use memory::fallible;
pub(crate) use page::batch::{BATCH, Batch, Buffer, Column, ColumnValues, Storage, Vector, gather};
pub(crate) use page::bitmap::BitmapScan;
pub(crate) use page::decoder::{Decoder, Decoding};
pub(crate) use page::heap::prefetch;
pub(crate) use page::index::{CONTENT, IndexPages};
pub(crate) use page::sequential::{HeapScan, SharedTable};
pub(crate) use page::set::PageSet;
pub(crate) use page::visible::VisiblePages;
pub(crate) use relation::{OpenRelation, Relation, partition_root, relation_name, table_of_index};
pub(crate) use row::RowLayout;
pub(crate) use session::{allow_interrupts, has_older_snapshot, is_monitor, maintenance_memory};
pub(crate) use session::{has_setting, hash_memory, is_acting_as_owner};
pub(crate) use session::{require_owner, require_primary, trusts_visibility_map, work_memory};
pub(crate) use statistics::Statistics;

#[global_allocator]
static ALLOCATOR: memory::reserve::WithReserve<std::alloc::System> =
    memory::reserve::WithReserve::new(std::alloc::System);
