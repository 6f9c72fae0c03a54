//! The sketch scan can be ended at any time, and its memory is bounded.

use uddsketch_harness::{Db, private_memory};

fn with_rows(rows: u32) -> Db {
    let mut db = Db::default();
    db.run(&format!(
        "CREATE TABLE t AS SELECT i, sqrt(i) AS v, i::numeric AS n, 'key ' || i AS key FROM generate_series(1, {rows}) i;
         ANALYZE t; SET max_parallel_workers_per_gather = 0"
    ));
    db.prefer_sketch_scan();
    db
}

#[test]
fn a_cancel_is_heard_before_the_table_ends() {
    let mut db = with_rows(50_000);
    // The function is in C, and so nothing but the scan looks for the interrupt.
    db.run(
        "CREATE FUNCTION cancel(integer) RETURNS boolean STABLE STRICT LANGUAGE internal AS 'pg_cancel_backend'",
    );
    let pid = db.pid();
    let query = format!(
        "SELECT uddsketch(v) FROM t WHERE CASE i WHEN 1000 THEN cancel(i - 1000 + {pid}) ELSE 1 / (i - 49000) < 9 END"
    );
    db.plans("COSTS OFF", &query, &["SketchScan"]);
    db.fails(&query, "57014", "user request");
}

/// A transaction's end releases every pin, and only warns of one that was left. So this looks before that.
#[test]
fn no_page_stays_pinned() {
    let mut db = with_rows(5000);
    db.run("CREATE EXTENSION pg_buffercache; CREATE INDEX ON t (i); CREATE INDEX ON t USING uddsketch (v, key)");
    db.vacuum("t");
    db.run("DELETE FROM t WHERE i % 1000 = 0; SET work_mem = '64kB'; RESET enable_bitmapscan");
    let pins = "SELECT count(*) FROM pg_buffercache JOIN pg_class c ON c.relfilenode = pg_buffercache.relfilenode
                JOIN pg_database d ON d.oid = reldatabase
                WHERE datname = current_database() AND relnamespace = 'public'::regnamespace AND pinning_backends > 0";
    // The background writer may pin a page for a moment.
    let none_is_pinned = |db: &mut Db| (0..20).any(|_| db.value(pins) == "0");
    for (query, source) in [
        ("SELECT uddsketch(n) FROM t GROUP BY i", "Heap Pages"),
        ("SELECT uddsketch(n) FROM t WHERE i < 700 GROUP BY i % 3", "Bitmap Index Scan"),
        ("SELECT uddsketch(v) FROM t GROUP BY key", "Ranges Decoded"),
    ] {
        db.plans("ANALYZE", query, &["SketchScan", source]);
        db.run(&format!("BEGIN; DECLARE c CURSOR FOR {query}; FETCH ALL c"));
        assert!(none_is_pinned(&mut db), "after the last row of: {query}");
        db.run("CLOSE c");
        assert!(none_is_pinned(&mut db), "after the end of: {query}");
        db.run("COMMIT");
    }
    // A scan that is under way does have a pin, which shows that one would be seen.
    let watching = "SELECT uddsketch_max(uddsketch(CASE WHEN i = 7 THEN pins(i) END)) > 0 FROM t";
    db.run(&format!(
        "CREATE FUNCTION pins(integer) RETURNS bigint STABLE LANGUAGE sql AS $${pins}$$"
    ));
    db.plans("COSTS OFF", watching, &["SketchScan"]);
    db.holds(watching);
}

#[test]
fn a_timeout_ends_endless_rescans() {
    let mut db = with_rows(5000);
    let query = "SELECT count((SELECT uddsketch(v) FROM t WHERE i > -m)) FROM (SELECT generate_series(1, 1e15::bigint) AS m) s";
    db.plans("COSTS OFF", query, &["SketchScan"]);
    db.fails(
        &format!("SET LOCAL statement_timeout = '50ms'; {query}"),
        "57014",
        "statement timeout",
    );
    db.scans("SELECT uddsketch(v) FROM t");
}

