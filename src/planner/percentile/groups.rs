//! Very many small groups, for which a sketch does not pay.
//!
//! Ten values are sorted sooner than they are sketched, and a hash table that spills is no quicker
//! than the sort that it replaces. So we note what the planner expects of each grouping, and a
//! statement whose rows are mostly in such groups keeps its exact plan.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;

use pgrx::pg_sys::{self, AggTransInfo, PlannerInfo, RelOptInfo, RelOptKind, SortGroupClause};
use pgrx::pg_sys::{UpperRelationKind, Var};

use crate::pg::entry;
use crate::pg::node::{List, as_a};
use crate::planner::catalog::has_symbol;

/// Below this many rows to a group, not even a parallel plan makes up for the sketches.
const SMALL_GROUP: f64 = 50.0;

static EARLIER: OnceLock<pg_sys::create_upper_paths_hook_type> = OnceLock::new();

thread_local! {
    /// The rows that would be sketched in small groups, less those in others. `None` if nobody asks.
    static BALANCE: Cell<Option<f64>> = const { Cell::new(None) };
}

pub(super) fn install() {
    // SAFETY: a backend has one thread.
    EARLIER
        .get_or_init(|| unsafe { (&raw mut pg_sys::create_upper_paths_hook).replace(Some(note)) });
}

/// Runs the planner, and says whether most of the rows that it would sketch are in small groups.
/// An error may jump through this.
pub(super) fn are_small_in<T>(planning: impl FnOnce() -> T) -> (T, bool) {
    let outer = BALANCE.replace(Some(0.0));
    (planning(), BALANCE.replace(outer) > Some(0.0))
}

/// Errors jump through this frame, so it must own nothing and never panic.
unsafe extern "C-unwind" fn note(
    root: *mut PlannerInfo,
    stage: UpperRelationKind::Type,
    input: *mut RelOptInfo,
    output: *mut RelOptInfo,
    extra: *mut c_void,
) {
    // SAFETY: these are the hook's arguments, and grouping has an input.
    unsafe {
        if let Some(earlier) = EARLIER.get().copied().flatten() {
            earlier(root, stage, input, output, extra);
        }
        if stage == UpperRelationKind::UPPERREL_GROUP_AGG
            && (*output).reloptkind == RelOptKind::RELOPT_UPPER_REL
            && let Some(balance) = BALANCE.get()
        {
            BALANCE.set(Some(balance + entry(|| weigh(root, (*input).rows))));
        }
    }
}

/// What a query's grouping of this many rows adds to the balance.
///
/// # Safety
/// The planner must have just made the query's paths for grouping.
unsafe fn weigh(root: *mut PlannerInfo, rows: f64) -> f64 {
    let is_ours = |state: &&AggTransInfo| {
        ["uddsketch_within_transition", "uddsketch_within_numeric_transition"]
            .into_iter()
            .any(|symbol| has_symbol(state.transfn_oid, symbol))
    };
    // SAFETY: by the caller's word. Before 16 these items have no tag, so none is read.
    unsafe {
        let states = List::at((*root).aggtransinfos).iter().map(|state| &*state.as_ptr().cast());
        let space: f64 = states.filter(is_ours).map(|state| f64::from(state.aggtransspace)).sum();
        if space == 0.0 {
            return 0.0;
        }
        let groups = fewest_groups(root, rows);
        let spills = groups * space > server!(get_hash_memory_limit()) as f64;
        if spills && rows < groups * SMALL_GROUP { rows } else { -rows }
    }
}

/// The planner's own estimate is no guide: it expects as many values of `date_trunc('day', at)` as
/// of `at`, and multiplies those of columns that go together. This trusts only one plain column.
///
/// # Safety
/// As for [`weigh`].
unsafe fn fewest_groups(root: *mut PlannerInfo, rows: f64) -> f64 {
    // SAFETY: by the caller's word; and each grouping key is in the target list.
    unsafe {
        let query = &*(*root).parse;
        let keys = List::at(query.groupClause).items::<SortGroupClause>().map(|key| {
            server!(get_sortgroupclause_expr(ptr::from_ref(key).cast_mut(), query.targetList))
        });
        let values = keys.filter(|&key| as_a::<Var>(key).is_some()).map(|column| {
            let column = List::make([column]);
            server!(estimate_num_groups(root, column, rows, ptr::null_mut(), ptr::null_mut()))
        });
        values.fold(1.0, f64::max)
    }
}
