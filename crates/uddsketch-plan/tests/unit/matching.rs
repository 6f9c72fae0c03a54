use uddsketch_plan::arithmetic::{Class, SECOND};
use uddsketch_plan::{Aggregate, Cells, Function, IndexShape, Kind, Query, Reason, SketchForm};

use crate::queries::*;

/// On `(ms, at, status)`.
fn index() -> IndexShape {
    IndexShape {
        columns: vec![MS, AT, STATUS],
        value: Some((MS, class(MS))),
        time: Some((AT, class(AT))),
        error: 0.001,
        is_on_default_ladder: true,
    }
}

fn cells(query: &Query) -> Result<Cells, Reason> {
    index().cells_for(query).map_err(|refusal| refusal.reason)
}

fn beside(aggregate: Aggregate) -> Query {
    let mut query = grouped_by([]);
    query.aggregates.push(aggregate);
    query
}

#[test]
fn columns_serve_a_query_that_reads_no_other() {
    assert_eq!(index().columns_for(&grouped_by([column(STATUS)])), Ok(0b101));
    let missing = Reason::MissingColumn.about_column(BYTES);
    assert_eq!(index().columns_for(&grouped_by([column(BYTES)])), Err(missing));
    let opaque = grouped_by([expression(Class::Int4, Kind::Opaque(vec![STATUS]))]);
    assert_eq!(index().columns_for(&opaque), Err(Reason::NeedsRow.about(NODE)));
}

#[test]
fn cells_need_the_keys_and_a_cut_that_divides_every_bucket() {
    assert_eq!(cells(&grouped_by([])), Ok(Cells { keys: 0, ticks: i64::MAX }));
    assert_eq!(
        cells(&grouped_by([hour(), column(STATUS)])),
        Ok(Cells { keys: 0b100, ticks: HOUR })
    );
    assert_eq!(cells(&grouped_by([hour(), epoch_bucket(2400.0)])).unwrap().ticks, 1200 * SECOND);
}

#[test]
fn cells_do_not_serve_what_tells_their_rows_apart() {
    let limited = |condition| Query { conditions: vec![condition], ..grouped_by([]) };
    assert!(cells(&limited(at_least(AT, 5))).is_ok());
    assert!(cells(&limited(at_least(STATUS, 500))).is_ok());
    assert_eq!(cells(&limited(at_least(MS, 300))), Err(Reason::VariesInCell));
    assert_eq!(cells(&grouped_by([column(AT)])), Err(Reason::VariesInCell));
    let slow = Aggregate { filter: vec![at_least(MS, 300)], ..call(Function::Count, AT) };
    assert_eq!(cells(&beside(slow)), Err(Reason::VariesInCell));
}

#[test]
fn cells_have_totals_of_the_value_and_the_extremes_of_the_time() {
    for (function, column) in [(Function::Avg, MS), (Function::Max, AT), (Function::Sum, STATUS)] {
        assert!(cells(&beside(call(function, column))).is_ok(), "{function:?}");
    }
    for aggregate in [sketch(STATUS), call(Function::Variance, MS), call(Function::Other, STATUS)] {
        assert_eq!(cells(&beside(aggregate)), Err(Reason::OtherValue));
    }
}

#[test]
fn only_the_setting_accepts_a_smaller_error_than_it_asks_for() {
    let within =
        |error| Aggregate { error: Some(error), ..call(Function::Sketch(SketchForm::Within), MS) };
    assert!(cells(&beside(within(0.01))).is_ok());
    assert_eq!(cells(&beside(within(0.0001))), Err(Reason::OtherError));
    assert_eq!(
        cells(&beside(Aggregate { error: Some(0.01), ..sketch(MS) })),
        Err(Reason::OtherError)
    );
}

#[test]
fn a_suggested_index_starts_with_the_value_and_the_time() {
    let query =
        Query { conditions: vec![at_least(STATUS, 500)], ..grouped_by([column(BYTES), hour()]) };
    assert_eq!(uddsketch_plan::suggested_columns(&query, class), [MS, AT, STATUS, BYTES]);
}
