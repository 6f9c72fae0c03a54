//! Which queries an index answers, and from how many ranges.

use uddsketch_harness::Db;

use super::with_index;
use crate::scan::columns::CHANGES;

#[test]
fn summaries_answer_without_the_table() {
    let mut db = with_index();
    let pages = db.number("SELECT relpages FROM pg_class WHERE oid = 't'::regclass") as u64;
    for query in [
        "SELECT uddsketch(ms) FROM t",
        "SELECT uddsketch(ms, 4), uddsketch(ms, 1048576), count(*), count(ms), min(ms), max(ms), sum(ms), avg(ms) FROM t",
        "SELECT service, uddsketch(ms) FROM t GROUP BY 1",
        "SELECT k, uddsketch(ms) FROM t WHERE service IN ('s0', 's2') AND k >= 2 GROUP BY 1",
        "SELECT uddsketch(ms) FROM t WHERE service IS NOT NULL AND at < now() + interval '99 years'",
        "SELECT date_trunc('month', at), uddsketch(ms) FROM t GROUP BY 1",
        "SELECT k, count(*), count(1), min(at), max(at) FROM t GROUP BY 1",
        "SELECT uddsketch(ms) FILTER (WHERE k > 2), sum(CASE WHEN service = 's1' THEN 1.5 ELSE k END) FROM t",
        "SELECT uddsketch(ms) FROM t WHERE ms IS NOT NULL AND ms > 0",
    ] {
        let plan = db.merges(query);
        assert!(
            plan.0.contains(" ix") && (plan.merged(), plan.heap_pages()) == (pages, 0),
            "{}",
            plan.0
        );
    }
}

#[test]
fn only_the_ends_of_a_time_range_are_decoded() {
    let mut db = with_index();
    let pages = db.number("SELECT relpages FROM pg_class WHERE oid = 't'::regclass") as u64;
    for (from, to) in [
        ("'2024-11-02 04:17Z'", "'2024-11-03 19:03Z'"),
        ("'2024-11-02'::date", "'2024-11-04'::timestamp"),
        ("now() - (now() - '2024-11-02 04:17Z')", "(SELECT '2024-11-03 19:03Z'::timestamptz)"),
    ] {
        let plan = db.merges(&format!(
            "SELECT k, uddsketch(ms) FROM t WHERE at >= {from} AND at < {to} GROUP BY 1"
        ));
        assert!(plan.skipped() > 10 && plan.decoded() <= 2 && plan.heap_pages() == 0, "{}", plan.0);
        assert_eq!(plan.merged() + plan.skipped() + plan.decoded(), pages, "{}", plan.0);
    }
}

/// Every row's time in turn is the operand, and so is every summary's first and last.
#[test]
fn a_condition_at_the_very_edge_of_a_summary() {
    let mut db = with_index();
    for operator in ["<", "<=", "=", ">=", ">", "<>"] {
        db.scans(&format!(
            "SELECT edge, (SELECT md5(uddsketch(ms)::bytea) FROM t WHERE at {operator} edge)
             FROM t e, LATERAL (VALUES (e.at), (e.at - interval '1 min'), (e.at - interval '1 microsecond')) v (edge)
             WHERE e.ctid IN ('(0,1)', '(1,1)', '(8,1)', '(9,1)', '(41,1)') OR e.i = 5000"
        ));
    }
}

