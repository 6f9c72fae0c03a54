//! `uddsketch_explain` as a function: its rows, its parameters, its privileges and its errors.

use super::{verdict, with_log};

#[test]
fn there_is_a_row_for_each_table_under_an_aggregation() {
    let mut db = with_log();
    db.run("CREATE VIEW v AS SELECT * FROM t JOIN names USING (service)");
    for (query, expected) in [
        ("SELECT * FROM t", &[][..]),
        ("SELECT uddsketch(n) FROM generate_series(1, 9) n", &[]),
        ("SELECT team, uddsketch(ms) FROM v GROUP BY 1", &["names|ordinary", "t|scan"]),
        (
            "SELECT rollup(s) FROM (SELECT uddsketch(ms) AS s FROM t GROUP BY service) q",
            &["t|scan"],
        ),
        (
            "SELECT (SELECT count(*) FROM names), (SELECT uddsketch(ms) FROM t)",
            &["names|ordinary", "t|scan"],
        ),
        (
            "WITH w AS MATERIALIZED (TABLE v) SELECT uddsketch(ms) FROM w",
            &["names|ordinary", "t|ordinary"],
        ),
        ("INSERT INTO names SELECT service, uddsketch(ms)::text FROM t GROUP BY 1", &["t|scan"]),
    ] {
        let found = db.rows(&format!(
            "SELECT relation::text, plan FROM uddsketch_explain(query => $${query}$$) ORDER BY 1"
        ));
        assert_eq!(found, expected, "{query}");
    }
    // Nothing was run.
    assert_eq!(db.value("SELECT count(*) FROM names"), "4");
}

#[test]
fn a_plan_that_the_setting_turns_down_is_not_reported() {
    let mut db = with_log();
    db.run("SET uddsketch.percentile_error = 0.01; SET work_mem = '64kB'");
    let found = verdict(
        &mut db,
        "t",
        "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY ms) FROM t GROUP BY i",
    );
    assert!(found.plan == "ordinary" && found.reason.contains("stays exact"), "{found:?}");
}

#[test]
fn parameters_are_allowed_wherever_prepare_allows_them() {
    let mut db = with_log();
    db.run(
        "CREATE TABLE p (LIKE t) PARTITION BY RANGE (at); CREATE INDEX px ON p USING uddsketch (ms, at, service);
         CREATE TABLE early PARTITION OF p FOR VALUES FROM (MINVALUE) TO ('2026-01-01');
         ALTER TABLE p ATTACH PARTITION t DEFAULT",
    );
    let query = "SELECT date_trunc($2, at), uddsketch(ms) FROM p WHERE at > $1 AND service = ANY ($3) GROUP BY 1";
    let found = verdict(&mut db, "p", query);
    assert!(found.index == "px" && found.plan != "scan", "{found:?}");
    let found = verdict(
        &mut db,
        "t",
        "SELECT uddsketch(ms) FROM t WHERE ms > $1 + (SELECT 1) AND i IN (SELECT 1) IS NOT NULL",
    );
    assert!(found.reason.contains("has a subquery"), "{found:?}");
}

#[test]
fn it_checks_the_privileges_that_explain_would() {
    let mut db = with_log();
    let role = db.name.clone();
    db.run(&format!("CREATE ROLE {role}; SET ROLE {role}"));
    let call = "SELECT * FROM uddsketch_explain('SELECT uddsketch(ms) FROM t')";
    db.fails(call, "42501", "table t");
    db.run(&format!("RESET ROLE; GRANT SELECT (ms) ON t TO {role}; SET ROLE {role}"));
    assert_eq!(db.rows(call).len(), 1);
    db.fails(&call.replace("(ms)", "(i)"), "42501", "table t");
}

#[test]
fn bad_statements_are_refused() {
    let mut db = with_log();
    for (query, code, words) in [
        ("", "42601", "exactly one statement"),
        ("SELECT 1; SELECT 2", "42601", "exactly one statement"),
        ("SELEC 1", "42601", "syntax error"),
        ("DROP TABLE t", "0A000", "utility statement"),
        ("SELECT uddsketch(ms) FROM missing", "42P01", "missing"),
        ("SELECT count(*) FROM t WHERE i = $2", "42P18", "$1"),
    ] {
        db.fails(&format!("SELECT * FROM uddsketch_explain($${query}$$)"), code, words);
    }
    assert_eq!(db.rows("SELECT * FROM uddsketch_explain(NULL)"), [""; 0]);
    assert_eq!(verdict(&mut db, "t", "SELECT uddsketch(ms) FROM t;").plan, "scan");
}

#[test]
fn explain_analyze_says_why_ranges_were_not_merged() {
    let mut db = with_log();
    db.run("CREATE INDEX ON t USING uddsketch (ms, at, i)");
    let mut says = |query: &str, words: &str| {
        let plan = db.agrees(&format!("SELECT uddsketch(ms) FROM t {query}"));
        assert!(plan.0.contains(&format!("Not Merged Because: {words}")), "{}", plan.0);
    };
    says("WHERE ms > 9", "the query needs single rows");
    says("WHERE i % 2 = 0", "no summary has the query's keys");
    says("GROUP BY date_bin('50 s', at, '2026-01-01')", "a summary is too coarse");
    db.run("DELETE FROM t WHERE i = 7");
    let plan = db.merges("SELECT uddsketch(ms) FROM t");
    assert!(
        plan.0.contains("changed since the last VACUUM") && plan.heap_pages() == 1,
        "{}",
        plan.0
    );
}

#[test]
fn a_query_without_a_sketch_is_seen_after_the_setting_has_added_its_hooks() {
    let mut db = with_log();
    db.run(
        "CREATE INDEX ON t USING uddsketch (ms, service); SET uddsketch.percentile_error = 0.01",
    );
    let query = "SELECT service, max(ms) FROM t GROUP BY 1";
    assert_eq!(verdict(&mut db, "t", query).plan, "summaries");
    db.merges(query);
}
