//! A join as one large table, each of whose rows is looked up in some small relations.

use pgrx::pg_sys::Var;
use uddsketch_plan::{JoinKind, Reason, Refusal};

use crate::pg::node::Node;
use crate::pg::planner::{JoinStep, JoinType, Path, Rel};
use crate::pg::{fallible, work_memory};
use crate::scan::clauses::{JoinClauses, JoinShape};

/// What a row of the other side takes in memory beside its columns.
const ROW_OVERHEAD: f64 = 32.0;
/// The planner takes each key to have the average number of rows, and few keys may be far from that.
const FEW_KEYS: f64 = 10.0;

/// The look-ups, in the order in which they are done.
#[derive(Default)]
pub(in crate::scan) struct Joins<'p> {
    pub clauses: Vec<JoinClauses<'p>>,
    /// A path for each one's other side.
    pub paths: Vec<Path<'p>>,
    /// Whether those are sure to fit in memory. If one does not, the scan reads its table again for
    /// each part of it, and workers could not agree on that.
    pub are_sure_to_fit: bool,
    /// Whether some path can be in only one scan, as that of a subquery can.
    pub is_for_one_scan: bool,
}

/// The table with the most pages among those that a relation joins.
pub(super) fn largest_table(input: Rel<'_>) -> Option<Rel<'_>> {
    let tables = input.members().filter(|member| member.table_oid().is_some());
    let largest = tables.max_by(|a, b| a.pages().total_cmp(&b.pages()))?;
    // A subquery with more rows would be the side to start from.
    let is_larger = |member: Rel<'_>| {
        member.table_oid().is_none()
            && member.rows() > largest.tuples().max(largest.rows())
            && !member.tables().is_empty()
    };
    (!input.members().any(is_larger)).then_some(largest)
}

pub(super) fn take_apart<'p>(
    input: Rel<'p>,
    table: Rel<'p>,
) -> Result<Joins<'p>, Refusal<Node<'p>>> {
    let mut steps = Vec::new();
    let mut rest = input;
    while rest.is_join() && !rest.is_empty() {
        let step = rest.last_join_step(table).ok_or(Reason::JoinShape)?;
        if step.kind == JoinType::Reversed {
            return Err(Reason::NullableSide.into());
        }
        rest = step.ours;
        fallible::push(&mut steps, step);
    }
    if rest.is_empty() {
        return Err(Reason::CostsLess.into());
    } else if input.planner.has_placeholders() || table.is_lateral() {
        return Err(Reason::JoinShape.into());
    }
    let memory = work_memory() as f64 / steps.len() as f64;
    let mut joins = Joins { are_sure_to_fit: true, ..Joins::default() };
    for step in steps.iter().rev() {
        let (other, path) = (step.other, step.other.cheapest_path());
        let clauses = describe(step, path)?;
        let toasted: f64 = other.members().map(|own| toasted_bytes(own, &clauses.columns)).sum();
        if other.rows() * (other.width() + ROW_OVERHEAD) + toasted > memory {
            return Err(Reason::JoinTooLarge.into());
        } else if step.looks_ours_up && other.rows() < FEW_KEYS {
            return Err(Reason::FewRows.into());
        }
        // A subquery or a function might give other rows when it runs again.
        let is_repeatable =
            other.members().all(|member| member.table_oid().is_some() && !member.has_sample())
                && !input.planner.is_volatile();
        joins.are_sure_to_fit &= is_repeatable && most_bytes(other) + toasted < memory / 2.0;
        joins.is_for_one_scan |= !is_repeatable;
        fallible::push(&mut joins.clauses, clauses);
        fallible::push(&mut joins.paths, if is_repeatable { path } else { path.materialized() });
    }
    Ok(joins)
}

/// The most that a relation's rows can take, whatever its conditions leave. If it is a join, each
/// row of one table may match all of another's.
fn most_bytes(other: Rel<'_>) -> f64 {
    let stored: f64 =
        other.members().map(|own| own.pages() * f64::from(pgrx::pg_sys::BLCKSZ)).sum();
    let rows: f64 = other.members().map(|own| own.tuples().max(1.0)).product();
    stored.max(rows * (other.width() + ROW_OVERHEAD))
}

/// The most that a table's values in some columns take out of line. The scan keeps values whole,
/// but the planner's width counts only their pointers.
fn toasted_bytes(member: Rel<'_>, columns: &[Node<'_>]) -> f64 {
    let may_be_toasted = |column: &Node<'_>| {
        column.as_a::<Var>().is_some_and(|own| i64::from(own.varno) == i64::from(member.number()))
            && !column.result_type().is_by_value()
    };
    let table = columns.iter().any(may_be_toasted).then(|| member.open()).flatten();
    table.map_or(0.0, |own| f64::from(own.get().toast_blocks()) * f64::from(pgrx::pg_sys::BLCKSZ))
}

fn describe<'p>(step: &JoinStep<'p>, path: Path<'p>) -> Result<JoinClauses<'p>, Refusal<Node<'p>>> {
    let columns = path.outputs();
    let is_plain = |column: &Node<'_>| column.as_a::<Var>().is_some_and(|own| own.varattno > 0);
    if path.is_parameterized() || step.other.is_lateral() || !columns.iter().all(is_plain) {
        return Err(Reason::JoinShape.into());
    }
    let kind = match step.kind {
        JoinType::Left => JoinKind::Left,
        JoinType::Semi => JoinKind::Semi,
        JoinType::Anti => JoinKind::Anti,
        _ => JoinKind::Inner,
    };
    let shape = JoinShape { kind, our_operands: Vec::new() };
    let mut join =
        JoinClauses { shape, equalities: Vec::new(), on: Vec::new(), after: Vec::new(), columns };
    for own in &step.clauses {
        if own.clause.is_volatile() {
            return Err(Reason::Volatile.about(own.clause));
        } else if own.clause.has_subplan() {
            return Err(Reason::JoinShape.into());
        }
        let list = match own.our_operand {
            Some(operand) => {
                fallible::push(&mut join.shape.our_operands, operand);
                &mut join.equalities
            }
            None if own.is_after => &mut join.after,
            None => &mut join.on,
        };
        fallible::push(list, own.clause);
    }
    // An equality with a constant is applied to each side, which leaves a single row on the other.
    if join.equalities.is_empty() && step.other.rows() > 1.0 {
        return Err(Reason::JoinWithoutEquality.into());
    }
    Ok(join)
}
