//! Changes after which a summary could look current and be wrong.

use uddsketch_harness::Db;

use super::with_index;

const TOTAL: &str = "SELECT k, uddsketch(ms), count(*) FROM t GROUP BY k";
const EARLY: &str = "SELECT uddsketch(ms), count(*) FROM t WHERE at < '2024-11-01 03:00'";
/// No summary has a condition on the value.
const SLOW: &str = "SELECT k, uddsketch(ms), min(at), count(*) FROM t WHERE ms > 9 GROUP BY k";
const LATE: &str = "SELECT uddsketch(ms), count(*) FROM t WHERE at > '2024-11-04'";

#[track_caller]
fn is_right(db: &mut Db) {
    for query in [TOTAL, EARLY, LATE, SLOW] {
        db.scans(query);
    }
    db.run("SELECT uddsketch_index_check('ix')");
}

#[test]
fn a_change_costs_only_its_own_page() {
    let mut db = with_index();
    db.run("ALTER INDEX ix SET (pages_per_range = 8); REINDEX INDEX ix");
    for change in
        ["DELETE FROM t WHERE i = 700", "INSERT INTO t VALUES (0, 1, '2024-11-09', 5, 's1')"]
    {
        db.run(change);
        let plan = db.merges(TOTAL);
        assert_eq!((plan.decoded(), plan.heap_pages()), (1, 1), "after {change}");
        db.vacuum("t");
        assert_eq!(db.merges(TOTAL).heap_pages(), 0, "after {change}");
    }
}

/// The same table with each kind of index. Only a build with assertions can make format 1.
fn with_each_kind() -> impl Iterator<Item = Db> {
    let kinds = [
        "ALTER INDEX ix SET (pages_per_range = 3)",
        "ALTER INDEX ix SET (store_rows = off)",
        "SET uddsketch_test.format = 1",
    ];
    kinds.into_iter().map(|kind| {
        let mut db = with_index();
        db.run(&format!("{kind}; REINDEX INDEX ix"));
        db
    })
}

/// Each sequence ends with the pages all-visible again, and with no summarizer having run.
#[test]
fn a_vacuum_that_passes_the_index_by() {
    with_each_kind().for_each(pass_the_index_by);
}

fn pass_the_index_by(mut db: Db) {
    db.run("DELETE FROM t WHERE i % 9 = 0");
    for change in [
        "INSERT INTO t SELECT i, 1, '2024-11-09', i, 's1' FROM generate_series(1, 30) i",
        "INSERT INTO t SELECT i, 1, '2020-01-01', i, 's1' FROM generate_series(1, 30) i",
        "INSERT INTO t VALUES (1, NULL, NULL, NULL, NULL)",
        "UPDATE t SET ms = ms + 1 WHERE i = 1000",
        "UPDATE t SET i = -i WHERE i = 2000",
        "DELETE FROM t WHERE i = 3000",
        "BEGIN; INSERT INTO t TABLE t LIMIT 5; ROLLBACK",
        "SELECT FROM t WHERE i % 100 = 0 FOR UPDATE",
    ] {
        db.vacuum("t");
        db.run(change);
        for vacuum in [
            "VACUUM (INDEX_CLEANUP off) t",
            "VACUUM (INDEX_CLEANUP off, FREEZE) t",
            "ANALYZE t",
            "VACUUM t",
        ] {
            db.run(vacuum);
            is_right(&mut db);
        }
    }
}

#[test]
fn hot_updates_leave_the_summaries_as_they_are() {
    let mut db = with_index();
    db.run("DELETE FROM t WHERE i % 9 = 0");
    for _ in 0..3 {
        db.vacuum("t");
        db.run("BEGIN; UPDATE t SET i = i + 10000 WHERE i % 100 = 1");
        db.holds("SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass) > 30");
        is_right(&mut db);
        db.run("COMMIT");
    }
    // These rows are heap-only, and have never been shown to the index.
    db.run("DELETE FROM t WHERE i % 200 = 1");
    db.vacuum("t");
    assert_eq!(db.merges(TOTAL).heap_pages(), 0);
    is_right(&mut db);
}

/// From PostgreSQL 16 such an update is HOT, and its old version vanishes with no call to the index.
#[test]
fn updates_of_indexed_columns() {
    for mut db in with_each_kind() {
        db.run("DELETE FROM t WHERE i % 9 = 0");
        for change in ["ms = ms + 1", "at = at + interval '3 days'", "service = NULL, k = 7"] {
            db.vacuum("t");
            let hot = "SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass)";
            db.run("BEGIN");
            let before = db.number(hot);
            db.run(&format!("UPDATE t SET {change} WHERE i % 100 = 1"));
            assert_eq!(db.number(hot) - before > 30.0, db.major_version() >= 16);
            is_right(&mut db);
            for step in ["COMMIT", "VACUUM (INDEX_CLEANUP off) t", "VACUUM t"] {
                db.run(step);
                is_right(&mut db);
            }
        }
    }
}

