//! The interface of a compiled expression.

use uddsketch_plan::Column as ColumnNumber;
use uddsketch_plan::arithmetic::{Class, Interval};

use crate::pg::{Batch, Vector};

/// What an expression is evaluated on.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub batch: Batch<'a>,
    /// Set if the rows stand for the cells of a summary, and must be checked for that. `batch` then
    /// has each cell's first time and least value, and this has its last time and greatest value.
    pub ends: Option<Batch<'a>>,
}

impl<'a> Input<'a> {
    pub fn rows(batch: Batch<'a>) -> Self {
        Self { batch, ends: None }
    }

    /// For a column in which the rows of a cell may differ: its greatest value in each cell.
    #[inline]
    pub fn ends_of(self, column: ColumnNumber) -> Option<&'a Vector> {
        self.ends?.find(column).map(|values| values.vector())
    }
}

/// Why an expression gives no values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    /// A tight loop cannot be sure of some row. PostgreSQL's evaluator must be asked.
    Unsure,
    /// It may not be the same for all the rows of some cell. Those must be read.
    Mixed,
    /// The values take too much memory. There must be fewer rows at a time.
    TooLarge,
}

/// An expression, compiled to give its values in one form.
pub(super) trait Operand {
    /// The values for some rows, from position zero on. There is at least one row, and they are in
    /// order. Nothing that can fail, or can leak, is evaluated for any other row.
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt>;

    /// Drops its buffers, and all that it remembers. Parameters may have changed, or the meaning of
    /// codes.
    fn forget(&mut self);

    /// For a condition: a column, and the only values of it that may pass. That is worked out now if
    /// it `may_raise` an error, which the ordinary plan would do only once a row got that far.
    fn limit(&mut self, _may_raise: bool) -> Option<(ColumnNumber, Class, Interval)> {
        None
    }
}

pub(super) type Boxed<'q> = Box<dyn Operand + 'q>;
