//! The functions that the executor calls. Each gets the node that `create` made.

use std::ffi::{CStr, c_void};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use pgrx::pg_sys::{self, CustomExecMethods, CustomScan, CustomScanMethods, CustomScanState};
use pgrx::pg_sys::{EState, ExplainState, ParallelContext, TupleTableSlot};

use super::execution::{Coordination, Execution};
use crate::pg::node::Static;
use crate::pg::{entry, guarded};
use crate::scan::run::Shared;

pub(in crate::scan) const NAME: &CStr = c"SketchScan";

static SCAN: Static<CustomScanMethods> =
    Static(CustomScanMethods { CustomName: NAME.as_ptr(), CreateCustomScanState: Some(create) });

static EXECUTION: Static<CustomExecMethods> = Static(CustomExecMethods {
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

pub(in crate::scan) fn scan_methods() -> *const CustomScanMethods {
    &SCAN.0
}

/// A parallel worker finds the methods by their name.
pub(in crate::scan) fn register() {
    // SAFETY: they are static.
    unsafe { server!(RegisterCustomScanMethods(scan_methods())) }
}

#[repr(C)]
struct State {
    node: CustomScanState,
    execution: Option<Box<Execution<'static>>>,
    /// Drops `execution` with the query's memory, even after an error.
    cleanup: pg_sys::MemoryContextCallback,
}

/// Runs a callback's body.
///
/// # Safety
/// The node must be one that `begin` has seen, and the caller must hold nothing to drop.
unsafe fn with<T>(node: *mut CustomScanState, body: impl FnOnce(&mut Execution<'_>) -> T) -> T {
    // SAFETY: by the caller's word. No callback runs within another of the same node.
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

unsafe extern "C-unwind" fn begin(node: *mut CustomScanState, query: *mut EState, _flags: i32) {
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
            (*state).execution = Some(Box::new(Execution::new(node)));
        });
    }
}

unsafe extern "C-unwind" fn execute(node: *mut CustomScanState) -> *mut TupleTableSlot {
    // SAFETY: the scan slot is virtual, with a column for each output and then each condition. Its
    // datums are in the memory for one tuple, which is emptied at the next call.
    unsafe {
        with(node, |execution| {
            pgrx::check_for_interrupts!();
            let (slot, context) = ((*node).ss.ss_ScanTupleSlot, (*node).ss.ps.ps_ExprContext);
            server!(MemoryContextReset((*context).ecxt_per_tuple_memory));
            server!(ExecStoreAllNullTuple(slot));
            let callers = pg_sys::MemoryContextSwitchTo((*context).ecxt_per_tuple_memory);
            let found = execution.next_row(|position, datum| {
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
    // SAFETY: by the caller's word. It only picks columns, so it needs no memory of its own.
    unsafe {
        let (state, context) = (&raw mut (*projection).pi_state, (*projection).pi_exprContext);
        let (slot, mut is_null) = (server!(ExecStoreAllNullTuple((*state).resultslot)), false);
        let evaluate = (*state).evalfunc.expect("a projection has a function");
        guarded(|| evaluate(state, context, &raw mut is_null));
        slot
    }
}

unsafe extern "C-unwind" fn end(node: *mut CustomScanState) {
    // SAFETY: it is our node.
    unsafe { with(node, |execution| execution.end()) }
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
        size_of::<Coordination>() + entry(|| server!(table_parallelscan_estimate(table, snapshot)))
    }
}

unsafe extern "C-unwind" fn initialize_shared(
    node: *mut CustomScanState,
    _: *mut ParallelContext,
    memory: *mut c_void,
) {
    let all = memory.cast::<Coordination>();
    // SAFETY: the memory has the size that was estimated.
    unsafe {
        with(node, |execution| {
            let (table, snapshot) =
                ((*node).ss.ss_currentRelation, (*(*node).ss.ps.state).es_snapshot);
            (&raw mut (*all).shared).write(Shared::default());
            server!(table_parallelscan_initialize(table, (&raw mut (*all).table).cast(), snapshot));
            execution.coordination = all;
        });
    }
}

unsafe extern "C-unwind" fn reinitialize_shared(
    node: *mut CustomScanState,
    _: *mut ParallelContext,
    memory: *mut c_void,
) {
    let all = memory.cast::<Coordination>();
    // SAFETY: the memory was initialized, no worker is running, and the table is a heap.
    unsafe {
        with(node, |execution| {
            (*all).shared.next.store(0, Relaxed);
            let table = (*node).ss.ss_currentRelation;
            server!(table_block_parallelscan_reinitialize(table, (&raw mut (*all).table).cast()));
            execution.coordination = all;
        });
    }
}

unsafe extern "C-unwind" fn initialize_worker(
    node: *mut CustomScanState,
    _: *mut pg_sys::shm_toc,
    memory: *mut c_void,
) {
    // SAFETY: it is our node, and the leader has initialized the memory.
    unsafe { with(node, |execution| execution.coordination = memory.cast()) }
}

/// Comes before the shared memory is freed.
unsafe extern "C-unwind" fn shut_down(node: *mut CustomScanState) {
    // SAFETY: it is our node. A worker leaves the counts to its leader.
    unsafe {
        with(node, |execution| {
            if pg_sys::ParallelWorkerNumber < 0 {
                execution.collect();
                execution.coordination = ptr::null_mut();
            }
        });
    }
}

unsafe extern "C-unwind" fn explain(
    node: *mut CustomScanState,
    ancestors: *mut pg_sys::List,
    out: *mut ExplainState,
) {
    // SAFETY: it is our node.
    unsafe { with(node, |execution| super::explain::explain(node, execution, ancestors, out)) }
}
