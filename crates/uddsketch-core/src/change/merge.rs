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
/// Counters have room for this many collapses. Any that they have no room for are made in lists.
const EXPECTED_COLLAPSES: u32 = 3;

/// Bounds on the indexes of one sign, and on the count that any of them adds up to.
#[derive(Clone, Copy)]
struct Extent {
    low: i64,
    high: i64,
    most: u64,
}

fn most_in_bucket(extents: &[Option<Extent>; 2]) -> u64 {
    extents.iter().flatten().map(|extent| extent.most).max().unwrap_or(0)
}

impl Unpacked {
    /// Tallies the listed buckets with those of some runs and of a builder's arrays, all of which
    /// the header already includes, and fits the budget.
    pub(super) fn gather(&mut self, runs: &[Packed<'_>], counted: [Counted<'_>; 2]) -> Result<()> {
        let extents = SIGNS.map(|sign| self.extent(sign, runs, counted[sign]));
        let counters = extents.iter().flatten().map(|extent| extent.high.abs_diff(extent.low));
        let packed: u64 = runs.iter().map(|packed| u64::from(packed.run.buckets)).sum();
        let entries = packed + (self.filled() + counted[0].len() + counted[1].len()) as u64;
        let affordable = (SPARSEST * entries).min(MOST_COUNTERS);
        // Narrow counters are quicker to clear, to collapse and to search.
        let most = most_in_bucket(&extents).saturating_mul(1 << EXPECTED_COLLAPSES);
        match most.min(self.header.counts.bucketed) {
            _ if counters.fold(0, u64::saturating_add) >= affordable => {
                self.gather_in_lists(runs, counted)?
            }
            ..=0xff => gather_by_counting::<u8>(self, runs, counted, extents)?,
            0x100..=0xffff => gather_by_counting::<u16>(self, runs, counted, extents)?,
            0x1_0000..=0xffff_ffff => gather_by_counting::<u32>(self, runs, counted, extents)?,
            _ => gather_by_counting::<u64>(self, runs, counted, extents)?,
        }
        self.fit();
        Ok(())
    }

    fn extent(&self, sign: Sign, runs: &[Packed<'_>], counted: Counted<'_>) -> Option<Extent> {
        let runs = runs.iter().filter(|packed| packed.sign == sign && packed.run.buckets > 0);
        let packed = runs.map(|&Packed { run, collapses, .. }| {
            let collapsed = |index| Bucket { index, count: 0 }.collapsed(collapses).index;
            let (last, most) = run.last_index_and_most();
            let most = most.saturating_mul(1 << collapses.min(63));
            Extent { low: collapsed(run.header().first), high: collapsed(last), most }
        });
        let others = index_range(&self.sides[sign]).into_iter().chain(counted.ends());
        let others = others.map(|(low, high)| Extent { low, high, most: u64::MAX });
        packed.chain(others).reduce(|a, b| Extent {
            low: a.low.min(b.low),
            high: a.high.max(b.high),
            most: a.most.saturating_add(b.most),
        })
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
    extents: [Option<Extent>; 2],
) -> Result<()> {
    let mut arrays = <[Array<C>; 2]>::default();
    for sign in SIGNS {
        let Some(Extent { low, high, .. }) = extents[sign] else { continue };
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

    let (resolution, total) = (&mut unpacked.header.resolution, unpacked.header.counts.bucketed);
    let mut most = most_in_bucket(&extents);
    while (arrays[0].mark_filled() + arrays[1].mark_filled()) as u64 > resolution.max_buckets {
        most = most.saturating_mul(2).min(total);
        if most > C::MOST || !arrays.iter().all(Array::can_collapse) {
            break;
        }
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
