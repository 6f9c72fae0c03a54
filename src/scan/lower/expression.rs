//! Lowering one expression: each part of it gets the quickest kind that gives PostgreSQL's result.

use pgrx::pg_sys::Oid;
use uddsketch_plan::arithmetic::{Class, Interval, Operation, Operator, Signature};
use uddsketch_plan::{Expr, Kind, Test};

use super::bucket;
use super::lowering::Lowering;
use crate::aggregate::our_symbol;
use crate::pg::catalog::built_in_name;
use crate::pg::node::{Node, Shape};
use crate::pg::zone::Zone;
use crate::pg::{Field, fallible};

/// Each part of an expression has buffers, and evaluating it takes stack. Beyond these limits, the
/// rest is left to PostgreSQL as a whole.
const MOST_DEPTH: usize = 24;
const MOST_ARGUMENTS: usize = 64;
const MOST_PARTS: usize = 1000;

/// The functions whose result depends on how their argument is stored, and not only on its value.
const SEE_STORAGE: [&str; 3] =
    ["pg_column_size", "pg_column_compression", "pg_column_toast_chunk_id"];

pub(super) fn lower<'a>(lowering: &mut Lowering<'a, '_>, node: Node<'a>) -> Expr {
    let columns = lowering.layout.columns(node);
    let expression =
        if columns.iter().any(|&column| column <= 0) || node.has_subplan() || sees_storage(node) {
            Expr {
                node: lowering.id(node),
                class: node.result_type().class(),
                kind: Kind::Opaque(columns),
            }
        } else {
            lower_part(lowering, node, 0)
        };
    Expr { node: lowering.shared_id(node), ..expression }
}

fn sees_storage(expression: Node<'_>) -> bool {
    expression.contains(|node| {
        let name =
            node.as_a::<pgrx::pg_sys::FuncExpr>().and_then(|call| built_in_name(call.funcid));
        name.is_some_and(|name| SEE_STORAGE.contains(&&*name))
    })
}

fn lower_part<'a>(lowering: &mut Lowering<'a, '_>, node: Node<'a>, depth: usize) -> Expr {
    fallible::require_headroom();
    let (class, bare) = (node.result_type().class(), node.unlabeled());
    let kind = if let Some(column) = lowering.column(node) {
        Kind::Column(column)
    } else if node.is_fixed() {
        Kind::Fixed(node.as_constant().and_then(as_number))
    } else if depth < MOST_DEPTH
        && lowering.size() < MOST_PARTS
        && bare.result_type().class() == class
    {
        lower_construct(lowering, bare, class, depth)
            .unwrap_or_else(|| Kind::Function(columns_in(lowering, node)))
    } else {
        Kind::Function(columns_in(lowering, node))
    };
    Expr { node: lowering.id(node), class, kind }
}

/// `None` for a construct whose parts must not be evaluated on their own.
fn lower_construct<'a>(
    lowering: &mut Lowering<'a, '_>,
    node: Node<'a>,
    class: Class,
    depth: usize,
) -> Option<Kind> {
    let all = |lowering: &mut Lowering<'a, '_>, parts: &[Node<'a>]| {
        let lowered = parts.iter().map(|&part| lower_part(lowering, part, depth + 1));
        (parts.len() <= MOST_ARGUMENTS).then(|| fallible::collect(lowered))
    };
    Some(match node.shape() {
        Shape::And(parts) => Kind::Logic(all(lowering, &parts)?, false),
        Shape::Or(parts) => Kind::Logic(all(lowering, &parts)?, true),
        Shape::Case(parts) => Kind::Case(all(lowering, &parts)?),
        Shape::Coalesce(parts) => Kind::Coalesce(all(lowering, &parts)?),
        Shape::IsNull(part, is_null) => {
            Kind::IsNull(Box::new(lower_part(lowering, part, depth + 1)), is_null)
        }
        Shape::Not(part) => {
            let signature =
                Signature { operation: Operation::Not, arguments: [class; 2], result: class };
            Kind::Apply(signature, all(lowering, &[part])?)
        }
        Shape::CastViaText(part) => {
            let arguments = all(lowering, &[part])?;
            call_with(lowering, arguments)
        }
        Shape::Quantified(function, operands, is_any) => {
            let is_equality = operation(function, &operands)
                .is_some_and(|(own, _)| own == Operation::Compare(Operator::Equal));
            let arguments = all(lowering, &operands)?;
            let test = (is_any && is_equality).then(|| test(lowering, &arguments, None)).flatten();
            test.map_or_else(|| call_with(lowering, arguments), Kind::Test)
        }
        Shape::Call(function, arguments) => {
            if let Some(bucket) = bucket::lower(lowering, function, &arguments) {
                return Some(Kind::Bucket(bucket));
            }
            match operation(function, &arguments) {
                Some((operation, operands)) => {
                    let operands = all(lowering, &operands)?;
                    apply(lowering, operation, operands, class)
                }
                None => {
                    let arguments = all(lowering, &arguments)?;
                    call_with(lowering, arguments)
                }
            }
        }
        Shape::Other => return None,
    })
}

