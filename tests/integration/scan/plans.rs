//! Which queries the sketch scan serves, and which keep the ordinary plan.

use uddsketch_harness::{Cluster, Db};

use super::with_requests;
use crate::with_flights;

#[test]
fn the_readmes_first_query_needs_nothing_loaded() {
    let readme = uddsketch_harness::read("README.md");
    let query = readme.split("```sql\n").nth(1).unwrap().split(';').next().unwrap();
    let plan = with_flights().analyze(query);
    assert!(plan.has_sketch_scan(), "{}", plan.0);
}

#[test]
fn every_spelling_loads_the_library_in_time() {
    let mut db = with_requests();
    db.run("CREATE EXTENSION uddsketch_toolkit");
    for sketch in super::queries::SKETCHES {
        for value in ["ms", "ms::numeric", "i"] {
            db.run(&format!("CREATE TABLE one AS SELECT {value} AS v FROM t; ANALYZE one"));
            let query = format!("SELECT {} FROM one", sketch.replace('#', "v"));
            assert!(db.session().analyze(&query).has_sketch_scan(), "{query}");
            db.run("DROP TABLE one");
        }
    }
}

#[test]
fn it_serves_a_query_wherever_it_stands() {
    let mut db = with_requests();
    db.run("CREATE VIEW v AS SELECT i AS id, ms AS latency, k + 1 AS next FROM t WHERE i > 9");
    for query in [
        "SELECT next, uddsketch(latency) FROM v WHERE id < 4000 GROUP BY 1",
        "SELECT k, uddsketch(ms) FROM t GROUP BY k ORDER BY approx_percentile(uddsketch(ms), 0.5), k LIMIT 2",
        "SELECT DISTINCT uddsketch_count(uddsketch(ms)) FROM t GROUP BY k",
        "SELECT k FROM t GROUP BY k HAVING approx_percentile(uddsketch(ms), 0.5) > 1 AND k > 1",
        "SELECT k, rollup(uddsketch(ms)) OVER (ORDER BY k), sum(count(*)) OVER () FROM t GROUP BY k",
        "SELECT k, unnest(approx_percentile_array(uddsketch(ms), '{0.1, 0.9}')) FROM t GROUP BY k",
        "SELECT k + 1, upper(service) || k, uddsketch(ms) FROM t GROUP BY k, service",
        "SELECT k, k, uddsketch(ms), uddsketch(ms), count(*), count(*) FROM t GROUP BY k, k",
        "SELECT k, uddsketch(ms), sum(ms), avg(ms), sum(i), avg(i) FROM t WHERE k = 2 GROUP BY k",
        "SELECT 1, uddsketch(ms) FROM t GROUP BY 1",
        "SELECT 1, uddsketch(ms) FROM t WHERE i < 0 GROUP BY 1",
        "SELECT k, uddsketch(ms) FROM t WHERE k = 77 GROUP BY k",
        "SELECT uddsketch(ms), count(*), count(ms), sum(i), avg(ms), min(i) FROM t WHERE i < 0",
        "SELECT uddsketch(ms), count(*) FROM t WHERE now() > '2001-01-01'",
        "SELECT uddsketch(ms) FROM t WHERE at > now() - interval '1000 years'",
        "SELECT uddsketch(ms) FROM t WHERE service LIKE 's_' AND (k, i) > (1, 50)",
        "SELECT uddsketch(ms) FROM ONLY t WHERE ms > i AND k = ANY ('{{1, 2}, {NULL, 3}}')",
        "SELECT uddsketch(ms) FROM t WHERE k <> ALL ((SELECT '{}'::int[])::int[])",
        "SELECT uddsketch(ms), count(*) FROM t WHERE k = ANY ((SELECT NULL::int[])::int[])",
        "WITH c AS MATERIALIZED (SELECT k, uddsketch(ms) FROM t GROUP BY k) SELECT * FROM c JOIN c d USING (k)",
        "SELECT uddsketch(ms) FROM t WHERE k = 1 UNION ALL SELECT uddsketch(i) FROM t",
        "SELECT n, (SELECT uddsketch(ms) FROM t WHERE k = n) FROM generate_series(0, 6) n",
        "SELECT n, q.* FROM generate_series(2, 4) n, LATERAL (SELECT i % n, uddsketch(ms) FROM t GROUP BY 1) q",
        "SELECT n, q.* FROM generate_series(0, 4) n, LATERAL (SELECT k, uddsketch(ms) FROM t WHERE i > n GROUP BY 1 ORDER BY 1 LIMIT 1) q",
        "SELECT u, q.* FROM unnest('{hour, minute, day}'::text[]) u, LATERAL (SELECT date_trunc(u, at), uddsketch(ms) FROM t GROUP BY 1) q",
        "SELECT z, q.* FROM unnest('{UTC, Asia/Kolkata}'::text[]) z, LATERAL (SELECT date_trunc('day', at, z), uddsketch(ms) FROM t GROUP BY 1) q",
        "SELECT date_trunc('hour', at, CASE WHEN k = 1 THEN 'UTC' ELSE 'Asia/Kolkata' END), uddsketch(ms) FROM t GROUP BY 1",
        "SELECT date_bin(k * interval '1 hour' + '1 s', at, '2000-01-01'), uddsketch(ms) FROM t GROUP BY 1",
        "WITH RECURSIVE r (n, s) AS (SELECT 0, NULL::uddsketch UNION ALL
             SELECT n + 1, (SELECT uddsketch(ms) FROM t WHERE k = n) FROM r WHERE n < 4) TABLE r",
    ] {
        db.scans(query);
    }
}

