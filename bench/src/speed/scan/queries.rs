//! The scan against `sum()`, the ordinary plan, ClickHouse and DuckDB.

use crate::Result;
use crate::results::Cell::{self, *};
use crate::speed::requests::*;
use crate::speed::runner::Engine::{self, ClickHouse, DuckDb};
use crate::speed::runner::{Bench, Entry};

/// Each with its table, and the most that it may take of the time of `sum()`.
const QUERIES: [(Query, &str, f64); 6] = [
    (ALL, "requests", 0.33),
    (BY_SERVICE, "requests", 0.2),
    (Query { name: "By service, as text", ..BY_SERVICE }, "named", 0.2),
    (BY_HOUR, "requests", 0.12),
    (THREE_WEEKS, "requests", 0.3),
    (ONE_SERVICE, "requests", 0.3),
];

/// The first two are the sketches that the scan should be ahead of.
const PEERS: [(&str, Engine, &str); 5] = [
    ("ClickHouse `quantileDD`", ClickHouse, QUANTILE_DD),
    ("DuckDB `approx_quantile`", DuckDb, "approx_quantile(latency, 0.99)"),
    ("ClickHouse `quantileBFloat16`", ClickHouse, "quantileBFloat16(0.99)(latency)"),
    ("ClickHouse `quantileExact`", ClickHouse, "quantileExact(0.99)(latency)"),
    ("DuckDB `quantile_disc`", DuckDb, "quantile_disc(latency, 0.99)"),
];

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_engines()?;
    let named = "SELECT at, 'service-' || service AS service, latency FROM requests";
    bench.create([("named".into(), named.into())]);

    let columns = ["Query", "`sum()`", "Ordinary plan", "Scan", "Against `sum()`", "Target"];
    bench.table("The scan", &columns);
    let mut beside_peers = Vec::new();
    for (query, table, target) in QUERIES {
        let (scan, name) = (query.sql(P99, table), query.name);
        let ordinary = format!("{WITHOUT_SCAN}; {scan}");
        bench.expect_scan(true, &scan)?;
        bench.expect_scan(false, &ordinary)?;
        let sum = query.sql("sum(latency)", table);
        let mut entries = vec![Entry::Own(scan), Entry::Own(sum), Entry::Rival(ordinary)];
        entries.extend(
            PEERS.map(|(_, engine, aggregate)| bench.foreign(engine, query.sql(aggregate, table))),
        );
        let timings = bench.run_entries(name, &entries);
        let [Some(scan), Some(sum), Some(ordinary), peers @ ..] = &timings[..] else {
            unreachable!("PostgreSQL's entries all run");
        };
        expect_same_answer(name, scan, ordinary)?;
        let ratio = Ratio(scan.ms / sum.ms);
        bench.row(cells![name, Ms(sum.ms), Ms(ordinary.ms), Ms(scan.ms), ratio, AtMost(target)]);

        let peers: Vec<_> = peers.iter().map(|timing| Some(timing.as_ref()?.ms)).collect();
        let fastest = peers[..2].iter().flatten().copied().reduce(f64::min);
        let mut row = cells![name, Ms(scan.ms)];
        row.extend(peers.iter().map(|&ms| Cell::or_not_run(Ms, ms)));
        row.extend([Cell::or_not_run(Ratio, fastest.map(|ms| scan.ms / ms)), AtMost(1.0)]);
        beside_peers.push(row);
    }
    let count = bench.time("count(*)", &[ALL.sql("count(*)", "requests")])[0];
    bench.note(format!("`count(*)` of all rows takes {}.", Ms(count)));

    let last = ["Scan against the faster of the first two", "Target"];
    let columns = [&["Query", "Scan"], &PEERS.map(|peer| peer.0)[..], &last].concat();
    bench.comparison("The scan beside ClickHouse and DuckDB", &columns, 1);
    beside_peers.into_iter().for_each(|row| bench.row(row));
    Ok(())
}
