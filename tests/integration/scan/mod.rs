//! The sketch scan gives the ordinary plan's rows.

mod bitmaps;
pub mod columns;
mod differential;
mod errors;
mod expressions;
mod join_trees;
mod joins;
mod partitions;
mod plans;
pub mod queries;
mod rows;
mod security;
mod shards;
pub mod tables;

use uddsketch_harness::Db;

/// A row a minute for three and a half days, on 43 pages. Sums of `ms` are exact in any order.
const REQUESTS: &str = "
    CREATE TABLE t WITH (autovacuum_enabled = off) AS
    SELECT i, i % 5 AS k, '2024-11-01Z'::timestamptz + i * interval '1 min' AS at,
           (i * 7919 % 10007) / 128::float8 AS ms, 's' || i % 3 AS service
    FROM generate_series(1, 5000) i;
    ANALYZE t";

/// A database with that table, and a session that scans wherever it can.
pub fn with_requests() -> Db {
    let mut db = Db::default();
    db.run(REQUESTS);
    db.prefer_sketch_scan();
    db
}

/// A database for random tables, which go in the schema `drawn`.
pub fn with_types() -> Db {
    let mut db = Db::default();
    db.run(columns::TYPES);
    db.run(queries::AGGREGATES);
    db.run("LOAD 'uddsketch'; SET search_path = drawn, public");
    db.prefer_sketch_scan();
    db.parallel(false);
    db
}
