//! Cached plans that must follow something of which PostgreSQL's plan cache knows nothing.
//!
//! The plan cache has no hook. So such a plan carries its statement and a *key*: a number that
//! stands for the circumstances that it was made for. When the plan starts, a hook in the executor
//! compares that with the key of the moment, and plans the statement again if they differ.

use std::ffi::c_int;
use std::ptr;
use std::sync::OnceLock;

use pgrx::pg_guard;
use pgrx::pg_sys::SysCacheIdentifier::{AUTHMEMROLEMEM, AUTHOID, DATABASEOID, PROCOID};
use pgrx::pg_sys::{self, Const, Datum, NodeTag, PlanInvalItem, PlannedStmt, Query, QueryDesc};

use super::planned::Plan;
use super::unplanned::Statement;
use crate::pg::error::guard::entry;
use crate::pg::node::{self, List, Node};

unsafe extern "C-unwind" {
    // Without pgrx's guard, which would raise an error anew and lose its context and other fields.
    fn standard_ExecutorStart(description: *mut QueryDesc, flags: c_int);
}

/// Plans with a key depend on a made-up function with this hash. That tells them from other plans,
/// and lets us discard them alone.
const MARK: u32 = u32::from_be_bytes(*b"udds");

static EARLIER: OnceLock<pg_sys::ExecutorStart_hook_type> = OnceLock::new();
static CURRENT_KEY: OnceLock<fn() -> u64> = OnceLock::new();

/// From now on, a plan with a key runs only while `current_key` gives that key. It is also discarded
/// when any function, role or database changes.
pub(crate) fn check_plan_keys(current_key: fn() -> u64) {
    CURRENT_KEY.get_or_init(|| current_key);
    // SAFETY: a backend has one thread, and the callbacks are static. Plans may be marked as stale
    // at any time.
    EARLIER.get_or_init(|| unsafe {
        for cache in [PROCOID, AUTHOID, AUTHMEMROLEMEM, DATABASEOID] {
            pg_sys::CacheRegisterSyscacheCallback(cache as c_int, Some(changed), Datum::null());
        }
        // The plans from before have no mark.
        pg_sys::ResetPlanCache();
        (&raw mut pg_sys::ExecutorStart_hook).replace(Some(start))
    });
}

impl<'p> Plan<'p> {
    /// Gives the plan a key, and a copy of the statement that it was made from.
    ///
    /// They must be copied and freed with the plan, which has no field for an extension's data. But
    /// the planner empties `securityQuals`, and nothing reads that afterwards.
    pub(crate) fn set_key(&mut self, key: u64, source: Statement<'p>) {
        let [options, key] = [Node::integer(self.options), Node::constant(pg_sys::INT8OID, key)];
        let parts = [source.into_raw().cast(), options.as_ptr(), key.as_ptr()];
        let mark = PlanInvalItem {
            type_: NodeTag::T_PlanInvalItem,
            cacheId: PROCOID as c_int,
            hashValue: MARK,
        };
        // SAFETY: the plan is ours to change, and each list gets the kind of item that it holds.
        unsafe {
            let plan = self.pointer;
            let mut entries = node::pointers::<pg_sys::RangeTblEntry>((*plan).rtable);
            let Some(first) = entries.next() else { return };
            (*first).securityQuals = List::make(parts);
            let mark = Node::allocate(mark).as_ptr().cast();
            (*plan).invalItems = server!(lappend((*plan).invalItems, mark));
        }
    }
}

/// What [`Plan::set_key`] put in a plan.
struct Source<'a> {
    statement: Node<'a>,
    options: c_int,
    key: u64,
}

impl<'a> Source<'a> {
    /// # Safety
    /// `plan` must be a whole plan.
    unsafe fn read_from(plan: &'a PlannedStmt) -> Option<Self> {
        // SAFETY: in a whole plan these are lists of nodes, which the executor does not change.
        let [items, tables] = [plan.invalItems, plan.rtable].map(|list| unsafe { List::at(list) });
        items.iter().filter_map(Node::as_a::<PlanInvalItem>).find(|item| item.hashValue == MARK)?;
        let first: &pg_sys::RangeTblEntry = tables.iter().next()?.as_a()?;
        // SAFETY: this is a list of nodes too, whoever has filled it.
        let mut parts = unsafe { List::at(first.securityQuals) }.iter();
        let statement = parts.next().filter(|query| query.as_a::<Query>().is_some())?;
        let mut bits = || Some(parts.next()?.as_a::<Const>()?.constvalue.value());
        Some(Self { statement, options: bits()? as c_int, key: bits()? as u64 })
    }
}

/// Marks the session's plans that have a key as stale.
fn discard() {
    // SAFETY: the callbacks only mark things as stale, which may be done at any time.
    unsafe { server!(CallSyscacheCallbacks(PROCOID as c_int, MARK)) };
}

#[pg_guard]
unsafe extern "C-unwind" fn changed(_argument: Datum, cache: c_int, hash: u32) {
    if (cache, hash) != (PROCOID as c_int, MARK) {
        discard();
    }
}

/// Errors jump through this frame, so it must own nothing and never panic.
unsafe extern "C-unwind" fn start(description: *mut QueryDesc, flags: c_int) {
    let next = EARLIER.get().copied().flatten().unwrap_or(standard_ExecutorStart);
    // SAFETY: these are the executor's arguments.
    unsafe {
        if !(*(*description).plannedstmt).invalItems.is_null() {
            entry(|| replan_if_stale(&mut *description, flags));
        }
        next(description, flags);
    }
}

/// Gives this execution a new plan if its own was made for another key.
///
/// # Safety
/// The executor must be about to start with these arguments. The statement's tables are then
/// locked, and the current memory context outlives the execution.
unsafe fn replan_if_stale(description: &mut QueryDesc, flags: c_int) {
    // SAFETY: the executor is only ever started with a whole plan.
    let Some(source) = (unsafe { Source::read_from(&*description.plannedstmt) }) else { return };
    if CURRENT_KEY.get().is_some_and(|current_key| current_key() == source.key) {
        return;
    }
    discard();
    // A cursor may have been allowed to go backward only because its old plan could.
    let backward = flags & pg_sys::EXEC_FLAG_BACKWARD as c_int != 0;
    let options = source.options | if backward { pg_sys::CURSOR_OPT_SCROLL as c_int } else { 0 };
    let query = source.statement.copy().as_ptr().cast();
    // SAFETY: the statement's tables are locked, and the planner changes only the copy.
    description.plannedstmt =
        unsafe { server!(pg_plan_query(query, description.sourceText, options, ptr::null_mut())) };
}
