//! Races over the marks and the bounds of a range that has several pages.
//!
//! Format 1 goes through the same steps. It makes the whole range stale where format 2 marks a page.

use uddsketch_harness::{Cluster, Db};

use super::background::Background;
use super::format::Format;
use super::small_table::{
    LATE, ROWS, TOTAL, in_both_formats, is_right, no_row_is_lost, with_table,
};

const SUMMARIZE: &str = "SELECT uddsketch_summarize('ix')";
/// The places at which the summarizer has made a leaf pending, and has not yet published it.
const WHILE_PENDING: [&str; 3] = ["after_pending", "after_range", "before_publish"];

fn with_index(cluster: &Cluster, format: Format, pages_per_range: u32) -> Db {
    let mut db = with_table(cluster, format);
    db.run(&format!(
        "CREATE INDEX ix ON t USING uddsketch (v, at) WITH (pages_per_range = {pages_per_range})"
    ));
    db
}

/// The table is one range, and only a mark says that one of its pages has gained a row.
fn with_marked_page(cluster: &Cluster, format: Format) -> Db {
    let mut db = with_index(cluster, format, 8);
    db.run("INSERT INTO t VALUES (100, '2030-01-01')");
    db.run("VACUUM (INDEX_CLEANUP off) t");
    reads_pages(&mut db, format, 1);
    db
}

/// Asserts that format 2 reads just so many pages from the table, and the others from its columns.
#[track_caller]
fn reads_pages(db: &mut Db, format: Format, pages: u64) {
    let plan = format.reads_rows(db, ROWS);
    assert!(format == Format::One || plan.heap_pages() == pages, "{}", plan.0);
}

/// Once the summarizer has read the page, only the insert's own mark tells of the row.
#[test]
fn an_insert_comes_while_the_leaf_is_pending() {
    in_both_formats(|cluster, format| {
        for place in WHILE_PENDING {
            for row in [
                // Within the bounds, so that only the lack of a mark tells the inserter to write.
                "101, '2024-01-02'",
                "101, '2999-01-01'",
                // On a new page. The summarizer may have stored that as empty, so its bit is ignored.
                "101, '2024-01-02', repeat('x', 1400)",
            ] {
                let mut db = with_marked_page(cluster, format);
                let summarizer = Background::held(&mut db, place, SUMMARIZE);
                db.run(&format!("INSERT INTO t VALUES ({row})"));
                is_right(&mut db);
                summarizer.release(&mut db);
                db.scans("SELECT uddsketch(v) FROM t WHERE at > '2998-01-01'");
                db.run("VACUUM (INDEX_CLEANUP off) t");
                reads_pages(&mut db, format, 1);
                no_row_is_lost(&mut db);
            }
        }
    });
}

/// Making the leaf pending clears the mark of a row that has not committed yet.
#[test]
fn an_insert_commits_after_the_summarizer_has_passed_over_its_page() {
    in_both_formats(|cluster, format| {
        let mut db = with_marked_page(cluster, format);
        let mut writer = db.session();
        writer.run("BEGIN; INSERT INTO t VALUES (101, '2999-01-01', repeat('x', 1400))");
        assert_eq!(db.value(SUMMARIZE) == "1", format == Format::Two);
        writer.run("COMMIT");
        db.scans("SELECT uddsketch(v) FROM t WHERE at > '2998-01-01'");
        db.run("VACUUM (INDEX_CLEANUP off) t");
        reads_pages(&mut db, format, 1);
        no_row_is_lost(&mut db);
    });
}

/// The leaf's marks are gone by then, so nothing that it had stored may be used again.
#[test]
fn the_summarizer_is_cancelled_while_the_leaf_is_pending() {
    in_both_formats(|cluster, format| {
        for place in WHILE_PENDING {
            let mut db = with_marked_page(cluster, format);
            let size = db.value("SELECT pg_relation_size('ix')");
            Background::held(&mut db, place, SUMMARIZE).cancel(&mut db);
            db.run("SELECT pg_advisory_unlock_all()");
            is_right(&mut db);
            assert_eq!(db.scans(TOTAL).heap_pages(), 5);

            // The leaf stays pending under writes, until the next VACUUM takes it up.
            db.run("INSERT INTO t VALUES (101, '2999-01-01'); DELETE FROM t WHERE v = 12");
            no_row_is_lost(&mut db);
            assert_eq!(db.value("SELECT pg_relation_size('ix')"), size);
        }
    });
}

/// Every page that is left is served, but the range's summary still counts the rows that are gone.
#[test]
fn the_table_is_truncated_under_a_marked_leaf() {
    in_both_formats(|cluster, format| {
        // The second range loses one of its two pages, or both.
        for (pages_left, grows_again) in [(4, false), (4, true), (3, false), (3, true)] {
            let mut db = with_index(cluster, format, 3);
            db.run(&format!("DELETE FROM t WHERE v = 1 OR v > 5 * {pages_left}"));
            // This marks pages in both ranges and empties them, but stores neither range again.
            Background::held(&mut db, "after_pending", "VACUUM (INDEX_CLEANUP on) t")
                .cancel(&mut db);
            db.run("VACUUM (INDEX_CLEANUP off) t");
            db.holds(&format!("SELECT pg_relation_size('t') = 8192 * {pages_left}"));
            is_right(&mut db);
            let plan = db.scans(TOTAL);
            let is_decoded = format == Format::Two && pages_left == 4;
            assert_eq!((plan.merged(), plan.decoded()), (0, is_decoded.into()), "{}", plan.0);

            if grows_again {
                db.run(
                    "INSERT INTO t SELECT i, '2030-01-01', repeat('x', 1400) FROM generate_series(100, 110) i",
                );
            }
            no_row_is_lost(&mut db);
        }
    });
}

/// From PostgreSQL 16 the update is HOT, and the build is not shown the old version of the row.
/// Before that it is shown it, as a dead row.
#[test]
fn reindex_follows_an_update_that_an_old_snapshot_does_not_see() {
    in_both_formats(|cluster, format| {
        let mut db = with_marked_page(cluster, format);
        let mut old = db.session();
        old.prefer_sketch_scan();
        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");

        db.run("BEGIN; UPDATE t SET at = '2024-01-02' WHERE v = 100");
        let is_hot = db.value("SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass)") == "1";
        assert_eq!(is_hot, db.major_version() >= 16);
        db.run("COMMIT");
        for step in ["REINDEX INDEX ix", "VACUUM (INDEX_CLEANUP on) t"] {
            db.run(step);
            is_right(&mut old);
            old.holds(&format!("SELECT count = 1 FROM ({LATE}) late"));
            reads_pages(&mut old, format, 1);
            is_right(&mut db);
        }
        old.run("COMMIT");
        no_row_is_lost(&mut db);
    });
}
