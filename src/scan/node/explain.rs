//! The scan's lines in EXPLAIN.

use super::execution::Execution;
use crate::pg::executor::Explain;

pub(super) fn explain<'q>(execution: &Execution<'q>, out: &Explain<'q>) {
    let clauses = &execution.clauses;
    if !clauses.conditions.is_empty() {
        out.conditions(c"Filter", &clauses.conditions, false);
        out.rows_removed();
    }
    let of_joins = clauses.joins.iter().flat_map(|join| [&join.equalities, &join.on, &join.after]);
    out.conditions(c"Join Cond", &crate::pg::fallible::collect(of_joins.flatten().copied()), true);
    execution.index().inspect(|&index| out.name(c"Index", index));
    if !out.is_analyze() {
        return;
    }
    let counts = &execution.counts;
    if execution.index().is_some() {
        counts.of_ranges().into_iter().for_each(|(label, count)| out.count(label, count));
    }
    out.count(c"Heap Pages", counts.heap_pages());
    counts.commonest_hindrance().inspect(|own| out.text(c"Not Merged Because", own.text()));
}
