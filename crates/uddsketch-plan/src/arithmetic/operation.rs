//! The operations that have tight loops, and the function behind each for each type.

use super::class::Class::{self, *};
use super::decimal::Decimal;
use super::scalar::Scalar;
use super::threshold::{Operator, order};
use super::time::{Duration, FROM_1970_TO_2000, ORDINARY};

/// A strict function of one or two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "most have SQL's names")]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Abs,
    Round,
    Floor,
    Ceiling,
    Truncate,
    Not,
    Cast,
    Compare(Operator),
    /// `round(x, places)`.
    RoundTo,
    /// `floor(x / y)` of two `numeric`s. The quotient itself would not fit a [`Decimal`].
    FloorOfQuotient,
    /// The cast to `numeric(precision, scale)`. The second argument is the type modifier.
    Constrain,
    /// `extract(epoch FROM x)` if the result is a `numeric`, and else `date_part('epoch', x)`.
    Epoch,
    /// The microseconds of an `interval`, as a `float8`.
    Span,
    /// 1 if an `interval` has days, and else 0.
    LargestField,
}

impl Operation {
    /// The operation behind one of PostgreSQL's own functions, by its name in `pg_proc`. Whether it
    /// is known for the arguments' types is up to [`Signature::is_known`].
    pub fn named(name: &str, arguments: usize) -> Option<Self> {
        Some(match (name, arguments) {
            ("int2" | "int4" | "int8" | "float4" | "float8" | "numeric", 1) => Self::Cast,
            ("numeric", 2) => Self::Constrain,
            ("round", 1) => Self::Round,
            ("round", 2) => Self::RoundTo,
            ("floor", 1) => Self::Floor,
            ("ceil" | "ceiling", 1) => Self::Ceiling,
            ("trunc", 1) => Self::Truncate,
            ("abs", 1) => Self::Abs,
            ("mod", 2) => Self::Remainder,
            _ => return Self::behind_operator(name),
        })
    }

    /// An operator's function has a name such as `int48pl`, `numeric_add` or `date_lt_timestamp`.
    fn behind_operator(name: &str) -> Option<Self> {
        let verb = match name.split_once('_') {
            Some(("numeric" | "date" | "timestamp" | "timestamptz" | "interval", rest)) => {
                rest.split('_').next()?
            }
            Some(_) => return None,
            None => (name.strip_prefix("int").or_else(|| name.strip_prefix("float")))?
                .trim_start_matches(['2', '4', '8']),
        };
        Some(match verb {
            "pl" | "add" => Self::Add,
            "mi" | "sub" => Self::Subtract,
            "mul" => Self::Multiply,
            "div" if name != "numeric_div_trunc" => Self::Divide,
            "mod" => Self::Remainder,
            "um" | "uminus" => Self::Negate,
            "lt" => Self::Compare(Operator::Less),
            "le" => Self::Compare(Operator::AtMost),
            "eq" => Self::Compare(Operator::Equal),
            "ge" => Self::Compare(Operator::AtLeast),
            "gt" => Self::Compare(Operator::Greater),
            "ne" => Self::Compare(Operator::NotEqual),
            _ => return None,
        })
    }
}

/// A loop over rows. It is compiled anew for each function, so that the function is inlined.
pub trait Loop {
    /// What the loop gives.
    type Output;

    /// Runs with a function that gives PostgreSQL's result, or `None` if it is not sure of that. It
    /// never panics, whatever the arguments. A function of one argument ignores the second.
    fn run(self, function: impl Fn(Scalar, Scalar) -> Option<Scalar>) -> Self::Output;
}

/// An operation on particular types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    /// What is done.
    pub operation: Operation,
    /// The types of the first and the last argument, which may be one and the same.
    pub arguments: [Class; 2],
    /// The type of the result.
    pub result: Class,
}

impl Signature {
    /// Whether it has a tight loop.
    pub fn is_known(self) -> bool {
        self.run([Scalar::default(); 2]).is_some()
    }

    /// Runs a loop with its function. `None` if it has none.
    #[inline]
    pub fn run<L: Loop>(self, rows: L) -> Option<L::Output> {
        match (self.operation, self.arguments) {
            (Operation::Cast, [from, _]) => cast(from, self.result, rows),
            (Operation::Compare(operator), arguments) => compare(operator, arguments, rows),
            (Operation::Not, _) => Some(rows.run(|a, _| Some((a.word == 0).into()))),
            (_, [a, b]) if a.is_integer() && b.is_integer() && self.result.is_integer() => {
                on_integers(self.operation, self.result, rows)
            }
            (_, [a, b]) if a.is_float() && b.is_float() => on_floats(self, rows),
            (_, [Numeric, _]) => on_decimals(self.operation, rows),
            _ => on_times(self, rows),
        }
    }
}

