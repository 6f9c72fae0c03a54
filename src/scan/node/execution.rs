//! One process's part in one scan: filling the pipeline, and handing its groups on.

use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use pgrx::pg_sys::{self, CustomScan, CustomScanState, Datum, ParallelTableScanDesc};

use crate::index::Index;
use crate::pg::node::{self, List, Node};
use crate::pg::{Compiler, HeapScan, OpenRelation, Relation};
use crate::scan::job::Job;
use crate::scan::private::{Guide, Private};
use crate::scan::run::{Pipeline, Ranges, Shared};

/// The start of a parallel scan's shared memory. The table's own description of a scan follows.
#[repr(C)]
pub(super) struct Coordination {
    pub shared: Shared,
    pub table: [u64; 0],
}

/// It lives as long as its query's memory, so nothing in it may need PostgreSQL to be dropped.
pub(super) struct Execution<'q> {
    node: *mut CustomScanState,
    table: Relation<'q>,
    pipeline: Pipeline<'q>,
    pub conditions: Vec<Node<'q>>,
    pub guide: Option<Guide>,
    /// Open from the executor's start to its end, which makes PostgreSQL refuse to drop it. After
    /// an error, the transaction's abort closes it.
    index: ManuallyDrop<Option<OpenRelation>>,
    /// Null unless the scan is shared.
    pub coordination: *mut Coordination,
    /// For a scan that is not shared. It also collects the counts of those that were.
    pub own: Shared,
    scan: Option<HeapScan>,
    /// Whether `scan` has pages left.
    is_scanning: bool,
    ranges: Option<Ranges>,
    /// The groups that are being handed on.
    ready: std::ops::Range<usize>,
    phase: Phase,
}

#[derive(PartialEq)]
enum Phase {
    Fresh,
    Reading,
    Done,
}

impl<'q> Execution<'q> {
    /// # Safety
    /// The node must be a sketch scan that is being initialized, and last for `'q`.
    pub unsafe fn new(node: *mut CustomScanState) -> Self {
        // SAFETY: by the caller's word. The plan is as `plan` made it.
        let (table, private, mut outputs, compiler) = unsafe {
            let plan = &*(*node).ss.ps.plan.cast::<CustomScan>();
            let table = Relation::at((*node).ss.ss_currentRelation);
            let outputs: Vec<_> = List::at(plan.custom_scan_tlist).targets().collect();
            let private = Private::from_integers(&node::integers(plan.custom_private));
            (table, private, outputs, Compiler::new(node.cast(), table))
        };
        let conditions = outputs.split_off(private.outputs);
        let job = Job::new(conditions, outputs, &private.functions);
        // The planner has locked it, unless the plan is a cached one.
        let open = |guide: Guide| OpenRelation::open(guide.index, pg_sys::AccessShareLock);
        Self {
            index: ManuallyDrop::new(private.guide.map(open)),
            node,
            table,
            pipeline: Pipeline::new(&job, &compiler),
            conditions: job.conditions,
            guide: private.guide,
            coordination: ptr::null_mut(),
            own: Shared::default(),
            scan: None,
            is_scanning: false,
            ranges: None,
            ready: 0..0,
            phase: Phase::Fresh,
        }
    }

    /// Gives `put` the next row's datums, in the current memory context. Says whether there was one.
    pub fn next_row(&mut self, put: impl FnMut(usize, Option<Datum>)) -> bool {
        loop {
            if let Some(group) = self.ready.next() {
                self.pipeline.take(group, put);
                return true;
            } else if self.phase == Phase::Done {
                // Other partitions may come next.
                self.pipeline.reset();
                return false;
            }
            self.pipeline.clear();
            self.fill();
            self.ready = 0..self.pipeline.groups();
        }
    }

