//! The rows that one of the table's other indexes finds, from PostgreSQL's bitmap of them.

use std::ptr;

use pgrx::pg_sys::{self, BlockNumber, OffsetNumber, PageHeaderData, TIDBitmap};

use super::buffer::Pin;
use super::heap::{LinePointer, ROWS};
use super::set::PageSet;
use crate::pg::error::guard::guarded;
use crate::pg::executor::{ScanNode, Subplan};

#[cfg(not(feature = "pg18"))]
type Iterator = pg_sys::TBMIterator;
#[cfg(feature = "pg18")]
type Iterator = pg_sys::TBMPrivateIterator;

/// One page of a bitmap.
struct Entry {
    block: BlockNumber,
    /// How many line pointers it lists. `None` stands for all that the page has.
    len: Option<usize>,
    /// Whether a row that it leads to may fail the index's conditions.
    is_inexact: bool,
}

/// A bitmap, and how far it has been read. After an error it goes with the query's memory.
pub(crate) struct BitmapScan<'q> {
    node: ScanNode<'q>,
    bitmap: *mut TIDBitmap,
    iterator: *mut Iterator,
}

impl<'q> BitmapScan<'q> {
    /// Runs a Bitmap Index Scan of the node's table, or a combination of such.
    pub(crate) fn begin(node: ScanNode<'q>, plan: &mut Subplan<'q>) -> Self {
        let mut scan = Self { node, bitmap: plan.bitmap(), iterator: ptr::null_mut() };
        scan.rewind();
        scan
    }

    fn rewind(&mut self) {
        self.stop();
        // SAFETY: the bitmap is complete, and is this process's own.
        self.iterator = self.node.in_query_memory(|| unsafe {
            #[cfg(not(feature = "pg18"))]
            return server!(tbm_begin_iterate(self.bitmap));
            #[cfg(feature = "pg18")]
            server!(tbm_begin_private_iterate(self.bitmap))
        });
    }

    fn stop(&mut self) {
        let iterator = std::mem::replace(&mut self.iterator, ptr::null_mut());
        if !iterator.is_null() {
            // SAFETY: the iterator is not used again.
            unsafe {
                #[cfg(not(feature = "pg18"))]
                server!(tbm_end_iterate(iterator));
                #[cfg(feature = "pg18")]
                server!(tbm_end_private_iterate(iterator));
            }
        }
    }

    /// The next page, whose line pointers are put in `offsets`.
    #[cfg(not(feature = "pg18"))]
    fn next(&mut self, offsets: &mut [OffsetNumber; ROWS]) -> Option<Entry> {
        // SAFETY: the iterator is open, and a result ends with as many offsets as it says.
        unsafe {
            let result = server!(tbm_iterate(self.iterator)).as_ref()?;
            let len = usize::try_from(result.ntuples).ok();
            len.inspect(|&len| offsets[..len].copy_from_slice(result.offsets.as_slice(len)));
            Some(Entry { block: result.blockno, len, is_inexact: result.recheck })
        }
    }

    /// The next page, whose line pointers are put in `offsets`.
    #[cfg(feature = "pg18")]
    fn next(&mut self, offsets: &mut [OffsetNumber; ROWS]) -> Option<Entry> {
        let mut result = pg_sys::TBMIterateResult::default();
        // SAFETY: the iterator is open, and no more offsets are written than there is room for.
        unsafe {
            server!(tbm_private_iterate(self.iterator, &raw mut result)).then_some(())?;
            let len = (!result.lossy).then(|| {
                server!(tbm_extract_page_tuple(&raw mut result, offsets.as_mut_ptr(), ROWS as u32))
            });
            let len = len.map(|len| len as usize);
            Some(Entry { block: result.blockno, len, is_inexact: result.recheck })
        }
    }

    /// Whether it has more than so many pages. It is read from its start afterwards.
    pub(crate) fn has_more_than(&mut self, pages: f64) -> bool {
        let mut offsets = [0; ROWS];
        let has_more = std::iter::from_fn(|| self.next(&mut offsets)).nth(pages as usize).is_some();
        self.rewind();
        has_more
    }

