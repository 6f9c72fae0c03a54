//! The equality of a hash join: an operator, and a hash function for the type on each side.

use std::marker::PhantomData;

use pgrx::pg_sys::{self, FmgrInfo, Oid, OpExpr};

use crate::pg::catalog;
use crate::pg::datum::field::{Field, Type};
use crate::pg::node::{Node, Shape};

pub(crate) struct HashEquality<'q> {
    /// The hash functions of the left and the right side, and then the operator's own.
    functions: *mut [FmgrInfo; 3],
    types: [Type; 2],
    collation: Oid,
    memory: PhantomData<&'q ()>,
}

impl<'q> HashEquality<'q> {
    /// For a clause that a hash join can use. The current memory context must be the query's.
    pub(crate) fn new(clause: Node<'q>) -> Self {
        let call = clause.as_a::<OpExpr>().expect("a join clause has an operator");
        let Shape::Call(equals, operands) = clause.shape() else { unreachable!("it is a call") };
        catalog::require_execute(equals, catalog::current_role());
        let (mut left, mut right) = (Oid::INVALID, Oid::INVALID);
        // SAFETY: each function gets room of its own, which lasts as long as the query.
        let functions = unsafe {
            assert!(server!(get_op_hash_functions(call.opno, &raw mut left, &raw mut right)));
            let functions = server!(palloc0(size_of::<[FmgrInfo; 3]>())).cast::<[FmgrInfo; 3]>();
            for (position, function) in [left, right, equals].into_iter().enumerate() {
                server!(fmgr_info(function, &raw mut (*functions)[position]));
            }
            (*functions)[2].fn_expr = clause.as_ptr();
            functions
        };
        let types = [0, 1].map(|side| operands[side].result_type());
        Self { functions, types, collation: call.inputcollid, memory: PhantomData }
    }

    /// The hash of a value on the left side, which is 0, or on the right.
    pub(crate) fn hash(&self, side: usize, value: Field<'_>) -> u32 {
        assert!(value.type_of() == self.types[side], "the value has that side's type");
        // SAFETY: the function takes one value of that type.
        let hash = unsafe {
            let function = &raw mut (*self.functions)[side];
            server!(FunctionCall1Coll(function, self.collation, value.word().into()))
        };
        hash.value() as u32
    }

    pub(crate) fn equals(&self, left: Field<'_>, right: Field<'_>) -> bool {
        assert!(
            [left.type_of(), right.type_of()] == self.types,
            "the values have the sides' types"
        );
        let [left, right] = [left, right].map(|value| pg_sys::Datum::from(value.word()));
        // SAFETY: the function takes values of those types.
        let verdict = unsafe {
            server!(FunctionCall2Coll(&raw mut (*self.functions)[2], self.collation, left, right))
        };
        verdict.value() as u8 != 0
    }
}
