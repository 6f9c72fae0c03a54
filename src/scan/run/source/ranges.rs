//! Going through a table by the ranges of a percentile index.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use uddsketch_index::{Directory, FANOUT, Meta, Obstacle, Step, Walk};
use uddsketch_plan::arithmetic::Interval;
use uddsketch_plan::{Cells, Function, IndexShape, Query, SketchForm};

use super::columns::{Opened, StoredColumns};
use super::counts::{Counts, Fate, Hindrance, Progress};
use super::pages::Pages;
use super::summaries::Summaries;
use super::survey::{describe, question, work_of_survey};
use crate::index::{Index, pause};
use crate::pg::executor::ScanNode;
use crate::pg::{HeapScan, Relation, fallible};
use crate::scan::run::pipeline::Pipeline;

/// How many ranges a parallel worker takes at a time: those of one node, two levels up.
const CLAIM: u32 = FANOUT * FANOUT;

/// What one run of a query can use of an index.
pub(super) struct Uses {
    shape: IndexShape,
    times: Option<Interval>,
    limits: Vec<(usize, Interval)>,
    cells: Option<Cells>,
    columns: Option<u32>,
}

impl Uses {
    /// `None` if the index cannot be read, or is not as the plan expects.
    pub fn find(
        index: &Index<'_>,
        pages_per_range: u32,
        query: &Query,
        pipeline: &mut Pipeline<'_>,
    ) -> Option<Self> {
        let meta =
            Meta::read(&index.pages).ok().filter(|own| own.pages_per_range == pages_per_range)?;
        let shape = describe(index, &meta);
        let is_on_ladder = shape.is_on_default_ladder
            || query.sketches().all(|own| own.function != Function::Sketch(SketchForm::Within));
        Some(Self {
            times: shape.time.and_then(|(time, _)| pipeline.times(time)),
            limits: shape.other_limits(pipeline.limits()),
            cells: shape.cells_for(query).ok().filter(|_| is_on_ladder),
            columns: shape.columns_for(query).ok().filter(|_| meta.stores_rows()),
            shape,
        })
    }

    /// How many pages of the table could be read in the time that the index would take.
    pub fn price(&self, index: &Index<'_>, pages: f64) -> Option<f64> {
        let limits = (self.times, self.limits.clone());
        let survey = index.survey(&question(limits, self.cells, self.columns))?;
        Some(work_of_survey(&survey, 1.0).in_table_pages(pages))
    }
}

/// The index's part in a scan.
struct Guided {
    directory: Directory,
    walk: Walk,
    summaries: Option<Summaries>,
    columns: Option<StoredColumns>,
    /// Why the last summary that did not serve did not.
    refused: Option<Hindrance>,
}

pub(super) struct Ranges<'q> {
    node: ScanNode<'q>,
    relation: Relation<'q>,
    index: Index<'q>,
    /// `None` if the index cannot be used. Every range is then read from the table.
    guided: Option<Guided>,
    count: u32,
    pages_per_range: u32,
    /// Whether it has taken its ranges, if it shares them with nobody.
    has_claimed: bool,
    /// The runs of the table's pages that are still to be read for the last step, the next last.
    blocks: Vec<Range<u32>>,
    /// Whether those are whole ranges, and not changed pages.
    is_bulk: bool,
    /// A scan for whole ranges, and one for changed pages, which the next query will want again.
    bulk: Option<HeapScan<'q>>,
    scattered: Option<HeapScan<'q>>,
    /// Whether the scan in use has pages left.
    is_reading: bool,
}

