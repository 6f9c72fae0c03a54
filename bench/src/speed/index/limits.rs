//! Tables that suit the index less, to show where it stops helping.

use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::speed::requests::*;
use crate::speed::runner::{Bench, Entry};

pub fn run(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows / 2;
    bench.create([("source".into(), generate(rows))]);
    bench.rounds = bench.rounds.min(3);
    let columns = ["Table", "Query", "Index size", "Scan", "Index", "Speed-up", "Ranges scanned"];
    bench.table("Where the index stops helping", &columns);
    bench.note(format!("{} rows.", commas(rows)));

    let late = "CASE WHEN random() < 0.01 THEN at - random() * interval '3 days' ELSE at END";
    let any_time = format!("{START} + random() * interval '30 days'");
    let many_keys = "floor(1000 * random())::integer";
    for (case, columns) in [
        ("Text of 20 to 150 bytes in each row", format!("at, service, {PATH} AS path, latency")),
        ("1% of rows up to three days late", format!("{late} AS at, service, latency")),
        ("1,000 services", format!("at, {many_keys} AS service, latency")),
        ("Times in no order", format!("{any_time} AS at, service, latency")),
        ("In time order", "*".into()),
    ] {
        bench.create([("varied".into(), format!("SELECT {columns} FROM source"))]);
        bench.db.run(&create_index(bench, "varied"));
        compare(bench, case)?;
    }

    bench.db.run(
        "ALTER TABLE varied SET (autovacuum_enabled = off);
         UPDATE varied SET latency = 2 * latency WHERE random() < 0.001",
    );
    compare(bench, "0.1% of rows updated at random")?;
    // Left to itself, VACUUM may skip the indexes when so few rows are dead.
    bench.db.run("VACUUM (INDEX_CLEANUP on) varied");
    compare(bench, "The same after `VACUUM (INDEX_CLEANUP on)`")
}

fn compare(bench: &mut Bench<'_>, case: &str) -> Result {
    let size = "SELECT pg_relation_size('varied_sketches')::float8 / pg_relation_size('varied')";
    let size = bench.db.number(size);
    for query in [ALL, ONE_SERVICE] {
        let indexed = query.sql(P99, "varied");
        let scan = format!("{WITHOUT_INDEX}; {indexed}");
        bench.expect_scan(true, &scan)?;
        // Here the planner may do without the index, and the table says so.
        let ranges = bench.ranges(&indexed);
        let scanned = ranges.map_or(Cell::from("not used"), |ranges| Share(ranges.share_scanned()));
        let timings = bench.run_entries(case, &[Entry::Own(scan), Entry::Own(indexed)]);
        let [Some(scan), Some(index)] = &timings[..] else { unreachable!("both entries run") };
        expect_same_answer(case, scan, index)?;
        let [size, speed_up] = [Share(size), SpeedUp(scan.ms / index.ms)];
        bench.row(cells![case, query.name, size, Ms(scan.ms), Ms(index.ms), speed_up, scanned]);
    }
    Ok(())
}
