//! A list of nodes.

use std::{ptr, slice};

use pgrx::pg_sys::{self, ListCell, NodeTag};

use super::view::{Node, Tagged};

/// A list of nodes that is not changed during `'a`.
#[derive(Clone, Copy)]
pub(crate) struct List<'a>(&'a [ListCell]);

impl<'a> List<'a> {
    /// # Safety
    /// `list` must be null, or a list that holds only nodes, none of which changes during `'a`.
    pub(crate) unsafe fn at(list: *const pg_sys::List) -> Self {
        // SAFETY: a pointer that is not null leads to a list.
        let Some(list) = (unsafe { list.as_ref() }) else { return Self(&[]) };
        assert!(list.type_ == NodeTag::T_List, "a list of nodes was expected");
        // SAFETY: a list has `length` cells.
        Self(unsafe { slice::from_raw_parts(list.elements, list.length as usize) })
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Node<'a>> + Clone {
        // SAFETY: the tag showed that the cells hold pointers, and `at` was promised nodes.
        self.0.iter().filter_map(|cell| unsafe { Node::at(cell.ptr_value) })
    }

    /// The items of a list that holds only one type of node.
    pub(crate) fn items<T: Tagged + 'a>(self) -> impl Iterator<Item = &'a T> + Clone {
        self.iter().map(|node| node.as_a().expect("a list holds the type that its field names"))
    }

    /// The expressions of a target list.
    pub(crate) fn targets(self) -> impl Iterator<Item = Node<'a>> {
        // SAFETY: an entry's expression lasts as it does.
        self.items::<pg_sys::TargetEntry>().filter_map(|entry| unsafe { Node::at(entry.expr) })
    }

    /// A new list in the current memory context.
    pub(crate) fn make<T>(nodes: impl IntoIterator<Item = *mut T>) -> *mut pg_sys::List {
        // SAFETY: null is the empty list, and appending does not look at the item.
        let append = |list, node: *mut T| unsafe { server!(lappend(list, node.cast())) };
        nodes.into_iter().fold(ptr::null_mut(), append)
    }
}

/// The cells of a list with this tag. Any other list has none.
///
/// # Safety
/// `list` must be null, or a list that does not change during `'a`.
#[inline]
unsafe fn cells<'a>(list: *const pg_sys::List, tag: NodeTag) -> &'a [ListCell] {
    // SAFETY: the list stays as it is, and has `length` cells.
    unsafe {
        let list = list.as_ref().filter(|list| list.type_ == tag);
        list.map_or(&[], |list| slice::from_raw_parts(list.elements, list.length as usize))
    }
}

/// The items of a list of the planner's own structures, not all of which have tags.
///
/// # Safety
/// `list` must be null, or a list that does not change while the result is in use.
#[inline]
pub(crate) unsafe fn pointers<T>(list: *const pg_sys::List) -> impl Iterator<Item = *mut T> {
    // SAFETY: the list stays as it is, and its tag shows that the cells hold pointers.
    unsafe { cells(list, NodeTag::T_List).iter().map(|cell| cell.ptr_value.cast()) }
}

/// # Safety
/// `list` must be null, or a list.
pub(crate) unsafe fn oids(list: *const pg_sys::List) -> Vec<pg_sys::Oid> {
    // SAFETY: the list stays as it is, and its tag shows that the cells hold OIDs.
    crate::pg::fallible::collect(unsafe {
        cells(list, NodeTag::T_OidList).iter().map(|cell| cell.oid_value)
    })
}