/// One row.
impl Loop for [Scalar; 2] {
    type Output = Option<Scalar>;

    fn run(self, function: impl Fn(Scalar, Scalar) -> Option<Scalar>) -> Self::Output {
        function(self[0], self[1])
    }
}

/// Gives an integer if it is within the range of its type.
#[inline(always)]
fn within(class: Class) -> impl Fn(i64) -> Option<Scalar> {
    let unused = match class {
        Int2 => 48,
        Int4 => 32,
        _ => 0,
    };
    move |integer| (integer << unused >> unused == integer).then(|| integer.into())
}

#[inline(always)]
fn ordinary(time: i64) -> Option<i64> {
    ORDINARY.contains(&time).then_some(time)
}

fn on_integers<L: Loop>(operation: Operation, result: Class, rows: L) -> Option<L::Output> {
    let fit = within(result);
    macro_rules! checked {
        ($method:ident) => {
            rows.run(|a, b| fit(a.integer().$method(b.integer())?))
        };
    }
    Some(match operation {
        Operation::Add => checked!(checked_add),
        Operation::Subtract => checked!(checked_sub),
        Operation::Multiply => checked!(checked_mul),
        Operation::Divide => checked!(checked_div),
        Operation::Remainder => checked!(checked_rem),
        Operation::Negate => rows.run(|a, _| fit(a.integer().checked_neg()?)),
        Operation::Abs => rows.run(|a, _| fit(a.integer().checked_abs()?)),
        _ => return None,
    })
}

/// A `real` is computed as a `float8` and then rounded. With so many more bits, that is the same
/// as computing it as a `real`.
fn on_floats<L: Loop>(signature: Signature, rows: L) -> Option<L::Output> {
    let Signature { operation, arguments: [left, right], result } = signature;
    // PostgreSQL raises an error for a result that has become infinite, or zero.
    let fit = move |exact: f64, may_be_zero: bool| {
        let rounded = if result == Float4 { f64::from(exact as f32) } else { exact };
        (rounded.is_finite() && (rounded != 0.0 || may_be_zero))
            .then(|| if result == Float4 { (exact as f32).into() } else { exact.into() })
    };
    macro_rules! each {
        (|$a:ident, $b:pat_param| $exact:expr, $may_be_zero:expr) => {
            rows.run(|a, b| {
                let ($a, $b) = (left.float8(a.word), right.float8(b.word));
                fit($exact, $may_be_zero)
            })
        };
    }
    Some(match operation {
        Operation::Add => each!(|a, b| a + b, true),
        Operation::Subtract => each!(|a, b| a - b, true),
        Operation::Multiply => each!(|a, b| a * b, a == 0.0 || b == 0.0),
        Operation::Divide => each!(|a, b| a / b, a == 0.0),
        Operation::Negate => each!(|a, _| -a, true),
        Operation::Abs => each!(|a, _| a.abs(), true),
        Operation::Round => each!(|a, _| a.round_ties_even(), true),
        Operation::Floor => each!(|a, _| a.floor(), true),
        Operation::Ceiling => each!(|a, _| a.ceil(), true),
        Operation::Truncate => each!(|a, _| a.trunc(), true),
        _ => return None,
    })
}

fn on_decimals<L: Loop>(operation: Operation, rows: L) -> Option<L::Output> {
    macro_rules! each {
        (|$a:ident, $b:pat_param| $result:expr) => {
            rows.run(|a, $b| {
                let $a = Decimal::from(a);
                $result.map(Scalar::from)
            })
        };
    }
    Some(match operation {
        Operation::Add => each!(|a, b| a.plus(b.into())),
        Operation::Subtract => each!(|a, b| a.minus(b.into())),
        Operation::Multiply => each!(|a, b| a.times(b.into())),
        Operation::FloorOfQuotient => each!(|a, b| a.floor_of_quotient(b.into())),
        Operation::Negate => each!(|a, _| Decimal::whole(0).minus(a)),
        Operation::Abs => each!(|a, _| a.times(Decimal::whole(a.digits.signum()))),
        Operation::Round => each!(|a, _| a.round(0)),
        Operation::RoundTo => each!(|a, b| a.round(b.integer())),
        Operation::Constrain => each!(|a, b| a.constrain(b.integer())),
        Operation::Floor => each!(|a, _| Some(a.floor())),
        Operation::Ceiling => each!(|a, _| Some(a.ceiling())),
        Operation::Truncate => each!(|a, _| Some(a.truncate())),
        _ => return None,
    })
}

