//! From the rows of a range to its summaries.
//!
//! Each row gets the number of its cell. That starts as the number of its stretch of time, and is
//! split by one key after another. Then the rows are sorted by it, and each run becomes a cell.

use uddsketch_core::fallible::{TryGrow, try_collect, try_filled, try_with_capacity};
use uddsketch_core::{Builder, Params};

use super::cell::{Cell, Integers};
use super::choice::{Chosen, Maker};
use super::clock::{stretch, widths};
use super::codec::Writer;
use super::{Attempt, Profile, Shape, Span, key};
use crate::columns::{Column, Datum, Kind, Numbering, Schema, positions};
use crate::error::Result;
use crate::pages::{Format, Meta, Refusal};

/// Even a `real` holds the sum of a trillion of these.
const LARGEST_PLAIN_FLOAT: f64 = 1e25;
/// In place of the number of a stretch, for rows whose time is NULL. No time has it.
const UNTIMED: u64 = 1 << 63;

/// The rows of one range, ready to be summarized in any shape.
pub(crate) struct Leaf<'a> {
    columns: &'a [Column],
    time: Option<&'a Column>,
    params: Params,
    /// Whether rows whose value is NULL have cells of their own.
    splits_nulls: bool,
    floats: Vec<f64>,
    /// The stretches of the finest cut, and which of them each row is in.
    spans: Vec<Span>,
    span_numbers: Vec<u32>,
}

/// Which of so many groups each row is in.
struct GroupNumbers {
    numbers: Vec<u32>,
    count: usize,
}

impl GroupNumbers {
    /// Splits them by a code that is less than `codes`. Gives up at more than `most` groups.
    fn split(
        &mut self,
        codes: usize,
        of_rows: impl Iterator<Item = u64>,
        most: u64,
    ) -> Result<bool> {
        let mut numbering = Numbering::new(0, (self.count * codes) as u64, self.numbers.len())?;
        for (number, code) in self.numbers.iter_mut().zip(of_rows) {
            *number = numbering.number(u64::from(*number) * codes as u64 + code)?;
            if u64::from(*number) >= most {
                return Ok(false);
            }
        }
        self.count = numbering.words.len();
        Ok(true)
    }

    /// The rows in the order of their groups, and where each group ends.
    fn sorted(&self) -> Result<(Vec<u32>, Vec<u32>)> {
        let (mut rows, mut next) = (try_filled(0, self.numbers.len())?, try_filled(0, self.count)?);
        self.numbers.iter().for_each(|&number| next[number as usize] += 1);
        let mut start = 0;
        next.iter_mut().for_each(|count| start += std::mem::replace(count, start));
        for (row, &number) in (0..).zip(&self.numbers) {
            rows[next[number as usize] as usize] = row;
            next[number as usize] += 1;
        }
        Ok((rows, next))
    }
}

impl<'a> Leaf<'a> {
    /// Only the value, the time and the keys that will be asked for need to have their rows.
    pub fn new(
        schema: &Schema,
        columns: &'a [Column],
        meta: &Meta,
    ) -> Result<std::result::Result<Self, Refusal>> {
        let Some(floats) = columns[0].floats()? else {
            return Ok(Err(if schema.has_value() { Refusal::OddValue } else { Refusal::NoValue }));
        };
        let (time, params) = (schema.time().map(|time| &columns[time]), meta.params()?);
        let (spans, span_numbers) = match time {
            Some(time) => find_spans(time, widths(schema)[0].ticks)?,
            None => {
                let all = Span { times: None, rows: floats.len() as u64 };
                (Vec::from_iter((all.rows > 0).then_some(all)), try_filled(0, floats.len())?)
            }
        };
        let splits_nulls = meta.format != Format::One && columns[0].has_nulls();
        Ok(Ok(Self { columns, time, params, splits_nulls, floats, spans, span_numbers }))
    }

    pub fn spans(&self) -> Result<Vec<Span>> {
        let mut spans = try_collect(self.spans.iter().copied())?;
        spans.sort_unstable();
        Ok(spans)
    }

    pub fn summarize(&self, shape: Shape, most_cells: u64) -> Result<Attempt> {
        let groups = match self.group(shape, most_cells)? {
            Ok(groups) => groups,
            Err(refusal) => return Ok(Err(refusal)),
        };
        let (rows, ends) = groups.sorted()?;
        let starts = [0].into_iter().chain(ends.iter().copied());
        let runs = starts.zip(&ends).map(|(start, &end)| &rows[start as usize..end as usize]);

        let (mut key, mut cells) = (Vec::new(), try_with_capacity(groups.count)?);
        for run in runs {
            let row = run[0] as usize;
            if let Err(refusal) = self.write_key(shape.keys, row, &mut key) {
                return Ok(Err(refusal));
            }
            let times = self.spans[self.span_numbers[row] as usize].times;
            let stretch = times.map(|(first, _)| stretch(first, shape.ticks));
            let has_values = self.splits_nulls && !self.columns[0].nulls[row];
            cells.push((stretch, try_collect(key.iter().copied())?, has_values, run));
        }
        cells.sort_unstable();
        let mut keys = try_collect(cells.iter().map(|(_, key, ..)| &key[..]))?;
        keys.sort_unstable();
        keys.dedup();

        let (mut writer, mut floats) = (Writer::new(&keys, cells.len())?, Vec::new());
        for (_, key, _, run) in &cells {
            let cell = self.describe(run, &mut floats)?;
            let mut state = Vec::new();
            if !floats.is_empty() {
                let mut builder = Builder::new(self.params);
                builder.add_all(&floats)?;
                state = builder.to_bytes()?;
            }
            let key = keys.partition_point(|&other| other < &key[..]) as u32;
            writer.push(&Cell { key, state: &state, ..cell })?;
        }
        Ok(Ok(writer.encoded))
    }

