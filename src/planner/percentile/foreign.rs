//! Foreign tables. A sketch of one fetches every row, where its server might have sent the answer.
//!
//! The question is put to a finished plan, because only the planner knows which partitions and
//! subqueries it keeps.

use pgrx::pg_sys::{self, Oid, PlannedStmt, RTEKind, RangeTblEntry};

use crate::pg::node::List;

/// Whether a plan has a foreign table whose wrapper can push aggregates down.
///
/// # Safety
/// `plan` must have just been made, so that its tables are locked.
pub(super) unsafe fn could_aggregate(plan: &PlannedStmt) -> bool {
    // SAFETY: by the caller's word.
    unsafe { List::at(plan.rtable) }.items::<RangeTblEntry>().any(|table| {
        table.rtekind == RTEKind::RTE_RELATION
            && table.relkind as u8 == pg_sys::RELKIND_FOREIGN_TABLE
            // SAFETY: it is a foreign table, and locked.
            && unsafe { pushes_aggregates(table.relid) }
    })
}

/// # Safety
/// `table` must be a foreign table that is locked.
unsafe fn pushes_aggregates(table: Oid) -> bool {
    // SAFETY: by the caller's word; and each lookup gives a result or raises an error.
    unsafe {
        let server = server!(GetForeignServer(server!(GetForeignServerIdByRelId(table))));
        let handler = (*server!(GetForeignDataWrapper((*server).fdwid))).fdwhandler;
        // A plan also lists the tables of subqueries that were never planned, and these need none.
        handler != Oid::INVALID && (*server!(GetFdwRoutine(handler))).GetForeignUpperPaths.is_some()
    }
}
