//! The pinned pages whose rows make up one batch.

use pgrx::pg_sys::{self, BlockNumber, Buffer, OffsetNumber, Oid};

use super::heap::{HeapPage, PAGE, ROWS, prefetch};
use crate::pg::memory::fallible;
use crate::pg::relation::Relation;

/// With so many rows, the work for a batch is small beside that for its rows.
const ENOUGH_ROWS: usize = 128;
/// Well within the ring of buffers that a large table is read through.
const MOST_PAGES: usize = 8;

struct Pinned {
    buffer: Buffer,
    start: *const u8,
    block: BlockNumber,
    /// Where its rows end among those of the set.
    end: usize,
}

/// Some pages of one table, and their rows that count. After an error the transaction's abort
/// releases the pins, which is why it has no `Drop`.
pub(crate) struct PageSet {
    table: Oid,
    pages: Vec<Pinned>,
    tuples: Vec<OffsetNumber>,
    most_pages: usize,
    /// The page that will probably come next. It is only a hint to the processor.
    pub(super) next: *const u8,
}

impl PageSet {
    pub(crate) fn new(table: Relation<'_>) -> Self {
        // SAFETY: a backend has one thread.
        let buffers = unsafe { pg_sys::NBuffers } as usize;
        Self {
            table: table.oid(),
            pages: Vec::new(),
            tuples: Vec::new(),
            most_pages: (buffers / 512).clamp(1, MOST_PAGES),
            next: std::ptr::null(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.tuples.len()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.rows() >= ENOUGH_ROWS.min(ROWS) || self.pages.len() >= self.most_pages
    }

    /// Takes over a pin.
    ///
    /// # Safety
    /// The buffer must be pinned and hold this block of the table, and `tuples` must be line
    /// pointers on it that lead to tuples.
    #[inline]
    pub(super) unsafe fn push(
        &mut self,
        buffer: Buffer,
        block: BlockNumber,
        tuples: &[OffsetNumber],
    ) {
        // SAFETY: the buffer is pinned.
        let start = unsafe { pg_sys::BufferGetPage(buffer) }.cast_const().cast();
        fallible::extend(&mut self.tuples, tuples);
        fallible::push(&mut self.pages, Pinned { buffer, start, block, end: self.tuples.len() });
    }

    #[inline]
    pub(crate) fn pages(&self) -> impl Iterator<Item = HeapPage<'_>> {
        let mut first = 0;
        self.pages.iter().map(move |&Pinned { start, block, end, .. }| {
            let tuples = &self.tuples[std::mem::replace(&mut first, end)..end];
            HeapPage { start, tuples, table: self.table, block }
        })
    }

    /// Asks the processor for one of the four quarters of the next page, so that it arrives while
    /// these are worked on.
    #[inline(always)]
    pub(crate) fn look_ahead(&self, quarter: usize) {
        if !self.next.is_null() {
            prefetch(self.next.wrapping_add((3 - quarter) * PAGE / 4), PAGE / 4);
        }
    }

    /// Releases every page.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.tuples.clear();
        while let Some(page) = self.pages.pop() {
            // SAFETY: the pin is ours, and the page is no longer lent.
            unsafe { server!(ReleaseBuffer(page.buffer)) }
        }
    }
}
