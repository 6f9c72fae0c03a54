//! Merging a summary. Each cell goes through the conditions and keys as one row, at its first time.

use std::ops::RangeInclusive;

use pgrx::pg_sys::AttrNumber;
use uddsketch_index::{Cell, Meta, Summary};

use super::accumulator::Accumulator;
use super::condition::Selection;
use super::pipeline::Pipeline;
use crate::index::{Columns, Index};
use crate::pg::{Field, OwnedField, ROWS, Type, fallible};

/// A summary's cells as rows.
struct CellRows<'a> {
    columns: &'a Columns,
    key_columns: Vec<(AttrNumber, Type)>,
    /// For each of the summary's keys, a value for each key column.
    keys: Vec<Option<OwnedField>>,
}

impl CellRows<'_> {
    #[inline]
    fn field(&self, column: AttrNumber, cell: &Cell<'_>) -> Option<Field<'_>> {
        match self.columns.time {
            Some((time, of)) if time == column => Some(Field::by_value(cell.times?.0 as u64, of)),
            _ => {
                let position = self.key_columns.iter().position(|&(key, _)| key == column)?;
                let field = &self.keys[cell.key as usize * self.key_columns.len() + position];
                field.as_ref().map(OwnedField::as_field)
            }
        }
    }
}

impl Pipeline<'_> {
    /// The only times that may pass, if the conditions limit them.
    pub(super) fn times(&mut self, time: AttrNumber) -> Option<RangeInclusive<i64>> {
        let limits = self.conditions.iter_mut().filter(|condition| condition.is_of(time));
        limits
            .filter_map(|condition| condition.times())
            .reduce(|a, b| *a.start().max(b.start())..=*a.end().min(b.end()))
    }

    /// Gets ready for an index's cells, and says whether every sketch can take them.
    pub(super) fn expect_cells(&mut self, meta: &Meta) -> bool {
        let sketches = self.accumulators.iter_mut().filter_map(|accumulator| match accumulator {
            Accumulator::Sketches(_, _, sketches) => Some(sketches),
            Accumulator::Totals(..) => None,
        });
        let sketches = fallible::collect(sketches);
        let params = meta
            .params()
            .ok()
            .filter(|_| sketches.iter().all(|own| own.takes_cells_with(meta.error)));
        params.map(|params| sketches.into_iter().for_each(|own| own.expect_cells(params))).is_some()
    }

    /// Adds all of a summary, or nothing if a cell's rows might not all fare alike.
    pub(super) fn add_summary(&mut self, summary: &Summary<'_>, index: &Index<'_>) -> Option<()> {
        let columns = &index.columns;
        let (mut key_columns, mut keys) = (columns.all[1..].to_vec(), Vec::new());
        key_columns.retain(|&own| Some(own) != columns.time);
        for &bytes in &summary.keys {
            let mut parts = uddsketch_index::key::parts(bytes);
            for &(_, of) in &key_columns {
                let field = parts.next()?.map(|content| OwnedField::new(content, of).ok_or(()));
                fallible::push(&mut keys, field.transpose().ok()?);
            }
        }
        let rows = CellRows { columns, key_columns, keys };
        let mut chosen = Vec::new();
        for cells in summary.cells.chunks(ROWS) {
            for &row in self.select(cells, &rows)?.rows() {
                fallible::push(&mut chosen, &cells[usize::from(row)]);
            }
        }
        for cells in chosen.chunks(ROWS) {
            let batch =
                self.decoder.assemble(cells.len(), |column, row| rows.field(column, cells[row]));
            let (members, _) = self.groups.assign(batch, Selection::all(cells.len()).rows());
            members.for_each(|row, group| {
                let values = index.pages.or_raise(cells[row].values());
                for accumulator in &mut self.accumulators {
                    accumulator.merge(group, cells[row], values.as_ref());
                }
            });
        }
        Some(())
    }

    /// The cells that pass the conditions, if each is wholly in or out, and then in one group.
    fn select(&mut self, cells: &[Cell<'_>], rows: &CellRows<'_>) -> Option<Selection> {
        let batch =
            self.decoder.assemble(cells.len(), |column, row| rows.field(column, &cells[row]));
        let (time, mut selection) =
            (rows.columns.time.map(|(time, _)| time), Selection::all(cells.len()));
        let all = |selection: &Selection, holds: &mut dyn FnMut(&Cell<'_>) -> bool| {
            selection.rows().iter().all(|&row| holds(&cells[usize::from(row)])).then_some(())
        };
        for condition in &mut self.conditions {
            if time.is_some_and(|time| condition.is_of(time)) {
                all(&selection, &mut |cell| {
                    cell.times.is_none_or(|(first, last)| condition.lasts(first, last))
                })?;
            }
            if !selection.rows().is_empty() {
                condition.filter(batch, &mut selection);
            }
        }
        all(&selection, &mut |cell| {
            self.accumulators.iter().all(|accumulator| accumulator.takes(cell))
                && time
                    .zip(cell.times)
                    .is_none_or(|(time, (first, last))| self.groups.last(time, first, last))
        })?;
        Some(selection)
    }
}
