//! Races that are replayed step by step. A session is held at a step by a lock that the test has.

use uddsketch_harness::{Db, Plan, wait_until};

use super::background::Background;
use super::format::Format;
use super::small_table::{ROWS, TOTAL, in_both_formats, no_row_is_lost, quiet_cluster, with_table};
use super::standby::{catch_up, standby_of};

const INDEX: &str = "ix ON t USING uddsketch (v, at) WITH (pages_per_range = 1)";

/// Each place at which a reader can be held, with a query that gets there.
fn steps_of_a_reader(format: Format) -> Vec<(&'static str, &'static str)> {
    let with_summaries =
        ["before_visibility", "after_visibility", "before_summary"].map(|own| (own, TOTAL));
    let with_columns =
        ["before_visibility", "after_visibility", "before_columns"].map(|own| (own, ROWS));
    with_summaries
        .into_iter()
        .chain(with_columns.into_iter().filter(|_| format == Format::Two))
        .collect()
}

/// A statement that has marked a page cannot count on the mark to stay: its row may be dead at once.
#[test]
fn a_range_is_summarized_between_two_rows_of_one_statement() {
    in_both_formats(|cluster, format| {
        let mut db = with_table(cluster, format);
        db.run(&format!(
        "CREATE SEQUENCE calls;
         CREATE FUNCTION gate(n integer) RETURNS integer LANGUAGE sql AS 'SELECT n FROM pg_advisory_xact_lock_shared(n)';
         -- ON CONFLICT calls it to look for a conflict, and again once the row is in the table.
         CREATE FUNCTION key(v integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS $$BEGIN
             IF v = 100 THEN IF nextval('calls') = 2 THEN PERFORM gate(1); END IF; END IF; RETURN v; END$$;
         CREATE INDEX {INDEX}; CREATE UNIQUE INDEX ON t (key(v));
         SELECT pg_advisory_lock(1), pg_advisory_lock(200)"
    ));
        let loser = Background::start(
            db.session(),
            "INSERT INTO t SELECT gate(v), '2030-01-01' FROM unnest('{100, 200}'::int[]) v ON CONFLICT DO NOTHING RETURNING ctid < '(5,0)'",
        );
        loser.waits_for(&mut db);
        db.run("INSERT INTO t VALUES (100, '2024-01-01', repeat('x', 1400))");
        db.run("SELECT pg_advisory_unlock(1)");
        loser.waits_for(&mut db);
        db.run("VACUUM (INDEX_CLEANUP on) t");
        // Only the winner's page is left, which the loser's snapshot keeps from being all-visible.
        assert_eq!(db.merges(TOTAL).merged(), 5);
        db.run("SELECT pg_advisory_unlock(200)");
        assert_eq!(loser.finish(), ["t"]);
        no_row_is_lost(&mut db);
    });
}

/// Each phase of the build waits for one writer, and meanwhile the next writer starts.
///
/// A summary from the first phase would be wrong here only if validation also left it valid.
#[test]
fn rows_change_in_every_phase_of_a_concurrent_build() {
    in_both_formats(|cluster, format| {
        for change in [
            "INSERT INTO t VALUES (100, '2030-01-01')",
            "DELETE FROM t WHERE v = 3 + #",
            // This one is HOT until writers know of the index.
            "UPDATE t SET v = -v, at = '2030-01-01', filler = NULL WHERE v = 1 + 5 * #",
        ] {
            for phase in 0..4 {
                let mut db = with_table(cluster, format);
                let mut writers = [db.session(), db.session()];
                let change = change.replace('#', &phase.to_string());
                let begin = |writer: &mut Db, step: usize| {
                    writer.run(
                    "BEGIN ISOLATION LEVEL REPEATABLE READ; LOCK t IN ROW EXCLUSIVE MODE; SELECT",
                );
                    if step == phase {
                        writer.run(&change);
                    }
                };
                begin(&mut writers[0], 0);
                let build =
                    Background::start(db.session(), &format!("CREATE INDEX CONCURRENTLY {INDEX}"));
                for step in 1..4 {
                    build.waits_for(&mut writers[0]);
                    begin(&mut writers[1], step);
                    writers[0].run("COMMIT");
                    writers.swap(0, 1);
                }
                writers[0].run("COMMIT");
                build.finish();
                no_row_is_lost(&mut db);
            }
        }
    });
}

#[test]
fn a_range_changes_after_the_summarizer_has_read_it() {
    in_both_formats(|cluster, format| {
        for change in [
            // Within the bounds, so that only the range's state tells the inserter to write.
            "INSERT INTO t VALUES (101, '2030-01-01')",
            "INSERT INTO t VALUES (101, '2024-01-02'), (102, '2999-01-01')",
            "DELETE FROM t WHERE v = 100",
        ] {
            let mut db = with_table(cluster, format);
            db.run(&format!("CREATE INDEX {INDEX}; INSERT INTO t VALUES (100, '2030-01-01')"));
            db.run("VACUUM (INDEX_CLEANUP off) t");
            let summarizer =
                Background::held(&mut db, "after_range", "SELECT uddsketch_summarize('ix')");
            db.run(change);
            db.holds("SELECT count(DISTINCT (ctid::text::point)[0]) <= 1 FROM t WHERE v >= 100");
            summarizer.release(&mut db);
            no_row_is_lost(&mut db);
        }
    });
}

/// A reader that saw the range valid, and later its bit set, would count the dead row.
#[test]
fn a_vacuum_comes_between_the_steps_of_a_reader() {
    in_both_formats(|cluster, format| {
        for (place, query) in steps_of_a_reader(format) {
            for finishes in [false, true] {
                let mut db = with_table(cluster, format);
                db.run(&format!("CREATE INDEX {INDEX}"));
                db.run("DELETE FROM t WHERE v = 12");
                let expected = db.ordinary_rows(query);
                let reader = Background::held(&mut db, place, query);
                if finishes {
                    db.vacuum("t");
                } else {
                    // This sets the bit, and leaves the index's old pages as they were.
                    Background::held(&mut db, "after_range", "VACUUM (INDEX_CLEANUP on) t")
                        .cancel(&mut db);
                }
                assert_eq!(reader.release(&mut db), expected, "held {place}");
                no_row_is_lost(&mut db);
            }
        }
    });
}

#[test]
fn a_reader_does_not_see_rows_that_came_while_it_was_held() {
    in_both_formats(|cluster, format| {
        for (place, query) in steps_of_a_reader(format) {
            let mut db = with_table(cluster, format);
            db.run(&format!("CREATE INDEX {INDEX}"));
            let expected = db.ordinary_rows(query);
            let reader = Background::held(&mut db, place, query);
            db.run("INSERT INTO t SELECT i, '2030-01-01' FROM generate_series(100, 130) i; DELETE FROM t WHERE v = 12");
            db.vacuum("t");
            assert_eq!(reader.release(&mut db), expected, "held {place}");
            no_row_is_lost(&mut db);
        }
    });
}

/// Replay takes no lock that the reader holds, and none of this conflicts with its snapshot.
#[test]
fn the_indexs_pages_are_used_again_under_a_reader() {
    let primary = quiet_cluster();
    let standby = standby_of(&primary, "");
    let mut replica = Db::connect(&standby, "postgres");
    for server in [&primary, &standby] {
        for (format, place, query) in [
            (Format::One, "before_summary", TOTAL),
            (Format::Two, "before_summary", TOTAL),
            (Format::Two, "before_columns", ROWS),
        ] {
            let mut db = with_table(&primary, format);
            // The first range gives up its page of the index: in format 2 when it becomes empty,
            // and in format 1 when it becomes stale.
            db.run(&format!("CREATE INDEX {INDEX}; DELETE FROM t WHERE v <= 5"));
            db.vacuum("t");
            let mut writer = db.session();
            writer.run("BEGIN; INSERT INTO t VALUES (100, '2030-01-01', repeat('x', 1400))");
            catch_up(&mut replica, &mut db);
            let expected = db.ordinary_rows(query);
            let mut holder = Db::connect(server, &db.name);
            let reader = Background::held(&mut holder, place, query);
            let explainer =
                Background::held(&mut holder, place, &format!("EXPLAIN ANALYZE {query}"));

            // Each other range is stored again, where the one before it was.
            let size = db.value("SELECT pg_relation_size('ix')");
            db.run("BEGIN; UPDATE t SET v = -v, filler = NULL; ROLLBACK");
            db.run("VACUUM (INDEX_CLEANUP on) t");
            assert_eq!(db.value("SELECT pg_relation_size('ix')"), size);
            catch_up(&mut replica, &mut db);
            assert_eq!(reader.release(&mut holder), expected);
            let plan = Plan(explainer.finish().join("\n"));
            assert!(plan.scanned() >= 4, "no page was used again:\n{}", plan.0);
        }
    }
}

/// Even with feedback, a concurrent build does not wait for it, and leaves out rows that it sees.
#[test]
fn an_index_is_built_after_a_standbys_snapshot() {
    in_both_formats(|primary, format| {
        let mut db = with_table(primary, format);
        // Feedback keeps the reader from being cancelled when the catalog is pruned.
        let standby = standby_of(primary, "hot_standby_feedback = on");
        wait_until("feedback has come", || {
            db.value("SELECT count(backend_xmin) FROM pg_stat_replication") == "1"
        });
        let mut reader = Db::connect(&standby, &db.name);
        reader.prefer_sketch_scan();
        reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");

        db.run("DELETE FROM t WHERE v > 20");
        db.run(&format!("CREATE INDEX CONCURRENTLY {INDEX}"));
        catch_up(&mut Db::connect(&standby, "postgres"), &mut db);
        assert_eq!(reader.merges(TOTAL).merged(), 4);
        format.reads_rows(&mut reader, ROWS);
        let late = "SELECT uddsketch(v), count(*) FROM t WHERE at > '2024-01-23'";
        assert_eq!(reader.scans(late).skipped(), 4);
        assert_eq!(reader.value("SELECT count(*) FROM t"), "25");
    });
}
