//! Ten times the rows, the groups and the sketches.

use super::memory::growth;
use super::{Bench, LOGNORMAL, OURS, commas, grouped};
use crate::{Result, row, table};

pub(super) fn run(bench: &mut Bench<'_>) -> Result {
    bench.rounds = bench.rounds.min(3);
    let ours = bench.contenders[0];
    bench.need_sketches(&[ours]);
    let few = ours.table("stored");
    bench.load("tenth", LOGNORMAL, bench.options.rows / 10);
    bench.create([("many".into(), format!("SELECT s FROM {few}, generate_series(1, 10)"))]);

    table("Ten times as many", &["Of", "Time", "Memory before", "Memory after"]);
    let both = |aggregate, key| ["tenth", "t"].map(|from| grouped(aggregate, from, key));
    for (what, queries) in [
        ("Rows", both(OURS, "()")),
        ("Groups, in runs", both(OURS, "run")),
        ("Groups, interleaved", both(OURS, "thousand")),
        ("Sketches", [&few, "many"].map(|from| grouped(ours.rollup, from, "()"))),
    ] {
        let times = bench.race(what, &queries);
        let [before, after] = queries.map(|query| format!("{:.1} MB", growth(bench, &query)));
        row(&[what, &format!("{:.1}x", times[1] / times[0]), &before, &after]);
    }
    let times = bench.race("sum", &both("sum(v)", "thousand"));
    row(&["Groups, interleaved, for `sum()`", &format!("{:.1}x", times[1] / times[0]), "", ""]);
    let rows = bench.options.rows;
    println!(
        "
Up to {} rows, {} groups and {} sketches. Medians of {}. Memory is the growth of
the backend's private memory.",
        commas(rows),
        commas(rows / 1000),
        commas(rows / 100),
        bench.rounds
    );
    Ok(())
}
