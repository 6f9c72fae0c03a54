//! A table of three columns and its queries, on which the scan and the index do the least work.

use super::runner::{Bench, Engine, Engines, Entry, LOGNORMAL, Timing};
use crate::Result;

pub const P99: &str = "approx_percentile(uddsketch(latency), 0.99)";
/// At about the error that our default sketch ends with on these values.
pub const QUANTILE_DD: &str = "quantileDD(0.005, 0.99)(latency)";

pub const WITHOUT_SCAN: &str = "SET LOCAL uddsketch.enable_scan = off";
pub const WITHOUT_INDEX: &str = "SET LOCAL uddsketch.enable_index = off";

pub const START: &str = "timestamptz '2026-01-01 00:00:00+00'";
/// Text of 20 to 150 bytes, for rows whose width varies.
pub const PATH: &str = "rpad('/api/v2/orders/', 20 + (130 * random())::integer, 'x')";

/// A query in the SQL that PostgreSQL, ClickHouse and DuckDB share.
#[derive(Clone, Copy)]
pub struct Query {
    pub name: &'static str,
    pub key: Option<&'static str>,
    pub condition: Option<&'static str>,
}

pub const ALL: Query = Query { name: "All rows", key: None, condition: None };
pub const BY_SERVICE: Query = Query { name: "By service", key: Some("service"), ..ALL };
pub const BY_HOUR: Query =
    Query { name: "By hour", key: Some("date_trunc('hour', \"at\")"), ..ALL };
pub const THREE_WEEKS: Query = Query {
    name: "Three weeks",
    condition: Some("\"at\" >= '2026-01-05 04:17:00' AND \"at\" < '2026-01-26 04:17:00'"),
    ..ALL
};
pub const ONE_SERVICE: Query = Query {
    name: "Three weeks, one service",
    condition: Some(
        "\"at\" >= '2026-01-05 04:17:00' AND \"at\" < '2026-01-26 04:17:00' AND service = 7",
    ),
    ..ALL
};

impl Query {
    pub fn sql(self, aggregate: &str, table: &str) -> String {
        let filter =
            self.condition.map_or(String::new(), |condition| format!(" WHERE {condition}"));
        match self.key {
            Some(key) => format!("SELECT {key}, {aggregate} FROM {table}{filter} GROUP BY 1"),
            None => format!("SELECT {aggregate} FROM {table}{filter}"),
        }
    }
}

/// A query for rows `(at, service, latency)`: 30 days in time order, and 20 services.
pub fn generate(rows: usize) -> String {
    format!(
        "SELECT {START} + i * interval '{} s' AS at, floor(20 * random())::integer AS service,
                {LOGNORMAL} AS latency
         FROM (SELECT generate_series(0, {rows} - 1) AS i) numbers",
        30.0 * 86_400.0 / rows as f64
    )
}

/// The statement that builds the percentile index of a table, under the name `TABLE_sketches`.
pub fn create_index(bench: &Bench<'_>, table: &str) -> String {
    // A tiny run must have enough ranges to merge some.
    let options = if bench.options.rows < 1_000_000 { "WITH (pages_per_range = 1)" } else { "" };
    format!(
        "CREATE INDEX {table}_sketches ON {table} USING uddsketch (latency, at, service) {options}"
    )
}

/// Fails unless two plans of one query gave the same rows.
pub fn expect_same_answer(what: &str, one: &Timing, other: &Timing) -> Result {
    let same = one.answer == other.answer && !one.answer.is_empty();
    if same { Ok(()) } else { Err(format!("two plans give different answers: {what}").into()) }
}

impl Bench<'_> {
    /// Makes sure of `requests`, vacuumed and cached. It is logged, as its indexes should be.
    pub fn need_requests(&mut self) {
        if !self.has_table("requests") {
            let rows = generate(self.options.rows);
            self.create_by("requests", &format!("CREATE TABLE requests AS {rows}"));
            self.keep_table();
            self.db.run("VACUUM (ANALYZE) requests");
            self.db.run("CHECKPOINT");
        }
        self.db.run("SELECT pg_prewarm('requests')");
    }

    /// Makes sure that the engines that are installed have `requests`, and `named` with text keys.
    pub fn need_engines(&mut self) -> Result {
        self.need_requests();
        if self.engines.is_some() {
            return Ok(());
        }
        let engines = self.engines.insert(Engines::start(self.options));
        let installed = engines.installed();
        if installed.is_empty() {
            return Ok(());
        }
        eprintln!("loading: the other engines");
        let file = format!("{}/requests.csv", self.cluster.host());
        self.db.run(&format!(
            "COPY (SELECT at::timestamp, service, latency FROM requests) TO '{file}' (FORMAT csv)"
        ));
        // They must read the times as PostgreSQL does.
        let check = ONE_SERVICE.sql("count(*)", "requests");
        let expected = self.db.rows(&check);
        for engine in installed {
            load(engine, &file).iter().for_each(|statement| drop(engines.run(engine, statement)));
            if engines.run(engine, &check).1 != expected {
                return Err(format!("another engine has another answer to: {check}").into());
            }
        }
        Ok(std::fs::remove_file(file)?)
    }

    /// An entry for another engine, if it is installed.
    pub fn foreign(&self, engine: Engine, query: String) -> Entry {
        let installed = self.engines.as_ref().is_some_and(|engines| engines.has(engine));
        if installed { Entry::Foreign(engine, query) } else { Entry::Absent }
    }
}

fn load(engine: Engine, file: &str) -> Vec<String> {
    match engine {
        // One part each, so that no merge runs while we measure.
        Engine::ClickHouse => vec![
            format!(
                "CREATE TABLE requests ENGINE MergeTree ORDER BY at AS SELECT * FROM
                 file('{file}', CSV, $$at DateTime64(6, 'UTC'), service Int32, latency Float64$$)"
            ),
            "CREATE TABLE named ENGINE MergeTree ORDER BY at AS
             SELECT at, toLowCardinality('service-' || toString(r.service)) AS service, latency
             FROM requests r"
                .into(),
            "OPTIMIZE TABLE requests FINAL".into(),
            "OPTIMIZE TABLE named FINAL".into(),
        ],
        Engine::DuckDb => vec![
            format!(
                "CREATE TABLE requests AS FROM read_csv('{file}', header = false,
                     columns = {{'at': 'timestamp', 'service': 'integer', 'latency': 'double'}})"
            ),
            "CREATE TABLE named AS SELECT * REPLACE ('service-' || service AS service) FROM requests"
                .into(),
        ],
    }
}
