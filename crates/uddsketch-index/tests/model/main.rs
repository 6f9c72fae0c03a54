//! A small model of the protocol in `README.md`, explored in every order of its steps.
//!
//! It has one leaf of two pages, and that leaf's parent, whose other leaves never change. Writers,
//! a build, VACUUM, PostgreSQL's pruning and one reader each take a step at a time. In every state,
//! whatever the reader could take from the index must be what its snapshot sees in the table.
//!
//! Crashes, standbys and damage are not modelled. `tests/memory` runs the real code.
//! `--nocapture` shows the number of states, and the steps to each wrong answer that a guard prevents.

mod build;
mod heap;
mod index;
mod reader;
mod scenario;
mod search;
mod summarizer;
mod vacuum;
mod writer;

use scenario::Format::{self, One, Two};
use scenario::Guard::{self, *};
use scenario::{Rules, Scenario, Start, Update};
use search::explore;

const QUIET: Scenario =
    Scenario { start: Start::Summarized, old_on: 0, insert_on: None, update: None, deletes: false };
const INSERT: Scenario = Scenario { insert_on: Some(0), ..QUIET };
const GROW: Scenario = Scenario { insert_on: Some(1), ..QUIET };
/// The first page is empty, and both can be truncated.
const DELETE: Scenario = Scenario { old_on: 1, deletes: true, ..QUIET };
/// The row arrives on the empty page, while the page after it may be truncated.
const REFILL: Scenario = Scenario { insert_on: Some(0), ..DELETE };
const HOT: Scenario = Scenario { update: Some(Update::IndexedColumn), ..DELETE };

// In these, everything can happen to one range.
const ALL_ON_ONE_PAGE: Scenario =
    Scenario { update: Some(Update::IndexedColumn), deletes: true, ..INSERT };
const ALL_WITH_GROWTH: Scenario = Scenario { insert_on: Some(1), ..ALL_ON_ONE_PAGE };
const ALL_WITH_REFILL: Scenario = Scenario { old_on: 1, ..ALL_ON_ONE_PAGE };
const UNINDEXED_HOT: Scenario = Scenario { update: Some(Update::OtherColumn), ..DELETE };
const GROW_AND_DELETE: Scenario = Scenario { deletes: true, ..GROW };

const fn stale(scenario: Scenario) -> Scenario {
    Scenario { start: Start::Stale, ..scenario }
}

const fn built(scenario: Scenario) -> Scenario {
    Scenario { start: Start::Build, ..scenario }
}

const fn built_concurrently(scenario: Scenario) -> Scenario {
    Scenario { start: Start::ConcurrentBuild, ..scenario }
}

fn assert_holds(format: Format, scenario: Scenario) {
    let seen = explore(&Rules { format, scenario, without: None })
        .unwrap_or_else(|wrong| panic!("in format {format:?}:\n{wrong}"));
    println!("{format:?}: {seen:?}");
    // A protocol that never uses the index would hold too.
    assert!(seen.merging_the_leaf > 0 && seen.merging_the_parent > 0, "{seen:?}");
    if format == Two && (scenario.old_on == 1 || scenario.insert_on == Some(1)) {
        assert!(seen.mixing_columns_and_table > 0, "{seen:?}");
    }
    if format == Two && scenario.insert_on.is_some_and(|page| page != scenario.old_on) {
        assert!(seen.trusting_an_empty_page > 0, "{seen:?}");
    }
}

macro_rules! holds {
    ($($name:ident: $scenario:expr,)*) => {$(
        #[test]
        fn $name() {
            assert_holds(One, $scenario);
            assert_holds(Two, $scenario);
        }
    )*};
}