#[test]
fn borderline_queries_get_their_plans() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE keyed (id integer PRIMARY KEY, name text, ms float8);
         INSERT INTO keyed SELECT i, service, ms FROM t; ANALYZE keyed",
    );
    // These are scanned.
    for query in [
        "SELECT uddsketch(ms) FROM t WHERE tableoid = 't'::regclass AND xmax = 0 AND t IS NOT NULL",
        "SELECT tableoid, xmin::text, uddsketch(ms) FROM t GROUP BY tableoid, xmin",
        "SELECT ctid, uddsketch(ms) FROM t GROUP BY 1",
        "SELECT t, uddsketch(ms), count(ctid), count(t) FROM t GROUP BY 1",
        "SELECT id, name, uddsketch(ms) FROM keyed GROUP BY id",
        "SELECT k::bit(3), uddsketch(ms) FROM t GROUP BY 1",
        "SELECT ARRAY[k], ROW(k, service), uddsketch(ms) FROM t GROUP BY 1, 2",
        "SELECT (SELECT k + 1), uddsketch(ms) FROM t GROUP BY 1",
        "SELECT k, (SELECT uddsketch(ms)), (SELECT count(t.i) + k) FROM t GROUP BY k",
        "SELECT uddsketch(ms) FROM t WHERE k NOT IN (SELECT generate_series(1, 2))",
        "SELECT uddsketch(ms) FROM t WHERE i > (SELECT 1000 * k)",
        "SELECT uddsketch(ms * 2), uddsketch(1), uddsketch(NULL::float8), count(1), count(NULL) FROM t",
        "SELECT uddsketch(ms::real), uddsketch(ms::integer), uddsketch(ms::numeric(9, 1)), uddsketch(i::real) FROM t",
        "SELECT uddsketch(i::numeric(9, 2)), uddsketch(i::numeric), uddsketch(ms::numeric) FROM t",
        "SELECT uddsketch(ms), sum(ms::integer), sum(i::int8), avg(i::float8), max(-i) FROM t",
        "SELECT uddsketch(ms), min(service), max(at), sum(i::numeric), stddev(i), bool_or(k = 1) FROM t",
        "SELECT uddsketch(ms), var_pop(ms) > 0, avg(ms), var_samp(i), avg(i::int8), sum(i::int8) FROM t",
        "SELECT n, (SELECT uddsketch(ms, n) FROM t) FROM generate_series(16, 19) n",
        "SELECT uddsketch_weighted(ms, k) FROM t",
        "SELECT uddsketch(t.ms) FROM t LEFT JOIN keyed ON id = i",
        "SELECT uddsketch(a.ms) FROM keyed a JOIN keyed b USING (id) WHERE b.name = 's1'",
        "SELECT n, q.* FROM generate_series(0, 2) n, LATERAL (SELECT uddsketch(ms), count(*) FROM t WHERE n <> 1) q",
        "SELECT uddsketch(attnum) FROM pg_attribute WHERE attrelid < 9999",
    ] {
        db.scans(query);
    }
    // These have a scan that a false condition keeps from running.
    for query in [
        "SELECT uddsketch(ms), count(*) FROM t WHERE now() < '2001-01-01'",
        "SELECT k, uddsketch(ms) FROM t GROUP BY k HAVING now() < '2001-01-01'",
    ] {
        let plan = db.agrees(query);
        assert!(plan.0.contains("SketchScan") && !plan.has_sketch_scan(), "{}", plan.0);
    }
    // These keep the ordinary plan.
    for query in [
        "SELECT uddsketch(ms) FROM t WHERE false",
        "SELECT uddsketch(ms) FROM t GROUP BY ()",
        "SELECT uddsketch(ms) FROM t HAVING false",
        "SELECT uddsketch(ms) FROM t WHERE ctid < '(9,3)'",
        "SELECT k, GROUPING(k), uddsketch(ms) FROM t GROUP BY k",
        "SELECT generate_series(0, k), uddsketch(ms) FROM t GROUP BY 1",
        "SELECT k, uddsketch(ms, 16 + k) FROM t GROUP BY k",
        "SELECT uddsketch(ms, (SELECT 16)), uddsketch(ms ORDER BY i) FROM t",
        "SELECT uddsketch(ms) FROM (SELECT ms FROM t UNION ALL SELECT i FROM t WHERE k = 1) u",
        "SELECT c, uddsketch(ms) FROM (SELECT 1 AS c, ms FROM t UNION ALL SELECT 2, ms FROM keyed) u GROUP BY c",
        "SELECT uddsketch(ms) FROM (SELECT ms FROM t UNION ALL VALUES (1.5)) u",
        "SELECT c, uddsketch(ms) FROM (SELECT) e LEFT JOIN (SELECT 1 AS c, ms FROM t) q ON true GROUP BY c",
    ] {
        let plan = db.agrees(query);
        assert!(!plan.0.contains("SketchScan"), "{query}\n{}", plan.0);
    }
}

