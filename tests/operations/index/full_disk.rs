//! The index cannot grow. A limit on the size of a process's files stands in for the disk.

use uddsketch_harness::{Cluster, Db};

use super::format::Format;
use super::sources::Sources;

const TOTAL: &str = "SELECT k, uddsketch(v) FROM t GROUP BY k";
/// No summary can serve this.
const ROWS: &str = "SELECT k, uddsketch(v * 2) FROM t GROUP BY k";

#[test]
fn it_loses_nothing() {
    let cluster = Cluster::new(&["autovacuum = off"]);
    Format::BOTH.into_iter().for_each(|format| fill_the_disk(&cluster, format));
}

fn fill_the_disk(cluster: &Cluster, format: Format) {
    let mut watcher = Db::on(cluster);
    format.choose(&mut watcher);
    // The limit would apply to the log as well, and a failure there stops the server.
    // The table has 54 whole ranges.
    watcher.run(
        "CREATE UNLOGGED TABLE t (v float8, k integer);
         CREATE INDEX ix ON t USING uddsketch (v, k) WITH (pages_per_range = 4);
         INSERT INTO t SELECT sqrt(i), i % 5 FROM generate_series(1, 4 * 185 * 54) i",
    );
    watcher.run("VACUUM (INDEX_CLEANUP off) t");
    watcher.prefer_sketch_scan();
    let (mut failures, sources) = (0, Sources::default());
    let statements =
        ["VACUUM (INDEX_CLEANUP on) t", "SELECT uddsketch_summarize('ix')", "REINDEX INDEX ix"];
    for (round, statement) in statements.repeat(3).into_iter().enumerate() {
        // The first range is the first to be stored. From then on, this has it marked and stored again.
        watcher.run(&format!("DELETE FROM t WHERE v = sqrt({round} + 1)"));
        let mut db = watcher.session();
        let room = watcher.number("SELECT pg_relation_size('ix') + 5 * 8192");
        watcher.run(&format!(
            "COPY (SELECT WHERE false) TO PROGRAM 'prlimit --pid {} --fsize={room}:'",
            db.pid()
        ));
        if let Err(error) = db.try_rows(statement) {
            assert!(error.message().contains("could not extend file"), "{error}\nin: {statement}");
            failures += 1;
        }
        db.prefer_sketch_scan();
        format.reads_rows(&mut db, ROWS);
        sources.note(&db.scans(TOTAL), 4);
        watcher.run("SELECT uddsketch_index_check('ix')");
    }
    assert!(failures >= 6, "{format:?}: the disk was full only {failures} times");
    sources.assert_all_used(format);
    watcher.vacuum("t");
    assert_eq!(watcher.merges(TOTAL).heap_pages(), 0);
    format.reads_rows(&mut watcher, ROWS);
}
