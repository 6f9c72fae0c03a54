//! The types that functions take and return.

pub(super) mod array;
pub(super) mod digits;
pub(super) mod encoding;
pub(super) mod field;
pub(super) mod field_list;
pub(super) mod frame;
pub(super) mod interval;
pub(super) mod numeric;
pub(super) mod rows;
pub(super) mod sketch;
pub(super) mod state;
pub(super) mod text;
pub(crate) mod transition;
pub(super) mod varlena;
