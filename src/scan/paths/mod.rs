//! Offering the scan to the planner.
//!
//! `aggregation` checks that the query can be computed from partial states, and has `joins` take
//! its FROM clause apart into one large table and some look-ups. That table, or each of its
//! partitions, is a `leaf`: it chooses an `index`, and knows what a scan of it costs. `finalize`
//! puts the leaves' paths together. Each step gives its result, or the reason that there is none.

mod aggregation;
mod chunks;
mod finalize;
mod index;
mod joins;
mod leaf;
#[allow(unsafe_code, reason = "PostgreSQL calls it")]
mod plan;
mod statistics;

use uddsketch_plan::{Costs, Reason, Refusal};

use aggregation::Aggregation;
pub(super) use chunks::is_hypertable;
pub(super) use leaf::{Leaf, Scan};
pub(super) use plan::take_planned;

use crate::pg::node::Node;
use crate::pg::planner::{Grouping, Rel};
use crate::{aggregate, settings};

/// Below so many rows, nothing repays setting up a scan.
const FEW_ROWS: f64 = 100.0;
/// What an index may cost to find so few.
const FEW_ROWS_COST: f64 = 500.0;

/// What became of an aggregation.
pub(super) struct Outcome<'p> {
    /// The table that a scan would read.
    pub table: Option<Rel<'p>>,
    /// It, or its partitions.
    pub leaves: Result<Vec<Leaf<'p>>, Refusal<Node<'p>>>,
}

/// Every aggregation pays for this, and one with neither a sketch nor our index for nothing else.
pub(super) fn is_worth_trying(grouping: Grouping<'_>) -> bool {
    let is_ours = |function| aggregate::our_symbol(function).is_some();
    let has_index = |rel: Rel<'_>| rel.indexes().any(crate::index::is_ours);
    (grouping.planner.transition_functions().any(is_ours) || grouping.planner.rels().any(has_index))
        && settings::enable_scan()
        && !is_quick_already(grouping)
}

/// Such a query also plans as quickly as without the extension.
fn is_quick_already(grouping: Grouping<'_>) -> bool {
    let input = grouping.input;
    let by_index = if input.rows() < FEW_ROWS { FEW_ROWS_COST.min(input.pages()) } else { 0.0 };
    grouping.has_path_cheaper_than(Costs::LEAST.max(by_index))
}

pub(super) fn offer(grouping: Grouping<'_>) -> Outcome<'_> {
    let table = joins::largest_table(grouping.input);
    let leaves = (|| {
        if !settings::enable_scan() {
            return Err(Reason::ScanOff.into());
        }
        let aggregation = Aggregation::analyze(grouping, table)?;
        let leaves = leaf::find_leaves(&aggregation)?;
        if !is_quick_already(grouping) {
            finalize::offer_plans(&aggregation, &leaves);
        }
        Ok(leaves)
    })();
    Outcome { table, leaves }
}
