//! What the planner knows of one table's rows, for estimating groups.

use uddsketch_plan::{Column, Expr};

use crate::pg::planner::Planner;
use crate::pg::{Relation, Statistics};
use crate::scan::lower::Lowered;

pub(super) struct TableStatistics<'a, 'p> {
    pub planner: Planner<'p>,
    pub table: Relation<'a>,
    pub lowered: &'a Lowered<'p>,
    /// The rows that are grouped.
    pub rows: f64,
}

impl TableStatistics<'_, '_> {
    /// Nothing is known of a column that a join adds.
    fn look_up(&self, column: Column) -> Option<Statistics> {
        (column <= self.lowered.query.table_columns)
            .then(|| Statistics::look_up(self.table, column))
    }
}

impl uddsketch_plan::Statistics for TableStatistics<'_, '_> {
    fn rows(&self) -> f64 {
        self.rows
    }

    fn distinct(&self, keys: &[&Expr]) -> f64 {
        self.planner.distinct(keys.iter().map(|key| self.lowered.nodes[key.node]), self.rows)
    }

    fn span(&self, column: Column) -> Option<f64> {
        let (first, last) = self.look_up(column)?.ends?;
        let (class, Lowered { query, nodes }) =
            (self.table.column_type(column).class(), self.lowered);
        let share = self.planner.selectivity(query.ranges(column).map(|own| nodes[own.node]));
        Some(share * (class.float8(last) - class.float8(first))).filter(|span| span.is_finite())
    }

    fn correlation(&self, column: Column) -> f64 {
        self.look_up(column).and_then(|own| own.correlation).unwrap_or(0.0)
    }
}