fn on_times<L: Loop>(signature: Signature, rows: L) -> Option<L::Output> {
    let Signature { operation, arguments, result } = signature;
    let epoch = |time: Scalar| Some(ordinary(time.integer())? + FROM_1970_TO_2000);
    let seconds = |digits| Some(Decimal { digits, scale: 6 }.into());
    Some(match (operation, arguments, result) {
        (Operation::Subtract, [Timestamp, Timestamp] | [Timestamptz, Timestamptz], _) => {
            rows.run(|a, b| {
                let microseconds = ordinary(a.integer())? - ordinary(b.integer())?;
                Some(Duration { microseconds, is_justified: true }.into())
            })
        }
        (Operation::Add | Operation::Subtract, [time @ (Timestamp | Timestamptz), Interval], _) => {
            let sign = if operation == Operation::Add { 1 } else { -1 };
            rows.run(|a, b| {
                // In a time zone, a day may have 23 or 25 hours.
                let is_plain = time == Timestamp || Duration::from(b).fields().0 == 0;
                let sum = ordinary(a.integer())? + sign * ordinary(b.integer())?;
                ordinary(sum).filter(|_| is_plain).map(Scalar::from)
            })
        }
        (Operation::Epoch, [Timestamp | Timestamptz, _], Numeric) => {
            rows.run(|a, _| seconds(epoch(a)?))
        }
        (Operation::Epoch, [Timestamp | Timestamptz, _], Float8) => {
            rows.run(|a, _| Some((epoch(a)? as f64 / 1e6).into()))
        }
        (Operation::Epoch, [Interval, _], Numeric) => rows.run(|a, _| seconds(a.integer())),
        (Operation::Epoch, [Interval, _], Float8) => {
            rows.run(|a, _| Some(Duration::from(a).seconds().into()))
        }
        (Operation::Span, [Interval, _], _) => rows.run(|a, _| Some((a.integer() as f64).into())),
        (Operation::LargestField, [Interval, _], _) => {
            rows.run(|a, _| Some((Duration::from(a).fields().0 != 0).into()))
        }
        _ => return None,
    })
}

fn compare<L: Loop>(operator: Operator, [left, right]: [Class; 2], rows: L) -> Option<L::Output> {
    let holds = operator.test();
    Some(if left.is_float() && right.is_float() {
        rows.run(|a, b| Some(holds(order(left, a.word).cmp(&order(right, b.word))).into()))
    } else if [left, right] == [Numeric; 2] {
        rows.run(|a, b| Some(holds(Decimal::from(a).compare(b.into())).into()))
    } else if left.is_integer() && right.is_integer()
        || left == right && (left.is_time() || left == Interval)
    {
        rows.run(|a, b| Some(holds(a.integer().cmp(&b.integer())).into()))
    } else {
        return None;
    })
}

fn cast<L: Loop>(from: Class, to: Class, rows: L) -> Option<L::Output> {
    let fit = within(to);
    Some(match (from, to) {
        (Bool | Int2 | Int4 | Int8, Int2 | Int4 | Int8) => rows.run(|a, _| fit(a.integer())),
        (Int2 | Int4 | Int8, Float4) => rows.run(|a, _| Some((a.integer() as f32).into())),
        (Int2 | Int4 | Int8, Float8) => rows.run(|a, _| Some((a.integer() as f64).into())),
        (Int2 | Int4 | Int8, Numeric) => rows.run(|a, _| Some(a.word.into())),
        (Float4 | Float8, Int2 | Int4 | Int8) => rows.run(|a, _| {
            let whole = from.float8(a.word).round_ties_even();
            (whole.abs() < 9e18).then(|| fit(whole as i64))?
        }),
        (Float4, Float8) => rows.run(|a, _| Some(f64::from(a.float4()).into())),
        (Float8, Float4) => rows.run(|a, _| {
            let real = a.float8() as f32;
            (real.is_finite() && (real != 0.0 || a.float8() == 0.0)).then(|| real.into())
        }),
        (Float8, Numeric) => rows.run(|a, _| Decimal::from_float8(a.float8()).map(Scalar::from)),
        (Numeric, Int2 | Int4 | Int8) => rows.run(|a, _| fit(Decimal::from(a).round(0)?.digits)),
        (Numeric, Float8) => rows.run(|a, _| Some(Decimal::from(a).float8().into())),
        _ => return None,
    })
}
