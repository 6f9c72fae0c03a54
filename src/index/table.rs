//! A heap, as the index's protocol sees it.

use std::ffi::CStr;
use std::ops::Range;

use uddsketch_index::{Rows, Schema, Table, Visibility};

use super::columns::{Columns, datum};
use super::testing::pause;
use crate::pg::{self, Decoder, Relation, VisiblePages};

pub(super) struct Heap<'a> {
    table: Relation<'a>,
    columns: &'a Columns,
    pages: VisiblePages<'a>,
    /// Made when the first page is read, as a query needs only the visibility map.
    decoder: Option<Decoder<'a>>,
    pub rows_read: u64,
}

impl<'a> Heap<'a> {
    pub fn new(table: Relation<'a>, columns: &'a Columns) -> Self {
        Self { table, columns, pages: VisiblePages::new(table), decoder: None, rows_read: 0 }
    }
}

impl Visibility for Heap<'_> {
    fn schema(&self) -> &Schema {
        &self.columns.schema
    }

    fn blocks(&mut self) -> u32 {
        self.table.blocks()
    }

    fn doubtful(&mut self, blocks: Range<u32>) -> u64 {
        self.pages.doubtful(blocks)
    }

    fn is_unused(&mut self, block: u32) -> bool {
        self.pages.is_unused(block)
    }

    fn reach(&mut self, place: &CStr) {
        pause(place);
    }
}

impl Table for Heap<'_> {
    fn read(&mut self, block: u32, rows: &mut Rows) -> bool {
        let all = &self.columns.all;
        let decoder = self.decoder.get_or_insert_with(|| {
            self.pages.use_ring();
            Decoder::new(self.table, &all.iter().map(|&(number, _)| number).collect::<Vec<_>>())
        });
        self.pages.read(block, |page| {
            let batch = decoder.decode(page);
            self.rows_read += batch.len() as u64;
            for (position, &(number, column_type)) in all.iter().enumerate() {
                let column = batch.column(number);
                if column_type.is_by_value() && !column.vector().has_nulls {
                    rows.push_words(position, &column.vector().words[..batch.len()]);
                } else {
                    (0..batch.len()).for_each(|row| rows.push(position, datum(column.field(row))));
                }
            }
        })
    }

    fn allow_interrupts(&mut self) {
        pg::allow_interrupts();
    }
}
