//! What a sketch scan costs. Pages cost what they do in a sequential scan, and rows far less.

use std::ptr;

use pgrx::pg_sys::{self, PlannerInfo, RelOptInfo};

use super::groups::{self, Groups};
use crate::index::Index;
use crate::pg::node::Node;
use crate::pg::{Relation, Statistics};
use crate::scan::job::{Function, Job};
use crate::scan::private::Guide;
use crate::scan::shape::{Bucket, Test};

/// Setting up is worth about 200 rows of the ordinary plan.
pub(super) const STARTUP: f64 = 2.0;
/// A row's share of `cpu_tuple_cost`, and a native operation's share of `cpu_operator_cost`.
const NATIVE: f64 = 0.15;
/// A state that is handed on, in rows of the ordinary plan.
const STATE: f64 = 4.0;
/// Merging a summary, as a share of scanning its pages.
const SUMMARY: f64 = 0.005;

/// The bytes of a sketch's state with so many values. It stops growing when its buckets are full.
fn state_bytes(values: f64) -> f64 {
    (128.0 + 8.0 * values).min(16_384.0)
}

pub(super) struct Estimate {
    /// For reading the whole table.
    pages: f64,
    rows: f64,
    /// The rows that pass the conditions.
    selected: f64,
    sketches: f64,
    pub groups: Groups,
    /// The share of the table's cost that is left, with an index.
    pub share: f64,
    pub guide: Option<Guide>,
}

/// What one process does.
pub(super) struct Price {
    pub cost: f64,
    pub states: f64,
    /// Of the sketches in one row.
    pub width: f64,
}

impl Estimate {
    pub unsafe fn of(
        root: *mut PlannerInfo,
        rel: &RelOptInfo,
        table: Relation<'_>,
        job: &Job<'_>,
    ) -> Self {
        let mut page = 0.0;
        // SAFETY: these read settings, and the expressions are this query's.
        let (tuple, native, groups) = unsafe {
            server!(get_tablespace_page_costs(rel.reltablespace, ptr::null_mut(), &raw mut page));
            let groups = groups::estimate(root, table, job, rel.rows);
            (NATIVE * pg_sys::cpu_tuple_cost, NATIVE * pg_sys::cpu_operator_cost, groups)
        };
        let cost_of = |node: &Node<'_>| {
            let mut cost = pg_sys::QualCost::default();
            if Test::of(*node).is_none() && Bucket::of(*node).is_none() {
                // SAFETY: as above.
                unsafe { server!(cost_qual_eval_node(&raw mut cost, node.as_ptr(), root)) };
            }
            native + cost.per_tuple
        };
        let values = job.aggregates.iter().filter_map(|aggregate| aggregate.value.as_ref());
        let of_row = tuple + job.conditions.iter().map(cost_of).sum::<f64>();
        let of_selected =
            job.keys.iter().chain(values).map(|node| native + cost_of(node)).sum::<f64>();
        let sketches =
            job.aggregates.iter().filter(|own| matches!(own.function, Function::Sketch(_)));
        Self {
            pages: page * f64::from(rel.pages),
            rows: of_row * rel.tuples + of_selected * rel.rows,
            selected: rel.rows,
            sketches: sketches.count() as f64,
            groups,
            share: 1.0,
            guide: None,
        }
    }

    /// Takes an index as its guide, if that leaves less to read than any before.
    pub unsafe fn consider(
        &mut self,
        root: *mut PlannerInfo,
        rel: &RelOptInfo,
        job: &Job<'_>,
        index: &Index<'_>,
    ) {
        let Some(meta) = index.meta() else { return };
        let time = index.columns.time.map(|(time, _)| time);
        let limits = job.ranges_of(time).count();
        let may_merge = job.can_use_cells(&index.columns) && job.may_take_error(meta.error);
        if limits == 0 && !may_merge {
            return;
        }
        let reads_time =
            time.filter(|time| job.expressions().any(|node| node.columns().contains(time)));
        let correlation = reads_time.and_then(|time| Statistics::of(index.table, time).correlation);
        let order = correlation.unwrap_or(1.0).powi(2);
        // SAFETY: the conditions are this query's.
        let touched =
            1.0 - order * (1.0 - unsafe { groups::selectivity(root, job.ranges_of(time)) });
        let range = f64::from(meta.pages_per_range) / f64::from(rel.pages.max(1));
        let mut merged = 0.0;
        if may_merge && !job.needs_exact_times(&index.columns) {
            merged = order * rel.allvisfrac;
        }
        // Each end of a time range is in the middle of some range of pages.
        let share = touched * (1.0 - merged * (1.0 - SUMMARY)) + range * limits.min(2) as f64 / 2.0;
        // The statistics may be older than the summaries, and an index that does not help is cheap.
        let share = share.min(if may_merge { 0.98 } else { 0.99 });
        if share < self.share {
            self.share = share;
            self.guide = Some(Guide {
                index: index.oid(),
                pages_per_range: meta.pages_per_range,
                may_merge,
            });
        }
    }

    /// For one of so many processes, which need not be a whole number.
    pub fn price(&self, processes: f64) -> Price {
        // SAFETY: these are settings.
        let (memory, tuple) =
            unsafe { (f64::from(pg_sys::work_mem) * 1024.0, pg_sys::cpu_tuple_cost) };
        let selected = (self.selected / processes).max(1.0);
        let Groups { total, at_once } = self.groups;
        // When memory is full every state is handed on, so each has only the values that fit.
        let room = memory / at_once / self.sketches;
        let fitting =
            if room >= state_bytes(selected / total) { f64::MAX } else { (room - 256.0) / 8.0 };
        let states = (selected / fitting.max(1.0)).max(total.min(selected)).round();
        let width = self.sketches * state_bytes(selected / states);
        let cost =
            STARTUP + self.share * (self.pages + self.rows / processes) + STATE * tuple * states;
        Price { cost, states, width }
    }
}
