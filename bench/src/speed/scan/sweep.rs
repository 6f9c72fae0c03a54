//! Looks for a query that the scan or a percentile index makes slower.
//!
//! Queries are drawn from a fixed seed, and run on tables with and without btrees, percentile
//! indexes and recent changes. Each is timed with `uddsketch.enable_scan` on and off.

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::speed::requests::{START, WITHOUT_SCAN};
use crate::speed::runner::{Bench, Entry, LOGNORMAL};
use crate::statistics::median;

const QUERIES_FOR_EACH_TABLE: usize = 20;
/// The milliseconds that a query may lose however quick it is, as planning the scan takes some.
const ALLOWANCE: f64 = 0.5;
/// The worst of many ratios is mostly noise, so a ratio above this is measured again, for longer.
const SUSPECT: f64 = 1.1;

struct Trial {
    query: String,
    ordinary: f64,
    chosen: f64,
}

impl Trial {
    fn ratio(&self) -> f64 {
        (self.chosen - ALLOWANCE).max(0.0) / self.ordinary
    }
}

pub fn run(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows / 20;
    let source = format!(
        "SELECT {START} + i * (interval '30 days' / {rows}) AS at,
                floor(3001 ^ random())::integer AS tenant, 'service-' || i % 20 AS service,
                CASE WHEN random() < 0.01 THEN 500 ELSE 200 END AS status, {LOGNORMAL} AS latency
         FROM generate_series(1, {rows}) i"
    );
    let services = "SELECT 'service-' || i AS service, i % 4 AS team FROM generate_series(0, 19) i";
    bench.create([("source".into(), source), ("services".into(), services.into())]);
    let columns = ["Table", "Queries", "Given the scan", "Median ratio", "Worst ratio", "Target"];
    bench.table("Drawn queries", &columns);

    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut worst_trials = Vec::new();
    for (has_btrees, has_sketches) in [(false, false), (true, false), (false, true), (true, true)] {
        let indexes = create_table(bench, has_btrees, has_sketches);
        for state in ["vacuumed", "changed"] {
            if state == "changed" {
                change_table(bench);
            }
            let (mut trials, mut served) = (Vec::new(), 0);
            for _ in 0..QUERIES_FOR_EACH_TABLE {
                let query = draw_query(&mut random);
                served += usize::from(bench.uses_scan(&query));
                let rounds = bench.options.rounds.min(3);
                let mut trial = measure(bench, &query, rounds)?;
                if trial.ratio() > SUSPECT {
                    trial = measure(bench, &query, 3 * rounds)?;
                }
                trials.push(trial);
            }
            let middle = median(trials.iter().map(|trial| trial.chosen / trial.ordinary).collect());
            let worst = trials.into_iter().max_by(|a, b| a.ratio().total_cmp(&b.ratio()));
            let (name, worst) = (format!("{indexes}, {state}"), worst.ok_or("no query was drawn")?);
            let [drawn, served] = [QUERIES_FOR_EACH_TABLE, served].map(Cell::count);
            let ratios = [Ratio(middle), Ratio(worst.ratio()), AtMost(1.2)];
            bench.row([cells![name.as_str(), drawn, served], ratios.into()].concat());
            if worst.ratio() > SUSPECT {
                eprintln!("slower: {name}: {:.2}x: {}", worst.ratio(), worst.query);
            }
            worst_trials.push((name, worst));
        }
    }
    let worst = worst_trials.into_iter().max_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()));
    let (name, Trial { query, ordinary, chosen }) = worst.ok_or("no table was tried")?;
    bench.note(format!(
        "{} rows. The worst query took {} against {} ({}): `{query}`.",
        commas(rows),
        Ms(chosen),
        Ms(ordinary),
        name.to_lowercase()
    ));
    Ok(())
}

