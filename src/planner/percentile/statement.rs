//! Questions about a whole statement.

use pgrx::pg_sys::{self, Aggref, CmdType, Query, RTEKind};

use super::form::Form;
use crate::pg::node::Node;

/// Every statement pays for this, and one without a percentile for nothing else.
pub(super) fn has_percentile(statement: Node<'_>) -> bool {
    let is_percentile = |call: &Aggref| Form::recognize(call.aggfnoid).is_some();
    statement.contains(|node| node.as_a().is_some_and(is_percentile))
}

/// A statement that reads no table may be the body of an `IMMUTABLE` function. Its results may be
/// in an index, and must not follow a setting.
pub(super) fn reads_a_table(statement: Node<'_>) -> bool {
    let mut is_found = false;
    statement.visit(|node| {
        is_found = is_found || has_a_table(node);
        !is_found && !node.is_unused_with_query()
    });
    is_found
}

/// Whether this is a query that itself reads a table, leaving aside its subqueries.
fn has_a_table(node: Node<'_>) -> bool {
    use pg_sys::{RELKIND_FOREIGN_TABLE, RELKIND_MATVIEW};
    use pg_sys::{RELKIND_PARTITIONED_TABLE, RELKIND_RELATION};
    let Some(query) = node.as_a::<Query>() else { return false };
    // Not a view, which leaves an entry beside its body for the check of privileges.
    let kinds =
        [RELKIND_RELATION, RELKIND_PARTITIONED_TABLE, RELKIND_MATVIEW, RELKIND_FOREIGN_TABLE];
    (1..).zip(node.range_table()).any(|(number, table)| {
        table.rtekind == RTEKind::RTE_RELATION
            && kinds.contains(&(table.relkind as u8))
            && !(query.commandType == CmdType::CMD_INSERT && number == query.resultRelation)
    })
}
