//! PostgreSQL's ways over a tree of nodes.

use std::ffi::{c_int, c_void};

use pgrx::pg_sys::{self, Node};

use super::view::{self, as_a};
use crate::pg::error::guard::{entry, guarded};

/// Gets a node or null, and a context. A walker says whether to stop; a mutator gives a copy.
///
/// A visitor has no guard, which at every node would fill the stack long before the planner does.
/// So errors jump through it: it owns nothing, never panics, and leaves whatever calls PostgreSQL
/// to a guarded function.
pub(crate) type Visitor<T> = unsafe extern "C-unwind" fn(*mut Node, *mut c_void) -> T;

// Before 16 these have no prototypes, and since then they have other names.
unsafe extern "C-unwind" {
    #[cfg_attr(not(any(feature = "pg14", feature = "pg15")), link_name = "query_tree_walker_impl")]
    fn query_tree_walker(_: *mut Node, _: Visitor<bool>, _: *mut c_void, flags: c_int) -> bool;

    #[cfg_attr(
        not(any(feature = "pg14", feature = "pg15")),
        link_name = "expression_tree_walker_impl"
    )]
    fn expression_tree_walker(_: *mut Node, _: Visitor<bool>, _: *mut c_void) -> bool;

    #[cfg_attr(not(any(feature = "pg14", feature = "pg15")), link_name = "query_tree_mutator_impl")]
    fn query_tree_mutator(
        _: *mut Node,
        _: Visitor<*mut Node>,
        _: *mut c_void,
        _: c_int,
    ) -> *mut Node;

    #[cfg_attr(
        not(any(feature = "pg14", feature = "pg15")),
        link_name = "expression_tree_mutator_impl"
    )]
    fn expression_tree_mutator(_: *mut Node, _: Visitor<*mut Node>, _: *mut c_void) -> *mut Node;
}

/// Visits a node's children, through subqueries too, until the visitor says to stop.
///
/// # Safety
/// `node` must be null or part of an analysed query, and `context` what the visitor expects. An
/// error must be free to jump through the caller.
#[inline]
pub(crate) unsafe fn walk(node: *mut Node, visitor: Visitor<bool>, context: *mut c_void) -> bool {
    // A join's aliases are only columns, and can be most of a tree.
    let flags = pg_sys::QTW_IGNORE_JOINALIASES as c_int;
    // SAFETY: each function is given the kind of node that it goes through, and the visitor's context.
    unsafe {
        match as_a::<pg_sys::Query>(node) {
            Some(_) => query_tree_walker(node, visitor, context, flags),
            None => !node.is_null() && expression_tree_walker(node, visitor, context),
        }
    }
}

/// A copy of a node, with the children that the visitor gives for its own.
///
/// # Safety
/// As for [`walk`].
#[inline]
pub(crate) unsafe fn map(
    node: *mut Node,
    visitor: Visitor<*mut Node>,
    context: *mut c_void,
) -> *mut Node {
    // SAFETY: each function is given the kind of node that it goes through, and the visitor's context.
    unsafe {
        match as_a::<pg_sys::Query>(node) {
            Some(_) => query_tree_mutator(node, visitor, context, 0),
            None => expression_tree_mutator(node, visitor, context),
        }
    }
}

impl<'a> view::Node<'a> {
    /// Shows `look` this node and those in it. It says whether to go into the node that it got.
    pub(crate) fn visit(self, mut look: impl FnMut(Self) -> bool) {
        type Look<'l, 'a> = &'l mut dyn FnMut(view::Node<'a>) -> bool;
        // Its guard would make the frame of `step` larger, and there is one for each level.
        #[inline(never)]
        unsafe fn enters(node: *mut Node, look: *mut c_void) -> bool {
            // SAFETY: the node is part of the tree, and the context points to the closure.
            unsafe { entry(|| view::Node::at(node).is_some_and(&mut *look.cast::<Look<'_, '_>>())) }
        }
        unsafe extern "C-unwind" fn step(node: *mut Node, look: *mut c_void) -> bool {
            // SAFETY: the walker passes on our context, and this frame owns nothing.
            !node.is_null() && unsafe { enters(node, look) && walk(node, step, look) }
        }
        let mut look: Look<'_, 'a> = &mut look;
        // SAFETY: `step` expects this context, and owns nothing that an error would skip.
        unsafe { guarded(|| step(self.as_ptr(), (&raw mut look).cast())) };
    }

    /// A copy in the current memory context, in which `change` may put other nodes in place of some.
    /// It does not look into what it has replaced.
    pub(crate) fn rewritten(self, mut change: impl FnMut(Self) -> Option<Self>) -> Self {
        type Change<'c, 'a> = &'c mut dyn FnMut(view::Node<'a>) -> Option<view::Node<'a>>;
        unsafe extern "C-unwind" fn step(node: *mut Node, change: *mut c_void) -> *mut Node {
            // SAFETY: the node is part of the tree, and the context points to the closure.
            unsafe {
                let other = || view::Node::at(node).and_then(&mut *change.cast::<Change<'_, '_>>());
                entry(other).map_or_else(|| map(node, step, change), view::Node::as_ptr)
            }
        }
        let mut change: Change<'_, 'a> = &mut change;
        // SAFETY: `step` expects this context, and owns nothing that an error would skip.
        let copy = unsafe { Self::at(guarded(|| step(self.as_ptr(), (&raw mut change).cast()))) };
        copy.expect("the copy of a node is a node")
    }
}
