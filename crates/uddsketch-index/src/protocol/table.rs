//! What the index needs of its table.

use std::ffi::CStr;
use std::ops::Range;

use crate::columns::{Rows, Schema};
use crate::error::Result;
use crate::pages::{Format, Meta, PageSet};

/// A table grows by many pages at once, so this near its end some may never have been used.
const TAIL: u32 = 1024;

/// A table's columns, its length and its visibility map.
pub trait Visibility {
    /// The columns that the index has.
    fn schema(&self) -> &Schema;

    /// How many pages the table has now.
    fn blocks(&mut self) -> u32;

    /// A bit for each of at most 64 pages, from the lowest: whether its all-visible bit is clear now.
    fn doubtful(&mut self, blocks: Range<u32>) -> u64;

    /// Whether a page that exists has never been used. VACUUM does not mark such a page all-visible.
    fn is_unused(&mut self, block: u32) -> bool;

    /// Called at each named place between two steps of the protocol, so that a test can make a race.
    fn reach(&mut self, _place: &CStr) {}
}

/// A table whose rows can be stored.
pub trait Table: Visibility {
    /// Pushes the rows of a page, if it is all-visible or has never been used. Says whether it was.
    fn read(&mut self, block: u32, rows: &mut Rows) -> bool;

    /// Called between pieces of work, with no page in use. It may wait, or not return.
    fn allow_interrupts(&mut self);
}

/// Those of a range's pages that are not all-visible, in a table whose length was `end`. Format 1
/// cannot store a page as empty, so near the end it counts an unused page as all-visible instead.
pub(super) fn doubtful_pages(
    table: &mut impl Visibility,
    meta: &Meta,
    range: u32,
    end: u32,
) -> Result<PageSet> {
    let blocks = meta.blocks_in(range, end);
    let word = |start: u32| table.doubtful(start..start.saturating_add(64).min(blocks.end));
    let doubtful = PageSet::from_words(blocks.clone().step_by(64).map(word))?;
    let is_unused = |page: u32| {
        let block = blocks.start + page;
        end - block <= TAIL && table.is_unused(block)
    };
    let is_excused = meta.format == Format::One && doubtful.pages().all(is_unused);
    Ok(if is_excused { PageSet::EMPTY } else { doubtful })
}

/// Stores a page if it is all-visible or has never been used. Says whether it was.
pub(super) fn store_page(table: &mut impl Table, block: u32, rows: &mut Rows) -> bool {
    table.allow_interrupts();
    let is_stored = table.read(block, rows);
    rows.place_on(block);
    if is_stored && rows.has_nothing_on(block) {
        rows.note_empty(block);
    }
    is_stored
}

/// Stores as empty those of a range's pages that lie past the table's end.
pub(super) fn store_missing_pages(meta: &Meta, range: u32, end: u32, rows: &mut Rows) {
    let all = meta.blocks_in(range, u32::MAX);
    (end.max(all.start)..all.end).for_each(|block| rows.note_empty(block));
}
