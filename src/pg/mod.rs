//! Safe views of what PostgreSQL passes and expects. They may import the core and one another,
//! and nothing else of this crate.
//!
//! One thing is taken on trust throughout: that each function's declaration under `sql/` has the
//! argument and result types that its Rust signature stands for. Whatever points into PostgreSQL's
//! memory has the lifetime of the call.

#[macro_use]
mod abi;
mod array;
mod body;
mod call;
mod error;
mod frame;
mod interval;
mod numeric;
mod planner;
mod reserve;
mod rows;
mod server;
mod sketch;
mod soft;
mod state;
mod text;
mod varlena;

pub(crate) use array::Array;
pub(crate) use body::{Body, Repertoire};
pub(crate) use call::Call;
pub(crate) use error::{OrRaise, invalid, required};
pub(crate) use frame::{Sketches, Values};
pub(crate) use numeric::{Numeric, Weight};
pub(crate) use planner::bad_fraction;
pub(crate) use rows::{Record, Rows, Time};
pub(crate) use sketch::{Returned, Stored};
pub(crate) use state::{State, StateRef, in_place};
pub(crate) use text::{CText, Cstring, Json, Jsonb, Text};
pub(crate) use varlena::{Bytes, Message, Varlena};

#[global_allocator]
static ALLOCATOR: reserve::WithReserve<std::alloc::System> =
    reserve::WithReserve::new(std::alloc::System);

#[pgrx::pg_guard]
pub extern "C-unwind" fn _PG_init() {
    server::prepare();
    planner::define_setting();
}