#[test]
fn what_summaries_do_not_hold_is_read() {
    let mut db = with_index();
    for query in [
        "SELECT uddsketch(i) FROM t",
        "SELECT uddsketch(ms), uddsketch(k) FROM t",
        "SELECT uddsketch(ms, 1024, 0.01) FROM t",
        "SELECT uddsketch(ms), max(i) FROM t",
        "SELECT uddsketch(ms) FROM t WHERE ms > 9",
        "SELECT uddsketch(ms) FROM t WHERE i > 9",
        "SELECT ms, uddsketch(ms) FROM t GROUP BY 1",
        "SELECT i % 2, uddsketch(ms) FROM t GROUP BY 1",
    ] {
        assert_eq!(db.scans(query).merged(), 0, "{query}");
    }
    for query in [
        "SELECT uddsketch(ms) FROM t WHERE extract(minute FROM at) < 7",
        "SELECT extract(minute FROM at), uddsketch(ms) FROM t GROUP BY 1",
        "SELECT uddsketch(ms), count(k), count(at), count(i), sum(k), min(k) FROM t",
        "SELECT uddsketch(ms::real), uddsketch(ms::numeric) FROM t",
        "SELECT uddsketch(ms) FROM t WHERE k = 1 OR at < '2024-11-02'",
        "SELECT uddsketch(ms) FROM t WHERE at < '2024-11-02' OR at > '2024-11-02 00:05'",
        "SELECT uddsketch(ms) FROM t WHERE at NOT IN ('2024-11-02 00:07', '2024-11-03 00:07')",
        "SELECT uddsketch(ms) FROM t WHERE at IN ('2024-11-01 00:01', '2024-11-04 11:20')",
        "SELECT uddsketch(ms) FROM t WHERE at > '2024-11-01'::timestamptz + k * interval '9 hours'",
        "SELECT uddsketch(ms) FROM t WHERE at::date = '2024-11-02' AND upper(service) = 'S1'",
        "SELECT uddsketch(ms), count(*) FROM t WHERE now() < '2001-01-01'",
        "SELECT uddsketch(ms) FROM t WHERE ctid < '(9,3)'",
        "SELECT uddsketch(ms) FROM t WHERE length(t::text) % 2 = 0",
        "SELECT k % 2, service || k, uddsketch(ms) FROM t GROUP BY 1, 2",
        "SELECT at, uddsketch(ms) FROM t GROUP BY 1",
        "SELECT date_trunc('day', at), date_bin('7 hours', at, '2000-01-01'), uddsketch(ms) FROM t GROUP BY 1, 2",
        // No row that is selected divides by zero, but rows in the same summaries do.
        "SELECT uddsketch(ms) FROM t WHERE at = '2024-11-02 00:01Z' AND 10 / k > 1",
        "SELECT 10 / k, uddsketch(ms) FROM t WHERE at = '2024-11-02 00:01Z' GROUP BY 1",
        "SELECT 10 / k, uddsketch(ms) FROM t WHERE k > 0 GROUP BY 1",
    ] {
        db.agrees(query);
    }
}

#[test]
fn nothing_is_evaluated_that_no_row_leads_to() {
    let mut db = with_index();
    db.run(
        "CREATE TEMPORARY TABLE gaps AS SELECT i AS v, '2024-01-01'::date + i % 900 * 2 AS day FROM generate_series(1, 5000) i;
         CREATE INDEX ON gaps USING uddsketch (v, day); DELETE FROM t WHERE extract(minute FROM at) = 7",
    );
    db.vacuum("gaps");
    db.vacuum("t");
    for query in [
        "SELECT uddsketch(v) FROM gaps WHERE 1 / ((day - '2024-01-01') % 2 - 1) < 0",
        "SELECT uddsketch(v) FROM gaps GROUP BY 1 / ((day - '2024-01-01') % 2 - 1)",
        "SELECT uddsketch(ms) FROM t WHERE 1 / (extract(minute FROM at) - 7) < 9",
    ] {
        db.scans(query);
    }
}

#[test]
fn the_index_can_be_turned_off() {
    let mut db = with_index();
    db.run("SET uddsketch.enable_index = off");
    assert!(!db.scans("SELECT uddsketch(ms) FROM t").has_index());
}

#[test]
fn the_right_one_of_several_indexes_is_used() {
    let mut db = with_index();
    db.run(
        "CREATE INDEX coarse ON t USING uddsketch (ms) WITH (error = 0.01, pages_per_range = 4);
         CREATE INDEX whole ON t USING uddsketch (i, k) WITH (pages_per_range = 4096)",
    );
    db.vacuum("t");
    for (query, index) in [
        ("SELECT uddsketch(ms, 64, 0.01) FROM t", " coarse"),
        ("SELECT uddsketch(i), sum(i), avg(i) FROM t GROUP BY k", " whole"),
        ("SELECT uddsketch(ms) FROM t GROUP BY k", " ix"),
    ] {
        assert!(db.merges(query).0.contains(index), "{query}");
    }
}

