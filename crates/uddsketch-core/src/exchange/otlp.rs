//! A whole OTLP/JSON metrics request, in.
//!
//! Each level stays raw text until it is reached, so memory follows one point, not the request.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::json::{self, Double, Int, or_zero};
use super::otel::JsonPoint;
use crate::bytes::Sketch;
use crate::error::{ensure, excerpt};
use crate::{Error, ErrorKind, Result, limits};

const MAX_ATTRIBUTE_DEPTH: u32 = 32;

/// One exponential-histogram point of a request, with what the levels above it say.
#[derive(Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The metric's name.
    pub name: &'a str,
    /// The resource's attributes, as a plain JSON object.
    pub resource: &'a str,
    /// The point's attributes, as a plain JSON object.
    pub attributes: &'a str,
    /// When the interval began, in nanoseconds since 1970.
    pub start_time: Option<u64>,
    /// When it ended.
    pub end_time: Option<u64>,
    /// `"delta"` or `"cumulative"`.
    pub temporality: Option<&'static str>,
    /// `None` for a point that is flagged as having no recorded value.
    pub sketch: Option<Sketch<'static>>,
}

type List<'a> = Option<Vec<&'a RawValue>>;

#[derive(Deserialize)]
struct Request<'a> {
    #[serde(borrow, alias = "resourceMetrics")]
    resource_metrics: List<'a>,
}

#[derive(Deserialize)]
struct ResourceMetrics<'a> {
    #[serde(borrow)]
    resource: Option<Resource<'a>>,
    #[serde(borrow, alias = "scopeMetrics")]
    scope_metrics: List<'a>,
}

#[derive(Deserialize)]
struct Resource<'a> {
    #[serde(borrow)]
    attributes: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct ScopeMetrics<'a> {
    #[serde(borrow)]
    metrics: List<'a>,
}

#[derive(Deserialize)]
struct Metric<'a> {
    name: Option<String>,
    #[serde(borrow, alias = "exponentialHistogram")]
    exponential_histogram: Option<Histogram<'a>>,
    /// Where Python's console exporter puts a metric of any kind.
    #[serde(borrow)]
    data: Option<Histogram<'a>>,
}

#[derive(Deserialize)]
struct Histogram<'a> {
    #[serde(borrow, alias = "dataPoints")]
    data_points: List<'a>,
    #[serde(borrow, alias = "aggregationTemporality")]
    aggregation_temporality: Option<&'a RawValue>,
}

/// Calls `emit` for each exponential-histogram point. Metrics of other kinds are passed over.
pub fn for_each_point(request: &str, mut emit: impl FnMut(Row<'_>)) -> Result<()> {
    limits::check(request.len(), limits::MAX_OTEL_BYTES, "bytes of OpenTelemetry JSON")?;
    let mut repeated = 0;
    let mut emit = |row: Row<'_>| {
        repeated += row.name.len() + row.resource.len();
        let limit = limits::MAX_OTEL_REPETITION * request.len();
        limits::check(repeated, limit, "bytes of names and resources repeated in rows")
            .map(|()| emit(row))
    };
    read_request(request, &mut emit).map_err(|error| {
        error.in_input(
            ErrorKind::InvalidText,
            "OTLP request",
            "Pass a whole metrics request in OTLP/JSON. For one point, use uddsketch_from_otel.",
        )
    })
}

fn each<'a, T: Deserialize<'a>>(list: List<'a>) -> impl Iterator<Item = Result<T>> {
    list.into_iter().flatten().map(|raw| json::object(raw.get()))
}

fn read_request(text: &str, emit: &mut impl FnMut(Row<'_>) -> Result<()>) -> Result<()> {
    let Request { resource_metrics } = json::object(text)?;
    let is_empty = || text.split_whitespace().flat_map(str::chars).eq("{}".chars());
    ensure!(resource_metrics.is_some() || is_empty(), "there is no \"resourceMetrics\"");
    for resource in each::<ResourceMetrics<'_>>(resource_metrics) {
        let ResourceMetrics { resource, scope_metrics } = resource?;
        let resource = flatten(resource.and_then(|resource| resource.attributes), 0)?;
        for scope in each::<ScopeMetrics<'_>>(scope_metrics) {
            for metric in each::<Metric<'_>>(scope?.metrics) {
                read_metric(metric?, &resource, emit)?;
            }
        }
    }
    Ok(())
}

