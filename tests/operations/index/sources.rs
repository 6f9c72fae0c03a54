//! Where queries took their rows from. Right answers say nothing of an index that was never used.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use uddsketch_harness::Plan;

use super::format::Format;

/// Counts of queries. One query may count in several.
#[derive(Debug, Default)]
pub struct Sources {
    pub queries: AtomicU64,
    pub summaries: AtomicU64,
    pub columns: AtomicU64,
    /// Those that read the table for some rows, and the index for others.
    pub table_and_index: AtomicU64,
    /// Those that did so within one range, which only marks allow.
    pub split_ranges: AtomicU64,
}

impl Sources {
    pub fn note(&self, plan: &Plan, pages_per_range: u64) {
        let (merged, decoded, pages) = (plan.merged(), plan.decoded(), plan.heap_pages());
        for (count, is_used) in [
            (&self.queries, true),
            (&self.summaries, merged > 0),
            (&self.columns, decoded > 0),
            (&self.table_and_index, merged + decoded > 0 && pages > 0),
            (&self.split_ranges, decoded > 0 && pages > plan.scanned() * pages_per_range),
        ] {
            count.fetch_add(is_used.into(), Relaxed);
        }
    }

    /// The count of the source that was used least, among those that the format has.
    pub fn rarest(&self, format: Format) -> u64 {
        let counts = [&self.summaries, &self.table_and_index, &self.columns, &self.split_ranges];
        let own = if format == Format::One { &counts[..2] } else { &counts };
        own.iter().map(|count| count.load(Relaxed)).min().expect("there are sources")
    }

    /// Asserts that the queries used all the sources that the format has, and no other.
    #[track_caller]
    pub fn assert_all_used(&self, format: Format) {
        let has_columns = self.columns.load(Relaxed) > 0;
        let is_as_expected = self.rarest(format) > 0 && has_columns == (format == Format::Two);
        assert!(is_as_expected, "{format:?}: {self:?}");
    }
}
