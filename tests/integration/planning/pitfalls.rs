//! Rare queries and watchful tools, for which the scan and the index must do as PostgreSQL does.

use uddsketch_harness::{Db, skip};

use super::with_log;

fn with_index() -> Db {
    let mut db = with_log();
    db.run("CREATE INDEX ours ON t USING uddsketch (ms, at, service) WITH (pages_per_range = 16)");
    db
}

#[test]
fn a_query_counts_as_one_use_of_the_index_and_as_no_sequential_scan() {
    let mut db = with_index();
    db.run("DELETE FROM t WHERE i = 30000");
    // A new session has no counts that are still to be reported.
    let mut db = db.session();
    db.run("BEGIN; SELECT uddsketch(ms) FROM t");
    db.holds(
        "SELECT pg_stat_get_xact_numscans(ix) = 1, pg_stat_get_xact_numscans(t) = 0, pg_stat_get_xact_tuples_returned(t) = 0,
                pg_stat_get_xact_tuples_fetched(ix) BETWEEN 1 AND 200, pg_stat_get_xact_blocks_fetched(ix) > 0,
                pg_stat_get_xact_tuples_returned(ix) + pg_stat_get_xact_tuples_fetched(ix) = 59999
         FROM CAST('ours' AS regclass) ix, CAST('t' AS regclass) t",
    );
}

#[test]
fn a_scan_that_runs_whole_in_a_worker_keeps_its_counts() {
    let mut db = with_index();
    let query = "SELECT uddsketch(ms) FROM t WHERE at > '2026-01-03 04:17Z'";
    let alone = db.merges(query);
    let setting =
        if db.major_version() < 16 { "force_parallel_mode" } else { "debug_parallel_query" };
    db.run(&format!("SET {setting} = on; SET max_parallel_workers_per_gather = 2"));
    let plan = db.merges(query);
    assert!(plan.0.contains("Single Copy") && !plan.0.contains("Parallel Custom"), "{}", plan.0);
    assert_eq!(
        (plan.merged(), plan.decoded(), plan.skipped()),
        (alone.merged(), alone.decoded(), alone.skipped())
    );
}

#[test]
fn a_time_zone_with_leap_seconds() {
    let mut db = with_index();
    if db.try_rows("SELECT now() AT TIME ZONE 'right/UTC'").is_err() {
        return skip("the server has no time zone with leap seconds");
    }
    for key in [
        "date_trunc('day', at AT TIME ZONE 'right/UTC')",
        "date_trunc('hour', at, 'right/Europe/Oslo')",
    ] {
        db.scans(&format!("SELECT {key}, count(*), uddsketch(ms) FROM t GROUP BY 1"));
    }
}

#[test]
fn functions_that_see_how_a_value_is_stored() {
    let mut db = with_log();
    db.run(
        "ALTER TABLE t ALTER service SET STORAGE plain; INSERT INTO t SELECT 0, at, service || '', 0, ms FROM t LIMIT 9;
         CREATE INDEX ON t USING uddsketch (ms, service);
         CREATE FUNCTION size_of(text) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN pg_column_size($1); END'",
    );
    db.vacuum("t");
    db.scans("SELECT pg_column_size(service), pg_column_compression(service), count(*), uddsketch(ms) FROM t GROUP BY 1, 2");
    db.scans("SELECT count(*), uddsketch(ms) FROM t WHERE pg_column_size(service) > 3");
    // A function of the user's is given each value with the header that a table gives it by default.
    db.run("ALTER TABLE t ALTER service SET STORAGE extended; DELETE FROM t WHERE i = 0");
    db.vacuum("t");
    db.merges("SELECT size_of(service), uddsketch(ms) FROM t GROUP BY 1");
}

#[test]
fn a_median_date_under_the_setting_keeps_its_bound_with_an_index() {
    let mut db = with_log();
    db.run("CREATE TABLE narrow AS SELECT extract(epoch FROM at)::float8 AS epoch FROM t; CREATE INDEX ON narrow USING uddsketch (epoch)");
    db.vacuum("narrow");
    db.run("ANALYZE narrow; SET uddsketch.percentile_error = 0.001");
    let query = "SELECT abs(percentile_cont(0.5) WITHIN GROUP (ORDER BY epoch) - (min(epoch) + max(epoch)) / 2) <= 0.001 * (max(epoch) - min(epoch)) FROM narrow";
    db.holds(query);
    assert!(db.analyze(query).decoded() > 0);
}

#[test]
fn thousands_of_conditions_or_aggregates() {
    let mut db = with_index();
    let list = |count: u32, item: &str, separator: &str| {
        (0..count).map(|n| item.replace('#', &n.to_string())).collect::<Vec<_>>().join(separator)
    };
    let few = "(SELECT * FROM t WHERE i < 50) t";
    db.run(&format!("CREATE TABLE few AS SELECT * FROM {few}"));
    db.prefer_sketch_scan();
    for (count, is_scanned) in [(400, true), (20_000, false)] {
        let plan = db.agrees(&format!(
            "SELECT uddsketch(ms) FROM few WHERE {}",
            list(count, "ms <> #", " AND ")
        ));
        assert_eq!(plan.has_sketch_scan(), is_scanned);
    }
    db.scans(&format!("SELECT uddsketch(ms) FROM few WHERE {}", list(5000, "ms = #", " OR ")));
    for (count, is_scanned) in [(400, true), (1700, false)] {
        let plan = db.agrees(&format!(
            "SELECT uddsketch(ms), ARRAY[{}] FROM few",
            list(count, "sum(i + #)", ", ")
        ));
        assert_eq!(plan.has_sketch_scan(), is_scanned);
    }
}

#[test]
fn the_owner_of_an_aggregate_must_be_allowed_its_transition_function() {
    let mut db = with_log();
    let role = db.name.clone();
    db.run(&format!("CREATE ROLE {role}; ALTER AGGREGATE uddsketch(float8) OWNER TO {role}"));
    db.scans("SELECT uddsketch(ms) FROM t");
    db.run("REVOKE EXECUTE ON FUNCTION uddsketch_step(uddsketch_state, float8) FROM PUBLIC");
    for setting in ["off", "on"] {
        db.run(&format!("SET uddsketch.enable_scan = {setting}"));
        db.fails("SELECT uddsketch(ms) FROM t", "42501", "uddsketch_step");
    }
}