#[test]
fn the_rest_keeps_the_ordinary_plan() {
    let mut db = with_requests();
    db.run(
        "CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM t WHERE k > 1;
         CREATE SCHEMA own;
         CREATE AGGREGATE own.uddsketch(float8) (SFUNC = float8pl, STYPE = float8, COMBINEFUNC = float8pl);
         CREATE AGGREGATE own.sum(float8) (SFUNC = float8larger, STYPE = float8, COMBINEFUNC = float8larger);
         CREATE AGGREGATE own.max(float8) (SFUNC = float8larger, STYPE = float8, INITCOND = 1e9)",
    );
    for query in [
        "SELECT count(*), sum(ms) FROM t",
        "SELECT uddsketch(DISTINCT ms) FROM t",
        "SELECT uddsketch(ms), count(DISTINCT k) FROM t",
        "SELECT k, uddsketch(ms) FROM t GROUP BY ROLLUP (k)",
        "SELECT k, service, uddsketch(ms) FROM t GROUP BY GROUPING SETS (k, service)",
        "SELECT uddsketch(ms) FROM t TABLESAMPLE BERNOULLI (10) REPEATABLE (1)",
        "SELECT uddsketch(ms) FROM t WHERE random() < 2",
        "SELECT uddsketch(ms) FROM barrier",
        "SELECT uddsketch(ms) FROM (SELECT ms FROM t ORDER BY i LIMIT 9) q",
        "SELECT uddsketch(ms) FROM (SELECT ms FROM t FOR SHARE) q",
        "SELECT uddsketch(ms) OVER () FROM t WHERE i < 9",
        "SELECT uddsketch(ms), percentile_disc(0.5) WITHIN GROUP (ORDER BY ms) FROM t",
        "SELECT own.uddsketch(ms) FROM t",
        "SELECT uddsketch(ms), own.max(ms) FROM t",
    ] {
        assert!(!db.agrees(query).has_sketch_scan(), "{query}");
    }
    db.run("SET uddsketch.enable_scan = off");
    assert!(!db.analyze("SELECT uddsketch(ms) FROM t").has_sketch_scan());
}