/// The build does not see the old version, and `REINDEX` lets an old snapshot use the index at once.
#[test]
fn a_rebuild_after_an_update_moved_a_row_in_time() {
    for mut db in with_each_kind() {
        db.run("DELETE FROM t WHERE i % 9 = 0");
        db.vacuum("t");
        let mut old = db.session();
        old.prefer_sketch_scan();
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");
        db.run("UPDATE t SET at = '2024-11-01 01:00' WHERE i = 1; REINDEX INDEX ix");
        let first = "SELECT uddsketch(ms), count(*) FROM t WHERE at < '2024-11-01 00:02Z'";
        assert!(old.scans(first).skipped() > 0);
    }
}

/// From PostgreSQL 16, each `COPY` may leave pages that it added and never used.
#[test]
fn a_table_that_was_loaded_by_many_copies() {
    let mut db = with_index();
    let file = format!("'{}/{}.copy'", uddsketch_harness::Cluster::main().host(), db.name);
    db.run(&format!("COPY t TO {file}; ALTER INDEX ix SET (pages_per_range = 16)"));
    for after in ["SELECT", "REINDEX INDEX ix"] {
        db.run(&format!("BEGIN; TRUNCATE t; {} COMMIT", format!("COPY t FROM {file};").repeat(6)));
        db.run(after);
        uddsketch_harness::wait_until("every range is current", || {
            db.run("VACUUM t");
            db.value("SELECT current = ranges FROM uddsketch_index_info('ix')") == "t"
        });
        assert_eq!(db.merges(TOTAL).heap_pages(), 0);
        // These rows go to the unused pages.
        db.run("INSERT INTO t SELECT i, k, '2024-11-09', ms, service FROM t LIMIT 3000");
        db.run("VACUUM (INDEX_CLEANUP off) t");
        is_right(&mut db);
    }
}

#[test]
fn a_table_that_shrinks_and_grows_again() {
    let mut db = with_index();
    db.run("CREATE TABLE spare AS TABLE t");
    for kept in [4000, 960, 1, 0] {
        db.run(&format!("DELETE FROM t WHERE i > {kept}"));
        db.vacuum("t");
        is_right(&mut db);
        db.run(&format!("INSERT INTO t SELECT i, k, at - interval '1 day', ms * 2, service FROM spare WHERE i > {kept}"));
        is_right(&mut db);
        db.run("VACUUM (INDEX_CLEANUP off) t");
        is_right(&mut db);
    }
}

#[test]
fn a_build_beside_rows_that_only_some_can_see() {
    for (change, end) in [
        ("DELETE FROM t WHERE i < 50", "ROLLBACK"),
        ("DELETE FROM t WHERE i < 50", "COMMIT"),
        ("UPDATE t SET ms = 1, at = '2030-01-01' WHERE i % 9 = 1", "COMMIT"),
        ("UPDATE t SET ms = 1, at = '2030-01-01' WHERE i % 9 = 1", "ROLLBACK"),
        ("INSERT INTO t TABLE t LIMIT 500", "ROLLBACK"),
        ("SAVEPOINT s; UPDATE t SET ms = 1 WHERE i % 9 = 1; ROLLBACK TO s", "COMMIT"),
    ] {
        let mut db = with_index();
        // Without the index and with room on the pages, those updates are HOT.
        db.run("DROP INDEX ix; DELETE FROM t WHERE i % 4 = 0");
        db.vacuum("t");
        let mut old = db.session();
        old.prefer_sketch_scan();
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; SAVEPOINT unlocked");
        db.run(&format!("BEGIN; {change}; CREATE INDEX ix ON t USING uddsketch (ms, at, k) WITH (pages_per_range = 1)"));
        is_right(&mut db);
        db.run(end);
        db.run("CREATE INDEX IF NOT EXISTS ix ON t USING uddsketch (ms, at, k) WITH (pages_per_range = 1)");
        for rebuild in ["SELECT", "REINDEX INDEX ix", "VACUUM t"] {
            db.run(rebuild);
            is_right(&mut db);
            for query in [TOTAL, EARLY, LATE, SLOW] {
                old.scans(query);
            }
            // This frees its locks, and keeps its snapshot.
            old.run("ROLLBACK TO unlocked");
        }
        old.run("COMMIT");
        db.vacuum("t");
        is_right(&mut db);
    }
}

