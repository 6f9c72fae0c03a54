//! The panels with two workers, with another error than the index's, and from a cold cache.

use std::process::Command;

use uddsketch_harness::output;

use super::table::panels;
use crate::Result;
use crate::results::Cell::*;
use crate::speed::requests::{WITHOUT_SCAN, expect_same_answer};
use crate::speed::runner::{Bench, Timing};
use crate::statistics::timed;

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_indexed_gateway();
    let panels = panels();
    let mut rows: Vec<_> = panels.iter().map(|panel| cells![panel.name.as_str()]).collect();
    for (panel, row) in panels.iter().zip(&mut rows) {
        let parallel = format!("SET LOCAL max_parallel_workers_per_gather = 2; {}", panel.sql);
        for query in [parallel, with_other_error(&panel.sql)] {
            let [ordinary, index] = bench.time_beside_ordinary(&panel.name, &query)?;
            row.extend([Ms(index), SpeedUp(ordinary / index)]);
        }
    }
    for (panel, row) in panels.iter().zip(&mut rows) {
        eprintln!("timing: {}, cold", panel.name);
        let ordinary = time_cold(bench, &format!("{WITHOUT_SCAN}; {}", panel.sql))?;
        let index = time_cold(bench, &panel.sql)?;
        expect_same_answer(&panel.name, &ordinary, &index)?;
        row.extend([Ms(index.ms), SpeedUp(ordinary.ms / index.ms)]);
    }
    let columns =
        ["Panel", "Two workers", "Speed-up", "Another error", "Speed-up", "Cold cache", "Speed-up"];
    bench.table("Workers, another error and a cold cache", &columns);
    rows.into_iter().for_each(|row| bench.row(row));
    Ok(())
}

/// Turns each `approx_percentile(uddsketch(v), f)` into one of `uddsketch(v, 1024, 0.001)`.
fn with_other_error(query: &str) -> String {
    let changed = query.replace("), 0.9", ", 1024, 0.001), 0.9");
    assert_eq!(changed.matches("1024").count(), query.matches("uddsketch(").count(), "{query}");
    changed
}

/// Runs a query once on a restarted server, with the files of `req` and of its indexes dropped from
/// the system's cache. Nothing else is dropped.
fn time_cold(bench: &mut Bench<'_>, query: &str) -> Result<Timing> {
    let nodes = bench.db.rows(
        "SELECT pg_relation_filenode('req') UNION ALL
         SELECT pg_relation_filenode(indexrelid) FROM pg_index WHERE indrelid = 'req'::regclass",
    );
    let table = bench.db.value("SELECT pg_relation_filepath('req')");
    let table = bench.cluster.directory.join("data").join(table);
    bench.cluster.control("stop", &[]);
    for entry in std::fs::read_dir(table.parent().ok_or("a table's file has no directory")?)? {
        let entry = entry?;
        // A relation's files are named like 16384, 16384.1 and 16384_vm.
        let name = entry.file_name().to_string_lossy().into_owned();
        if nodes.iter().any(|node| name.split(['.', '_']).next() == Some(node)) {
            // The system drops only pages that it has written out.
            std::fs::File::open(entry.path())?.sync_data()?;
            let input = format!("if={}", entry.path().display());
            output(Command::new("dd").args([&input, "iflag=nocache", "count=0", "status=none"]));
        }
    }
    bench.cluster.control("start", &[]);
    bench.db = bench.db.session();
    let (ms, mut answer) = timed(|| bench.db.rows(query));
    answer.sort();
    Ok(Timing { ms, answer })
}
