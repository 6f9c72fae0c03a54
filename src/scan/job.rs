//! What one sketch scan has to do, in the terms of its own table.

use pgrx::pg_sys::{self, AttrNumber, Oid};

use super::shape::{Bucket, Test};
use crate::aggregate::Spelling;
use crate::index::Columns;
use crate::pg::node::Node;

/// An aggregate that the scan computes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    Sketch(Spelling),
    Count,
    Min,
    Max,
    Sum,
    Avg,
}

impl Function {
    /// A plan holds a function as its place here.
    pub const ALL: [Self; 9] = [
        Self::Sketch(Spelling::Plain),
        Self::Sketch(Spelling::Toolkit),
        Self::Sketch(Spelling::PercentileAgg),
        Self::Sketch(Spelling::Within),
        Self::Count,
        Self::Min,
        Self::Max,
        Self::Sum,
        Self::Avg,
    ];

    /// One of PostgreSQL's own aggregates, whose OIDs are fixed.
    pub fn built_in(aggregate: Oid) -> Option<Self> {
        use pg_sys::*;
        Some(match aggregate.to_u32() {
            F_COUNT_ | F_COUNT_ANY => Self::Count,
            F_MIN_INT2 | F_MIN_INT4 | F_MIN_INT8 | F_MIN_FLOAT4 | F_MIN_FLOAT8 => Self::Min,
            F_MAX_INT2 | F_MAX_INT4 | F_MAX_INT8 | F_MAX_FLOAT4 | F_MAX_FLOAT8 => Self::Max,
            F_SUM_INT2 | F_SUM_INT4 | F_SUM_INT8 | F_SUM_FLOAT4 | F_SUM_FLOAT8 => Self::Sum,
            F_AVG_INT2 | F_AVG_INT4 | F_AVG_INT8 | F_AVG_FLOAT4 | F_AVG_FLOAT8 => Self::Avg,
            _ => return None,
        })
    }
}

pub(super) struct Aggregate<'a> {
    pub function: Function,
    /// `None` for `count(*)`.
    pub value: Option<Node<'a>>,
    /// The value as the query has it, if that is with a cast that the scan does without.
    pub cast: Option<Node<'a>>,
    /// A sketch's budget and error.
    pub others: Vec<Node<'a>>,
}

impl<'a> Aggregate<'a> {
    pub fn new(function: Function, call: Node<'a>) -> Self {
        let mut others = call.aggregated();
        let Function::Sketch(spelling) = function else {
            return Self { function, value: others.pop(), cast: None, others };
        };
        let given = others.remove(spelling.value_position());
        let bare = uncast(given);
        Self { function, value: bare.or(Some(given)), cast: bare.and(Some(given)), others }
    }
}

/// A sketch's value without a cast that would lead to the same `float8` anyway.
fn uncast(value: Node<'_>) -> Option<Node<'_>> {
    use pg_sys::*;
    let call = value.as_call().filter(|(function, _)| {
        matches!(
            function.to_u32(),
            F_FLOAT8_INT2
                | F_FLOAT8_INT4
                | F_FLOAT8_INT8
                | F_FLOAT8_FLOAT4
                | F_FLOAT8_NUMERIC
                | F_NUMERIC_INT2
                | F_NUMERIC_INT4
                | F_NUMERIC_INT8
        )
    });
    call.and_then(|(_, arguments)| arguments.iter().next())
}

/// The scan's rows are its keys, and then its aggregates' partial states.
pub(super) struct Job<'a> {
    /// In the order in which they are tried.
    pub conditions: Vec<Node<'a>>,
    pub keys: Vec<Node<'a>>,
    pub aggregates: Vec<Aggregate<'a>>,
}

impl<'a> Job<'a> {
    /// `outputs` has the keys, and then a call of each of the `functions`.
    pub fn new(
        conditions: Vec<Node<'a>>,
        mut outputs: Vec<Node<'a>>,
        functions: &[Function],
    ) -> Self {
        let calls = outputs.split_off(outputs.len() - functions.len());
        let aggregates =
            functions.iter().zip(calls).map(|(&function, call)| Aggregate::new(function, call));
        Self { conditions, keys: outputs, aggregates: aggregates.collect() }
    }

    /// Every expression that is evaluated for each row.
    pub fn expressions(&self) -> impl Iterator<Item = Node<'a>> {
        let values = self.aggregates.iter().filter_map(|aggregate| aggregate.value);
        self.conditions.iter().chain(&self.keys).copied().chain(values)
    }

    /// The conditions that hold a column within an interval.
    pub fn ranges_of(&self, column: Option<AttrNumber>) -> impl Iterator<Item = Node<'a>> {
        self.conditions.iter().copied().filter(move |&condition| {
            Test::of(condition).is_some_and(|(own, test)| Some(own) == column && test.is_range())
        })
    }

    /// Whether cells of an index with these columns hold all that the scan needs to know of rows.
    /// Its error is another question.
    pub fn can_use_cells(&self, index: &Columns) -> bool {
        let fits = |expression: &Node<'_>| {
            let columns = expression.columns();
            let is_of_time = index.time.is_some_and(|(time, _)| columns == [time]);
            let is_key = |column| {
                index.all[1..].iter().any(|own| own.0 == column && Some(*own) != index.time)
            };
            !expression.has_subplan()
                && (is_of_time || columns.iter().all(|&column| is_key(column)))
        };
        let is_of_value = |aggregate: &Aggregate<'_>| {
            aggregate.value.is_none_or(|value| {
                value.as_column().zip(Some(value.result_type())) == index.value
                    && index.value.is_some()
            })
        };
        self.conditions.iter().chain(&self.keys).all(fits)
            && self.aggregates.iter().all(is_of_value)
    }

    /// Whether sketches with this error may serve. That of a parameter is known only later.
    pub fn may_take_error(&self, error: f64) -> bool {
        self.aggregates.iter().all(|aggregate| {
            let Function::Sketch(spelling) = aggregate.function else { return true };
            let known = aggregate
                .others
                .iter()
                .map(|other| other.as_constant().map(|value| Some(value.word())));
            known
                .collect::<Option<Vec<_>>>()
                .is_none_or(|others| spelling.takes_parts_with(&others, error))
        })
    }

    /// Whether some expression may change with every tick of a timestamp, so that no cell would be
    /// of one kind throughout.
    pub fn needs_exact_times(&self, index: &Columns) -> bool {
        let Some((time, _)) = index.time.filter(|(_, of)| of.oid != pg_sys::DATEOID) else {
            return false;
        };
        let is_exact = |node: &Node<'_>| node.columns() == [time] && Bucket::of(*node).is_none();
        self.keys.iter().any(is_exact)
            || self.conditions.iter().any(|node| is_exact(node) && Test::of(*node).is_none())
    }
}
