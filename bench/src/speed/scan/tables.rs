//! The scan where the table or the server is less convenient.

use crate::Result;
use crate::results::Cell::{self, *};
use crate::speed::requests::*;
use crate::speed::runner::Bench;

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_requests();
    bench.rounds = bench.rounds.min(3);
    let (all, some) = (bench.options.rows, bench.options.rows / 5);
    let columns = ["Case", "Rows", "`sum()`", "Scan", "Against `sum()`"];
    bench.table("The scan on other tables", &columns);

    let source = generate(some);
    let wide = format!("SELECT at, service, {PATH} AS path, latency FROM ({source}) q");
    bench.create([("wide".into(), wide)]);
    compare(bench, "Text of 20 to 150 bytes before the value", "wide", some)?;

    bench.create_by(
        "unvacuumed",
        &format!(
            "CREATE UNLOGGED TABLE unvacuumed WITH (autovacuum_enabled = off) AS {source};
             ANALYZE unvacuumed"
        ),
    );
    compare(bench, "Never vacuumed", "unvacuumed", some)?;
    bench.drop_tables();

    // A tiny table would get no worker, and fit the cache.
    let (workers, cache) = match all {
        ..5_000_000 => {
            ("SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0", "256kB")
        }
        _ => ("", "128MB"),
    };
    bench.db.run(&format!("SET max_parallel_workers_per_gather = 2; {workers}"));
    if !bench.explain("COSTS OFF", &ALL.sql(P99, "requests")).contains("Workers Planned: 2") {
        return Err("the scan was not planned with two workers".into());
    }
    compare(bench, "`max_parallel_workers_per_gather = 2`", "requests", all)?;

    bench.with_setting(&format!("shared_buffers = '{cache}'"), |bench| {
        let what = format!("Larger than `shared_buffers = {cache}`");
        compare(bench, &what, "requests", all)
    })
}

fn compare(bench: &mut Bench<'_>, case: &str, table: &str, rows: usize) -> Result {
    for query in [ALL, BY_SERVICE] {
        let (what, scan) =
            (format!("{case}: {}", query.name.to_lowercase()), query.sql(P99, table));
        bench.expect_scan(true, &scan)?;
        let times = bench.time(&what, &[query.sql("sum(latency)", table), scan]);
        let (sum, scan) = (times[0], times[1]);
        bench.row(cells![what, Cell::count(rows), Ms(sum), Ms(scan), Ratio(scan / sum)]);
    }
    Ok(())
}
