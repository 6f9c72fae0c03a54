//! What is known of a node's rows before a summary is made, and what a summary of them would cost.
//!
//! The estimates assume that every key comes in every stretch and that all are equally common. That
//! is the worst case, so a real summary is seldom larger.

use super::Shape;
use super::clock::stretch;
use crate::columns::positions;

/// What a cell costs to merge apart from its buckets, in buckets.
const CELL: f64 = 50.0;
/// The natural logarithm of the ratio over which a column's common values are taken to spread.
const SPREAD: f64 = 5.0;

/// So many rows, whose times lie from the first to the last or else are NULL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub times: Option<(i64, i64)>,
    pub rows: u64,
}

pub(crate) struct Profile {
    pub rows: u64,
    /// The table's pages under the node.
    pub pages: u32,
    /// The error of the sketches.
    pub error: f64,
    /// In order.
    pub spans: Vec<Span>,
    /// How many values each column has, or zero if it is no use as a key.
    pub distinct: Vec<u32>,
}

impl Profile {
    /// How many cells a summary would have.
    pub fn cells(&self, shape: Shape) -> u64 {
        let keys = positions(shape.keys).map(|key| u64::from(self.distinct[key]));
        let keys = keys.fold(1, u64::saturating_mul);
        let cells = |stretches: Option<(i64, i64)>, rows: u64| {
            let count = stretches.map_or(1, |(first, last)| last.abs_diff(first).saturating_add(1));
            rows.min(count.saturating_mul(keys))
        };
        // Spans that share a stretch are counted as one run.
        let (mut total, mut run, mut rows) = (0u64, None::<(i64, i64)>, 0u64);
        for span in &self.spans {
            let own = span.times.map(|(a, b)| (stretch(a, shape.ticks), stretch(b, shape.ticks)));
            match (&mut run, own) {
                (None, None) => {}
                (Some((_, last)), Some(own)) if own.0 <= *last => *last = own.1.max(*last),
                _ => (total, run, rows) = (total.saturating_add(cells(run, rows)), own, 0),
            }
            rows = rows.saturating_add(span.rows);
        }
        total.saturating_add(cells(run, rows))
    }

    /// The work of merging so many cells with so many rows in all, in buckets. A cell's buckets stop
    /// growing with its rows.
    pub fn work(&self, cells: u64, rows: u64) -> f64 {
        let (each, most) = (rows as f64 / cells.max(1) as f64, SPREAD / (2.0 * self.error));
        cells as f64 * (CELL + each * most / (each + most))
    }
}
