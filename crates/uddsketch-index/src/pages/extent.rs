//! A node's extent: one stream of bytes, on consecutive pages that never change while it is valid.
//!
//! There is no list of free pages. Whatever no valid entry points to is free, so nothing leaks.

use std::ops::Range;

use uddsketch_core::fallible::TryGrow;

use super::entry::Entry;
use super::header::{Format, HEADER, Kind, Stamp};
use super::storage::Storage;
use crate::error::{Error, Result};

/// The most bytes in a summary.
pub(crate) const LARGEST_SUMMARY: usize = 16 << 20;

/// Where a node's bytes were when its entry was read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    format: Format,
    generation: u64,
    first: u32,
    pub pages: u32,
}

fn stamp(format: Format, number: u32, generation: u64) -> Stamp {
    Stamp { format, kind: Kind::Extent, number, generation }
}

impl Extent {
    /// Of a valid entry, in an index of so many `blocks`.
    pub fn new(format: Format, entry: &Entry, blocks: u32) -> Result<Self> {
        let (first, pages) = entry.extent;
        let extent = Self { format, generation: entry.generation, first, pages };
        (entry.blocks().end <= blocks).then_some(extent).ok_or(Error::Damaged(first))
    }

    /// The bytes that its pages hold. The stream is padded to this with zeros.
    pub fn capacity<S: Storage>(self) -> usize {
        self.pages as usize * (S::PAGE - HEADER)
    }

    /// Lends the content of one of its pages. It fails if the page has been used again.
    pub fn look<S: Storage, T>(
        self,
        storage: &S,
        number: u32,
        look: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<T> {
        let (block, stamp) = (self.first + number, stamp(self.format, number, self.generation));
        storage.read(block, |page| look(stamp.open(block, page)?))
    }

    /// Replaces `bytes` with a part of the stream, reading only the pages that it lies on.
    pub fn read<S: Storage>(
        self,
        storage: &S,
        mut part: Range<usize>,
        bytes: &mut Vec<u8>,
    ) -> Result<()> {
        if part.end > self.capacity::<S>() {
            return Err(Error::Unreadable);
        }
        bytes.clear();
        bytes.try_grow(part.len())?;
        while !part.is_empty() {
            let (number, start) =
                (part.start / (S::PAGE - HEADER), part.start % (S::PAGE - HEADER));
            let len = part.len().min(S::PAGE - HEADER - start);
            self.look(storage, number as u32, |content| {
                bytes.extend_from_slice(&content[start..start + len]);
                Ok(())
            })?;
            part.start += len;
        }
        Ok(())
    }
}

/// The runs of pages that a summarizer may write to, in order. There is only one summarizer.
#[derive(Default)]
pub(crate) struct FreeSpace(Vec<Range<u32>>);

impl FreeSpace {
    /// The first `blocks` pages, less those that are in use.
    pub fn around(mut used: Vec<Range<u32>>, blocks: u32) -> Result<Self> {
        used.sort_unstable_by_key(|run| run.start);
        let (mut free, mut next) = (Vec::new(), 0);
        for run in used.into_iter().chain(std::iter::once(blocks..blocks)) {
            if next < run.start.min(blocks) {
                free.try_push(next..run.start.min(blocks))?;
            }
            next = next.max(run.end);
        }
        Ok(Self(free))
    }

    /// Takes back the pages of an extent whose entry is no longer valid.
    pub fn release(&mut self, extent: Extent) -> Result<()> {
        let mut run = extent.first..extent.first + extent.pages;
        if !run.is_empty() {
            let first = self.0.partition_point(|other| other.end < run.start);
            let end = self.0.partition_point(|other| other.start <= run.end);
            for other in self.0.drain(first..end) {
                run = run.start.min(other.start)..run.end.max(other.end);
            }
            self.0.try_grow(1)?;
            self.0.insert(first, run);
        }
        Ok(())
    }

    fn take(&mut self, storage: &impl Storage, count: u32) -> u32 {
        if let Some(position) = self.0.iter().position(|run| run.end - run.start >= count) {
            let run = &mut self.0[position];
            let first = run.start;
            run.start += count;
            if run.start == run.end {
                self.0.remove(position);
            }
            return first;
        }
        // An insert may add a directory page in between. What came before it is then free space.
        let mut run = self.0.pop_if(|last| last.end == storage.blocks()).unwrap_or(0..0);
        while run.end - run.start < count {
            let block = storage.extend();
            run = if block == run.end { run.start } else { block }..block + 1;
        }
        run.start
    }

    /// Writes a stream, and gives its first block and its number of blocks.
    pub fn write<S: Storage>(
        &mut self,
        storage: &S,
        format: Format,
        generation: u64,
        bytes: &[u8],
    ) -> (u32, u32) {
        if bytes.is_empty() {
            return (0, 0);
        }
        let chunks = bytes.chunks(S::PAGE - HEADER);
        let count = chunks.len() as u32;
        let first = self.take(storage, count);
        for (number, chunk) in (0..).zip(chunks) {
            storage.overwrite(first + number, |page| {
                page[HEADER..][..chunk.len()].copy_from_slice(chunk);
                stamp(format, number, generation).seal(page);
            });
        }
        (first, count)
    }
}
