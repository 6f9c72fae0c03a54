//! The expected values are what PostgreSQL prints, and `None` is where it raises an error.

use rand::RngExt;
use uddsketch_plan::arithmetic::Class::{self, *};
use uddsketch_plan::arithmetic::Operation::{self, *};
use uddsketch_plan::arithmetic::{DAY, Decimal, Duration, Operator, Scalar, Signature};

fn run(operation: Operation, from: Class, result: Class, row: [Scalar; 2]) -> Option<Scalar> {
    Signature { operation, arguments: [from; 2], result }.run(row).expect("it has a tight loop")
}

fn decimal(text: &str) -> Scalar {
    let scale = text.split_once('.').map_or(0, |(_, places)| places.len() as u8);
    Decimal { digits: text.replace('.', "").parse().unwrap(), scale }.into()
}

#[test]
fn integers_stay_within_their_types() {
    let on = |operation, class, a: i64, b: i64| {
        run(operation, class, class, [a.into(), b.into()]).map(Scalar::integer)
    };
    assert_eq!([on(Add, Int2, 32766, 1), on(Add, Int2, 32767, 1)], [Some(32767), None]);
    assert_eq!(on(Multiply, Int4, 1 << 16, 1 << 15), None);
    assert_eq!([on(Divide, Int4, -7, 2), on(Remainder, Int4, -7, 2)], [Some(-3), Some(-1)]);
    assert_eq!([on(Divide, Int8, 1, 0), on(Divide, Int8, i64::MIN, -1)], [None, None]);
    assert_eq!(on(Abs, Int4, i32::MIN.into(), 0), None);
}

#[test]
fn floats_neither_overflow_nor_underflow() {
    let on = |operation, a: f64, b: f64| {
        run(operation, Float8, Float8, [a.into(), b.into()]).map(Scalar::float8)
    };
    assert_eq!([on(Multiply, 1e300, 1e300), on(Multiply, 1e-300, 1e-300)], [None, None]);
    assert_eq!([on(Divide, 1.0, 0.0), on(Divide, 0.0, 2.0)], [None, Some(0.0)]);
    assert_eq!(run(Cast, Float8, Float4, [1e300.into(); 2]), None);
}

#[test]
fn a_half_rounds_to_even_in_a_float_and_away_from_zero_in_a_numeric() {
    assert_eq!(run(Cast, Float8, Int4, [2.5f64.into(); 2]), Some(2i64.into()));
    assert_eq!(run(Cast, Numeric, Int4, [decimal("2.5"); 2]), Some(3i64.into()));
    assert_eq!(run(Round, Numeric, Numeric, [decimal("-2.50"); 2]), Some(decimal("-3")));
}

#[test]
fn a_numeric_gets_postgresqls_scale() {
    for (a, operation, b, expected) in [
        ("1.5", Add, "0.250", "1.750"),
        ("1.50", Multiply, "2.0", "3.000"),
        ("1.5", RoundTo, "3", "1.500"),
        ("-0.125", RoundTo, "2", "-0.13"),
        ("-1.10", Floor, "0", "-2"),
        ("-1.10", Ceiling, "0", "-1"),
        ("-1.10", Abs, "0", "1.10"),
        ("-0.5", FloorOfQuotient, "30", "-1"),
    ] {
        let found = run(operation, Numeric, Numeric, [decimal(a), decimal(b)]);
        assert_eq!(found, Some(decimal(expected)), "{a} {operation:?} {b}");
    }
    for (float, expected) in
        [(0.1 + 0.2, "0.3"), (1e12, "1000000000000"), (2.0 / 3.0, "0.666666666666667")]
    {
        assert_eq!(run(Cast, Float8, Numeric, [Scalar::from(float); 2]), Some(decimal(expected)));
    }
}

#[test]
fn a_numeric_becomes_the_nearest_float() {
    let mut rng = crate::rng();
    for _ in 0..20_000 {
        let digits = rng.random::<i64>() >> rng.random_range(0..40);
        let scale = rng.random_range(0..=Decimal::MOST_SCALE);
        let expected: f64 = format!("{digits}e-{scale}").parse().unwrap();
        assert_eq!(Decimal { digits, scale }.float8(), expected);
    }
}

#[test]
fn a_difference_of_times_keeps_its_days_apart() {
    let between = |a: i64, b: i64| run(Subtract, Timestamptz, Interval, [a.into(), b.into()]);
    assert_eq!(Duration::from(between(0, DAY + 5).unwrap()).fields(), (-1, -5));
    assert_eq!(between(i64::MAX, 0), None);
    assert_eq!([Duration::from_fields(1, 0, 0), Duration::from_fields(0, 1, -5)], [None, None]);
}

/// A loop also runs on the slots of NULLs, which may hold anything.
#[test]
fn no_operands_make_a_loop_panic() {
    let classes = [Bool, Int2, Int8, Float4, Float8, Numeric, Timestamp, Timestamptz, Interval];
    let operations = [
        [Add, Subtract, Multiply, Divide, Remainder, Negate, Abs, Round, Floor, Ceiling],
        [
            Truncate,
            Not,
            Cast,
            Compare(Operator::Less),
            RoundTo,
            FloorOfQuotient,
            Constrain,
            Epoch,
            Span,
            LargestField,
        ],
    ];
    let words = [0, 1, -1, i64::MIN, i64::MAX, f64::INFINITY.to_bits() as i64];
    let operands = words.map(|word| [0, 18, 255].map(|scale| Scalar { word: word as u64, scale }));
    let operands = operands.as_flattened();
    let mut answers = 0;
    for &operation in operations.as_flattened() {
        for arguments in classes.iter().flat_map(|&a| classes.map(|b| [a, b])) {
            let signatures = classes.map(|result| Signature { operation, arguments, result });
            for signature in signatures.into_iter().filter(|own| own.is_known()) {
                let rows = operands.iter().flat_map(|&a| operands.iter().map(move |&b| [a, b]));
                answers += rows.filter_map(|row| signature.run(row).unwrap()).count();
            }
        }
    }
    assert!(answers > 0);
}
