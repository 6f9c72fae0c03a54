//! A column, in the form that is wanted.

use uddsketch_plan::Column;
use uddsketch_plan::arithmetic::Scalar;

use super::arithmetic::convert_decimals;
use super::form::Form;
use crate::pg::{Buffer, ColumnValues, Storage, Vector, fallible, gather};
use crate::scan::run::keys::Cache;
use crate::scan::run::operand::{Doubt, Input, Operand};

const UNKNOWN: u32 = u32::MAX;

pub(super) struct ColumnOperand {
    number: Column,
    form: Form,
    /// Our dictionary's code for each code of the column's, and the identity of its list of values.
    translation: (Vec<u32>, u64),
    /// Our dictionary's codes of short values from table pages.
    packed: Cache<([u64; 4], u64)>,
    gathered: Buffer,
    out: Buffer,
}

impl ColumnOperand {
    pub fn new(number: Column, form: Form) -> Self {
        let (translation, packed, gathered, out) = Default::default();
        Self { number, form, translation, packed, gathered, out }
    }

    fn translate_codes(&mut self, values: ColumnValues<'_>, rows: &[u16]) -> Result<(), Doubt> {
        let (fields, (table, identity)) = (values.fields(), &mut self.translation);
        if std::mem::replace(identity, fields.identity()) != fields.identity() {
            table.clear();
        }
        fallible::lengthen(table, fields.len(), || UNKNOWN);
        let (table, vector, out) = (&mut table[..], values.vector(), self.out.reset());
        for (word, &row) in out.words.iter_mut().zip(rows) {
            let Some(code) = vector.get(row.into()) else { continue };
            let known = &mut table[code as usize];
            if *known == UNKNOWN {
                std::hint::cold_path();
                *known = self.form.convert(fields.get(code))?.word as u32;
            }
            *word = (*known).into();
        }
        if vector.has_nulls {
            out.has_nulls = true;
            gather(&mut out.nulls, &vector.nulls, rows);
        }
        Ok(())
    }

    fn look_up_packed(
        &mut self,
        values: ColumnValues<'_>,
        rows: &[u16],
        items: usize,
    ) -> Result<(), Doubt> {
        let (mut recent, out) = (self.packed.open(items), self.out.reset());
        for (position, &row) in rows.iter().enumerate() {
            let convert =
                || values.field(row.into()).map(|value| self.form.convert(value)).transpose();
            let Some(packed @ [a, b, c, d]) = values.packed(row.into()) else {
                out.set(position, convert()?);
                continue;
            };
            let hash = (d ^ c.rotate_left(17)).wrapping_add(b.rotate_left(31) ^ a.rotate_left(47));
            out.words[position] = match recent.slot(hash ^ hash >> 29) {
                &mut Some((known, code)) if known == packed => code,
                slot => slot.insert((packed, convert()?.unwrap_or_default().word)).1,
            };
            out.nulls[position] = false;
        }
        Ok(())
    }
}

impl Operand for ColumnOperand {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        let values = input.batch.column(self.number);
        let (vector, is_whole) = (values.vector(), rows.len() == input.batch.len());
        if let Some(ends) =
            input.ends_of(self.number).filter(|_| !matches!(self.form, Form::Presence))
            && rows.iter().any(|&row| vector.get(row.into()) != ends.get(row.into()))
        {
            return Err(Doubt::Mixed);
        }
        match (&self.form, values.storage()) {
            (Form::Word | Form::Presence, _) | (Form::Decimal, Storage::Decimals) if is_whole => {
                return Ok(vector);
            }
            (Form::Word | Form::Presence, _) => return Ok(self.out.gather(vector, rows)),
            (form, Storage::Decimals) => {
                let decimals = self.gathered.gather(vector, rows);
                gather(&mut decimals.scales, &vector.scales, rows);
                return convert_decimals(decimals, rows.len(), form, &mut self.out);
            }
            (Form::Code(_), Storage::Codes) => self.translate_codes(values, rows)?,
            (Form::Code(dictionary), Storage::Pointers(true)) => {
                let items = dictionary.borrow().len();
                self.look_up_packed(values, rows, items)?;
            }
            (form, _) => {
                let out = self.out.reset();
                for (position, &row) in rows.iter().enumerate() {
                    let value: Option<Scalar> =
                        values.field(row.into()).map(|own| form.convert(own)).transpose()?;
                    out.set(position, value);
                }
            }
        }
        Ok(&self.out)
    }

    fn forget(&mut self) {
        *self = Self::new(self.number, self.form.clone());
    }
}
