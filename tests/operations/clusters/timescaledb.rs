//! Hypertables, with plain and compressed chunks, and continuous aggregates.

use std::ops::RangeInclusive;

use uddsketch_harness::{Cluster, Db, skip};

use super::{INDEX, REQUESTS, ROW_BY_ROW, answer, decodes, ordinary_answer, recipe, scans};

const CHUNKS: usize = 7;
/// Each of these reads every chunk.
const QUERIES: [&str; 5] = [
    "SELECT uddsketch(ms)::bytea, count(*), max(ms) FROM requests",
    "SELECT endpoint, uddsketch(ms, 64)::bytea FROM requests GROUP BY 1 HAVING count(*) > 9",
    "SELECT time_bucket('1 day', at), uddsketch(ms)::bytea FROM requests GROUP BY 1",
    "SELECT uddsketch(ms)::bytea FROM requests WHERE at > now() - interval '1 year'",
    "SELECT at::date, uddsketch(ms)::bytea FROM requests
     WHERE at < now() AND endpoint <> '/1' GROUP BY 1",
];

fn server(preloaded: &str) -> Cluster {
    Cluster::new(&[
        &format!("shared_preload_libraries = '{preloaded}'"),
        "timescaledb.telemetry_level = off",
        "timescaledb.max_background_workers = 0",
        "autovacuum = off",
        "max_parallel_workers_per_gather = 0",
    ])
}

/// The seven days before today, in a chunk each. The chunks' columns are not numbered as the table's.
fn hypertable(db: &mut Db) {
    db.run(&format!(
        "CREATE EXTENSION timescaledb;
         CREATE TABLE requests (gone int, id int, at timestamptz NOT NULL, endpoint text, ms float8);
         ALTER TABLE requests DROP gone;
         SELECT create_hypertable('requests', by_range('at', interval '1 day'));
         ALTER TABLE requests SET (timescaledb.compress, timescaledb.compress_segmentby = 'endpoint');
         INSERT INTO requests SELECT id, current_date - 7 + (at - '2026-01-01'), endpoint, ms / 7
         FROM ({REQUESTS}) r"
    ));
    db.run("VACUUM ANALYZE requests");
}

/// Checks a query against the ordinary plan at one `now()`, and gives its [`scans`].
#[track_caller]
fn agrees(db: &mut Db, query: &str) -> (usize, usize) {
    db.run("BEGIN");
    assert!(answer(db, query) == ordinary_answer(db, query), "another answer from: {query}");
    let scans = scans(db, query);
    db.run("COMMIT");
    scans
}

#[track_caller]
fn all_agree(db: &mut Db, expected: (usize, usize)) {
    for query in QUERIES {
        assert_eq!(agrees(db, query), expected, "{query}");
    }
    db.parallel(true);
    for query in QUERIES {
        agrees(db, query);
    }
    db.run("RESET ALL");
}

#[test]
fn timescaledb_continuous_aggregates() {
    if !Cluster::main().offers("timescaledb") {
        return skip("TimescaleDB is not installed");
    }
    let cluster = server("timescaledb");
    let mut db = Db::on(&cluster);
    db.run(&format!("CREATE EXTENSION timescaledb; CREATE TABLE requests AS {REQUESTS}"));
    recipe(&db, "TimescaleDB", &[]);
    let is_current = "SELECT latency = s FROM daily
                  FULL JOIN (SELECT time_bucket('1 day', at) AS day, endpoint, uddsketch(ms) AS s
                             FROM requests GROUP BY 1, 2) r USING (day, endpoint)";
    db.holds(is_current);
    db.run("UPDATE requests SET ms = ms * 3 WHERE id % 100 = 0");
    for view in ["hourly", "daily"] {
        db.run(&format!("CALL refresh_continuous_aggregate('{view}', NULL, NULL)"));
    }
    db.holds(is_current);
}

