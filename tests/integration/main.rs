//! The SQL contract, on the shared server.

mod answers;
mod catalog;
mod conventions;
mod decimals;
mod exchange;
mod index;
mod input;
mod manual;
mod mistakes;
mod numbers;
mod percentile_error;
mod planning;
mod query_plans;
mod releases;
mod roles;
mod scan;
mod telemetry;
mod toolkit;
mod windows;

use uddsketch_harness::{Cluster, Db};

/// The demo's database.
fn with_flights() -> Db {
    with_flights_on(&Cluster::main())
}

fn with_flights_on(cluster: &Cluster) -> Db {
    let db = Db::bare(cluster, "");
    db.psql(&["-f", "examples/flights/load.sql"]);
    db
}

/// A database with a table `t` of heavy-tailed values of both signs, some zero and some NULL, and
/// with `same(a, b)`: whether two sketches are equal apart from rounding in their sums.
fn with_values(rows: u32) -> Db {
    let mut db = Db::default();
    db.run(&format!(
        "SELECT setseed(0.25);
         CREATE TABLE t AS
         SELECT i, i % 10 AS g, CASE WHEN i % 97 = 0 THEN NULL WHEN i % 89 = 0 THEN 0
                                     ELSE sign(random() - 0.2) * exp(12 * random() * random()) END AS v
         FROM generate_series(1, {rows}) i;
         ANALYZE t;
         CREATE FUNCTION same(a uddsketch, b uddsketch) RETURNS boolean IMMUTABLE PARALLEL SAFE
         RETURN a::jsonb - 'sum' IS NOT DISTINCT FROM b::jsonb - 'sum'
             AND (uddsketch_sum(a) IS NOT DISTINCT FROM uddsketch_sum(b)
                  OR abs(uddsketch_sum(a) - uddsketch_sum(b))
                     <= 1e-12 * uddsketch_count(a) * greatest(uddsketch_max(a), -uddsketch_min(a)))"
    ));
    db
}
