//! What is kept while one query is lowered.

use std::ops::Index;

use uddsketch_plan::{Column, NodeId};

use crate::pg::node::Node;
use crate::pg::planner::Planner;
use crate::pg::{Field, RowLayout, fallible};

/// PostgreSQL's node for each [`NodeId`].
#[derive(Default)]
pub(in crate::scan) struct Nodes<'a>(Vec<Node<'a>>);

impl<'a> Index<NodeId> for Nodes<'a> {
    type Output = Node<'a>;

    fn index(&self, id: NodeId) -> &Node<'a> {
        &self.0[id.0]
    }
}

pub(super) struct Lowering<'a, 'l> {
    pub layout: &'l RowLayout<'l>,
    /// Set while estimates may be made.
    pub planner: Option<Planner<'a>>,
    pub nodes: Nodes<'a>,
    /// The expressions that are no part of another.
    whole: Vec<NodeId>,
}

impl<'a, 'l> Lowering<'a, 'l> {
    pub fn new(layout: &'l RowLayout<'l>, planner: Option<Planner<'a>>) -> Self {
        Self { layout, planner, nodes: Nodes::default(), whole: Vec::new() }
    }

    /// How many nodes have an id so far.
    pub fn size(&self) -> usize {
        self.nodes.0.len()
    }

    /// A new id for a node.
    pub fn id(&mut self, node: Node<'a>) -> NodeId {
        fallible::push(&mut self.nodes.0, node);
        NodeId(self.size() - 1)
    }

    /// The id of a whole expression. Equal ones get the same, so that the scan evaluates them once.
    pub fn shared_id(&mut self, node: Node<'a>) -> NodeId {
        self.whole.iter().copied().find(|&id| self.nodes[id].equals(node)).unwrap_or_else(|| {
            let id = self.id(node);
            fallible::push(&mut self.whole, id);
            id
        })
    }

    /// The column that an expression is, if it is one.
    pub fn column(&self, expression: Node<'a>) -> Option<Column> {
        let variable =
            Some(expression.unlabeled()).filter(|own| own.as_a::<pgrx::pg_sys::Var>().is_some());
        variable.map(|variable| self.layout.column(variable))
    }

    /// The value that a fixed expression is expected to have.
    pub fn estimate(&self, fixed: Node<'a>) -> Option<Field<'a>> {
        fixed.as_constant().or_else(|| self.planner?.estimate(fixed).as_constant())
    }
}
