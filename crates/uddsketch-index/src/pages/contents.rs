//! The table of contents at the start of an extent: where each summary and each column lies.
//!
//! It is a few counts, a record for each summary, a record for each column, and a leaf's number of
//! rows on each page. An extent of format 1 has none, as it is one summary and nothing else.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::extent::Extent;
use super::storage::Storage;
use crate::error::{Error, Result};
use crate::records::take;

/// One of a node's summaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct SummaryInfo {
    /// Its cells are cut at multiples of this. It is `i64::MAX` if they are not cut, and 1 in
    /// format 1, which does not say.
    pub ticks: i64,
    /// A bit for each column that is one of its keys.
    pub keys: u32,
    /// Its length.
    pub bytes: u32,
    pub(crate) start: u32,
    pub(crate) cells: u32,
}

impl SummaryInfo {
    /// Whether it has these keys, and no cell spans a multiple of `ticks`.
    pub fn serves(&self, keys: u32, ticks: i64) -> bool {
        keys & !self.keys == 0 && (ticks == i64::MAX || ticks.checked_rem(self.ticks) == Some(0))
    }

    pub(crate) fn part(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.bytes as usize
    }
}

/// The least and the greatest of a column's stored values, in PostgreSQL's order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    /// A datum, with its sign extended. It is zero if there are no values.
    pub least: u64,
    /// Likewise. NaN is greater than any number.
    pub greatest: u64,
    /// Whether some row is not NULL.
    pub has_values: bool,
    /// Whether some row is NULL.
    pub has_nulls: bool,
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ColumnInfo {
    least: u64,
    greatest: u64,
    pub start: u32,
    /// Zero if the column is not stored.
    pub bytes: u32,
    /// How many values it has, with NULL, or zero if it is no use as a key. For a parent this is the
    /// most in any leaf.
    pub distinct: u32,
    flags: u32,
}

const HAS_LIMITS: u32 = 1;
const HAS_VALUES: u32 = 2;
const HAS_NULLS: u32 = 4;

impl ColumnInfo {
    pub fn new(limits: Option<Limits>, distinct: u32) -> Self {
        let Limits { least, greatest, has_values, has_nulls } = limits.unwrap_or_default();
        let flags = (u32::from(limits.is_some()) * HAS_LIMITS)
            | (u32::from(has_values) * HAS_VALUES)
            | (u32::from(has_nulls) * HAS_NULLS);
        Self { least, greatest, start: 0, bytes: 0, distinct, flags }
    }

    pub fn limits(&self) -> Option<Limits> {
        let has = |flag: u32| self.flags & flag != 0;
        let (least, greatest) = (self.least, self.greatest);
        let (has_values, has_nulls) = (has(HAS_VALUES), has(HAS_NULLS));
        has(HAS_LIMITS).then_some(Limits { least, greatest, has_values, has_nulls })
    }

    pub fn part(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.bytes as usize
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Counts {
    rows: u64,
    summaries: u16,
    columns: u16,
    pages: u32,
}

impl Counts {
    /// The bytes of the whole table of contents.
    fn size(&self) -> usize {
        size_of::<Self>()
            + usize::from(self.summaries) * size_of::<SummaryInfo>()
            + usize::from(self.columns) * size_of::<ColumnInfo>()
            + self.pages as usize * size_of::<u16>()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Contents {
    pub rows: u64,
    pub summaries: Vec<SummaryInfo>,
    /// By position.
    pub columns: Vec<ColumnInfo>,
    /// The rows on each of a leaf's pages, if it stores them.
    pub page_rows: Vec<u16>,
}

impl Contents {
    /// Reads those of an extent of format 2. A node with nothing to store has no pages.
    pub fn read<S: Storage>(&mut self, storage: &S, extent: Extent) -> Result<()> {
        if extent.pages == 0 {
            return self.parse(bytemuck::bytes_of(&Counts::zeroed()));
        }
        let longer = extent.look(storage, 0, |bytes| {
            let size = bytemuck::pod_read_unaligned::<Counts>(&bytes[..size_of::<Counts>()]).size();
            if size > bytes.len() { Ok(Some(size)) } else { self.parse(bytes).map(|()| None) }
        })?;
        let Some(size) = longer else { return Ok(()) };
        let mut bytes = Vec::new();
        extent.read(storage, 0..size, &mut bytes)?;
        self.parse(&bytes)
    }

    fn parse(&mut self, mut bytes: &[u8]) -> Result<()> {
        let counts = bytes.split_off(..size_of::<Counts>()).ok_or(Error::Unreadable)?;
        let counts: Counts = bytemuck::pod_read_unaligned(counts);
        self.rows = counts.rows;
        take(&mut bytes, counts.summaries.into(), &mut self.summaries)?;
        take(&mut bytes, counts.columns.into(), &mut self.columns)?;
        take(&mut bytes, counts.pages as usize, &mut self.page_rows)?;
        let on_pages: u64 = self.page_rows.iter().map(|&rows| u64::from(rows)).sum();
        let has_rows = self.columns.iter().any(|column| column.bytes > 0);
        let is_sound = counts.columns <= 32 && (on_pages == self.rows || !has_rows);
        is_sound.then_some(()).ok_or(Error::Unreadable)
    }

    fn counts(&self) -> Counts {
        Counts {
            rows: self.rows,
            summaries: self.summaries.len() as u16,
            columns: self.columns.len() as u16,
            pages: self.page_rows.len() as u32,
        }
    }

    /// The bytes that the table of contents takes. The parts follow it.
    pub fn size(&self) -> usize {
        self.counts().size()
    }

    /// Writes it over the first [`size`](Self::size) bytes of a stream.
    pub fn write(&self, mut stream: &mut [u8]) {
        let counts = self.counts();
        let parts: [&[u8]; 4] = [
            bytemuck::bytes_of(&counts),
            bytemuck::cast_slice(&self.summaries),
            bytemuck::cast_slice(&self.columns),
            bytemuck::cast_slice(&self.page_rows),
        ];
        for part in parts {
            stream.split_off_mut(..part.len()).expect("room was left").copy_from_slice(part);
        }
    }
}
