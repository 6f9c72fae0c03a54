//! The scan and the index on ten times the rows, over the same 30 days.

use super::requests::*;
use super::runner::Bench;
use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::statistics::timed;

const TABLES: [&str; 2] = ["requests", "large"];

pub fn run(bench: &mut Bench<'_>) -> Result {
    // Both tables stay cached, so that only their sizes differ. A row takes 52 bytes.
    let cache = format!("shared_buffers = '{}MB'", 1024 + ((11 * 52 * bench.options.rows) >> 20));
    bench.with_setting(&cache, |bench| measure(bench, &cache))
}

fn measure(bench: &mut Bench<'_>, cache: &str) -> Result {
    let rows = bench.options.rows;
    bench.need_requests();
    // Copying is faster than drawing. Each copy is squeezed into the next three days.
    let copy = |n| {
        format!(
            "SELECT {START} + interval '{} days' + (at - {START}) / 10 AS at, service, latency
             FROM requests",
            3 * n
        )
    };
    let copies: Vec<String> = (0..10).map(copy).collect();
    bench.db.run("SET synchronize_seqscans = off");
    bench.create([("large".into(), copies.join(" UNION ALL "))]);
    bench.db.run("RESET synchronize_seqscans; CHECKPOINT");

    let [few, many] = [rows, 10 * rows].map(|rows| format!("{} rows", commas(rows)));
    bench.table("Ten times the rows", &["Work", &few, &many, "Ratio", "Target"]);
    bench.note(format!("With `{}`.", cache.replace('\'', "")));

    bench.rounds = bench.options.rounds.min(3);
    for query in [ALL, BY_HOUR, ONE_SERVICE] {
        let queries = TABLES.map(|table| query.sql(P99, table));
        bench.expect_scan(true, &queries[1])?;
        let times = bench.time(query.name, &queries);
        report(bench, format!("Scan: {}", query.name.to_lowercase()), &times, "".into());
    }

    let [(small, few), (large, many)] = TABLES.map(|table| {
        eprintln!("timing: the index of {table}");
        let create = create_index(bench, table);
        timed(|| bench.memory_growth(&create))
    });
    report(bench, "Building the index".into(), &[small, large], AtMost(12.0));
    let limit = "SELECT pg_size_bytes(current_setting('maintenance_work_mem')) / 2 ^ 20";
    let used = Ratio(many / bench.db.number(limit));
    let what = "Its memory; the ratio is to `maintenance_work_mem`";
    bench.row(cells![what, Mb(few), Mb(many), used, AtMost(1.0)]);

    bench.rounds = 3 * bench.options.rounds;
    for query in [ALL, BY_SERVICE, BY_HOUR, THREE_WEEKS, ONE_SERVICE] {
        let queries = TABLES.map(|table| query.sql(P99, table));
        bench.expect_index(&queries[0])?;
        bench.expect_index(&queries[1])?;
        let times = bench.time(query.name, &queries);
        let target = if query.name == BY_HOUR.name { "".into() } else { AtMost(2.0) };
        report(bench, format!("Index: {}", query.name.to_lowercase()), &times, target);
    }
    bench.db.run("DROP INDEX requests_sketches");
    bench.drop_tables();
    Ok(())
}

fn report(bench: &mut Bench<'_>, what: String, times: &[f64], target: Cell) {
    bench.row(cells![what, Ms(times[0]), Ms(times[1]), Ratio(times[1] / times[0]), target]);
}