#[test]
fn a_cheaper_plan_wins() {
    let mut db = with_requests();
    db.run("RESET ALL; CREATE INDEX ON t (i); CREATE TABLE ten AS TABLE t LIMIT 10; ANALYZE ten");
    db.plans("COSTS OFF", "SELECT uddsketch(ms) FROM t WHERE i BETWEEN 5 AND 9", &["t_i_idx"]);
    db.plans("COSTS OFF", "SELECT uddsketch(ms) FROM ten", &["Seq Scan"]);
    db.plans("COSTS OFF", "SELECT uddsketch(ms) FROM t WHERE i > 9", &["Finalize", "SketchScan"]);
}

#[test]
fn explain_prints_it_in_every_format() {
    let mut db = with_requests();
    let query = "SELECT date_trunc('day', at), k % 2, uddsketch(ms), avg(i) FROM t WHERE k > 1 AND service ~ 's' GROUP BY 1, 2";
    for format in ["text", "json", "xml", "yaml"] {
        for options in ["VERBOSE", "ANALYZE, VERBOSE, BUFFERS"] {
            db.plans(&format!("{options}, FORMAT {format}"), query, &["SketchScan", "service ~ "]);
        }
    }
}

#[test]
fn cursors_and_statements_that_write() {
    let mut db = with_requests();
    let query = "SELECT k, uddsketch(ms) FROM t GROUP BY k";
    let expected = db.ordinary_rows(query);
    let sorted = |mut rows: Vec<String>| {
        rows.sort();
        rows
    };
    db.run(&format!(
        "BEGIN; DECLARE c SCROLL CURSOR WITH HOLD FOR {query}; CREATE TABLE copy AS {query};
         DELETE FROM t WHERE k = 1"
    ));
    // The cursor does not see what its own transaction did later.
    assert_eq!(sorted(db.rows("FETCH ALL c")), expected);
    assert_eq!(sorted(db.rows("FETCH BACKWARD ALL c")), expected);
    db.scans(query);
    db.run("COMMIT");
    assert_eq!(sorted(db.rows("FETCH ALL c")), expected);
    assert_eq!(db.ordinary_rows("TABLE copy"), expected);

    // Nor does a statement see its own rows.
    let before = db.ordinary_rows("SELECT count(*) FROM t");
    let insert = "INSERT INTO t (i, k) SELECT (SELECT uddsketch_count(uddsketch(ms)) * 0 + count(*) FROM t WHERE k > -n), 9
                  FROM generate_series(1, 3) n RETURNING i";
    db.plans("COSTS OFF", insert, &["SketchScan"]);
    assert_eq!(db.rows(insert), [before[0].as_str(); 3]);
}

#[test]
fn a_cached_plan_follows_the_table_and_the_time_zone() {
    let mut db = with_requests();
    let query = "SELECT date_trunc('day', at), uddsketch(ms) FROM t WHERE at >= '2024-11-02'::date GROUP BY 1";
    db.run(&format!("SET plan_cache_mode = force_generic_plan; PREPARE q AS {query}"));
    for change in [
        "SELECT",
        "SET timezone = 'Asia/Kathmandu'",
        "INSERT INTO t TABLE t",
        "ALTER TABLE t DROP i",
        "ALTER TABLE t ALTER ms TYPE real",
        "ALTER TABLE t DROP ms, ADD ms integer DEFAULT 7",
        "TRUNCATE t",
    ] {
        db.run(change);
        assert!(db.compare("EXECUTE q", query).unwrap().has_sketch_scan(), "after {change}");
    }
}

#[test]
fn released_declarations_work_over_this_library() {
    for version in ["1.0.0", "1.1.0"] {
        let mut db = Db::bare(&Cluster::main(), "");
        db.run(&format!(
            "CREATE EXTENSION uddsketch VERSION '{version}'; LOAD 'uddsketch'; {}",
            super::REQUESTS
        ));
        db.agrees("SELECT k, uddsketch(ms), uddsketch(i, 64, 0.01), uddsketch(ms::numeric), avg(i) FROM t GROUP BY k");
    }
}
