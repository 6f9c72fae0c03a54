//! Whether an index's columns, or its summaries, hold all that a query needs.
//!
//! The columns do if the index lists every column that the query reads. A summary has a *cell* for
//! each combination of keys and stretch of time, with the count of its rows and a sketch of their
//! values. It serves a query if each cell can stand for so many rows with its keys: no condition or
//! key may tell two of its rows apart. Here that is only judged to be likely. The scan checks it for
//! each cell, and reads the rows of a range for which it does not hold.

use crate::arithmetic::{Class, DAY, Interval};
use crate::description::{Aggregate, Column, Expr, Function, Kind, NodeId};
use crate::description::{Query, Reason, Refusal, SketchForm};

/// What a percentile index keeps.
#[derive(Clone, Debug)]
pub struct IndexShape {
    /// Its columns, in its own order.
    pub columns: Vec<Column>,
    /// The column that its sketches are of, and its type.
    pub value: Option<(Column, Class)>,
    /// The column by which its summaries are cut, and its type.
    pub time: Option<(Column, Class)>,
    /// The error of its sketches.
    pub error: f64,
    /// Whether they can merge with those of `uddsketch.percentile_error`.
    pub is_on_default_ladder: bool,
}

/// What a query needs of a summary's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cells {
    /// The keys, as a bit for each position in the index.
    pub keys: u32,
    /// The query's buckets of time are probably multiples of this. `i64::MAX` if it has none.
    pub ticks: i64,
}

impl IndexShape {
    /// The columns that a query reads, as a bit for each position in the index.
    pub fn columns_for(&self, query: &Query) -> Result<u32, Refusal<NodeId>> {
        if let Some(opaque) = query.expressions().find(|expression| expression.is_opaque()) {
            return Err(Reason::NeedsRow.about(opaque.node));
        }
        query.columns().into_iter().try_fold(0, |mask, column| {
            Ok(mask | self.bit(column).ok_or(Reason::MissingColumn.about_column(column))?)
        })
    }

    /// What a query needs of the index's summaries, if they can serve it.
    pub fn cells_for(&self, query: &Query) -> Result<Cells, Refusal<NodeId>> {
        let spread = [self.value, self.time].into_iter().flatten();
        let keys = spread.fold(self.columns_for(query)?, |mask, (column, _)| {
            mask & !self.bit(column).unwrap_or(0)
        });
        let mut ticks = i64::MAX;
        for aggregate in &query.aggregates {
            self.check_aggregate(aggregate, &mut ticks)?;
        }
        self.value.ok_or(Reason::NoSummaries)?;
        for expression in query.deciding() {
            if !self.is_uniform(expression, &mut ticks) {
                return Err(Reason::VariesInCell.about(expression.node));
            }
        }
        Ok(Cells { keys, ticks })
    }

    /// Whether the query limits the time, so that the index can skip ranges.
    pub fn limits_time(&self, query: &Query) -> bool {
        self.time.is_some_and(|(time, _)| query.ranges(time).next().is_some())
    }

    /// The times that the planner expects a query to read, if it knows of any limit.
    pub fn expected_times(&self, query: &Query) -> Option<Interval> {
        let estimates = query.ranges(self.time?.0).filter_map(|own| own.as_range()?.estimate);
        estimates.reduce(Interval::intersection)
    }

    /// What some conditions leave of each of the index's other columns of integers or times, by
    /// its position.
    pub fn other_limits(
        &self,
        conditions: impl Iterator<Item = (Column, Class, Interval)>,
    ) -> Vec<(usize, Interval)> {
        let mut limits: Vec<(usize, Interval)> = Vec::new();
        for (column, class, passing) in conditions {
            let is_time = self.time.is_some_and(|(time, _)| time == column);
            let position = self.columns.iter().position(|&own| own == column);
            let Some(position) = position.filter(|_| !is_time && !class.is_float()) else {
                continue;
            };
            match limits.iter_mut().find(|(own, _)| *own == position) {
                Some((_, known)) => *known = known.intersection(passing),
                None => limits.push((position, passing)),
            }
        }
        limits
    }

    /// The [`other_limits`](Self::other_limits) that the planner expects of a query.
    pub fn expected_limits(&self, query: &Query) -> Vec<(usize, Interval)> {
        let tests = query.conditions.iter().filter_map(Expr::as_range);
        self.other_limits(tests.filter_map(|own| Some((own.column, own.class, own.estimate?))))
    }

