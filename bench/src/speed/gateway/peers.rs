//! The gateway's table and panels in ClickHouse and DuckDB.
//!
//! Each gets the columns of our index, in the table's order, with its texts as dictionary codes.

use crate::Result;
use crate::speed::runner::Engine::{self, ClickHouse, DuckDb};
use crate::speed::runner::{Bench, Engines};

/// Each function's name, and its call for the value `{value}` and the fraction `{fraction}`.
const FUNCTIONS: [(Engine, &str, &str); 9] = [
    (ClickHouse, "quantileExact", "({fraction})({value})"),
    (ClickHouse, "quantile", "({fraction})({value})"),
    (ClickHouse, "quantileBFloat16", "({fraction})({value})"),
    (ClickHouse, "quantileTiming", "({fraction})({value})"),
    (ClickHouse, "quantileTDigest", "({fraction})({value})"),
    (ClickHouse, "quantileDD", "(0.005, {fraction})({value})"),
    (DuckDb, "quantile_disc", "({value}, {fraction})"),
    (DuckDb, "approx_quantile", "({value}, {fraction})"),
    (DuckDb, "reservoir_quantile", "({value}, {fraction})"),
];

/// The functions of each engine that go on from one trial run to be timed in full.
const FINALISTS: usize = 2;

/// One panel with one engine's function.
pub struct PeerQuery {
    pub engine: Engine,
    pub function: &'static str,
    pub sql: String,
}

/// The panels, in the order of `gateway-panels.sql`.
fn panels(engine: Engine, percentile: impl Fn(&str, f64) -> String) -> [String; 8] {
    let (p95, p99) = (percentile("duration_ms", 0.95), percentile("duration_ms", 0.99));
    let count_if = |condition: &str| match engine {
        ClickHouse => format!("countIf({condition})"),
        DuckDb => format!("count(*) FILTER (WHERE {condition})"),
    };
    let seconds = |width: u32| match engine {
        ClickHouse => format!("intDiv(toUnixTimestamp(at), {width}) * {width}"),
        DuckDb => format!("epoch_us(\"at\") // {width}000000 * {width}"),
    };
    let elapsed = match engine {
        ClickHouse => "(toUnixTimestamp64Micro(ended_at) - toUnixTimestamp64Micro(at)) / 1000",
        DuckDb => "(epoch_us(ended_at) - epoch_us(\"at\")) / 1000",
    };
    let (hour, errors) = ("date_trunc('hour', \"at\")", count_if("status >= 500"));
    let (satisfied, tolerating) = (count_if("duration_ms <= 300"), count_if("duration_ms <= 1200"));
    let by_key = "GROUP BY 1 ORDER BY 1";
    [
        format!("SELECT {hour}, {p99} FROM req {by_key}"),
        format!(
            "SELECT {}, {p99}, {errors} / count(*), max(\"at\") FROM req
             WHERE \"at\" BETWEEN '2026-12-10 04:17:00' AND '2026-12-23 21:40:00' {by_key}",
            seconds(3600)
        ),
        format!("SELECT team, count(*), {p99} FROM req JOIN routes USING (route) {by_key}"),
        format!(
            "SELECT {hour}, {p99}, {}, sum(bytes) FROM req {by_key}",
            percentile("db_ms", 0.99)
        ),
        format!(
            "SELECT route, {p99} FROM req WHERE tenant_id = 1 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10"
        ),
        format!(
            "SELECT route, {p95}, ({satisfied} + {tolerating}) / 2.0 / count(*) FROM req {by_key}"
        ),
        format!(
            "SELECT {}, {p95}, {errors} FROM req WHERE \"at\" >= '2026-12-22 00:00:00' {by_key}",
            seconds(30)
        ),
        format!(
            "SELECT date_trunc('day', \"at\"), {} FROM req WHERE status < 500 {by_key}",
            percentile(elapsed, 0.99)
        ),
    ]
}

