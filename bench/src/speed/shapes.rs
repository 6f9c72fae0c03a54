//! The search for cliffs: other inputs, other parameters, more of everything, and sliding frames.

use uddsketch_tests::private_memory;

use super::{Bench, LOGNORMAL, OURS, grouped};
use crate::{Result, row, table};

pub(super) fn inputs(bench: &mut Bench<'_>) -> Result {
    // A cliff shows without many rounds.
    bench.rounds = bench.rounds.min(3);
    table("Other inputs and parameters, against `sum()`", &["Input", "One group", "1,000 groups"]);
    let compare = |bench: &mut Bench<'_>, what: &str, aggregate: &str, from: &str| {
        let queries =
            ["()", "g"].map(|key| [grouped("sum(v)", from, key), grouped(aggregate, from, key)]);
        let times = bench.race(what, queries.as_flattened());
        row(&[
            what,
            &format!("{:.2}x", times[1] / times[0]),
            &format!("{:.2}x", times[3] / times[2]),
        ]);
    };
    let rising = format!("exp(16.0::float8 * i / {} - 7)", bench.options.rows);
    for (what, value) in [
        ("Sorted", rising.as_str()),
        ("Reverse-sorted", &format!("1 / {rising}")),
        ("Constant", "42"),
        ("Mixed signs", &format!("sign(random() - 0.5) * {LOGNORMAL}")),
        ("Pareto, shape 0.5", "2 / (1 - random()) ^ 2"),
        ("Ten values from 1e-270 to 1e270", "10 ^ (60 * floor(10 * random()) - 270)"),
    ] {
        bench.load("shaped", value, bench.options.rows);
        compare(bench, what, OURS, "shaped");
    }
    bench.db.run("DROP TABLE shaped");
    for (what, parameters) in [
        ("Default parameters", ""),
        ("Started 10 collapses finer", ", 1024, udd.uddsketch_initial_error(0.001)"),
        ("Budget 4", ", 4, 0.001"),
        ("Budget 65,536, error 1e-5", ", 65536, 1e-5"),
        ("Budget 1,048,576, error 1e-9", ", 1048576, 1e-9"),
    ] {
        compare(bench, what, &format!("udd.uddsketch(v{parameters})"), "t");
    }
    bench.rounds = bench.options.rounds;
    Ok(())
}

pub(super) fn scaling(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows;
    bench.load("tenth", LOGNORMAL, rows / 10);
    bench.db.run(&format!(
        "CREATE UNLOGGED TABLE few AS SELECT {OURS} AS s FROM t GROUP BY run;
         CREATE UNLOGGED TABLE many AS SELECT s FROM few, generate_series(1, 10)"
    ));
    bench.db.run("VACUUM (FREEZE, ANALYZE) few, many");
    table("Ten times as many", &["Of", "Time", "Memory before", "Memory after"]);
    for (what, queries) in [
        ("Rows", [grouped(OURS, "tenth", "()"), grouped(OURS, "t", "()")]),
        ("Groups, in runs", [grouped(OURS, "tenth", "run"), grouped(OURS, "t", "run")]),
        (
            "Groups, interleaved",
            [grouped(OURS, "tenth", "thousand"), grouped(OURS, "t", "thousand")],
        ),
        ("Sketches", ["few", "many"].map(|from| grouped("udd.rollup(s)", from, "()"))),
    ] {
        let times = bench.race(what, &queries);
        let [before, after] =
            queries.map(|query| format!("{:.1} MB", memory_growth(bench, &query)));
        let growth = times[1] / times[0];
        row(&[what, &format!("{growth:.1}x"), &before, &after]);
    }
    let times = bench.race("sum", &["tenth", "t"].map(|from| grouped("sum(v)", from, "thousand")));
    row(&["Groups, interleaved, for `sum()`", &format!("{:.1}x", times[1] / times[0]), "", ""]);
    Ok(())
}

pub(super) fn memory(bench: &mut Bench<'_>) -> Result {
    table(
        "Growth of private memory, interleaved groups of 1,000 at `work_mem = 4MB`",
        &["Aggregate", "MB"],
    );
    for (what, aggregate) in [("`sum()`", "sum(v)"), ("uddsketch", OURS)] {
        let query = format!("SET work_mem = '4MB'; {}", grouped(aggregate, "t", "thousand"));
        let growth = memory_growth(bench, &query);
        row(&[what, &format!("{growth:.1}")]);
    }
    Ok(())
}

/// The most megabytes by which a new backend's private memory grows during a query.
fn memory_growth(bench: &Bench<'_>, query: &str) -> f64 {
    let mut session = bench.db.session();
    session.run(&format!("SELECT {OURS} FROM (SELECT v FROM t LIMIT 1) q"));
    let pid = session.pid();
    let (before, mut peak) = (private_memory(pid), 0);
    std::thread::scope(|scope| {
        let running = scope.spawn(|| session.run(query));
        while !running.is_finished() {
            peak = peak.max(private_memory(pid));
            std::thread::sleep(std::time::Duration::from_micros(500));
        }
    });
    peak.saturating_sub(before) as f64 / f64::from(1 << 20)
}

pub(super) fn windows(bench: &mut Bench<'_>) -> Result {
    // With no inverse function, PostgreSQL aggregates each frame afresh.
    bench.db.run(&format!(
        "CREATE AGGREGATE afresh(float8, integer, float8) (
             SFUNC = udd.uddsketch_step, STYPE = udd.uddsketch_state, FINALFUNC = udd.uddsketch_final);
         CREATE AGGREGATE afresh(udd.uddsketch) (
             SFUNC = udd.uddsketch_rollup_step, STYPE = udd.uddsketch_state, FINALFUNC = udd.uddsketch_final);
         CREATE UNLOGGED TABLE minutes AS SELECT {OURS} AS s FROM t GROUP BY run"
    ));
    let (values, sketches) = (bench.options.rows / 20, bench.options.rows / 1000);
    let runs = [
        (OURS, 1000, "t", values / 10),
        ("afresh(v, 1024, 0.001)", 1000, "t", values / 10),
        (OURS, 10_000, "t", values),
        (OURS, 100_000, "t", values),
        ("udd.rollup(s)", 60, "minutes", sketches),
        ("afresh(s)", 60, "minutes", sketches),
        ("udd.rollup(s)", 1000, "minutes", sketches / 4),
        ("afresh(s)", 1000, "minutes", sketches / 4),
    ];
    let queries = runs.map(|(aggregate, frame, from, rows)| {
        let input = format!("(SELECT * FROM {from} LIMIT {rows}) input");
        format!(
            "SELECT count(a) FROM (SELECT {aggregate} OVER (ROWS {} PRECEDING) a FROM {input}) q",
            frame - 1
        )
    });
    let times = bench.race("sliding frames", &queries);
    let per_row: Vec<f64> =
        times.iter().zip(runs).map(|(time, run)| 1e3 * time / run.3 as f64).collect();
    table("Sliding frames", &["Frame", "A row", "Against", "Ratio"]);
    for (what, own, against, other) in [
        ("1,000 values", 0, "recomputing", 1),
        ("100,000 values", 3, "10,000 values", 2),
        ("60 sketches", 4, "recomputing", 5),
        ("1,000 sketches", 6, "recomputing", 7),
    ] {
        let ratio = per_row[own] / per_row[other];
        row(&[what, &format!("{:.1} µs", per_row[own]), against, &format!("{ratio:.3}x")]);
    }
    Ok(())
}
