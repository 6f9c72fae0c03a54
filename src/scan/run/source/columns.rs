//! Batches from the columns that an index keeps for a range.
//!
//! If the conditions leave few of a batch's rows, those are only noted. They later make up a batch
//! of their own, so the other columns are not decoded for the rest.

use std::ops::Range;

use uddsketch_index::{Directory, Form, RangeReader};
use uddsketch_plan::Column as ColumnNumber;
use uddsketch_plan::arithmetic::{Interval, order};

use crate::index::Index;
use crate::pg::{BATCH, Batch, Column, Vector, fallible};
use crate::scan::run::pipeline::{Pipeline, Rows};
use crate::scan::run::selection::Selection;

/// Picking a row out of a column takes as long as decoding so many in a run.
const PICKING: usize = 3;

/// What came of opening a range.
pub(super) enum Opened {
    /// The least and the greatest of some column rule out all its stored rows.
    Excluded,
    /// Its rows are ready.
    Loaded,
}

pub(super) struct StoredColumns {
    reader: RangeReader,
    /// The columns that the query reads, as a bit for each position in the index.
    wanted: u32,
    columns: Vec<Column>,
    /// Each one's position in the index.
    positions: Vec<usize>,
    /// The range's rows that are still to come, the next last.
    runs: Vec<Range<usize>>,
    /// The range's rows that have met the conditions, and are not added yet.
    waiting: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Which<'a> {
    /// Runs of rows, which are put one after another.
    Runs(&'a [Range<usize>]),
    Listed(&'a [u32]),
}

/// A batch of stored rows.
struct StoredRows<'a> {
    source: &'a mut StoredColumns,
    which: Which<'a>,
    len: usize,
    /// A bit for each position whose column is decoded.
    decoded: u32,
}

impl StoredColumns {
    pub fn new(index: &Index<'_>, wanted: u32) -> Self {
        let all = &index.columns.all;
        let positions =
            fallible::collect((0..all.len()).filter(|position| wanted >> position & 1 == 1));
        let columns =
            fallible::collect(positions.iter().map(|&own| Column::new(all[own].0, all[own].1)));
        Self {
            reader: RangeReader::default(),
            wanted,
            columns,
            positions,
            runs: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// Gets ready for a range's rows. `None` if the index cannot give them all.
    pub fn open(
        &mut self,
        index: &Index<'_>,
        directory: &Directory,
        range: u32,
        pipeline: &mut Pipeline<'_>,
    ) -> Option<Opened> {
        self.reader.open(&index.pages, directory, range).ok()?;
        for (number, class, passing) in pipeline.limits() {
            let position = index
                .columns
                .all
                .iter()
                .position(|&(own, of)| own == number && of.class() == class);
            let Some(limits) = position.and_then(|own| self.reader.limits(own)) else { continue };
            let values = Interval {
                least: order(class, limits.least),
                greatest: order(class, limits.greatest),
            };
            if !(limits.has_values && passing.meets(values)) {
                return Some(Opened::Excluded);
            }
        }
        self.reader.load(&index.pages, self.wanted).ok().filter(|&is_stored| is_stored)?;
        for (column, &position) in self.columns.iter_mut().zip(&self.positions) {
            if matches!(self.reader.form(position), Form::Codes) {
                let fields = column.fields();
                fields.clear();
                for code in 0..self.reader.dictionary_len(position) {
                    fields.push(self.reader.entry(position, code))?;
                }
            }
        }
        self.runs = fallible::collect(self.reader.usable_rows().filter(|run| !run.is_empty()));
        self.runs.reverse();
        Some(Opened::Loaded)
    }

    /// Sends the range's next batch through the pipeline, and gives its number of rows.
    pub fn feed(&mut self, pipeline: &mut Pipeline<'_>) -> usize {
        // Changed pages cut a range into runs, and a few of those make a batch.
        let (mut runs, mut count, mut len) = ([const { 0..0 }; 16], 0, 0);
        while let Some(next) = self.runs.last_mut().filter(|_| len < BATCH && count < runs.len()) {
            let taken = next.len().min(BATCH - len);
            runs[count] = next.start..next.start + taken;
            (next.start, count, len) = (next.start + taken, count + 1, len + taken);
            self.runs.pop_if(|rest| rest.start == rest.end);
        }
        if len == 0 {
            return 0;
        }
        let runs = &runs[..count];
        let mut rows = StoredRows { source: self, which: Which::Runs(runs), len, decoded: 0 };
        let selection = pipeline.select(&mut rows, false);
        if PICKING * selection.len() > len {
            pipeline.add_selected(&mut rows, selection);
        } else {
            self.note(runs, &selection);
        }
        if self.runs.is_empty() || self.waiting.len() + BATCH / PICKING > BATCH {
            self.add_waiting(pipeline);
        }
        len
    }

    /// Lets some rows of a batch wait.
    fn note(&mut self, runs: &[Range<usize>], mut selected: &[u16]) {
        fallible::reserved(self.waiting.try_reserve(selected.len()), size_of::<u32>() * BATCH);
        let mut start = 0;
        for run in runs {
            let is_in_run = |&row: &u16| usize::from(row) < start + run.len();
            let (own, later) = selected.split_at(selected.partition_point(is_in_run));
            self.waiting
                .extend(own.iter().map(|&row| (run.start + usize::from(row) - start) as u32));
            (selected, start) = (later, start + run.len());
        }
    }

    fn add_waiting(&mut self, pipeline: &mut Pipeline<'_>) {
        let mut waiting = std::mem::take(&mut self.waiting);
        let (which, len) = (Which::Listed(&waiting), waiting.len());
        pipeline.add_selected(
            &mut StoredRows { source: self, which, len, decoded: 0 },
            Selection::all(len),
        );
        waiting.clear();
        self.waiting = waiting;
    }
}

fn decode(reader: &RangeReader, position: usize, runs: &[Range<usize>], out: &mut Vector) {
    let mut start = 0;
    for run in runs {
        let to = start..start + run.len();
        let (words, nulls, scales) =
            (&mut out.words[to.clone()], &mut out.nulls[to.clone()], &mut out.scales[to.clone()]);
        match (reader.decode(position, run.start, words, nulls, scales), out.has_nulls) {
            (false, true) => nulls.fill(false),
            (true, false) => {
                out.nulls[..start].fill(false);
                out.has_nulls = true;
            }
            _ => {}
        }
        start = to.end;
    }
}

impl Rows for StoredRows<'_> {
    fn len(&self) -> usize {
        self.len
    }

    fn fetch(&mut self, wanted: &[ColumnNumber], _: &mut Selection) -> Batch<'_> {
        let StoredColumns { reader, columns, positions, .. } = self.source;
        for (column, &position) in columns.iter_mut().zip(&*positions) {
            if self.decoded >> position & 1 == 0 && wanted.contains(&column.number()) {
                self.decoded |= 1 << position;
                let is_decimals = matches!(reader.form(position), Form::Decimals);
                let out = if is_decimals { column.write_decimals() } else { column.write() };
                match self.which {
                    Which::Runs(runs) => decode(reader, position, runs, out),
                    Which::Listed(rows) => {
                        out.has_nulls = reader.pick(
                            position,
                            rows,
                            &mut out.words,
                            &mut out.nulls,
                            &mut out.scales,
                        );
                    }
                }
            }
        }
        Batch::new(self.len, columns)
    }
}