#[test]
fn failures_and_rescans_leak_no_memory() {
    let mut db = with_rows(300);
    let pid = db.pid();
    let failing = "SELECT uddsketch(v), uddsketch(n), avg(i) FROM t WHERE 1 / (i - 290) < 9 GROUP BY right(key, 1)";
    let stopped =
        "SELECT uddsketch(v), uddsketch(n) FROM t WHERE i IN (1, 2, 3) GROUP BY key LIMIT 1";
    let mut memory_after = |rounds: usize| {
        for _ in 0..rounds {
            db.fails(failing, "22012", "");
            db.run(stopped);
        }
        private_memory(pid)
    };
    let (before, after) = (memory_after(50), memory_after(1000));
    assert!(after < before + 300_000, "the backend grew from {before} to {after} bytes");

    // Only the statement itself can see what it has gathered by its last row.
    let rescans = format!(
        "SELECT substring(pg_read_file('/proc/{pid}/status'), 'RssAnon:\\s*(\\d+)') FROM generate_series(1, 3000) m
         WHERE m + (SELECT count(s) * 0 FROM (SELECT uddsketch(n) AS s FROM t WHERE i <> m AND key <> m::text
                                              GROUP BY right(key, 1)) q) IN (200, 3000)"
    );
    db.plans("COSTS OFF", &rescans, &["SketchScan"]);
    let kilobytes: Vec<u64> = db.rows(&rescans).iter().map(|row| row.parse().unwrap()).collect();
    assert!(kilobytes[1] < kilobytes[0] + 300, "{kilobytes:?}");
}

#[test]
fn groups_and_keys_stay_within_work_mem() {
    let mut db = with_rows(100_000);
    db.run("SET work_mem = '1MB'; SET hash_mem_multiplier = 1");
    let pid = db.pid();
    for key in ["i", "repeat(key, 30)", "i % 300"] {
        // The condition sees the memory while the last page is read.
        let query = format!(
            "SELECT count(s) FROM (SELECT uddsketch(v, 100000, 1e-9) AS s FROM t
             WHERE CASE WHEN i IN (1, 99999) THEN remember(i) ELSE true END GROUP BY {key}) q"
        );
        db.run(&format!(
            "CREATE OR REPLACE FUNCTION remember(i integer) RETURNS boolean STABLE LANGUAGE plpgsql AS $$BEGIN
                 RETURN set_config('memory.at' || i, substring(pg_read_file('/proc/{pid}/status'), 'RssAnon:\\s*(\\d+)'), false) <> '';
             END$$"
        ));
        assert!(db.analyze(&query).has_sketch_scan());
        let growth = db.number("SHOW memory.at99999") - db.number("SHOW memory.at1");
        // The node above has its own megabyte, and buffers for what it spills.
        assert!(growth < 6000.0, "{growth} kB for groups of {key}");
    }
}

/// How many kilobytes a new session's memory grows by at most, while the scan runs a query.
fn peak_growth(db: &Db, query: &str) -> f64 {
    let mut db = db.session();
    db.prefer_sketch_scan();
    db.run("SET work_mem = '1MB'; SET hash_mem_multiplier = 1; SET max_parallel_workers_per_gather = 0");
    db.plans("COSTS OFF", query, &["SketchScan"]);
    // Unlike the resident size, this leaves out the shared buffers that the query touches.
    let size = |db: &mut Db, field: &str| {
        db.number(&format!(
            "SELECT substring(pg_read_file('/proc/self/status'), '{field}:\\s*(\\d+)')"
        ))
    };
    let before = size(&mut db, "VmSize");
    db.analyze(query);
    size(&mut db, "VmPeak") - before
}

/// Each would take over 40 MB if it were all kept in memory.
#[test]
fn states_long_keys_and_joins_stay_within_work_mem() {
    let mut db = with_rows(20_000);
    db.run(
        "CREATE TABLE long AS SELECT i, repeat('x', 1000000) || i AS key FROM generate_series(1, 60) i;
         CREATE TABLE copies AS SELECT 0 AS id, copy FROM generate_series(1, 1500) copy;
         ANALYZE long, copies",
    );
    for (query, most) in [
        ("SELECT uddsketch(v), max(repeat(key, 300)) FROM t GROUP BY i", 8000.0),
        ("SELECT uddsketch(v), stddev(n), var_pop(n + 1), var_pop(n + 2), var_pop(n + 3) FROM t GROUP BY i", 8000.0),
        ("SELECT uddsketch(i) FROM long GROUP BY key", 25_000.0),
        ("SELECT uddsketch(v) FROM t JOIN copies ON id = i / 100 WHERE i < 100 GROUP BY i, copy", 8000.0),
        (
            "SELECT uddsketch(v), max(text) FROM t
             JOIN (SELECT id, repeat(md5(id::text), 80) AS text FROM generate_series(1, (SELECT 20000)) id WHERE id + 0 > 0 OFFSET 0) s ON id = i",
            8000.0,
        ),
    ] {
        let growth = peak_growth(&db, query);
        assert!(growth < most, "{growth} kB for: {query}");
    }
}
