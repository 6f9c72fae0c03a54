//! One process at a time.

use rand::RngExt;
use uddsketch_index::{Census, Checked, Directory, Node, check};

use crate::commands::{PAGE_TIME, rng, tuple};
use crate::database::{Database, Heap, TOASTED, Tuple, VARIANTS, Variant};
use crate::query::{KEY, Query};

#[test]
fn any_history_gives_the_bytes_of_a_full_scan() {
    for variant in VARIANTS {
        let mut decoded = 0;
        let (mut merged, mut skipped, mut scanned, mut summaries) = (0, 0, 0, 0);
        for (seed, blocks) in (0..).zip([0, 1, 3, 16, 17, 33, 40, 135]) {
            let rng = &mut rng(seed);
            let database = Database::summarized(variant, rng, blocks, 3);
            for _ in 0..60 {
                match rng.random_range(0..20) {
                    0 => database.build(),
                    1 => database.build_concurrently(),
                    2 | 3 => database.mark_visible(),
                    4 => _ = database.summarize().unwrap(),
                    5..=8 => _ = database.vacuum().unwrap(),
                    9 => {
                        (blocks.saturating_sub(3)..blocks + 5).for_each(|b| database.delete(b, 4));
                        database.vacuum().unwrap();
                        database.truncate_empty_pages();
                    }
                    _ => (0..3).for_each(|_| database.change(rng, blocks + 5)),
                }
                let work = Query::random(rng, blocks).run(&database).unwrap();
                assert_eq!(work.unreadable, 0);
                (merged, summaries) = (merged + work.merged, summaries + work.summaries);
                decoded += work.decoded;
                (skipped, scanned) = (skipped + work.skipped, scanned + work.scanned);
            }
            assert!(matches!(check(&database, &mut Heap(&database)), Ok(Checked::Agrees(_))));
        }
        assert!(summaries > 500 && merged > summaries && skipped > 500 && scanned > 100);
        assert_eq!(decoded > 500, variant == Variant::WithRows);
    }
}

#[test]
fn the_largest_parents_are_merged() {
    for variant in VARIANTS {
        let database = Database::summarized(variant, &mut rng(0), 2 * (64 + 8) + 1, 1);
        let work = Query::ALL.run(&database).unwrap();
        assert_eq!((work.summaries, work.merged), (3, 64 + 8 + 1));
    }
}

#[test]
fn an_empty_range_does_not_keep_its_parent_from_serving_some_times() {
    for variant in VARIANTS {
        let database = Database::loaded(variant, &mut rng(0), 16, 1);
        for page in &mut database.files.borrow_mut().heap {
            page.tuples[0].time = Some(0);
        }
        (4..6).for_each(|block| database.delete(block, 1));
        database.build();
        database.vacuum().unwrap();
        let work = Query { times: Some(0..=PAGE_TIME), ..Query::ALL }.run(&database).unwrap();
        assert_eq!((work.summaries, work.merged), (1, 8));
    }
}

#[test]
fn a_refused_range_is_left_alone_until_its_rows_change() {
    let rng = &mut rng(0);
    let database = Database::summarized(Variant::Format1, rng, 6, 1);
    let census = || Directory::read(&database, &mut Heap(&database)).unwrap().census();
    database.insert(2, Tuple { label: TOASTED, ..tuple(rng, 2) }).unwrap();
    assert_eq!(database.vacuum(), Ok(0));
    assert_eq!(census(), Census { ranges: 3, current: 2, long_key: 1, ..Census::default() });
    assert_eq!(Query::ALL.run(&database).unwrap().scanned, 1);
    assert!(database.crashes(|| _ = database.vacuum()).is_empty(), "nothing is written");
    database.delete(2, 2);
    database.assert_recovers();
}

#[test]
fn a_toasted_value_costs_only_its_column_of_its_range() {
    let rng = &mut rng(0);
    let database = Database::summarized(Variant::WithRows, rng, 6, 1);
    database.insert(2, Tuple { label: TOASTED, ..tuple(rng, 2) }).unwrap();
    database.assert_recovers();
    let census = Directory::read(&database, &mut Heap(&database)).unwrap().census();
    assert_eq!((census.current, &census.unstored[..4]), (3, &[0, 0, 0, 1][..]));
    let work = Query::ROWS.run(&database).unwrap();
    assert_eq!((work.decoded, work.scanned), (2, 1));
    assert_eq!(Query { keys: KEY, ..Query::ROWS }.run(&database).unwrap().decoded, 3);
    assert!(database.crashes(|| _ = database.vacuum()).is_empty(), "nothing is written");
}

#[test]
fn ranges_beyond_the_metapages_reach_are_scanned() {
    let rng = &mut rng(0);
    let database = Database::summarized(Variant::WithRows, rng, 2, 1);
    database.insert(6000, tuple(rng, 6000)).unwrap();
    database.mark_visible();
    assert!(Query::ALL.run(&database).unwrap().scanned > 0);
    database.vacuum().unwrap();
    // 36 map pages list 3,024 entries, and an eighth of those are parents.
    assert_eq!(Query::ALL.run(&database).unwrap().scanned, 3001 - 2648);
}

#[test]
fn the_check_finds_a_row_that_the_index_was_not_told_of() {
    for variant in VARIANTS {
        let rng = &mut rng(0);
        let database = Database::summarized(variant, rng, 6, 1);
        database.files.borrow_mut().heap[3].tuples.push(tuple(rng, 3));
        let Ok(Checked::Differs(node)) = check(&database, &mut Heap(&database)) else {
            panic!("the check passed")
        };
        assert_eq!(Node::ranges(node), 1..2);
    }
}
