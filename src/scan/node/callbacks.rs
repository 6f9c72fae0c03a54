//! The functions that the executor calls. Each gets the node that `create` made.

use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use pgrx::pg_sys::{self, CustomExecMethods, CustomScan, CustomScanMethods, CustomScanState};
use pgrx::pg_sys::{EState, ExplainState, ParallelContext, TupleTableSlot};

use super::execution::{Execution, Parallel};
use crate::pg::executor::{Explain, ScanNode};
use crate::pg::node::Methods;
use crate::pg::{SharedTable, entry, fallible, guarded};
use crate::scan::run::Shared;

pub(in crate::scan) const NAME: &CStr = c"SketchScan";

static SCAN: Methods<CustomScanMethods> =
    Methods(CustomScanMethods { CustomName: NAME.as_ptr(), CreateCustomScanState: Some(create) });

static EXECUTION: Methods<CustomExecMethods> = Methods(CustomExecMethods {
    CustomName: NAME.as_ptr(),
    BeginCustomScan: Some(begin),
    ExecCustomScan: Some(execute),
    EndCustomScan: Some(end),
    ReScanCustomScan: Some(rescan),
    MarkPosCustomScan: None,
    RestrPosCustomScan: None,
    EstimateDSMCustomScan: Some(estimate_shared),
    InitializeDSMCustomScan: Some(initialize_shared),
    ReInitializeDSMCustomScan: Some(reinitialize_shared),
    InitializeWorkerCustomScan: Some(initialize_worker),
    ShutdownCustomScan: Some(shut_down),
    ExplainCustomScan: Some(explain),
});

pub(in crate::scan) fn scan_methods() -> &'static CustomScanMethods {
    &SCAN.0
}

/// A parallel worker finds the methods by their name.
pub(in crate::scan) fn register() {
    // SAFETY: they are static.
    unsafe { server!(RegisterCustomScanMethods(&raw const SCAN.0)) }
}

/// The start of a scan's shared memory. If the table's pages are shared too, PostgreSQL's own
/// description of a parallel scan follows.
#[repr(C)]
struct SharedMemory {
    shared: Shared,
    table: [u64; 0],
}

#[repr(C)]
struct State {
    node: CustomScanState,
    /// Its lifetime is really that of the query's memory, which this state is in.
    execution: Option<Box<Execution<'static>>>,
    /// The node's real plan, while it is shown one that asks for shared memory.
    plan: *mut pg_sys::Plan,
    /// Drops `execution` with the query's memory, even after an error.
    cleanup: pg_sys::MemoryContextCallback,
}