#[test]
fn a_build_over_pages_of_which_only_some_are_all_visible() {
    let mut db = with_index();
    for pages in [1, 3, 16] {
        db.run(&format!(
            "DELETE FROM t WHERE i % 700 = {pages}; UPDATE t SET ms = 1 WHERE i % 900 = {pages}"
        ));
        db.run("INSERT INTO t SELECT * FROM t WHERE i < 200");
        db.run(&format!("ALTER INDEX ix SET (pages_per_range = {pages}); REINDEX INDEX ix"));
        is_right(&mut db);
        db.vacuum("t");
        assert_eq!(db.merges(TOTAL).heap_pages(), 0);
        is_right(&mut db);
    }
}

/// The index was there when the transaction began, and so is when it has been rolled back.
#[test]
fn rewrites_that_are_rolled_back() {
    let mut db = with_index();
    db.run("CREATE INDEX by_ms ON t (ms)");
    for change in [
        "TRUNCATE t; INSERT INTO t VALUES (1, 1, now(), 1, 'x')",
        "DELETE FROM t WHERE i % 2 = 0; REINDEX INDEX ix",
        "ALTER INDEX ix SET (pages_per_range = 3); REINDEX INDEX ix; INSERT INTO t TABLE t",
        "CLUSTER t USING by_ms",
        "ALTER TABLE t ALTER ms TYPE integer",
        "ALTER TABLE t ALTER service TYPE varchar",
        "ALTER TABLE t ALTER at TYPE timestamp",
        "ALTER TABLE t ALTER k TYPE text",
        "ALTER TABLE t SET UNLOGGED",
    ] {
        for end in ["ROLLBACK", "COMMIT"] {
            db.run(&format!("BEGIN; {change}"));
            is_right(&mut db);
            db.run(end);
            db.run("INSERT INTO t (ms, at, k) SELECT i, '2024-11-05', 1 FROM generate_series(1, 400) i");
            is_right(&mut db);
            db.vacuum("t");
            is_right(&mut db);
        }
    }
}

/// These changes of type rewrite nothing, and PostgreSQL may keep the index's file.
#[test]
fn a_column_that_changes_its_meaning_in_place() {
    let mut db = with_index();
    db.run(crate::scan::columns::TYPES);
    db.run("UPDATE t SET service = upper(service) WHERE i % 2 = 0; UPDATE t SET k = -k");
    for change in [
        "service TYPE text COLLATE any_case",
        "k TYPE oid",
        "at TYPE timestamp",
        "at TYPE timestamptz",
    ] {
        db.vacuum("t");
        db.run(&format!("ALTER TABLE t ALTER {change}; SET timezone = 'Asia/Kathmandu'"));
        db.scans("SELECT at::date, uddsketch(ms) FROM t WHERE k > 1 AND service = 's1' GROUP BY 1");
        db.run("RESET timezone");
        is_right(&mut db);
    }
}

#[test]
fn materialized_views_and_tables_emptied_at_commit() {
    let mut db = with_index();
    db.run(
        "ALTER TABLE t RENAME TO source; DROP INDEX ix; CREATE MATERIALIZED VIEW t AS TABLE source; CREATE UNIQUE INDEX ON t (i);
         CREATE INDEX ix ON t USING uddsketch (ms, at, k) WITH (pages_per_range = 2)",
    );
    for how in ["", "CONCURRENTLY"] {
        db.run(&format!(
            "UPDATE source SET ms = ms + 1 WHERE i % 999 = 0; REFRESH MATERIALIZED VIEW {how} t"
        ));
        is_right(&mut db);
        db.vacuum("t");
        db.merges(TOTAL);
    }
    db.run(
        "DROP MATERIALIZED VIEW t; CREATE TEMPORARY TABLE t (LIKE source) ON COMMIT DELETE ROWS;
         CREATE INDEX ix ON t USING uddsketch (ms, at, k) WITH (pages_per_range = 1)",
    );
    for step in 1..4 {
        db.run(&format!("BEGIN; INSERT INTO t SELECT * FROM source WHERE i % {step} = 0"));
        is_right(&mut db);
        db.run("COMMIT");
    }
}

/// COPY FREEZE marks a page all-visible before the index hears of its rows.
#[test]
fn a_summarizer_between_the_rows_of_a_frozen_copy() {
    let mut db = with_index();
    let file = format!("'{}/{}.copy'", uddsketch_harness::Cluster::main().host(), db.name);
    db.run(&format!("COPY (TABLE t LIMIT 70) TO {file}; BEGIN; TRUNCATE t"));
    for _ in 0..5 {
        db.run(&format!("COPY t FROM {file} (FREEZE)"));
        is_right(&mut db);
        db.run("SELECT uddsketch_summarize('ix')");
        db.merges(TOTAL);
    }
    db.run("COMMIT");
    is_right(&mut db);
}
