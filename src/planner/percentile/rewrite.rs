//! A copy of a statement in which percentiles are estimated, wherever they may be.

use std::ffi::c_void;

use pgrx::pg_sys::{Aggref, Node, Query, RangeTblEntry};

use super::estimate::Estimator;
use crate::pg::node::{List, as_a, map};
use crate::pg::{entry, guarded};
use crate::planner::catalog::Catalog;
use crate::planner::expression::Expression;

/// `None` if the database does not have the extension. The original is not changed, but the copy
/// shares some of its nodes.
///
/// # Safety
/// `query` must be a statement that is about to be planned.
pub(super) unsafe fn statement(query: *mut Query, error: f64) -> Option<*mut Query> {
    // SAFETY: by the caller's word, so there is a transaction; and the context is the visitor's.
    unsafe {
        let mut estimator = Estimator::new(Catalog::open()?, error);
        Some(guarded(|| visit(query.cast(), (&raw mut estimator).cast()).cast()))
    }
}

unsafe extern "C-unwind" fn visit(node: *mut Node, context: *mut c_void) -> *mut Node {
    // SAFETY: the node is part of the statement, the copy is of its type and is ours to change,
    // and the context is that of `statement`.
    unsafe {
        let copy = map(node, visit, context);
        if let Some(original) = as_a::<Query>(node) {
            restore_security(original, copy.cast());
        } else if let Some(call) = as_a::<Aggref>(copy) {
            return replace(call, &*context.cast()).map_or(copy, Expression::as_ptr);
        }
        copy
    }
}

/// Puts back what decides which rows a role may see or write: any role can change the setting.
///
/// # Safety
/// `copy` must be a copy of the analysed `original`, with range table entries of its own. An error
/// must be free to jump through the caller.
#[inline(never)]
unsafe fn restore_security(original: &Query, copy: *mut Query) {
    // SAFETY: by the caller's word.
    unsafe {
        entry(|| {
            (*copy).withCheckOptions = original.withCheckOptions;
            let [from, to] = [original.rtable, (*copy).rtable].map(|list| List::at(list));
            for (from, to) in from.items::<RangeTblEntry>().zip(to.iter()) {
                let to = to.as_ptr().cast::<RangeTblEntry>();
                (*to).securityQuals = from.securityQuals;
                if from.security_barrier {
                    (*to).subquery = from.subquery;
                }
            }
        })
    }
}

/// # Safety
/// As for [`Estimator::replace`]. An error must be free to jump through the caller.
#[inline(never)]
unsafe fn replace<'a>(call: &'a Aggref, estimator: &Estimator) -> Option<Expression<'a>> {
    // SAFETY: by the caller's word.
    unsafe { entry(|| estimator.replace(call)) }
}
