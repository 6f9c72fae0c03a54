//! What a sketch scan costs, in the units of PostgreSQL's planner.
//!
//! A page costs what it does in a sequential scan. A row costs far less than it does there, unless
//! it goes through PostgreSQL's evaluator or a transition function.

use super::groups::GroupCount;
use crate::description::{Expr, Function, Kind, NodeId, Query};

/// Setting up is worth about 200 rows of the ordinary plan.
const STARTUP: f64 = 2.0;
/// A row's share of `cpu_tuple_cost`, and a tight loop's share of `cpu_operator_cost`.
const NATIVE: f64 = 0.15;
/// A state that is handed on, in rows of the ordinary plan.
const STATE: f64 = 4.0;
/// Merging a byte of a summary, in rows of the ordinary plan.
const SUMMARY_BYTE: f64 = 0.02;
/// What a row takes in a sort beside its columns.
const ROW_HEADER: f64 = 32.0;
const PAGE_BYTES: f64 = 8192.0;

/// PostgreSQL's settings.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// `seq_page_cost`, in the table's tablespace.
    pub page: f64,
    /// `cpu_tuple_cost`.
    pub tuple: f64,
    /// `cpu_operator_cost`.
    pub operator: f64,
    /// `work_mem`, in bytes.
    pub memory: f64,
}

impl Costs {
    /// The least that any sketch scan costs.
    pub const LEAST: f64 = STARTUP;
}

/// The planner's estimates for one table.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The table's pages.
    pub pages: f64,
    /// Its rows.
    pub tuples: f64,
    /// Those that pass its conditions.
    pub selected: f64,
    /// The rows that are grouped, after any joins.
    pub grouped: f64,
    /// The bytes of the columns of one of those.
    pub width: f64,
    /// The groups.
    pub groups: GroupCount,
}

/// What an index expects to do for a query. The shares are of the table's pages, and what they
/// leave is skipped.
#[derive(Clone, Copy, Debug, Default)]
pub struct IndexWork {
    /// The share that summaries answer for.
    pub merged: f64,
    /// The share that the index's columns answer for.
    pub decoded: f64,
    /// The share that is read from the table.
    pub scanned: f64,
    /// The size of those summaries.
    pub summary_bytes: f64,
    /// The size of those columns.
    pub column_bytes: f64,
}

impl IndexWork {
    /// The work without an index.
    pub const WHOLE_TABLE: Self =
        Self { merged: 0.0, decoded: 0.0, scanned: 1.0, summary_bytes: 0.0, column_bytes: 0.0 };

    /// How many pages of the table could be read in the same time, if all is in memory.
    pub fn in_table_pages(&self, pages: f64) -> f64 {
        // A page of columns has many times the rows of a table's, and one of summaries more still.
        self.scanned * pages + (8.0 * self.column_bytes + 16.0 * self.summary_bytes) / PAGE_BYTES
    }
}

/// The work of one query on one table, however its rows are found.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    costs: Costs,
    sizes: Sizes,
    /// The cost of the conditions for one row.
    of_conditions: f64,
    /// The cost of the joins, the keys and the aggregates for all rows.
    of_the_rest: f64,
    sketches: f64,
    other_aggregates: f64,
}

/// What one process of a scan does.
#[derive(Clone, Copy, Debug)]
pub struct Price {
    /// All its cost comes before its first row.
    pub cost: f64,
    /// How many rows of partial states it hands on.
    pub states: f64,
    /// The bytes of the sketches in one of them.
    pub width: f64,
}

/// The bytes of a sketch's state with so many values. It stops growing when its buckets are full.
fn state_bytes(values: f64) -> f64 {
    (128.0 + 8.0 * values).min(16_384.0)
}

