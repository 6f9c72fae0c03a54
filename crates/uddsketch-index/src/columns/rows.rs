//! The rows of one range, as the table hands them over.

use uddsketch_core::fallible::TryGrow;

use super::column::{Column, Datum};
use super::schema::Schema;
use crate::error::{Error, Result};
use crate::pages::{Bounds, PageSet};

/// The rows of one range, in the order of their pages. Taking a row never fails: a shortage of
/// memory is reported once the range has been read.
pub struct Rows {
    pub(crate) schema: Schema,
    pub(crate) columns: Vec<Column>,
    first_block: u32,
    /// How many rows each page has, up to the last page that has any.
    pub(crate) page_rows: Vec<u16>,
    /// The sum of those.
    pub(crate) len: usize,
    /// The pages that have rows which are not here.
    pub(crate) marks: PageSet,
    pub(crate) empty_pages: PageSet,
    /// Of the rows that only old snapshots see.
    pub(crate) dead_bounds: Bounds,
    failure: Option<Error>,
}

impl Rows {
    pub(crate) fn new(schema: Schema) -> Self {
        Self {
            columns: schema.0.iter().map(|&kind| Column::new(kind)).collect(),
            schema,
            first_block: 0,
            page_rows: Vec::new(),
            len: 0,
            marks: PageSet::EMPTY,
            empty_pages: PageSet::EMPTY,
            dead_bounds: Bounds::EMPTY,
            failure: None,
        }
    }

    /// Starts over, for the range that begins with this block.
    pub(crate) fn restart(&mut self, first_block: u32) {
        self.columns.iter_mut().for_each(Column::clear);
        self.page_rows.clear();
        (self.first_block, self.len, self.failure) = (first_block, 0, None);
        (self.marks, self.empty_pages) = (PageSet::EMPTY, PageSet::EMPTY);
        self.dead_bounds = Bounds::EMPTY;
    }

    #[inline]
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) {
        if self.failure.is_none() {
            self.failure = work(self).err();
        }
    }

    /// Appends a value to a column.
    #[inline]
    pub fn push(&mut self, position: usize, datum: Datum<'_>) {
        self.attempt(|rows| rows.columns[position].push(datum));
    }

    /// Appends datums that are not NULL to a column that is passed by value.
    #[inline]
    pub fn push_words(&mut self, position: usize, words: &[u64]) {
        self.attempt(|rows| {
            let column = &mut rows.columns[position];
            column.words.try_extend_from_slice(words)?;
            column.nulls.try_grow(words.len())?;
            column.nulls.resize(column.words.len(), false);
            Ok(())
        });
    }

    /// Says that the rows which were pushed since the last call are on this page. Every column must
    /// have them, and no earlier row may be on a later page.
    #[inline]
    pub fn place_on(&mut self, block: u32) {
        self.attempt(|rows| {
            let (page, len) = ((block - rows.first_block) as usize, rows.columns[0].words.len());
            if len > rows.len {
                assert!(page + 1 >= rows.page_rows.len(), "the pages come in order");
                rows.page_rows
                    .try_extend(std::iter::repeat_n(0, page + 1 - rows.page_rows.len()))?;
                rows.page_rows[page] += (len - std::mem::replace(&mut rows.len, len)) as u16;
            }
            Ok(())
        });
    }

    /// In a build, takes note of a row that only old snapshots see.
    pub fn note_dead_row(&mut self, block: u32, time: Option<i64>) {
        self.dead_bounds = self.dead_bounds.with(time);
        self.mark(block);
    }

    /// In a build, takes note that an old snapshot may see a row whose time is not known.
    pub fn note_hidden_row(&mut self) {
        self.dead_bounds = Bounds::UNKNOWN;
    }

    pub(crate) fn mark(&mut self, block: u32) {
        self.attempt(|rows| rows.marks.insert(block - rows.first_block));
    }

    /// Whether a page has no rows here, and no mark.
    pub(crate) fn has_nothing_on(&self, block: u32) -> bool {
        let page = block - self.first_block;
        self.page_rows.get(page as usize).is_none_or(|&rows| rows == 0)
            && !self.marks.contains(page)
    }

    /// Stores a page as empty. It must be all-visible, never used or past the table's end.
    pub(crate) fn note_empty(&mut self, block: u32) {
        self.attempt(|rows| rows.empty_pages.insert(block - rows.first_block));
    }

    /// Fails if a row could not be taken.
    pub(crate) fn finish(&self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        assert!(self.columns.iter().all(|column| column.words.len() == self.len), "rows are whole");
        Ok(())
    }

    /// Of the rows that were pushed.
    pub(crate) fn bounds(&self) -> Bounds {
        let Some(time) = self.schema.time().map(|time| &self.columns[time]) else {
            return Bounds { untimed: self.len > 0, ..Bounds::EMPTY };
        };
        let (least, greatest) = time.extremes().unwrap_or((i64::MAX, i64::MIN));
        Bounds { least, greatest, untimed: time.has_nulls() }
    }
}