    /// Reads until the groups fill `work_mem`, or the table ends.
    fn fill(&mut self) {
        // SAFETY: a backend has one thread, and the node has an expression context.
        let (limit, scratch) = unsafe {
            (
                pg_sys::work_mem as usize * 1024,
                (*(*self.node).ss.ps.ps_ExprContext).ecxt_per_tuple_memory,
            )
        };
        // SAFETY: only `end` closes the index, and that does not run during this call.
        let open = self.index.as_ref().map(|open| unsafe { Relation::at(open.get().as_ptr()) });
        let index = open.map(|open| Index::new(open, self.table));
        if self.phase == Phase::Fresh {
            self.start(index.as_ref());
        }
        while !self.pipeline.is_full(limit) {
            let scan = self.scan.as_mut().filter(|_| self.is_scanning);
            if let Some(page) = scan.and_then(HeapScan::next_page) {
                self.pipeline.add_page(&page);
            } else if !self.advance(index.as_ref()) {
                self.stop();
                self.phase = Phase::Done;
                break;
            }
            // SAFETY: nothing in it is used again. The index is described in Rust's memory.
            unsafe {
                if !(*scratch).isReset {
                    server!(MemoryContextReset(scratch));
                }
            }
        }
        // SAFETY: the instrumentation, if there is any, is this node's.
        if let Some(instrument) = unsafe { (*self.node).ss.ps.instrument.as_mut() } {
            instrument.nfiltered1 += std::mem::take(&mut self.pipeline.removed) as f64;
        }
    }

    fn start(&mut self, index: Option<&Index<'_>>) {
        self.phase = Phase::Reading;
        let Some((guide, index)) = self.guide.zip(index) else {
            // SAFETY: the table's description follows ours, if the scan is shared.
            let shared = unsafe { self.coordination.as_mut() }.map(|all| all.table.as_mut_ptr());
            self.scan = Some(self.begin_scan(shared.unwrap_or(ptr::null_mut()).cast()));
            self.is_scanning = true;
            return;
        };
        // SAFETY: a query has a snapshot.
        let (is_usable, is_on_standby) = unsafe {
            let snapshot = (*(*self.node).ss.ps.state).es_snapshot;
            (crate::pg::trusts_visibility_map(snapshot), (*snapshot).takenDuringRecovery)
        };
        if !is_usable {
            // Even an empty table must get its predicate lock.
            self.scan = Some(self.begin_scan(ptr::null_mut()));
        }
        self.own.next.store(0, Relaxed);
        self.ranges = Some(Ranges::new(
            Some(index).filter(|_| is_usable),
            &mut self.pipeline,
            (self.table.blocks(), guide.pages_per_range),
            guide.may_merge,
            !self.coordination.is_null(),
            is_on_standby,
        ));
    }

    fn begin_scan(&self, shared: ParallelTableScanDesc) -> HeapScan {
        // SAFETY: the planner chose a heap. All of these last until the node is stopped.
        unsafe {
            let query = &*(*self.node).ss.ps.state;
            HeapScan::begin(self.table, query.es_snapshot, shared, query.es_query_cxt)
        }
    }

    /// Takes a step through the index's ranges, and says whether there was one.
    fn advance(&mut self, index: Option<&Index<'_>>) -> bool {
        self.is_scanning = false;
        let Some((ranges, index)) = self.ranges.as_mut().zip(index) else { return false };
        // SAFETY: the shared memory stays while the node runs.
        let shared = unsafe { self.coordination.as_ref() }.map_or(&self.own, |all| &all.shared);
        let Some(blocks) = ranges.advance(index, &mut self.pipeline, shared) else { return false };
        if !blocks.is_empty() {
            let scan = self.scan.take().unwrap_or_else(|| self.begin_scan(ptr::null_mut()));
            self.is_scanning = self.scan.insert(scan).restrict(blocks);
        }
        true
    }

    /// Lets go of the table.
    pub fn stop(&mut self) {
        (self.ranges, self.is_scanning) = (None, false);
        if let Some(scan) = self.scan.take() {
            scan.end();
        }
    }

    /// Lets go of the table and the index, for good.
    pub fn end(&mut self) {
        self.stop();
        *self.index = None;
    }

    pub fn restart(&mut self) {
        self.stop();
        self.pipeline.reset();
        (self.ready, self.phase) = (0..0, Phase::Fresh);
    }

    /// Takes over the counts in shared memory, before that is used again or freed.
    pub fn collect(&mut self) {
        // SAFETY: the shared memory is still there.
        if let Some(Coordination { shared, .. }) = unsafe { self.coordination.as_ref() } {
            for ((_, own), (_, all)) in self.own.counts().into_iter().zip(shared.counts()) {
                own.fetch_add(all.swap(0, Relaxed), Relaxed);
            }
        }
    }
}
