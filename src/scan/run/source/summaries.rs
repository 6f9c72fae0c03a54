//! Batches from the cells of an index's summaries.
//!
//! Each cell goes through the pipeline as one row with its keys, its first time and its least value.
//! On trial, expressions also see its last time and its greatest value, and object if their result
//! might differ between its rows. Only a summary all of whose cells pass is added.

use uddsketch_index::{Directory, Node, Summary, SummaryInfo, key};
use uddsketch_plan::arithmetic::{Class, Scalar};
use uddsketch_plan::{IndexShape, Query};

use super::counts::Hindrance;
use crate::index::{Index, pause};
use crate::pg::{BATCH, Batch, Column, fallible};
use crate::scan::run::cells::Cells;
use crate::scan::run::operand::Input;
use crate::scan::run::pipeline::Pipeline;

/// After so many summaries in a row have been cut too coarsely for the query, only one in so many
/// of those that look too coarse is still tried.
const PATIENCE: u32 = 8;

pub(super) struct Summaries {
    needs: uddsketch_plan::Cells,
    shape: IndexShape,
    /// Whether some expression looks at the value itself, and not only at its sketch and totals.
    reads_value: bool,
    /// The keys that the query reads, and then the time and the value, if the index has them.
    columns: Vec<Column>,
    keys: usize,
    /// The time and the value at each cell's other end.
    ends: Vec<Column>,
    bytes: Vec<u8>,
    /// How many summaries that looked too coarse have come since one of them served.
    too_coarse: u32,
}

impl Summaries {
    pub fn new(
        index: &Index<'_>,
        shape: &IndexShape,
        needs: uddsketch_plan::Cells,
        query: &Query,
    ) -> Self {
        let all = &index.columns;
        let keys = all
            .all
            .iter()
            .enumerate()
            .filter(|(position, _)| needs.keys >> position & 1 == 1)
            .map(|(_, &own)| own);
        let spread = [all.time, all.value].into_iter().flatten();
        let column = |(number, of)| Column::new(number, of);
        let arguments = query
            .aggregates
            .iter()
            .flat_map(|own| &own.arguments)
            .filter(|own| own.as_column().is_none());
        let reads = |(value, _)| {
            query.deciding().chain(arguments).any(|own| own.columns().contains(&value))
        };
        Self {
            needs,
            shape: shape.clone(),
            reads_value: all.value.is_some_and(reads),
            columns: fallible::collect(keys.chain(spread.clone()).map(column)),
            keys: needs.keys.count_ones() as usize,
            ends: fallible::collect(spread.map(column)),
            bytes: Vec::new(),
            too_coarse: 0,
        }
    }

    /// Adds one of a node's summaries, and gives the number of its rows.
    pub fn merge(
        &mut self,
        index: &Index<'_>,
        directory: &Directory,
        node: Node,
        pipeline: &mut Pipeline<'_>,
    ) -> Result<u64, Hindrance> {
        pause(c"before_summary");
        let mut listed =
            directory.summaries(&index.pages, node).map_err(|_| Hindrance::Unusable)?;
        listed.retain(|own| own.serves(self.needs.keys, i64::MAX));
        let looks_fine = |own: &SummaryInfo| own.serves(self.needs.keys, self.needs.ticks);
        listed.sort_unstable_by_key(|own| (!looks_fine(own), own.bytes));
        let (mut hindrance, mut failed_cut) = (Hindrance::NoSummary, None);
        for info in &listed {
            hindrance = Hindrance::MixedCell;
            // A coarse summary serves if its rows happen to lie in one bucket, which is rare.
            let is_coarse = !info.serves(self.needs.keys, self.needs.ticks);
            self.too_coarse += u32::from(is_coarse);
            let is_hopeless =
                is_coarse && self.too_coarse > PATIENCE && !self.too_coarse.is_power_of_two();
            if is_hopeless || failed_cut.is_some_and(|ticks| info.ticks >= ticks) {
                continue;
            }
            let mut bytes = std::mem::take(&mut self.bytes);
            let read = directory.read_summary(&index.pages, node, info, &mut bytes);
            let added = read
                .and_then(|()| Summary::decode(&bytes))
                .map_err(|_| Hindrance::Unusable)
                .and_then(|own| self.add(&own, info.keys, pipeline));
            self.bytes = bytes;
            match added {
                Err(Hindrance::MixedCell) => failed_cut = Some(info.ticks),
                _ => {
                    self.too_coarse *= u32::from(!is_coarse);
                    return added;
                }
            }
        }
        Err(hindrance)
    }

