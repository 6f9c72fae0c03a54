//! Batches from the table's own pages.

use uddsketch_plan::Column;

use super::counts::Counts;
use crate::pg::{Batch, Decoder, Decoding, PageSet, Relation};
use crate::scan::run::pipeline::{Pipeline, Rows};
use crate::scan::run::selection::{EVERY, Selection};

pub(super) struct Pages<'q> {
    /// The pages of the next batch.
    pub set: PageSet,
    decoder: Decoder<'q>,
}

struct PageRows<'a> {
    decoding: Decoding<'a>,
    set: &'a PageSet,
    /// How many quarters of the next page the processor has been asked for.
    prefetched: usize,
}

impl PageRows<'_> {
    #[inline]
    fn look_ahead(&mut self, until: usize) {
        while self.prefetched < until.min(4) {
            self.set.look_ahead(self.prefetched);
            self.prefetched += 1;
        }
    }
}

impl Rows for PageRows<'_> {
    #[inline]
    fn len(&self) -> usize {
        self.decoding.len()
    }

    #[inline]
    fn fetch(&mut self, columns: &[Column], selection: &mut Selection) -> Batch<'_> {
        let last = columns.iter().copied().max().unwrap_or(0);
        if !self.decoding.has(last) {
            if selection.len() < self.decoding.len() {
                self.decoding.retain(selection);
                selection.replace(&EVERY[..selection.len()]);
            }
            self.look_ahead(self.prefetched + 1);
            self.decoding.advance(last);
        }
        self.look_ahead(self.prefetched + 1);
        self.decoding.batch()
    }
}

impl<'q> Pages<'q> {
    pub fn new(table: Relation<'q>, columns: &[Column]) -> Self {
        Self { set: PageSet::new(table), decoder: Decoder::new(table, columns) }
    }

    /// Sends the set's rows through the pipeline, and releases its pages.
    #[inline]
    pub fn feed(
        &mut self,
        pipeline: &mut Pipeline<'_>,
        counts: &Counts,
        are_from_exact_bitmap: bool,
    ) {
        if self.set.rows() > 0 {
            counts.note_heap_pages(self.set.pages().count() as u64);
            self.set.look_ahead(0);
            let mut rows = PageRows {
                decoding: self.decoder.start(self.set.pages()),
                set: &self.set,
                prefetched: 1,
            };
            pipeline.add_rows(&mut rows, are_from_exact_bitmap);
            rows.look_ahead(4);
        }
        self.set.clear();
    }
}
