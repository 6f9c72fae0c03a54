//! A node, and the type that its tag says it has.

use std::marker::PhantomData;
use std::ptr::NonNull;

use pgrx::pg_sys::{self, NodeTag};

/// A type of node.
///
/// # Safety
/// Every node with the tag must have the type.
pub(crate) unsafe trait Tagged {
    const TAG: NodeTag;
}

macro_rules! tagged {
    ($($type:ident $tag:ident),* $(,)?) => {$(
        // SAFETY: a tag is named after its type.
        unsafe impl Tagged for pg_sys::$type {
            const TAG: NodeTag = NodeTag::$tag;
        }
    )*};
}
tagged! {
    Aggref T_Aggref,
    ArrayCoerceExpr T_ArrayCoerceExpr,
    ArrayExpr T_ArrayExpr,
    BoolExpr T_BoolExpr,
    CaseExpr T_CaseExpr,
    CaseWhen T_CaseWhen,
    CoalesceExpr T_CoalesceExpr,
    CoerceViaIO T_CoerceViaIO,
    CommonTableExpr T_CommonTableExpr,
    Const T_Const,
    FuncExpr T_FuncExpr,
    IndexOptInfo T_IndexOptInfo,
    NullTest T_NullTest,
    OpExpr T_OpExpr,
    Param T_Param,
    PlaceHolderVar T_PlaceHolderVar,
    PlanInvalItem T_PlanInvalItem,
    Query T_Query,
    RangeTblEntry T_RangeTblEntry,
    RelabelType T_RelabelType,
    RestrictInfo T_RestrictInfo,
    RowExpr T_RowExpr,
    ScalarArrayOpExpr T_ScalarArrayOpExpr,
    SortGroupClause T_SortGroupClause,
    TargetEntry T_TargetEntry,
    Var T_Var,
}

/// A node that is not changed during `'a`.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a>(NonNull<pg_sys::Node>, PhantomData<&'a pg_sys::Node>);

impl<'a> Node<'a> {
    /// # Safety
    /// `node` must be null, or a node that is not changed during `'a`.
    #[inline]
    pub(crate) unsafe fn at<T>(node: *const T) -> Option<Self> {
        NonNull::new(node.cast_mut().cast()).map(|node| Self(node, PhantomData))
    }

    #[inline]
    pub(crate) fn tag(self) -> NodeTag {
        // SAFETY: every node starts with its tag.
        unsafe { self.0.as_ref() }.type_
    }

    /// The node, if it is a `T`.
    #[inline]
    pub(crate) fn as_a<T: Tagged>(self) -> Option<&'a T> {
        // SAFETY: the tag says what the node is.
        (self.tag() == T::TAG).then(|| unsafe { self.0.cast().as_ref() })
    }

    /// For a call to the server.
    #[inline]
    pub(crate) fn as_ptr(self) -> *mut pg_sys::Node {
        self.0.as_ptr()
    }
}

/// The node, if there is one and it is a `T`.
///
/// # Safety
/// As for [`Node::at`].
#[inline]
pub(crate) unsafe fn as_a<'a, T: Tagged>(node: *mut pg_sys::Node) -> Option<&'a T> {
    // SAFETY: the pointer is null, or leads to a node that does not change during `'a`.
    unsafe { Node::at(node) }?.as_a()
}

/// One of the tables of callbacks that a custom scan gives to PostgreSQL.
pub(crate) struct Methods<T>(pub T);

// SAFETY: the table has function pointers and a pointer to a name, and nobody writes to either.
unsafe impl Sync for Methods<pg_sys::CustomPathMethods> {}
// SAFETY: this table too has only function pointers and a name, and is never written to.
unsafe impl Sync for Methods<pg_sys::CustomScanMethods> {}
// SAFETY: this table too has only function pointers and a name, and is never written to.
unsafe impl Sync for Methods<pg_sys::CustomExecMethods> {}
