//! A sketch as a data point in OTLP/JSON.

use serde::{Serialize, Serializer};

use super::extremes::{Fit, fits};
use crate::bytes::Sketch;
use crate::error::Float;
use crate::exchange::{refuse_non_finite, span, to_dense};
use crate::grid::Params;
use crate::store::{Unpacked, try_to_json};
use crate::value::Sign;
use crate::{Error, Result, limits};

/// The scales that the SDKs use, and so the ones that we write.
const SCALES: std::ops::RangeInclusive<i32> = -10..=20;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Exported {
    count: Quoted,
    #[serde(skip_serializing_if = "Option::is_none")]
    sum: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
    scale: i32,
    zero_count: Quoted,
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
    bucket_counts: Vec<Quoted>,
}

/// A 64-bit number, which protobuf's JSON writes as a string.
#[derive(Clone, Default)]
struct Quoted(u64);

impl Serialize for Quoted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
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
    loop {
        clear_threshold(&mut unpacked);
        if scale <= *SCALES.end() && unpacked.sides.iter().all(|side| span(side) <= max_size as u64)
        {
            break;
        }
        unpacked.collapse();
        scale -= 1;
    }
    if scale < *SCALES.start() && unpacked.filled() > 0 {
        return Err(Error::parameter(format!("scale {scale} is coarser than OpenTelemetry's -10"))
            .with_hint("Use a larger max_size, or build the sketch with a larger budget."));
    }

    // A point cannot say that re-binning has moved the buckets off its min and max.
    unpacked.header.resolution.carried = 0.0;
    let kept = |fit| fit == Fit::Inside || (fit == Fit::Near && resolution.carried == 0.0);
    let [min_kept, max_kept] = fits(&unpacked).map(kept);

    let buckets = |sign: Sign| {
        let (first, bucket_counts) = to_dense(&unpacked.sides[sign], |count| Ok(Quoted(count)))?;
        let filled = !bucket_counts.is_empty();
        Ok::<_, Error>(filled.then_some(ExportedBuckets { offset: first - 1, bucket_counts }))
    };
    let (counts, totals) = (&unpacked.header.counts, &unpacked.header.totals);
    let [sum, min, max] = totals.known(counts);
    try_to_json(&Exported {
        count: Quoted(counts.total()),
        sum,
        min: min.filter(|_| min_kept),
        max: max.filter(|_| max_kept),
        scale: scale.max(*SCALES.start()),
        zero_count: Quoted(counts.zero),
        zero_threshold: Some(totals.zero_threshold).filter(|&threshold| threshold > 0.0),
        positive: buckets(Sign::Positive)?,
        negative: buckets(Sign::Negative)?,
    })
}

/// Leaves no filled bucket under the zero threshold or across it, by the specification's rule for
/// a merge: such a bucket is counted as zero, and the threshold rises to its upper edge.
fn clear_threshold(unpacked: &mut Unpacked) {
    let Unpacked { header, sides } = unpacked;
    let (grid, threshold) = (header.resolution.grid, header.totals.zero_threshold);
    if threshold == 0.0 {
        return;
    }
    // A threshold that is meant to be an edge may have been rounded past it.
    let last = grid.index(threshold * (1.0 - 1e-12));
    for side in sides {
        let under = side.partition_point(|bucket| bucket.index <= last);
        if under > 0 && header.counts.zero == 0 {
            // It describes no value, so it can go instead.
            header.totals.zero_threshold = 0.0;
            return;
        }
        for bucket in side.drain(..under) {
            header.counts.bucketed -= bucket.count;
            header.counts.zero += bucket.count;
            if bucket.index == last {
                header.totals.zero_threshold = threshold.max(grid.exact_edge(last));
            }
        }
    }
}
