//! A second process before each call of the first, and a crash after each write.

use std::cell::Cell;

use uddsketch_index::{Checked, check};

use crate::commands::{rng, tuple};
use crate::database::{Database, Heap, Tuple, VARIANTS};
use crate::query::Query;

/// A row whose time is outside all bounds, and a query for just that time.
const STRAY: Tuple = Tuple { time: Some(-7), key: 1, label: 0, value: Some(5.0), is_live: true };
const FOR_STRAY: Query = Query { times: Some(-7..=-7), ..Query::ALL };

#[test]
fn an_insert_at_any_call_of_the_summarizer_is_not_lost() {
    for variant in VARIANTS {
        let rng = &mut rng(0);
        let database = Database::summarized(variant, rng, 15, 1);
        [2, 14].into_iter().for_each(|block| database.insert(block, tuple(rng, block)).unwrap());
        database.mark_visible();
        // A stale range, a valid one, a new page of the last range, and a new directory page.
        for block in [2, 6, 15, 20] {
            let insert = move |database: &Database| database.insert(block, STRAY).unwrap();
            let endings =
                database.interleavings(|database| _ = database.summarize().unwrap(), insert);
            let checked = endings.map(|database| {
                database.mark_visible();
                FOR_STRAY.run(&database).unwrap();
                Query::ROWS.run(&database).unwrap();
                assert_eq!(Query::ALL.run(&database).unwrap().unreadable, 0);
                database.vacuum().unwrap();
                assert_eq!(Query::ALL.run(&database).unwrap().scanned, 0);
            });
            assert!(checked.count() > 50);
        }
    }
}

#[test]
fn two_inserts_may_add_the_same_directory_page() {
    for variant in VARIANTS {
        let database = Database::summarized(variant, &mut rng(0), 2, 1);
        // The second pair needs a map page too.
        for block in [4, 400] {
            let insert = move |database: &Database| database.insert(block + 1, STRAY).unwrap();
            let later = Tuple { time: Some(0), ..STRAY };
            let endings = database.interleavings(|own| own.insert(block, later).unwrap(), insert);
            let checked = endings.map(|database| {
                FOR_STRAY.run(&database).unwrap();
                Query { times: Some(0..=0), ..Query::ALL }.run(&database).unwrap();
            });
            assert!(checked.count() > 4);
        }
    }
}

#[test]
fn a_reader_notices_pages_that_are_used_again() {
    for variant in VARIANTS {
        let database = Database::summarized(variant, &mut rng(0), 20, 2);
        // Rows that are rolled back leave the snapshot's pages free to become all-visible again.
        let rewrite = |database: &Database| {
            for block in [0, 9, 18] {
                database.insert(block, Tuple { is_live: false, ..STRAY }).unwrap();
            }
            database.vacuum().unwrap();
        };
        let unreadable = Cell::new(0);
        let query = |database: &Database| {
            for query in [Query::ALL, Query::ROWS] {
                unreadable.set(unreadable.get() + query.run(database).unwrap().unreadable);
            }
        };
        assert!(database.interleavings(query, rewrite).count() > 20);
        assert!(unreadable.get() > 0);
    }
}

#[test]
fn a_reader_does_not_count_a_row_that_was_deleted_before_it_began() {
    for variant in VARIANTS {
        let database = Database::summarized(variant, &mut rng(0), 16, 2);
        database.delete(3, 1);
        let query = |database: &Database| {
            _ = [Query::ALL, Query::ROWS].map(|own| own.run(database).unwrap())
        };
        assert!(
            database.interleavings(query, |database| _ = database.vacuum().unwrap()).count() > 20
        );
    }
}

#[test]
fn the_check_raises_no_false_alarm_while_others_work() {
    for variant in VARIANTS {
        let database = Database::summarized(variant, &mut rng(0), 16, 1);
        let check = |database: &Database| {
            let checked = check(database, &mut Heap(database));
            assert!(matches!(checked, Ok(Checked::Agrees(_))), "{checked:?}");
        };
        let change = |database: &Database| {
            database.insert(0, STRAY).unwrap();
            database.vacuum().unwrap();
        };
        assert!(database.interleavings(check, change).count() > 50);
    }
}

#[test]
fn a_crash_after_any_write_leaves_right_answers() {
    for variant in VARIANTS {
        let rng = &mut rng(0);
        let database = Database::summarized(variant, rng, 16, 1);
        let crashes = database.crashes(|| {
            database.insert(5, STRAY).unwrap();
            database.delete(9, 1);
            database.vacuum().unwrap();
            database.insert(18, STRAY).unwrap();
            database.vacuum().unwrap();
        });
        assert!(crashes.len() > 20);
        for database in crashes {
            FOR_STRAY.run(&database).unwrap();
            database.mark_visible();
            assert_eq!(Query::ROWS.run(&database).unwrap().unreadable, 0);
            assert_eq!(Query::ALL.run(&database).unwrap().unreadable, 0);
            database.assert_recovers();
        }
    }
}

#[test]
fn a_crash_while_a_map_page_is_added_loses_nothing() {
    for variant in VARIANTS {
        let database = Database::summarized(variant, &mut rng(0), 2, 1);
        let crashes = database.crashes(|| database.insert(400, STRAY).unwrap());
        assert!(crashes.len() > 5);
        for database in crashes {
            FOR_STRAY.run(&database).unwrap();
            database.insert(401, STRAY).unwrap();
            database.assert_recovers();
        }
    }
}
