//! Joins give the ordinary plan's rows, whatever their keys and however large their other side is.

use uddsketch_harness::{Db, skip};

use super::with_requests;

/// Adds `names`, in which some keys are repeated, missing or NULL, and `teams` for those.
fn with_names(mut db: Db) -> Db {
    db.run(
        "UPDATE t SET k = NULL WHERE i % 101 = 0; UPDATE t SET service = NULL WHERE i % 103 = 0;
         CREATE TABLE names (id integer, code varchar(5), name text, team integer);
         INSERT INTO names VALUES (0, 's0', 'zero', 1), (1, 's1', 'one', 1), (1, 's0', 'uno', 2), (1, 's1', NULL, NULL),
                                  (3, NULL, 'three', 9), (NULL, 's2', 'none', 2), (7, 's7', 'unused', 1);
         CREATE TABLE teams AS SELECT team, 'team ' || team % 2 AS title FROM unnest('{1, 2, 2, NULL}'::int[]) team;
         ANALYZE t, names, teams",
    );
    db.vacuum("t");
    db
}

/// Each with the key that it is grouped by.
const JOINS: &[(&str, &str)] = &[
    ("name", "t JOIN names ON id = k"),
    ("name", "names JOIN t ON k::int8 = id AND code = service"),
    ("name", "t JOIN names ON id = k + 1 AND team < k"),
    ("name", "t JOIN names ON id::numeric(5, 2) = k * 1.0"),
    ("name", "t JOIN names ON id::real = k::float8"),
    ("name", "t LEFT JOIN names ON id = k"),
    ("name", "t LEFT JOIN names ON id = k AND ms > 20 * team"),
    ("name", "t LEFT JOIN names ON id = k AND service = 's1'"),
    ("name", "t LEFT JOIN names ON id = k AND now() < '2001-01-01'"),
    ("name", "t LEFT JOIN names ON id = k WHERE coalesce(team, k) > 1"),
    ("name", "t LEFT JOIN names ON id = k WHERE name IS NULL"),
    ("k, id", "t LEFT JOIN names ON id = k WHERE id IS NULL"),
    ("name", "names RIGHT JOIN t ON code = service"),
    ("coalesce(name, service)", "t LEFT JOIN names ON id = k"),
    ("k", "t WHERE k IN (SELECT id FROM names)"),
    ("k", "t WHERE (k, service) IN (SELECT id, code FROM names)"),
    ("k", "t WHERE EXISTS (SELECT FROM names WHERE id = k AND code <> service)"),
    ("k", "t WHERE NOT EXISTS (SELECT FROM names WHERE id = k)"),
    ("k", "t WHERE NOT EXISTS (SELECT FROM names WHERE id = k AND code <> service)"),
    ("k", "t WHERE k IN (SELECT id FROM names JOIN teams USING (team))"),
    ("title", "t JOIN names ON id = k JOIN teams USING (team)"),
    ("title", "t LEFT JOIN names ON id = k LEFT JOIN teams USING (team)"),
    (
        "title",
        "t LEFT JOIN names ON id = k LEFT JOIN teams ON teams.team = coalesce(names.team, 2)",
    ),
    ("title", "t LEFT JOIN (names JOIN teams USING (team)) ON id = k"),
    (
        "title",
        "t LEFT JOIN (names LEFT JOIN teams USING (team)) ON id = k WHERE title IS DISTINCT FROM 'team 1'",
    ),
    ("name, title", "t LEFT JOIN names ON code = service JOIN teams ON teams.team = k"),
    (
        "name",
        "t LEFT JOIN names ON id = k WHERE NOT EXISTS (SELECT FROM teams WHERE teams.team = names.team)",
    ),
    ("name", "t JOIN names ON id = k WHERE team IN (SELECT team FROM teams)"),
    ("name", "t JOIN (VALUES (1, 'a'), (1, 'b'), (NULL, 'c'), (2, NULL)) v (id, name) ON id = k"),
    ("n", "t JOIN (SELECT id, count(*) AS n FROM names GROUP BY 1) c ON id = k"),
    ("name", "t JOIN names ON id = k AND name LIKE 'nobody%'"),
    ("name", "t LEFT JOIN names ON id = k AND name LIKE 'nobody%'"),
];

fn query((key, from): &(&str, &str)) -> String {
    format!("SELECT {key}, uddsketch(ms), count(*), sum(k), max(at) FROM {from} GROUP BY {key}")
}