    /// Whether the index's sketches can stand in for rows, in a sketch with this error.
    pub fn serves_error(&self, form: SketchForm, error: f64) -> bool {
        match form {
            SketchForm::Within => self.is_on_default_ladder && self.error <= error,
            _ => self.error == error,
        }
    }

    fn bit(&self, column: Column) -> Option<u32> {
        self.columns.iter().position(|&own| own == column).map(|position| 1 << position)
    }

    fn check_aggregate(&self, call: &Aggregate, ticks: &mut i64) -> Result<(), Refusal<NodeId>> {
        let argument = match &call.arguments[..] {
            [] if call.function == Function::Count => return Ok(()),
            [argument] => argument,
            _ => return Err(Reason::OtherValue.about(call.node)),
        };
        let column = argument.as_column().map(|column| (column, argument.class));
        let [is_value, is_time] = [self.value, self.time].map(|own| own.is_some() && own == column);
        let is_served = match call.function {
            Function::Sketch(form) if is_value => {
                return match call.error {
                    Some(error) if !self.serves_error(form, error) => {
                        Err(Reason::OtherError.about(call.node))
                    }
                    _ => Ok(()),
                };
            }
            Function::Sketch(_) | Function::Variance | Function::Other => false,
            Function::Count => is_value || is_time || self.is_uniform(argument, ticks),
            // A sketch has rounded a `numeric` to a float.
            _ if is_value => argument.class != Class::Numeric,
            Function::Min | Function::Max => is_time || self.is_uniform(argument, ticks),
            Function::Sum | Function::Avg => {
                !argument.class.is_float() && self.is_uniform(argument, ticks)
            }
        };
        if is_served { Ok(()) } else { Err(Reason::OtherValue.about(call.node)) }
    }

    /// Whether an expression is likely to have one value for all the rows of a cell, if time is cut
    /// at `ticks`. That is narrowed to what the expression needs.
    fn is_uniform(&self, expression: &Expr, ticks: &mut i64) -> bool {
        let is = |role: Option<(Column, Class)>, column| role.is_some_and(|(own, _)| own == column);
        let mut cut_at = |width: f64| {
            // A width that is a parameter is taken to be an hour.
            let width = if width.is_nan() { DAY / 24 } else { width.round().max(1.0) as i64 };
            *ticks =
                if *ticks == i64::MAX { width } else { greatest_common_divisor(*ticks, width) };
            true
        };
        if let Some(trend) = expression.steps() {
            return match trend.step {
                _ if is(self.value, trend.column) => false,
                Some(step) if is(self.time, trend.column) && !step.is_infinite() => cut_at(step),
                _ => true,
            };
        }
        match &expression.kind {
            Kind::Column(column) if is(self.time, *column) => {
                expression.class == Class::Date && cut_at(1.0)
            }
            Kind::Column(column) => !is(self.value, *column),
            // Of the conditions on values, only one such as `ms > 0` holds for whole cells.
            Kind::Test(test) if is(self.value, test.column) => {
                test.estimate.is_some_and(|own| own.least <= 1 && own.greatest == i64::MAX)
            }
            Kind::Bucket(bucket) if is(self.time, bucket.column) => {
                cut_at(bucket.usual_length.min(DAY as f64))
            }
            Kind::IsNull(argument, _) if argument.as_column().is_some() => true,
            Kind::Opaque(_) => false,
            _ => expression.children().iter().all(|child| self.is_uniform(child, ticks)),
        }
    }
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// The columns of an index for a query: the value, then the time, then all others that it reads.
/// `class` gives a column's type.
pub fn suggested_columns(query: &Query, class: impl Fn(Column) -> Class) -> Vec<Column> {
    let mut columns = query.columns();
    let value = query.sketches().find_map(|sketch| sketch.arguments[0].as_column());
    let is_time = |column: &Column| class(*column).is_time();
    let limited = columns.iter().copied().filter(is_time).find(|&c| query.ranges(c).count() > 0);
    let time = limited.or_else(|| columns.iter().copied().find(is_time));
    for first in [time, value].into_iter().flatten() {
        if let Some(position) = columns.iter().position(|&column| column == first) {
            columns[..=position].rotate_right(1);
        }
    }
    columns
}
