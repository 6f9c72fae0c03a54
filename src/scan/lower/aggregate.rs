//! Lowering one call of an aggregate.

use pgrx::pg_sys::Const;
use uddsketch_plan::arithmetic::Class;
use uddsketch_plan::{Aggregate, Function, SketchForm};

use super::expression;
use super::lowering::Lowering;
use crate::aggregate::{given, sketch_form};
use crate::pg::catalog::{self, built_in_name};
use crate::pg::fallible;
use crate::pg::node::{AggregateCall, Node, Shape};

pub(super) fn lower<'a>(lowering: &mut Lowering<'a, '_>, node: Node<'a>) -> Aggregate {
    let call = node.as_aggregate().expect("it is a call of an aggregate");
    let (function, mut arguments, parameters) = as_sketch(&call)
        .unwrap_or_else(|| (built_in(&call), fallible::copied(&call.arguments), Vec::new()));
    let mut filter = Vec::from_iter(call.filter);
    if let ([value], true) = (&mut arguments[..], function != Function::Other) {
        *value = simplest(*value, matches!(function, Function::Sketch(_)), &mut filter);
    }
    if function == Function::Count {
        arguments.retain(|&value| !is_never_null(lowering, value));
    }
    let constants: Option<Vec<_>> =
        parameters.iter().map(|own| own.as_constant().map(|value| Some(value.word()))).collect();
    let error = match function {
        Function::Sketch(form) => constants.and_then(|datums| given(form, &datums).1),
        _ => None,
    };
    let mut all = |nodes: Vec<Node<'a>>| {
        fallible::collect(nodes.into_iter().map(|own| expression::lower(lowering, own)))
    };
    let (arguments, filter) = (all(arguments), all(filter));
    let parameters = parameters.into_iter().map(|own| lowering.id(own)).collect();
    Aggregate { node: lowering.id(node), function, arguments, parameters, error, filter }
}

/// A sketch's function, the arguments that change from row to row, and its budget and error.
fn as_sketch<'a>(call: &AggregateCall<'a>) -> Option<(Function, Vec<Node<'a>>, Vec<Node<'a>>)> {
    (call.function.to_u32() >= pgrx::pg_sys::FirstNormalObjectId).then_some(())?;
    let form = sketch_form(&catalog::Aggregate::look_up(call.function))?;
    let (varying, fixed) = match (form, &call.arguments[..]) {
        (SketchForm::Toolkit, [fixed @ .., value]) => (std::slice::from_ref(value), fixed),
        (SketchForm::Weighted, all) => all.split_at_checked(2)?,
        (_, all) => all.split_at_checked(1)?,
    };
    let is_plain =
        varying[0].result_type().class().is_number() && fixed.iter().all(|own| own.is_fixed());
    is_plain.then(|| (Function::Sketch(form), varying.to_vec(), fixed.to_vec()))
}

/// What one of PostgreSQL's own aggregates computes, if it has a tight loop.
fn built_in(call: &AggregateCall<'_>) -> Function {
    let class = call.arguments.first().map_or(Class::Other, |value| value.result_type().class());
    match built_in_name(call.function).as_deref() {
        Some("count") => Function::Count,
        Some("min") if class.is_number() || class.is_time() => Function::Min,
        Some("max") if class.is_number() || class.is_time() => Function::Max,
        Some("sum") if class.is_number() => Function::Sum,
        Some("avg") if class.is_number() => Function::Avg,
        Some("stddev" | "stddev_pop" | "stddev_samp" | "variance" | "var_pop" | "var_samp")
            if class.is_float() =>
        {
            Function::Variance
        }
        _ => Function::Other,
    }
}

/// The simplest value that gives the same result, for an aggregate that ignores NULLs. The
/// condition of `CASE WHEN condition THEN value END` is moved to its filter.
fn simplest<'a>(mut value: Node<'a>, is_sketch: bool, filter: &mut Vec<Node<'a>>) -> Node<'a> {
    let is_null = |node: Node<'_>| node.as_a::<Const>().is_some_and(|own| own.constisnull);
    loop {
        value = match (value.before_widening_cast().filter(|_| is_sketch), value.shape()) {
            (Some(uncast), _) => uncast,
            (_, Shape::Case(parts)) if parts.len() == 3 && is_null(parts[2]) => {
                fallible::push(filter, parts[0]);
                parts[1]
            }
            _ => return value,
        };
    }
}

fn is_never_null<'a>(lowering: &Lowering<'a, '_>, value: Node<'a>) -> bool {
    let table = lowering.layout.table;
    let column =
        lowering.column(value).filter(|column| (1..=table.column_count()).contains(column));
    value.as_constant().is_some() || column.is_some_and(|column| table.is_never_null(column))
}