fn read_metric(
    metric: Metric<'_>,
    resource: &str,
    emit: &mut impl FnMut(Row<'_>) -> Result<()>,
) -> Result<()> {
    #[derive(Deserialize)]
    struct Scaled {
        scale: Option<Int<i32>>,
    }

    let untagged = metric.exponential_histogram.is_none();
    let Some(histogram) = metric.exponential_histogram.or(metric.data) else { return Ok(()) };
    let name = metric.name.unwrap_or_default();
    let temporality = temporality(histogram.aggregation_temporality)?;
    for raw in histogram.data_points.into_iter().flatten() {
        if untagged && json::object::<Scaled>(raw.get())?.scale.is_none() {
            continue;
        }
        let in_metric = |error: Error| match error.kind() {
            ErrorKind::TooLarge => error,
            _ => Error::parameter(format!("in metric \"{}\": {error}", excerpt(&name, 80))),
        };
        let point = JsonPoint::parse(raw.get()).map_err(in_metric)?;
        let time = |field| Some(or_zero(field)).filter(|&nanoseconds| nanoseconds > 0);
        emit(Row {
            name: &name,
            resource,
            attributes: &flatten(point.attributes, 0).map_err(in_metric)?,
            start_time: time(point.start_time_unix_nano),
            end_time: time(point.time_unix_nano),
            temporality,
            sketch: point.into_sketch().map_err(in_metric)?,
        })?;
    }
    Ok(())
}

fn temporality(field: Option<&RawValue>) -> Result<Option<&'static str>> {
    let text = field.map_or("0", RawValue::get);
    let name = text.trim_matches('"').to_ascii_lowercase();
    match name.trim_start_matches("aggregation_temporality_") {
        "0" | "unspecified" => Ok(None),
        "1" | "delta" => Ok(Some("delta")),
        "2" | "cumulative" => Ok(Some("cumulative")),
        _ => Err(Error::parameter(format!("temporality {} is unknown", excerpt(text, 40)))),
    }
}

#[derive(Deserialize)]
struct KeyValue<'a> {
    key: String,
    #[serde(borrow)]
    value: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct AnyValue<'a> {
    #[serde(borrow, alias = "stringValue", alias = "bytes_value", alias = "bytesValue")]
    #[serde(alias = "bool_value", alias = "boolValue")]
    string_value: Option<&'a RawValue>,
    #[serde(alias = "intValue")]
    int_value: Option<Int<i64>>,
    #[serde(alias = "doubleValue")]
    double_value: Option<Double>,
    #[serde(borrow, alias = "arrayValue")]
    array_value: Option<Values<'a>>,
    #[serde(borrow, alias = "kvlistValue")]
    kvlist_value: Option<Values<'a>>,
}

#[derive(Deserialize)]
struct Values<'a> {
    #[serde(borrow)]
    values: Option<&'a RawValue>,
}

fn elements(list: Option<&RawValue>) -> Result<Vec<&RawValue>> {
    serde_json::from_str(list.map_or("[]", RawValue::get)).map_err(Error::syntax)
}

/// A list of keys and typed values as a plain JSON object, unless it is one already.
fn flatten(attributes: Option<&RawValue>, depth: u32) -> Result<Cow<'_, str>> {
    if let Some(object) = attributes.map(RawValue::get).filter(|text| text.starts_with('{')) {
        return Ok(object.into());
    }
    let mut members = BTreeMap::new();
    for pair in each::<KeyValue<'_>>(Some(elements(attributes)?)) {
        let KeyValue { key, value } = pair?;
        members.insert(key, RawValue::from_string(plain(value, depth)?).map_err(Error::syntax)?);
    }
    serde_json::to_string(&members).map(Cow::from).map_err(Error::syntax)
}

fn plain(value: Option<&RawValue>, depth: u32) -> Result<String> {
    ensure!(depth < MAX_ATTRIBUTE_DEPTH, "attributes are nested over {MAX_ATTRIBUTE_DEPTH} deep");
    Ok(match json::object(value.map_or("{}", RawValue::get))? {
        AnyValue { string_value: Some(raw), .. } => raw.get().to_owned(),
        AnyValue { int_value: Some(Int(int)), .. } => int.to_string(),
        AnyValue { double_value: Some(Double(x)), .. } if x.is_finite() => format!("{x:?}"),
        AnyValue { double_value: Some(Double(x)), .. } => format!("\"{}\"", crate::error::Float(x)),
        AnyValue { kvlist_value: Some(list), .. } => flatten(list.values, depth + 1)?.into_owned(),
        AnyValue { array_value: Some(array), .. } => {
            let items =
                elements(array.values)?.into_iter().map(|item| plain(Some(item), depth + 1));
            format!("[{}]", items.collect::<Result<Vec<_>>>()?.join(","))
        }
        _ => "null".to_owned(),
    })
}