    /// `positions` has a bit for each of the summary's keys.
    fn add(
        &mut self,
        summary: &Summary<'_>,
        positions: u32,
        pipeline: &mut Pipeline<'_>,
    ) -> Result<u64, Hindrance> {
        let keys = self.decode_keys(summary, positions).ok_or(Hindrance::Unusable)?;
        let values = fallible::collect_results(summary.cells.iter().map(|cell| cell.values()))
            .map_err(|_| Hindrance::Unusable)?;
        let (value, time, error) =
            (self.shape.value, self.shape.time.map(|(time, _)| time), self.shape.error);
        for is_trial in [true, false] {
            for (cells, values) in summary.cells.chunks(BATCH).zip(values.chunks(BATCH)) {
                let cells = Cells { cells, values, value, time, error, is_trial };
                if is_trial || summary.cells.len() > BATCH {
                    self.fill(cells, &keys).ok_or(Hindrance::MixedCell)?;
                }
                let len = cells.cells.len();
                let input = Input {
                    batch: Batch::new(len, &self.columns),
                    ends: is_trial.then(|| Batch::new(len, &self.ends)),
                };
                let added = pipeline.add_cells(input, cells);
                assert!(is_trial || added.is_ok(), "the cells have passed their trial");
                added.map_err(|_| Hindrance::MixedCell)?;
            }
        }
        Ok(summary.cells.iter().fold(0, |rows, cell| cell.rows.saturating_add(rows)))
    }

    /// For each of a summary's keys, the word of each key column that the query reads. `None` if
    /// they cannot be this index's.
    fn decode_keys(&mut self, summary: &Summary<'_>, positions: u32) -> Option<Vec<Option<u64>>> {
        let (columns, mut words) = (&mut self.columns[..self.keys], Vec::new());
        columns.iter_mut().for_each(|column| column.fields().clear());
        for &bytes in &summary.keys {
            let listed = (0..u32::BITS).filter(|position| positions >> position & 1 == 1);
            let mut parts = key::parts(bytes)
                .zip(listed)
                .filter(|(_, position)| self.needs.keys >> position & 1 == 1);
            for column in &mut *columns {
                let word = match parts.next()?.0 {
                    None => None,
                    Some(content) if column.type_of().is_by_value() => {
                        Some(u64::from_ne_bytes(content.try_into().ok()?))
                    }
                    Some(content) => Some(column.fields().push(content)?),
                };
                fallible::push(&mut words, word);
            }
        }
        Some(words)
    }

    /// Makes rows of some cells. `None` if the query reads their values, and they do not say enough.
    fn fill(&mut self, cells: Cells<'_>, keys: &[Option<u64>]) -> Option<()> {
        let (key_columns, spread) = self.columns.split_at_mut(self.keys);
        for (position, column) in key_columns.iter_mut().enumerate() {
            column.write().fill(
                cells.cells.iter().map(|cell| keys[cell.key as usize * self.keys + position]),
            );
        }
        for (least, greatest) in spread.iter_mut().zip(&mut self.ends) {
            let (is_time, is_numeric) =
                (Some(least.number()) == cells.time, least.type_of().class() == Class::Numeric);
            if !is_time && !self.reads_value {
                continue;
            }
            let mut out = [least, greatest]
                .map(|own| if is_numeric { own.write_decimals() } else { own.write() });
            for (row, cell) in cells.cells.iter().enumerate() {
                let extremes = match if is_time { cells.of_time(row) } else { cells.of_value(row) }
                {
                    // A cell of format 1 may have rows with a value beside rows without.
                    Some(part) if part.count != cell.rows => return None,
                    // Of a `numeric`, it is only known that there is one. Two ends that differ keep
                    // any expression from using more than that.
                    Some(_) if is_numeric => Some([0i64, 1].map(Scalar::from)),
                    Some(part) => Some(part.extremes?),
                    None => None,
                };
                out.iter_mut()
                    .enumerate()
                    .for_each(|(end, own)| own.set(row, extremes.map(|both| both[end])));
            }
        }
        Some(())
    }
}
