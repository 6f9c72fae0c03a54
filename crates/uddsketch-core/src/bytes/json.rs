//! The text form: one JSON object.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::tokens::{List, Whole, check_depth, check_tokens};
use super::{check_version, decimals_of, version_of};
use crate::bytes::Sketch;
use crate::error::{ensure, excerpt};
use crate::grid::{Grid, Resolution};
use crate::store::{Bucket, Counts, Header, Totals, Unpacked, bucketed_count, try_to_json};
use crate::{Error, Result, limits};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Text {
    version: Whole<u64>,
    max_buckets: Whole<u32>,
    initial_error: f64,
    collapses: Whole<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    decimals: Option<Whole<u64>>,
    #[serde(default, skip_serializing_if = "is_default")]
    carried_error: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    drift: Whole<u64>,
    count: Whole<u64>,
    sum: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    sum_peak: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    zero_threshold: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    zero: Whole<u64>,
    #[serde(default, skip_serializing_if = "is_default")]
    negative_infinity: Whole<u64>,
    #[serde(default, skip_serializing_if = "is_default")]
    infinity: Whole<u64>,
    #[serde(default, skip_serializing_if = "is_default")]
    nan: Whole<u64>,
    #[serde(default, skip_serializing_if = "Pairs::is_empty")]
    negative: Pairs,
    #[serde(default, skip_serializing_if = "Pairs::is_empty")]
    positive: Pairs,
}

/// The buckets of one sign, each as `[index, count]`.
#[derive(Default, Deserialize)]
#[serde(transparent)]
struct Pairs(List<Bucket>);

impl Pairs {
    fn is_empty(&self) -> bool {
        self.0.0.as_ref().is_ok_and(Vec::is_empty)
    }
}

impl Serialize for Pairs {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.0.iter().flatten().map(|bucket| (bucket.index, bucket.count)))
    }
}

impl<'de> Deserialize<'de> for Bucket {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Whole(index), Whole(count)) = Deserialize::deserialize(deserializer)?;
        Ok(Self { index, count })
    }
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
        let Unpacked { header, sides } = self.unpack()?;
        let Header { resolution, counts, totals } = header;
        let [negative, positive] = sides.map(|side| Pairs(List(Ok(side))));
        let [sum, min, max] = totals.known(&counts);
        let text = Text {
            version: Whole(version_of(&header).into()),
            max_buckets: Whole(resolution.max_buckets as u32),
            initial_error: resolution.grid.initial_error(),
            collapses: Whole(resolution.grid.collapses()),
            decimals: header.decimals().map(|places| Whole(places.into())),
            carried_error: resolution.carried,
            drift: Whole(resolution.grid.drift()),
            count: Whole(counts.total()),
            sum,
            min,
            max,
            sum_peak: totals.sum_peak,
            zero_threshold: totals.zero_threshold,
            zero: Whole(counts.zero),
            negative_infinity: Whole(counts.negative_infinity),
            infinity: Whole(counts.infinity),
            nan: Whole(counts.nan),
            negative,
            positive,
        };
        try_to_json(&text)
    }
}

pub(crate) fn parse(json: &str) -> Result<Sketch<'static>> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Whole<u64>,
    }

    ensure!(json.starts_with('{'), "\"{}\" is not a JSON object", excerpt(json, 40));
    let pairs = json.bytes().filter(|&byte| byte == b'[').count().saturating_sub(2);
    limits::check(pairs, limits::MAX_BUCKETS as usize, "buckets")?;
    check_tokens(json)?;
    check_depth(json)?;
    let text: Text = serde_json::from_str(json).or_else(|cause| {
        // A later format will have fields that this one lacks; its version is the better message.
        if let Ok(Versioned { version }) = serde_json::from_str(json) {
            check_version(version.0)?;
        }
        Err(Error::syntax(cause))
    })?;
    check_version(text.version.0)?;

    let sides = [text.negative.0.0?, text.positive.0.0?];
    let counts = Counts {
        bucketed: bucketed_count(&sides)?,
        zero: text.zero.0,
        negative_infinity: text.negative_infinity.0,
        infinity: text.infinity.0,
        nan: text.nan.0,
    };
    let (held, Whole(count)) = (counts.checked_total()?, text.count);
    ensure!(held == count, "count is {count}, but the sketch holds {held} values");

    let grid = Grid::checked(text.initial_error, text.collapses.0.into(), text.drift.0)?;
    let resolution =
        Resolution { carried: text.carried_error, ..Resolution::new(grid, text.max_buckets.0) };
    let totals = Totals {
        sum_peak: text.sum_peak,
        zero_threshold: text.zero_threshold,
        decimals: decimals_of(text.version.0, text.decimals.map(|places| places.0), &counts)?,
        ..Totals::given(&counts, [text.sum, text.min, text.max])
    };
    Unpacked { header: Header { resolution, counts, totals }, sides }.validated()
}
