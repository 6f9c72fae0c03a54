//! The executor's state of a custom scan over a heap.

use std::marker::PhantomData;

use pgrx::pg_sys::{self, CustomScan, CustomScanState, EState};

use crate::pg::node::{List, Node};
use crate::pg::relation::Relation;

#[derive(Clone, Copy)]
pub(crate) struct ScanNode<'q>(pub(super) *mut CustomScanState, PhantomData<&'q ()>);

impl<'q> ScanNode<'q> {
    /// # Safety
    /// The node must be initialized, scan a heap, and last for `'q`. What is made from it may be
    /// used only while the executor waits for one of the node's callbacks.
    pub(crate) unsafe fn at(node: *mut CustomScanState) -> Self {
        Self(node, PhantomData)
    }

    pub(super) fn plan(self) -> &'q CustomScan {
        // SAFETY: a node's plan has its type, and does not change.
        unsafe { &*(*self.0).ss.ps.plan.cast() }
    }

    pub(super) fn query(self) -> *mut EState {
        // SAFETY: the node is initialized.
        unsafe { (*self.0).ss.ps.state }
    }

    #[inline]
    pub(crate) fn table(self) -> Relation<'q> {
        // SAFETY: the executor keeps the table open until the query ends.
        unsafe { Relation::at((*self.0).ss.ss_currentRelation) }
    }

    /// The table's place in the range table.
    pub(crate) fn table_number(self) -> u32 {
        self.plan().scan.scanrelid
    }

    /// The expression that the planner was given to carry beside the outputs.
    pub(crate) fn payload(self) -> Node<'q> {
        // SAFETY: the scan list is a list of target entries.
        unsafe { List::at(self.plan().custom_scan_tlist) }.targets().last().expect("it has one")
    }

    /// The bytes that the planner was given to carry.
    pub(crate) fn private(self) -> &'q [u8] {
        // SAFETY: the list has one node.
        let node = unsafe { List::at(self.plan().custom_private) }.iter().next();
        node.and_then(|node| node.as_constant()?.inline()).expect("the plan carries bytes")
    }

    /// Opens an index of the table's. PostgreSQL refuses to drop or rebuild it until
    /// [`close_index`](Self::close_index), or the transaction's abort.
    pub(crate) fn open_index(self, index: pg_sys::Oid) -> Relation<'q> {
        let lock = pg_sys::AccessShareLock as pg_sys::LOCKMODE;
        // SAFETY: an index that does not exist raises an error. It is closed only by an unsafe call.
        unsafe { Relation::at(server!(index_open(index, lock))) }
    }

    /// # Safety
    /// The index must come from [`open_index`](Self::open_index), and never be used again.
    pub(crate) unsafe fn close_index(self, index: Relation<'q>) {
        // SAFETY: it was opened once, and this is its last use.
        unsafe { server!(index_close(index.as_ptr(), pg_sys::NoLock as pg_sys::LOCKMODE)) }
    }

    pub(in crate::pg) fn snapshot(self) -> pg_sys::Snapshot {
        // SAFETY: a node belongs to a query.
        unsafe { (*self.query()).es_snapshot }
    }

    /// Whether the query may leave an all-visible page unread.
    pub(crate) fn trusts_visibility_map(self) -> bool {
        // SAFETY: a query's snapshot is valid while it runs.
        let kind = unsafe { (*self.snapshot()).snapshot_type };
        kind == pg_sys::SnapshotType::SNAPSHOT_MVCC && crate::pg::session::trusts_visibility_map()
    }

    /// Whether the query's snapshot was taken during recovery.
    pub(crate) fn is_on_standby(self) -> bool {
        // SAFETY: a query's snapshot is valid while it runs.
        unsafe { (*self.snapshot()).takenDuringRecovery }
    }

    /// Runs `work` in the memory context that lasts as long as the query.
    pub(crate) fn in_query_memory<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: both contexts outlive the call. After an error, whoever catches it switches.
        unsafe {
            let callers = pg_sys::MemoryContextSwitchTo((*self.query()).es_query_cxt);
            let result = work();
            pg_sys::MemoryContextSwitchTo(callers);
            result
        }
    }

    /// Frees what calls to PostgreSQL have left in the memory for the next row. The scan keeps
    /// nothing there until it makes that row.
    #[inline]
    pub(crate) fn free_scratch(self) {
        // SAFETY: the node has an expression context. Safe code cannot follow a datum's pointer.
        unsafe {
            let scratch = (*(*self.0).ss.ps.ps_ExprContext).ecxt_per_tuple_memory;
            if !(*scratch).isReset {
                server!(MemoryContextReset(scratch));
            }
        }
    }

    /// Adds to EXPLAIN's "Rows Removed by Filter".
    pub(crate) fn count_removed(self, rows: u64) {
        // SAFETY: the instrumentation, if there is any, is this node's.
        if let Some(instrument) = unsafe { (*self.0).ss.ps.instrument.as_mut() } {
            instrument.nfiltered1 += rows as f64;
        }
    }
}
