use uddsketch_plan::arithmetic::{Class::*, Operation::*, Operator, SECOND};

use crate::queries::*;

#[test]
fn rounded_arithmetic_on_one_column_has_steps_of_its_width() {
    let trend = epoch_bucket(30.0).steps().unwrap();
    assert_eq!((trend.column, trend.step.unwrap().round()), (AT, (30 * SECOND) as f64));

    let hundred = || number(Int4, 100.0);
    assert_eq!(apply(Divide, Int4, [column(STATUS), hundred()]).steps().unwrap().step, Some(100.0));
    let rest = apply(Remainder, Int4, [column(BYTES), hundred()]);
    assert_eq!(apply(Subtract, Int4, [column(BYTES), rest]).steps().unwrap().step, Some(100.0));
}

#[test]
fn arithmetic_that_does_not_round_has_a_trend_and_no_steps() {
    let seconds = apply(Divide, Float8, [column(MS), number(Float8, 1000.0)]);
    assert!(seconds.trend().is_some() && seconds.steps().is_none());
}

#[test]
fn what_can_both_rise_and_fall_has_no_trend() {
    let ten = || number(Int4, 10.0);
    let rest = |of| apply(Remainder, Int4, [column(of), ten()]);
    for expression in [
        rest(BYTES),
        apply(Abs, Int4, [column(BYTES)]),
        apply(Divide, Int4, [ten(), column(BYTES)]),
        apply(Add, Int4, [column(STATUS), column(BYTES)]),
        apply(Subtract, Int4, [column(BYTES), rest(STATUS)]),
        apply(Compare(Operator::Equal), Bool, [column(BYTES), ten()]),
    ] {
        assert_eq!(expression.trend(), None, "{expression:?}");
    }
}
