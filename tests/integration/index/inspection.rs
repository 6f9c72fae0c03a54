//! `uddsketch_summarize`, `uddsketch_index_info` and `uddsketch_index_check`.

use uddsketch_harness::{Db, wait_until};

use super::with_index;

const FUNCTIONS: [&str; 3] =
    ["uddsketch_summarize", "uddsketch_index_info", "uddsketch_index_check"];
const STALE: &str = "SELECT ranges - current FROM uddsketch_index_info('ix')";
const ADVICE: &str = "SELECT advice FROM uddsketch_index_info('ix')";

/// Runs the statements in the advice until there is none. Another test's transaction may delay that.
fn follow_advice(db: &mut Db) {
    wait_until("the advice has been followed", || {
        let advice = db.value(ADVICE);
        for (_, statements) in advice.lines().filter_map(|line| line.split_once("Run: ")) {
            statements.split_inclusive(';').for_each(|statement| db.run(statement));
        }
        advice == "NULL"
    });
}

#[test]
fn info_counts_the_ranges_that_a_query_merges() {
    let mut db = with_index();
    db.holds(
        "SELECT ranges = relpages, current = ranges, bytes = pg_relation_size('ix'), advice IS NULL
         FROM uddsketch_index_info('ix'), pg_class WHERE oid = 't'::regclass",
    );
    db.run("DELETE FROM t WHERE i IN (1, 2000, 4000)");
    assert_eq!(db.value(STALE), "3");
    assert_eq!(db.merges("SELECT uddsketch(ms) FROM t").heap_pages(), 3);
}

#[test]
fn summarize_does_the_ranges_that_a_vacuum_left() {
    let mut db = with_index();
    db.run(
        "DROP TABLE t; CREATE TEMPORARY TABLE t (v integer); CREATE INDEX ix ON t USING uddsketch (v) WITH (pages_per_range = 2);
         INSERT INTO t SELECT generate_series(1, 2000)",
    );
    // No page is all-visible yet.
    assert_eq!(db.value("SELECT uddsketch_summarize('ix')"), "0");
    db.run("VACUUM (INDEX_CLEANUP off) t");
    assert_eq!(db.value(STALE), "5");
    assert_eq!(db.rows("SELECT uddsketch_summarize('ix') FROM generate_series(1, 2)"), ["5", "0"]);
    assert_eq!(db.value(STALE), "0");
    assert_eq!(db.merges("SELECT uddsketch(v) FROM t").merged(), 5);
}

#[test]
fn advice_names_the_cause_and_mends_it() {
    let mut db = with_index();
    for (setup, words) in [
        ("VACUUM FULL t", "VACUUM"),
        ("ALTER TABLE t ALTER i TYPE bigint", "VACUUM"),
        ("INSERT INTO t TABLE t LIMIT 9; VACUUM (INDEX_CLEANUP off) t", "Run: "),
        (
            "DROP INDEX ix; ALTER TABLE t ALTER ms TYPE numeric USING 1e400;
             CREATE INDEX ix ON t USING uddsketch (ms) WITH (store_rows = off)",
            "too many digits",
        ),
    ] {
        setup.split(';').for_each(|sql| db.run(sql));
        assert!(db.value(ADVICE).contains(words), "after {setup}: {}", db.value(ADVICE));
        follow_advice(&mut db);
    }
}

/// What `CREATE INDEX` says of an index with these columns.
fn notices(db: &Db, columns: &str) -> String {
    let create = format!("BEGIN; CREATE INDEX told ON t USING uddsketch ({columns}); ROLLBACK");
    let output = db.program("psql").args(["-Xq", "-d", &db.address, "-c", &create]).output();
    String::from_utf8(output.unwrap().stderr).unwrap()
}