#[test]
fn keys_that_are_null_repeated_or_missing() {
    let mut db = with_names(with_requests());
    JOINS.iter().for_each(|join| drop(db.scans(&query(join))));
    db.parallel(true);
    // The penalty for the other side's scan would hide what workers save. A Gather on that side,
    // which `teams` may still have, rules them out.
    db.run("RESET enable_seqscan; ALTER TABLE names SET (parallel_workers = 0)");
    let plans = JOINS.iter().step_by(5).map(|join| db.agrees(&query(join)));
    assert!(plans.filter(|plan| plan.0.contains("Parallel Custom Scan")).count() > 2);
}

#[test]
fn cells_and_columns_are_looked_up_as_rows_are() {
    let mut db = with_names(crate::index::with_index());
    for join in JOINS {
        let plan = db.scans(&query(join));
        assert_eq!(plan.heap_pages(), 0, "{}", plan.0);
    }
    db.merges(&query(&JOINS[0]));
}

#[test]
fn partitions_and_views() {
    let mut db = with_names(with_requests());
    db.run(
        "ALTER TABLE t RENAME TO whole; CREATE TABLE t (LIKE whole) PARTITION BY HASH (i);
         CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
         CREATE TABLE t1 (service text, ms float8, at timestamptz, k integer, i integer);
         ALTER TABLE t ATTACH PARTITION t1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
         INSERT INTO t TABLE whole; ANALYZE t;
         CREATE VIEW named AS SELECT t.*, name FROM t LEFT JOIN names ON id = k",
    );
    for join in JOINS.iter().chain(&[("name", "named")]) {
        // The plan of a subquery cannot stand under more than one scan.
        let is_served = !join.1.contains("VALUES") && !join.1.contains("GROUP BY");
        assert_eq!(db.agrees(&query(join)).has_sketch_scan(), is_served, "{}", query(join));
    }
}

#[test]
fn joins_that_the_scan_cannot_do_keep_the_ordinary_plan() {
    let mut db = with_names(with_requests());
    for join in [
        ("name", "names LEFT JOIN t ON id = k"),
        ("name", "t FULL JOIN names ON id = k"),
        ("name", "t JOIN names ON id < k"),
        ("one", "t LEFT JOIN (SELECT id, 1 AS one FROM names) n ON id = k"),
        ("n", "t, generate_series(1, k) n"),
        ("names.ctid", "t JOIN names ON id = k"),
    ] {
        assert!(!db.agrees(&query(&join)).has_sketch_scan(), "{}", query(&join));
    }
}

/// All three keys are equal, so the planner may compare any two of them.
#[test]
fn a_later_join_may_use_a_semijoins_key() {
    let mut db = with_names(with_requests());
    for from in [
        "t WHERE k IN (SELECT id FROM names) AND k IN (SELECT team FROM teams)",
        "t WHERE k IN (SELECT team FROM teams) AND k IN (SELECT id FROM names)",
        "t JOIN names ON id = k WHERE k IN (SELECT team FROM teams)",
        "t JOIN names ON id = k + 0 WHERE k + 0 IN (SELECT team FROM teams)",
        "t WHERE k + 0 IN (SELECT team FROM teams) AND k + 0 IN (SELECT id FROM names)",
    ] {
        db.scans(&query(&("k", from)));
    }
}

#[test]
fn keys_are_equal_by_their_operator_and_collation() {
    let mut db = with_names(with_requests());
    db.run(super::columns::TYPES);
    db.run(
        "CREATE EXTENSION citext; UPDATE t SET service = upper(service) WHERE i % 2 = 0;
         CREATE TABLE odd AS SELECT * FROM (VALUES (1, '-0'::float8, '24 hours'::interval, 's1 '::bpchar), (2, 'NaN', '2 days', 'S2')) v (n, f, span, padded)",
    );
    for on in [
        "f = k::float8",
        "f = CASE WHEN k = 1 THEN -('NaN'::float8) ELSE ms END",
        "span = k * interval '1 day'",
        "span = at - '2024-11-01Z'",
        "padded = service::bpchar",
        "padded::text::citext = service::citext",
    ] {
        let query = format!("SELECT n, uddsketch(ms) FROM t JOIN odd ON {on} GROUP BY 1");
        assert!(!db.rows(&query).is_empty(), "{query}");
        db.scans(&query);
    }
    if db.value("SELECT 'a' = 'A' COLLATE any_case") == "f" {
        return skip("the server has no ICU");
    }
    db.scans(&query(&("name", "t JOIN names ON code = service COLLATE any_case")));
    db.run("ALTER TABLE names ALTER code TYPE text COLLATE any_case");
    db.scans(&query(&("name", "t LEFT JOIN names ON code = service")));
    db.scans(&query(&("name", "t LEFT JOIN names ON code = service COLLATE \"C\"")));
}

