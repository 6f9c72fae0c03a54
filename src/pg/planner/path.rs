//! One of the planner's ways to get a relation's rows.

use std::ffi::CStr;
use std::ptr;

use pgrx::pg_sys::{self, IndexPath, NodeTag};

use super::root::Planner;
use crate::pg::memory::fallible;
use crate::pg::node::{List, Node};

#[derive(Clone, Copy)]
pub(crate) struct Path<'p> {
    pub(super) pointer: *mut pg_sys::Path,
    pub(super) planner: Planner<'p>,
}

/// How a path gets its rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PathKind<'p> {
    /// It reads every row of a table, perhaps in the order of an index.
    WholeTable,
    /// An index finds some rows, which are then read from the table.
    Index,
    /// An index finds some rows and has all their columns.
    IndexOnly,
    /// It goes to the places that the query names.
    Places,
    Append,
    /// An extension's path, with its name.
    Custom(&'p CStr),
    Other,
}

impl<'p> Path<'p> {
    /// Its fields. The reference must not be kept over a call to the planner.
    pub(super) fn fields(&self) -> &pg_sys::Path {
        // SAFETY: a path that is lent is never freed while the planner waits.
        unsafe { &*self.pointer }
    }

    pub(super) fn with<T>(self, pointer: *mut T) -> Self {
        Self { pointer: pointer.cast(), ..self }
    }

    pub(crate) fn cost(self) -> f64 {
        self.fields().total_cost
    }

    pub(crate) fn workers(self) -> i32 {
        self.fields().parallel_workers
    }

    pub(crate) fn is_parallel_safe(self) -> bool {
        self.fields().parallel_safe
    }

    /// Whether it runs anew for each row of another relation.
    pub(crate) fn is_parameterized(self) -> bool {
        !self.fields().param_info.is_null()
    }

    /// Whether it costs less than this, and nothing in it is turned off.
    pub(crate) fn is_cheaper_than(self, cost: f64) -> bool {
        #[cfg(feature = "pg18")]
        if self.fields().disabled_nodes > 0 {
            return false;
        }
        self.cost() < cost
    }

    /// The columns of its rows.
    pub(crate) fn outputs(self) -> Vec<Node<'p>> {
        // SAFETY: a path has a target, which has a list of expressions.
        fallible::collect(unsafe { List::at((*self.fields().pathtarget).exprs) }.iter())
    }

    /// The path without whatever only reshapes, reorders or keeps its rows.
    pub(crate) fn source(self) -> Self {
        let path = self.pointer;
        // SAFETY: the tag says what the path is.
        let under = unsafe {
            match (*path).type_ {
                NodeTag::T_ProjectionPath => (*path.cast::<pg_sys::ProjectionPath>()).subpath,
                NodeTag::T_GatherPath => (*path.cast::<pg_sys::GatherPath>()).subpath,
                NodeTag::T_GatherMergePath => (*path.cast::<pg_sys::GatherMergePath>()).subpath,
                NodeTag::T_MaterialPath => (*path.cast::<pg_sys::MaterialPath>()).subpath,
                NodeTag::T_MemoizePath => (*path.cast::<pg_sys::MemoizePath>()).subpath,
                NodeTag::T_SortPath | NodeTag::T_IncrementalSortPath => {
                    (*path.cast::<pg_sys::SortPath>()).subpath
                }
                _ => return self,
            }
        };
        self.with(under).source()
    }

    pub(crate) fn kind(self) -> PathKind<'p> {
        // SAFETY: a path of either kind of index scan is an index path, and a custom one has
        // static methods with a name.
        unsafe {
            let finds_some = || {
                let path = &*self.pointer.cast::<IndexPath>();
                !(path.indexclauses.is_null() && (*path.indexinfo).indpred.is_null())
            };
            match self.fields().pathtype {
                NodeTag::T_IndexScan if finds_some() => PathKind::Index,
                NodeTag::T_IndexOnlyScan if finds_some() => PathKind::IndexOnly,
                NodeTag::T_SeqScan | NodeTag::T_IndexScan | NodeTag::T_IndexOnlyScan => {
                    PathKind::WholeTable
                }
                NodeTag::T_BitmapHeapScan => PathKind::Index,
                NodeTag::T_TidScan | NodeTag::T_TidRangeScan => PathKind::Places,
                NodeTag::T_Append | NodeTag::T_MergeAppend => PathKind::Append,
                NodeTag::T_CustomScan if self.fields().type_ == NodeTag::T_CustomPath => {
                    PathKind::Custom(CStr::from_ptr(
                        (*(*self.pointer.cast::<pg_sys::CustomPath>()).methods).CustomName,
                    ))
                }
                _ => PathKind::Other,
            }
        }
    }

    /// A Bitmap Heap Scan for one process that finds the same rows, if its index can give a bitmap.
    pub(crate) fn as_bitmap_scan(self) -> Option<Self> {
        // SAFETY: the tag says what the path is. The new one only refers to the old.
        unsafe {
            let finder = match self.fields().type_ {
                NodeTag::T_BitmapHeapPath => {
                    (*self.pointer.cast::<pg_sys::BitmapHeapPath>()).bitmapqual
                }
                NodeTag::T_IndexPath
                    if (*(*self.pointer.cast::<IndexPath>()).indexinfo).amhasgetbitmap =>
                {
                    self.pointer
                }
                _ => return None,
            };
            let (root, rel) = (self.planner.0, self.fields().parent);
            (!self.is_parameterized() && !(*finder).parallel_aware).then(|| {
                self.with(server!(create_bitmap_heap_path(
                    root,
                    rel,
                    finder,
                    ptr::null_mut(),
                    1.0,
                    0
                )))
            })
        }
    }

    /// The same rows, kept so that each further run gives them again.
    pub(crate) fn materialized(self) -> Self {
        // SAFETY: the new path only refers to the old.
        self.with(unsafe { server!(create_material_path(self.fields().parent, self.pointer)) })
    }
}
