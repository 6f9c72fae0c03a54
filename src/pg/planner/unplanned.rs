//! A statement that is about to be planned, and the ways to change it.

use std::ffi::c_void;
use std::marker::PhantomData;

use pgrx::pg_sys::{self, Aggref, Query, RangeTblEntry, TargetEntry};

use crate::pg::error::guard::{entry, guarded};
use crate::pg::node::{self, List, Node, as_a, map};

/// An analyzed statement. It is not `Copy`, because the planner changes the statement that it is
/// given, and so must not be given one twice.
pub(crate) struct Statement<'p>(*mut Query, PhantomData<&'p mut Query>);

/// Gives an expression to put in the place of another, or `None` to keep that.
type Replace<'r> = &'r dyn for<'n> Fn(Node<'n>) -> Option<Node<'n>>;

impl Statement<'_> {
    /// # Safety
    /// `query` must be an analyzed statement, which nothing else uses while the result lasts.
    pub(super) unsafe fn at(query: *mut Query) -> Self {
        Self(query, PhantomData)
    }

    pub(super) fn into_raw(self) -> *mut Query {
        self.0
    }

    pub(crate) fn as_node(&self) -> Node<'_> {
        // SAFETY: a query is a node, and cannot be changed while it is borrowed.
        unsafe { Node::at(self.0) }.expect("a statement is not null")
    }

    /// A copy in the current memory context that shares no node with this one.
    pub(crate) fn copy(&self) -> Self {
        Self(self.as_node().copy().as_ptr().cast(), PhantomData)
    }

    /// Offers `replace` each whole expression in the outermost target list.
    pub(crate) fn replace_outputs(&mut self, replace: Replace<'_>) {
        // SAFETY: the list has target entries, which are ours to change. The list itself stays.
        unsafe {
            for target in node::pointers::<TargetEntry>((*self.0).targetList) {
                if let Some(other) = Node::at((*target).expr).and_then(replace) {
                    (*target).expr = other.as_ptr().cast();
                }
            }
        }
    }

    /// Offers `replace` each call of an aggregate, innermost first, and in subqueries too.
    ///
    /// Whatever decides which rows a role may see or write stays as it was: policies, the checks
    /// of views, and views that are security barriers.
    pub(crate) fn replace_aggregates(self, mut replace: Replace<'_>) -> Self {
        let context = (&raw mut replace).cast();
        // SAFETY: `step` expects this context, and owns nothing that an error would skip. The copy
        // shares nodes with the original, which is given up.
        Self(unsafe { guarded(|| step(self.0.cast(), context)) }.cast(), PhantomData)
    }
}

/// A frame of this is on the stack for each level of an expression, so it has no guard itself, and
/// the functions that have one are never inlined.
unsafe extern "C-unwind" fn step(
    node: *mut pg_sys::Node,
    replace: *mut c_void,
) -> *mut pg_sys::Node {
    // SAFETY: the node is part of the statement, the copy is of its type and is ours to change,
    // and the context is that of `replace_aggregates`.
    unsafe {
        let copy = map(node, step, replace);
        if let Some(original) = as_a::<Query>(node) {
            restore_security(original, copy.cast());
        } else if as_a::<Aggref>(copy).is_some() {
            return offer(copy, *replace.cast());
        }
        copy
    }
}

/// # Safety
/// `copy` must be a copy of the analyzed `original`, with range table entries of its own. An error
/// must be free to jump through the caller.
#[inline(never)]
unsafe fn restore_security(original: &Query, copy: *mut Query) {
    // SAFETY: both range tables have the same entries in the same order, and only the copy's change.
    unsafe {
        entry(|| {
            (*copy).withCheckOptions = original.withCheckOptions;
            let entries = List::at(original.rtable).items::<RangeTblEntry>();
            for (from, to) in entries.zip(node::pointers::<RangeTblEntry>((*copy).rtable)) {
                (*to).securityQuals = from.securityQuals;
                if from.security_barrier {
                    (*to).subquery = from.subquery;
                }
            }
        })
    }
}

/// # Safety
/// `call` must be an analyzed expression. An error must be free to jump through the caller.
#[inline(never)]
unsafe fn offer(call: *mut pg_sys::Node, replace: Replace<'_>) -> *mut pg_sys::Node {
    // SAFETY: nothing changes the call while `replace` looks at it, and this frame owns nothing.
    unsafe { entry(|| Node::at(call).and_then(replace)) }.map_or(call, Node::as_ptr)
}
