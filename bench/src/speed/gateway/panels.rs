//! Each panel in the ordinary plan, the scan, the index, ClickHouse and DuckDB.

use super::peers;
use super::table::{create_index, panels};
use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::speed::requests::{WITHOUT_INDEX, WITHOUT_SCAN, expect_same_answer};
use crate::speed::runner::{Bench, Engine, Entry};
use crate::statistics::timed;

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_gateway();
    build_indexes(bench);
    peers::load(bench)?;

    let (mut times, mut speed_ups) = (Vec::new(), Vec::new());
    for (number, panel) in panels().iter().enumerate() {
        let (name, query) = (panel.name.as_str(), &panel.sql);
        let (scan, ordinary) =
            (format!("{WITHOUT_INDEX}; {query}"), format!("{WITHOUT_SCAN}; {query}"));
        let steps = [bench.step(&scan), bench.step(query)];
        let finalists = peers::quickest_functions(bench, number);
        let mut entries =
            vec![Entry::Own(query.clone()), Entry::Rival(scan), Entry::Rival(ordinary)];
        entries.extend(finalists.iter().map(|peer| Entry::Foreign(peer.engine, peer.sql.clone())));
        let timings: Vec<_> = bench.run_entries(name, &entries).into_iter().flatten().collect();
        let [index, scan, ordinary, theirs @ ..] = &timings[..] else {
            unreachable!("every entry runs");
        };
        expect_same_answer(name, ordinary, scan)?;
        expect_same_answer(name, ordinary, index)?;
        if theirs.iter().any(|timing| timing.answer.len() != ordinary.answer.len()) {
            return Err(format!("another engine finds other groups: {name}").into());
        }

        let fastest = Engine::ALL.map(|engine| {
            let own = finalists.iter().zip(theirs).filter(|(peer, _)| peer.engine == engine);
            own.map(|(peer, timing)| (timing.ms, peer.function)).min_by(|a, b| a.0.total_cmp(&b.0))
        });
        let mut row = cells![name, Ms(ordinary.ms), Ms(scan.ms), Ms(index.ms)];
        row.extend(fastest.map(|peer| Cell::or_not_run(Ms, peer.map(|(ms, _)| ms))));
        times.push(row);

        // The ordinary plan has a btree for this panel, so the scan gains less.
        let scan_target = if query.contains("tenant_id =") { 2.0 } else { 4.0 };
        let best_peer = fastest.iter().flatten().map(|peer| peer.0).reduce(f64::min);
        let functions: Vec<_> =
            fastest.iter().flatten().map(|peer| format!("`{}`", peer.1)).collect();
        speed_ups.push(cells![
            name,
            steps.join(", then "),
            SpeedUp(ordinary.ms / scan.ms),
            AtLeast(scan_target),
            SpeedUp(ordinary.ms / index.ms),
            AtLeast(panel.target),
            Cell::or_not_run(Ratio, best_peer.map(|ms| index.ms / ms)),
            AtMost(1.0),
            functions.join(", "),
        ]);
    }

    let columns = ["Panel", "Ordinary plan", "Scan", "Index", "ClickHouse", "DuckDB"];
    bench.comparison("A dashboard", &columns, 3);
    bench.note(format!("{} rows.", commas(bench.gateway_rows())));
    times.into_iter().for_each(|row| bench.row(row));
    let columns = [
        "Panel",
        "Plan without the index, and with it",
        "Speed-up from the scan",
        "Target",
        "Speed-up from the index",
        "Target",
        "Index against the faster peer",
        "Target",
        "The peers' fastest functions",
    ];
    bench.table("Speed-ups of the panels", &columns);
    speed_ups.into_iter().for_each(|row| bench.row(row));
    Ok(())
}

/// Builds each index once, on one core, and leaves them in place.
fn build_indexes(bench: &mut Bench<'_>) {
    eprintln!("timing: the gateway's indexes");
    bench.db.run("DROP INDEX IF EXISTS req_sketches; SET max_parallel_maintenance_workers = 0");
    let (of_btrees, ()) = timed(|| bench.db.run("REINDEX TABLE req"));
    let btrees = bench.db.number("SELECT pg_indexes_size('req') / 2 ^ 20");
    let (of_ours, memory) = timed(|| bench.memory_growth(&create_index()));
    bench.db.run("RESET max_parallel_maintenance_workers; CHECKPOINT");
    let [table, ours] = ["req", "req_sketches"].map(|name| bench.megabytes(name));
    let limit = "SELECT pg_size_bytes(current_setting('maintenance_work_mem')) / 2 ^ 20";
    let limit = bench.db.number(limit);

    let columns = ["Measure", "The two btrees", "Percentile index", "Ratio", "Target"];
    bench.table("Size and build time", &columns);
    let what = format!("Size, against the table's {}", Mb(table));
    bench.row(cells![what, Mb(btrees), Mb(ours), Share(ours / table), AtMost(0.2)]);
    let (what, ratio) = ("Time to build, against the btrees'", Ratio(of_ours / of_btrees));
    bench.row(cells![what, Ms(of_btrees), Ms(of_ours), ratio, AtMost(1.0)]);
    let what = "Memory to build, against `maintenance_work_mem`";
    bench.row(cells![what, "", Mb(memory), Ratio(memory / limit), AtMost(1.0)]);
}