/// The operation that a call is, and its operands.
fn operation<'a>(function: Oid, arguments: &[Node<'a>]) -> Option<(Operation, Vec<Node<'a>>)> {
    let Some(name) = built_in_name(function) else {
        let operation = match &*our_symbol(function)? {
            "uddsketch_seconds" => Operation::Epoch,
            "uddsketch_interval_span" => Operation::Span,
            "uddsketch_interval_unit" => Operation::LargestField,
            _ => return None,
        };
        return Some((operation, arguments.to_vec()));
    };
    match (&*name, arguments) {
        ("extract" | "date_part", &[field, time]) => {
            let is_epoch =
                field.as_constant()?.with_content(|name| name.eq_ignore_ascii_case(b"epoch"));
            is_epoch.then(|| (Operation::Epoch, vec![time]))
        }
        ("floor", [quotient]) => match quotient.shape() {
            Shape::Call(inner, operands) if inner.to_u32() == pgrx::pg_sys::F_NUMERIC_DIV => {
                Some((Operation::FloorOfQuotient, operands))
            }
            _ => Some((Operation::Floor, arguments.to_vec())),
        },
        (_, [_] | [_, _]) => Some((Operation::named(&name, arguments.len())?, arguments.to_vec())),
        _ => None,
    }
}

fn apply<'a>(
    lowering: &mut Lowering<'a, '_>,
    operation: Operation,
    operands: Vec<Expr>,
    result: Class,
) -> Kind {
    if let Operation::Compare(operator) = operation
        && let Some(test) = test(lowering, &operands, Some(operator))
    {
        return Kind::Test(test);
    }
    let arguments = [operands[0].class, operands[operands.len() - 1].class];
    let signature = Signature { operation, arguments, result };
    if !arguments.contains(&Class::Other) && signature.is_known() {
        Kind::Apply(signature, operands)
    } else {
        call_with(lowering, operands)
    }
}

/// A comparison of two operands as a test of a column. Without an operator it is `= ANY`.
fn test(
    lowering: &Lowering<'_, '_>,
    operands: &[Expr],
    operator: Option<Operator>,
) -> Option<Test> {
    let (varying, operator, fixed) = match operands {
        [left, right] if right.is_fixed() => (left, operator, right),
        [left, right] if left.is_fixed() => (right, Some(operator?.commuted()), left),
        _ => return None,
    };
    let (column, class, node) = (varying.as_column()?, varying.class, lowering.nodes[fixed.node]);
    let other =
        if operator.is_some() { fixed.class } else { node.result_type().element()?.class() };
    // Times of different types are not simply equal or not.
    let is_comparable = class.is_integer() && other.is_integer()
        || class.is_float() && other.is_float()
        || class.is_time() && other.is_time() && (operator.is_some() || other == class);
    is_comparable.then_some(())?;
    let estimate = operator.filter(|&own| own != Operator::NotEqual).and_then(|operator| {
        let value = (other, lowering.estimate(node)?.word());
        Interval::passing(class, operator, value, Zone::session()).map(|[possible, _]| possible)
    });
    let is_literal = node.as_a::<pgrx::pg_sys::Const>().is_some();
    Some(Test { column, class, operator, fixed: fixed.node, is_literal, estimate })
}

/// A call of a function that has no tight loop. Its inputs are those of its arguments that take few
/// values, as a bucket of time does, and the columns of the others.
fn call_with(lowering: &mut Lowering<'_, '_>, arguments: Vec<Expr>) -> Kind {
    let mut inputs: Vec<Expr> = Vec::new();
    for argument in arguments {
        let own = match argument.kind {
            Kind::Fixed(_) => Vec::new(),
            Kind::Function(own) => own,
            _ if argument.class != Class::Interval && is_coarse(&argument) => vec![argument],
            _ => columns_in(lowering, lowering.nodes[argument.node]),
        };
        for input in own {
            if input.as_column().is_none()
                || inputs.iter().all(|known| known.as_column() != input.as_column())
            {
                fallible::push(&mut inputs, input);
            }
        }
    }
    Kind::Function(inputs)
}

/// Whether it reads columns only through tests and buckets.
fn is_coarse(expression: &Expr) -> bool {
    match &expression.kind {
        Kind::Column(_) | Kind::Opaque(_) => false,
        Kind::IsNull(argument, _) if argument.as_column().is_some() => true,
        _ => expression.steps().is_some() || expression.children().iter().all(is_coarse),
    }
}

/// Each column that a node reads, once.
fn columns_in<'a>(lowering: &mut Lowering<'a, '_>, node: Node<'a>) -> Vec<Expr> {
    let mut columns: Vec<Expr> = Vec::new();
    for variable in node.variables() {
        let column = lowering.layout.column(variable);
        if columns.iter().all(|known| known.as_column() != Some(column)) {
            let class = variable.result_type().class();
            fallible::push(
                &mut columns,
                Expr { node: lowering.id(variable), class, kind: Kind::Column(column) },
            );
        }
    }
    columns
}

/// A number, or the microseconds of an `interval`.
fn as_number(value: Field<'_>) -> Option<f64> {
    value.quick_float8().or_else(|| value.microseconds().map(|length| length as f64))
}