    fn group(&self, shape: Shape, most: u64) -> Result<std::result::Result<GroupNumbers, Refusal>> {
        let mut stretches = Numbering::new(0, u64::MAX, 0)?;
        let mut by_span = try_with_capacity(self.spans.len())?;
        for span in &self.spans {
            let own = span.times.map_or(UNTIMED, |(first, _)| stretch(first, shape.ticks) as u64);
            by_span.push(stretches.number(own)?);
        }
        let numbers = try_collect(self.span_numbers.iter().map(|&span| by_span[span as usize]))?;
        let mut groups = GroupNumbers { numbers, count: stretches.words.len() };
        if groups.count as u64 > most {
            return Ok(Err(Refusal::ManyKeys));
        }
        for column in positions(shape.keys).map(|key| &self.columns[key]) {
            let Some((codes, count)) = column.codes() else {
                return Ok(Err(if column.is_lost { Refusal::LongKey } else { Refusal::ManyKeys }));
            };
            // A NULL's code is zero, and it becomes one past the last.
            let with_nulls = codes.iter().zip(&column.nulls);
            let with_nulls = with_nulls.map(|(&code, &null)| code + u64::from(null) * count as u64);
            if !groups.split(count + 1, with_nulls, most)? {
                return Ok(Err(Refusal::ManyKeys));
            }
        }
        if self.splits_nulls {
            groups.split(2, self.columns[0].nulls.iter().map(|&null| null.into()), u64::MAX)?;
        }
        Ok(Ok(groups))
    }

    fn write_key(
        &self,
        keys: u32,
        row: usize,
        key: &mut Vec<u8>,
    ) -> std::result::Result<(), Refusal> {
        key.clear();
        positions(keys).try_for_each(|position| match self.columns[position].datum(row) {
            Datum::Null => key::push(key, None),
            Datum::Word(word) => key::push(key, Some(&word.to_ne_bytes())),
            Datum::Bytes(content) => key::push(key, Some(content)),
            Datum::Toasted => Err(Refusal::LongKey),
        })
    }

    /// All of a cell but its key and its state. `floats` gets its values.
    fn describe(&self, rows: &[u32], floats: &mut Vec<f64>) -> Result<Cell<'static>> {
        let (value, rows_of_cell) = (&self.columns[0], rows.iter().map(|&row| row as usize));
        let mut cell = Cell { rows: rows.len() as u64, ..Cell::default() };
        if let Some(time) = self.time.filter(|time| !time.nulls[rows[0] as usize]) {
            let times = rows_of_cell.clone().map(|row| time.words[row] as i64);
            let widen = |(first, last): (i64, i64), time: i64| (first.min(time), last.max(time));
            cell.times = Some(times.fold((i64::MAX, i64::MIN), widen));
        }
        let with_values = rows_of_cell.filter(|&row| !value.nulls[row]);
        floats.clear();
        floats.try_grow(rows.len())?;
        floats.extend(with_values.clone().map(|row| self.floats[row]));
        if matches!(value.kind, Kind::Integer) {
            let integers = with_values.map(|row| Integers::from_one(value.words[row] as i64));
            cell.integers = integers.reduce(Integers::plus);
        } else {
            let is_odd = |float: f64| {
                float.is_finite() & (float.abs() > LARGEST_PLAIN_FLOAT)
                    | (float.to_bits() == (-0f64).to_bits())
            };
            cell.has_odd_float = floats.iter().fold(false, |any, &float| any | is_odd(float));
        }
        Ok(cell)
    }
}

/// The stretches of this width that have rows, and which of them each row is in.
fn find_spans(time: &Column, ticks: i64) -> Result<(Vec<Span>, Vec<u32>)> {
    let (mut stretches, mut spans) = (Numbering::new(0, u64::MAX, 0)?, Vec::<Span>::new());
    let (mut numbers, mut number) = (try_with_capacity(time.words.len())?, 0);
    // The times of the last row's stretch. Most rows are in that one too.
    let mut recent = 0..0;
    for (&word, &is_null) in time.words.iter().zip(&time.nulls) {
        let own = word as i64;
        if is_null || !recent.contains(&own) {
            let start = own.checked_sub(own.rem_euclid(ticks)).filter(|_| !is_null);
            recent = start.map_or(0..0, |start| start..start.saturating_add(ticks));
            number =
                stretches.number(if is_null { UNTIMED } else { stretch(own, ticks) as u64 })?;
            if number as usize == spans.len() {
                spans.try_push(Span { times: (!is_null).then_some((own, own)), rows: 0 })?;
            }
        }
        spans[number as usize].rows += 1;
        numbers.push(number);
    }
    Ok((spans, numbers))
}

impl Maker for Leaf<'_> {
    fn work_below(&mut self, _: Shape, _: &Profile) -> Result<Option<f64>> {
        Ok(Some(f64::INFINITY))
    }

    fn make(&mut self, shape: Shape, most_cells: u64, _: &[Chosen]) -> Result<Attempt> {
        self.summarize(shape, most_cells)
    }
}
