//! A column, in the form that is wanted.

use uddsketch_plan::Column;
use uddsketch_plan::arithmetic::Scalar;

use super::arithmetic::convert_decimals;
use super::form::Form;
use crate::pg::{BATCH, Buffer, ColumnValues, Storage, Vector, fallible, gather};
use crate::scan::run::keys::ShortValues;
use crate::scan::run::operand::{Doubt, Input, Operand};

const UNKNOWN: u32 = u32::MAX;

pub(super) struct ColumnOperand {
    number: Column,
    form: Form,
    /// Our dictionary's code for each code of the column's, and the identity of its list of values.
    translation: (Vec<u32>, u64),
    /// Our dictionary's codes of short values, as lists have them and as table pages do.
    listed: ShortValues,
    on_pages: ShortValues,
    gathered: Buffer,
    out: Buffer,
}

impl ColumnOperand {
    pub fn new(number: Column, form: Form) -> Self {
        let (translation, listed, on_pages, gathered, out) = Default::default();
        Self { number, form, translation, listed, on_pages, gathered, out }
    }

    /// `items` is the size of our dictionary.
    fn translate_codes(
        &mut self,
        values: ColumnValues<'_>,
        rows: &[u16],
        items: usize,
    ) -> Result<(), Doubt> {
        let (fields, (table, identity)) = (values.fields(), &mut self.translation);
        if std::mem::replace(identity, fields.identity()) != fields.identity() {
            table.clear();
        }
        fallible::lengthen(table, fields.len(), || UNKNOWN);
        let (table, vector, out) = (&mut table[..], values.vector(), self.out.reset());
        let mut listed = self.listed.open(items);
        let mut translate = |code: u64| {
            let look_up = || Ok(self.form.convert(fields.get(code))?.word);
            match fields.packed(code) {
                Some(packed) => listed.code(packed, look_up),
                None => look_up(),
            }
        };
        if table.len() <= rows.len() {
            // Translating unused codes costs less than asking of each row whether its code is new.
            for (code, known) in (0..).zip(&mut *table).filter(|(_, own)| **own == UNKNOWN) {
                *known = translate(code)? as u32;
            }
            for (word, &row) in out.words.iter_mut().zip(rows) {
                let code = vector.words[usize::from(row) % BATCH];
                *word = table.get(code as usize).map_or(0, |&own| own.into());
            }
        } else {
            for (word, &row) in out.words.iter_mut().zip(rows) {
                let Some(code) = vector.get(row.into()) else { continue };
                let known = &mut table[code as usize];
                if *known == UNKNOWN {
                    *known = translate(code)? as u32;
                }
                *word = (*known).into();
            }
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
        let (mut on_pages, out) = (self.on_pages.open(items), self.out.reset());
        for (position, &row) in rows.iter().enumerate() {
            let convert =
                || values.field(row.into()).map(|value| self.form.convert(value)).transpose();
            let Some(packed) = values.packed(row.into()) else {
                out.set(position, convert()?);
                continue;
            };
            out.words[position] =
                on_pages.code(packed, || Ok(convert()?.unwrap_or_default().word))?;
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
            (Form::Code(dictionary), Storage::Codes) => {
                let items = dictionary.borrow().len();
                self.translate_codes(values, rows, items)?;
            }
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