#[test]
fn timescaledb_chunks_use_the_scan_and_the_index() {
    if !Cluster::main().offers("timescaledb") {
        return skip("TimescaleDB is not installed");
    }
    // Our library is loaded after TimescaleDB's in the first, and before it in the second.
    for preloaded in ["timescaledb", "timescaledb, uddsketch"] {
        let cluster = server(preloaded);
        let mut first = Db::on(&cluster);
        hypertable(&mut first);
        all_agree(&mut first, (CHUNKS, 0));
        first.run(INDEX);
        let db = &mut first.session();
        all_agree(db, (CHUNKS, CHUNKS));

        let oldest = "FROM (SELECT show_chunks('requests') AS chunk ORDER BY 1 LIMIT 2) AS oldest";
        db.run(&format!("PREPARE cached AS {}", QUERIES[2]));
        let before = answer(db, "EXECUTE cached");
        db.run(&format!("SELECT compress_chunk(chunk) {oldest}"));
        assert!(answer(db, "EXECUTE cached") == before);
        all_agree(db, (CHUNKS - 2, CHUNKS - 2));

        // Without statistics the compressed chunks look so large that the others hardly matter.
        db.run("ANALYZE");
        // These leave rows in both the heap and the compressed part of a chunk.
        for change in [
            "INSERT INTO requests SELECT -id, at, endpoint, ms * 2 FROM requests WHERE id < 3000",
            "DELETE FROM requests WHERE id BETWEEN 5000 AND 5100 AND endpoint = '/1'",
            "VACUUM ANALYZE requests",
        ] {
            db.run(change);
            all_agree(db, (CHUNKS - 2, CHUNKS - 2));
        }
        for chunk in db.rows(&format!("SELECT chunk {oldest}")) {
            let query = QUERIES[0].replace("requests", &chunk);
            assert_eq!(agrees(db, &query), (0, 0));
            let reason = db.value(&format!("SELECT reason FROM uddsketch_explain($q${query}$q$)"));
            assert_eq!(reason, "Another extension plans this part of the query.");
        }

        db.run(&format!("SELECT decompress_chunk(chunk) {oldest}"));
        db.run("VACUUM ANALYZE requests");
        all_agree(db, (CHUNKS, CHUNKS));
        db.run(&format!("SELECT reorder_chunk(chunk, 'requests_at_idx') {oldest}"));
        db.run("VACUUM ANALYZE requests");
        all_agree(db, (CHUNKS, CHUNKS));
    }
}

#[test]
fn timescaledb_chunks_use_the_indexs_columns() {
    if !Cluster::main().offers("timescaledb") {
        return skip("TimescaleDB is not installed");
    }
    let cluster = server("timescaledb, uddsketch");
    let db = &mut Db::on(&cluster);
    hypertable(db);
    db.run(INDEX);
    let check = |db: &mut Db, chunks: usize, changed_pages: RangeInclusive<u64>| {
        for key in ["endpoint", "time_bucket('77 min', at)"] {
            let query = format!("SELECT {key}, {ROW_BY_ROW} FROM requests GROUP BY 1");
            assert_eq!(agrees(db, &query), (chunks, 0));
            decodes(db, &query, changed_pages.clone());
        }
    };
    check(db, CHUNKS, 0..=0);

    // TimescaleDB runs updates itself. From PostgreSQL 16 these are HOT, and must still mark their page.
    db.run("DELETE FROM requests WHERE id BETWEEN 9000 AND 9020");
    db.vacuum("requests");
    db.run("UPDATE requests SET ms = ms * 3 WHERE id IN (8999, 9021)");
    check(db, CHUNKS, 1..=3);
    db.run("VACUUM (INDEX_CLEANUP off) requests");
    check(db, CHUNKS, 1..=3);
    db.vacuum("requests");
    check(db, CHUNKS, 0..=0);

    db.run("SELECT compress_chunk(chunk) FROM show_chunks('requests') AS chunk LIMIT 1; ANALYZE");
    check(db, CHUNKS - 1, 0..=0);
}

