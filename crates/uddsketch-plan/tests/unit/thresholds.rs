use rand::RngExt;
use uddsketch_plan::arithmetic::Operator::{self, *};
use uddsketch_plan::arithmetic::{Class, DAY, Interval, order};

use crate::queries::HOUR;
use crate::stretches::Seasons;

const RANGES: [Operator; 5] = [Less, AtMost, Equal, AtLeast, Greater];

fn holds(a: i64, operator: Operator, b: i64) -> bool {
    match operator {
        Less => a < b,
        AtMost => a <= b,
        Equal => a == b,
        AtLeast => a >= b,
        Greater => a > b,
        NotEqual => a != b,
    }
}

fn passing(column: Class, operator: Operator, other: Class, fixed: i64) -> [Interval; 2] {
    Interval::passing(column, operator, (other, fixed as u64), Seasons).unwrap()
}

#[test]
fn floats_sort_as_in_postgresql() {
    let place = |float: f64| order(Class::Float8, float.to_bits());
    let rising = [f64::NEG_INFINITY, -1.5, -5e-324, 0.0, 5e-324, 2.0, f64::INFINITY, f64::NAN];
    assert!(rising.map(place).is_sorted_by(|a, b| a < b));
    assert_eq!([place(-0.0), place(-f64::NAN)], [place(0.0), place(f64::NAN)]);
    assert_eq!(order(Class::Float4, 1.5f32.to_bits().into()), place(1.5));
}

#[test]
fn an_interval_has_the_integers_that_pass_even_at_the_ends_of_the_type() {
    let edges = [i64::MIN, i64::MIN + 1, -1, 0, 1, i64::MAX - 1, i64::MAX];
    for operator in RANGES {
        for (value, fixed) in edges.iter().flat_map(|&a| edges.map(|b| (a, b))) {
            let found =
                passing(Class::Int8, operator, Class::Int8, fixed).map(|own| own.has(value));
            assert_eq!(found, [holds(value, operator, fixed); 2], "{value} {operator:?} {fixed}");
            assert_eq!(found[0], holds(fixed, operator.commuted(), value));
        }
    }
}

#[test]
fn a_date_is_compared_as_its_midnight() {
    for operator in RANGES {
        for (day, fixed) in (-2..3).flat_map(|day| [-DAY, -1, 0, 1, DAY].map(|own| (day, own))) {
            let [may, _] = passing(Class::Date, operator, Class::Timestamp, fixed);
            assert_eq!(may.has(day), holds(day * DAY, operator, fixed));
        }
    }
}

#[test]
fn near_a_change_of_offset_the_truth_lies_between_the_two_intervals() {
    let mut rng = crate::rng();
    for operator in RANGES.repeat(1000) {
        let local = Seasons::near_a_change(&mut rng);
        let instant = local + rng.random_range(-3 * HOUR..HOUR);
        let [may, surely] = passing(Class::Timestamptz, operator, Class::Timestamp, local);
        for offset in [HOUR, HOUR * 3 / 2] {
            let truth = holds(instant, operator, local - offset);
            assert!(surely.has(instant) <= truth && truth <= may.has(instant));
        }
    }
}
