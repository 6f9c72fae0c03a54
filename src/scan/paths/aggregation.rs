//! Whether an aggregation can be computed from the partial states that a scan gives.

use uddsketch_plan::{Reason, Refusal};

use super::joins::{self, Joins};
use crate::pg::catalog::{self, built_in_name};
use crate::pg::node::Node;
use crate::pg::planner::{Grouping, Rel, Target};
use crate::settings;

/// A row has at most 1,664 columns, and each clause takes memory of its own.
pub(super) const MOST_CLAUSES: usize = 500;

pub(in crate::scan) struct Aggregation<'p> {
    pub grouping: Grouping<'p>,
    /// The table that the scan reads, or the parent of the tables.
    pub table: Rel<'p>,
    pub joins: Joins<'p>,
    /// The rows that the scan gives.
    pub target: Target<'p>,
}

impl<'p> Aggregation<'p> {
    pub fn analyze(
        grouping: Grouping<'p>,
        table: Option<Rel<'p>>,
    ) -> Result<Self, Refusal<Node<'p>>> {
        if grouping.has_grouping_sets() {
            return Err(Reason::GroupingSets.into());
        }
        let needs = grouping.needs();
        if needs.keys.len() + needs.calls.len() > MOST_CLAUSES {
            return Err(Reason::TooManyClauses.into());
        } else if !grouping.can_split() {
            return Err(why_not_split(&needs.calls));
        }
        for &clause in needs.keys.iter().chain(&needs.calls) {
            if clause.is_volatile() {
                return Err(Reason::Volatile.about(clause));
            } else if clause.returns_set() {
                return Err(Reason::ReturnsSet.about(clause));
            }
        }
        let table = table.ok_or(Reason::Subquery)?;
        // Another extension's way to group may add rows, as one that fills gaps does.
        if grouping.has_custom_path() {
            return Err(Reason::OtherExtension.into());
        }
        let joins = joins::take_apart(grouping.input, table)?;
        Ok(Self { grouping, table, joins, target: grouping.split(needs) })
    }
}

fn why_not_split<'p>(calls: &[Node<'p>]) -> Refusal<Node<'p>> {
    let reason = |node: Node<'p>| {
        let call = node.as_aggregate()?;
        let is_percentile =
            built_in_name(call.function).is_some_and(|name| name.starts_with("percentile_"));
        Some(match (is_percentile, settings::percentile_error()) {
            (true, None) => Reason::SettingOff,
            (true, Some(_)) => Reason::StaysExact,
            _ if call.has_distinct_or_order => Reason::DistinctOrOrder,
            _ if !catalog::Aggregate::look_up(call.function).can_split() => Reason::NotSplittable,
            _ => return None,
        })
    };
    // An array of a type that cannot be sent is one more cause, which the catalog does not show.
    let fallback =
        calls.last().map_or(Reason::GroupingSets.into(), |&call| Reason::NotSplittable.about(call));
    calls.iter().find_map(|&call| Some(reason(call)?.about(call))).unwrap_or(fallback)
}
