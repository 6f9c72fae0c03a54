//! Every plan of PostgreSQL's own gives the serial plan's bytes.

use uddsketch_harness::Db;

use crate::with_values;

const PARALLEL: &[&str] = &["Finalize", "Gather", "Partial"];

/// Asserts that a query of `(k, s)` has this plan under these settings, and that it then gives
/// what it gives serially.
#[track_caller]
fn same_as_serial(db: &mut Db, settings: &str, query: &str, plan: &[&str]) {
    db.run(&format!(
        "RESET ALL; SET max_parallel_workers_per_gather = 0; SET work_mem = '256MB';
         DROP TABLE IF EXISTS serial, other; CREATE TABLE serial AS {query}; RESET ALL"
    ));
    db.parallel(plan.contains(&"Gather"));
    db.run(&format!("SET uddsketch.enable_scan = off; {settings}"));
    db.plans("ANALYZE, COSTS OFF", &format!("CREATE TABLE other AS {query}"), plan);
    db.holds(
        "SELECT count(*) > 0,
                bool_and(serial.k IS NOT NULL AND other.k IS NOT NULL
                             AND serial.s IS NOT DISTINCT FROM other.s)
         FROM serial FULL JOIN other USING (k)",
    );
}

#[test]
fn parallel_workers() {
    let mut db = with_values(100_000);
    db.run(
        "CREATE TABLE parts AS SELECT i / 100 % 7 AS g, uddsketch(v, 50, 0.001) AS s FROM t
         GROUP BY i / 100; ANALYZE parts",
    );
    for (aggregate, from) in [
        ("uddsketch(v)", "t"),
        ("uddsketch(v, 16)", "t"),
        ("uddsketch(v, 1024, 0.001)", "t"),
        ("uddsketch_weighted(v, i % 5)", "t"),
        ("uddsketch_weighted(v, i % 5, 16)", "t"),
        ("uddsketch_weighted(v, i % 5, 100000, 1e-6)", "t"),
        ("rollup(s)", "parts"),
    ] {
        let whole = format!("SELECT 0 AS k, {aggregate} AS s FROM {from}");
        same_as_serial(&mut db, "", &whole, &["Finalize Aggregate", "Gather", "Partial Aggregate"]);
        same_as_serial(
            &mut db,
            "",
            &format!("SELECT g AS k, {aggregate} AS s FROM {from} GROUP BY g"),
            PARALLEL,
        );
    }
}

#[test]
fn filters_and_workers_that_see_no_rows() {
    let mut db = with_values(30_000);
    for filter in ["i = 1", "i < 0", "v > 100", "i % 1000 = 1"] {
        let query = format!(
            "SELECT g AS k, uddsketch(v, 64, 0.01) FILTER (WHERE {filter}) AS s FROM t GROUP BY g"
        );
        same_as_serial(&mut db, "SET parallel_leader_participation = off", &query, PARALLEL);
        db.holds(&format!(
            "SELECT same(s, (SELECT uddsketch(v, 64, 0.01) FROM t WHERE g = k AND {filter}))
             FROM other"
        ));
    }
    db.run("CREATE TABLE one WITH (parallel_workers = 3) AS SELECT v FROM t WHERE i = 1");
    same_as_serial(&mut db, "", "SELECT 0 AS k, uddsketch(v) AS s FROM one", PARALLEL);
}

#[test]
fn hash_aggregation_that_spills() {
    let mut db = with_values(100_000);
    let (tight, query) = (
        "SET work_mem = '64kB'; SET enable_sort = off",
        "SELECT i % 700 AS k, uddsketch(v, 64, 0.001) AS s FROM t GROUP BY 1",
    );
    db.run("CREATE STATISTICS groups ON (i % 700) FROM t; ANALYZE t");
    same_as_serial(&mut db, tight, query, &["HashAggregate", "Disk Usage"]);
    same_as_serial(&mut db, tight, query, &["Finalize HashAggregate", "Disk Usage", "Gather"]);
    // Sorted partial states go through a tuple store, and may come back with short headers.
    // A filter keeps them small: groups of so few rows would not be aggregated in parts.
    let small_groups =
        "SELECT i % 700 AS k, uddsketch(v) FILTER (WHERE i < 9000) AS s FROM t GROUP BY 1";
    same_as_serial(
        &mut db,
        "SET enable_hashagg = off",
        small_groups,
        &["Finalize GroupAggregate", "Gather"],
    );
}

#[test]
fn partitionwise_aggregation() {
    let mut db = with_values(30_000);
    db.run(
        "CREATE TABLE p (LIKE t) PARTITION BY RANGE (i);
         CREATE TABLE p0 PARTITION OF p FOR VALUES FROM (MINVALUE) TO (0);
         CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (50);
         CREATE TABLE p2 PARTITION OF p DEFAULT;
         INSERT INTO p SELECT * FROM t; ANALYZE p",
    );
    let query = "SELECT g AS k, uddsketch(v, 64, 0.001) AS s FROM p GROUP BY g";
    same_as_serial(
        &mut db,
        "SET enable_partitionwise_aggregate = on",
        query,
        &["Finalize", "Append", "Partial", "Partial"],
    );
}

#[test]
fn grouping_sets_and_shared_states() {
    let mut db = with_values(20_000);
    for hashed in ["on", "off"] {
        db.run(&format!("SET enable_hashagg = {hashed}"));
        db.holds(
            "SELECT same(s, (SELECT uddsketch(v, 64, 0.001) FROM t
                             WHERE t.g = q.g OR t.i % 3 = q.h OR num_nulls(q.g, q.h) = 2)),
                    n = uddsketch_count(s)
             FROM (SELECT g, i % 3 AS h, uddsketch(v, 64, 0.001) AS s,
                          uddsketch_count(uddsketch(v, 64, 0.001)) AS n
                   FROM t GROUP BY GROUPING SETS (g, i % 3, ())) q",
        );
    }
    db.holds(
        "SELECT same(uddsketch(DISTINCT round(v)),
                     (SELECT uddsketch(r) FROM (SELECT DISTINCT round(v) r FROM t) d)) FROM t",
    );
}

