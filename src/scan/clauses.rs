//! What a plan carries: its clauses as PostgreSQL's nodes, and what the planner decided as bytes.

use bincode::config::standard;
use serde::{Deserialize, Serialize};
use uddsketch_plan::JoinKind;

use crate::pg::node::Node;
use crate::pg::{Relation, RowLayout, fallible};

/// The clauses of one scan, in the terms of its own table.
#[derive(Clone)]
pub(super) struct Clauses<'a> {
    /// In the order in which they must be tried.
    pub conditions: Vec<Node<'a>>,
    pub joins: Vec<JoinClauses<'a>>,
    pub keys: Vec<Node<'a>>,
    /// A partial call of each aggregate.
    pub calls: Vec<Node<'a>>,
}

#[derive(Clone)]
pub(super) struct JoinClauses<'a> {
    pub shape: JoinShape,
    pub equalities: Vec<Node<'a>>,
    /// The further conditions that a match must meet.
    pub on: Vec<Node<'a>>,
    /// The conditions on the rows that an outer join gives.
    pub after: Vec<Node<'a>>,
    /// A variable for each column that the other side's plan gives.
    pub columns: Vec<Node<'a>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct JoinShape {
    pub kind: JoinKind,
    /// For each equality, which of its two operands is of our side.
    pub our_operands: Vec<usize>,
}

/// The percentile index that a scan uses.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct ChosenIndex {
    pub oid: u32,
    /// All the processes of a scan must agree on this, even if one cannot read the index.
    pub pages_per_range: u32,
}

/// All that a plan carries beside its nodes.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Decisions {
    pub joins: Vec<JoinShape>,
    pub index: Option<ChosenIndex>,
    /// If the last subplan gives a bitmap: for each condition, whether the rows in that meet it.
    pub bitmap: Option<Vec<bool>>,
    /// Whether several processes share the table's pages.
    pub is_shared: bool,
}

impl Decisions {
    pub fn to_bytes(&self) -> Vec<u8> {
        fallible::require_headroom();
        bincode::serde::encode_to_vec(self, standard()).expect("a vector takes any bytes")
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        fallible::require_headroom();
        bincode::serde::decode_from_slice(bytes, standard()).expect("the plan is a sketch scan's").0
    }
}

impl<'a> JoinClauses<'a> {
    /// The operands of each equality: ours, and then the other side's.
    pub fn operands(&self) -> impl Iterator<Item = [Node<'a>; 2]> {
        self.equalities.iter().zip(&self.shape.our_operands).map(|(equality, &ours)| {
            let crate::pg::node::Shape::Call(_, operands) = equality.shape() else {
                unreachable!("an equality is a call")
            };
            [operands[ours], operands[1 - ours]]
        })
    }
}

impl<'a> Clauses<'a> {
    /// The columns that they can read.
    pub fn layout<'l>(&self, table: Relation<'l>, table_number: u32) -> RowLayout<'l>
    where
        'a: 'l,
    {
        let joined =
            fallible::collect(self.joins.iter().flat_map(|join| join.columns.iter().copied()));
        RowLayout { table, table_number, joined }
    }

    /// All of them as one node.
    pub fn to_node(&self) -> Node<'a> {
        let list = |nodes: &Vec<Node<'a>>| Node::bundle(nodes.iter().copied());
        let join = |own: &JoinClauses<'a>| {
            Node::bundle([&own.equalities, &own.on, &own.after, &own.columns].map(list))
        };
        let joins = Node::bundle(self.joins.iter().map(join));
        Node::bundle([list(&self.conditions), joins, list(&self.keys), list(&self.calls)])
    }

    /// What [`to_node`](Self::to_node) made, with the shapes of its joins.
    pub fn from_node(node: Node<'a>, shapes: impl IntoIterator<Item = JoinShape>) -> Self {
        let lists = |bundle: Node<'a>| std::array::from_fn(|part| bundle.items()[part].items());
        let [conditions, joins, keys, calls] = lists(node);
        let joins = joins.into_iter().zip(shapes).map(|(join, shape)| {
            let [equalities, on, after, columns] = lists(join);
            JoinClauses { shape, equalities, on, after, columns }
        });
        Self { conditions, joins: fallible::collect(joins), keys, calls }
    }

    pub fn join_shapes(&self) -> Vec<JoinShape> {
        fallible::collect(self.joins.iter().map(|join| join.shape.clone()))
    }

    /// The same after a change to their one node.
    pub fn changed(&self, change: impl FnOnce(Node<'a>) -> Node<'a>) -> Self {
        Self::from_node(change(self.to_node()), self.join_shapes())
    }
}
