//! The groups of a scan, with the states of all its aggregates.

use pgrx::pg_sys::Datum;
use uddsketch_plan::Query;

use super::accumulator::Selected;
use super::cells::Cells;
use super::expression::Builder;
use super::filter::{Filter, filters};
use super::keys::Numbering;
use super::operand::{Doubt, Input};
use crate::pg::executor::{ScanNode, Spool};
use crate::pg::work_memory;

/// A group's number must fit in 32 bits.
const MOST_GROUPS: usize = 1 << 30;

pub(in crate::scan) struct Groups<'q> {
    node: ScanNode<'q>,
    keys: Numbering<'q>,
    filters: Vec<Filter<'q>>,
    /// The scan hands its groups on between batches. But one batch can outgrow `work_mem` by far, if
    /// its keys are huge or a join multiplies its rows. Its groups then wait here.
    spool: Spool<'q>,
    /// What the keys and the states took after the last batch.
    bytes: usize,
}

impl<'q> Groups<'q> {
    pub(super) fn new(query: &Query, builder: Builder<'_, 'q>) -> Self {
        let (node, filters) =
            (builder.compiler.node, filters(&query.aggregates, query.keys.len(), builder));
        Self {
            node,
            keys: builder.numbering(&query.keys),
            filters,
            spool: Spool::new(node),
            bytes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether the groups should be handed on. One alone would gain nothing by that.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len() > 1 && (self.bytes > work_memory() || self.len() > MOST_GROUPS)
    }

    /// Adds some rows, which may stand for `cells`. Only cells on trial can meet a doubt.
    pub(super) fn add(
        &mut self,
        input: Input<'_>,
        rows: &[u16],
        cells: Option<Cells<'_>>,
    ) -> Result<(), Doubt> {
        let is_trial = cells.is_some_and(|own| own.is_trial);
        if self.is_full() && self.bytes > 2 * work_memory() {
            if is_trial {
                return Err(Doubt::TooLarge);
            }
            self.spill();
        }
        match self.keys.assign(input, rows) {
            Err(Doubt::TooLarge) if !is_trial => {
                self.count_bytes();
                return rows
                    .chunks(rows.len().div_ceil(8))
                    .try_for_each(|fewer| self.add(input, fewer, cells));
            }
            assigned => assigned?,
        }
        let selected =
            Selected { input, rows, members: self.keys.members(), groups: self.keys.len() };
        let added = self.filters.iter_mut().try_for_each(|filter| filter.add(selected, cells));
        self.count_bytes();
        added
    }

    fn count_bytes(&mut self) {
        if self.len() > 1 {
            self.bytes = self.keys.bytes() + self.filters.iter().map(Filter::bytes).sum::<usize>();
        }
    }

    #[cold]
    fn spill(&mut self) {
        let mut spool = std::mem::replace(&mut self.spool, Spool::new(self.node));
        for group in 0..self.len() {
            spool.push(|put| self.take(group, put));
            self.node.free_scratch();
        }
        self.spool = spool;
        self.clear();
    }

    /// Removes a group, and passes each of its keys and partial states to `put`, with its position.
    pub fn take(&mut self, group: usize, put: &mut dyn FnMut(usize, Option<Datum>)) {
        self.keys
            .for_each_key(group, |position, value| put(position, value.map(|own| own.to_datum())));
        self.filters.iter_mut().for_each(|filter| filter.take(group, put));
    }

    /// As [`take`](Self::take), for a group that had to be put aside. Says whether there was one.
    pub fn next_spooled(&mut self, put: &mut dyn FnMut(usize, Option<Datum>)) -> bool {
        self.spool.pop(put)
    }

    /// Drops the groups that are in memory.
    pub fn clear(&mut self) {
        self.keys.clear();
        self.filters.iter_mut().for_each(Filter::clear);
        self.bytes = 0;
    }

    /// Drops every group.
    pub(super) fn reset(&mut self) {
        self.clear();
        self.spool.clear();
    }
}
