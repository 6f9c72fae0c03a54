//! Choosing how to read the table, and reading it.
//!
//! If the ordinary plan would have used a btree or the like, the plan has that index's bitmap too.
//! Whether the bitmap is quicker depends on how much it finds, and the planner's estimate of that
//! can be wrong by any factor. So the reader counts what the index finds, until it either runs out
//! or would cost more than the other way. Counting is cheap beside either.

use uddsketch_plan::Query;

use super::counts::Progress;
use super::pages::Pages;
use super::ranges::{Ranges, Uses};
use crate::index::Index;
use crate::pg::executor::{IndexProbe, ScanNode, Subplan};
use crate::pg::{BitmapScan, HeapScan, Relation, fallible};
use crate::scan::run::pipeline::Pipeline;

/// So many rows from a bitmap take as long as a page in a scan of the table.
const ROWS_IN_PAGE: f64 = 30.0;
/// A bitmap of so few pages is taken without asking what the other way would cost.
const FEW_PAGES: f64 = 64.0;

enum Source<'q> {
    Table(HeapScan<'q>),
    Bitmap(BitmapScan<'q>),
    Ranges(Box<Ranges<'q>>),
}

pub(in crate::scan) struct Reader<'q> {
    node: ScanNode<'q>,
    query: Query,
    /// The percentile index, and the pages in each of its ranges.
    index: Option<(Relation<'q>, u32)>,
    bitmap: Option<Subplan<'q>>,
    /// Whether the last run took the bitmap. The next most likely will, so it does not count first.
    took_bitmap: bool,
    /// Both are made when the scan starts.
    source: Option<Source<'q>>,
    pages: Option<Pages<'q>>,
}

impl<'q> Reader<'q> {
    pub fn new(
        node: ScanNode<'q>,
        query: Query,
        index: Option<(Relation<'q>, u32)>,
        bitmap: Option<Subplan<'q>>,
    ) -> Self {
        Self { node, query, index, bitmap, took_bitmap: false, source: None, pages: None }
    }

    pub fn index(&self) -> Option<Relation<'q>> {
        self.index.map(|(index, _)| index)
    }

    /// Feeds the pipeline a batch, or does as much other work. Says whether there is more.
    #[inline]
    pub fn advance(&mut self, pipeline: &mut Pipeline<'q>, progress: Progress<'_, 'q>) -> bool {
        if self.source.is_none() {
            self.source = Some(self.start(pipeline, progress));
        }
        let pages =
            self.pages.get_or_insert_with(|| Pages::new(self.node.table(), &self.query.columns()));
        match self.source.as_mut().expect("it was just started") {
            Source::Table(scan) => {
                let has_more = scan.fill(&mut pages.set);
                pages.feed(pipeline, progress.counts, false);
                has_more
            }
            Source::Bitmap(scan) => {
                let (mut has_more, mut is_exact) = (true, true);
                while has_more && !pages.set.is_full() {
                    pgrx::check_for_interrupts!();
                    let added = scan.add_page(&mut pages.set);
                    (has_more, is_exact) = (added.is_some(), is_exact && added != Some(false));
                }
                pages.feed(pipeline, progress.counts, is_exact);
                has_more
            }
            Source::Ranges(ranges) => ranges.advance(pages, pipeline, progress),
        }
    }

    fn start(&mut self, pipeline: &mut Pipeline<'q>, progress: Progress<'_, 'q>) -> Source<'q> {
        let (node, query) = (self.node, &self.query);
        let usable = self.index.filter(|_| node.trusts_visibility_map());
        // For a few rows from a bitmap, even opening the percentile index would take too long.
        let mut uses = None;
        let mut find_uses = || {
            let (relation, pages_per_range) = usable?;
            let index = Index::new(relation, node.table());
            Some((Uses::find(&index, pages_per_range, query, pipeline)?, index))
        };
        if let Some(plan) = &mut self.bitmap {
            let price_otherwise = || {
                let pages = f64::from(node.table().blocks());
                let found = uses.insert(find_uses()).as_ref();
                found
                    .and_then(|(uses, index)| uses.price(index, pages))
                    .map_or(pages, |own| own.min(pages))
            };
            let scan = bitmap_if_cheaper(node, plan, !self.took_bitmap, price_otherwise);
            self.took_bitmap = scan.is_some();
            if let Some(scan) = scan {
                return Source::Bitmap(scan);
            }
        }
        match self.index {
            Some(index) => {
                let uses = uses.unwrap_or_else(find_uses).map(|(uses, _)| uses);
                fallible::require_headroom();
                Source::Ranges(Box::new(Ranges::new(node, index, uses, query)))
            }
            None => Source::Table(HeapScan::whole(node, progress.work.map(|(_, table)| table))),
        }
    }

    /// Lets go of the table. It `may_keep` its buffers for another run.
    pub fn stop(&mut self, may_keep: bool) {
        match self.source.take() {
            Some(Source::Table(scan)) => scan.end(),
            Some(Source::Bitmap(scan)) => scan.end(),
            Some(Source::Ranges(ranges)) => ranges.end(),
            None => {}
        }
        self.pages.take_if(|_| !may_keep);
    }

    pub fn follow_parameters(&mut self) {
        self.bitmap.iter_mut().for_each(|plan| _ = plan.follow_parameters());
    }

    pub fn end(mut self) {
        self.stop(false);
        self.bitmap.into_iter().for_each(Subplan::end);
    }
}

/// Builds a plan's bitmap, unless reading its rows would take longer than `price_otherwise` says
/// that the other way does, in pages of the table. If it `may_probe`, it finds that out without
/// building all of the bitmap.
fn bitmap_if_cheaper<'q>(
    node: ScanNode<'q>,
    plan: &mut Subplan<'q>,
    may_probe: bool,
    price_otherwise: impl FnOnce() -> f64,
) -> Option<BitmapScan<'q>> {
    let Some(mut probe) = may_probe.then(|| IndexProbe::begin(plan)).flatten() else {
        let mut scan = BitmapScan::begin(node, plan);
        if scan.has_more_than(FEW_PAGES) && scan.has_more_than(price_otherwise()) {
            scan.end();
            return None;
        }
        return Some(scan);
    };
    // Whether each page has been met. Pages that share a place count as one, which favours the bitmap.
    let (mut met, mut price) = (fallible::filled(false, 256), 0.0);
    let mut runs_out_before = |limit: f64| {
        let places = (4.0 * limit).clamp(256.0, f64::from(1 << 20)) as usize;
        fallible::lengthen(&mut met, places.next_power_of_two(), || false);
        let mask = met.len() - 1;
        while price <= limit {
            let Some(block) = probe.next_block() else { return true };
            let is_new = !std::mem::replace(&mut met[block as usize & mask], true);
            price += f64::from(u8::from(is_new)) + 1.0 / ROWS_IN_PAGE;
        }
        false
    };
    let is_cheaper = runs_out_before(FEW_PAGES) || runs_out_before(0.8 * price_otherwise());
    probe.end();
    is_cheaper.then(|| BitmapScan::begin(node, plan))
}
