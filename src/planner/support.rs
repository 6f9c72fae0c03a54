//! The planner support function of the transition functions.
//!
//! The planner asks it what a transition costs. That loads this library, and so installs its hooks,
//! before the first query of a session chooses how to aggregate. It is also the last moment to put
//! the scan's hook after those of libraries that were loaded later.

use pgrx::pg_sys::{Datum, FunctionCallInfo, Pg_finfo_record};

/// Null declines every request.
#[unsafe(no_mangle)]
extern "C" fn uddsketch_planner_support(_: FunctionCallInfo) -> Datum {
    crate::pg::planner::keep_grouping_hook_last();
    Datum::null()
}

#[unsafe(no_mangle)]
extern "C" fn pg_finfo_uddsketch_planner_support() -> &'static Pg_finfo_record {
    &Pg_finfo_record { api_version: 1 }
}