#[test]
fn timescaledb_buckets_gaps_and_late_conditions() {
    if !Cluster::main().offers("timescaledb") {
        return skip("TimescaleDB is not installed");
    }
    let cluster = server("timescaledb, uddsketch");
    let db = &mut Db::on(&cluster);
    hypertable(db);
    db.run(INDEX);
    db.run("SET timezone = 'Asia/Kathmandu'");
    let by = |key: &str| format!("SELECT {key}, uddsketch(ms)::bytea FROM requests GROUP BY 1");
    for arguments in [
        "'1 week', at",
        "'3 days', at",
        "'2 days', at, timestamptz '2100-01-01 00:00+00'",
        "'1 day', at AT TIME ZONE 'UTC'",
    ] {
        assert_eq!(agrees(db, &by(&format!("time_bucket({arguments})"))), (CHUNKS, CHUNKS));
    }
    for arguments in ["'77 min', at", "'5 hours', at, timestamptz '2001-02-03 04:05:06'"] {
        assert_eq!(agrees(db, &by(&format!("time_bucket({arguments})"))).0, CHUNKS);
    }
    for arguments in ["'1 month', at", "'1 day', at, 'Asia/Tokyo'", "'1 day', at, interval '7 min'"]
    {
        agrees(db, &by(&format!("time_bucket({arguments})")));
    }

    let gaps = by("time_bucket_gapfill('1 day', at, now() - interval '20 days', now())");
    assert_eq!(agrees(db, &gaps), (0, 0));
    assert_eq!(db.rows(&gaps).len(), 21);

    // A chunk that only the executor can rule out must not be read in full.
    db.run("DROP INDEX requests_at_idx, requests_ms_at_endpoint_idx; RESET timezone");
    let recent = "SELECT uddsketch(ms)::bytea FROM requests WHERE at >";
    assert_eq!(agrees(db, &format!("{recent} current_date - 1")), (0, 0));
    assert_eq!(agrees(db, &format!("{recent} (SELECT now() - interval '2 days')")), (0, 0));
    assert!((1..=3).contains(&agrees(db, &format!("{recent} now() - interval '2 days'")).0));
}

#[test]
fn timescaledb_refreshes_and_estimates_from_the_index() {
    if !Cluster::main().offers("timescaledb") {
        return skip("TimescaleDB is not installed");
    }
    let cluster = server("timescaledb, uddsketch");
    let db = &mut Db::on(&cluster);
    hypertable(db);
    db.run(INDEX);
    db.run("SELECT compress_chunk(chunk) FROM show_chunks('requests') AS chunk LIMIT 1");

    let daily = "SELECT time_bucket('1 day', at), uddsketch(ms) AS s FROM requests GROUP BY 1";
    db.run(&format!(
        "CREATE MATERIALIZED VIEW daily
         WITH (timescaledb.continuous, timescaledb.materialized_only = false) AS {daily} WITH NO DATA"
    ));
    assert_eq!(agrees(db, "TABLE daily"), (CHUNKS - 1, CHUNKS - 1));
    for end in ["current_date - 3", "NULL"] {
        db.run("UPDATE requests SET ms = ms * 3 WHERE id % 5000 = 1");
        db.run(&format!("CALL refresh_continuous_aggregate('daily', NULL, {end})"));
        assert!(answer(db, "TABLE daily") == ordinary_answer(db, daily));
    }

    let p99 =
        "SELECT percentile_cont(0.99) WITHIN GROUP (ORDER BY ms) FROM requests WHERE at < now()";
    let exact = db.number(p99);
    db.run("SET uddsketch.percentile_error = 0.01");
    let estimate = db.number(p99);
    assert!(estimate != exact && (estimate / exact - 1.0).abs() <= 0.01, "{estimate} for {exact}");
    assert_eq!(scans(db, p99), (CHUNKS - 1, CHUNKS - 1));
}
