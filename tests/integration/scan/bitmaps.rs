//! The scan takes its rows from another index's bitmap when that finds few.

use uddsketch_harness::{Db, Plan};

use super::with_requests;

/// Whether a sketch scan ran a Bitmap Index Scan.
pub fn used_bitmap(plan: &Plan) -> bool {
    let is_run =
        |line: &str| line.contains("Bitmap Index Scan") && !line.contains("never executed");
    plan.has_sketch_scan() && !plan.0.contains("Bitmap Heap Scan") && plan.0.lines().any(is_run)
}

#[track_caller]
fn reads_bitmap(db: &mut Db, query: &str) {
    let plan = db.scans(query);
    assert!(used_bitmap(&plan), "{query}\n{}", plan.0);
}

#[test]
fn every_kind_of_index_over_chains_of_updates() {
    let mut db = with_requests();
    db.run(
        "ALTER TABLE t SET (fillfactor = 70); CREATE INDEX ON t (i); CREATE INDEX ON t USING hash (md5(service || i / 1000));
         CREATE INDEX ON t USING brin (at) WITH (pages_per_range = 2); CREATE INDEX ON t ((i / 10)) WHERE k > 2;
         CREATE INDEX ON t USING gin ((ARRAY[k, i / 200])); RESET enable_bitmapscan",
    );
    let update = "UPDATE t SET ms = ms + 1 WHERE i % 7 = 0";
    let undone =
        "BEGIN; UPDATE t SET ms = 0 WHERE i % 11 = 0; ROLLBACK; DELETE FROM t WHERE i % 13 = 0";
    for change in ["VACUUM (FULL, ANALYZE) t", update, update, "VACUUM t", undone] {
        db.run(change);
        for condition in [
            "i BETWEEN 1000 AND 1700 AND k <> 1",
            &format!(
                "i IN ({})",
                (1..400).map(|n| (3 * n).to_string()).collect::<Vec<_>>().join(", ")
            ),
            "i < 400 OR i > 4600 AND k = 1",
            "i > (SELECT 4300)",
            "md5(service || i / 1000) = md5('s11')",
            "at BETWEEN '2024-11-02 03:03Z' AND '2024-11-03 01:01Z'",
            "k > 3 AND i / 10 < 150",
            "ARRAY[k, i / 200] @> '{7}'",
        ] {
            reads_bitmap(
                &mut db,
                &format!("SELECT k, uddsketch(ms), count(*) FROM t WHERE {condition} GROUP BY 1"),
            );
        }
    }
    reads_bitmap(
        &mut db,
        "SELECT n, (SELECT uddsketch(ms) FROM t WHERE i > n) FROM unnest('{4500, NULL, 0, 9999, 4500, 4990}'::int[]) n",
    );
}

#[test]
fn a_bitmap_that_outgrows_work_mem() {
    let mut db = with_requests();
    db.run(
        "CREATE UNLOGGED TABLE sparse WITH (fillfactor = 10) AS SELECT i, i % 2 AS k, repeat('x', 220) FROM generate_series(1, 9000) i;
         CREATE INDEX ON sparse (k, i); ANALYZE sparse; RESET enable_bitmapscan; SET work_mem = '64kB'",
    );
    let query = "SELECT uddsketch(i), count(repeat) FROM sparse WHERE k = 1 AND i < 4500";
    for change in ["UPDATE sparse SET repeat = NULL WHERE i % 5 = 0", "VACUUM sparse"] {
        db.run(change);
        db.run("SET uddsketch.enable_scan = off");
        db.plans("ANALYZE", query, &["lossy="]);
        db.run("RESET uddsketch.enable_scan");
        reads_bitmap(&mut db, query);
    }
}