    /// Adds the next page to a set. Says whether its rows surely meet the index's conditions, or
    /// gives `None` at the end.
    pub(crate) fn add_page(&mut self, set: &mut PageSet) -> Option<bool> {
        let (table, mut offsets) = (self.node.table(), [0; ROWS]);
        let Entry { block, len, is_inexact } = self.next(&mut offsets)?;
        let pin = Pin::read(table, block, ptr::null_mut());
        // SAFETY: the page is the heap's, and is pinned.
        unsafe { server!(heap_page_prune_opt(table.as_ptr(), pin.0)) };
        let lock = pin.lock(pg_sys::BUFFER_LOCK_SHARE);
        // SAFETY: the page is locked.
        let last = unsafe { pg_sys::PageGetMaxOffsetNumber(pin.page().cast()) };
        let len = len.unwrap_or_else(|| {
            offsets.iter_mut().zip(1..=last).map(|(to, offset)| *to = offset).count()
        });
        let visible = self.keep_visible(&pin, block, last, &mut offsets[..len]);
        drop(lock);
        table.count(0, 0, visible as i64);
        if visible > 0 {
            // SAFETY: the offsets lead to tuples. The set releases the pin, so this does not.
            unsafe { set.push(std::mem::ManuallyDrop::new(pin).0, block, &offsets[..visible]) };
        }
        Some(!is_inexact)
    }

    /// Replaces the starts of HOT chains on a locked page with the versions that the snapshot
    /// sees, and gives their number.
    fn keep_visible(
        &self,
        pin: &Pin,
        block: BlockNumber,
        last: OffsetNumber,
        offsets: &mut [OffsetNumber],
    ) -> usize {
        let (table, snapshot, page) =
            (self.node.table().as_ptr(), self.node.snapshot(), pin.page());
        // SAFETY: the page is a heap's, and is locked.
        let flags = u32::from(unsafe { (*page.cast::<PageHeaderData>()).pd_flags });
        let is_all_visible = flags & pg_sys::PD_ALL_VISIBLE != 0
            && self.node.trusts_visibility_map()
            && !self.node.is_on_standby();
        unsafe extern "C-unwind" {
            // Without pgrx's guard, which would cost more than the call.
            fn heap_hot_search_buffer(
                place: pg_sys::ItemPointer,
                table: pg_sys::Relation,
                buffer: pg_sys::Buffer,
                snapshot: pg_sys::Snapshot,
                tuple: *mut pg_sys::HeapTupleData,
                all_dead: *mut bool,
                is_first: bool,
            ) -> bool;
        }
        let (mut kept, mut tuple) = (0, pg_sys::HeapTupleData::default());
        // SAFETY: only line pointers up to the page's last are read. The closure owns nothing.
        unsafe {
            guarded(|| {
                for position in 0..offsets.len() {
                    let mut place = pg_sys::ItemPointerData::default();
                    pgrx::itemptr::item_pointer_set_all(&mut place, block, offsets[position]);
                    let is_visible = (1..=last).contains(&place.ip_posid)
                        && if is_all_visible {
                            follow_redirect(page, &mut place.ip_posid)
                        } else {
                            let (place, tuple) = (&raw mut place, &raw mut tuple);
                            heap_hot_search_buffer(
                                place,
                                table,
                                pin.0,
                                snapshot,
                                tuple,
                                ptr::null_mut(),
                                true,
                            )
                        };
                    offsets[kept] = place.ip_posid;
                    kept += usize::from(is_visible);
                }
            });
        }
        kept
    }

    pub(crate) fn end(mut self) {
        self.stop();
        // SAFETY: nothing else refers to the bitmap.
        unsafe { server!(tbm_free(self.bitmap)) }
    }
}

/// Moves from the start of a HOT chain to its one tuple, and says whether there is such.
///
/// # Safety
/// The page must be locked and all-visible, and have a line pointer of this number.
#[inline]
unsafe fn follow_redirect(page: *const u8, offset: &mut OffsetNumber) -> bool {
    // SAFETY: the line pointer exists, and one that is normal leads to a tuple's header.
    unsafe {
        let start = LinePointer::read(page, *offset);
        if start.is_redirect() {
            *offset = start.offset();
            return true;
        }
        // A tuple that a redirect leads to is no start. A whole page would count it twice.
        let header = page.add(start.offset().into()).cast::<pg_sys::HeapTupleHeaderData>();
        start.is_normal() && u32::from((*header).t_infomask2) & pg_sys::HEAP_ONLY_TUPLE == 0
    }
}
