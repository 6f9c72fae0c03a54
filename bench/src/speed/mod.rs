//! Speed, size and memory, as ratios within one run.

mod core;
mod peers;
mod shapes;

use uddsketch_tests::{Cluster, Db};

use crate::{Options, Result, median, timed};

/// A lognormal(1, 1.5) value, by Box and Muller's method.
const LOGNORMAL: &str = "exp(1 + 1.5 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random()))";
const OURS: &str = "udd.uddsketch(v, 1024, 0.001)";
/// Paths are left out, as they differ in every run. Checksums come from `initdb`, and have no source.
const SETTINGS: &str = "
    SELECT format('`%s = %s`', name, coalesce(nullif(current_setting(name), ''), $$''$$))
    FROM pg_settings
    WHERE (source <> 'default' OR name = 'data_checksums')
        AND setting IS DISTINCT FROM boot_val AND setting NOT LIKE '/%'
    ORDER BY lower(name)";

type Section = fn(&mut Bench<'_>) -> Result;

struct Bench<'a> {
    db: Db,
    rounds: usize,
    options: &'a Options,
}

pub fn run(options: &Options) -> Result {
    let cluster = Cluster::new(&[
        "shared_buffers = 3GB",
        "work_mem = 4GB",
        "max_wal_size = 8GB",
        "autovacuum = off",
        "max_parallel_workers_per_gather = 0",
        "enable_sort = off",
    ]);
    // In a schema of its own, because Toolkit's type has the same name.
    let mut db = Db::bare(&cluster, "");
    db.run("CREATE SCHEMA udd; CREATE EXTENSION uddsketch SCHEMA udd");
    println!(
        "{}; {} rows; medians of {}.",
        db.value("SELECT version()"),
        options.rows,
        options.rounds
    );
    println!("Settings that are not the default: {}.", db.rows(SETTINGS).join(", "));

    let mut bench = Bench { db, rounds: options.rounds, options };
    bench.load("t", LOGNORMAL, options.rows);
    let sections: [(&str, Section); 6] = [
        ("peers", peers::run),
        ("shapes", shapes::inputs),
        ("scaling", shapes::scaling),
        ("memory", shapes::memory),
        ("windows", shapes::windows),
        ("core", core::run),
    ];
    let mut chosen = sections
        .iter()
        .filter(|(name, _)| options.only.as_ref().is_none_or(|only| only == name))
        .peekable();
    chosen.peek().ok_or("--only takes peers, shapes, scaling, memory, windows or core")?;
    chosen.try_for_each(|(_, section)| section(&mut bench))
}

impl Bench<'_> {
    /// A table of values `v` by row number `i`. Its keys make 1,000 interleaved groups (`g`),
    /// interleaved groups of `ten` and of a `thousand`, and a `run` of 1,000 rows at a time.
    fn load(&mut self, table: &str, value: &str, rows: usize) {
        eprintln!("loading {rows} rows");
        self.db.run(&format!(
            "DROP TABLE IF EXISTS {table}; SELECT setseed(0.5);
             CREATE UNLOGGED TABLE {table} AS
             SELECT ({value})::float8 AS v, i % 1000 AS g, i % {} AS ten, i % {} AS thousand,
                    (i - 1) / 1000 AS run, i
             FROM generate_series(1, {rows}) i",
            rows / 10,
            rows / 1000
        ));
        self.db.run(&format!("VACUUM (FREEZE, ANALYZE) {table}"));
    }

    /// Median milliseconds of each query. They take turns, so that a slow moment hits them all.
    fn race(&mut self, what: &str, queries: &[impl AsRef<str>]) -> Vec<f64> {
        eprintln!("timing: {what}");
        let mut samples = vec![Vec::<f64>::new(); queries.len()];
        for round in 0..=self.rounds {
            for (position, (query, samples)) in queries.iter().zip(&mut samples).enumerate() {
                // The first two are a baseline and ours. A peer that takes seconds is not in doubt.
                if samples.len() < 3 || position < 2 || samples[0] < 1500.0 {
                    let (time, ()) = timed(|| self.db.run(query.as_ref()));
                    samples.extend((round > 0).then_some(time));
                }
            }
        }
        samples.into_iter().map(median).collect()
    }
}

/// A query that computes an aggregate for every group, and returns one row.
fn grouped(aggregate: &str, table: &str, key: &str) -> String {
    format!("SELECT count(a) FROM (SELECT {aggregate} AS a FROM {table} GROUP BY {key}) q")
}
