//! OpenTelemetry's exponential-histogram data point, in and out.
//!
//! Its grids are our default ladder, and its bucket i is our i + 1.

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::json::{self, Double, Int, or_zero};
use super::{DEFAULT_BUDGET, imported, refuse_non_finite, span, to_dense};
use crate::bytes::Sketch;
use crate::error::{Float, ensure};
use crate::grid::{Grid, Params};
use crate::store::{Bucket, Counts, Totals};
use crate::value::Sign;
use crate::{Error, ErrorKind, Result, limits};

/// The scales that the SDKs use, and so the ones that we write.
const SCALES: std::ops::RangeInclusive<i32> = -10..=20;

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
    fn filled(&self) -> Result<Vec<Bucket>> {
        limits::check(self.counts.len(), limits::MAX_SLOTS, "bucket counts")?;
        let buckets = (i64::from(self.offset) + 1..).zip(&self.counts);
        Ok(buckets.filter(|b| *b.1 > 0).map(|(index, &count)| Bucket { index, count }).collect())
    }
}

impl Point {
    /// The sketch of the point. Nothing is lost.
    pub fn to_sketch(&self) -> Result<Sketch<'static>> {
        let sides = [self.negative.filled()?, self.positive.filled()?];
        let no_bucket = sides.iter().all(Vec::is_empty);
        // Without a bucket the scale means nothing, and must not coarsen values added later.
        let grid = if no_bucket {
            Params::default().resolution().grid
        } else {
            Grid::at_scale(self.scale)?
        };
        let counters = Counts { zero: self.zero_count, ..Counts::default() };
        let mut unpacked = imported(grid, DEFAULT_BUDGET, sides, counters)?;

        // Some exporters store an absent min and max as zeros.
        let zeroed = self.min == Some(0.0) && self.max == Some(0.0) && !no_bucket;
        let counts = unpacked.header.counts;
        let given = [self.sum, self.min.filter(|_| !zeroed), self.max.filter(|_| !zeroed)]
            .map(|total| total.filter(|total| total.is_finite() && counts.finite() > 0));
        let zero_threshold = self.zero_threshold + 0.0;
        unpacked.header.totals = Totals { zero_threshold, ..Totals::given(&counts, given) };
        if counts.finite() > 0 {
            unpacked.forget_unfit_sum();
        }
        unpacked.validated()
    }
}

/// A point in OTLP/JSON, or in the snake_case of the Collector and of Python's console exporter.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct JsonPoint<'a> {
    #[serde(borrow)]
    pub attributes: Option<&'a RawValue>,
    #[serde(alias = "start_time_unix_nano")]
    pub start_time_unix_nano: Option<Int<u64>>,
    #[serde(alias = "time_unix_nano")]
    pub time_unix_nano: Option<Int<u64>>,
    count: Option<Int<u64>>,
    sum: Option<Double>,
    min: Option<Double>,
    max: Option<Double>,
    scale: Option<Int<i32>>,
    #[serde(alias = "zero_count")]
    zero_count: Option<Int<u64>>,
    #[serde(alias = "zero_threshold")]
    zero_threshold: Option<Double>,
    positive: Option<JsonBuckets>,
    negative: Option<JsonBuckets>,
    flags: Option<Int<u32>>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct JsonBuckets {
    offset: Option<Int<i32>>,
    #[serde(alias = "bucket_counts")]
    bucket_counts: Option<Vec<Int<u64>>>,
}

impl From<Option<JsonBuckets>> for Buckets {
    fn from(json: Option<JsonBuckets>) -> Self {
        let JsonBuckets { offset, bucket_counts } = json.unwrap_or_default();
        let counts = bucket_counts.into_iter().flatten().map(|Int(count)| count).collect();
        Self { offset: or_zero(offset), counts }
    }
}

impl<'a> JsonPoint<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        json::object::<KeyCheck>(text)?.0?;
        json::object(text)
    }

    /// `None` for a point that is flagged as having no value.
    pub fn into_sketch(self) -> Result<Option<Sketch<'static>>> {
        if or_zero(self.flags) & 1 == 1 {
            return Ok(None);
        }
        let real = |field: Option<Double>| field.map(|Double(value)| value);
        let point = Point {
            scale: or_zero(self.scale),
            zero_count: or_zero(self.zero_count),
            positive: self.positive.into(),
            negative: self.negative.into(),
            sum: real(self.sum),
            min: real(self.min),
            max: real(self.max),
            zero_threshold: real(self.zero_threshold).unwrap_or(0.0),
        };
        let sketch = point.to_sketch()?;
        if let Some(Int(count)) = self.count {
            ensure!(
                count == sketch.count(),
                "count is {count}, but the buckets hold {} values",
                sketch.count()
            );
        }
        Ok(Some(sketch))
    }
}

/// Whether an object's keys are a point's. Every field is optional and unknown ones must be
/// ignored, so otherwise any object would pass for an empty point.
struct KeyCheck(Result<()>);