#[test]
fn a_notice_names_a_column_that_is_stored_badly() {
    let mut db = with_index();
    db.run(
        "ALTER TABLE t ADD doc text, ADD huge numeric DEFAULT 1;
         UPDATE t SET doc = repeat('compressed', 999), huge = 1e400 WHERE i = 7",
    );
    follow_advice(&mut db);
    assert_eq!(notices(&db, "ms, at, i, service"), "");
    for (columns, words) in [
        (
            "ms, at, doc",
            r#"cannot store column "doc" in 1 of 1 ranges, because some of its values are toasted"#,
        ),
        ("at, ms", r#"no sketches, because its first column, "at", is not a number"#),
        ("huge, at", r#"has no sketches of column "huge" in 1 of 1 ranges"#),
    ] {
        let notices = notices(&db, columns);
        assert!(notices.contains(words) && notices.matches("NOTICE").count() == 1, "{notices}");
    }
}

#[test]
fn check_passes_a_key_that_an_update_compressed_without_changing_it() {
    let mut db = with_index();
    db.run(
        "CREATE TABLE l (v float8, url text, note text) WITH (fillfactor = 50);
         INSERT INTO l SELECT i, '/api/' || repeat('items/', 30), '' FROM generate_series(1, 1000) i;
         CREATE INDEX lx ON l USING uddsketch (v, url)",
    );
    db.vacuum("l");
    db.run("UPDATE l SET note = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 59) i) WHERE v = 1");
    db.vacuum("l");
    db.holds(
        "SELECT pg_column_size(url) < 100, uddsketch_index_check('lx') = 1 FROM l WHERE v = 1",
    );
}

#[test]
fn a_monitoring_role_may_ask_for_info_and_no_more() {
    let mut db = with_index();
    let role = db.name.clone();
    db.run("ALTER TABLE t ENABLE ROW LEVEL SECURITY");
    db.run(&format!("CREATE ROLE {role} IN ROLE pg_monitor; SET ROLE {role}"));
    assert_eq!(db.value(STALE), "0");
    for function in ["uddsketch_summarize", "uddsketch_index_check"] {
        db.fails(&format!("SELECT {function}('ix')"), "42501", "");
    }
}

#[test]
fn advice_names_an_old_transaction_and_its_commands_run() {
    let mut db = with_index();
    db.run(r#"CREATE SCHEMA "it's"; ALTER TABLE t SET SCHEMA "it's"; SET search_path = "it's", public"#);
    let mut other = db.session();
    other.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");
    db.run("INSERT INTO t TABLE t");
    assert!(db.value(ADVICE).contains("old transaction"));
    other.run(r#"COMMIT; SET search_path = "it's", public"#);
    follow_advice(&mut other);
}

#[test]
fn they_go_over_the_partitions_of_an_index() {
    let mut db = with_index();
    db.run(
        "CREATE TABLE p (LIKE t) PARTITION BY LIST (k); CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
         CREATE TABLE p2 PARTITION OF p DEFAULT; INSERT INTO p TABLE t; CREATE INDEX px ON p USING uddsketch (ms)",
    );
    db.vacuum("p");
    db.holds("SELECT ranges = 2, current = 2, uddsketch_index_check('px') = 2 FROM uddsketch_index_info('px')");
}

#[test]
fn check_finds_a_summary_that_differs_from_the_table() {
    let mut db = with_index();
    db.run("SELECT uddsketch_index_check('ix')");
    // While an index is not ready, neither writers nor VACUUM tell it anything.
    let ready = |ready: bool| {
        format!("UPDATE pg_index SET indisready = {ready} WHERE indexrelid = 'ix'::regclass")
    };
    for change in [
        "DELETE FROM t WHERE i = 2000",
        "UPDATE t SET ms = ms + 1e-9 WHERE i = 2001",
        "UPDATE t SET k = 9 WHERE i = 2002",
    ] {
        db.run(&ready(false));
        let mut writer = db.session();
        writer.run(change);
        writer.vacuum("t");
        db.run(&ready(true));
        db.fails("SELECT uddsketch_index_check('ix')", "XX002", "REINDEX");
        db.run("REINDEX INDEX ix; SELECT uddsketch_index_check('ix')");
    }
}

#[test]
fn only_the_owner_may_call_them() {
    let mut db = with_index();
    let role = db.name.clone();
    db.run(&format!("CREATE ROLE {role}; SET ROLE {role}"));
    for function in FUNCTIONS {
        db.fails(&format!("SELECT {function}('ix')"), "42501", "");
    }
    db.run(&format!("RESET ROLE; GRANT SELECT, INSERT ON t TO {role}; SET ROLE {role}"));
    db.fails("SELECT uddsketch_summarize('ix')", "42501", "");
    db.run(&format!("RESET ROLE; ALTER TABLE t ENABLE ROW LEVEL SECURITY; SET ROLE {role}"));
    db.fails("SELECT uddsketch_index_check('ix')", "42501", "");
    db.run(&format!("RESET ROLE; ALTER TABLE t OWNER TO {role}; SET ROLE {role}"));
    for function in FUNCTIONS {
        db.run(&format!("SELECT {function}(index => 'ix')"));
    }
}

#[test]
fn they_refuse_what_is_not_a_percentile_index() {
    let mut db = with_index();
    let mut other = db.session();
    other.run(
        "CREATE TEMPORARY TABLE mine AS TABLE t; CREATE INDEX hidden ON mine USING uddsketch (ms)",
    );
    let hidden = other.value("SELECT 'hidden'::regclass::oid");
    db.run("CREATE INDEX tree ON t (i); CREATE VIEW v AS TABLE t");
    for function in FUNCTIONS {
        for relation in ["t", "tree", "v"] {
            db.fails(&format!("SELECT {function}('{relation}')"), "42809", relation);
        }
        db.fails(&format!("SELECT {function}(1)"), "42809", "");
        db.fails(&format!("SELECT {function}({hidden})"), "0A000", "one session");
        db.run(&format!("SELECT {function}(NULL)"));
    }
}