/// The summaries keep the options that they were built with, until the next REINDEX.
#[test]
fn options_that_change_after_the_build() {
    let mut db = with_index();
    let queries = ["uddsketch(ms)", "uddsketch(ms, 1024, 0.01)"]
        .map(|sketch| format!("SELECT {sketch} FROM t WHERE at > '2024-11-02'"));
    db.run("ALTER INDEX ix SET (error = 0.01, pages_per_range = 3); INSERT INTO t SELECT * FROM t WHERE i > 4000");
    for _ in 0..2 {
        queries.iter().for_each(|query| drop(db.scans(query)));
        db.vacuum("t");
    }
    db.run(&format!("PREPARE q AS {}; EXECUTE q; REINDEX INDEX ix", queries[0]));
    db.compare("EXECUTE q", &queries[0]).unwrap();
    db.merges(&queries[1]);
}

#[test]
fn time_buckets_where_the_clocks_change() {
    let mut db = Db::default();
    db.prefer_sketch_scan();
    for (zone, change) in CHANGES {
        // A page holds an hour and a half, so a summary's ends may agree where its middle does not.
        db.run(&format!(
            "SET timezone = '{zone}'; DROP TABLE IF EXISTS t;
             CREATE TEMPORARY TABLE t AS SELECT i AS v, '{change}'::timestamptz + i * interval '29 s' AS at FROM generate_series(-3100, 3000) i;
             CREATE INDEX ON t USING uddsketch (v, at) WITH (pages_per_range = 1);
             CREATE TEMPORARY TABLE IF NOT EXISTS clock AS SELECT v, at::timestamp AS at FROM t LIMIT 0; TRUNCATE clock;
             INSERT INTO clock SELECT v, '{change}'::timestamptz::timestamp + v * interval '29 s' FROM t;
             CREATE INDEX IF NOT EXISTS clock_ix ON clock USING uddsketch (v, at) WITH (pages_per_range = 1)"
        ));
        db.run("VACUUM t, clock");
        for key in
            ["date_trunc('day', at)", "at::date", &format!("date_trunc('day', at, '{zone}')")]
        {
            db.merges(&format!("SELECT {key}, uddsketch(v) FROM t GROUP BY 1"));
        }
        db.scans("SELECT date_trunc('hour', at), uddsketch(v) FROM t GROUP BY 1");
        // A clock time in a gap is later than some that follow it.
        for minutes in [-70, -20, 0, 20, 70] {
            let instant = format!("('{change}'::timestamptz + interval '{minutes} min')");
            db.scans(&format!(
                "SELECT (SELECT uddsketch(v) FROM clock WHERE at < {instant}), (SELECT uddsketch(v) FROM clock WHERE at >= {instant}),
                        (SELECT uddsketch(v) FROM t WHERE at < {instant}::timestamp)"
            ));
        }
    }
}

#[test]
fn the_setting_is_served_by_an_index_that_is_fine_enough() {
    let mut db = with_index();
    db.run("UPDATE t SET ms = exp(ms / 7)");
    db.vacuum("t");
    let error = db.number("SELECT uddsketch_error(uddsketch_empty())");
    for call in ["cont(0.9)", "disc(0.31)"] {
        for order in ["", "DESC"] {
            let query = format!(
                "SELECT percentile_{call} WITHIN GROUP (ORDER BY ms {order}) FROM t
                 WHERE at > '2024-11-01 07:07' GROUP BY k ORDER BY k"
            );
            db.run("RESET uddsketch.percentile_error");
            let exact = db.rows(&query);
            for (setting, served) in [(0.05, true), (2.0 * error, true), (error / 2.0, false)] {
                db.run(&format!("SET uddsketch.percentile_error = {setting}"));
                assert_eq!(db.analyze(&query).merged() > 0, served, "at {setting}: {query}");
                let estimates = db.rows(&query);
                assert_eq!(estimates.len(), exact.len());
                for (exact, estimate) in exact.iter().zip(estimates) {
                    let ratio = estimate.parse::<f64>().unwrap() / exact.parse::<f64>().unwrap();
                    assert!(
                        (ratio - 1.0).abs() <= error.min(setting),
                        "{estimate} for {exact} at {setting}: {query}"
                    );
                }
            }
        }
    }
    // The setting does not loosen a sketch that the query asks for itself.
    db.run("SET uddsketch.percentile_error = 0.05");
    db.scans("SELECT uddsketch(ms, 2048, 1e-9), uddsketch(ms, 1048576, 0.05) FROM t");
}