#[test]
fn short_compressed_and_external_values() {
    let mut db = with_values(40_000);
    db.run(
        "CREATE TABLE inputs AS SELECT 'short' AS kind, v FROM t WHERE i < 4
             UNION ALL SELECT 'compressed', exp(i * 2e-5) FROM t
             UNION ALL SELECT 'external', v FROM t;
         CREATE TABLE stored AS
         SELECT kind, uddsketch(v, 100000, 1e-5) AS s FROM inputs GROUP BY kind",
    );
    db.holds(
        "SELECT CASE kind WHEN 'short' THEN pg_column_size(s) = length(s::bytea) + 1
                          WHEN 'compressed' THEN pg_column_compression(s) IS NOT NULL
                          ELSE pg_column_size(s) > 8192 END,
                same(s, fresh), approx_percentile(s, 0.5) = approx_percentile(fresh, 0.5),
                uddsketch_hash(s) = uddsketch_hash(s::text::uddsketch), s = s::text::uddsketch
         FROM stored JOIN (SELECT kind, uddsketch(v, 100000, 1e-5) AS fresh FROM inputs
                           GROUP BY kind) f USING (kind)",
    );
    same_as_serial(&mut db, "", "SELECT 0 AS k, rollup(s) AS s FROM stored", PARALLEL);
    db.holds("SELECT same(s, (SELECT uddsketch(v, 100000, 1e-5) FROM inputs)) FROM other");
}

#[test]
fn refresh_materialized_view_concurrently() {
    let mut db = with_values(20_000);
    db.run(
        "CREATE MATERIALIZED VIEW m AS SELECT g, uddsketch(v, 64, 0.001) AS s FROM t GROUP BY g;
         CREATE UNIQUE INDEX ON m (g);
         UPDATE t SET v = 2 * v WHERE g = 1; DELETE FROM t WHERE g = 2;
         INSERT INTO t VALUES (0, 11, 'NaN');
         REFRESH MATERIALIZED VIEW CONCURRENTLY m",
    );
    db.holds(
        "SELECT same(m.s, f.s) FROM m
         FULL JOIN (SELECT g, uddsketch(v, 64, 0.001) AS s FROM t GROUP BY g) f USING (g)",
    );
}

#[test]
fn sketches_can_be_sorted_hashed_and_indexed() {
    let mut db = Db::default();
    db.run(
        "CREATE TABLE k AS SELECT uddsketch(i % 7) AS s FROM generate_series(1, 700) i GROUP BY i;
         SET enable_seqscan = off",
    );
    for (method, off) in [("btree", "hashagg"), ("hash", "sort")] {
        db.run(&format!("CREATE INDEX ks ON k USING {method} (s); SET enable_{off} = off"));
        db.holds("SELECT count(*) = 7 FROM (SELECT DISTINCT s FROM k) d");
        let lookup = "SELECT count(*) = 100 FROM k WHERE s = uddsketch_add(NULL, 3)";
        db.plans("COSTS OFF", lookup, &["Index"]);
        db.holds(lookup);
        db.run(&format!("DROP INDEX ks; RESET enable_{off}"));
    }
}

#[test]
fn a_concurrent_refresh_of_unchanged_data_rewrites_no_row() {
    let mut db = with_values(60_000);
    db.run(
        "UPDATE t SET v = v * 10 ^ (i % 31 - 15), g = i % 200; CREATE TABLE shuffled AS TABLE t;
         ANALYZE;
         CREATE TABLE parts AS SELECT g, uddsketch(v, 64, 0.001) AS s FROM t GROUP BY g, i % 37;
         ANALYZE parts;
         CREATE MATERIALIZED VIEW built AS
         SELECT g, uddsketch(v) AS s, uddsketch_weighted(v, i % 7, 64, 0.001) AS w FROM shuffled
         GROUP BY g;
         CREATE MATERIALIZED VIEW rolled AS SELECT g, rollup(s) AS s FROM parts GROUP BY g;
         CREATE UNIQUE INDEX ON built (g); CREATE UNIQUE INDEX ON rolled (g);
         CREATE TABLE pieces AS TABLE parts",
    );
    let versions = "SELECT xmin::text, ctid FROM built
                    UNION ALL SELECT xmin::text, ctid FROM rolled ORDER BY 1, 2";
    let before = db.rows(versions);
    for (parallel, settings, plan) in [
        (false, "SET enable_hashagg = off", &["GroupAggregate"][..]),
        (true, "", PARALLEL),
        (false, "SET work_mem = '64kB'; SET enable_sort = off", &["HashAggregate", "Disk Usage"]),
    ] {
        db.run(
            "RESET ALL; TRUNCATE shuffled, parts;
             INSERT INTO shuffled SELECT * FROM t ORDER BY random();
             INSERT INTO parts SELECT * FROM pieces ORDER BY random(); ANALYZE",
        );
        db.parallel(parallel);
        db.run(&format!("SET uddsketch.enable_scan = off; {settings}"));
        for view in ["built", "rolled"] {
            let query = db.value(&format!("SELECT pg_get_viewdef('{view}')"));
            db.plans("ANALYZE, COSTS OFF", &query, plan);
            db.run(&format!("REFRESH MATERIALIZED VIEW CONCURRENTLY {view}"));
        }
        assert_eq!(db.rows(versions), before, "{plan:?}");
    }
}
