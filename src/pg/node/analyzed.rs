//! Questions about the parts of a statement as the parser leaves them. Nothing is evaluated.

use pgrx::pg_sys::{self, Oid, RangeTblEntry, SortGroupClause};

use super::list::List;
use super::view::Node;
use crate::pg::memory::fallible;
use crate::pg::server;

/// The parts of `aggregate(direct) WITHIN GROUP (ORDER BY value)`.
pub(crate) struct OrderedSetCall<'a> {
    pub direct: Node<'a>,
    pub value: Node<'a>,
    /// The operator that the values are sorted by.
    pub operator: Oid,
}

impl<'a> Node<'a> {
    /// An expression's type. Unlike [`result_type`](Self::result_type), this may be a domain.
    pub(crate) fn exact_type(self) -> Oid {
        // SAFETY: a node that is no expression raises an error.
        unsafe { server!(exprType(self.as_ptr())) }
    }

    /// An expression's type modifier, or -1.
    pub(crate) fn type_modifier(self) -> i32 {
        // SAFETY: a node that is no expression gives -1.
        unsafe { server!(exprTypmod(self.as_ptr())) }
    }

    /// As [`before_widening_cast`](Self::before_widening_cast), for a cast to one type.
    pub(crate) fn before_widening_to(self, type_oid: Oid) -> Option<Self> {
        self.before_widening_cast().filter(|_| self.exact_type() == type_oid)
    }

    /// What is cast, if this casts each element of an array.
    pub(crate) fn before_array_cast(self) -> Option<Self> {
        // SAFETY: a cast has an argument, which lasts as it does.
        unsafe { Node::at(self.as_a::<pg_sys::ArrayCoerceExpr>()?.arg) }
    }

    /// The expressions in `ARRAY[...]`.
    pub(crate) fn array_items(self) -> Option<List<'a>> {
        // SAFETY: the elements are expressions, which last as the array does.
        Some(unsafe { List::at(self.as_a::<pg_sys::ArrayExpr>()?.elements) })
    }

    /// The numbers in a constant that is a number or an array of `float8`, less any NULL. A
    /// `numeric` that is too large gives an infinity, and not an error.
    pub(crate) fn constant_numbers(self) -> Vec<f64> {
        let Some(constant) = self.as_constant() else { return Vec::new() };
        match self.exact_type() {
            pg_sys::FLOAT8ARRAYOID => {
                fallible::collect(constant.elements().into_iter().flatten().map(f64::from_bits))
            }
            pg_sys::NUMERICOID => {
                let cast = built_in!(numeric_float8_no_overflow);
                // SAFETY: the datum is a `numeric`, and the cast returns a `float8`'s bits.
                let bits = unsafe { server::call(cast, constant.word().into()) }.value();
                vec![f64::from_bits(bits as u64)]
            }
            _ => Vec::from_iter(constant.quick_float8()),
        }
    }

    /// The first direct argument and the first sort key of a call of an ordered-set aggregate.
    pub(crate) fn as_ordered_set(self) -> Option<OrderedSetCall<'a>> {
        let call = self.as_a::<pg_sys::Aggref>()?;
        let lists = [call.aggdirectargs, call.args, call.aggorder];
        // SAFETY: each is a list of nodes, which lasts as the call does.
        let [direct, values, order] = lists.map(|list| unsafe { List::at(list) });
        Some(OrderedSetCall {
            direct: direct.iter().next()?,
            value: values.targets().next()?,
            operator: order.items::<SortGroupClause>().next()?.sortop,
        })
    }

    /// The entries of a query's own range table. Any other node has none.
    pub(crate) fn range_table(self) -> impl Iterator<Item = &'a RangeTblEntry> {
        // SAFETY: a query has a list of entries, which lasts as it does.
        let entries = self.as_a::<pg_sys::Query>().map(|query| unsafe { List::at(query.rtable) });
        entries.into_iter().flat_map(List::items)
    }

    /// Whether this is a `SELECT` in a `WITH` clause that nothing refers to, and so never runs.
    pub(crate) fn is_unused_with_query(self) -> bool {
        let with = self.as_a::<pg_sys::CommonTableExpr>().filter(|with| with.cterefcount == 0);
        // SAFETY: the entry has a query, which lasts as it does.
        let query = with.and_then(|with| unsafe { Node::at(with.ctequery) }?.as_a());
        query.is_some_and(|query: &pg_sys::Query| query.commandType == pg_sys::CmdType::CMD_SELECT)
    }
}
