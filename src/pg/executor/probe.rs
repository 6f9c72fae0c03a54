//! A look into the index behind a bitmap, to see how much it would find before that is built.

use std::ptr;

use pgrx::pg_sys::{self, BitmapIndexScanState, BlockNumber, IndexScanDesc};

use super::node::ScanNode;
use super::subplan::Subplan;

/// A scan of that index alone. After an error it is left to the transaction's abort.
pub(crate) struct IndexProbe<'q>(ScanNode<'q>, IndexScanDesc);

impl<'q> IndexProbe<'q> {
    /// `None` unless the plan scans one index that can give its rows one at a time, as a btree can.
    pub(crate) fn begin(plan: &mut Subplan<'q>) -> Option<Self> {
        let (node, state) = (plan.parent, plan.state.cast::<BitmapIndexScanState>());
        // SAFETY: the tag says what the node is, and such a node has its index open.
        let is_simple = unsafe {
            (*plan.state).type_ == pg_sys::NodeTag::T_BitmapIndexScanState
                && (*state).biss_NumArrayKeys == 0
                && (*(*(*state).biss_RelationDesc).rd_indam).amgettuple.is_some()
        };
        is_simple.then_some(())?;
        // A rescan works out the keys that depend on parameters.
        plan.has_run = true;
        plan.rewind();
        // SAFETY: the keys are those of this index, and stay until the plan is rescanned. They
        // are only read, and the plan is not rescanned while a probe is open.
        let scan = node.in_query_memory(|| unsafe {
            let (table, index) = (node.table().as_ptr(), (*state).biss_RelationDesc);
            let (keys, count) = ((*state).biss_ScanKeys, (*state).biss_NumScanKeys);
            #[cfg(not(feature = "pg18"))]
            let scan = server!(index_beginscan(table, index, node.snapshot(), count, 0));
            #[cfg(feature = "pg18")]
            let scan =
                server!(index_beginscan(table, index, node.snapshot(), ptr::null_mut(), count, 0));
            server!(index_rescan(scan, keys, count, ptr::null_mut(), 0));
            scan
        });
        Some(Self(node, scan))
    }

    /// The table's page of the next row.
    #[inline]
    pub(crate) fn next_block(&mut self) -> Option<BlockNumber> {
        let forward = pg_sys::ScanDirection::ForwardScanDirection;
        // SAFETY: the scan is open, and a place that is not null lasts until the next call.
        self.0.in_query_memory(|| unsafe {
            let place = server!(index_getnext_tid(self.1, forward)).as_ref()?;
            Some(pgrx::itemptr::item_pointer_get_block_number_no_check(*place))
        })
    }

    pub(crate) fn end(self) {
        // SAFETY: the scan is not used again.
        unsafe { server!(index_endscan(self.1)) }
    }
}