/// Makes the table `drawn`, and says which indexes it has.
fn create_table(bench: &mut Bench<'_>, has_btrees: bool, has_sketches: bool) -> &'static str {
    let copy = "SET LOCAL synchronize_seqscans = off;
                CREATE UNLOGGED TABLE drawn WITH (autovacuum_enabled = off) AS TABLE source";
    bench.create_by("drawn", copy);
    bench.db.run("VACUUM (ANALYZE) drawn");
    if has_btrees {
        bench.db.run("CREATE INDEX ON drawn (at); CREATE INDEX ON drawn (tenant, at)");
    }
    if has_sketches {
        // The second lacks most columns, and must not be chosen where the first is better.
        bench.db.run(
            "CREATE INDEX ON drawn USING uddsketch (latency, at, status, service, tenant);
             CREATE INDEX ON drawn USING uddsketch (latency, at)",
        );
    }
    match (has_btrees, has_sketches) {
        (false, false) => "No index",
        (true, false) => "Btrees",
        (false, true) => "Percentile indexes",
        (true, true) => "Both kinds",
    }
}

/// Changes about a third of the pages, and updates the statistics without a VACUUM.
fn change_table(bench: &mut Bench<'_>) {
    bench.db.run(&format!(
        "SELECT setseed(0.25);
         DELETE FROM drawn WHERE at < {START} + interval '1 day';
         UPDATE drawn SET status = 404 WHERE random() < 0.003;
         ANALYZE drawn"
    ));
}

fn measure(bench: &mut Bench<'_>, query: &str, rounds: usize) -> Result<Trial> {
    bench.rounds = rounds;
    // Both begin with a SET, which takes time of its own.
    let allowed = format!("SET LOCAL uddsketch.enable_scan = on; {query}");
    let entries = [Entry::Own(format!("{WITHOUT_SCAN}; {query}")), Entry::Own(allowed)];
    let timings = bench.run_entries("a drawn query", &entries);
    let [Some(ordinary), Some(chosen)] = &timings[..] else { unreachable!("both entries run") };
    if ordinary.answer != chosen.answer {
        return Err(format!("two plans give different answers: {query}").into());
    }
    Ok(Trial { query: query.into(), ordinary: ordinary.ms, chosen: chosen.ms })
}

fn draw_query(random: &mut ChaCha8Rng) -> String {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).expect("there is a choice");
    let period = pick(&["1 minute", "1 hour", "6 hours", "2 days", "10 days", "31 days"]);
    let (end, recent) = ("timestamptz '2026-01-31 00:00Z'", format!("interval '{period}'"));
    // The planner can estimate the first two bounds, and must guess at the others.
    let (outer_rows, time) = match pick(&["known", "window", "subquery", "outer"]) {
        "known" => (false, format!("at > {end} - {recent}")),
        "window" => (
            false,
            format!(
                "at BETWEEN {end} - interval '3 days' - {recent} AND {end} - interval '3 days'"
            ),
        ),
        "subquery" => (false, format!("at > (SELECT {end} - {recent})")),
        _ => (true, format!("at > w - {recent} AND at <= w")),
    };
    let condition = pick(&[
        "",
        "",
        "",
        " AND tenant = 1",
        " AND tenant = 2900",
        " AND tenant = (SELECT 700)",
        " AND service = 'service-7'",
        " AND status >= 500",
    ]);
    let key = pick(&[
        "",
        "",
        "service",
        "team",
        "tenant",
        "date_trunc('hour', at)",
        "date_trunc('minute', at)",
    ]);
    let beside =
        pick(&["", ", count(*) FILTER (WHERE status >= 500), max(at)", ", stddev(tenant)"]);

    let from = if key == "team" { "drawn JOIN services USING (service)" } else { "drawn" };
    let (shown, grouping) =
        if key.is_empty() { (String::new(), "") } else { (format!("{key}, "), " GROUP BY 1") };
    let query = format!(
        "SELECT {shown}approx_percentile(uddsketch(latency), 0.99){beside} \
         FROM {from} WHERE {time}{condition}{grouping}"
    );
    if !outer_rows {
        return query;
    }
    format!(
        "SELECT * FROM generate_series({end} - interval '2 hours', {end}, '1 hour') w, LATERAL ({query}) q"
    )
}
