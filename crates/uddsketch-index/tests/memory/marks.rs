//! What a change costs in format 2.

use uddsketch_index::{Checked, Directory, check};

use crate::commands::{PAGE_TIME, rng, tuple};
use crate::database::{Database, Heap, HeapPage, Tuple, VARIANTS, Variant};
use crate::query::Query;

/// Sixteen pages of two rows, whose times rise with the page.
fn orderly(variant: Variant) -> Database {
    let database = Database::loaded(variant, &mut rng(0), 16, 2);
    for (block, page) in (0..).zip(&mut database.files.borrow_mut().heap) {
        page.tuples.iter_mut().for_each(|tuple| tuple.time = Some(block * PAGE_TIME));
    }
    database.build();
    database.mark_visible();
    database
}

#[test]
fn a_change_costs_only_its_page() {
    let changes: [fn(&Database); 3] = [
        |database| database.insert(5, tuple(&mut rng(1), 5)).unwrap(),
        |database| database.update_hot(5, tuple(&mut rng(1), 5)),
        |database| database.delete(5, 1),
    ];
    for change in changes {
        let database = orderly(Variant::WithRows);
        change(&database);
        for _ in ["before the page is all-visible again", "and after"] {
            let work = Query::ALL.run(&database).unwrap();
            assert_eq!((work.merged, work.decoded, work.table_pages), (7, 1, 1));
            database.mark_visible();
        }
        assert_eq!(database.vacuum(), Ok(1));
        assert_eq!(Query::ALL.run(&database).unwrap().summaries, 1);
    }
}

#[test]
fn a_hot_update_of_other_columns_needs_no_new_summary() {
    for variant in VARIANTS {
        let database = orderly(variant);
        let first = database.files.borrow().heap[5].tuples[0];
        database.update_hot(5, first);
        assert!(Query::ALL.run(&database).unwrap().table_pages > 0);
        assert_eq!(database.vacuum(), Ok(0));
        database.assert_recovers();
    }
}

#[test]
fn a_query_for_recent_rows_reads_only_the_refilled_page_of_an_old_range() {
    for variant in [Variant::WithRows, Variant::WithoutRows] {
        let (database, now) = (orderly(variant), 100 * PAGE_TIME);
        database.insert(2, Tuple { time: Some(now), ..tuple(&mut rng(0), 2) }).unwrap();
        let work = Query { times: Some(now..=now), ..Query::ALL }.run(&database).unwrap();
        assert_eq!((work.skipped, work.table_pages), (8, 1));
    }
}

#[test]
fn the_summarizer_passes_over_a_page_that_is_not_all_visible() {
    let database = orderly(Variant::WithRows);
    let stray = Tuple { time: Some(-7), ..tuple(&mut rng(0), 0) };
    database.insert(4, tuple(&mut rng(0), 4)).unwrap();
    database.mark_visible();
    database.insert(5, stray).unwrap();
    assert_eq!(database.summarize(), Ok(1));
    assert_eq!(database.summarize(), Ok(0), "nothing more could be served");
    database.mark_visible();
    assert_eq!(Query::ROWS.run(&database).unwrap().table_pages, 1);
    assert_eq!(Query { times: Some(-7..=-7), ..Query::ALL }.run(&database).unwrap().table_pages, 1);
}

#[test]
fn pages_that_were_never_used_may_lie_anywhere() {
    for variant in [Variant::WithRows, Variant::WithoutRows] {
        let database = Database::loaded(variant, &mut rng(0), 16, 1);
        for block in [0, 3, 6, 7] {
            database.files.borrow_mut().heap[block] = HeapPage::default();
        }
        for build in [Database::build, Database::build_concurrently] {
            build(&database);
            database.assert_recovers();
            let census = Directory::read(&database, &mut Heap(&database)).unwrap().census();
            assert_eq!(census.current, 8);
        }
        database.insert(6, tuple(&mut rng(0), 6)).unwrap();
        database.mark_visible();
        assert!(Query::ALL.run(&database).unwrap().table_pages > 0);
        database.assert_recovers();
    }
}

#[test]
fn a_summary_is_not_used_after_its_last_page_was_truncated() {
    let database = orderly(Variant::WithRows);
    database.delete(15, 2);
    uddsketch_index::invalidate(&database, &mut Heap(&database)).unwrap();
    database.files.borrow_mut().heap.pop();
    let work = Query::ALL.run(&database).unwrap();
    assert_eq!((work.merged, work.decoded, work.table_pages), (7, 1, 0));
    database.assert_recovers();
}

#[test]
fn the_check_compares_columns_that_no_summary_has() {
    let changes: [fn(&mut Tuple); 4] = [
        |tuple| tuple.value = Some(tuple.value.unwrap_or(0.0).next_up()),
        |tuple| tuple.time = tuple.time.map(|time| time + 1),
        |tuple| tuple.key ^= 1,
        |tuple| tuple.label ^= 1,
    ];
    for change in changes {
        let database = orderly(Variant::WithRows);
        // The range is not current, so only the columns of its first page are compared.
        database.delete(5, 1);
        assert_eq!(check(&database, &mut Heap(&database)), Ok(Checked::Agrees(7)));
        change(&mut database.files.borrow_mut().heap[4].tuples[1]);
        assert!(matches!(check(&database, &mut Heap(&database)), Ok(Checked::Differs(_))));
    }
}
