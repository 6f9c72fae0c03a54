//! From batches to the partial states of groups: conditions, then joins, then groups.

use uddsketch_plan::Column;
use uddsketch_plan::arithmetic::{Class, Interval};

use super::cells::Cells;
use super::expression::{Builder, Form};
use super::groups::Groups;
use super::join::{self, Join, Table};
use super::operand::{Boxed, Doubt, Input};
use super::selection::Selection;
use crate::pg::executor::{Compiler, Subplan};
use crate::pg::{Batch, fallible, work_memory};
use crate::scan::clauses::Clauses;
use crate::scan::lower::Lowered;

/// Some rows whose columns are read only when they are needed, so that a row which fails an early
/// condition costs little.
pub(super) trait Rows {
    fn len(&self) -> usize;

    /// The rows with at least these columns. It may drop the rows that are not selected, and
    /// number the others anew.
    fn fetch(&mut self, columns: &[Column], selection: &mut Selection) -> Batch<'_>;
}

struct Condition<'q> {
    operand: Boxed<'q>,
    columns: Vec<Column>,
    /// Whether the rows of an exact bitmap meet it.
    is_in_bitmap: bool,
}

pub(in crate::scan) struct Pipeline<'q> {
    conditions: Vec<Condition<'q>>,
    joins: Vec<Join<'q>>,
    pub groups: Groups<'q>,
    /// The table's columns that are read after the conditions.
    later_columns: Vec<Column>,
    /// The rows that conditions have removed since this was last taken.
    removed: u64,
}

impl<'q> Pipeline<'q> {
    /// There is a subplan for each join. `in_bitmap` says which conditions an exact bitmap sees to.
    pub fn new(
        clauses: &Clauses<'q>,
        Lowered { query, nodes }: &Lowered<'q>,
        compiler: &Compiler<'q>,
        subplans: Vec<Subplan<'q>>,
        in_bitmap: &[bool],
        is_shared: bool,
    ) -> Self {
        let builder = Builder { compiler, nodes };
        let conditions = query.conditions.iter().enumerate().map(|(position, own)| Condition {
            operand: builder.operand(own, Form::Word),
            columns: own.columns(),
            is_in_bitmap: in_bitmap.get(position) == Some(&true),
        });
        let conditions = fallible::collect(conditions);
        let (wanted, mut first_column) = (query.all_columns(), query.table_columns + 1);
        // Workers could not agree on passes, so the planner has made sure that none are needed.
        let limit = if is_shared { usize::MAX } else { work_memory() / query.joins.len().max(1) };
        let joins =
            query.joins.iter().zip(&clauses.joins).zip(subplans).map(|((join, clauses), plan)| {
                let table = Table::new(clauses, plan, (first_column, &wanted), limit, builder);
                first_column += clauses.columns.len() as Column;
                Join::new(join, table, builder)
            });
        let mut later_columns = Vec::new();
        query
            .expressions()
            .skip(query.conditions.len())
            .for_each(|own| own.list_columns(&mut later_columns));
        later_columns.retain(|&column| column <= query.table_columns);
        Self {
            conditions,
            joins: fallible::collect(joins),
            groups: Groups::new(query, builder),
            later_columns,
            removed: 0,
        }
    }

    /// Adds some rows. With `are_from_exact_bitmap`, they are known to meet some conditions.
    #[inline]
    pub(super) fn add_rows(&mut self, rows: &mut impl Rows, are_from_exact_bitmap: bool) {
        let selection = self.select(rows, are_from_exact_bitmap);
        self.add_selected(rows, selection);
    }

    /// The first half of [`add_rows`](Self::add_rows): the rows that meet the table's conditions.
    #[inline]
    pub(super) fn select(
        &mut self,
        rows: &mut impl Rows,
        are_from_exact_bitmap: bool,
    ) -> Selection {
        let (len, mut selection) = (rows.len(), Selection::all(rows.len()));
        for condition in &mut self.conditions {
            if !(selection.is_empty() || are_from_exact_bitmap && condition.is_in_bitmap) {
                let input = Input::rows(rows.fetch(&condition.columns, &mut selection));
                let verdicts =
                    condition.operand.read(input, &selection).expect("a boolean always fits");
                selection.retain_rows(verdicts, true);
            }
        }
        self.removed += (len - selection.len()) as u64;
        selection
    }

    /// The second half.
    #[inline]
    pub(super) fn add_selected(&mut self, rows: &mut impl Rows, mut selection: Selection) {
        if !selection.is_empty() {
            let input = Input::rows(rows.fetch(&self.later_columns, &mut selection));
            let added = join::run(&mut self.joins, input, &selection, &mut |input, rows| {
                self.groups.add(input, rows, None)
            });
            added.expect("only cells meet a doubt");
        }
    }

    /// Adds some cells, or tries whether it can.
    pub(super) fn add_cells(&mut self, input: Input<'_>, cells: Cells<'_>) -> Result<(), Doubt> {
        let mut selection = Selection::all(input.batch.len());
        for condition in &mut self.conditions {
            let verdicts = condition.operand.read(input, &selection)?;
            selection.retain_by(verdicts, true);
            if selection.is_empty() {
                return Ok(());
            }
        }
        join::run(&mut self.joins, input, &selection, &mut |input, rows| {
            self.groups.add(input, rows, Some(cells))
        })
    }

    /// The only times that may pass, if the conditions limit them. As in an index scan, the limits
    /// are evaluated before any row is read.
    pub(super) fn times(&mut self, time: Column) -> Option<Interval> {
        let own = self.conditions.iter_mut().filter(|condition| condition.columns == [time]);
        own.filter_map(|condition| condition.operand.limit(true))
            .map(|(.., times)| times)
            .reduce(Interval::intersection)
    }

    /// The limits that conditions are known to put on columns.
    pub(super) fn limits(&mut self) -> impl Iterator<Item = (Column, Class, Interval)> {
        self.conditions.iter_mut().filter_map(|condition| condition.operand.limit(false))
    }

    /// Whether a join is known to give no row, so that the rest of the table need not be read.
    #[inline]
    pub fn is_hopeless(&self) -> bool {
        self.joins.iter().any(Join::is_hopeless)
    }

    /// Says whether the table must be read again, for another part of a join's other side.
    pub fn next_pass(&mut self) -> bool {
        !self.is_hopeless() && self.joins.iter_mut().any(Join::next_pass)
    }

    pub fn take_removed(&mut self) -> u64 {
        std::mem::take(&mut self.removed)
    }

    pub fn follow_parameters(&mut self) {
        self.joins.iter_mut().for_each(Join::follow_parameters);
    }

    /// Drops every group, and all that depends on parameters. It `may_keep` the joins' other sides.
    pub fn reset(&mut self, may_keep: bool) {
        self.groups.reset();
        self.conditions.iter_mut().for_each(|condition| condition.operand.forget());
        self.joins.iter_mut().for_each(|join| join.reset(may_keep));
    }

    pub fn end(mut self) {
        self.groups.reset();
        self.joins.into_iter().for_each(Join::end);
    }
}
