//! The memory of set-returning functions, which must not grow with the calls in a query.

use super::memory::growth;
use super::{Bench, commas};
use crate::{Result, row, table};

/// Each is called on the sketch `s` or the `request` of every row.
const CALLS: &[&str] = &[
    "uddsketch_buckets(s)",
    "uddsketch_histogram(s, 4)",
    "uddsketch_counts(s, ARRAY[10, 100]::float8[])",
    "uddsketch_read_otlp(request)",
];
const REQUEST: &str = r#"{"resourceMetrics": [{"scopeMetrics": [{"metrics": [{"name": "m",
    "exponentialHistogram": {"dataPoints": [{"positive": {"bucketCounts": ["1"]}}]}}]}]}]}"#;

pub(super) fn run(bench: &mut Bench<'_>) -> Result {
    let most = bench.options.rows / 20;
    let query = format!(
        "SELECT i, udd.uddsketch_add(NULL, i::float8) AS s, '{REQUEST}'::text AS request
         FROM generate_series(1, {most}) i"
    );
    bench.create([("singles".into(), query)]);

    let calls = [most / 10, most];
    let [few, many] = calls.map(|calls| format!("{} calls", commas(calls)));
    table("Memory of set-returning functions", &["Function", &few, &many]);
    for call in CALLS {
        eprintln!("measuring: {call}");
        let [few, many] = calls.map(|calls| {
            let query = format!("SELECT count(*) FROM singles, udd.{call} WHERE i <= {calls}");
            format!("{:.1} MB", growth(bench, &query))
        });
        row(&[format!("`{call}`"), few, many]);
    }
    println!(
        "\nThe growth of private memory in one query, on sketches of one value and requests of one point."
    );
    Ok(())
}
