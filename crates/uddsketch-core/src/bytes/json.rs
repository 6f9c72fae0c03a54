//! The text form: one JSON object.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{VERSION, check_version};
use crate::bytes::Sketch;
use crate::error::{ensure, excerpt};
use crate::grid::{Grid, Resolution};
use crate::store::{
    Bucket, Counts, Header, Totals, Unpacked, bucketed_count, try_collect, try_to_json,
};
use crate::{Error, Result, limits};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Text {
    version: u64,
    max_buckets: u32,
    initial_error: f64,
    collapses: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    carried_error: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    drift: u64,
    count: u64,
    sum: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    sum_peak: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    zero_threshold: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    zero: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    negative_infinity: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    infinity: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    nan: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    negative: Vec<(i64, u64)>,
    #[serde(default, skip_serializing_if = "is_default")]
    positive: Vec<(i64, u64)>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl fmt::Display for Sketch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text().map_err(|_| fmt::Error)?)
    }
}

impl Sketch<'_> {
    /// The text form, as `to_string` gives it, or an error if memory runs out.
    pub fn to_text(&self) -> Result<String> {
        let Unpacked { header: Header { resolution, counts, totals }, sides } = self.unpack()?;
        let [negative, positive] =
            sides.map(|side| try_collect(side.iter().map(|bucket| (bucket.index, bucket.count))));
        let (negative, positive) = (negative?, positive?);
        let [sum, min, max] = totals.known(&counts);
        let text = Text {
            version: VERSION.into(),
            max_buckets: resolution.max_buckets as u32,
            initial_error: resolution.grid.initial_error(),
            collapses: resolution.grid.collapses(),
            carried_error: resolution.carried,
            drift: resolution.grid.drift(),
            count: counts.total(),
            sum,
            min,
            max,
            sum_peak: totals.sum_peak,
            zero_threshold: totals.zero_threshold,
            zero: counts.zero,
            negative_infinity: counts.negative_infinity,
            infinity: counts.infinity,
            nan: counts.nan,
            negative,
            positive,
        };
        try_to_json(&text)
    }
}

pub(crate) fn parse(json: &str) -> Result<Sketch<'static>> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }

    ensure!(json.trim_start().starts_with('{'), "\"{}\" is not a JSON object", excerpt(json, 40));
    let pairs = json.bytes().filter(|&byte| byte == b'[').count().saturating_sub(2);
    limits::check(pairs, limits::MAX_BUCKETS as usize, "buckets")?;
    let text: Text = serde_json::from_str(json).or_else(|cause| {
        // A later format will have fields that this one lacks; its version is the better message.
        if let Ok(Versioned { version }) = serde_json::from_str(json) {
            check_version(version)?;
        }
        Err(Error::syntax(cause))
    })?;
    check_version(text.version)?;

    let sides = [text.negative, text.positive]
        .map(|side| side.into_iter().map(|(index, count)| Bucket { index, count }).collect());
    let counts = Counts {
        bucketed: bucketed_count(&sides)?,
        zero: text.zero,
        negative_infinity: text.negative_infinity,
        infinity: text.infinity,
        nan: text.nan,
    };
    let held = counts.checked_total()?;
    ensure!(held == text.count, "count is {}, but the sketch holds {held} values", text.count);

    let grid = Grid::checked(text.initial_error, text.collapses.into(), text.drift)?;
    let resolution =
        Resolution { carried: text.carried_error, ..Resolution::new(grid, text.max_buckets) };
    let totals = Totals {
        sum_peak: text.sum_peak,
        zero_threshold: text.zero_threshold,
        ..Totals::given(&counts, [text.sum, text.min, text.max])
    };
    Unpacked { header: Header { resolution, counts, totals }, sides }.validated()
}
