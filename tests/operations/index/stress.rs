//! Writers, VACUUM and readers at once. `UDDSKETCH_STRESS_SECONDS` says for how long.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use uddsketch_harness::{Cluster, Db};

use super::format::Format;
use super::sessions::Workload;
use super::workload;

/// How long a test under load lasts.
pub fn duration() -> Duration {
    let seconds = std::env::var("UDDSKETCH_STRESS_SECONDS");
    Duration::from_secs(seconds.map_or(4, |seconds| seconds.parse().expect("a number")))
}

fn readers_agree_while_the_table_changes(format: Format) {
    // Few buffers, so that the index's pages are also written out and read back.
    let cluster = Cluster::new(&["shared_buffers = 2MB", "autovacuum_naptime = 1"]);
    let mut db = Db::on(&cluster);
    format.choose(&mut db);
    workload::create(&mut db);
    let workload = Workload::default();
    workload.run(|running| {
        running.writers(&db);
        running.readers(&db);
        running.wait(duration(), |own| own.sources.rarest(format), 30);
    });
    workload::is_sound(&mut db);
    let sources = &workload.sources;
    println!("{format:?}: {} transactions, and {sources:?}", workload.changes());
    sources.assert_all_used(format);
    assert!(
        sources.rarest(format) * 10 > sources.queries.load(Relaxed),
        "a source was seldom used"
    );
    workload::logged_no_damage(&cluster);
}

#[test]
fn readers_agree_in_format_1() {
    readers_agree_while_the_table_changes(Format::One);
}

#[test]
fn readers_agree_in_format_2() {
    readers_agree_while_the_table_changes(Format::Two);
}

#[test]
fn the_index_does_not_grow_under_repeated_changes() {
    Format::BOTH.into_iter().for_each(does_not_grow);
}

fn does_not_grow(format: Format) {
    let mut db = Db::default();
    format.choose(&mut db);
    workload::create(&mut db);
    let mut size_after = |rounds: std::ops::Range<u32>| {
        for round in rounds {
            // The summaries grow and shrink, so that a freed run of pages seldom fits the next one.
            db.run(&format!(
                "UPDATE t SET v = id * 7919 % {} WHERE id % 3 = {round} % 3",
                [2, 10007, 50, 900][round as usize % 4]
            ));
            db.vacuum("t");
        }
        db.number("SELECT pg_relation_size('ix')")
    };
    let (early, late) = (size_after(0..12), size_after(12..48));
    assert!(late <= 1.25 * early, "{format:?}: from {early} to {late} bytes");
    workload::is_sound(&mut db);
}
