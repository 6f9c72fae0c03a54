//! The metapage, block 0: the options, a counter, and then the blocks of the map pages.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use uddsketch_core::Params;
use uddsketch_core::limits::MAX_BUCKETS;

use super::entry::Layout;
use super::header::{Format, HEADER, Kind, Stamp};
use super::storage::Storage;
use crate::error::{Error, Result};

pub(crate) const BLOCK: u32 = 0;
/// The bytes before the pointers to map pages.
pub(crate) const FIXED: usize = size_of::<Stored>();
const STORES_ROWS: u32 = 1;

/// What holds for a whole index.
#[derive(Clone, Copy, Debug)]
pub struct Meta {
    /// The error of every cell's sketch.
    pub error: f64,
    /// The table's pages in one range.
    pub pages_per_range: u32,
    pub(crate) format: Format,
    /// The last generation that was handed out.
    generation: u64,
    flags: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stored {
    error: f64,
    generation: u64,
    pages_per_range: u32,
    /// Format 1 has a count here, which is no longer used.
    flags: u32,
}

impl Meta {
    /// The most pages in a range. Its rows are in memory while it is summarized.
    pub const MOST_PAGES: u32 = 4096;

    /// The metapage of an empty index.
    pub fn new(error: f64, pages_per_range: u32, stores_rows: bool) -> Self {
        let flags = if stores_rows { STORES_ROWS } else { 0 };
        Self { error, pages_per_range, format: Format::Two, generation: 0, flags }
    }

    /// The metapage of an empty index as release 1.2.0 made it. Only tests need a new one.
    pub fn in_format_1(error: f64, pages_per_range: u32) -> Self {
        Self { format: Format::One, ..Self::new(error, pages_per_range, false) }
    }

    /// The number of the index's format.
    pub fn format(&self) -> u16 {
        self.format as u16
    }

    /// Whether the leaves keep their rows' columns.
    pub fn stores_rows(&self) -> bool {
        self.format == Format::Two && self.flags & STORES_ROWS != 0
    }

    /// Fills a page of zeros, or renews the start of a metapage.
    pub fn write(&self, page: &mut [u8]) {
        let Self { error, pages_per_range, generation, flags, .. } = *self;
        let stored = Stored { error, generation, pages_per_range, flags };
        page[HEADER..][..FIXED].copy_from_slice(bytemuck::bytes_of(&stored));
        self.stamp().seal(page);
    }

    /// Reads an index's metapage.
    pub fn read(storage: &impl Storage) -> Result<Self> {
        if storage.blocks() == 0 {
            return Err(Error::Damaged(BLOCK));
        }
        storage.read(BLOCK, |page| Self::split(page).map(|(meta, _)| meta))
    }

    /// The parameters of a cell's sketch. With the largest budget, it serves any budget.
    pub fn params(&self) -> Result<Params> {
        Params::new(MAX_BUCKETS as i32, self.error).map_err(|_| Error::Damaged(BLOCK))
    }

    /// How many ranges a table of so many pages has. The last may be incomplete.
    pub fn ranges(&self, blocks: u32) -> u32 {
        blocks.div_ceil(self.pages_per_range)
    }

    /// Those of a range's pages that are among the first `end`.
    pub(crate) fn blocks_in(&self, range: u32, end: u32) -> Range<u32> {
        let start = range.saturating_mul(self.pages_per_range);
        start.min(end)..start.saturating_add(self.pages_per_range).min(end)
    }

    pub(crate) fn layout(&self) -> Layout {
        Layout::new(self.format, self.pages_per_range)
    }

    pub(crate) fn stamp(&self) -> Stamp {
        Stamp::new(self.format, Kind::Meta, 0)
    }

    /// The fixed part of the page, and its pointers.
    pub(crate) fn split(page: &[u8]) -> Result<(Self, &[u8])> {
        let format = Format::read(page)?;
        let content = Stamp::new(format, Kind::Meta, 0).open(BLOCK, page)?;
        let (fixed, pointers) = content.split_at(FIXED);
        let Stored { error, generation, pages_per_range, flags } =
            bytemuck::pod_read_unaligned(fixed);
        let meta = Self { error, pages_per_range, format, generation, flags };
        let is_sound = (1..=Self::MOST_PAGES).contains(&pages_per_range)
            && meta.layout().size() <= content.len();
        is_sound.then_some((meta, pointers)).ok_or(Error::Damaged(BLOCK))
    }

    /// A generation that is greater than all before it. It is logged before anything can carry it.
    pub(crate) fn fresh_generation(storage: &impl Storage) -> Result<u64> {
        let generation = storage.update(BLOCK, |page| {
            let (mut meta, _) = Self::split(page).ok()?;
            meta.generation = meta.generation.saturating_add(1);
            meta.write(page);
            Some(meta.generation)
        });
        generation.ok_or(Error::Damaged(BLOCK))
    }
}
