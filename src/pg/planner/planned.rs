//! A plan that has just been made.

use std::ffi::c_int;
use std::marker::PhantomData;

use pgrx::pg_sys::{self, Oid, PlannedStmt, RTEKind, RangeTblEntry};

use crate::pg::node::List;

pub(crate) struct Plan<'p> {
    pub(super) pointer: *mut PlannedStmt,
    /// The cursor options that it was planned with.
    pub(super) options: c_int,
    owned: PhantomData<&'p mut PlannedStmt>,
}

impl Plan<'_> {
    /// # Safety
    /// The planner must have just returned the plan, so that its tables are locked and nothing else
    /// refers to it.
    pub(super) unsafe fn at(pointer: *mut PlannedStmt, options: c_int) -> Self {
        Self { pointer, options, owned: PhantomData }
    }

    pub(super) fn into_raw(self) -> *mut PlannedStmt {
        self.pointer
    }

    /// The foreign tables in its range table.
    pub(crate) fn foreign_tables(&self) -> impl Iterator<Item = Oid> {
        // SAFETY: a plan has a list of entries, which cannot be changed while it is borrowed.
        let entries = unsafe { List::at((*self.pointer).rtable) }.items::<RangeTblEntry>();
        let tables = entries.filter(|entry| entry.rtekind == RTEKind::RTE_RELATION);
        let foreign = tables.filter(|table| table.relkind as u8 == pg_sys::RELKIND_FOREIGN_TABLE);
        foreign.map(|table| table.relid)
    }

    /// Has the plan cache make the plan again for any other role.
    pub(crate) fn depend_on_role(&mut self) {
        // SAFETY: the plan is ours to change.
        unsafe { (*self.pointer).dependsOnRole = true };
    }
}
