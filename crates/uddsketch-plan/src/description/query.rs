//! An aggregation over one table, in the order in which a row goes through it.

use serde::{Deserialize, Serialize};

use super::expression::{Column, Expr, NodeId};

/// What one sketch scan has to do. Its rows are its keys, and then its aggregates' partial states.
#[derive(Clone, Debug, Default)]
pub struct Query {
    /// How many columns the table has. Those after them come from joins.
    pub table_columns: Column,
    /// The conditions on the table alone, in the order in which they must be tried.
    pub conditions: Vec<Expr>,
    /// The joins, in order. Each may use the columns of those before it.
    pub joins: Vec<Join>,
    /// What it groups by.
    pub keys: Vec<Expr>,
    /// What it computes for each group.
    pub aggregates: Vec<Aggregate>,
}

/// Which rows a join gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum JoinKind {
    /// A row for each match.
    Inner,
    /// The same, and one with NULLs for a row that has no match.
    Left,
    /// Each row that has a match, once: `IN` and `EXISTS`.
    Semi,
    /// Each row that has none: `NOT EXISTS`.
    Anti,
}

/// A look-up of each row in a small relation.
#[derive(Clone, Debug)]
pub struct Join {
    /// Which rows it gives.
    pub kind: JoinKind,
    /// Our side of each equality.
    pub keys: Vec<Expr>,
    /// The further conditions that a match must meet.
    pub on: Vec<Expr>,
    /// The conditions on the rows that an outer join gives.
    pub after: Vec<Expr>,
}

/// How one of the extension's aggregates arranges its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SketchForm {
    /// The value, and perhaps a budget and an error.
    Plain,
    /// The value, a weight, and perhaps a budget and an error.
    Weighted,
    /// A budget, an error and the value.
    Toolkit,
    /// The value alone, with Toolkit's budget and error.
    PercentileAgg,
    /// The value and the error of `uddsketch.percentile_error`.
    Within,
}

/// What an aggregate computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "most have SQL's names")]
pub enum Function {
    Sketch(SketchForm),
    Count,
    Min,
    Max,
    Sum,
    Avg,
    /// A variance or a standard deviation of floats. Its state is that of `avg`.
    Variance,
    /// Any other. It runs through its own transition function.
    Other,
}

/// One call of an aggregate.
#[derive(Clone, Debug)]
pub struct Aggregate {
    /// The call.
    pub node: NodeId,
    /// What it computes.
    pub function: Function,
    /// What changes from row to row: the value, and then any weight. `count(*)` has nothing.
    pub arguments: Vec<Expr>,
    /// A sketch's budget and error.
    pub parameters: Vec<NodeId>,
    /// The error of a sketch, if it is known when the query is planned.
    pub error: Option<f64>,
    /// The conditions that a row must meet to count. Equal conditions have the same node.
    pub filter: Vec<Expr>,
}

impl Query {
    /// The expressions that decide which groups and aggregates a row counts for.
    pub fn deciding(&self) -> impl Iterator<Item = &Expr> {
        let joins =
            self.joins.iter().flat_map(|join| join.keys.iter().chain(&join.on).chain(&join.after));
        let filters = self.aggregates.iter().flat_map(|aggregate| &aggregate.filter);
        self.conditions.iter().chain(joins).chain(&self.keys).chain(filters)
    }

    /// Every expression that is evaluated for rows.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.deciding().chain(self.aggregates.iter().flat_map(|aggregate| &aggregate.arguments))
    }

    /// Each column that is read, once. Those that joins add are among them.
    pub fn all_columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        self.expressions().for_each(|expression| expression.list_columns(&mut columns));
        columns
    }

    /// Each of the table's own columns that is read, once.
    pub fn columns(&self) -> Vec<Column> {
        let mut columns = self.all_columns();
        columns.retain(|&column| column <= self.table_columns);
        columns
    }

    /// The conditions that hold a column within an interval.
    pub fn ranges(&self, column: Column) -> impl Iterator<Item = &Expr> {
        let is_range = move |own: &&Expr| own.as_range().is_some_and(|test| test.column == column);
        self.conditions.iter().filter(is_range)
    }

    /// The aggregates that build sketches.
    pub fn sketches(&self) -> impl Iterator<Item = &Aggregate> {
        self.aggregates.iter().filter(|own| matches!(own.function, Function::Sketch(_)))
    }
}
