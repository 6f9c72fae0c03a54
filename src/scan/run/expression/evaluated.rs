//! The operands that ask PostgreSQL's evaluator: once, once for each combination of inputs, or for
//! every row.

use uddsketch_plan::Column;
use uddsketch_plan::arithmetic::{Class, Interval, Scalar};

use super::form::Form;
use crate::pg::executor::Evaluator;
use crate::pg::{Batch, Buffer, Vector, fallible};
use crate::scan::run::keys::{Members, Numbering};
use crate::scan::run::operand::{Boxed, Doubt, Input, Operand};

/// When a function has met so many combinations of inputs, or they take so many bytes, it forgets them.
const MOST_REMEMBERED: usize = 8192;
const MOST_BYTES: usize = 1 << 20;
/// If inputs came fewer times than this on average, remembering them did not pay.
const FEW_REPEATS: usize = 4;
/// It is then not tried again for so many rows.
const PAUSE: usize = 32 * MOST_REMEMBERED;

/// Evaluates an expression for every row.
pub(super) struct EachRow<'q> {
    pub evaluator: Evaluator<'q>,
    pub form: Form,
    pub out: Buffer,
}

impl EachRow<'_> {
    #[inline]
    fn value(&self, batch: Batch<'_>, row: u16) -> Result<Option<Scalar>, Doubt> {
        self.evaluator.on_row(batch, row.into(), |value| self.form.convert(value)).transpose()
    }
}

impl Operand for EachRow<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        if input.ends.is_some() {
            return Err(Doubt::Mixed);
        }
        self.out.reset();
        if let Some(values) = self.evaluator.on_rows(input.batch, rows) {
            for (position, value) in values.enumerate() {
                self.out.set(position, value.map(|own| self.form.convert(own)).transpose()?);
            }
            return Ok(&self.out);
        }
        for (position, &row) in rows.iter().enumerate() {
            let value = self.value(input.batch, row)?;
            self.out.set(position, value);
        }
        Ok(&self.out)
    }

    fn forget(&mut self) {
        self.out = Buffer::default();
    }
}

/// The root of an expression. It has PostgreSQL evaluate the rows that the tight loops are unsure of.
pub(super) struct WithFallback<'q> {
    pub tree: Boxed<'q>,
    pub whole: EachRow<'q>,
}

impl Operand for WithFallback<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        match self.tree.read(input, rows) {
            Err(Doubt::Unsure) => self.whole.read(input, rows),
            result => result,
        }
    }

    fn forget(&mut self) {
        self.tree.forget();
        self.whole.forget();
    }

    fn limit(&mut self, may_raise: bool) -> Option<(Column, Class, Interval)> {
        self.tree.limit(may_raise)
    }
}

/// An expression without columns. It is evaluated when a row first needs it.
pub(super) struct Fixed<'q> {
    pub inner: EachRow<'q>,
    /// How many copies of its value the buffer has.
    pub filled: usize,
}

impl Operand for Fixed<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        if self.filled < rows.len() {
            let value = if self.filled == 0 {
                self.inner.value(input.batch, 0)?
            } else {
                self.inner.out.scalar(0)
            };
            self.inner.out.repeat(value, rows.len());
            self.filled = rows.len();
        }
        Ok(&self.inner.out)
    }

    fn forget(&mut self) {
        self.inner.forget();
        self.filled = 0;
    }
}

/// An expression that is evaluated once for each combination of its inputs, on the first row that
/// has that combination.
pub(super) struct Memoized<'q> {
    inner: EachRow<'q>,
    inputs: Numbering<'q>,
    /// By the number of the combination.
    values: Vec<Option<Scalar>>,
    /// The rows that those have served.
    rows: usize,
    /// The rows that are still to be evaluated one by one.
    pause: usize,
}

impl<'q> Memoized<'q> {
    pub fn new(inner: EachRow<'q>, inputs: Numbering<'q>) -> Self {
        Self { inner, inputs, values: Vec::new(), rows: 0, pause: 0 }
    }

    fn forget_values(&mut self) {
        self.inputs.clear();
        (self.values, self.rows) = Default::default();
    }

    /// Evaluates the combinations that the rows are the first to have.
    fn evaluate_new(&mut self, batch: Batch<'_>, rows: &[u16]) -> Result<(), Doubt> {
        for (position, &row) in rows.iter().enumerate() {
            if self.values.len() == self.inputs.len() {
                break;
            } else if self.inputs.members().get(position) == self.values.len() {
                let value = self.inner.value(batch, row)?;
                fallible::push(&mut self.values, value);
            }
        }
        Ok(())
    }
}

impl Operand for Memoized<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        if self.values.len() > MOST_REMEMBERED || self.inputs.bytes() > MOST_BYTES {
            self.pause = if self.rows < FEW_REPEATS * self.values.len() { PAUSE } else { 0 };
            self.forget_values();
        }
        // For cells, reading the inputs is what shows that each cell has one value.
        let is_paused = self.pause > 0 && input.ends.is_none();
        self.pause = self.pause.saturating_sub(rows.len());
        if is_paused || self.inputs.assign(input, rows).is_err() {
            return self.inner.read(input, rows);
        }
        if let Err(doubt) = self.evaluate_new(input.batch, rows) {
            self.forget_values();
            return Err(doubt);
        }
        self.rows += rows.len();
        let out = self.inner.out.reset();
        match self.inputs.members() {
            Members::One(number, len) => _ = out.repeat(self.values[number], len),
            many => many.for_each(|position, number| out.set(position, self.values[number])),
        }
        Ok(out)
    }

    fn forget(&mut self) {
        self.inner.forget();
        self.forget_values();
        self.pause = 0;
    }
}
