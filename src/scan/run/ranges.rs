//! Going through a table by an index's ranges.

use std::ffi::CStr;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pgrx::check_for_interrupts;
use uddsketch_index::{Directory, FANOUT, Node, Step, Summary, Walk};

use super::pipeline::Pipeline;
use crate::index::{Index, pause};

/// How many ranges a parallel worker takes at a time: those of one node, two levels up.
const CLAIM: u32 = FANOUT * FANOUT;

/// What the processes of one scan share.
#[derive(Default)]
#[repr(C)]
pub(in crate::scan) struct Shared {
    /// The first range that nobody has taken.
    pub next: AtomicU64,
    merged: AtomicU64,
    skipped: AtomicU64,
    scanned: AtomicU64,
}

impl Shared {
    /// The counts of ranges, each with its label in EXPLAIN.
    pub fn counts(&self) -> [(&'static CStr, &AtomicU64); 3] {
        [
            (c"Ranges Merged", &self.merged),
            (c"Ranges Skipped", &self.skipped),
            (c"Ranges Scanned", &self.scanned),
        ]
    }
}

pub(in crate::scan) struct Ranges {
    /// `None` if the index cannot be used, and so all is scanned.
    guide: Option<(Directory, Walk)>,
    count: u32,
    pages_per_range: u32,
    claim: u32,
    bytes: Vec<u8>,
}

impl Ranges {
    /// The snapshot must have been taken. Without an `index`, every range is scanned.
    pub fn new(
        index: Option<&Index<'_>>,
        pipeline: &mut Pipeline<'_>,
        (blocks, pages_per_range): (u32, u32),
        may_merge: bool,
        is_shared: bool,
        is_on_standby: bool,
    ) -> Self {
        let guide = index.filter(|_| blocks > 0).and_then(|index| {
            let mut directory = index
                .directory()
                .ok()
                .filter(|found| found.meta().pages_per_range == pages_per_range)?;
            if is_on_standby {
                directory.forget_doubtful_bounds();
            }
            let times = index.columns.time.and_then(|(time, _)| pipeline.times(time));
            let may_merge = may_merge && pipeline.expect_cells(directory.meta());
            Some((directory, Walk::new(times, may_merge, false)))
        });
        let count = guide
            .as_ref()
            .map_or(blocks.div_ceil(pages_per_range), |(directory, _)| directory.ranges());
        let claim = if is_shared { CLAIM } else { u32::MAX };
        Self { guide, count, pages_per_range, claim, bytes: Vec::new() }
    }

    /// Takes one step, and gives the pages that must be scanned for it. `None` at the end.
    pub fn advance(
        &mut self,
        index: &Index<'_>,
        pipeline: &mut Pipeline<'_>,
        shared: &Shared,
    ) -> Option<Range<u32>> {
        check_for_interrupts!();
        let step = match self.guide.as_mut().and_then(|(directory, walk)| walk.next(directory)) {
            Some(step) => step,
            None => {
                let first = shared.next.fetch_add(self.claim.into(), Relaxed);
                let first = u32::try_from(first).ok().filter(|&first| first < self.count)?;
                let ranges = first..first.saturating_add(self.claim).min(self.count);
                let Some((_, walk)) = &mut self.guide else {
                    return Some(self.scan(ranges, shared));
                };
                walk.extend(ranges);
                return Some(0..0);
            }
        };
        match step {
            Step::Skip(ranges) => _ = shared.skipped.fetch_add(ranges.len() as u64, Relaxed),
            Step::Merge(node) => self.merge(node, index, pipeline, shared),
            Step::Decode(range) | Step::ScanChanged(range) => {
                return Some(self.scan(range..range + 1, shared));
            }
            Step::Scan(ranges) => return Some(self.scan(ranges, shared)),
        }
        Some(0..0)
    }

    fn scan(&self, ranges: Range<u32>, shared: &Shared) -> Range<u32> {
        shared.scanned.fetch_add(ranges.len() as u64, Relaxed);
        ranges.start.saturating_mul(self.pages_per_range)
            ..ranges.end.saturating_mul(self.pages_per_range)
    }

    fn merge(
        &mut self,
        node: Node,
        index: &Index<'_>,
        pipeline: &mut Pipeline<'_>,
        shared: &Shared,
    ) {
        let (directory, walk) = self.guide.as_mut().expect("the walk gave the node");
        pause(c"before_summary");
        let mut infos = directory.summaries(&index.pages, node).unwrap_or_default();
        let all = index.columns.all.iter().enumerate().skip(1);
        let keys = all.filter(|(_, own)| Some(**own) != index.columns.time);
        let keys = keys.fold(0, |keys, (position, _)| keys | 1 << position);
        infos.retain(|info| info.keys == keys);
        let merged = infos.iter().find_map(|info| {
            directory.read_summary(&index.pages, node, info, &mut self.bytes).ok()?;
            pipeline.add_summary(&Summary::decode(&self.bytes).ok()?, index)
        });
        match merged {
            Some(()) => _ = shared.merged.fetch_add(node.ranges().len() as u64, Relaxed),
            None => walk.refine(node),
        }
    }
}
