//! The index does not grow without bound.

use uddsketch_index::Storage;

use crate::commands::{rng, tuple};
use crate::database::{Database, VARIANTS};

/// How many times larger the index is than a new one.
fn bloat(database: &Database) -> f64 {
    let rebuilt = database.copy();
    rebuilt.build();
    f64::from(database.blocks()) / f64::from(rebuilt.blocks())
}

#[test]
fn changes_and_vacuums_use_pages_again() {
    for variant in VARIANTS {
        let rng = &mut rng(0);
        let database = Database::summarized(variant, rng, 32, 3);
        for _ in 0..200 {
            (0..4).for_each(|_| database.change(rng, 32));
            database.vacuum().unwrap();
        }
        assert!(bloat(&database) < 2.0, "{}", bloat(&database));
    }
}

#[test]
fn a_summary_that_keeps_growing_leaves_little_behind() {
    for variant in VARIANTS {
        let rng = &mut rng(0);
        let database = Database::summarized(variant, rng, 1, 1);
        for block in 0..100 {
            database.insert(0, tuple(rng, block / 8)).unwrap();
            database.vacuum().unwrap();
            assert!(bloat(&database) < 3.0, "{}", bloat(&database));
        }
    }
}

#[test]
fn vacuums_that_crash_before_they_publish_leak_nothing() {
    for variant in VARIANTS {
        let rng = &mut rng(0);
        let mut database = Database::summarized(variant, rng, 2, 4);
        let before = database.blocks();
        database.delete(0, 1);
        for _ in 0..20 {
            let published = |files: &Database| files.copy().vacuum() == Ok(0);
            let crashes = database.crashes(|| _ = database.vacuum().unwrap());
            database = crashes.into_iter().rfind(|crashed| !published(crashed)).unwrap();
        }
        database.assert_recovers();
        assert_eq!(database.blocks(), before);
    }
}
