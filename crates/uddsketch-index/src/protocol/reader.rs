//! Reading one range's columns.

use std::ops::Range;

use uddsketch_core::fallible::TryGrow;

use super::directory::Directory;
use crate::columns::{Column, Form, Kind, Packed, positions};
use crate::error::{Error, Result};
use crate::pages::contents::Contents;
use crate::pages::entry::State;
use crate::pages::extent::Extent;
use crate::pages::{Limits, Storage};

/// The columns of one range at a time. It keeps its buffers from range to range.
#[derive(Default)]
pub struct RangeReader {
    extent: Option<Extent>,
    kinds: Vec<Kind>,
    pub(super) contents: Contents,
    usable: Vec<Range<usize>>,
    /// By position.
    packed: Vec<Packed>,
    /// A bit for each column that has been loaded.
    loaded: u32,
}

impl RangeReader {
    /// Goes on to a range that is valid, and reads only its table of contents.
    pub fn open(
        &mut self,
        storage: &impl Storage,
        directory: &Directory,
        range: u32,
    ) -> Result<()> {
        (self.extent, self.loaded) = (None, 0);
        self.usable.clear();
        let (leaf, standing) = (crate::tree::Node::leaf(range), directory.standing(range));
        (standing.entry.state == State::Valid).then_some(()).ok_or(Error::Unreadable)?;
        directory.read_contents(storage, leaf, &mut self.contents)?;
        self.kinds.clone_from(&directory.schema.0);
        self.packed.resize_with(self.kinds.len(), Packed::default);

        let page_rows = &self.contents.page_rows;
        let pages = page_rows.len().min(directory.blocks_in(range).len());
        let rows_on =
            |pages: Range<usize>| page_rows[pages].iter().map(|&n| usize::from(n)).sum::<usize>();
        let (mut page, mut row) = (0, 0);
        for run in standing.unserved.runs(pages as u32, false) {
            let (start, end) = (run.start as usize, run.end as usize);
            let first = row + rows_on(page..start);
            (page, row) = (end, first + rows_on(start..end));
            match self.usable.last_mut() {
                Some(last) if last.end == first => last.end = row,
                _ if first < row => self.usable.try_push(first..row)?,
                _ => {}
            }
        }
        self.extent = Some(directory.extent(leaf)?);
        Ok(())
    }

    /// The least and the greatest stored value of a column of integers, floats, dates or timestamps.
    pub fn limits(&self, position: usize) -> Option<Limits> {
        self.extent.and(self.contents.columns.get(position))?.limits()
    }

    /// Reads and checks every page of these columns. Says whether they are all stored. It fails if a
    /// page has been used again, and then none of the range's rows may be used.
    pub fn load(&mut self, storage: &impl Storage, columns: u32) -> Result<bool> {
        let extent = self.extent.ok_or(Error::Unreadable)?;
        let (infos, rows) = (&self.contents.columns, self.contents.rows);
        let is_stored = |position: usize| infos.get(position).is_some_and(|info| info.bytes > 0);
        if !positions(columns).all(is_stored) || self.contents.page_rows.is_empty() {
            return Ok(false);
        }
        for position in positions(columns & !self.loaded) {
            let (packed, kind) = (&mut self.packed[position], self.kinds[position]);
            extent.read(storage, infos[position].part(), &mut packed.bytes)?;
            packed.open(rows as usize)?;
            // A caller would take a word for a pointer.
            let is_fitting = match packed.form() {
                Form::Words => !kind.is_by_reference(),
                Form::Codes => kind.is_by_reference(),
                Form::Decimals => matches!(kind, Kind::Numeric(_)),
            };
            is_fitting.then_some(()).ok_or(Error::Unreadable)?;
            self.loaded |= 1 << position;
        }
        Ok(true)
    }

    /// The stored rows that are on served pages, in runs and in the table's order.
    pub fn usable_rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.usable.iter().cloned()
    }

    #[inline]
    fn packed(&self, position: usize) -> &Packed {
        assert!(self.loaded >> position & 1 == 1, "the column has been loaded");
        &self.packed[position]
    }

    /// What a loaded column's words mean. It always suits the column's [`Kind`].
    pub fn form(&self, position: usize) -> Form {
        self.packed(position).form()
    }

    /// Fills `words` with a loaded column's rows from the `first`. A NULL's word is zero.
    ///
    /// Says whether any may be NULL, and only then writes `nulls`. It writes `scales` only for
    /// [`Form::Decimals`]. Whatever the index's bytes were, it cannot fail.
    pub fn decode(
        &self,
        position: usize,
        first: usize,
        words: &mut [u64],
        nulls: &mut [bool],
        scales: &mut [u8],
    ) -> bool {
        self.packed(position).decode(first, words, nulls, scales)
    }

    /// As [`decode`](Self::decode), for the rows that are listed. They must be in order.
    pub fn pick(
        &self,
        position: usize,
        rows: &[u32],
        words: &mut [u64],
        nulls: &mut [bool],
        scales: &mut [u8],
    ) -> bool {
        self.packed(position).pick(rows, words, nulls, scales)
    }

    /// How many codes a loaded column has. Each word of [`Form::Codes`] is less, unless it is NULL.
    pub fn dictionary_len(&self, position: usize) -> usize {
        self.packed(position).dictionary_len()
    }

    /// The content that a code stands for.
    #[inline]
    pub fn entry(&self, position: usize, code: usize) -> &[u8] {
        self.packed(position).entry(code)
    }

    /// Loads some columns, which must be stored, and puts all their rows in `columns`.
    pub(super) fn unpack(
        &mut self,
        storage: &impl Storage,
        wanted: u32,
        columns: &mut [Column],
    ) -> Result<()> {
        self.load(storage, wanted)?.then_some(()).ok_or(Error::Unreadable)?;
        positions(wanted).try_for_each(|position| columns[position].unpack(self.packed(position)))
    }
}
