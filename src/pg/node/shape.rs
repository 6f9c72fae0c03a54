//! The outermost construct of a planned expression, as a value that safe code can match on.

use pgrx::pg_sys::{self, BoolExprType, Oid};

use super::list::List;
use super::view::Node;
use crate::pg::memory::fallible;

/// The constructs whose parts are expressions in their own right.
pub(crate) enum Shape<'a> {
    /// A function or an operator, by the function's OID.
    Call(Oid, Vec<Node<'a>>),
    /// `x operator ANY (array)` with true, or `ALL`, by the OID of the operator's function.
    Quantified(Oid, [Node<'a>; 2], bool),
    /// A cast through text.
    CastViaText(Node<'a>),
    And(Vec<Node<'a>>),
    Or(Vec<Node<'a>>),
    Not(Node<'a>),
    /// `IS NULL` with true, or `IS NOT NULL`. Not of a row, for which it looks inside.
    IsNull(Node<'a>, bool),
    /// `CASE WHEN`: each condition and then its result, and last the result for `ELSE`.
    Case(Vec<Node<'a>>),
    Coalesce(Vec<Node<'a>>),
    Other,
}

impl<'a> Node<'a> {
    pub(crate) fn shape(self) -> Shape<'a> {
        // SAFETY: these are given only this node's fields that hold an expression or a list of
        // them, which last as it does.
        let (one, all) = (
            |node: *mut pg_sys::Expr| unsafe { Node::at(node) }.expect("it has an argument"),
            |list: *mut pg_sys::List| fallible::collect(unsafe { List::at(list) }.iter()),
        );
        // The planner looks up an operator's function only when it first needs it.
        // SAFETY: an operator that does not exist gives zero.
        let function = |operator| unsafe { server!(get_opcode(operator)) };
        if let Some(call) = self.as_a::<pg_sys::FuncExpr>() {
            Shape::Call(call.funcid, all(call.args))
        } else if let Some(call) = self.as_a::<pg_sys::OpExpr>() {
            Shape::Call(function(call.opno), all(call.args))
        } else if let Some(call) = self.as_a::<pg_sys::ScalarArrayOpExpr>() {
            let operands = all(call.args);
            Shape::Quantified(function(call.opno), [operands[0], operands[1]], call.useOr)
        } else if let Some(cast) = self.as_a::<pg_sys::CoerceViaIO>() {
            Shape::CastViaText(one(cast.arg))
        } else if let Some(logic) = self.as_a::<pg_sys::BoolExpr>() {
            match logic.boolop {
                BoolExprType::AND_EXPR => Shape::And(all(logic.args)),
                BoolExprType::OR_EXPR => Shape::Or(all(logic.args)),
                _ => Shape::Not(all(logic.args)[0]),
            }
        } else if let Some(test) = self.as_a::<pg_sys::NullTest>().filter(|test| !test.argisrow) {
            Shape::IsNull(one(test.arg), test.nulltesttype == pg_sys::NullTestType::IS_NULL)
        } else if let Some(case) = self.as_a::<pg_sys::CaseExpr>().filter(|own| own.arg.is_null()) {
            let arms = all(case.args).into_iter().filter_map(Node::as_a::<pg_sys::CaseWhen>);
            let parts = arms.flat_map(|arm| [arm.expr, arm.result]).chain([case.defresult]);
            Shape::Case(fallible::collect(parts.map(one)))
        } else if let Some(call) = self.as_a::<pg_sys::CoalesceExpr>() {
            Shape::Coalesce(all(call.args))
        } else {
            Shape::Other
        }
    }
}
