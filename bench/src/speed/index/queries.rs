//! Building the index, and its queries against the ordinary plan and against hourly rollups.

use crate::Result;
use crate::results::Cell::{self, *};
use crate::speed::requests::*;
use crate::speed::runner::Engine::ClickHouse;
use crate::speed::runner::{Bench, Entry};
use crate::statistics::{median, timed};

/// Each with the least speed-up over the ordinary plan.
const QUERIES: [(Query, f64); 5] = [
    (ALL, 100.0),
    (BY_SERVICE, 100.0),
    (BY_HOUR, 100.0),
    (THREE_WEEKS, 100.0),
    (ONE_SERVICE, 100.0),
];

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_engines()?;
    build(bench);
    let hourly = "SELECT date_trunc('hour', at) AS at, service, uddsketch(latency) AS s
                  FROM requests GROUP BY 1, 2 ORDER BY 1, 2";
    bench.create([("hourly".into(), hourly.into())]);
    add_projection(bench);

    // The index takes milliseconds, and its rivals keep to three rounds.
    bench.rounds *= 3;
    let columns = ["Query", "Ordinary plan", "Index", "Speed-up", "Target", "Ranges scanned"];
    bench.table("The index", &columns);
    let mut beside_rollups = Vec::new();
    for (query, target) in QUERIES {
        let (indexed, name) = (query.sql(P99, "requests"), query.name);
        let ordinary = format!("{WITHOUT_SCAN}; {indexed}");
        bench.expect_scan(false, &ordinary)?;
        let scanned = Share(bench.expect_index(&indexed)?.share_scanned());
        let rollup = match query.condition {
            None => Entry::Own(query.sql("approx_percentile(rollup(s), 0.99)", "hourly")),
            Some(_) => Entry::Absent,
        };
        let in_clickhouse = query.sql(QUANTILE_DD, "requests");
        let projection = if uses_projection(bench, &in_clickhouse) { "yes" } else { "no" };
        let clickhouse = bench.foreign(ClickHouse, in_clickhouse);
        let entries = [Entry::Own(indexed), Entry::Rival(ordinary), rollup, clickhouse];
        let timings = bench.run_entries(name, &entries);
        let [Some(index), Some(ordinary), rollup, clickhouse] = &timings[..] else {
            unreachable!("our entries all run");
        };
        expect_same_answer(name, index, ordinary)?;
        let speed_up = SpeedUp(ordinary.ms / index.ms);
        bench.row(cells![name, Ms(ordinary.ms), Ms(index.ms), speed_up, AtLeast(target), scanned]);
        beside_rollups.push(cells![
            name,
            Ms(index.ms),
            rollup.as_ref().map_or("whole hours only".into(), |timing| Ms(timing.ms)),
            Cell::or_not_run(Ms, clickhouse.as_ref().map(|timing| timing.ms)),
            if clickhouse.is_some() { projection } else { "" },
        ]);
    }
    unchanged_query(bench)?;

    let columns =
        ["Query", "Index", "Hourly rollup table", "ClickHouse `quantileDD`", "Projection used"];
    bench.comparison("The index beside hourly rollups", &columns, 1);
    beside_rollups.into_iter().for_each(|row| bench.row(row));
    bench.db.run("DROP INDEX requests_sketches");
    Ok(())
}

/// Leaves the percentile index in place.
fn build(bench: &mut Bench<'_>) {
    let ours = create_index(bench, "requests");
    let without_rows = match ours.contains("WITH (") {
        true => ours.replace("WITH (", "WITH (store_rows = off, "),
        false => format!("{ours} WITH (store_rows = off)"),
    };
    // Each with its name, and the most that it may take of the table's size.
    let kinds = [
        (
            "btree on `at`",
            "CREATE INDEX requests_btree ON requests (at)".into(),
            "requests_btree",
            None,
        ),
        ("With `store_rows = off`", without_rows, "requests_sketches", Some(0.06)),
        ("Percentile index", ours, "requests_sketches", Some(0.32)),
    ];
    bench.db.run("SET max_parallel_maintenance_workers = 0");
    let (mut samples, mut sizes) = ([const { Vec::new() }; 3], [0.0; 3]);
    for _ in 0..bench.rounds.min(3) {
        for (((_, create, name, _), samples), size) in
            kinds.iter().zip(&mut samples).zip(&mut sizes)
        {
            eprintln!("timing: {create}");
            bench.db.run("DROP INDEX IF EXISTS requests_btree, requests_sketches");
            samples.push(timed(|| bench.db.run(create)).0);
            *size = bench.megabytes(name);
        }
    }
    bench.db.run("RESET max_parallel_maintenance_workers; CHECKPOINT");

    let (table, times) = (bench.megabytes("requests"), samples.map(median));
    let columns =
        ["Index", "Size", "Of the table", "Target", "Time", "Against the btree", "Target"];
    bench.table("Building the index", &columns);
    bench.note(format!("The table takes {}.", Mb(table)));
    for (((what, _, _, most), size), time) in kinds.into_iter().zip(sizes).zip(times) {
        let [of_size, of_time] =
            [most, most.and(Some(1.0))].map(|most| most.map_or("".into(), AtMost));
        let (share, ratio) = (Share(size / table), Ratio(time / times[0]));
        bench.row(cells![what, Mb(size), share, of_size, Ms(time), ratio, of_time]);
    }
}

fn unchanged_query(bench: &mut Bench<'_>) -> Result {
    let what = "Three weeks, `percentile_cont` with the setting";
    let exact =
        THREE_WEEKS.sql("percentile_cont(0.99) WITHIN GROUP (ORDER BY latency)", "requests");
    let indexed = format!("SET LOCAL uddsketch.percentile_error = 0.001; {exact}");
    let scanned = Share(bench.expect_index(&indexed)?.share_scanned());
    let times = bench.time_entries(what, &[Entry::Own(indexed), Entry::Rival(exact)]);
    let [Some(index), Some(exact)] = times[..] else { unreachable!("both entries run") };
    bench.row(cells![what, Ms(exact), Ms(index), SpeedUp(exact / index), AtLeast(300.0), scanned]);
    Ok(())
}

fn add_projection(bench: &mut Bench<'_>) {
    let Some(engines) = bench.engines.as_mut().filter(|e| e.has(ClickHouse)) else { return };
    let keys = "date_trunc('hour', at), service";
    let projection = format!("SELECT {keys}, {QUANTILE_DD} GROUP BY {keys}");
    engines.run(ClickHouse, &format!("ALTER TABLE requests ADD PROJECTION hourly ({projection})"));
    let fill = "ALTER TABLE requests MATERIALIZE PROJECTION hourly SETTINGS mutations_sync = 2";
    engines.run(ClickHouse, fill);
}

fn uses_projection(bench: &mut Bench<'_>, query: &str) -> bool {
    bench.engines.as_mut().filter(|engines| engines.has(ClickHouse)).is_some_and(|engines| {
        engines.run(ClickHouse, &format!("EXPLAIN {query}")).1.concat().contains("(hourly)")
    })
}
