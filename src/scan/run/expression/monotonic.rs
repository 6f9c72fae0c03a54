//! An expression that only rises or only falls with one column, and does so in steps.
//!
//! If it has the same value for the least and the greatest of some inputs, it has that for all. So a
//! batch that lies within one bucket takes two evaluations, and so does each cell of a summary.

use crate::pg::{Batch, Buffer, Column, Vector};
use crate::scan::run::operand::{Boxed, Doubt, Input, Operand};

/// For fewer rows, trying the ends would cost as much as it might save.
const FEW_ROWS: usize = 16;

pub(super) struct Monotonic<'q> {
    /// It has only tight loops, so evaluating it for a row that is not selected does no harm.
    inner: Boxed<'q>,
    /// Takes the least and the greatest input.
    ends: [Column; 1],
    out: Buffer,
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn extremes(words: &[u64]) -> (i64, i64) {
    let (mut least, mut greatest) = (i64::MAX, i64::MIN);
    for &word in words {
        (least, greatest) = (least.min(word as i64), greatest.max(word as i64));
    }
    (least, greatest)
}

impl<'q> Monotonic<'q> {
    pub fn new(inner: Boxed<'q>, column: Column) -> Self {
        Self { inner, ends: [column], out: Buffer::default() }
    }

    fn read_cells(
        &mut self,
        first: Batch<'_>,
        last: Batch<'_>,
        rows: &[u16],
    ) -> Result<&Vector, Doubt> {
        *self.out = *self.inner.read(Input::rows(first), rows)?;
        let at_last = self.inner.read(Input::rows(last), rows)?;
        // It is arithmetic of one kind throughout, so equal values have equal scales too.
        let is_uniform =
            (0..rows.len()).all(|position| self.out.get(position) == at_last.get(position));
        if is_uniform { Ok(&self.out) } else { Err(Doubt::Mixed) }
    }
}

impl Operand for Monotonic<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        let [column] = &mut self.ends;
        if let Some(ends) = input.ends.filter(|ends| ends.find(column.number()).is_some()) {
            return self.read_cells(input.batch, ends, rows);
        }
        let values = input.batch.column(column.number()).vector();
        if rows.len() > FEW_ROWS && !values.has_nulls && !column.type_of().class().is_float() {
            let (least, greatest) = extremes(&values.words[..input.batch.len()]);
            column.write().words[..2].copy_from_slice(&[least as u64, greatest as u64]);
            let ends = self.inner.read(Input::rows(Batch::new(2, &self.ends)), &[0, 1]);
            if let Some(value) =
                ends.ok().filter(|own| own.get(0) == own.get(1)).map(|own| own.scalar(0))
            {
                return Ok(self.out.repeat(value, rows.len()));
            }
        }
        self.inner.read(input, rows)
    }

    fn forget(&mut self) {
        self.inner.forget();
        self.ends[0] = Column::new(self.ends[0].number(), self.ends[0].type_of());
        self.out = Buffer::default();
    }
}
