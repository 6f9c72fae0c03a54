//! Descriptions of queries on a log of requests, as the extension would lower them.

use uddsketch_plan::arithmetic::{Class, DAY, Interval, Operation, Operator, Signature};
use uddsketch_plan::{Aggregate, Bucket, Column, Expr, Function, Kind, Local, NodeId};
use uddsketch_plan::{Query, SketchForm, Test, Width};

pub const MS: Column = 1;
pub const AT: Column = 2;
pub const STATUS: Column = 3;
pub const BYTES: Column = 4;
pub const HOUR: i64 = DAY / 24;
pub const NODE: NodeId = NodeId(0);

pub fn class(column: Column) -> Class {
    match column {
        MS => Class::Float8,
        AT => Class::Timestamptz,
        _ => Class::Int4,
    }
}

pub fn expression(class: Class, kind: Kind) -> Expr {
    Expr { node: NODE, class, kind }
}

pub fn column(column: Column) -> Expr {
    expression(class(column), Kind::Column(column))
}

pub fn number(class: Class, value: f64) -> Expr {
    expression(class, Kind::Fixed(Some(value)))
}

pub fn apply<const N: usize>(operation: Operation, result: Class, arguments: [Expr; N]) -> Expr {
    let classes = [arguments[0].class, arguments[N - 1].class];
    let signature = Signature { operation, arguments: classes, result };
    expression(result, Kind::Apply(signature, arguments.into()))
}

/// `column >= least`.
pub fn at_least(column: Column, least: i64) -> Expr {
    let test = Test {
        column,
        class: class(column),
        operator: Some(Operator::AtLeast),
        fixed: NODE,
        is_literal: true,
        estimate: Some(Interval { least, greatest: i64::MAX }),
    };
    expression(Class::Bool, Kind::Test(test))
}

/// `date_trunc('hour', at)`.
pub fn hour() -> Expr {
    let bucket = Bucket {
        column: AT,
        shift: None,
        local: Local::Session,
        width: Width::Truncate(NODE),
        usual_length: HOUR as f64,
        most_values: f64::INFINITY,
    };
    expression(Class::Timestamptz, Kind::Bucket(bucket))
}

/// `floor(extract(epoch FROM at) / seconds) * seconds`.
pub fn epoch_bucket(seconds: f64) -> Expr {
    let width = || number(Class::Numeric, seconds);
    let epoch = apply(Operation::Epoch, Class::Numeric, [column(AT)]);
    let floor = apply(Operation::FloorOfQuotient, Class::Numeric, [epoch, width()]);
    apply(Operation::Multiply, Class::Numeric, [floor, width()])
}

pub fn call(function: Function, argument: Column) -> Aggregate {
    let arguments = vec![column(argument)];
    Aggregate { node: NODE, function, arguments, parameters: vec![], error: None, filter: vec![] }
}

pub fn sketch(argument: Column) -> Aggregate {
    call(Function::Sketch(SketchForm::Plain), argument)
}

/// `SELECT uddsketch(ms) ... GROUP BY keys`.
pub fn grouped_by<const N: usize>(keys: [Expr; N]) -> Query {
    let aggregates = vec![sketch(MS)];
    Query { table_columns: BYTES, keys: keys.into(), aggregates, ..Query::default() }
}
