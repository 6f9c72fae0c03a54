//! The tight loops of arithmetic.

use uddsketch_plan::arithmetic::{Decimal, Loop, Scalar, Signature};

use super::form::Form;
use crate::pg::{BATCH, Buffer, Vector};
use crate::scan::run::operand::{Boxed, Doubt, Input, Operand};

/// A loop over the first rows of two vectors.
struct Rows<'a> {
    operands: [&'a Vector; 2],
    len: usize,
    out: &'a mut Vector,
}

impl Loop for Rows<'_> {
    type Output = Result<(), Doubt>;

    #[inline(always)]
    fn run(self, function: impl Fn(Scalar, Scalar) -> Option<Scalar>) -> Self::Output {
        let Self { operands: [a, b], len, out } = self;
        let at = |own: &Vector, row: usize| Scalar { word: own.words[row], scale: own.scales[row] };
        let is_null = |row: usize| a.is_null(row) | b.is_null(row);
        if a.is_constant && b.is_constant {
            let value = (!is_null(0)).then(|| function(at(a, 0), at(b, 0)).ok_or(Doubt::Unsure));
            out.repeat(value.transpose()?, len);
            return Ok(());
        }
        for row in 0..len.min(BATCH) {
            match function(at(a, row), at(b, row)) {
                Some(value) => (out.words[row], out.scales[row]) = (value.word, value.scale),
                None if is_null(row) => {}
                None => return Err(Doubt::Unsure),
            }
        }
        (out.is_constant, out.has_nulls) = (false, a.has_nulls || b.has_nulls);
        if out.has_nulls {
            for row in 0..len.min(BATCH) {
                out.nulls[row] = (a.has_nulls & a.nulls[row]) | (b.has_nulls & b.nulls[row]);
            }
        }
        Ok(())
    }
}

/// A strict function of one or two operands.
pub(super) struct Apply<'q> {
    pub signature: Signature,
    pub first: Boxed<'q>,
    pub second: Option<Boxed<'q>>,
    pub out: Buffer,
}

impl Operand for Apply<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        let first = self.first.read(input, rows)?;
        let second = self.second.as_mut().map_or(Ok(first), |own| own.read(input, rows))?;
        let rows = Rows { operands: [first, second], len: rows.len(), out: &mut self.out };
        self.signature.run(rows).expect("the signature was known")?;
        Ok(&self.out)
    }

    fn forget(&mut self) {
        self.first.forget();
        self.second.iter_mut().for_each(|own| own.forget());
        self.out = Buffer::default();
    }
}

/// The first of some decimals in another form. `out` is used if that takes a change.
pub(super) fn convert_decimals<'a>(
    decimals: &'a Vector,
    len: usize,
    form: &Form,
    out: &'a mut Vector,
) -> Result<&'a Vector, Doubt> {
    match form {
        Form::Float8 => {
            Rows { operands: [decimals; 2], len, out }
                .run(|own, _| Some(Decimal::from(own).float8().into()))?;
        }
        Form::Code(dictionary) => {
            let mut dictionary = dictionary.borrow_mut();
            let mut code = |row| {
                decimals
                    .scalar(row)
                    .map(|own| dictionary.code_of_decimal(own).map(Scalar::from))
                    .transpose()
            };
            if decimals.is_constant {
                return Ok(out.repeat(code(0)?, len));
            }
            out.reset();
            // Neighbours are mostly in one bucket.
            let mut last = (None, None);
            for row in 0..len {
                if decimals.scalar(row) != last.0 {
                    last = (decimals.scalar(row), code(row)?);
                }
                out.set(row, last.1);
            }
        }
        _ => return Ok(decimals),
    }
    Ok(out)
}

/// An operand that gives decimals, in another form.
pub(super) struct Converted<'q> {
    pub decimals: Boxed<'q>,
    pub form: Form,
    pub out: Buffer,
}

impl Operand for Converted<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        convert_decimals(self.decimals.read(input, rows)?, rows.len(), &self.form, &mut self.out)
    }

    fn forget(&mut self) {
        self.decimals.forget();
        self.out = Buffer::default();
    }
}