impl Work {
    /// `evaluate` gives what PostgreSQL charges for an expression, or for a row of an aggregate.
    pub fn new(
        query: &Query,
        sizes: Sizes,
        costs: Costs,
        evaluate: impl Fn(NodeId) -> f64,
    ) -> Self {
        let native = NATIVE * costs.operator;
        let cost_of = |expression: &Expr| expression_cost(expression, native, &evaluate);
        let joins = query.joins.iter().map(|join| {
            let parts = join.keys.iter().chain(&join.on).chain(&join.after);
            2.0 * native + parts.map(cost_of).sum::<f64>()
        });
        let aggregates = query.aggregates.iter().map(|call| match call.function {
            Function::Other => call.filter.iter().map(cost_of).sum::<f64>() + evaluate(call.node),
            _ => call.filter.iter().chain(&call.arguments).map(cost_of).sum::<f64>() + native,
        });
        let keys = query.keys.iter().map(|key| native + cost_of(key));
        let sketches = query.sketches().count() as f64;
        Self {
            costs,
            sizes,
            of_conditions: NATIVE * costs.tuple + query.conditions.iter().map(cost_of).sum::<f64>(),
            of_the_rest: joins.sum::<f64>() * sizes.selected
                + keys.chain(aggregates).sum::<f64>() * sizes.grouped,
            sketches,
            other_aggregates: query.aggregates.len() as f64 - sketches,
        }
    }

    /// The price for one of so many processes, which need not be a whole number.
    pub fn price(&self, index: &IndexWork, processes: f64) -> Price {
        let (Costs { page, tuple, .. }, Sizes { pages, tuples, .. }) = (self.costs, self.sizes);
        let read = index.decoded + index.scanned;
        let unmerged = read / (read + index.merged).max(f64::MIN_POSITIVE);
        let index_pages = (index.column_bytes + index.summary_bytes) / PAGE_BYTES;
        // Columns need no visibility check, and no walk through a tuple.
        let rows = self.of_conditions * tuples * (index.scanned + index.decoded / 2.0)
            + self.of_the_rest * unmerged
            + SUMMARY_BYTE * tuple * index.summary_bytes;
        self.with_states(page * (index.scanned * pages + index_pages) + rows / processes, processes)
    }

    /// The price when another index finds the rows, for which the ordinary plan pays `access`.
    pub fn price_by_bitmap(&self, access: f64) -> Price {
        let saved = (1.0 - NATIVE) * self.costs.tuple * self.sizes.selected;
        self.with_states((access - saved).max(0.0) + self.of_the_rest, 1.0)
    }

    /// Whether the states would take more bytes than the rows that the ordinary plan would sort.
    /// That matters only if they do not fit in memory.
    pub fn hands_on_too_much(&self) -> bool {
        let Price { states, width, .. } = self.with_states(0.0, 1.0);
        let Sizes { grouped, width: of_row, .. } = self.sizes;
        let bytes = states * (ROW_HEADER + of_row + width + 32.0 * self.other_aggregates);
        bytes > self.costs.memory.max(grouped * (ROW_HEADER + of_row))
    }

    fn with_states(&self, reading: f64, processes: f64) -> Price {
        let rows = (self.sizes.grouped / processes).max(1.0);
        let GroupCount { total, at_once, .. } = self.sizes.groups;
        // When memory is full every state is handed on, so each has only the rows that fit by then.
        let fixed = 100.0 + 48.0 * self.other_aggregates;
        let room = self.costs.memory / at_once - fixed;
        let rows_in_state = if room >= self.sketches * state_bytes(rows / total) {
            f64::MAX
        } else {
            (room / self.sketches.max(1.0) - 128.0) / 8.0
        };
        let states = (rows / rows_in_state.max(1.0)).max(total.min(rows)).round();
        Price {
            cost: STARTUP + reading + STATE * self.costs.tuple * states,
            states,
            width: self.sketches * state_bytes(rows / states),
        }
    }
}

fn expression_cost(expression: &Expr, native: f64, evaluate: &impl Fn(NodeId) -> f64) -> f64 {
    let children = expression.children().iter();
    let is_remembered = children.clone().all(|input| input.as_column().is_none());
    match expression.kind {
        Kind::Fixed(_) => 0.0,
        Kind::Opaque(_) => native + evaluate(expression.node),
        Kind::Function(_) if !is_remembered => native + evaluate(expression.node),
        // An operation on a column costs no more than reading the column does.
        _ => {
            children.map(|child| expression_cost(child, native, evaluate)).sum::<f64>().max(native)
        }
    }
}
