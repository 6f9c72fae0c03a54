//! Expressions and bytes packed into one expression, so that a plan can carry them.
//!
//! PostgreSQL copies a plan, sends it to workers and renumbers its tables. It does all of that to
//! whatever is in a `ROW(...)`, which is never evaluated.

use pgrx::pg_sys::{self, Oid, RowExpr};

use super::list::List;
use super::view::Node;
use crate::pg::datum::varlena;
use crate::pg::memory::fallible;

impl<'a> Node<'a> {
    /// A new node with these in it, in the current memory context.
    pub(crate) fn bundle(items: impl IntoIterator<Item = Self>) -> Self {
        let row = RowExpr {
            xpr: pg_sys::Expr { type_: pg_sys::NodeTag::T_RowExpr },
            args: List::make(items.into_iter().map(Self::as_ptr)),
            row_typeid: pg_sys::RECORDOID,
            location: -1,
            ..RowExpr::default()
        };
        // SAFETY: the row has its tag, and its items last for `'a`.
        unsafe { Self::allocate(row) }
    }

    /// The items of a bundle or of a `ROW(...)`. Any other node has none.
    pub(crate) fn items(self) -> Vec<Self> {
        // SAFETY: a row's arguments are expressions, which last as it does.
        let items = self.as_a::<RowExpr>().map(|row| unsafe { List::at(row.args) }.iter());
        fallible::collect(items.into_iter().flatten())
    }

    /// A new `bytea` constant, in the current memory context.
    pub(crate) fn bytes(bytes: &[u8]) -> Self {
        let (datum, none) = (varlena::datum(bytes), Oid::INVALID);
        // SAFETY: the datum is a varlena, which is all that a `bytea` is.
        unsafe { Self::at(server!(makeConst(pg_sys::BYTEAOID, -1, none, -1, datum, false, false))) }
            .expect("it was just made")
    }
}
