//! A heap's page, with the tuples that count.

use pgrx::pg_sys::{self, BlockNumber, HeapTupleData, OffsetNumber, PageHeaderData};

/// The most tuples on a page: PostgreSQL's `MaxHeapTuplesPerPage`.
pub(crate) const ROWS: usize = (pg_sys::BLCKSZ as usize - size_of::<PageHeaderData>()) / 28;

pub(super) const PAGE: usize = pg_sys::BLCKSZ as usize;

/// Asks the processor to fetch some bytes, which need not exist.
#[inline(always)]
pub(crate) fn prefetch(start: *const u8, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in (0..len).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch has no effect that a program can see, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(line).cast()) };
    }
    let _ = (start, len);
}

/// A pinned page. The pin keeps its tuples where they are, though others may set their hint bits.
pub(crate) struct HeapPage<'a> {
    pub(super) start: *const u8,
    pub(super) tuples: &'a [OffsetNumber],
    pub(super) table: pg_sys::Oid,
    pub(super) block: BlockNumber,
}

/// A line pointer's three fields. The accessors of `pg_sys` go bit by bit, which is far too slow.
#[derive(Clone, Copy)]
pub(super) struct LinePointer(u32);

impl LinePointer {
    /// # Safety
    /// The page must be pinned, and have a line pointer of this number.
    #[inline(always)]
    pub unsafe fn read(page: *const u8, number: OffsetNumber) -> Self {
        // SAFETY: the line pointers follow the header, and are numbered from one.
        Self(unsafe {
            page.add(size_of::<PageHeaderData>()).cast::<u32>().add(usize::from(number) - 1).read()
        })
    }

    #[inline(always)]
    pub fn offset(self) -> u16 {
        (if cfg!(target_endian = "little") { self.0 } else { self.0 >> 17 }) as u16 & 0x7fff
    }

    fn len(self) -> u32 {
        (if cfg!(target_endian = "little") { self.0 >> 17 } else { self.0 }) & 0x7fff
    }

    /// Whether it leads to another line pointer, whose number is its offset.
    #[inline(always)]
    pub fn is_redirect(self) -> bool {
        self.0 >> 15 & 3 == pg_sys::LP_REDIRECT
    }

    /// Whether it leads to a tuple, and is not free, dead or a redirect.
    #[inline(always)]
    pub fn is_normal(self) -> bool {
        self.0 >> 15 & 3 == pg_sys::LP_NORMAL
    }
}

impl HeapPage<'_> {
    /// A tuple as the executor wants it. It points into the page.
    pub(in crate::pg) fn tuple(&self, row: usize) -> HeapTupleData {
        let (offset, mut tuple) = (self.tuples[row], HeapTupleData::default());
        // SAFETY: it is one of `tuples`, whose line pointers lead to tuples on the page.
        unsafe {
            let line_pointer = LinePointer::read(self.start, offset);
            tuple.t_len = line_pointer.len();
            tuple.t_data = self.start.add(line_pointer.offset().into()).cast_mut().cast();
        }
        tuple.t_tableOid = self.table;
        pgrx::itemptr::item_pointer_set_all(&mut tuple.t_self, self.block, offset);
        tuple
    }
}