/// Tries every percentile function of the installed engines on a panel, and keeps the quickest.
pub fn quickest_functions(bench: &mut Bench<'_>, panel: usize) -> Vec<PeerQuery> {
    let engines = bench.engines.as_mut().expect("the engines are loaded");
    let mut finalists = Vec::new();
    for engine in engines.installed() {
        let mut trials = Vec::new();
        for (_, function, call) in FUNCTIONS.into_iter().filter(|own| own.0 == engine) {
            let percentile = |value: &str, fraction: f64| {
                let call =
                    call.replace("{value}", value).replace("{fraction}", &fraction.to_string());
                format!("{function}{call}")
            };
            let sql = panels(engine, percentile)[panel].clone();
            if trials.is_empty() {
                // The first function must not pay for warming the caches.
                engines.run(engine, &sql);
            }
            trials.push((engines.run(engine, &sql).0, PeerQuery { engine, function, sql }));
        }
        trials.sort_by(|a, b| a.0.total_cmp(&b.0));
        finalists.extend(trials.into_iter().take(FINALISTS).map(|trial| trial.1));
    }
    finalists
}

/// Starts the engines that are installed, and copies `req` and `routes` to them.
pub fn load(bench: &mut Bench<'_>) -> Result {
    let engines = bench.engines.insert(Engines::start(bench.options));
    if engines.installed().is_empty() {
        return Ok(());
    }
    eprintln!("loading: the other engines");
    let [req, routes] =
        ["req", "routes"].map(|name| format!("{}/{name}.csv", bench.cluster.host()));
    bench.db.run(&format!(
        "SET LOCAL synchronize_seqscans = off;
         COPY (SELECT at::timestamp, tenant_id, route, method, status, duration_ms, db_ms, bytes,
                      ended_at::timestamp FROM req) TO '{req}' (FORMAT csv);
         COPY (SELECT route, team FROM routes) TO '{routes}' (FORMAT csv)"
    ));
    // They must read times, NULLs and texts as PostgreSQL does.
    let check = "SELECT count(db_ms) FROM req JOIN routes USING (route)
                 WHERE \"at\" >= '2026-12-22 04:17:00' AND team = 'team1'";
    let expected = bench.db.rows(check);
    for engine in engines.installed() {
        for statement in definitions(engine, &req, &routes) {
            engines.run(engine, &statement);
        }
        if engines.run(engine, check).1 != expected {
            return Err(format!("another engine has another answer to: {check}").into());
        }
    }
    Ok([req, routes].iter().try_for_each(std::fs::remove_file)?)
}

fn definitions(engine: Engine, req: &str, routes: &str) -> Vec<String> {
    match engine {
        ClickHouse => vec![
            format!(
                "CREATE TABLE req ENGINE MergeTree ORDER BY at AS SELECT * FROM file('{req}', CSV,
                 $$at DateTime64(6, 'UTC'), tenant_id Int32, route LowCardinality(String),
                   method LowCardinality(String), status Int16, duration_ms Float64,
                   db_ms Nullable(Float64), bytes Int32, ended_at DateTime64(6, 'UTC')$$)"
            ),
            format!(
                "CREATE TABLE routes ENGINE MergeTree ORDER BY route AS SELECT * FROM
                 file('{routes}', CSV, 'route LowCardinality(String), team LowCardinality(String)')"
            ),
            // One part, so that no merge runs while we measure.
            "OPTIMIZE TABLE req FINAL".into(),
        ],
        DuckDb => vec![
            format!("CREATE TABLE texts AS FROM read_csv('{routes}', header = false, names = ['route', 'team'])"),
            "CREATE TYPE route_name AS ENUM (SELECT route FROM texts ORDER BY 1)".into(),
            "CREATE TYPE team_name AS ENUM (SELECT DISTINCT team FROM texts ORDER BY 1)".into(),
            "CREATE TABLE routes AS SELECT route::route_name AS route, team::team_name AS team FROM texts".into(),
            format!(
                "CREATE TABLE req AS SELECT * REPLACE (route::route_name AS route)
                 FROM read_csv('{req}', header = false, columns = {{'at': 'timestamp',
                     'tenant_id': 'integer', 'route': 'text', 'method': 'text', 'status': 'smallint',
                     'duration_ms': 'double', 'db_ms': 'double', 'bytes': 'integer', 'ended_at': 'timestamp'}})"
            ),
        ],
    }
}
