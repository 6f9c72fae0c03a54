//! Questions about a whole statement.

use std::ffi::c_void;
use std::ptr;

use pgrx::pg_sys::{self, Aggref, CmdType, CommonTableExpr, Node, Query, RTEKind, RangeTblEntry};

use super::form::Form;
use crate::pg::entry;
use crate::pg::node::{List, as_a, walk};

/// Every statement pays for this, and one without a percentile for nothing else.
///
/// # Safety
/// `query` must be analysed, and an error must be free to jump through the caller.
pub(super) unsafe fn has_percentile(query: *mut Query) -> bool {
    unsafe extern "C-unwind" fn visit(node: *mut Node, context: *mut c_void) -> bool {
        // SAFETY: the node is part of the query.
        unsafe {
            as_a::<Aggref>(node).is_some_and(|call| Form::of(call.aggfnoid).is_some())
                || walk(node, visit, context)
        }
    }
    // SAFETY: by the caller's word.
    unsafe { visit(query.cast(), ptr::null_mut()) }
}

/// A statement that reads no table may be the body of an `IMMUTABLE` function. Its results may be
/// in an index, and must not follow a setting.
///
/// # Safety
/// As for [`has_percentile`].
pub(super) unsafe fn reads_a_table(query: *mut Query) -> bool {
    unsafe extern "C-unwind" fn visit(node: *mut Node, context: *mut c_void) -> bool {
        // SAFETY: the node is part of the query.
        unsafe {
            !as_a::<CommonTableExpr>(node).is_some_and(|with| is_never_run(with))
                && (as_a::<Query>(node).is_some_and(|query| has_a_table(query))
                    || walk(node, visit, context))
        }
    }
    // SAFETY: by the caller's word.
    unsafe { visit(query.cast(), ptr::null_mut()) }
}

/// # Safety
/// `with` must be analysed.
unsafe fn is_never_run(with: &CommonTableExpr) -> bool {
    // SAFETY: by the caller's word.
    let query = unsafe { as_a::<Query>(with.ctequery) };
    with.cterefcount == 0 && query.is_some_and(|query| query.commandType == CmdType::CMD_SELECT)
}

/// Whether a query itself reads a table, leaving aside its subqueries.
///
/// # Safety
/// As for [`has_percentile`].
#[inline(never)]
unsafe fn has_a_table(query: &Query) -> bool {
    use pg_sys::{RELKIND_FOREIGN_TABLE, RELKIND_MATVIEW};
    use pg_sys::{RELKIND_PARTITIONED_TABLE, RELKIND_RELATION};
    // Not a view, which leaves an entry beside its body for the check of privileges.
    let kinds =
        [RELKIND_RELATION, RELKIND_PARTITIONED_TABLE, RELKIND_MATVIEW, RELKIND_FOREIGN_TABLE];
    let is_read = |(number, table): (i32, &RangeTblEntry)| {
        table.rtekind == RTEKind::RTE_RELATION
            && kinds.contains(&(table.relkind as u8))
            && !(query.commandType == CmdType::CMD_INSERT && number == query.resultRelation)
    };
    // SAFETY: by the caller's word.
    unsafe { entry(|| (1..).zip(List::at(query.rtable).items::<RangeTblEntry>()).any(is_read)) }
}