holds! {
    holds_with_all_changes_on_one_page: ALL_ON_ONE_PAGE,
    holds_with_all_changes_and_growth: ALL_WITH_GROWTH,
    holds_with_all_changes_and_an_empty_page_that_is_filled: ALL_WITH_REFILL,
    holds_with_a_hot_update_of_another_column: UNINDEXED_HOT,
    holds_with_growth_of_a_stale_leaf: stale(GROW_AND_DELETE),
    holds_with_a_build_and_an_empty_page_that_is_filled: built(REFILL),
    holds_with_a_build_and_growth: built(GROW_AND_DELETE),
    holds_with_a_build_and_a_hot_update: built(HOT),
    holds_with_a_build_and_a_hot_update_of_another_column: built(UNINDEXED_HOT),
    holds_with_a_concurrent_build_and_growth: built_concurrently(GROW_AND_DELETE),
    holds_with_a_concurrent_build_and_a_hot_update: built_concurrently(HOT),
    holds_with_a_concurrent_build_and_a_hot_update_of_another_column:
        built_concurrently(UNINDEXED_HOT),
}

fn assert_fails(format: Format, scenario: Scenario, guard: Guard) {
    match explore(&Rules { format, scenario, without: Some(guard) }) {
        Ok(seen) => panic!("format {format:?} gave no wrong answer: {seen:?}"),
        Err(wrong) => println!("Without {guard:?}, in format {format:?}:\n{wrong}"),
    }
}

macro_rules! fails {
    ($($name:ident: $guard:expr, $scenario:expr, $formats:expr;)*) => {$(
        #[test]
        fn $name() {
            $formats.into_iter().for_each(|format| assert_fails(format, $scenario, $guard));
        }
    )*};
}

const BOTH: [Format; 2] = [One, Two];

// Each scenario is one of those above or a part of one, so the missing guard is what makes it fail.
fails! {
    an_insert_must_mark_its_page: InsertMarks, INSERT, BOTH;
    an_insert_must_mark_a_pending_leaf: InsertMarksPendingLeaf, INSERT, BOTH;
    an_insert_must_widen_the_bounds: InsertWidensBounds, INSERT, BOTH;
    a_hot_update_must_call_the_index: HotUpdateIsInserted, HOT, BOTH;
    a_partial_index_must_be_refused: NoPartialIndex, HOT, BOTH;
    vacuum_must_mark_pages: VacuumMarks, DELETE, BOTH;
    pending_must_come_before_reading: PendingBeforeReading, INSERT, BOTH;
    the_length_must_be_read_after_pending: LengthAfterPending, GROW, BOTH;
    the_summarizer_must_check_each_page: SummarizerChecksPages, INSERT, BOTH;
    a_page_that_was_passed_over_must_be_marked: PassedPageIsMarked, INSERT, BOTH;
    a_page_that_only_looks_empty_must_not_be_stored: SummarizerChecksEmptyPages, GROW, BOTH;
    publishing_must_keep_new_marks: PublishKeepsMarks, INSERT, [Two];
    publishing_must_find_the_leaf_pending: PublishOnlyIfPending, INSERT, [One];
    bounds_must_not_narrow_beside_a_mark: NarrowOnlyWithoutMarks, INSERT, BOTH;
    a_leaf_past_the_end_must_keep_its_bounds: DroppedLeafKeepsBounds, REFILL, BOTH;
    the_snapshot_must_come_before_visibility: SnapshotBeforeVisibility, DELETE, BOTH;
    visibility_must_come_before_the_entries: VisibilityBeforeEntries, DELETE, BOTH;
    a_reader_must_check_visibility: ReaderChecksVisibility, DELETE, BOTH;
    a_summary_must_have_no_mark_past_the_end: ReaderChecksMarksPastEnd, DELETE, [Two];
    a_reader_must_check_stamps: ReaderChecksStamps, INSERT, BOTH;
    a_parent_must_have_current_leaves: ParentNeedsCurrentLeaves, INSERT, BOTH;
    a_parent_must_be_newer_than_its_leaves: ParentNeedsOlderLeaves, INSERT, BOTH;
    a_build_must_put_dead_rows_in_the_bounds: BuildBoundsDeadRows, built(DELETE), BOTH;
    a_broken_hot_chain_must_leave_the_bounds_unlimited: BuildUnlimitsBrokenChains, built(HOT), BOTH;
    a_concurrent_build_must_start_empty: ConcurrentBuildStartsEmpty, built_concurrently(GROW), BOTH;
    validation_must_widen_the_bounds: ValidationWidensBounds, built_concurrently(GROW), BOTH;
}
