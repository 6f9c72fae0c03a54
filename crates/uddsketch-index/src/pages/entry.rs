//! A node's entry in the directory.
//!
//! Both formats start with the same 36 bytes and end with a checksum. Format 2 has the stored
//! rows' bounds and two sets of pages in between. In memory an entry is the same for both.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::bounds::Bounds;
use super::header::Format;
use super::page_set::PageSet;
use crate::error::Result;

/// Why a valid node has no summary, and will have none until its rows change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// No summary would be much smaller than what it stands for.
    ManyKeys,
    /// A key is long, or is toasted.
    LongKey,
    /// A `numeric` is too long or too large to be sure of its `float8`.
    OddValue,
    /// The first column is no number.
    NoValue,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Stale,
    /// The summarizer is reading the range. To a reader this is stale.
    Pending,
    Valid,
}

/// A state and a refusal are stored as their place here.
const STATES: [(State, Option<Refusal>); 7] = [
    (State::Stale, None),
    (State::Pending, None),
    (State::Valid, None),
    (State::Valid, Some(Refusal::ManyKeys)),
    (State::Valid, Some(Refusal::LongKey)),
    (State::Valid, Some(Refusal::OddValue)),
    (State::Valid, Some(Refusal::NoValue)),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub state: State,
    pub refusal: Option<Refusal>,
    pub generation: u64,
    /// The first block of a valid node's extent, and how many it has.
    pub extent: (u32, u32),
    /// Of every row that a snapshot might see. Only a leaf has this field and the four after it.
    pub bounds: Bounds,
    pub stored_bounds: Bounds,
    pub marks: PageSet,
    pub empty_pages: PageSet,
    /// A bit for each column that has a value which cannot be stored.
    pub unstored: u32,
    /// Whether this stands for an entry that could not be read.
    pub is_damaged: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Common {
    generation: u64,
    least: i64,
    greatest: i64,
    extent: [u32; 2],
    state: u16,
    untimed: u16,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredRows {
    least: i64,
    greatest: i64,
    untimed: u32,
    unstored: u32,
}

const COMMON: usize = size_of::<Common>();
/// Where format 2's marks start. The empty pages follow them.
const MARKS: usize = COMMON + size_of::<StoredRows>();
const CHECKSUM: usize = size_of::<u32>();

impl Common {
    #[inline]
    fn read(bytes: &[u8]) -> Self {
        bytemuck::pod_read_unaligned(&bytes[..COMMON])
    }

    #[inline]
    fn bounds(&self) -> Bounds {
        Bounds { least: self.least, greatest: self.greatest, untimed: self.untimed != 0 }
    }
}

impl Entry {
    /// Of a range that has never had a row.
    pub const NEW: Self = Self::stale(Bounds::EMPTY);

    /// An entry that promises nothing but these bounds.
    pub const fn stale(bounds: Bounds) -> Self {
        Self {
            state: State::Stale,
            refusal: None,
            generation: 0,
            extent: (0, 0),
            bounds,
            stored_bounds: Bounds::EMPTY,
            marks: PageSet::EMPTY,
            empty_pages: PageSet::EMPTY,
            unstored: 0,
            is_damaged: false,
        }
    }

    /// The same leaf with nothing stored, in a state other than valid.
    pub fn emptied(&self, state: State) -> Self {
        Self { state, generation: self.generation, ..Self::stale(self.bounds) }
    }

    pub fn blocks(&self) -> Range<u32> {
        self.extent.0..self.extent.0.saturating_add(self.extent.1)
    }

    /// Whether it is valid, and nothing has been marked since.
    #[inline]
    pub fn is_intact(&self) -> bool {
        self.state == State::Valid && self.marks.is_empty()
    }
}

/// How an index stores its entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub format: Format,
    /// The bytes of a set of pages.
    set: usize,
}

fn checksum(slot: u64, bytes: &[u8]) -> [u8; CHECKSUM] {
    let mut hasher = crc32fast::Hasher::new_with_initial(slot as u32);
    hasher.update(bytes);
    hasher.finalize().to_ne_bytes()
}

impl Layout {
    pub fn new(format: Format, pages_per_range: u32) -> Self {
        Self { format, set: PageSet::words_for(pages_per_range) * size_of::<u64>() }
    }

    /// The bytes of an entry.
    #[inline]
    pub fn size(self) -> usize {
        match self.format {
            Format::One => COMMON + CHECKSUM,
            Format::Two => MARKS + 2 * self.set + CHECKSUM,
        }
    }

    /// A damaged entry is read as stale, with unlimited bounds.
    pub fn read(self, slot: u64, bytes: &[u8]) -> Result<Entry> {
        let (fields, stored_checksum) = bytes.split_at(self.size() - CHECKSUM);
        let common = Common::read(fields);
        let state = STATES.get(usize::from(common.state));
        let Some(&(state, refusal)) = state.filter(|_| stored_checksum == checksum(slot, fields))
        else {
            return Ok(Entry { is_damaged: true, ..Entry::stale(Bounds::UNKNOWN) });
        };
        let (generation, extent, bounds) = (common.generation, common.extent, common.bounds());
        let extent = extent.into();
        let mut entry = Entry { state, refusal, generation, extent, ..Entry::stale(bounds) };
        entry.stored_bounds = bounds;
        if self.format == Format::Two {
            let StoredRows { least, greatest, untimed, unstored } =
                bytemuck::pod_read_unaligned(&fields[COMMON..MARKS]);
            entry.stored_bounds = Bounds { least, greatest, untimed: untimed != 0 };
            entry.unstored = unstored;
            let set = |bytes: &[u8]| {
                PageSet::from_words(bytes.as_chunks().0.iter().map(|&w| u64::from_le_bytes(w)))
            };
            let (marks, empty_pages) = fields[MARKS..].split_at(self.set);
            (entry.marks, entry.empty_pages) = (set(marks)?, set(empty_pages)?);
        }
        Ok(entry)
    }

    /// Whether a new row on this page of the range needs no change to the entry. This skips the
    /// checksum: if that is wrong, the entry promises nothing anyway.
    #[inline]
    pub fn allows(self, bytes: &[u8], page: u32, time: Option<i64>) -> bool {
        let common = Common::read(bytes);
        let is_stale = STATES.get(usize::from(common.state)) == Some(&(State::Stale, None));
        let is_marked = || {
            self.format == Format::Two && bytes[MARKS + page as usize / 8] >> (page % 8) & 1 == 1
        };
        (is_stale || is_marked()) && common.bounds().covers(time)
    }

    /// Format 1 has no room for marks, so there an entry with any becomes stale. That is all that
    /// differs in its protocol.
    pub fn storable(self, entry: Entry) -> Entry {
        match self.format {
            Format::One if !entry.marks.is_empty() => entry.emptied(State::Stale),
            Format::One => Entry { empty_pages: PageSet::EMPTY, unstored: 0, ..entry },
            Format::Two => entry,
        }
    }

    /// The entry must be [`storable`](Self::storable).
    pub fn write(self, entry: &Entry, slot: u64, bytes: &mut [u8]) {
        let (fields, stored_checksum) = bytes.split_at_mut(self.size() - CHECKSUM);
        let state = STATES.iter().position(|&state| state == (entry.state, entry.refusal));
        let common = Common {
            generation: entry.generation,
            least: entry.bounds.least,
            greatest: entry.bounds.greatest,
            extent: entry.extent.into(),
            state: state.expect("only a valid node has a refusal") as u16,
            untimed: entry.bounds.untimed.into(),
        };
        fields[..COMMON].copy_from_slice(bytemuck::bytes_of(&common));
        if self.format == Format::Two {
            let Bounds { least, greatest, untimed } = entry.stored_bounds;
            let rows =
                StoredRows { least, greatest, untimed: untimed.into(), unstored: entry.unstored };
            fields[COMMON..MARKS].copy_from_slice(bytemuck::bytes_of(&rows));
            let sets = fields[MARKS..].chunks_exact_mut(self.set);
            for (bytes, set) in sets.zip([&entry.marks, &entry.empty_pages]) {
                for (position, word) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
                    *word = set.word(position).to_le_bytes();
                }
            }
        }
        stored_checksum.copy_from_slice(&checksum(slot, fields));
    }
}
