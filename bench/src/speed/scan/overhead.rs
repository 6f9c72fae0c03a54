//! Queries that the scan cannot help, and must not slow down.

use crate::Result;
use crate::results::Cell::*;
use crate::results::commas;
use crate::speed::requests::*;
use crate::speed::runner::{Bench, NOISE, grouped};

pub fn queries(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows / 5;
    let customer = format!("floor({} * random())::integer AS customer", rows / 10);
    bench.create([
        ("orders".into(), format!("SELECT *, {customer} FROM ({}) q", generate(rows))),
        ("tiny".into(), generate(10)),
    ]);
    let columns = ["Query", "Plan chosen", "Scan turned off", "Scan allowed", "Ratio", "Target"];
    bench.table("Where the scan cannot help", &columns);
    bench.note(format!("{} rows.", commas(rows)));

    compare(bench, "Groups of about 10, interleaved", &grouped(P99, "orders", "customer"));
    let ten_rows = format!("date_bin('{} s', at, {START})", 10.0 * 30.0 * 86_400.0 / rows as f64);
    compare(bench, "Groups of 10, in order", &grouped(P99, "orders", &ten_rows));
    let key = "md5(latency::text)";
    compare(bench, "A group for each row, by a function", &grouped(P99, "orders", key));

    bench.db.run("CREATE INDEX ON orders (customer); CREATE INDEX ON orders USING brin (at)");
    let select = format!("SELECT {P99} FROM orders WHERE");
    let of_customers = format!(
        "SELECT count(({select} customer >= c AND customer < c + 1)) FROM generate_series(1, {}) c",
        rows / 200
    );
    compare(bench, "About 10 rows for each outer row, by a range in a btree", &of_customers);
    let one_hour = "at >= '2026-01-05 04:17' AND at < '2026-01-05 05:17'";
    // These take microseconds.
    bench.rounds *= 100;
    compare(bench, "One customer, by a btree", &format!("{select} customer = 7"));
    compare(bench, "One hour, by a BRIN index", &format!("{select} {one_hour}"));
    compare(bench, "A table of ten rows", &ALL.sql(P99, "tiny"));
    Ok(())
}

fn compare(bench: &mut Bench<'_>, what: &str, query: &str) {
    let queries =
        ["off", "on"].map(|on| format!("SET LOCAL uddsketch.enable_scan = {on}; {query}"));
    let plan = if bench.uses_scan(&queries[1]) { "scan" } else { "ordinary" };
    let times = bench.time(what, &queries);
    let (off, on) = (times[0], times[1]);
    bench.row(cells![what, plan, Ms(off), Ms(on), Ratio(on / off), AtMost(NOISE)]);
}

pub fn planning(bench: &mut Bench<'_>) -> Result {
    bench.create([("tiny".into(), generate(10))]);
    bench.rounds *= 4;
    let columns = ["Query", "Library not loaded", "Library loaded", "Ratio", "Target"];
    bench.table("Planning a query with no sketch", &columns);
    // The second session has used the scan, as one that pays for its hooks would have.
    let beginnings = [ALL.sql("sum(latency)", "tiny"), ALL.sql(P99, "tiny")];
    for (what, query) in [
        ("No aggregate", "SELECT * FROM tiny WHERE service = 7"),
        ("`sum()` by service", &BY_SERVICE.sql("sum(latency)", "tiny")),
        ("`pg_stats`", "SELECT * FROM pg_stats WHERE tablename = 'tiny'"),
    ] {
        let [off, on] = bench.planning_times([&beginnings[0], &beginnings[1]], query);
        bench.row(cells![what, Us(off), Us(on), Ratio(on / off), AtMost(1.01)]);
    }
    Ok(())
}
