//! Other people's sketches, in and out.

use pgrx::pg_extern;
use uddsketch_core::exchange::{datadog, otel, otlp, toolkit};
use uddsketch_core::{Error, limits};

use crate::pg::{Array, Bytes, Call, Json, Jsonb, OrRaise, Returned, Rows, Stored, Text, Time};
use crate::pg::{Varlena, invalid, required};

#[pg_extern(sql = false)]
fn uddsketch_from_toolkit(text: Text<'_>) -> Returned<'_> {
    toolkit::import(&text).or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_from_otel(point: Json<'_>) -> Option<Returned<'_>> {
    otel::import(point.text(limits::MAX_OTEL_BYTES)).or_raise().map(Returned::from)
}

#[pg_extern(sql = false)]
#[allow(clippy::too_many_arguments, reason = "one for each column")]
fn uddsketch_from_otel_columns<'c>(
    scale: Option<i32>,
    zero_count: Option<i64>,
    positive_offset: Option<i32>,
    positive_counts: Option<Array<'c, i64>>,
    negative_offset: Option<i32>,
    negative_counts: Option<Array<'c, i64>>,
    sum: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    zero_threshold: Option<f64>,
) -> Option<Returned<'c>> {
    if zero_count.is_none() && positive_counts.is_none() && negative_counts.is_none() {
        return None;
    }
    let positive = buckets("positive", positive_offset, positive_counts);
    let negative = buckets("negative", negative_offset, negative_counts);
    let no_bucket = positive.counts.is_empty() && negative.counts.is_empty();
    let point = otel::Point {
        scale: if no_bucket { 0 } else { placing("scale", scale) },
        zero_count: count(zero_count.unwrap_or(0)),
        positive,
        negative,
        sum,
        min,
        max,
        zero_threshold: zero_threshold.unwrap_or(0.0),
    };
    Some(point.to_sketch().or_raise().into())
}

/// A column without which counts cannot be placed.
fn placing(name: &str, column: Option<i32>) -> i32 {
    column.unwrap_or_else(|| {
        invalid(
            format!("{name} must not be NULL"),
            "OTLP leaves out zeros: if that is why, pass 0.",
        )
    })
}

fn count(count: i64) -> u64 {
    u64::try_from(count)
        .unwrap_or_else(|_| invalid(format!("count {count} is negative"), "Counts are 0 or more."))
}

fn buckets(sign: &str, offset: Option<i32>, counts: Option<Array<'_, i64>>) -> otel::Buckets {
    let Some(counts) = counts else { return otel::Buckets::default() };
    limits::check(counts.len(), limits::MAX_SLOTS, "bucket counts").or_raise();
    if !counts.is_plain_list() {
        invalid(
            format!("{sign}_counts has a NULL or more than one dimension"),
            "Pass a plain list of counts, with 0 for an empty bucket.",
        );
    }
    if counts.iter().all(|&count| count == 0) {
        return otel::Buckets::default();
    }
    let offset = placing(&format!("{sign}_offset"), offset);
    let mut side = otel::Buckets { offset, counts: Vec::new() };
    let reserved = side.counts.try_reserve_exact(counts.len());
    reserved.map_err(|_| Error::out_of_memory(size_of::<u64>() * counts.len())).or_raise();
    side.counts.extend(counts.iter().copied().map(count));
    side
}

#[pg_extern(sql = false)]
fn uddsketch_otel_points<'c>(request: Json<'c>, call: Call<'c>) -> Rows<'c> {
    let mut rows = call.rows();
    let push = |row: otlp::Row<'_>| {
        rows.push(&[
            &row.name,
            &Jsonb(row.resource),
            &Jsonb(row.attributes),
            &row.start_time.map(Time),
            &row.end_time.map(Time),
            &row.temporality,
            &row.sketch,
        ]);
    };
    otlp::for_each_point(request.text(limits::MAX_OTEL_BYTES), push).or_raise();
    rows
}

#[pg_extern(sql = false)]
fn uddsketch_to_otel(s: Option<Stored<'_>>, max_size: Option<i32>) -> Option<Jsonb> {
    let max_size = required("max_size", max_size);
    Some(Jsonb(otel::export(&s?.open(), max_size).or_raise()))
}

#[pg_extern(sql = false)]
fn uddsketch_from_datadog<'c>(
    bytes: Option<Bytes<'c>>,
    library: Option<Text<'c>>,
) -> Option<Returned<'c>> {
    let library = required("library", library).parse().or_raise();
    Some(datadog::import(&bytes?, library).or_raise().into())
}

#[pg_extern(sql = false)]
fn uddsketch_to_datadog(s: Option<Stored<'_>>, library: Option<Text<'_>>) -> Option<Varlena> {
    let library = required("library", library).parse().or_raise();
    Some(Varlena(datadog::export(&s?.open(), library).or_raise()))
}
