//! Building, summarizing and reading a percentile index.

use uddsketch_harness::{Cluster, Db};

use super::{address_space, failures, limit};
use crate::index::format::Format;
use crate::index::sources::Sources;

pub const CHECK: &str = "SELECT uddsketch_index_check('ix')";
pub const SUMMARIZE: &str = "SELECT uddsketch_summarize('ix')";
pub const INFO: &str = "SELECT ranges FROM uddsketch_index_info('ix')";
const TOTAL: &str =
    "SELECT k, md5(uddsketch(v, 1048576, 1e-9)::bytea) FROM t GROUP BY k ORDER BY k";
/// No summary can serve this. Its answer is small, so what takes memory is reading the columns.
const ROWS: &str = "SELECT md5(uddsketch(v)::bytea), count(*) FILTER (WHERE note > '8') FROM t";
const PAGES_PER_RANGE: u64 = 128;

/// Nine ranges, and so a parent, whose summaries have a bucket for each row.
fn with_index(format: Format) -> (Cluster, Db) {
    let cluster = Cluster::new(&[
        "work_mem = 1GB",
        "max_parallel_workers_per_gather = 0",
        "session_preload_libraries = uddsketch",
        "autovacuum = off",
    ]);
    let mut db = Db::on(&cluster);
    format.choose(&mut db);
    // With a key for each row, format 1 would have no summaries.
    let columns = if format == Format::One { "v, k" } else { "v, k, note" };
    db.run(&format!(
        "CREATE TABLE t AS SELECT exp(i / 2e3::float8) AS v, i % 3 AS k, md5(i::text) AS note
         FROM generate_series(1, 120000) i;
         CREATE INDEX ix ON t USING uddsketch ({columns})
             WITH (error = 1e-9, pages_per_range = {PAGES_PER_RANGE})"
    ));
    db.vacuum("t");
    (cluster, db)
}

#[test]
fn building_and_reading() {
    for format in Format::BOTH {
        let (_cluster, mut db) = with_index(format);
        db.run("INSERT INTO t VALUES (1, 1)");
        let sources = Sources::default();
        [TOTAL, ROWS].iter().for_each(|query| sources.note(&db.scans(query), PAGES_PER_RANGE));
        sources.assert_all_used(format);

        let of_any = failures(&mut db, "SELECT pg_relation_size('t')");
        let decoding = (format == Format::Two).then_some(ROWS);
        for statement in decoding.into_iter().chain([TOTAL, CHECK, "REINDEX INDEX ix"]) {
            let failures = failures(&mut db, statement);
            assert!(failures > of_any, "{format:?}: memory never ran out in: {statement}");
        }
        db.vacuum("t");
        assert_eq!(db.merges(TOTAL).heap_pages(), 0);
        format.reads_rows(&mut db, ROWS);
    }
}

#[test]
fn a_summarizer_that_runs_out_leaves_its_pages_to_be_scanned() {
    for format in Format::BOTH {
        let (_cluster, mut watcher) = with_index(format);
        let sources = Sources::default();
        for statement in ["VACUUM (INDEX_CLEANUP on) t", SUMMARIZE] {
            let rooms = std::iter::successors(Some(0), |room| Some(room + room / 2 + (128 << 10)));
            let too_small = rooms.take_while(|&room| {
                assert!(room < 1 << 30, "no room is enough for: {statement}");
                watcher.run("INSERT INTO t VALUES (1, 1)");
                if statement.starts_with("VACUUM") {
                    watcher.run("DELETE FROM t WHERE ctid = (SELECT ctid FROM t LIMIT 1)");
                } else {
                    watcher.run("VACUUM (INDEX_CLEANUP off) t");
                }
                let mut db = watcher.session();
                let pid = db.pid();
                limit(&mut watcher, pid, &(address_space(pid) + room).to_string());
                if let Err(error) = db.try_rows(statement) {
                    assert_eq!(error.code().code(), "53200", "{error}\nin: {statement}");
                }
                let plans = [watcher.merges(TOTAL), format.reads_rows(&mut watcher, ROWS)];
                plans.iter().for_each(|plan| sources.note(plan, PAGES_PER_RANGE));
                plans[0].heap_pages() > 0
            });
            assert!(too_small.count() > 0, "{format:?}: memory never ran out in: {statement}");
        }
        sources.assert_all_used(format);
        watcher.run(CHECK);
    }
}

#[test]
fn inspecting_a_long_directory() {
    let (_cluster, mut db) = with_index(Format::Two);
    // A row to a page and no key make 12,000 ranges from little data.
    db.run(
        "DROP TABLE t; CREATE UNLOGGED TABLE t (v integer, filler text) WITH (fillfactor = 10);
         CREATE INDEX ix ON t USING uddsketch (v) WITH (pages_per_range = 1);
         INSERT INTO t SELECT i, repeat('x', 500) FROM generate_series(1, 12000) i",
    );
    let of_any = failures(&mut db, "SELECT pg_relation_size('ix')");
    assert!(failures(&mut db, INFO) > of_any, "memory never ran out");
}
