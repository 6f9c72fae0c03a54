//! Our links in the chain of planner hooks. A link remembers the hook that was there before it.
//!
//! A link shows each statement to a callback. Most statements are only passed on, and the next
//! planner then runs with no guard of ours around it. A callback that wants to see the plan calls
//! the next planner itself, behind a guard that keeps every field of an error.

use std::ffi::{c_char, c_int};
use std::marker::PhantomData;
use std::sync::OnceLock;

use pgrx::pg_sys::{self, ParamListInfo, PlannedStmt, Query};

use super::planned::Plan;
use super::unplanned::Statement;
use crate::pg::error::guard::{entry, guarded};

type Hook = unsafe extern "C-unwind" fn(
    *mut Query,
    *const c_char,
    c_int,
    ParamListInfo,
) -> *mut PlannedStmt;

type Callback = for<'p> fn(Statement<'p>, NextPlanner<'p>) -> Outcome<'p>;

unsafe extern "C-unwind" {
    // Without pgrx's guard, which would raise an error anew and lose its context and other fields.
    fn standard_planner(
        query: *mut Query,
        text: *const c_char,
        options: c_int,
        parameters: ParamListInfo,
    ) -> *mut PlannedStmt;
}

/// A function can be in the chain only once, so each callback has its own.
static LINKS: [Hook; 2] = [link::<0>, link::<1>];
/// For each link that is in use, its callback and the hook that came before it.
static JOINED: [OnceLock<(Callback, Hook)>; LINKS.len()] = [const { OnceLock::new() }; LINKS.len()];

/// What a callback has done with a statement.
pub(crate) enum Outcome<'p> {
    /// It leaves this statement to the next planner.
    PassedOn(Statement<'p>),
    Planned(Plan<'p>),
}

/// The rest of the chain, with the arguments that came with the statement.
#[derive(Clone, Copy)]
pub(crate) struct NextPlanner<'p> {
    hook: Hook,
    text: *const c_char,
    options: c_int,
    parameters: ParamListInfo,
    call: PhantomData<&'p Query>,
}

impl<'p> NextPlanner<'p> {
    /// Plans the statement, or a copy of it. The planner changes what it is given.
    pub(crate) fn plan(self, statement: Statement<'p>) -> Plan<'p> {
        let (Self { hook, text, options, parameters, .. }, query) = (self, statement.into_raw());
        // SAFETY: the other arguments are those of the call in progress, nothing else will use the
        // statement, and the closure has nothing to drop. A planner returns a new plan.
        unsafe { Plan::at(guarded(|| hook(query, text, options, parameters)), options) }
    }
}

/// Adds a link to the chain. It then stays, since later ones may have chained to it.
pub(crate) fn add_planner_hook(callback: Callback) {
    let mut links = LINKS.into_iter().zip(&JOINED);
    let (link, joined) = links.find(|(_, own)| own.get().is_none()).expect("a link is unused");
    // SAFETY: a backend has one thread, and the function is static.
    let earlier = unsafe { (&raw mut pg_sys::planner_hook).replace(Some(link)) };
    joined.get_or_init(|| (callback, earlier.unwrap_or(standard_planner)));
}

/// Errors jump through this frame, so it must own nothing and never panic.
unsafe extern "C-unwind" fn link<const NUMBER: usize>(
    query: *mut Query,
    text: *const c_char,
    options: c_int,
    parameters: ParamListInfo,
) -> *mut PlannedStmt {
    // SAFETY: these are the planner's arguments, and a planner may change its statement.
    unsafe {
        let Some(&(callback, hook)) = JOINED[NUMBER].get() else {
            return standard_planner(query, text, options, parameters);
        };
        let next = NextPlanner { hook, text, options, parameters, call: PhantomData };
        match entry(|| callback(Statement::at(query), next)) {
            Outcome::PassedOn(statement) => hook(statement.into_raw(), text, options, parameters),
            Outcome::Planned(plan) => plan.into_raw(),
        }
    }
}
