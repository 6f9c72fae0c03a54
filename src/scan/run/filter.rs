//! The aggregates that have the same `FILTER`, or none. Each of their distinct arguments is
//! evaluated once, and only for the rows that pass.

use std::mem::discriminant;

use pgrx::pg_sys::Datum;
use uddsketch_plan::arithmetic::{Class, Scalar};
use uddsketch_plan::{Aggregate, Column, Function, NodeId};

use super::accumulator::{Accumulator, Selected, choose};
use super::cells::{Cells, Part};
use super::expression::{Builder, Form};
use super::keys::Members;
use super::operand::{Boxed, Doubt};
use super::selection::Selection;
use crate::pg::{Buffer, Vector, fallible};

/// An argument in one form, and the aggregates that take it.
struct Argument<'q> {
    /// `None` for the aggregates that are not given one, such as `count(*)`.
    operand: Option<Boxed<'q>>,
    identity: Option<(NodeId, std::mem::Discriminant<Form>)>,
    column: Option<Column>,
    class: Class,
    /// Each with its place in the scan's rows.
    accumulators: Vec<(usize, Box<dyn Accumulator + 'q>)>,
}

pub(super) struct Filter<'q> {
    identity: Vec<NodeId>,
    conditions: Vec<Boxed<'q>>,
    arguments: Vec<Argument<'q>>,
    only_counts: bool,
    /// For counts: NULL for each row that does not pass.
    counted: Buffer,
}

/// Sorts aggregates by their filters. Their places in the scan's rows start at `first`.
pub(super) fn filters<'q>(
    calls: &[Aggregate],
    first: usize,
    builder: Builder<'_, 'q>,
) -> Vec<Filter<'q>> {
    let mut filters: Vec<Filter<'q>> = Vec::new();
    for (place, call) in (first..).zip(calls) {
        fallible::require_headroom();
        let identity = fallible::collect(call.filter.iter().map(|own| own.node));
        let position =
            filters.iter().position(|own| own.identity == identity).unwrap_or_else(|| {
                let filter = Filter {
                    identity,
                    conditions: builder.conditions(&call.filter),
                    arguments: Vec::new(),
                    only_counts: true,
                    counted: Buffer::default(),
                };
                fallible::push(&mut filters, filter);
                filters.len() - 1
            });
        filters[position].include(place, call, builder);
    }
    filters
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn mark_failed(verdicts: &Vector, out: &mut [bool]) {
    for ((has_failed, &word), &is_null) in out.iter_mut().zip(&verdicts.words).zip(&verdicts.nulls)
    {
        *has_failed = (word == 0) | (verdicts.has_nulls & is_null);
    }
}

impl<'q> Filter<'q> {
    fn include(&mut self, place: usize, call: &Aggregate, builder: Builder<'_, 'q>) {
        let (accumulator, form) = choose(call, builder);
        self.only_counts &= call.function == Function::Count;
        let wanted = call.arguments.first().zip(form);
        let identity = wanted.as_ref().map(|(value, form)| (value.node, discriminant(form)));
        let position =
            self.arguments.iter().position(|own| own.identity == identity).unwrap_or_else(|| {
                let argument = Argument {
                    identity,
                    column: wanted.as_ref().and_then(|(value, _)| value.as_column()),
                    class: wanted.as_ref().map_or(Class::Other, |(value, _)| value.class),
                    operand: wanted.map(|(value, form)| builder.operand(value, form)),
                    accumulators: Vec::new(),
                };
                fallible::push(&mut self.arguments, argument);
                self.arguments.len() - 1
            });
        fallible::push(&mut self.arguments[position].accumulators, (place, accumulator));
    }

