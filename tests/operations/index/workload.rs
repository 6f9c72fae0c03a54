//! A table and its index for the tests under load, and what must hold for them at rest.
//!
//! The table is small and its ranges are short, so that sessions keep meeting on the same ranges.

use uddsketch_harness::{Cluster, Db, wait_until};

use super::damage::REINDEX_HINT;
use super::format::Format;
use super::sources::Sources;

pub const IDS: u32 = 4000;
/// In format 2, where a range can be partly served. In format 1 a range is one page.
pub const PAGES_PER_RANGE: u64 = 3;
pub const TOTAL: &str = "SELECT k, uddsketch(v), count(*), sum(v) FROM t GROUP BY k";
/// No summary can serve this.
pub const ROWS: &str = "SELECT v % 5, uddsketch(v), sum(k), max(at) FROM t GROUP BY 1";

/// Makes the table `t`, of about a hundred pages, and its index `ix` in the chosen format.
pub fn create(db: &mut Db) {
    // Format 1 has a summary only if all the columns together have few values.
    let (columns, pages) = match Format::chosen(db) {
        Format::One => ("v, at, k", 1),
        Format::Two => ("v, at, k, tag, cost", PAGES_PER_RANGE),
    };
    db.run(&format!(
        "CREATE TABLE t (id integer PRIMARY KEY, at timestamptz, k integer, v integer, hits integer,
                         tag text, cost numeric, filler text) WITH (fillfactor = 90);
         CREATE INDEX ix ON t USING uddsketch ({columns}) WITH (pages_per_range = {pages}); {}",
        insert(0, IDS, 0)
    ));
    db.vacuum("t");
    db.prefer_sketch_scan();
}

/// Rows a minute apart, whose values depend on `salt`.
pub fn insert(first: u32, count: u32, salt: u32) -> String {
    format!(
        "INSERT INTO t SELECT id, {}, (id + {salt}) % 3, (id * 7919 + {salt}) % 10007, 0,
                              't' || (id + {salt}) % 7, (id + {salt}) * 0.25, repeat('x', (id + {salt}) % 250)
         FROM generate_series({first}, {first} + {count} - 1) id",
        time("id")
    )
}

pub fn time(minutes: impl std::fmt::Display) -> String {
    format!("'2024-01-01Z'::timestamptz + {minutes} * interval '1 min'")
}

/// Asserts that queries of every kind give the ordinary plan's rows, and notes what they read.
#[track_caller]
pub fn answers_right(db: &mut Db, sources: &Sources) {
    db.prefer_sketch_scan();
    db.run("SELECT uddsketch_index_check('ix')");
    for query in [TOTAL, ROWS, "SELECT tag, uddsketch(v), sum(cost) FROM t GROUP BY tag"] {
        sources.note(&db.scans(query), PAGES_PER_RANGE);
    }
    for edge in [500, 2000, 3900] {
        db.scans(&format!("SELECT uddsketch(v) FROM t WHERE at > {}", time(edge)));
        db.scans(&format!("SELECT uddsketch(v) FROM t WHERE at < {}", time(edge)));
    }
}

/// Asserts that at rest the index is right, and that a VACUUM makes all of it current.
#[track_caller]
pub fn is_sound(db: &mut Db) {
    let (format, sources) = (Format::chosen(db), Sources::default());
    answers_right(db, &sources);
    // This sets the pages' bits without telling the index, so that a mark which was lost shows.
    db.run("VACUUM (INDEX_CLEANUP off) t");
    answers_right(db, &sources);
    // A replication worker may still hold a snapshot.
    wait_until("every range is current", || {
        db.vacuum("t");
        db.value("SELECT current = ranges FROM uddsketch_index_info('ix')") == "t"
    });
    answers_right(db, &sources);
    assert_eq!(db.merges(TOTAL).heap_pages(), 0);
    assert_eq!(format.reads_rows(db, ROWS).heap_pages() == 0, format == Format::Two);
}

/// Asserts that no process has found an index damaged. VACUUM only warns of that.
#[track_caller]
pub fn logged_no_damage(cluster: &Cluster) {
    let log = std::fs::read_to_string(cluster.directory.join("log")).unwrap();
    assert!(!log.contains(REINDEX_HINT), "{log}");
}
