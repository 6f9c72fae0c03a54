//! From PostgreSQL's nodes to a query's description, which knows nothing of them.
//!
//! Lowering never fails. What has no tight loop becomes a call of PostgreSQL's evaluator, or of an
//! aggregate's own transition function. Whether the scan is offered at all is up to `paths`.

mod aggregate;
mod bucket;
mod expression;
mod lowering;

use uddsketch_plan::{Join, Query};

use super::clauses::Clauses;
use crate::pg::node::Node;
use crate::pg::planner::Planner;
use crate::pg::{RowLayout, fallible};
use lowering::Lowering;
pub(super) use lowering::Nodes;

/// A description, and the nodes that it refers to.
pub(super) struct Lowered<'a> {
    pub query: Query,
    pub nodes: Nodes<'a>,
}

/// With a `planner`, the description has its estimates of the values that conditions compare with.
pub(super) fn lower_query<'a>(
    clauses: &Clauses<'a>,
    layout: &RowLayout<'_>,
    planner: Option<Planner<'a>>,
) -> Lowered<'a> {
    let mut lowering = Lowering::new(layout, planner);
    let all = |lowering: &mut Lowering<'a, '_>, nodes: &[Node<'a>]| {
        fallible::collect(nodes.iter().map(|&node| expression::lower(lowering, node)))
    };
    let conditions = all(&mut lowering, &clauses.conditions);
    // PostgreSQL itself runs stable functions to estimate conditions, and for nothing else.
    lowering.planner = None;
    let joins = fallible::collect(clauses.joins.iter().map(|join| Join {
        kind: join.shape.kind,
        keys: all(&mut lowering, &fallible::collect(join.operands().map(|[ours, _]| ours))),
        on: all(&mut lowering, &join.on),
        after: all(&mut lowering, &join.after),
    }));
    let keys = all(&mut lowering, &clauses.keys);
    let aggregates =
        fallible::collect(clauses.calls.iter().map(|&call| aggregate::lower(&mut lowering, call)));
    let table_columns = layout.table.column_count();
    Lowered {
        query: Query { table_columns, conditions, joins, keys, aggregates },
        nodes: lowering.nodes,
    }
}