impl<'de> Deserialize<'de> for KeyCheck {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(KeyCheck(Ok(())))
    }
}

impl<'de> serde::de::Visitor<'de> for KeyCheck {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a data point")
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let (mut has_counts, mut unknown) = (false, None);
        while let Some((key, IgnoredAny)) = map.next_entry::<String, _>()? {
            let other = |what: &str, hint: &str| {
                Err(Error::parameter(format!("this is {what}")).with_hint(hint))
            };
            match key.replace('_', "").to_ascii_lowercase().as_str() {
                "scale" | "zerocount" | "positive" | "negative" => has_counts = true,
                "attributes" | "starttimeunixnano" | "timeunixnano" | "count" | "sum" | "min"
                | "max" | "flags" | "exemplars" | "zerothreshold" => {}
                "resourcemetrics" => {
                    self.0 = other("a whole request", "Read it with uddsketch_otel_points.");
                }
                "scopemetrics" | "metrics" | "exponentialhistogram" | "datapoints" => {
                    self.0 = other("a part of a request", "Pass one element of \"dataPoints\".");
                }
                "explicitbounds" | "bucketcounts" => {
                    self.0 = other(
                        "an explicit-bucket histogram",
                        "Set the SDK's aggregation to base2_exponential_bucket_histogram.",
                    );
                }
                _ => unknown = Some(key),
            }
        }
        if let (Ok(()), false, Some(key)) = (&self.0, has_counts, unknown) {
            let key = crate::error::excerpt(&key, 40);
            self.0 = Err(Error::parameter(format!(
                "it has no buckets, and \"{key}\" is not a field of a point"
            )));
        }
        Ok(self)
    }
}

/// Reads one data point in JSON. `None` if it is flagged as having no recorded value.
pub fn import(json: &str) -> Result<Option<Sketch<'static>>> {
    limits::check(json.len(), limits::MAX_OTEL_BYTES, "bytes of OpenTelemetry JSON")?;
    JsonPoint::parse(json).and_then(JsonPoint::into_sketch).map_err(|error| {
        error.in_input(
            ErrorKind::InvalidText,
            "OpenTelemetry point",
            "Pass one data point of an exponential histogram, in OTLP/JSON.",
        )
    })
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Exported {
    count: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    sum: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
    scale: i32,
    zero_count: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    zero_threshold: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    positive: Option<ExportedBuckets>,
    #[serde(skip_serializing_if = "Option::is_none")]
    negative: Option<ExportedBuckets>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ExportedBuckets {
    offset: i64,
    bucket_counts: Vec<String>,
}

/// Writes a sketch on the default ladder as a point in OTLP/JSON, without times or attributes.
/// It is downscaled until each sign spans at most `max_size` slots.
pub fn export(sketch: &Sketch<'_>, max_size: i32) -> Result<String> {
    if !(2..=limits::MAX_SLOTS as i32).contains(&max_size) {
        return Err(Error::parameter(format!("max_size {max_size} is out of range"))
            .with_hint(format!("Use 2 to {} slots; the SDKs use 160.", limits::MAX_SLOTS)));
    }
    refuse_non_finite(sketch, "an OpenTelemetry point")?;
    let mut unpacked = sketch.unpack()?;
    let resolution = unpacked.header.resolution;
    let Some(mut scale) = resolution.grid.scale().or((unpacked.filled() == 0).then_some(0)) else {
        return Err(Error::parameter(format!(
            "a sketch with initial error {} is not on OpenTelemetry's ladder",
            Float(resolution.grid.initial_error())
        ))
        .with_hint(format!(
            "Export uddsketch_resize(s, {}, {}) instead.",
            resolution.max_buckets,
            Params::DEFAULT_ERROR
        )));
    };
    while scale > *SCALES.end() || unpacked.sides.iter().any(|side| span(side) > max_size as u64) {
        unpacked.collapse();
        scale -= 1;
    }
    if scale < *SCALES.start() && unpacked.filled() > 0 {
        return Err(Error::parameter(format!("scale {scale} is coarser than OpenTelemetry's -10"))
            .with_hint("Use a larger max_size, or build the sketch with a larger budget."));
    }

    let buckets = |sign: Sign| {
        let (first, counts) = to_dense(&unpacked.sides[sign]);
        let bucket_counts: Vec<String> = counts.iter().map(u64::to_string).collect();
        (!counts.is_empty()).then_some(ExportedBuckets { offset: first - 1, bucket_counts })
    };
    let (counts, totals) = (&unpacked.header.counts, &unpacked.header.totals);
    let [sum, min, max] = totals.known(counts);
    let point = Exported {
        count: counts.total().to_string(),
        sum,
        min,
        max,
        scale: scale.max(*SCALES.start()),
        zero_count: counts.zero.to_string(),
        zero_threshold: Some(totals.zero_threshold).filter(|&threshold| threshold > 0.0),
        positive: buckets(Sign::Positive),
        negative: buckets(Sign::Negative),
    };
    serde_json::to_string(&point).map_err(Error::syntax)
}
