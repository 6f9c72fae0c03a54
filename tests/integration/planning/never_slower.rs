//! The scan and the index do not displace a plan that does less work. Work is counted in pages.

use uddsketch_harness::Db;

use super::with_log;

const BTREES: &str = "CREATE INDEX ON t (at); CREATE INDEX ON t (tenant)";
const OURS: &str = "CREATE INDEX ours ON t USING uddsketch (ms, at, tenant, service)";

/// The sum of some of the counts that EXPLAIN gives for a whole plan.
fn buffers(db: &mut Db, query: &str, counts: &[&str]) -> u64 {
    // The first run also reads catalogs.
    db.run(query);
    let plan = db.value(&format!("EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}"));
    let plan: serde_json::Value = serde_json::from_str(&plan).unwrap();
    counts.iter().map(|count| plan[0]["Plan"][count].as_u64().unwrap()).sum()
}

fn pages(db: &mut Db, query: &str) -> u64 {
    buffers(db, query, &["Shared Hit Blocks", "Shared Read Blocks"])
}

#[track_caller]
fn is_no_worse(db: &mut Db, query: &str) {
    let plan = db.agrees(query);
    let own = pages(db, query);
    db.run("SET uddsketch.enable_scan = off");
    let ordinary = pages(db, query);
    db.run("RESET uddsketch.enable_scan");
    assert!(own <= 2 * ordinary + 20, "{own} pages against {ordinary}: {query}\n{}", plan.0);
}

/// Each finds few rows, and in most the planner cannot know that.
const NARROW: [&str; 9] = [
    "SELECT uddsketch(ms) FROM t WHERE at > (SELECT max(at) FROM t) - interval '5 min'",
    "SELECT (SELECT uddsketch(ms) FROM t WHERE at > w) FROM generate_series(timestamptz '2026-01-07 22:00Z', '2026-01-07 22:30Z', '1 min') w",
    "SELECT (SELECT uddsketch(ms) FROM t WHERE at >= w AND at < w + '1 min') FROM generate_series(timestamptz '2026-01-03Z', '2026-01-03 02:00Z', '1 min') w",
    "SELECT date_trunc('minute', at), uddsketch(ms) FROM t WHERE tenant = 99 GROUP BY 1",
    "SELECT uddsketch(ms) FROM t WHERE tenant = (SELECT 99)",
    "SELECT uddsketch(ms) FROM t WHERE tenant = ANY ((SELECT '{99, 100}'::int[])::int[])",
    "SELECT uddsketch(ms) FROM t WHERE tenant = (SELECT 99) OR at = (SELECT timestamptz '2026-01-02Z')",
    "SELECT uddsketch(ms) FROM t WHERE at >= '2026-01-05 00:00Z' AND at < '2026-01-05 02:00Z'",
    "SELECT team, uddsketch(ms) FROM t JOIN names USING (service) WHERE at > (SELECT timestamptz '2026-01-07 22:00Z') GROUP BY 1",
];

#[test]
fn a_btree_that_finds_few_rows_is_not_bet_against() {
    let mut db = with_log();
    for change in [
        BTREES,
        OURS,
        "UPDATE t SET bytes = 0 WHERE i % 500 = 1; ANALYZE t",
        "SET default_transaction_isolation = serializable",
    ] {
        db.run(change);
        NARROW.iter().for_each(|query| is_no_worse(&mut db, query));
    }
}

#[test]
fn nor_is_a_brin_index_or_a_covering_btree() {
    let mut db = with_log();
    for index in ["USING brin (at) WITH (pages_per_range = 4)", "(at) INCLUDE (ms)"] {
        db.run(&format!("BEGIN; CREATE INDEX ON t {index}; {OURS}"));
        for condition in [
            "at > (SELECT timestamptz '2026-01-07 22:00Z') AND at < (SELECT now())",
            "at > '2026-01-07 22:00Z'",
        ] {
            is_no_worse(&mut db, &format!("SELECT uddsketch(ms) FROM t WHERE {condition}"));
        }
        db.run("ROLLBACK");
    }
}

#[test]
fn one_generic_plan_takes_the_btree_or_the_summaries_as_its_bounds_say() {
    let mut db = with_log();
    db.run(&format!(
        "{BTREES}; {OURS}; SET plan_cache_mode = force_generic_plan;
         PREPARE q AS SELECT uddsketch(ms) FROM t WHERE at >= $1 AND at < $2"
    ));
    let narrow = db.analyze("EXECUTE q ('2026-01-03Z', '2026-01-03 00:10Z')");
    assert!(
        narrow.has_sketch_scan()
            && narrow.heap_pages() <= 2
            && narrow.merged() + narrow.decoded() == 0,
        "{}",
        narrow.0
    );
    let wide = db.analyze("EXECUTE q ('2026-01-01Z', '2026-02-01Z')");
    assert!(wide.merged() > 0 && wide.heap_pages() == 0, "{}", wide.0);
}

