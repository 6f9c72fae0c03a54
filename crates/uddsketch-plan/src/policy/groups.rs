//! How many groups there will be.
//!
//! PostgreSQL takes an expression to have as many values as its columns. By that, a month of
//! requests by hour has millions of groups, and no plan with partial states could ever win. So the
//! buckets of a column are counted from its range, and only plain columns are left to PostgreSQL.

use crate::arithmetic::{Class, Operation};
use crate::description::{Column, Expr, Kind};

/// What PostgreSQL assumes of a column that has no statistics.
const UNKNOWN_VALUES: f64 = 200.0;
/// The buckets of a width that is a parameter. A dashboard asks for about as many as it has pixels.
const UNKNOWN_BUCKETS: f64 = 1000.0;
/// Below this many rows to a group, not even a parallel plan makes up for the sketches.
const SMALL_GROUP: f64 = 50.0;

/// What the planner knows of the rows that are grouped.
pub trait Statistics {
    /// How many rows there are.
    fn rows(&self) -> f64;

    /// PostgreSQL's estimate of how many combinations of values some expressions have.
    fn distinct(&self, keys: &[&Expr]) -> f64;

    /// How far a column's values reach, among the rows that pass the query's limits on it.
    fn span(&self, column: Column) -> Option<f64>;

    /// The correlation between the column's order and the table's, from -1 to 1.
    fn correlation(&self, column: Column) -> f64;
}

/// An estimate of a query's groups.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroupCount {
    /// All of them.
    pub total: f64,
    /// How many get rows at the same stage of a scan. Buckets of time follow one another.
    pub at_once: f64,
    /// Whether a key is a function about whose values nothing is known.
    pub is_guess: bool,
}

impl GroupCount {
    fn unordered(total: f64) -> Self {
        Self { total, at_once: total, is_guess: false }
    }

    fn combined(self, other: Self, combine: fn(f64, f64) -> f64) -> Self {
        Self {
            total: combine(self.total, other.total),
            at_once: combine(self.at_once, other.at_once),
            is_guess: self.is_guess || other.is_guess,
        }
    }

    fn times(self, other: Self) -> Self {
        self.combined(other, |a, b| a * b)
    }

    fn at_most(self, most: f64) -> Self {
        self.combined(Self::unordered(most), |own, most| own.min(most).max(1.0))
    }
}

/// Estimates the groups of some keys.
pub fn count_groups(keys: &[Expr], statistics: &impl Statistics) -> GroupCount {
    let (mut count, mut plain) = (GroupCount::unordered(1.0), Vec::new());
    for key in keys {
        match count_values(key, statistics) {
            Some(own) => {
                let most = statistics.distinct(&[key]);
                // A guess says nothing if PostgreSQL knows of fewer values.
                let is_guess = own.is_guess && own.total < most;
                count = count.times(GroupCount { is_guess, ..own }.at_most(most));
            }
            None => plain.push(key),
        }
    }
    count.times(GroupCount::unordered(statistics.distinct(&plain))).at_most(statistics.rows())
}

/// A lower bound on the groups, from the number of values in each key that is a plain column.
///
/// Unlike [`count_groups`], it does not multiply them, because columns often go together.
pub fn fewest_groups(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(1.0, f64::max)
}

/// Whether exact percentiles are quicker than a hash table with `state_bytes` of sketches to a group.
///
/// Ten values are sorted sooner than they are sketched, and a hash table that outgrows its `memory`
/// is no quicker than the sort that it replaces.
pub fn are_too_small_to_sketch(rows: f64, groups: f64, state_bytes: f64, memory: f64) -> bool {
    groups * state_bytes > memory && rows < groups * SMALL_GROUP
}

/// `None` if PostgreSQL's estimate is as good as any.
fn count_values(key: &Expr, statistics: &impl Statistics) -> Option<GroupCount> {
    let buckets = |column, width: f64| {
        let total = 1.0 + statistics.span(column)? / width.max(f64::MIN_POSITIVE);
        let total = if width.is_nan() { UNKNOWN_BUCKETS } else { total };
        let disorder = 1.0 - statistics.correlation(column).powi(2);
        Some(GroupCount { total, at_once: 1.0 + disorder * (total - 1.0), is_guess: false })
    };
    let or_distinct = |part: &Expr| {
        count_values(part, statistics)
            .unwrap_or_else(|| GroupCount::unordered(statistics.distinct(&[part])))
    };
    let sum = |a: GroupCount, b| a.combined(b, |a, b| a + b);
    if key.class == Class::Bool {
        return Some(GroupCount::unordered(2.0));
    } else if let Some(trend) = key.steps() {
        return buckets(trend.column, trend.step?);
    }
    match &key.kind {
        Kind::Fixed(_) => Some(GroupCount::unordered(1.0)),
        Kind::Bucket(bucket) => {
            Some(buckets(bucket.column, bucket.usual_length)?.at_most(bucket.most_values))
        }
        Kind::Apply(signature, arguments) if signature.operation == Operation::Remainder => {
            let Kind::Fixed(divisor) = arguments[1].kind else { return None };
            divisor.map(|divisor| GroupCount::unordered(divisor.abs()))
        }
        Kind::Case(parts) => {
            let results = parts.chunks(2).filter_map(|arm| arm.last());
            results.map(or_distinct).reduce(sum)
        }
        Kind::Coalesce(parts) => parts.iter().map(or_distinct).reduce(sum),
        Kind::Function(inputs) if inputs.iter().any(|input| input.as_column().is_some()) => {
            let own = inputs.iter().filter_map(|input| count_values(input, statistics));
            let guess = GroupCount { is_guess: true, ..GroupCount::unordered(UNKNOWN_VALUES) };
            Some(own.fold(guess, GroupCount::times))
        }
        Kind::Apply(_, inputs) | Kind::Function(inputs) => {
            let mut each = inputs.iter().map(|input| count_values(input, statistics));
            each.try_fold(GroupCount::unordered(1.0), |all, own| Some(all.times(own?)))
        }
        _ => None,
    }
}
