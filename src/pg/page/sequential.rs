//! A heap's pages in order, from PostgreSQL's own sequential scan.
//!
//! That scan is made to skip to the next page after each first tuple. So visibility, pruning,
//! predicate locks, the buffer ring and read-ahead are all as usual. It runs one page ahead, so
//! that the processor can fetch that meanwhile.

use std::marker::PhantomData;
use std::ops::Range;
use std::{ptr, slice};

use pgrx::pg_sys::{self, BlockNumber, HeapScanDescData, ParallelTableScanDesc, ScanOptions};

use super::heap::{PAGE, prefetch};
use super::set::PageSet;
use crate::pg::executor::ScanNode;
use crate::pg::relation::Relation;

/// The table's side of a scan that several processes share.
#[derive(Clone, Copy)]
pub(crate) struct SharedTable<'q>(ParallelTableScanDesc, PhantomData<&'q ()>);

impl SharedTable<'_> {
    /// # Safety
    /// The description must be initialized, and stay mapped until the scans that use it have ended.
    pub(crate) unsafe fn at(description: ParallelTableScanDesc) -> Self {
        Self(description, PhantomData)
    }
}

/// After an error it is left to the transaction's abort, which is why it has no `Drop`.
pub(crate) struct HeapScan<'q> {
    scan: *mut HeapScanDescData,
    node: ScanNode<'q>,
    /// The index that chooses the pages. Their rows then count as fetched through it.
    index: Option<Relation<'q>>,
    /// Whether `scan` stands on a page that has not been taken yet. `None` before it has started.
    is_ahead: Option<bool>,
}

impl<'q> HeapScan<'q> {
    /// A scan of the node's whole table, or of this process's share.
    pub(crate) fn whole(node: ScanNode<'q>, shared: Option<SharedTable<'q>>) -> Self {
        let (table, kind) = (node.table().as_ptr(), ScanOptions::SO_TYPE_SEQSCAN);
        let Some(SharedTable(shared, _)) = shared else {
            return Self::begin(node, kind | ScanOptions::SO_ALLOW_STRAT, None);
        };
        // SAFETY: the description is this table's, and is mapped until the scan has ended.
        let scan =
            node.in_query_memory(|| unsafe { server!(table_beginscan_parallel(table, shared)) });
        Self { scan: scan.cast(), node, index: None, is_ahead: None }
    }

    /// A scan for [`restrict`](Self::restrict). It takes no predicate lock on the whole table, and
    /// does not count as a sequential scan. With `is_bulk` it reads a large table through a ring of
    /// buffers, as that does. Otherwise its pages stay in the cache, as those of a bitmap scan do.
    pub(crate) fn for_index(node: ScanNode<'q>, index: Relation<'q>, is_bulk: bool) -> Self {
        let ring = if is_bulk { ScanOptions::SO_ALLOW_STRAT } else { 0 };
        Self::begin(node, ScanOptions::SO_TYPE_TIDRANGESCAN | ring, Some(index))
    }

    fn begin(node: ScanNode<'q>, kind: u32, index: Option<Relation<'q>>) -> Self {
        let options = kind | ScanOptions::SO_ALLOW_SYNC | ScanOptions::SO_ALLOW_PAGEMODE;
        let (table, snapshot) = (node.table().as_ptr(), node.snapshot());
        // SAFETY: the node's table is a heap. It and the snapshot last as long as the query.
        let scan = node.in_query_memory(|| unsafe {
            server!(heap_beginscan(table, snapshot, 0, ptr::null_mut(), ptr::null_mut(), options))
        });
        Self { scan: scan.cast(), node, index, is_ahead: None }
    }

    /// Starts again, on those of the blocks that exist. Gives their number.
    pub(crate) fn restrict(&mut self, blocks: Range<BlockNumber>) -> u32 {
        // SAFETY: limits may be set on a scan that is fresh, and neither parallel nor synchronized.
        let count = self.node.in_query_memory(|| unsafe {
            assert!((*self.scan).rs_base.rs_parallel.is_null(), "a shared scan has no limits");
            let has_ring = (*self.scan).rs_base.rs_flags & ScanOptions::SO_ALLOW_STRAT != 0;
            server!(heap_rescan(self.scan.cast(), ptr::null_mut(), true, has_ring, false, true));
            // Past the end, the scan would go on at the start.
            let count = blocks.end.min((*self.scan).rs_nblocks).saturating_sub(blocks.start);
            let start = if count > 0 { blocks.start } else { 0 };
            server!(heap_setscanlimits(self.scan.cast(), start, count));
            count
        });
        self.is_ahead = (count == 0).then_some(false);
        count
    }

    /// Adds pages to a set until that is full. Says whether the scan has more.
    #[inline]
    pub(crate) fn fill(&mut self, set: &mut PageSet) -> bool {
        let mut is_ahead = self.is_ahead.unwrap_or_else(|| self.step());
        while is_ahead && !set.is_full() {
            let buffer = self.take_page(set);
            is_ahead = self.step();
            // SAFETY: the scan is open. While it is ahead, it stands on a pinned page.
            let ahead = is_ahead.then(|| unsafe {
                ((*self.scan).rs_cbuf, pg_sys::BufferGetPage((*self.scan).rs_cbuf))
            });
            set.next = ahead.map_or(ptr::null(), |(_, page)| page.cast_const().cast());
            // PostgreSQL will want the line pointers of the page after that, if buffers go in order.
            if ahead.is_some_and(|(ahead, _)| ahead == buffer + 1) {
                prefetch(set.next.wrapping_add(PAGE), PAGE / 8);
            }
            if !set.is_full() {
                (0..4).for_each(|quarter| set.look_ahead(quarter));
            }
        }
        is_ahead
    }

    /// Adds the page that the scan stands on, and gives its buffer.
    #[inline]
    fn take_page(&mut self, set: &mut PageSet) -> pg_sys::Buffer {
        // SAFETY: the scan stands on a pinned page and has listed its visible tuples. The set gets
        // a pin of its own.
        let (buffer, rows) = unsafe {
            let scan = &mut *self.scan;
            // A snapshot that is not MVCC is checked tuple by tuple.
            let tuples = if scan.rs_base.rs_flags & ScanOptions::SO_ALLOW_PAGEMODE == 0 {
                slice::from_ref(&scan.rs_ctup.t_self.ip_posid)
            } else {
                scan.rs_cindex = scan.rs_ntuples - 1;
                &scan.rs_vistuples[..scan.rs_ntuples as usize]
            };
            server!(IncrBufferRefCount(scan.rs_cbuf));
            set.push(scan.rs_cbuf, scan.rs_cblock, tuples);
            (scan.rs_cbuf, tuples.len() as i64)
        };
        // PostgreSQL has counted the first row as read by a sequential scan.
        self.node.table().count(0, if self.index.is_some() { -1 } else { rows - 1 }, 0);
        self.index.inspect(|index| index.count(0, 0, rows));
        buffer
    }

    /// Moves on to the next page that has a visible tuple, and says whether there is one.
    #[inline]
    fn step(&mut self) -> bool {
        let forward = pg_sys::ScanDirection::ForwardScanDirection;
        // SAFETY: the scan is open.
        let tuple = unsafe { server!(heap_getnext(self.scan.cast(), forward)) };
        *self.is_ahead.insert(!tuple.is_null())
    }

    pub(crate) fn end(self) {
        // SAFETY: the scan is not used again.
        unsafe { server!(heap_endscan(self.scan.cast())) }
    }
}
