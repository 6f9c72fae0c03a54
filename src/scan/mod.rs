//! The sketch scan: a plan node that turns a table's pages, or an index's columns and summaries,
//! into partial aggregate states for an ordinary Finalize Aggregate.
//!
//! `paths` offers it to the planner, `node` connects it to the executor, and `run` does the work.
//! A plan carries its `clauses`, and both sides have `lower` turn those into the description that
//! they work from. `explain` tells a user what `paths` decided. `docs/architecture.md` has more.

mod clauses;
mod explain;
mod lower;
mod node;
mod paths;
mod run;

use crate::pg::planner::{Grouping, set_grouping_hook};

pub(crate) fn install() {
    node::register();
    set_grouping_hook(consider);
}

fn consider(grouping: Grouping<'_>) {
    if grouping.planner.is_only_explained() {
        explain::record(grouping, &paths::offer(grouping));
    } else if paths::is_worth_trying(grouping) {
        paths::offer(grouping);
    }
}
