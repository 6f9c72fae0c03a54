//! Very many small groups, for which a sketch does not pay.
//!
//! We note what the planner expects of each grouping. A statement whose rows are mostly in groups
//! that [`are_too_small_to_sketch`] keeps its exact plan.

use std::cell::Cell;

use pgrx::pg_sys::Var;
use uddsketch_plan::{SketchForm, are_too_small_to_sketch, fewest_groups};

use crate::aggregate::declared_transition_form;
use crate::pg::hash_memory;
use crate::pg::planner::{Grouping, observe_groupings};

thread_local! {
    /// The rows that would be sketched in small groups, less those in others. `None` if nobody asks.
    static BALANCE: Cell<Option<f64>> = const { Cell::new(None) };
}

pub(super) fn install() {
    observe_groupings(|grouping| {
        if let Some(balance) = BALANCE.get() {
            BALANCE.set(Some(balance + weigh(grouping)));
        }
    });
}

/// Runs the planner, and says whether most of the rows that it would sketch are in small groups.
pub(super) fn are_small_in<T>(planning: impl FnOnce() -> T) -> (T, bool) {
    let outer = BALANCE.replace(Some(0.0));
    (planning(), BALANCE.replace(outer) > Some(0.0))
}

/// What a grouping adds to the balance.
fn weigh(Grouping { planner, input, .. }: Grouping<'_>) -> f64 {
    let is_ours = |function| declared_transition_form(function) == Some(SketchForm::Within);
    let state_bytes = planner.state_bytes(is_ours);
    if state_bytes == 0.0 {
        return 0.0;
    }
    let rows = input.rows();
    let columns = planner.group_by().filter(|key| key.as_a::<Var>().is_some());
    let groups = fewest_groups(columns.map(|column| planner.distinct([column], rows)));
    if are_too_small_to_sketch(rows, groups, state_bytes, hash_memory() as f64) {
        rows
    } else {
        -rows
    }
}
