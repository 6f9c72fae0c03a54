//! The text form of TimescaleDB Toolkit's `uddsketch`, in.

use serde::Deserialize;

use super::{imported, recognize};
use crate::bytes::Sketch;
use crate::error::{Float, ensure};
use crate::grid::{Grid, distance, error_of, step_of};
use crate::store::{Bucket, Counts, Sides, add_counts, collapse_buckets};
use crate::value::Sign;
use crate::{Error, ErrorKind, Result, limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    version: u64,
    alpha: f64,
    max_buckets: u64,
    num_buckets: usize,
    compactions: u8,
    count: u64,
    sum: f64,
    buckets: Vec<(Key, u64)>,
}

#[derive(Deserialize)]
enum Key {
    Negative(i64),
    Zero,
    Positive(i64),
}

/// The index under which Toolkit files an infinity.
const INFINITE: i64 = i64::MAX;

/// An error this near to 1 no longer tells γ. The buckets then say only which side of 1 a
/// magnitude is on; that is kept, so that such a row does not stop a restore.
const EXHAUSTED: f64 = 1.0 - 1e-10;

/// Reads a Toolkit sketch. It has no min or max.
pub fn import(text: &str) -> Result<Sketch<'static>> {
    limits::check(text.len(), limits::MAX_TEXT_BYTES, "bytes of sketch text")?;
    ron::from_str(text).map_err(Error::syntax).and_then(convert).map_err(|error| {
        error.in_input(
            ErrorKind::InvalidText,
            "Toolkit uddsketch",
            "Pass the whole text that Toolkit prints for a uddsketch.",
        )
    })
}

fn convert(record: Record) -> Result<Sketch<'static>> {
    ensure!(record.version == 1, "version {} is unknown", record.version);
    let (listed, announced) = (record.buckets.len(), record.num_buckets);
    ensure!(listed == announced, "num_buckets is {announced}, but {listed} are listed");

    let (mut sides, mut counters) = (Sides::default(), Counts::default());
    for (key, count) in record.buckets {
        let (sign, index) = match key {
            Key::Negative(index) => (Some(Sign::Negative), index),
            Key::Zero => (None, 0),
            Key::Positive(index) => (Some(Sign::Positive), index),
        };
        let counter = match (sign, index) {
            (None, _) => &mut counters.zero,
            (Some(Sign::Negative), INFINITE) => &mut counters.negative_infinity,
            (Some(Sign::Positive), INFINITE) => &mut counters.infinity,
            (Some(sign), _) => {
                sides[sign].push(Bucket { index, count });
                continue;
            }
        };
        *counter = add_counts(*counter, count)?;
    }
    for side in &mut sides {
        side.sort_unstable_by_key(|bucket| bucket.index);
        if record.alpha > EXHAUSTED {
            side.iter().map(|bucket| bucket.count).try_fold(0, add_counts)?;
            let kept = collapse_buckets(side, 63);
            side.truncate(kept);
        }
    }

    let budget = record.max_buckets.clamp(limits::MIN_BUCKETS.into(), limits::MAX_BUCKETS.into());
    let grid = grid(record.alpha, record.compactions.into())?;
    let mut unpacked = imported(grid, budget as u32, sides, counters)?;
    let held = unpacked.header.counts.total();
    ensure!(held == record.count, "count is {}, but the buckets hold {held} values", record.count);
    if unpacked.header.counts.finite() > 0 && record.sum.is_finite() {
        unpacked.header.totals.sum = record.sum;
        unpacked.forget_unfit_sum();
    }
    unpacked.validated()
}

/// The grid of a sketch whose error is `alpha` now.
fn grid(alpha: f64, collapses: u32) -> Result<Grid> {
    ensure!(alpha > 0.0 && alpha <= 1.0, "alpha {} is not between 0 and 1", Float(alpha));
    let step = step_of(alpha.min(1f64.next_down()));
    let explains = |grid: &Grid| distance(grid.error(), alpha) <= 8 + 2 * u64::from(collapses);
    let initial_error =
        match (1..=12).find_map(|digits| recognize(step, collapses, digits, explains)) {
            Some(grid) => grid.initial_error(),
            None if collapses == 0 => alpha,
            None => error_of(libm::scalbn(step, -(collapses as i32))),
        };
    let ours = Grid::checked(initial_error, collapses.into(), 0)?;
    if alpha > EXHAUSTED {
        return Ok(ours.coarsest());
    }
    Grid::checked(initial_error, collapses.into(), drift(&ours))
}

/// How far from ours the steps can be that Toolkit placed values with. It works with γ as a
/// float: derived from the current error when a sketch is made or read, and squared at a collapse.
fn drift(ours: &Grid) -> u64 {
    let (mut alpha, mut worst) = (ours.initial_error(), 0);
    for derived_at in 0..=ours.collapses() {
        let mut gamma = (1.0 + alpha) / (1.0 - alpha);
        for level in derived_at..=ours.collapses() {
            let step = libm::scalbn(libm::log2(gamma), (ours.collapses() - level) as i32);
            worst = worst.max(distance(step, ours.step()));
            gamma *= gamma;
        }
        alpha = 2.0 * alpha / (1.0 + alpha * alpha);
    }
    worst.saturating_add(2)
}