/// Runs a callback's body.
///
/// # Safety
/// The node must be one that `begin` has seen, and the caller must hold nothing to drop.
unsafe fn with<T>(
    node: *mut CustomScanState,
    body: impl FnOnce(&mut Execution<'static>) -> T,
) -> T {
    // SAFETY: the node is a `State`. No callback runs within another of the same node, so nothing
    // else refers to the execution.
    unsafe {
        entry(|| body((*node.cast::<State>()).execution.as_mut().expect("the node has begun")))
    }
}

unsafe extern "C-unwind" fn create(_: *mut CustomScan) -> *mut pg_sys::Node {
    // SAFETY: zeros are a state that has not begun.
    unsafe {
        let state = entry(|| server!(palloc0(size_of::<State>()))).cast::<State>();
        (*state).node.ss.ps.type_ = pg_sys::NodeTag::T_CustomScanState;
        (*state).node.methods = &EXECUTION.0;
        state.cast()
    }
}

unsafe extern "C-unwind" fn begin(node: *mut CustomScanState, query: *mut EState, flags: i32) {
    unsafe extern "C-unwind" fn clean_up(state: *mut c_void) {
        // SAFETY: the state is in the context that is about to be freed.
        unsafe { (*state.cast::<State>()).execution = None };
    }
    let state = node.cast::<State>();
    // SAFETY: the node, and all that the execution borrows, last as the query's memory does.
    unsafe {
        entry(|| {
            (*state).cleanup.func = Some(clean_up);
            (*state).cleanup.arg = state.cast();
            let cleanup = &raw mut (*state).cleanup;
            server!(MemoryContextRegisterResetCallback((*query).es_query_cxt, cleanup));
            let execution = Execution::begin(ScanNode::at(node), flags);
            fallible::require_headroom();
            (*state).execution = Some(Box::new(execution));
            ask_for_shared_memory(state, query, flags);
        });
    }
}

/// A scan that runs whole in a worker needs shared memory only for the counts of EXPLAIN ANALYZE.
/// But PostgreSQL gives none unless the plan is parallel-aware, and then calls it "Parallel". So
/// the node has such a copy of its plan while it runs.
///
/// # Safety
/// These must be the arguments of `begin`.
unsafe fn ask_for_shared_memory(state: *mut State, query: *mut EState, flags: i32) {
    // SAFETY: the node's plan is a custom scan, and the copy is in the query's memory. The leader
    // and its workers all come to the same answer here.
    unsafe {
        let plan = (*state).node.ss.ps.plan;
        let is_parallel =
            (*(*query).es_plannedstmt).parallelModeNeeded || pg_sys::ParallelWorkerNumber >= 0;
        let is_counted =
            (*query).es_instrument != 0 && flags as u32 & pg_sys::EXEC_FLAG_EXPLAIN_ONLY == 0;
        if is_parallel && is_counted && !(*plan).parallel_aware {
            let copy = server!(palloc(size_of::<CustomScan>())).cast::<CustomScan>();
            copy.copy_from_nonoverlapping(plan.cast(), 1);
            (*copy).scan.plan.parallel_aware = true;
            ((*state).plan, (*state).node.ss.ps.plan) = (plan, copy.cast());
        }
    }
}

unsafe extern "C-unwind" fn execute(node: *mut CustomScanState) -> *mut TupleTableSlot {
    // SAFETY: the scan slot is virtual, with a column for each output and one for the payload. Its
    // datums are in the memory for one tuple, which is emptied at the next call.
    unsafe {
        with(node, |execution| {
            pgrx::check_for_interrupts!();
            let (slot, context) = ((*node).ss.ss_ScanTupleSlot, (*node).ss.ps.ps_ExprContext);
            server!(MemoryContextReset((*context).ecxt_per_tuple_memory));
            server!(ExecStoreAllNullTuple(slot));
            let callers = pg_sys::MemoryContextSwitchTo((*context).ecxt_per_tuple_memory);
            let found = execution.next_row(&mut |position, datum| {
                assert!(position < (*slot).tts_nvalid as usize);
                *(*slot).tts_isnull.add(position) = datum.is_none();
                *(*slot).tts_values.add(position) = datum.unwrap_or(pg_sys::Datum::null());
            });
            pg_sys::MemoryContextSwitchTo(callers);
            (*context).ecxt_scantuple = slot;
            match (*node).ss.ps.ps_ProjInfo {
                _ if !found => ptr::null_mut(),
                projection if projection.is_null() => slot,
                projection => project(projection),
            }
        })
    }
}

/// PostgreSQL's `ExecProject`, which is inline there.
///
/// # Safety
/// The projection's input must be in place.
unsafe fn project(projection: *mut pg_sys::ProjectionInfo) -> *mut TupleTableSlot {
    // SAFETY: the scan slot is filled. The projection only picks columns, so it needs no memory of its own.
    unsafe {
        let (state, context) = (&raw mut (*projection).pi_state, (*projection).pi_exprContext);
        let (slot, mut is_null) = (server!(ExecStoreAllNullTuple((*state).resultslot)), false);
        let evaluate = (*state).evalfunc.expect("a projection has a function");
        guarded(|| evaluate(state, context, &raw mut is_null));
        slot
    }
}

unsafe extern "C-unwind" fn end(node: *mut CustomScanState) {
    // SAFETY: it is our node. With the execution goes every other use of the index.
    unsafe {
        entry(|| {
            let execution = (*node.cast::<State>()).execution.take();
            if let Some(index) = execution.and_then(|execution| execution.end()) {
                ScanNode::at(node).close_index(index);
            }
        });
    }
}

unsafe extern "C-unwind" fn rescan(node: *mut CustomScanState) {
    // SAFETY: it is our node.
    unsafe { with(node, |execution| execution.restart()) }
}

unsafe extern "C-unwind" fn estimate_shared(
    node: *mut CustomScanState,
    _: *mut ParallelContext,
) -> usize {
    // SAFETY: it is our node, with its table open.
    unsafe {
        let (table, snapshot) = ((*node).ss.ss_currentRelation, (*(*node).ss.ps.state).es_snapshot);
        size_of::<SharedMemory>() + entry(|| server!(table_parallelscan_estimate(table, snapshot)))
    }
}

/// # Safety
/// The memory must be initialized. PostgreSQL keeps it mapped until it has shut the node down in
/// the leader, which detaches it, and until a worker's node has ended.
unsafe fn attach(execution: &mut Execution<'_>, memory: *mut c_void) {
    let memory = memory.cast::<SharedMemory>();
    // SAFETY: the counts are atomic, and the table's description follows them.
    let (shared, table) =
        unsafe { (&(*memory).shared, SharedTable::at((&raw mut (*memory).table).cast())) };
    execution.attach(Parallel { shared, table: execution.is_shared.then_some(table) });
}

unsafe extern "C-unwind" fn initialize_shared(
    node: *mut CustomScanState,
    _: *mut ParallelContext,
    memory: *mut c_void,
) {
    let all = memory.cast::<SharedMemory>();
    // SAFETY: the memory has the size that was estimated.
    unsafe {
        with(node, |execution| {
            let (table, snapshot) =
                ((*node).ss.ss_currentRelation, (*(*node).ss.ps.state).es_snapshot);
            (&raw mut (*all).shared).write(Shared::default());
            server!(table_parallelscan_initialize(table, (&raw mut (*all).table).cast(), snapshot));
            attach(execution, memory);
        });
    }
}

unsafe extern "C-unwind" fn reinitialize_shared(
    node: *mut CustomScanState,
    _: *mut ParallelContext,
    memory: *mut c_void,
) {
    let all = memory.cast::<SharedMemory>();
    // SAFETY: the memory was initialized, no worker is running, and the table is a heap.
    unsafe {
        with(node, |execution| {
            attach(execution, memory);
            (*all).shared.next_range.store(0, Relaxed);
            let table = (*node).ss.ss_currentRelation;
            server!(table_block_parallelscan_reinitialize(table, (&raw mut (*all).table).cast()));
        });
    }
}

unsafe extern "C-unwind" fn initialize_worker(
    node: *mut CustomScanState,
    _: *mut pg_sys::shm_toc,
    memory: *mut c_void,
) {
    // SAFETY: it is our node, and the leader has initialized the memory.
    unsafe { with(node, |execution| attach(execution, memory)) }
}

/// Comes when the query has run, before the shared memory is freed.
unsafe extern "C-unwind" fn shut_down(node: *mut CustomScanState) {
    let state = node.cast::<State>();
    // SAFETY: it is our node. A worker leaves the counts to its leader.
    unsafe {
        if !(*state).plan.is_null() {
            (*node).ss.ps.plan = (*state).plan;
        }
        if pg_sys::ParallelWorkerNumber < 0 {
            with(node, Execution::detach);
        }
    }
}

unsafe extern "C-unwind" fn explain(
    node: *mut CustomScanState,
    ancestors: *mut pg_sys::List,
    out: *mut ExplainState,
) {
    // SAFETY: these are the callback's arguments.
    unsafe {
        with(node, |execution| {
            super::explain::explain(execution, &Explain::new(ScanNode::at(node), ancestors, out))
        });
    }
}
