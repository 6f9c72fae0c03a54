//! The queries of `bench/workloads/applications-queries.sql`, with `uddsketch.percentile_error`,
//! against the exact queries.

use super::requests::WITHOUT_SCAN;
use super::runner::{Bench, Entry, NOISE};
use super::workloads::{Workload, read_queries};
use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::statistics::median;

const ERROR: f64 = 0.001;

pub fn run(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows / 10;
    // The file makes many tables and an extension, so it gets a database of its own.
    let shared = std::mem::replace(&mut bench.db, uddsketch_harness::Db::on(&bench.cluster));
    bench.load_workload("applications.sql", "public", rows);
    bench.db.run("ALTER TABLE ev SET (autovacuum_enabled = off); CHECKPOINT; LOAD 'uddsketch'");
    bench.rounds = bench.rounds.min(3);
    let queries = read_queries("applications-queries.sql");

    let columns = ["Query", "Exact", "With its index", "Speed-up", "Target", "Plan"];
    bench.table("Each application's query with its index", &columns);
    let mut with_index = Vec::new();
    for query in &queries {
        let columns = query.index.as_ref().ok_or("a query names no index")?;
        bench.db.run(&format!("CREATE INDEX ev_sketches ON ev USING uddsketch {columns}"));
        let (exact, ours, step) = compare(bench, query)?;
        bench.db.run("DROP INDEX ev_sketches");
        let target = if query.target > 1.0 { query.target } else { 1.0 / NOISE };
        let (name, speed_up) = (query.name.as_str(), exact / ours);
        bench.row(cells![name, Ms(exact), Ms(ours), SpeedUp(speed_up), AtLeast(target), step]);
        with_index.push((speed_up, step));
    }

    let btrees = "SELECT indexrelid::regclass FROM pg_index WHERE indrelid = 'ev'::regclass";
    let btrees = bench.db.rows(btrees).join(", ");
    bench.db.run(&format!("DROP INDEX {btrees}"));
    let columns = ["Query", "Exact", "With the setting", "Speed-up", "Plan"];
    bench.table("Each application's query with no index", &columns);
    let mut without_index = Vec::new();
    for query in queries.iter().filter(|query| query.target > 1.0) {
        let (exact, ours, step) = compare(bench, query)?;
        bench.row(cells![query.name.as_str(), Ms(exact), Ms(ours), SpeedUp(exact / ours), step]);
        without_index.push((exact / ours, step));
    }

    let columns =
        ["Table", "Queries", "Served", "Target", "Median speed-up", "Target", "Least", "Greatest"];
    bench.table("Queries from applications", &columns);
    bench.note(format!("{} rows.", commas(rows)));
    bench.row(summarize("With btrees, and a percentile index", &with_index, None));
    bench.row(summarize("With no index of any kind", &without_index, Some(3.0)));

    let name = std::mem::replace(&mut bench.db, shared).name;
    bench.db.run(&format!("DROP DATABASE {name} WITH (FORCE)"));
    Ok(())
}

/// A row of the summary. With a target for the median, every query should also be served.
fn summarize(name: &str, results: &[(f64, &str)], target: Option<f64>) -> Vec<Cell> {
    let speed_ups: Vec<f64> = results.iter().map(|result| result.0).collect();
    let served = results.iter().filter(|result| result.1 != "ordinary").count();
    let at_least = |figure: Option<f64>| figure.map_or(Cell::from(""), AtLeast);
    cells![
        name,
        Cell::count(results.len()),
        Cell::count(served),
        at_least(target.map(|_| results.len() as f64)),
        SpeedUp(median(speed_ups.clone())),
        at_least(target),
        SpeedUp(speed_ups.iter().copied().fold(f64::INFINITY, f64::min)),
        SpeedUp(speed_ups.iter().copied().fold(0.0, f64::max)),
    ]
}

/// The milliseconds of the exact query and of the estimated one, and the second's plan.
fn compare(bench: &mut Bench<'_>, query: &Workload) -> Result<(f64, f64, &'static str)> {
    let estimated = format!("SET LOCAL uddsketch.percentile_error = {ERROR}; {}", query.sql);
    let step = bench.step(&estimated);
    // Where the two should take about the same time, one run of the baseline is too noisy.
    let baseline = if query.target > 1.0 { Entry::Slow } else { Entry::Rival };
    let entries = [baseline(format!("{WITHOUT_SCAN}; {}", query.sql)), Entry::Own(estimated)];
    let timings = bench.run_entries(&query.name, &entries);
    let [Some(exact), Some(ours)] = &timings[..] else { unreachable!("both entries run") };

    let statement = bench.db.client.prepare(&query.sql)?;
    let names: Vec<&str> = statement.columns().iter().map(|column| column.name()).collect();
    if exact.answer.len() != ours.answer.len() {
        return Err(format!("{} has other groups with the setting", query.name).into());
    }
    // Every query has its keys first, so the sorted rows correspond.
    match exact.answer.iter().zip(&ours.answer).find(|(a, b)| !rows_agree(&names, a, b)) {
        Some((exact, ours)) => Err(format!("{} gives\n{ours}\nfor\n{exact}", query.name).into()),
        None => Ok((exact.ms, ours.ms, step)),
    }
}

/// Whether two rows differ only as estimates, and as sums of floats in another order, may.
fn rows_agree(names: &[&str], exact: &str, ours: &str) -> bool {
    names.iter().zip(exact.split('|').zip(ours.split('|'))).all(|(name, (exact, ours))| {
        let is_estimate = name.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with('p')
            && !name.ends_with('p');
        // A cell may be an array.
        let [exact, ours] =
            [exact, ours].map(|cell| cell.trim_matches(['{', '}']).split(',').collect::<Vec<_>>());
        exact.len() == ours.len()
            && exact.iter().zip(ours).all(|(&exact, ours)| numbers_agree(is_estimate, exact, ours))
    })
}

fn numbers_agree(is_estimate: bool, exact: &str, ours: &str) -> bool {
    let (Ok(a), Ok(b)) = (exact.parse::<f64>(), ours.parse::<f64>()) else { return exact == ours };
    let are_whole = a.fract() == 0.0 && b.fract() == 0.0;
    let allowed = match (is_estimate, are_whole) {
        // Some queries round their estimates.
        (true, _) => 1.01 * ERROR * a.abs() + if are_whole { 1.0 } else { 1e-3 },
        (false, true) => 0.0,
        (false, false) => 1e-9 * a.abs(),
    };
    exact == ours || (a - b).abs() <= allowed
}

#[cfg(test)]
mod tests {
    use super::rows_agree;

    #[test]
    fn only_estimates_may_differ_and_only_by_their_error() {
        let agree = |ours| rows_agree(&["op", "n", "a_p99"], "x|5000|{100.5,200.5}", ours);
        assert!(agree("x|5000|{100.55,200.4}"));
        assert!(!agree("x|5001|{100.5,200.5}") && !agree("y|5000|{100.5,200.5}"));
        assert!(!agree("x|5000|{100.5,201.5}") && !agree("x|5000|NULL"));
    }
}
