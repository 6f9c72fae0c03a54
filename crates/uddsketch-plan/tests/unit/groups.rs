use uddsketch_plan::arithmetic::{Class, DAY, Operation};
use uddsketch_plan::{Column, Expr, GroupCount, Kind, Statistics, count_groups};
use uddsketch_plan::{are_too_small_to_sketch, fewest_groups};

use crate::queries::*;

/// A million rows over ten days, with seven statuses and otherwise unique values.
struct Log {
    correlation: f64,
}

impl Statistics for Log {
    fn rows(&self) -> f64 {
        1e6
    }

    fn distinct(&self, keys: &[&Expr]) -> f64 {
        let columns = keys.iter().flat_map(|key| key.columns());
        columns.map(|column| if column == STATUS { 7.0 } else { self.rows() }).product()
    }

    fn span(&self, column: Column) -> Option<f64> {
        (column == AT).then_some((10 * DAY) as f64)
    }

    fn correlation(&self, _: Column) -> f64 {
        self.correlation
    }
}

fn count(keys: &[Expr]) -> GroupCount {
    count_groups(keys, &Log { correlation: 1.0 })
}

#[test]
fn buckets_are_counted_from_the_span_of_their_column() {
    assert_eq!(count(&[hour()]).total, 241.0);
    assert_eq!(count(&[epoch_bucket(3600.0)]).total.round(), 241.0);
    assert_eq!(count(&[hour(), column(STATUS)]).total, 241.0 * 7.0);
    let rest = apply(Operation::Remainder, Class::Int4, [column(BYTES), number(Class::Int4, 9.0)]);
    assert_eq!(count(&[rest]).total, 9.0);
}

#[test]
fn buckets_follow_one_another_only_in_an_ordered_table() {
    assert_eq!(count(&[hour(), column(STATUS)]).at_once, 7.0);
    assert_eq!(count_groups(&[hour()], &Log { correlation: 0.0 }).at_once, 241.0);
}

#[test]
fn there_are_never_more_groups_than_rows() {
    assert_eq!(count(&[hour(), column(BYTES)]).total, 1e6);
    assert_eq!(count(&[]).total, 1.0);
}

#[test]
fn an_unknown_function_is_a_guess_unless_its_column_has_few_values() {
    let function = |input| count(&[expression(Class::Other, Kind::Function(vec![column(input)]))]);
    assert!(function(BYTES).is_guess);
    assert_eq!(function(STATUS), GroupCount { total: 7.0, at_once: 7.0, is_guess: false });
}

#[test]
fn groups_are_too_small_to_sketch_only_if_they_also_spill() {
    assert_eq!(fewest_groups([]), 1.0);
    let groups = fewest_groups([7.0, 1000.0, 20.0]);
    assert_eq!(groups, 1000.0);
    assert!(are_too_small_to_sketch(49_000.0, groups, 2000.0, 1e6));
    assert!(!are_too_small_to_sketch(50_000.0, groups, 2000.0, 1e6));
    assert!(!are_too_small_to_sketch(49_000.0, groups, 2000.0, 2e6));
}
