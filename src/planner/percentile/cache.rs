//! Cached plans, which must follow the setting and the security context.
//!
//! PostgreSQL's plan cache knows of neither. Discarding plans at each change would do so twice for
//! every call of a function with a `SET` clause, and nothing announces a change of the security
//! context. So a plan with a percentile has the error that it was made for as its key. If the error
//! in force is another when the plan starts, the statement is planned again.
//!
//! Such a plan also depends on functions that it does not call: ours if it is exact for want of
//! them, and the exact aggregate if it is not. It depends too on all that gives its role the right
//! to call them. Having a key covers these, as any change to a function or a role discards it.

use crate::pg::is_acting_as_owner;
use crate::pg::planner::{Plan, Statement, check_plan_keys};
use crate::settings;

pub(super) fn install() {
    check_plan_keys(|| key(error_in_force()));
}

/// The error that a percentile may have now, or `None` if it must be exact.
pub(super) fn error_in_force() -> Option<f64> {
    // A caller must not sway what a SECURITY DEFINER function decides with its owner's rights.
    settings::percentile_error().filter(|_| !is_acting_as_owner())
}

/// Notes in a plan the statement and the error that it was made from.
pub(super) fn remember<'p>(plan: &mut Plan<'p>, source: Statement<'p>, error: Option<f64>) {
    plan.set_key(key(error), source);
    if error.is_some() {
        // Another role may have other privileges, and so need another plan.
        plan.depend_on_role();
    }
}

fn key(error: Option<f64>) -> u64 {
    error.map_or(0, f64::to_bits)
}
