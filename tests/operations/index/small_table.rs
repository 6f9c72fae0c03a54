//! A table of five pages, for races that are replayed step by step.

use uddsketch_harness::{Cluster, Db};

use super::format::Format;

pub const TOTAL: &str = "SELECT uddsketch(v), count(*) FROM t";
/// No summary can serve this.
pub const ROWS: &str = "SELECT uddsketch(v), count(*), sum(v * v), max(at) FROM t";
/// This skips every range whose bounds have not been widened.
pub const LATE: &str = "SELECT uddsketch(v), count(*) FROM t WHERE at > '2029-01-01'";

/// No transaction of another test may keep a page from becoming all-visible.
pub fn quiet_cluster() -> Cluster {
    Cluster::new(&["autovacuum = off"])
}

pub fn in_both_formats(test: impl Fn(&Cluster, Format)) {
    let cluster = quiet_cluster();
    for format in Format::BOTH {
        println!("in format {format:?}");
        test(&cluster, format);
    }
}

/// The pages are all-visible. Each has five rows, and room only for small ones.
pub fn with_table(cluster: &Cluster, format: Format) -> Db {
    let mut db = Db::on(cluster);
    format.choose(&mut db);
    db.run(
        "CREATE TABLE t (v integer, at date, filler text);
         INSERT INTO t SELECT i, '2024-01-01'::date + i, repeat('x', 1400) FROM generate_series(1, 25) i",
    );
    db.vacuum("t");
    db.prefer_sketch_scan();
    db
}

/// Asserts that the queries consult the index, and give the ordinary plan's rows.
#[track_caller]
pub fn is_right(db: &mut Db) {
    for query in [TOTAL, LATE] {
        let plan = db.scans(query);
        assert!(plan.has_index(), "{}", plan.0);
    }
    db.scans(ROWS);
    db.run("SELECT uddsketch_index_check('ix')");
}

/// Asserts that the index is right now, and after each kind of VACUUM.
#[track_caller]
pub fn no_row_is_lost(db: &mut Db) {
    is_right(db);
    // This sets the pages' bits without telling the index, so that all that it has left is believed.
    db.run("VACUUM (INDEX_CLEANUP off) t");
    is_right(db);
    db.vacuum("t");
    is_right(db);
    assert_eq!(db.merges(TOTAL).heap_pages(), 0);
    Format::chosen(db).reads_rows(db, ROWS);
}