/// The index's error is relative to a value, which says little of values that are all alike.
#[test]
fn under_the_setting_a_narrow_group_takes_no_cells() {
    let mut db = with_index();
    db.run("UPDATE t SET ms = ms + 1e6");
    db.vacuum("t");
    let query = "SELECT percentile_cont(0.9) WITHIN GROUP (ORDER BY ms) FROM t";
    let (exact, range) = (db.number(query), db.number("SELECT max(ms) - min(ms) FROM t"));
    db.run("SET uddsketch.percentile_error = 0.01");
    let plan = db.analyze(query);
    assert!(plan.merged() == 0 && plan.decoded() > 0, "{}", plan.0);
    assert!((db.number(query) - exact).abs() <= 0.01 * range);
}

#[test]
fn one_query_takes_summaries_columns_and_only_the_changed_pages() {
    let mut db = with_index();
    db.run("ALTER INDEX ix SET (pages_per_range = 4); REINDEX INDEX ix; DELETE FROM t WHERE i IN (2000, 3000)");
    let plan = db.merges(
        "SELECT k, uddsketch(ms), count(*) FROM t WHERE at > '2024-11-01 07:07Z' GROUP BY 1",
    );
    assert_eq!((plan.decoded(), plan.heap_pages()), (3, 2), "{}", plan.0);
}

#[test]
fn an_aggregation_without_a_sketch_needs_an_index_with_all_its_columns() {
    let mut db = with_index();
    for query in [
        "SELECT count(*) FROM t WHERE ms > 9",
        "SELECT service, k FROM t GROUP BY 1, 2",
        "SELECT date_trunc('hour', at), max(service), var_pop(k), avg(ms * 2) FROM t GROUP BY 1",
    ] {
        assert_eq!(db.scans(query).heap_pages(), 0, "{query}");
    }
    assert!(!db.agrees("SELECT sum(i) FROM t").has_sketch_scan());
}

#[test]
fn without_stored_rows_the_table_gives_what_summaries_do_not() {
    let mut db = with_index();
    db.run("ALTER INDEX ix SET (store_rows = off); REINDEX INDEX ix");
    let plan =
        db.merges("SELECT k, uddsketch(ms) FROM t WHERE at > '2024-11-01 07:07Z' GROUP BY 1");
    assert_eq!((plan.decoded(), plan.heap_pages()), (0, 1), "{}", plan.0);
    assert_eq!(db.scans("SELECT uddsketch(ms * 2) FROM t").decoded(), 0);
}

#[test]
fn partitions_with_and_without_an_index() {
    let mut db = with_index();
    db.run(
        "CREATE TABLE p (service text, ms float8, at timestamptz, k integer, i integer) PARTITION BY RANGE (i);
         ALTER TABLE p ATTACH PARTITION t FOR VALUES FROM (0) TO (9000);
         CREATE TABLE rest PARTITION OF p DEFAULT; INSERT INTO p SELECT service, ms, at, k, -i FROM t; ANALYZE p",
    );
    for parallel in [false, true] {
        db.parallel(parallel);
        db.merges("SELECT k, uddsketch(ms), count(*) FROM p WHERE at > '2024-11-02' GROUP BY 1");
    }
}
