//! An index's pages, as plain bytes after PostgreSQL's page header.

use std::{ptr, slice};

use pgrx::pg_sys::{self, BlockNumber, ForkNumber, PageHeaderData};

use super::buffer::{Change, Pin};
use crate::pg::relation::Relation;

const HEADER: usize = size_of::<PageHeaderData>();
/// The bytes of a page that are the index's own.
pub(crate) const CONTENT: usize = pg_sys::BLCKSZ as usize - HEADER;

#[derive(Clone, Copy)]
pub(crate) struct IndexPages<'a>(Relation<'a>);

/// # Safety
/// `page` must be a whole page that nobody else uses during `'a`.
unsafe fn content<'a>(page: *mut u8) -> &'a mut [u8] {
    // SAFETY: the content lies within the page, which nobody else uses.
    unsafe { slice::from_raw_parts_mut(page.add(HEADER), CONTENT) }
}

/// # Safety
/// As for [`content`].
unsafe fn initialize<'a>(page: *mut u8) -> &'a mut [u8] {
    // SAFETY: it is a whole page, which nobody else uses.
    unsafe {
        server!(PageInit(page.cast(), pg_sys::BLCKSZ as usize, 0));
        // What lies between these two is a hole, which the log does not keep.
        let header = page.cast::<PageHeaderData>();
        (*header).pd_lower = (*header).pd_upper;
        content(page)
    }
}

impl<'a> IndexPages<'a> {
    /// The index must be of an access method that keeps its pages through this type alone.
    pub(crate) fn new(index: Relation<'a>) -> Self {
        Self(index)
    }

    pub(crate) fn relation(self) -> Relation<'a> {
        self.0
    }

    #[inline]
    pub(crate) fn read<T>(self, block: BlockNumber, look: impl FnOnce(&[u8]) -> T) -> T {
        // Every insert reads one page, nearly always the same.
        let pin = Pin::read_again(self.0, block);
        let _lock = pin.lock(pg_sys::BUFFER_LOCK_SHARE);
        // SAFETY: nobody changes the content while it is locked.
        look(unsafe { slice::from_raw_parts(pin.page().add(HEADER), CONTENT) })
    }

    /// `None` discards the change.
    pub(crate) fn update<T>(
        self,
        block: BlockNumber,
        change: impl FnOnce(&mut [u8]) -> Option<T>,
    ) -> Option<T> {
        let pin = Pin::read(self.0, block, ptr::null_mut());
        let copy = Change::begin(self.0, &pin, false);
        // SAFETY: the copy is ours.
        change(unsafe { content(copy.page) }).inspect(|_| copy.commit())
    }

    /// `fill` gets zeros.
    pub(crate) fn overwrite(self, block: BlockNumber, fill: impl FnOnce(&mut [u8])) {
        let pin = Pin::read(self.0, block, ptr::null_mut());
        let copy = Change::begin(self.0, &pin, true);
        // SAFETY: the copy is ours.
        fill(unsafe { initialize(copy.page) });
        copy.commit();
    }

    /// Adds a page of zeros.
    pub(crate) fn extend(self) -> BlockNumber {
        let pin = Pin::extend(self.0, ForkNumber::MAIN_FORKNUM);
        // SAFETY: the buffer is pinned.
        unsafe { server!(BufferGetBlockNumber(pin.0)) }
    }

    /// Writes the one page that an unlogged index starts from after a crash. Generic WAL follows the
    /// index's persistence, and would not log it.
    pub(crate) fn write_init_fork(self, fill: impl FnOnce(&mut [u8])) {
        let pin = Pin::extend(self.0, ForkNumber::INIT_FORKNUM);
        let _lock = pin.lock(pg_sys::BUFFER_LOCK_EXCLUSIVE);
        // SAFETY: the page is locked. Once it is dirty it must be logged, so that is critical.
        unsafe {
            fill(initialize(pin.page()));
            pg_sys::CritSectionCount += 1;
            server!(MarkBufferDirty(pin.0));
            server!(log_newpage_buffer(pin.0, true));
            pg_sys::CritSectionCount -= 1;
        }
    }
}
