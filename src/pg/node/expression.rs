//! Questions about a planned expression.

use pgrx::pg_sys::{self, Oid};

use super::list::List;
use super::view::Node;
use crate::pg::datum::field::{Field, Type};
use crate::pg::memory::fallible;

/// A call of an aggregate, taken apart.
pub(crate) struct AggregateCall<'a> {
    pub function: Oid,
    pub arguments: Vec<Node<'a>>,
    pub filter: Option<Node<'a>>,
    /// `WITHIN GROUP` counts as an order.
    pub has_distinct_or_order: bool,
}

impl<'a> Node<'a> {
    pub(crate) fn result_type(self) -> Type {
        // SAFETY: a node that is no expression raises an error.
        Type::look_up(unsafe { server!(exprType(self.as_ptr())) })
    }

    /// Whether both are the same expression.
    pub(crate) fn equals(self, other: Self) -> bool {
        // SAFETY: this only compares two trees.
        unsafe { server!(equal(self.as_ptr().cast(), other.as_ptr().cast())) }
    }

    /// A copy in the current memory context that shares no node with this one.
    pub(crate) fn copy(self) -> Self {
        // SAFETY: this only reads the tree, and the copy of a node is a node.
        unsafe { Self::at(server!(copyObjectImpl(self.as_ptr().cast()))) }.expect("it is a node")
    }

    /// The expression without the casts around it that change no bit.
    pub(crate) fn unlabeled(self) -> Self {
        // SAFETY: a cast has an argument, which lasts as it does.
        let inner = |cast: &pg_sys::RelabelType| unsafe { Node::at(cast.arg) };
        self.as_a().and_then(inner).map_or(self, Self::unlabeled)
    }

    /// What is cast, if this is a built-in cast between numbers that makes no difference to a
    /// sketch, as that takes the nearest `float8` anyway.
    pub(crate) fn before_widening_cast(self) -> Option<Self> {
        use pg_sys::{F_FLOAT8_FLOAT4, F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8};
        use pg_sys::{F_FLOAT8_NUMERIC, F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8};
        let call = self.as_a::<pg_sys::FuncExpr>()?;
        let is_widening = matches!(
            call.funcid.to_u32(),
            F_FLOAT8_INT2
                | F_FLOAT8_INT4
                | F_FLOAT8_INT8
                | F_FLOAT8_FLOAT4
                | F_FLOAT8_NUMERIC
                | F_NUMERIC_INT2
                | F_NUMERIC_INT4
                | F_NUMERIC_INT8
        );
        // SAFETY: a call's arguments are expressions, which last as it does.
        unsafe { List::at(call.args) }.iter().next().filter(|_| is_widening)
    }

    /// The value of a constant that is not NULL.
    pub(crate) fn as_constant(self) -> Option<Field<'a>> {
        let constant = self.as_a::<pg_sys::Const>().filter(|constant| !constant.constisnull)?;
        // SAFETY: a constant's datum has its type, and lasts as it does.
        Some(unsafe { Field::new(constant.constvalue, self.result_type()) })
    }

    pub(crate) fn as_aggregate(self) -> Option<AggregateCall<'a>> {
        let call = self.as_a::<pg_sys::Aggref>()?;
        // SAFETY: the arguments and the filter last as the call does.
        let (arguments, filter) = unsafe { (List::at(call.args), Node::at(call.aggfilter)) };
        Some(AggregateCall {
            function: call.aggfnoid,
            arguments: fallible::collect(arguments.targets()),
            filter,
            has_distinct_or_order: !(call.aggdistinct.is_null() && call.aggorder.is_null()),
        })
    }

    /// Each mention of a column in it.
    pub(crate) fn variables(self) -> impl Iterator<Item = Self> {
        let flags = pg_sys::PVC_RECURSE_AGGREGATES | pg_sys::PVC_RECURSE_PLACEHOLDERS;
        // SAFETY: the result is a new list of the expression's own variables.
        unsafe { List::at(server!(pull_var_clause(self.as_ptr(), flags as i32))) }.iter()
    }

    /// Whether it has a node of which this holds.
    pub(crate) fn contains(self, is_wanted: impl Fn(Self) -> bool) -> bool {
        let mut is_found = false;
        self.visit(|node| {
            is_found = is_found || is_wanted(node);
            !is_found
        });
        is_found
    }

    pub(crate) fn is_volatile(self) -> bool {
        // SAFETY: this only walks the tree.
        unsafe { server!(contain_volatile_functions(self.as_ptr())) }
    }

    /// Whether its value may depend on the session or the moment, as that of `now()` does.
    pub(crate) fn is_mutable(self) -> bool {
        // SAFETY: this only walks the tree.
        unsafe { server!(contain_mutable_functions(self.as_ptr())) }
    }

    pub(crate) fn returns_set(self) -> bool {
        // SAFETY: this only walks the tree.
        unsafe { server!(expression_returns_set(self.as_ptr())) }
    }

    pub(crate) fn has_parameter(self) -> bool {
        self.contains(|node| node.tag() == pg_sys::NodeTag::T_Param)
    }

    /// Nothing shows whether a subquery that was planned is volatile.
    pub(crate) fn has_subplan(self) -> bool {
        // SAFETY: this only walks the tree.
        unsafe { server!(contain_subplans(self.as_ptr())) }
    }

    /// Whether an expression that is not volatile has one value during a scan.
    pub(crate) fn is_fixed(self) -> bool {
        self.variables().next().is_none() && !self.has_subplan()
    }
}
