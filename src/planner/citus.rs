//! Lets a Citus shard use the scan and the index for groups that span shards.
//!
//! Citus asks a shard for `worker_partial_agg(aggregate, arguments)`, which gives the aggregate's
//! state as text. It has no combine function, so it must be handed every row. `uddsketch_partial`
//! gives the same text and has one, so we put it in that call's place.

use std::ffi::{CStr, c_char, c_int};
use std::sync::OnceLock;

use pgrx::pg_sys::{self, Aggref, Oid, ParamListInfo, PlannedStmt, Query, RowExpr, TargetEntry};

use super::catalog::Catalog;
use super::chain;
use super::expression::Expression;
use crate::pg::node::{self, List, Node, as_a};
use crate::pg::{entry, fallible};

static EARLIER: OnceLock<pg_sys::planner_hook_type> = OnceLock::new();

/// Installs the hook if the server has Citus, which is always the first library to be loaded.
pub(crate) fn install() {
    // SAFETY: a setting that does not exist gives null.
    if !unsafe { server!(GetConfigOption(c"citus.version".as_ptr(), true, false)) }.is_null() {
        chain::join(&EARLIER, plan);
    }
}

/// Errors jump through this frame, so it must own nothing and never panic.
unsafe extern "C-unwind" fn plan(
    query: *mut Query,
    text: *const c_char,
    options: c_int,
    parameters: ParamListInfo,
) -> *mut PlannedStmt {
    // SAFETY: these are the planner's arguments, and a planner may change its statement.
    unsafe {
        // Citus puts the call nowhere else.
        for target in node::pointers::<TargetEntry>((*query).targetList) {
            if let Some(call) = as_a::<Aggref>((*target).expr.cast())
                && call.aggtype == pg_sys::CSTRINGOID
                && let Some(ours) = entry(|| replace(call))
            {
                (*target).expr = ours.as_ptr().cast();
            }
        }
        chain::next(&EARLIER)(query, text, options, parameters)
    }
}

/// `None` for any call that Citus might treat differently, such as by refusing it.
///
/// # Safety
/// `call` must be part of a statement that is about to be planned.
unsafe fn replace(call: &Aggref) -> Option<Expression<'_>> {
    // SAFETY: by the caller's word, so its function exists and there is a transaction.
    unsafe {
        let is_wrapper = server!(get_func_namespace(call.aggfnoid)).to_u32()
            == pg_sys::PG_CATALOG_NAMESPACE
            && CStr::from_ptr(server!(get_func_name(call.aggfnoid))) == c"worker_partial_agg";
        (is_wrapper && call.aggorder.is_null() && call.aggdistinct.is_null()).then_some(())?;
        let [aggregate, packed] = Node::at(call)?.as_aggregate()?.arguments[..] else {
            return None;
        };
        let aggregate = Oid::from_u32(aggregate.unlabeled().as_constant()?.word() as u32);

        // Several arguments come as a row, and one comes bare.
        let arguments = match packed.as_a::<RowExpr>().map(|row| row.args) {
            Some(row) if List::at(row).iter().count() > 1 => {
                fallible::collect(Expression::each_of(row))
            }
            _ => vec![Expression::at(packed.as_ptr())],
        };
        let types = fallible::collect(arguments.iter().map(|argument| argument.type_oid()));
        let catalog = Catalog::open().filter(|catalog| catalog.may_execute(call.aggfnoid))?;
        Some(Expression::aggregate(catalog.partial(aggregate, &types)?, &arguments, call))
    }
}
