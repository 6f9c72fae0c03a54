//! The paper's merge: finer buckets collapse to the common grid, and the counts add up. It takes
//! any number of runs, straight from their bytes.
//!
//! While the buckets lie close together they are added up in one array of counters for each sign.
//! A collapse is then a sum of neighbours, which vectorizes, and only what fits is ever listed.

use super::counters::{Array, Counted, Counter};
use crate::Result;
use crate::bytes::{Run, Sketch};
use crate::limits::to_usize;
use crate::store::{Bucket, Sides, Unpacked, index_range};
use crate::value::{SIGNS, Sign};

impl Sketch<'_> {
    /// The sketch of both sketches' values. They must be on one ladder.
    pub fn merge(&self, other: &Sketch<'_>) -> Result<Sketch<'static>> {
        let header = self.header.merged(&other.header)?;
        let runs = [self, other].map(|sketch| {
            let collapses = header.resolution.collapses_from(&sketch.header.resolution);
            sketch.packed(collapses)
        });
        let mut unpacked = Unpacked { header, sides: Sides::default() };
        unpacked.gather(runs.as_flattened(), Default::default())?;
        unpacked.into_sketch()
    }

    pub(super) fn packed(&self, collapses: u32) -> [Packed<'_>; 2] {
        SIGNS.map(|sign| Packed { sign, run: self.run(sign), collapses })
    }
}

/// A run, and how often it must collapse to be on the grid of the merge.
#[derive(Clone, Copy)]
pub(super) struct Packed<'a> {
    pub sign: Sign,
    pub run: Run<'a>,
    pub collapses: u32,
}

/// Tallying a list wins when there are more counters than this for each bucket to add up.
const SPARSEST: u64 = 16;
const MOST_COUNTERS: u64 = 1 << 22;

impl Unpacked {
    /// Tallies the listed buckets with those of some runs and of a builder's arrays, all of which
    /// the header already includes, and fits the budget.
    pub(super) fn gather(&mut self, runs: &[Packed<'_>], counted: [Counted<'_>; 2]) -> Result<()> {
        let spans = SIGNS.map(|sign| self.span(sign, runs, counted[sign]));
        let counters = spans.iter().flatten().map(|&(low, high)| high.abs_diff(low));
        let packed: u64 = runs.iter().map(|packed| u64::from(packed.run.buckets)).sum();
        let entries = packed + (self.filled() + counted[0].len() + counted[1].len()) as u64;
        let affordable = (SPARSEST * entries).min(MOST_COUNTERS);
        match self.header.counts.bucketed {
            _ if counters.fold(0, u64::saturating_add) >= affordable => {
                self.gather_in_lists(runs, counted)?
            }
            ..=0xff => gather_by_counting::<u8>(self, runs, counted, spans)?,
            0x100..=0xffff => gather_by_counting::<u16>(self, runs, counted, spans)?,
            0x1_0000..=0xffff_ffff => gather_by_counting::<u32>(self, runs, counted, spans)?,
            _ => gather_by_counting::<u64>(self, runs, counted, spans)?,
        }
        self.fit();
        Ok(())
    }

    /// Bounds on the indexes of one sign.
    fn span(&self, sign: Sign, runs: &[Packed<'_>], counted: Counted<'_>) -> Option<(i64, i64)> {
        let packed = runs.iter().filter(|packed| packed.sign == sign).filter_map(|packed| {
            let collapsed = |index| Bucket { index, count: 0 }.collapsed(packed.collapses).index;
            packed.run.ends().map(|(first, last)| (collapsed(first), collapsed(last)))
        });
        let spans = packed.chain(index_range(&self.sides[sign])).chain(counted.ends());
        spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn gather_in_lists(&mut self, runs: &[Packed<'_>], counted: [Counted<'_>; 2]) -> Result<()> {
        for sign in SIGNS {
            counted[sign].prepend_to(&mut self.sides[sign])?;
        }
        for packed in runs {
            packed.run.append_to(packed.collapses, &mut self.sides[packed.sign])?;
        }
        self.tally();
        Ok(())
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn gather_by_counting<C: Counter>(
    unpacked: &mut Unpacked,
    runs: &[Packed<'_>],
    counted: [Counted<'_>; 2],
    spans: [Option<(i64, i64)>; 2],
) -> Result<()> {
    let mut arrays = <[Array<C>; 2]>::default();
    for sign in SIGNS {
        let Some((low, high)) = spans[sign] else { continue };
        let array = &mut arrays[sign];
        *array = Array::spanning(low, high)?;
        let (first, counters) = array.counters();
        counted[sign].copy_to(counters, first);
        for bucket in &unpacked.sides[sign] {
            let counter = &mut counters[to_usize((bucket.index - first) as u64)];
            *counter = counter.plus(bucket.count);
        }
        for packed in runs.iter().filter(|packed| packed.sign == sign && packed.run.buckets > 0) {
            add_run(counters, first, *packed);
        }
    }

    let resolution = &mut unpacked.header.resolution;
    while (arrays[0].mark_filled() + arrays[1].mark_filled()) as u64 > resolution.max_buckets
        && arrays.iter().all(Array::can_collapse)
    {
        arrays[0].collapse();
        arrays[1].collapse();
        resolution.grid = resolution.grid.collapsed(1);
    }
    for sign in SIGNS {
        arrays[sign].list(&mut unpacked.sides[sign])?;
    }
    Ok(())
}

/// A function of its own, so that the loop stays in registers.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn add_run<C: Counter>(counters: &mut [C], first: i64, packed: Packed<'_>) {
    packed.run.for_each_collapsed(
        packed.collapses,
        #[inline(always)]
        move |bucket| {
            if let Some(counter) =
                counters.get_mut(to_usize(bucket.index.wrapping_sub(first) as u64))
            {
                *counter = counter.plus(bucket.count);
            }
        },
    );
}
