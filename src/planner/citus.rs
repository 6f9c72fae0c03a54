//! Lets a Citus shard use the scan and the index for groups that span shards.
//!
//! Citus asks a shard for `worker_partial_agg(aggregate, arguments)`, which gives the aggregate's
//! state as text. It has no combine function, so it must be handed every row. `uddsketch_partial`
//! gives the same text and has one, so we put it in that call's place.

use pgrx::pg_sys::{self, Aggref, Oid};

use super::extension::Extension;
use crate::pg::catalog::{Function, may_execute};
use crate::pg::has_setting;
use crate::pg::node::Node;
use crate::pg::planner::{NextPlanner, Outcome, Statement, add_planner_hook};

/// Installs the hook if the server has Citus, which is always the first library to be loaded.
pub(crate) fn install() {
    if has_setting(c"citus.version") {
        add_planner_hook(rewrite);
    }
}

fn rewrite<'p>(mut statement: Statement<'p>, _: NextPlanner<'p>) -> Outcome<'p> {
    // Citus puts the call nowhere else.
    statement.replace_outputs(&replace);
    Outcome::PassedOn(statement)
}

/// `None` for any call that Citus might treat differently, such as by refusing it.
fn replace(node: Node<'_>) -> Option<Node<'_>> {
    node.as_a::<Aggref>().filter(|call| call.aggtype == pg_sys::CSTRINGOID)?;
    let call = node.as_aggregate().filter(|call| !call.has_distinct_or_order)?;
    Function::all_named("worker_partial_agg").iter().find(|wrapper| {
        wrapper.oid() == call.function && wrapper.schema().to_u32() == pg_sys::PG_CATALOG_NAMESPACE
    })?;
    let [aggregate, packed] = call.arguments[..] else { return None };
    let aggregate = Oid::from_u32(aggregate.unlabeled().as_constant()?.word() as u32);

    // Several arguments come as a row, and one comes bare.
    let arguments =
        Some(packed.items()).filter(|row| row.len() > 1).unwrap_or_else(|| vec![packed]);
    let extension = Extension::find().filter(|_| may_execute(call.function))?;
    Some(Node::aggregate(&extension.partial(aggregate, &arguments)?, &arguments, node))
}
