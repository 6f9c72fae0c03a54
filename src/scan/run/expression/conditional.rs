//! `AND`, `OR`, `CASE`, `coalesce` and `IS NULL`. As in PostgreSQL, a part is evaluated only for the
//! rows that the parts before it have left undecided.

use uddsketch_plan::arithmetic::Scalar;

use crate::pg::{BATCH, Buffer, Vector};
use crate::scan::run::operand::{Boxed, Doubt, Input, Operand};
use crate::scan::run::selection::Selection;

/// Some rows, and where in the result each belongs.
struct Subset {
    rows: Selection,
    positions: Selection,
}

impl Subset {
    fn all(rows: &[u16]) -> Self {
        Self { rows: Selection::new(rows), positions: Selection::all(rows.len()) }
    }

    #[inline(always)]
    fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.rows.retain(|own, _| keep(own));
        self.positions.retain(|own, _| keep(own));
    }

    /// Puts a value for each of these rows in its place. `out.nulls` must be in use.
    fn scatter(&self, values: &Vector, out: &mut Vector) {
        for (own, &position) in self.positions.iter().enumerate() {
            let (own, position) = (own % BATCH, usize::from(position) % BATCH);
            (out.words[position], out.scales[position]) = (values.words[own], values.scales[own]);
            out.nulls[position] = values.has_nulls & values.nulls[own];
        }
    }
}

pub(super) enum Construct {
    /// `AND` with false, and `OR` with true: the value that decides at once.
    Logic(bool),
    /// The parts are each condition and then its result, and last the result for `ELSE`.
    Case,
    Coalesce,
    IsNull(bool),
}

pub(super) struct Conditional<'q> {
    pub construct: Construct,
    pub parts: Vec<Boxed<'q>>,
    pub out: Buffer,
}

impl Operand for Conditional<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        let (parts, out) = (&mut self.parts[..], self.out.reset());
        let same = match self.construct {
            Construct::IsNull(is_null) => {
                null_test(parts[0].read(input, rows)?, is_null, rows.len(), out)
            }
            Construct::Logic(decisive) => logic(parts, decisive, input, rows, out)?,
            Construct::Case => case(parts, input, rows, out)?,
            Construct::Coalesce => coalesce(parts, input, rows, out)?,
        };
        if let Some(value) = same {
            return Ok(out.repeat(value, rows.len()));
        }
        out.has_nulls = out.nulls[..rows.len()].contains(&true);
        Ok(out)
    }

    fn forget(&mut self) {
        self.parts.iter_mut().for_each(|part| part.forget());
        self.out = Buffer::default();
    }
}

/// The value of all rows, if that is known to be the same. Otherwise each row is in `out`, with
/// whether it is NULL.
type Same = Option<Option<Scalar>>;

fn null_test(values: &Vector, is_null: bool, len: usize, out: &mut Vector) -> Same {
    if !values.has_nulls {
        return Some(Some((!is_null).into()));
    }
    for (verdict, &null) in out.words.iter_mut().zip(&values.nulls[..len]) {
        *verdict = (null == is_null).into();
    }
    out.nulls[..len].fill(false);
    None
}

fn logic(
    parts: &mut [Boxed<'_>],
    decisive: bool,
    input: Input<'_>,
    rows: &[u16],
    out: &mut Vector,
) -> Result<Same, Doubt> {
    let mut open = Subset::all(rows);
    out.words[..rows.len()].fill((!decisive).into());
    out.nulls[..rows.len()].fill(false);
    for part in parts {
        if open.rows.is_empty() {
            break;
        }
        let verdicts = part.read(input, &open.rows)?;
        let decides =
            |own: usize| !verdicts.is_null(own) & ((verdicts.words[own] != 0) == decisive);
        for (own, &position) in open.positions.iter().enumerate() {
            let position = usize::from(position);
            out.words[position] = (decides(own) == decisive).into();
            out.nulls[position] = (out.nulls[position] | verdicts.is_null(own)) & !decides(own);
        }
        open.retain(|own| !decides(own));
    }
    Ok(None)
}

fn case(
    parts: &mut [Boxed<'_>],
    input: Input<'_>,
    rows: &[u16],
    out: &mut Vector,
) -> Result<Same, Doubt> {
    let (mut open, mut taken) = (Subset::all(rows), Subset::all(&[]));
    for arm in parts.chunks_mut(2) {
        taken.rows.replace(&open.rows);
        taken.positions.replace(&open.positions);
        let (result, condition) = arm.split_last_mut().expect("an arm has a result");
        if let Some(condition) = condition.first_mut().filter(|_| !open.rows.is_empty()) {
            let verdicts = condition.read(input, &open.rows)?;
            for (subset, wanted) in [(&mut taken, true), (&mut open, false)] {
                subset.rows.retain_rows(verdicts, wanted);
                subset.positions.retain_rows(verdicts, wanted);
            }
        }
        if !taken.rows.is_empty() {
            let values = result.read(input, &taken.rows)?;
            if values.is_constant && taken.rows.len() == rows.len() {
                return Ok(Some(values.scalar(0)));
            }
            taken.scatter(values, out);
        }
    }
    Ok(None)
}

fn coalesce(
    parts: &mut [Boxed<'_>],
    input: Input<'_>,
    rows: &[u16],
    out: &mut Vector,
) -> Result<Same, Doubt> {
    let mut open = Subset::all(rows);
    for part in parts {
        if open.rows.is_empty() {
            break;
        }
        let values = part.read(input, &open.rows)?;
        open.scatter(values, out);
        open.retain(|own| values.is_null(own));
    }
    Ok(None)
}
