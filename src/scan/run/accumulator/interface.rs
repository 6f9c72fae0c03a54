//! What every kind of accumulator does.

use pgrx::pg_sys::Datum;

use crate::pg::Vector;
use crate::scan::run::cells::Part;
use crate::scan::run::keys::Members;
use crate::scan::run::operand::Input;

/// The rows that count for an aggregate. There is at least one.
#[derive(Clone, Copy)]
pub(in crate::scan::run) struct Selected<'a> {
    pub input: Input<'a>,
    pub rows: &'a [u16],
    /// The group of each.
    pub members: Members<'a>,
    /// How many groups there are.
    pub groups: usize,
}

pub(in crate::scan::run) trait Accumulator {
    /// Adds rows. `values` is their argument, in the form that [`choose`](super::choose) named. It is
    /// `None` if that named no form, or if some value does not fit it.
    fn add(&mut self, selected: Selected<'_>, values: Option<&Vector>);

    /// Notes that a group has a cell's values, whether or not the cell will be merged.
    fn observe(&mut self, _group: usize, _part: &Part<'_>) {}

    /// Whether [`merge`](Self::merge) gives for a cell what its rows would. `error` is that of its sketch.
    fn accepts(&mut self, _group: usize, _part: &Part<'_>, _error: f64) -> bool {
        false
    }

    /// Adds a cell that it has accepted.
    fn merge(&mut self, _group: usize, _part: &Part<'_>) {
        unreachable!("it accepts no cell")
    }

    fn bytes(&self) -> usize;

    /// A group's partial state, which is asked for only once. It lasts until the current memory
    /// context is emptied, or the accumulator is cleared.
    fn take(&mut self, group: usize) -> Option<Datum>;

    /// Drops every group, and all that depends on parameters.
    fn clear(&mut self);
}