    /// Adds those of some rows that pass. They may stand for `cells`.
    pub fn add(&mut self, all: Selected<'_>, cells: Option<Cells<'_>>) -> Result<(), Doubt> {
        if self.conditions.is_empty() {
            return self.arguments.iter_mut().try_for_each(|own| own.add(all, cells));
        }
        if let ([condition], [Argument { identity: None, accumulators, .. }], None) =
            (&mut self.conditions[..], &mut self.arguments[..], cells)
            && self.only_counts
        {
            // Counting the verdicts is quicker than listing the rows that pass.
            let (verdicts, counted) = (condition.read(all.input, all.rows)?, &mut *self.counted);
            mark_failed(verdicts, &mut counted.nulls[..all.rows.len()]);
            counted.has_nulls = true;
            accumulators.iter_mut().for_each(|(_, own)| own.add(all, Some(counted)));
            return Ok(());
        }
        let mut rows = Selection::new(all.rows);
        let mut groups = if let Members::Many(groups) = all.members {
            Some(Selection::new(groups))
        } else {
            None
        };
        for condition in &mut self.conditions {
            let verdicts = condition.read(all.input, &rows)?;
            rows.retain_rows(verdicts, true);
            groups.iter_mut().for_each(|own| own.retain_by(verdicts, true));
            if rows.is_empty() {
                return Ok(());
            }
        }
        let members =
            groups.as_deref().map_or(Members::One(all.members.get(0), rows.len()), Members::Many);
        self.arguments
            .iter_mut()
            .try_for_each(|own| own.add(Selected { rows: &rows, members, ..all }, cells))
    }

    pub fn bytes(&self) -> usize {
        self.arguments.iter().flat_map(|own| &own.accumulators).map(|(_, own)| own.bytes()).sum()
    }

    /// Passes each of a group's partial states to `put`, with its place in the scan's rows.
    pub fn take(&mut self, group: usize, put: &mut dyn FnMut(usize, Option<Datum>)) {
        for (place, accumulator) in self.arguments.iter_mut().flat_map(|own| &mut own.accumulators)
        {
            put(*place, accumulator.take(group));
        }
    }

    /// Drops every group, and all that depends on parameters.
    pub fn clear(&mut self) {
        self.conditions.iter_mut().for_each(|own| own.forget());
        self.counted = Buffer::default();
        for argument in &mut self.arguments {
            argument.operand.iter_mut().for_each(|own| own.forget());
            argument.accumulators.iter_mut().for_each(|(_, own)| own.clear());
        }
    }
}

impl Argument<'_> {
    #[inline]
    fn add(&mut self, selected: Selected<'_>, cells: Option<Cells<'_>>) -> Result<(), Doubt> {
        if let Some(cells) = cells {
            return self.add_cells(selected, cells);
        }
        let values =
            self.operand.as_mut().and_then(|own| own.read(selected.input, selected.rows).ok());
        self.accumulators.iter_mut().for_each(|(_, own)| own.add(selected, values));
        Ok(())
    }

    fn add_cells(
        &mut self,
        Selected { input, rows, members, .. }: Selected<'_>,
        cells: Cells<'_>,
    ) -> Result<(), Doubt> {
        let is = |column: Option<Column>| column.is_some() && column == self.column;
        let (is_value, is_time) = (is(cells.value.map(|(column, _)| column)), is(cells.time));
        let operand = self.operand.as_mut().filter(|_| !is_value && !is_time);
        let values = operand.map(|own| own.read(input, rows)).transpose()?;
        let parts: Vec<(usize, Part<'_>)> =
            fallible::collect(rows.iter().enumerate().filter_map(|(position, &row)| {
                let row = usize::from(row);
                let part = match values {
                    _ if is_value => cells.of_value(row)?,
                    _ if is_time => cells.of_time(row)?,
                    Some(values) => cells.repeating(row, values.scalar(position)?, self.class),
                    None => cells.repeating(row, Scalar::default(), self.class),
                };
                Some((members.get(position), part))
            }));
        for (_, accumulator) in &mut self.accumulators {
            if !cells.is_trial {
                parts.iter().for_each(|(group, part)| accumulator.merge(*group, part));
                continue;
            }
            parts.iter().for_each(|(group, part)| accumulator.observe(*group, part));
            if !parts.iter().all(|(group, part)| accumulator.accepts(*group, part, cells.error)) {
                return Err(Doubt::Mixed);
            }
        }
        Ok(())
    }
}
