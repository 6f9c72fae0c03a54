//! What our planner hook does with a statement.

use std::sync::OnceLock;

use super::estimate::Estimator;
use super::{cache, groups, statement};
use crate::pg::catalog::can_aggregate_remotely;
use crate::pg::planner::{NextPlanner, Outcome, Plan, Statement, add_planner_hook};

/// Installs the hooks once.
pub(crate) fn install() {
    static INSTALLED: OnceLock<()> = OnceLock::new();
    INSTALLED.get_or_init(|| {
        cache::install();
        groups::install();
        add_planner_hook(plan);
    });
}

fn plan<'p>(query: Statement<'p>, next: NextPlanner<'p>) -> Outcome<'p> {
    if !(statement::has_percentile(query.as_node()) && statement::reads_a_table(query.as_node())) {
        return Outcome::PassedOn(query);
    }
    let (source, error) = (query.copy(), cache::error_in_force());
    let mut plan = match error.and_then(Estimator::new) {
        None => next.plan(query),
        Some(estimator) => {
            plan_with_sketches(query, &estimator, next).unwrap_or_else(|| next.plan(source.copy()))
        }
    };
    cache::remember(&mut plan, source, error);
    Outcome::Planned(plan)
}

/// `None` if the exact plan is likely to be quicker.
fn plan_with_sketches<'p>(
    query: Statement<'p>,
    estimator: &Estimator,
    next: NextPlanner<'p>,
) -> Option<Plan<'p>> {
    // Any role can change the setting, so it matters that this leaves row security alone.
    let rewritten = query.replace_aggregates(&|call| estimator.replace(call));
    let (plan, has_small_groups) = groups::are_small_in(|| next.plan(rewritten));
    // A sketch of a foreign table fetches every row, where its server might have sent the answer.
    // Only a finished plan shows which partitions and subqueries the planner has kept.
    let is_slower = has_small_groups || plan.foreign_tables().any(can_aggregate_remotely);
    (!is_slower).then_some(plan)
}
