//! The text form of TimescaleDB Toolkit's `uddsketch`, in.

use std::fmt;

use serde::{Deserialize, Deserializer, de};

use super::{imported, recognize};
use crate::bytes::Sketch;
use crate::bytes::tokens::{List, check_tokens, trimmed};
use crate::error::{Float, ensure};
use crate::grid::{Grid, distance, error_of, step_of};
use crate::store::{Bucket, Counts, Sides, TryGrow, add_counts, collapse_buckets};
use crate::value::Sign;
use crate::{Error, ErrorKind, Result, limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    version: Whole<u64>,
    alpha: f64,
    max_buckets: Whole<u64>,
    num_buckets: Whole<usize>,
    compactions: Whole<u8>,
    count: Whole<u64>,
    sum: f64,
    buckets: List<(Key, Whole<u64>)>,
}

#[derive(Deserialize)]
enum Key {
    Negative(Whole<i64>),
    Zero,
    Positive(Whole<i64>),
}

/// A whole number in RON, which may be spelled as a float while that is exact.
struct Whole<T>(T);

impl<'de, T: TryFrom<i128>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = deserializer.deserialize_any(WholeVisitor)?;
        let out_of_range = |_| de::Error::custom(format_args!("{value} is out of range"));
        T::try_from(value).map(Self).map_err(out_of_range)
    }
}

struct WholeVisitor;

impl de::Visitor<'_> for WholeVisitor {
    type Value = i128;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number")
    }

    fn visit_i64<E>(self, value: i64) -> Result<i128, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<i128, E> {
        Ok(value.into())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<i128, E> {
        let exact = value.fract() == 0.0 && value.abs() < (1u64 << 53) as f64;
        exact
            .then_some(value as i128)
            .ok_or_else(|| E::invalid_value(de::Unexpected::Float(value), &self))
    }
}

/// The index under which Toolkit files an infinity.
const INFINITE: i64 = i64::MAX;

/// An error this near to 1 no longer tells γ. The buckets then say only which side of 1 a
/// magnitude is on; that is kept, so that such a row does not stop a restore.
const EXHAUSTED: f64 = 1.0 - 1e-10;

/// Reads a Toolkit sketch. It has no min or max.
pub fn import(text: &str) -> Result<Sketch<'static>> {
    limits::check(text.len(), limits::MAX_TEXT_BYTES, "bytes of sketch text")?;
    parse(trimmed(text)).and_then(convert).map_err(|error| {
        error.in_input(
            ErrorKind::InvalidText,
            "Toolkit uddsketch",
            "Pass the whole text that Toolkit prints for a uddsketch.",
        )
    })
}

/// The refusal of text that is the JSON of Toolkit's first releases.
pub(super) fn early_json(text: &str) -> Option<Error> {
    let keys = ["\"alpha\"", "\"compactions\"", "\"buckets\""];
    (text.starts_with('{') && keys.iter().all(|key| text.contains(key))).then(|| {
        Error::parameter("this is the JSON text of TimescaleDB Toolkit 1.0 to 1.2").with_hint(
            "Update timescaledb_toolkit to 1.3 or later in the source database, and dump it again.",
        )
    })
}

fn parse(text: &str) -> Result<Record> {
    if text.contains('"') {
        // A record has no strings, and ron would copy one of any length.
        return Err(early_json(text).unwrap_or_else(|| Error::parameter("it has a quotation mark")));
    }
    check_tokens(text)?;
    ron::from_str(text).map_err(Error::syntax)
}

fn convert(record: Record) -> Result<Sketch<'static>> {
    let (Whole(version), buckets) = (record.version, record.buckets.0?);
    ensure!(version == 1, "version {version} is unknown");
    let (listed, Whole(announced)) = (buckets.len(), record.num_buckets);
    ensure!(listed == announced, "num_buckets is {announced}, but {listed} are listed");

    let (mut sides, mut counters) = (Sides::default(), Counts::default());
    for (key, Whole(count)) in buckets {
        let (sign, index) = match key {
            Key::Negative(Whole(index)) => (Some(Sign::Negative), index),
            Key::Zero => (None, 0),
            Key::Positive(Whole(index)) => (Some(Sign::Positive), index),
        };
        let counter = match (sign, index) {
            (None, _) => &mut counters.zero,
            (Some(Sign::Negative), INFINITE) => &mut counters.negative_infinity,
            (Some(Sign::Positive), INFINITE) => &mut counters.infinity,
            (Some(sign), _) => {
                sides[sign].try_push(Bucket { index, count })?;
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

    let budget = record.max_buckets.0.clamp(limits::MIN_BUCKETS.into(), limits::MAX_BUCKETS.into());
    let grid = grid(record.alpha, record.compactions.0.into())?;
    let mut unpacked = imported(grid, budget as u32, sides, counters)?;
    let (held, Whole(count)) = (unpacked.header.counts.total(), record.count);
    ensure!(held == count, "count is {count}, but the buckets hold {held} values");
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
