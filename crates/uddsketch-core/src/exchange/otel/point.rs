//! A data point, whichever encoding it came in, and its sketch.
//!
//! The buckets are believed. A sum, min or max that contradicts them is forgotten. Anything that
//! shows that they are wrong, or that some counts were not read, is an error.

use super::extremes;
use crate::bytes::Sketch;
use crate::error::ensure;
use crate::exchange::{DEFAULT_BUDGET, imported};
use crate::grid::{Grid, Params};
use crate::store::{Bucket, Counts, Totals, TryGrow, try_with_capacity};
use crate::{Error, Result, limits};

/// A data point as the columns of a table hold it.
#[derive(Clone, Debug, Default)]
pub struct Point {
    /// The grid: γ = 2^(2^-scale).
    pub scale: i32,
    /// The values within `zero_threshold` of zero.
    pub zero_count: u64,
    /// The buckets above zero.
    pub positive: Buckets,
    /// The buckets below zero, by magnitude.
    pub negative: Buckets,
    /// The sum, if recorded.
    pub sum: Option<f64>,
    /// The least value, if recorded.
    pub min: Option<f64>,
    /// The greatest value, if recorded.
    pub max: Option<f64>,
    /// How far from zero the values in `zero_count` may be.
    pub zero_threshold: f64,
}

/// The dense counts of one sign.
#[derive(Clone, Debug, Default)]
pub struct Buckets {
    /// OpenTelemetry's index of the first count.
    pub offset: i32,
    /// Counts of consecutive buckets.
    pub counts: Vec<u64>,
}

impl Buckets {
    #[inline]
    pub(super) fn push(&mut self, count: u64) -> Result<()> {
        limits::check(self.counts.len() + 1, limits::MAX_SLOTS, "bucket counts")?;
        self.counts.try_push(count)
    }

    fn filled(&self) -> Result<Vec<Bucket>> {
        limits::check(self.counts.len(), limits::MAX_SLOTS, "bucket counts")?;
        let mut filled = try_with_capacity(self.counts.iter().filter(|&&count| count > 0).count())?;
        let buckets = (i64::from(self.offset) + 1..).zip(&self.counts);
        filled.extend(buckets.filter(|b| *b.1 > 0).map(|(index, &count)| Bucket { index, count }));
        Ok(filled)
    }
}

impl Point {
    /// The sketch of the point. Nothing is lost, but a sum, min or max that the buckets contradict.
    pub fn to_sketch(&self) -> Result<Sketch<'static>> {
        self.to_sketch_with(Counts::default())
    }

    fn to_sketch_with(&self, non_finite: Counts) -> Result<Sketch<'static>> {
        let sides = [self.negative.filled()?, self.positive.filled()?];
        // Without a bucket the scale means nothing, and must not coarsen values added later.
        let grid = if sides.iter().all(Vec::is_empty) {
            Params::default().resolution().grid
        } else {
            Grid::at_scale(self.scale)?
        };
        let counters = Counts { zero: self.zero_count, ..non_finite };
        let mut unpacked = imported(grid, DEFAULT_BUDGET, sides, counters)?;

        let counts = unpacked.header.counts;
        let [sum, min, max] = [self.sum, self.min, self.max]
            .map(|total| total.filter(|total| total.is_finite() && counts.finite() > 0));
        let zero_threshold = self.zero_threshold + 0.0;
        unpacked.header.totals =
            Totals { zero_threshold, ..Totals::given(&counts, [None, min, max]) };
        if counts.finite() > 0 {
            extremes::settle(&mut unpacked)?;
        }
        unpacked.check()?;
        // The sum comes last because judging it is most of the work, and this is the stricter test.
        if let Some(sum) = sum {
            unpacked.header.totals.sum = sum;
            unpacked.forget_unfit_sum();
        }
        unpacked.into_sketch()
    }

    pub(super) fn held(&self) -> u128 {
        let buckets = self.positive.counts.iter().chain(&self.negative.counts);
        buckets.chain([&self.zero_count]).map(|&count| u128::from(count)).sum()
    }
}

/// A point as a message has it, in either encoding.
#[derive(Default)]
pub(super) struct Reported {
    pub point: Point,
    pub count: Option<u64>,
    pub flags: u32,
    /// An unknown field that may hold counts.
    pub suspect: Option<String>,
}

impl Reported {
    /// `None` for a point that is flagged as having no value.
    pub fn to_sketch(&self) -> Result<Option<Sketch<'static>>> {
        if self.flags & 1 == 1 {
            return Ok(None);
        }
        let held = self.point.held();
        // A count that agrees with the buckets shows that nothing was missed.
        if let Some(field) =
            self.suspect.as_ref().filter(|_| self.count.map(u128::from) != Some(held))
        {
            return Err(Error::parameter(format!("unknown field {field} may hold counts"))
                .with_hint("Give the counts under OTLP's names, or as columns."));
        }
        let mut non_finite = Counts::default();
        if let Some(count) = self.count.filter(|&count| u128::from(count) != held) {
            // Some producers count a NaN or an infinity, and add it to the sum, but have no bucket.
            let spoiled = self.point.sum.filter(|sum| !sum.is_finite());
            ensure!(
                u128::from(count) > held && spoiled.is_some(),
                "count is {count}, but the buckets hold {held} values"
            );
            non_finite = Counts::from_value(spoiled.unwrap_or(f64::NAN), count - held as u64);
        }
        self.point.to_sketch_with(non_finite).map(Some)
    }
}

/// Why a point of the SDKs' default histogram gives no sketch.
pub(in crate::exchange) fn explicit_buckets() -> Error {
    Error::parameter(
        "an explicit-bucket histogram has no relative error; select exponential ones with a view \
         (aggregation type EXPONENTIAL_HISTOGRAM in Node's SDK) or, in SDKs other than Node's, with \
         OTEL_EXPORTER_OTLP_METRICS_DEFAULT_HISTOGRAM_AGGREGATION=base2_exponential_bucket_histogram",
    )
    .with_hint("Give the SDK a view whose aggregation is the base-2 exponential histogram.")
}