#[test]
fn an_integer_time_takes_the_btree_or_the_columns_as_its_bounds_say() {
    let mut db = with_log();
    db.run("CREATE INDEX ON t (i); CREATE INDEX ON t USING uddsketch (ms, i) WITH (pages_per_range = 8)");
    is_no_worse(&mut db, "SELECT uddsketch(ms) FROM t WHERE i BETWEEN 20000 AND 20100");
    let wide = db.scans("SELECT uddsketch(ms) FROM t WHERE i BETWEEN 20000 AND 29000");
    assert!(wide.decoded() > 0 && wide.skipped() > 0 && wide.heap_pages() == 0, "{}", wide.0);
}

#[test]
fn a_second_index_does_not_slow_a_query_down() {
    let mut db = with_log();
    let query = "SELECT date_trunc('day', at), uddsketch(ms) FROM t GROUP BY 1";
    db.run("CREATE INDEX ON t USING uddsketch (ms, at)");
    let before = pages(&mut db, query);
    for other in ["(ms, at, bytes)", "(bytes, at, ms)", "(ms, at) WITH (pages_per_range = 1)"] {
        db.run(&format!("CREATE INDEX ON t USING uddsketch {other}"));
        assert!(pages(&mut db, query) <= 2 * before, "after {other}");
    }
}

#[test]
fn many_groups_spill_no_more_than_the_ordinary_plan() {
    let mut db = with_log();
    db.run("SET work_mem = '256kB'");
    let query =
        "SELECT date_trunc('day', at), bytes, uddsketch(ms) FROM t GROUP BY 1, 2 ORDER BY 1, 2";
    let mut spilled_after = |change: &str| {
        db.run(change);
        buffers(&mut db, query, &["Temp Written Blocks"])
    };
    let ordinary = spilled_after("SET uddsketch.enable_scan = off");
    assert!(ordinary > 0);
    assert!(spilled_after("RESET uddsketch.enable_scan") <= ordinary);
    assert!(spilled_after("CREATE INDEX ON t USING uddsketch (ms, at, bytes)") <= ordinary);
}

#[test]
fn a_table_whose_oldest_pages_were_refilled_still_gets_its_index() {
    let mut db = with_log();
    db.run("CREATE INDEX ON t USING uddsketch (ms, at) WITH (pages_per_range = 8); DELETE FROM t WHERE i < 13000");
    db.vacuum("t");
    db.run("INSERT INTO t SELECT i, at + interval '7 days', service, tenant, ms FROM t WHERE i < 26000; ANALYZE t");
    db.vacuum("t");
    db.holds(
        "SELECT abs(correlation) < 0.3 FROM pg_stats WHERE tablename = 't' AND attname = 'at'",
    );
    let plan = db.merges("SELECT uddsketch(ms) FROM t WHERE at > '2026-01-09'");
    assert!(plan.skipped() > 0 && plan.heap_pages() == 0, "{}", plan.0);
}

#[test]
fn small_partitions_among_many_do_not_open_their_indexes() {
    let mut db = with_log();
    db.run("CREATE TABLE p (LIKE t) PARTITION BY HASH (i); CREATE INDEX ON p USING uddsketch (ms)");
    for part in 0..40 {
        db.run(&format!(
            "CREATE TABLE p{part} PARTITION OF p FOR VALUES WITH (MODULUS 40, REMAINDER {part})"
        ));
    }
    db.run("INSERT INTO p TABLE t; ANALYZE p");
    assert!(!db.scans("SELECT uddsketch(ms) FROM p").has_index());
}

#[test]
fn a_join_to_long_values_does_not_read_the_table_again_and_again() {
    let mut db = with_log();
    db.run(
        "CREATE TABLE documents AS
         SELECT i AS tenant, (SELECT string_agg(md5(j::text || i), '') FROM generate_series(1, 1000) j) AS body
         FROM generate_series(0, 27) i;
         ANALYZE documents; SET work_mem = '128kB'",
    );
    let query = "SELECT left(body, 1), uddsketch(ms) FROM t JOIN documents USING (tenant) WHERE i % 100 = 0 GROUP BY 1";
    is_no_worse(&mut db, query);
}