#[test]
fn nothing_is_evaluated_for_a_row_that_the_join_drops() {
    let mut db = with_names(with_requests());
    db.scans(
        "SELECT 10 / (k - 2), uddsketch(ms / (k - 2)), count(*) FILTER (WHERE 1 / (k - 4) = 0)
         FROM t JOIN names ON id = k GROUP BY 1",
    );
    db.scans("SELECT 10 / (id - 7), uddsketch(ms) FROM t JOIN names ON id = k GROUP BY 1");
    db.scans("SELECT uddsketch(ms) FROM t JOIN names ON id = k AND ms / (k - 2) < team");
}

#[test]
fn each_rescan_sees_its_own_parameters() {
    let mut db = with_names(with_requests());
    for from in [
        "t JOIN names ON id = k WHERE team > n",
        "t JOIN names ON id + n = k",
        "t JOIN names ON id = k + n",
        "t LEFT JOIN names ON id = k AND team + k > n",
        "t LEFT JOIN names ON id = k AND n = 1",
        "t JOIN names ON id = k WHERE i > 1000 * n",
        "t JOIN (SELECT id + n AS id, name FROM names OFFSET 0) s ON id = k",
        "t JOIN names ON id = k WHERE team > (SELECT n - count(*) FROM teams WHERE team = n)",
    ] {
        let inner = query(&("name", from));
        db.scans(&format!(
            "SELECT n, q.* FROM unnest('{{0, 9, 1, 1, 2, NULL, 0}}'::int[]) n, LATERAL ({inner}) q"
        ));
    }
}

/// Workers cannot make passes, so they must be sure that the other side fits.
#[test]
fn workers_do_not_take_a_join_of_small_tables_that_may_be_large() {
    let mut db = with_requests();
    db.parallel(true);
    db.run(
        "CREATE TABLE a WITH (parallel_workers = 0) AS SELECT i AS id, i AS link FROM generate_series(1, 20) i;
         CREATE TABLE b WITH (parallel_workers = 0) AS TABLE a;
         RESET enable_seqscan; SET work_mem = '256kB'; SET join_collapse_limit = 1; ANALYZE a, b",
    );
    let query = query(&("b.id % 2", "t LEFT JOIN (a JOIN b USING (link)) ON a.id = k"));
    assert!(db.scans(&query).0.contains("Parallel Custom Scan"));
    db.run(
        "INSERT INTO a SELECT i, i FROM generate_series(21, 200) i;
         INSERT INTO b SELECT * FROM a WHERE id > 20; ANALYZE a, b",
    );
    assert!(!db.agrees(&query).0.contains("Parallel Custom Scan"));
}

/// The scan then reads its table once for each part of the other side.
#[test]
fn other_sides_that_are_far_larger_than_estimated() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE large AS SELECT nullif(i, 77) % 2500 AS id, 'name ' || i % 7 AS name FROM generate_series(1, 4800) i;
         UPDATE t SET i = NULL WHERE i % 500 = 0; ANALYZE t, large; SET work_mem = '64kB'; SET hash_mem_multiplier = 1;
         CREATE VIEW guessed AS SELECT * FROM large WHERE length(name) + 0 = 6",
    );
    let pages = db.scans("SELECT uddsketch(ms) FROM t").heap_pages();
    for join in [
        ("name", "t JOIN guessed ON id = i"),
        ("name", "t LEFT JOIN guessed ON id = i"),
        ("k", "t WHERE i IN (SELECT id FROM guessed)"),
        ("k", "t WHERE NOT EXISTS (SELECT FROM guessed WHERE id = i)"),
        ("a.name, b.name", "t LEFT JOIN guessed a ON a.id = i LEFT JOIN guessed b ON b.id = i / 2"),
        ("n % 3", "t LEFT JOIN generate_series(1, (SELECT 4000)) n ON n = i"),
    ] {
        let plan = db.scans(&query(&join));
        assert!(plan.heap_pages() > pages, "{}", plan.0);
    }
    let inner = query(&("name", "t LEFT JOIN guessed ON id = i WHERE k <> n"));
    db.scans(&format!("SELECT n, q.* FROM generate_series(1, 2) n, LATERAL ({inner}) q"));
}
