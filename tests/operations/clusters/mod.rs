//! More than one machine. Each test runs its section of docs/clusters.md.

mod citus;
mod timescaledb;

use std::ops::RangeInclusive;

use uddsketch_harness::{Cluster, Db, Manual, Plan};

pub use citus::citus_nodes;

const REQUESTS: &str = "SELECT i AS id, '2026-01-01'::timestamptz + i * interval '20 s' AS at,
                               '/' || i % 3 AS endpoint, (i * 7919 % 10007)::float8 AS ms
                        FROM generate_series(1, 30000) i";

fn recipe(db: &Db, section: &str, servers: &[Cluster]) {
    let hosts = ["first_host", "second_host"]
        .iter()
        .zip(servers)
        .map(|(name, server)| format!("{name}={}", server.host()));
    Manual::page("docs/clusters.md").section(section).run(db, &hosts.collect::<Vec<_>>());
}

fn connect(cluster: &Cluster) -> Db {
    Db::connect(cluster, "postgres")
}

const INDEX: &str =
    "CREATE INDEX ON requests USING uddsketch (ms, at, endpoint) WITH (pages_per_range = 8)";

/// Aggregates that no summary can serve, though the index has all their columns.
const ROW_BY_ROW: &str =
    "uddsketch(ms * 2, 64, 0.01)::bytea, count(*) FILTER (WHERE ms > 500), max(at)";

/// The plan of a query, with the counts of all its shards or chunks.
fn analyzed(db: &mut Db, query: &str) -> Plan {
    let plan = Plan(db.rows(&format!("EXPLAIN (ANALYZE) {query}")).join("\n"));
    // Only a test that fails shows this.
    eprintln!("{query}\n{}", plan.0);
    plan
}

/// Asserts that a query takes its rows from the index's columns, but for so many changed pages.
#[track_caller]
fn decodes(db: &mut Db, query: &str, changed_pages: RangeInclusive<u64>) {
    let plan = analyzed(db, query);
    assert!(plan.decoded() > 0 && plan.merged() == 0);
    assert!(changed_pages.contains(&plan.heap_pages()));
}

/// How many sketch scans a query runs, and how many of them merge summaries.
fn scans(db: &mut Db, query: &str) -> (usize, usize) {
    let plan = analyzed(db, query);
    let count = |test: fn(&str) -> bool| plan.0.lines().filter(|line| test(line)).count();
    (
        count(|line| line.contains("SketchScan")),
        count(|line| line.split_once("Ranges Merged: ").is_some_and(|(_, count)| count != "0")),
    )
}

/// A query's rows, in an order that no plan changes.
#[track_caller]
fn answer(db: &mut Db, query: &str) -> Vec<String> {
    let mut rows = db.rows(query);
    assert!(!rows.is_empty(), "no rows from: {query}");
    rows.sort();
    rows
}

/// The same, from the ordinary plan.
#[track_caller]
fn ordinary_answer(db: &mut Db, query: &str) -> Vec<String> {
    db.run("SET uddsketch.enable_scan = off");
    let rows = answer(db, query);
    db.run("RESET uddsketch.enable_scan");
    rows
}

#[test]
fn postgres_fdw_shards_build_their_own_sketches() {
    let shards = [0, 1].map(|shard| {
        let cluster = Cluster::new(&[]);
        connect(&cluster).run(&format!(
            "CREATE EXTENSION uddsketch; CREATE TABLE requests AS {REQUESTS} WHERE i % 2 = {shard}"
        ));
        cluster
    });
    let mut db = Db::default();
    recipe(&db, "postgres_fdw", &shards);
    let remote = "Remote SQL: SELECT endpoint, public.uddsketch(ms";
    db.plans("VERBOSE", "TABLE endpoint_latency", &["rollup", remote, remote]);
    db.holds(&format!(
        "SELECT latency = s FROM endpoint_latency
         FULL JOIN (SELECT endpoint, uddsketch(ms) AS s FROM ({REQUESTS}) r GROUP BY 1) l
         USING (endpoint)"
    ));
}

#[test]
fn the_bytes_on_the_network() {
    let mut db = Db::default();
    recipe(&db, "What crosses the network", &[]);
    db.holds(
        "SELECT length(state::text) < 1.4 * length(uddsketch_final(state)::bytea) + 8
         FROM (SELECT uddsketch_step(NULL, 1) AS state) q",
    );
}
