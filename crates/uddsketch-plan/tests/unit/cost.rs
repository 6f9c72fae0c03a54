use uddsketch_plan::{Costs, Function, GroupCount, IndexWork, Query, Sizes, Work};

use crate::queries::*;

const DEFAULTS: Costs = Costs { page: 1.0, tuple: 0.01, operator: 0.0025, memory: 4e6 };
const ROWS: f64 = 1e6;
const PAGES: f64 = 1e4;

fn work(query: &Query, total: f64, at_once: f64) -> Work {
    let groups = GroupCount { total, at_once, is_guess: false };
    let sizes =
        Sizes { pages: PAGES, tuples: ROWS, selected: ROWS, grouped: ROWS, width: 16.0, groups };
    Work::new(query, sizes, DEFAULTS, |_| DEFAULTS.operator)
}

#[test]
fn each_step_costs_less_than_the_one_before() {
    let work = work(&grouped_by([hour()]), 240.0, 1.0);
    let columns = IndexWork { decoded: 1.0, column_bytes: 6e6, ..IndexWork::default() };
    let summaries = IndexWork { merged: 1.0, summary_bytes: 2e5, ..IndexWork::default() };
    let [scan, columns, summaries] =
        [IndexWork::WHOLE_TABLE, columns, summaries].map(|own| work.price(&own, 1.0).cost);
    let sequential = PAGES * DEFAULTS.page + ROWS * DEFAULTS.tuple;
    assert!(sequential > scan && scan > PAGES && PAGES > columns && columns > summaries);
}

#[test]
fn an_aggregate_without_a_tight_loop_costs_more() {
    let cost = |function| {
        let query = Query { aggregates: vec![call(function, BYTES)], ..grouped_by([]) };
        work(&query, 1.0, 1.0).price(&IndexWork::WHOLE_TABLE, 1.0).cost
    };
    assert!(cost(Function::Other) > cost(Function::Sum));
}

#[test]
fn groups_are_handed_on_once_if_those_in_use_fit_in_memory() {
    let states =
        |at_once| work(&grouped_by([]), 1e4, at_once).price(&IndexWork::WHOLE_TABLE, 1.0).states;
    assert_eq!(states(10.0), 1e4);
    assert!(states(1e4) > 2e4);
}

#[test]
fn states_must_not_be_larger_than_their_rows() {
    assert!(!work(&grouped_by([]), 1e4, 1e4).hands_on_too_much());
    assert!(work(&grouped_by([]), ROWS / 2.0, ROWS / 2.0).hands_on_too_much());
}
