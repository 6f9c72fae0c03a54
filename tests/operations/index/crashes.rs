//! The server is killed in the middle of the index's work.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use uddsketch_harness::{Cluster, Db, seeds};

use super::background::Background;
use super::format::Format;
use super::sessions::Workload;
use super::sources::Sources;
use super::workload;

#[test]
fn at_any_moment_under_load() {
    Format::BOTH.into_iter().for_each(crash_under_load);
}

fn crash_under_load(format: Format) {
    // With few buffers, some pages reach the disk and others are only in the log.
    let cluster = Cluster::new(&["shared_buffers = 1MB", "wal_consistency_checking = 'generic'"]);
    let mut db = Db::on(&cluster);
    format.choose(&mut db);
    workload::create(&mut db);
    db.run(
        "CREATE UNLOGGED TABLE scratch AS TABLE t; CREATE INDEX ON scratch USING uddsketch (v, at)",
    );
    let (workload, recovered) = (Workload::default(), Sources::default());
    workload.disconnects.store(true, Relaxed);
    for seed in seeds(4) {
        workload.run(|running| {
            running.writers(&db);
            running.wait(Duration::ZERO, Workload::changes, 30 + seed * 37 % 50);
            cluster.control("crash", &[]);
        });
        cluster.control("start", &[]);
        db = db.session();
        workload::answers_right(&mut db, &recovered);
        workload::is_sound(&mut db);

        // Recovery has emptied the unlogged table, and must have emptied its index.
        db.holds("SELECT uddsketch(v) IS NULL, count(*) = 0 FROM scratch");
        db.run("INSERT INTO scratch TABLE t");
        db.vacuum("scratch");
        db.merges("SELECT uddsketch(v) FROM scratch");
        format.reads_rows(&mut db, "SELECT v % 5, uddsketch(v) FROM scratch GROUP BY 1");
    }
    recovered.assert_all_used(format);
    workload::logged_no_damage(&cluster);
}

#[test]
fn during_a_vacuum_or_a_build() {
    Format::BOTH.into_iter().for_each(crash_at_each_step);
}

fn crash_at_each_step(format: Format) {
    let cluster = Cluster::new(&["autovacuum = off"]);
    let mut db = Db::on(&cluster);
    format.choose(&mut db);
    workload::create(&mut db);
    let size = db.number("SELECT pg_relation_size('ix')");
    let recovered = Sources::default();
    for (place, statement) in [
        ("before_visibility", "VACUUM (INDEX_CLEANUP on) t"),
        ("after_pending", "VACUUM (INDEX_CLEANUP on) t"),
        ("before_publish", "VACUUM (INDEX_CLEANUP on) t"),
        ("before_parent", "VACUUM (INDEX_CLEANUP on) t"),
        ("before_visibility", "REINDEX INDEX ix"),
        ("after_range", "REINDEX INDEX CONCURRENTLY ix"),
    ] {
        // Only `ambulkdelete` marks the page of a deleted row.
        db.run("UPDATE t SET v = v + 1 WHERE id % 300 = 0");
        db.run("DELETE FROM t WHERE id = (SELECT min(id) FROM t WHERE id > 1050)");
        let victim = Background::held(&mut db, place, statement);
        // This commit flushes what the statement has logged so far.
        db.run("CREATE TABLE flush (); DROP TABLE flush");
        cluster.control("crash", &[]);
        victim.expect_lost();
        cluster.control("start", &[]);
        db = db.session();
        workload::answers_right(&mut db, &recovered);
        workload::is_sound(&mut db);
        let now = db.number("SELECT pg_relation_size('ix')");
        assert!(now <= 1.25 * size, "{format:?}: from {size} to {now} bytes, after: {statement}");
    }
    recovered.assert_all_used(format);
    workload::logged_no_damage(&cluster);
}