impl<'q> Ranges<'q> {
    pub fn new(
        node: ScanNode<'q>,
        (relation, pages_per_range): (Relation<'q>, u32),
        uses: Option<Uses>,
        query: &Query,
    ) -> Self {
        let index = Index::new(relation, node.table());
        let guided = uses.and_then(|Uses { shape, times, cells, columns, .. }| {
            let mut directory = index.directory().ok()?;
            if node.is_on_standby() {
                directory.forget_doubtful_bounds();
            }
            relation.count(1, 0, 0);
            Some(Guided {
                directory,
                walk: Walk::new(
                    times.map(|own| own.least..=own.greatest),
                    cells.is_some(),
                    columns.is_some(),
                ),
                summaries: cells.map(|needs| Summaries::new(&index, &shape, needs, query)),
                columns: columns.map(|wanted| StoredColumns::new(&index, wanted)),
                refused: None,
            })
        });
        let count = guided.as_ref().map_or_else(
            || node.table().blocks().div_ceil(pages_per_range),
            |own| own.directory.ranges(),
        );
        // This takes the predicate lock of a serializable transaction, which even an empty table needs.
        let bulk = guided.is_none().then(|| HeapScan::whole(node, None));
        Self {
            node,
            relation,
            index,
            guided,
            count,
            pages_per_range,
            has_claimed: false,
            blocks: Vec::new(),
            is_bulk: true,
            bulk,
            scattered: None,
            is_reading: false,
        }
    }

    /// Feeds the pipeline a batch, or takes one step through the index. Says whether there is more.
    pub fn advance(
        &mut self,
        pages: &mut Pages<'q>,
        pipeline: &mut Pipeline<'_>,
        progress: Progress<'_, 'q>,
    ) -> bool {
        if let Some(rows @ 1..) =
            self.guided.as_mut().and_then(|own| Some(own.columns.as_mut()?.feed(pipeline)))
        {
            self.relation.count(0, rows as i64, 0);
        } else if self.is_reading || !self.blocks.is_empty() {
            self.read_blocks(pages);
            pages.feed(pipeline, progress.counts, false);
        } else if let Some(step) =
            self.guided.as_mut().and_then(|own| own.walk.next(&own.directory))
        {
            self.take_step(step, pipeline, progress.counts);
        } else {
            let Some(ranges) = self.claim(progress) else { return false };
            match &mut self.guided {
                Some(guided) => guided.walk.extend(ranges),
                None => {
                    progress.counts.note(Fate::Scanned, ranges.len(), Some(Hindrance::Unusable));
                    self.blocks = vec![self.blocks_of(ranges)];
                }
            }
        }
        true
    }

    /// Takes some ranges that no process has taken yet.
    fn claim(&mut self, progress: Progress<'_, 'q>) -> Option<Range<u32>> {
        let Some((next, _)) = progress.work else {
            return (!std::mem::replace(&mut self.has_claimed, true)).then_some(0..self.count);
        };
        let first = u32::try_from(next.fetch_add(CLAIM.into(), Relaxed))
            .ok()
            .filter(|&own| own < self.count)?;
        Some(first..first.saturating_add(CLAIM).min(self.count))
    }

    fn blocks_of(&self, ranges: Range<u32>) -> Range<u32> {
        ranges.start.saturating_mul(self.pages_per_range)
            ..ranges.end.saturating_mul(self.pages_per_range)
    }

    fn read_blocks(&mut self, pages: &mut Pages<'q>) {
        let heap = if self.is_bulk { &mut self.bulk } else { &mut self.scattered };
        let heap =
            heap.get_or_insert_with(|| HeapScan::for_index(self.node, self.relation, self.is_bulk));
        while !pages.set.is_full() {
            if !self.is_reading {
                let Some(blocks) = self.blocks.pop() else { return };
                heap.restrict(blocks);
            }
            self.is_reading = heap.fill(&mut pages.set);
        }
    }

    fn take_step(&mut self, step: Step, pipeline: &mut Pipeline<'_>, counts: &Counts) {
        let guided = self.guided.as_mut().expect("its walk gave the step");
        let (fate, ranges, reads_all) = match step {
            Step::Skip(ranges) => return counts.note(Fate::Skipped, ranges.len(), None),
            Step::Merge(node) => {
                let summaries = guided.summaries.as_mut().expect("the walk may merge");
                match summaries.merge(&self.index, &guided.directory, node, pipeline) {
                    Ok(rows) => {
                        self.relation.count(0, rows as i64, 0);
                        counts.note(Fate::Merged, node.ranges().len(), None);
                    }
                    Err(hindrance) => {
                        guided.refused = Some(hindrance);
                        guided.walk.refine(node);
                    }
                }
                return;
            }
            Step::Decode(range) => {
                pause(c"before_columns");
                let columns = guided.columns.as_mut().expect("the walk may decode");
                let has_changes = guided.directory.changed_blocks(range).next().is_some();
                match columns.open(&self.index, &guided.directory, range, pipeline) {
                    Some(Opened::Loaded) => (Fate::Decoded, range..range + 1, false),
                    Some(Opened::Excluded) if has_changes => {
                        (Fate::Scanned, range..range + 1, false)
                    }
                    Some(Opened::Excluded) => return counts.note(Fate::Skipped, 1, None),
                    None => (Fate::Scanned, range..range + 1, true),
                }
            }
            Step::ScanChanged(range) => (Fate::Scanned, range..range + 1, false),
            Step::Scan(ranges) => (Fate::Scanned, ranges, true),
        };
        ranges.clone().for_each(|range| counts.note(fate, 1, Some(guided.hindrance(range))));
        self.is_bulk = reads_all;
        self.blocks = if reads_all {
            vec![self.blocks_of(ranges)]
        } else {
            fallible::collect(guided.directory.changed_blocks(ranges.start))
        };
        self.blocks.reverse();
    }

    pub fn end(self) {
        self.bulk.into_iter().chain(self.scattered).for_each(HeapScan::end);
    }
}

impl Guided {
    fn hindrance(&self, range: u32) -> Hindrance {
        match (self.directory.obstacle(range), self.refused) {
            _ if self.summaries.is_none() => Hindrance::NeedsRows,
            (Some(Obstacle::NotVisible | Obstacle::Changed | Obstacle::NotSummarized), _) => {
                Hindrance::NotVacuumed
            }
            (Some(Obstacle::Damaged), _) => Hindrance::Unusable,
            (None, Some(hindrance)) => hindrance,
            _ => Hindrance::NoSummary,
        }
    }
}
