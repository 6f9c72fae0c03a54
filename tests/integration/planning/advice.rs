//! The advice of `uddsketch_explain` can be run as it is, and makes the plan better.

use uddsketch_harness::{Db, wait_until};

use super::{verdict, with_log};

/// Runs each piece of advice until there is none, and gives the plans on the way.
#[track_caller]
fn follow(db: &mut Db, table: &str, query: &str) -> Vec<String> {
    let mut plans: Vec<String> = Vec::new();
    // A VACUUM may have to be repeated, if another test's transaction was open.
    wait_until("the advice has been followed", || {
        let found = verdict(db, table, query);
        let used = db.agrees(query);
        let is_as_said = match &*found.plan {
            "ordinary" => !used.has_sketch_scan(),
            "scan" => used.has_sketch_scan() && used.heap_pages() > 0,
            "columns" => used.decoded() > 0,
            _ => used.merged() > 0 && found.reason == "NULL" && found.index != "NULL",
        };
        assert!(is_as_said, "{found:?}\n{}", used.0);
        let is_vacuum = found.advice.starts_with("VACUUM");
        assert!(is_vacuum || plans.len() < 9, "the advice leads nowhere: {plans:?}, {found:?}");
        if !(is_vacuum && plans.last() == Some(&found.plan)) {
            plans.push(found.plan);
        }
        found.advice == "NULL" || {
            db.run(&found.advice);
            false
        }
    });
    plans.dedup();
    plans
}

#[test]
fn from_an_exact_percentile_to_summaries() {
    let mut db = with_log();
    db.run("SET uddsketch.enable_index = off");
    let query = "SELECT service, percentile_cont(0.9) WITHIN GROUP (ORDER BY ms) > 0 FROM t WHERE at > '2026-01-01 01:00' GROUP BY 1";
    assert_eq!(follow(&mut db, "t", query), ["ordinary", "scan", "summaries"]);
    db.holds("SELECT indexdef LIKE '%USING uddsketch (ms, at, service)' FROM pg_indexes WHERE tablename = 't'");
}

#[test]
fn an_index_is_widened_for_one_more_column() {
    let mut db = with_log();
    db.run("CREATE INDEX ON t USING uddsketch (ms, at, service)");
    let query = "SELECT uddsketch(ms), sum(bytes) FROM t WHERE ms > 9";
    let advice = verdict(&mut db, "t", query).advice;
    assert_eq!(advice, "CREATE INDEX ON t USING uddsketch (ms, at, service, bytes)");
    assert_eq!(follow(&mut db, "t", query), ["scan", "columns"]);
}

#[test]
fn another_error_or_value_gets_an_index_of_its_own() {
    let mut db = with_log();
    db.run("CREATE INDEX ON t USING uddsketch (ms, at, bytes)");
    for query in ["SELECT uddsketch(ms, 200, 0.01) FROM t", "SELECT uddsketch(bytes) FROM t"] {
        assert_eq!(follow(&mut db, "t", query), ["columns", "summaries"], "{query}");
    }
}

#[test]
fn a_count_is_served_once_an_index_has_its_columns() {
    let query = "SELECT service, count(*) FROM t GROUP BY 1";
    assert_eq!(follow(&mut with_log(), "t", query), ["ordinary", "columns"]);
}

#[test]
fn a_changed_table_is_vacuumed() {
    let mut db = with_log();
    db.run("CREATE INDEX ON t USING uddsketch (ms); UPDATE t SET ms = 1 WHERE i % 20 = 0");
    assert_eq!(follow(&mut db, "t", "SELECT uddsketch(ms) FROM t"), ["scan", "summaries"]);
}

#[test]
fn names_are_quoted_and_a_partitioned_table_counts_as_one() {
    let mut db = with_log();
    db.run(
        r#"CREATE SCHEMA "It's"; CREATE TABLE "It's"."order" ("In ms" float8, "from" timestamptz, k integer) PARTITION BY HASH (k);
           CREATE TABLE p0 PARTITION OF "It's"."order" FOR VALUES WITH (MODULUS 2, REMAINDER 0);
           CREATE TABLE p1 PARTITION OF "It's"."order" FOR VALUES WITH (MODULUS 2, REMAINDER 1);
           INSERT INTO "It's"."order" SELECT ms, at, i FROM t; ANALYZE "It's"."order""#,
    );
    let query = r#"SELECT "from"::date, uddsketch("In ms") FROM "It's"."order" GROUP BY 1"#;
    let table = r#""It''s"."order""#;
    assert_eq!(follow(&mut db, table, query), ["scan", "summaries"]);
    assert!(verdict(&mut db, table, query).index.starts_with(r#""It's"."order_"#));
}
