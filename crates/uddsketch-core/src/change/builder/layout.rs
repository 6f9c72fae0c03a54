//! Where the parts of a builder lie in its memory, and how much memory it takes.

use bytemuck::{Pod, Zeroable};

use super::Memory;
use super::batch::{self, Batch};
use super::dense::{Dense, Source};
use super::history::History;
use super::inbox::{INBOX_WORDS, Inbox};
use super::log::{Log, MAX_ENTRY};
use crate::Result;
use crate::change::counters::Counted;
use crate::change::merge::Packed;
use crate::limits::to_usize;
use crate::store::{Bucket, Header, Sides, TryGrow, Unpacked};
use crate::value::{BinnedSum, SIGNS, Sign};

/// The inbox's slots in a builder with a ledger.
pub(super) const BATCH: usize = 32;
/// The slots of the smallest sizes, in which values that come one at a time need no ledger.
pub(super) const INBOX_SIZES: [usize; 3] =
    [SIZES[0] - INBOX_WORDS, SIZES[1] - INBOX_WORDS, SIZES[2] - INBOX_WORDS];

/// Sizes in words. With a word of the owner's header they are powers of two, which is what
/// PostgreSQL's allocator rounds up to below 8 kB. Few steps, because it keeps what is outgrown.
const SIZES: [usize; 5] = [15, 63, 255, 511, 1023];
const FIXED_WORDS: usize = size_of::<Fixed>() / 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Fixed {
    inbox: Inbox,
    slots: [u64; BATCH],
    ledger: Ledger,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Ledger {
    pub header: Header,
    pub history: History,
    dense: [Dense; 2],
    log: Log,
}

impl Ledger {
    /// What a batch of values is entered in.
    #[inline]
    pub fn totals(&mut self) -> (&mut Header, &mut BinnedSum) {
        (&mut self.header, &mut self.history.unrounded.sum)
    }
}

/// A builder with a ledger, taken apart.
pub(super) struct Parts<'a> {
    pub inbox: &'a mut Inbox,
    pub slots: &'a mut [u64; BATCH],
    pub ledger: &'a mut Ledger,
    counters: [&'a mut [u64]; 2],
    log: &'a mut [u8],
}

impl<'a> Parts<'a> {
    #[inline]
    pub fn split(words: &'a mut [u64]) -> Self {
        let (fixed, rest) = words.split_at_mut(FIXED_WORDS);
        let Fixed { inbox, slots, ledger } =
            bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(fixed));
        let (negative, rest) = rest.split_at_mut(ledger.dense[Sign::Negative].words as usize);
        let (positive, log) = rest.split_at_mut(ledger.dense[Sign::Positive].words as usize);
        let log = bytemuck::cast_slice_mut(log);
        Self { inbox, slots, ledger, counters: [negative, positive], log }
    }

    /// Counts buckets of one sign. Those for which there is no room go to `spilled`.
    #[inline(always)]
    pub fn count(
        &mut self,
        sign: Sign,
        source: impl Source,
        spilled: &mut Vec<Bucket>,
    ) -> Result<()> {
        if source.is_empty() {
            return Ok(());
        }
        let mut outcome = Ok(());
        self.ledger.dense[sign].count(self.counters[sign], source, |bucket| {
            if !self.ledger.log.push(self.log, sign, bucket) && outcome.is_ok() {
                outcome = spilled.try_push(bucket);
            }
        });
        outcome
    }

    /// Counts a run, or keeps it for later if its sign has no array. Says whether there was room.
    #[inline]
    pub fn take(&mut self, packed: Packed<'_>, spilled: &mut Vec<Bucket>) -> Result<bool> {
        if self.ledger.dense[packed.sign].words > 0 || packed.is_empty() {
            return self.count(packed.sign, packed, spilled).map(|()| true);
        }
        Ok(self.ledger.log.push_run(self.log, &packed))
    }
}

/// Moves a small builder into the size that has room for a run, if there is one.
pub(super) fn grow_for(memory: &mut impl Memory, packed: &Packed<'_>) -> Result<bool> {
    let parts = Parts::split(memory.as_mut());
    let (had, needed) = (parts.log.len(), parts.ledger.log.len_with(packed));
    let words = memory.as_ref().len() - had / 8 + needed.div_ceil(8);
    let Some(size) = SIZES.into_iter().find(|&size| size >= words) else { return Ok(false) };
    let mut old = Vec::new();
    old.try_extend_from_slice(memory.as_ref())?;
    memory.try_replace(size)?;
    memory.as_mut()[..old.len()].copy_from_slice(&old);
    Ok(true)
}

/// A builder's contents, not yet tallied.
pub(super) struct Contents<'a> {
    pub unpacked: Unpacked,
    pub history: History,
    pub runs: Vec<Packed<'a>>,
    pub counted: [Counted<'a>; 2],
}

impl Contents<'_> {
    pub fn empty(header: Header, history: History) -> Self {
        let unpacked = Unpacked { header, sides: Sides::default() };
        Self { unpacked, history, runs: Vec::new(), counted: Default::default() }
    }

    pub fn push(&mut self, batch: Batch<'_>) -> Result<()> {
        self.history.seen = self.history.seen.saturating_add(batch.values.len() as u64);
        batch::push(&mut self.unpacked, &mut self.history.unrounded.sum, batch)
    }
}

/// What a builder with a ledger has counted.
pub(super) fn read(words: &[u64]) -> Result<Contents<'_>> {
    let (fixed, mut rest) = words.split_at(FIXED_WORDS);
    let Fixed { ledger, .. } = bytemuck::from_bytes(bytemuck::cast_slice(fixed));
    let mut contents = Contents::empty(ledger.header, ledger.history);
    let sides = &mut contents.unpacked.sides;
    for sign in SIGNS {
        let counters;
        (counters, rest) = rest.split_at(ledger.dense[sign].words as usize);
        contents.counted[sign] = ledger.dense[sign].read(counters, &mut sides[sign])?;
    }
    contents.runs = ledger.log.read(bytemuck::cast_slice(rest), sides)?;
    Ok(contents)
}

/// Lays tallied contents out in fresh memory, with no value pending.
pub(super) fn write(
    memory: &mut impl Memory,
    inbox: Inbox,
    unpacked: &Unpacked,
    history: History,
) -> Result<()> {
    let dense = SIGNS.map(|sign| Dense::plan(&unpacked.sides[sign], &history));
    let split = SIGNS.map(|sign| dense[sign].split(&unpacked.sides[sign]));

    let (mut log, mut entries) = (Log::default(), Vec::new());
    for sign in SIGNS {
        for &bucket in split[sign].1.into_iter().flatten() {
            while !log.push(&mut entries, sign, bucket) {
                let more = entries.len() + 2 * unpacked.filled() + MAX_ENTRY;
                entries.try_grow(more)?;
                entries.resize(entries.len() + more, 0);
            }
        }
    }
    entries.truncate(to_usize(log.len));

    // Free log in proportion to the whole, so that laying out costs a constant per entry.
    let dense_words = (dense[0].words + dense[1].words) as usize;
    let log_bytes = entries.len() + entries.len() / 2 + dense_words + 2 * MAX_ENTRY;
    let needed = FIXED_WORDS + dense_words + log_bytes.div_ceil(8);
    let size = SIZES.into_iter().find(|&size| size >= needed).unwrap_or(needed);
    memory.try_replace(size)?;

    let fixed = Fixed {
        inbox: inbox.resized(BATCH),
        slots: [0; BATCH],
        ledger: Ledger { header: unpacked.header, history, dense, log },
    };
    memory.as_mut()[..FIXED_WORDS]
        .copy_from_slice(bytemuck::cast_slice(bytemuck::bytes_of(&fixed)));
    let mut parts = Parts::split(memory.as_mut());
    parts.log[..entries.len()].copy_from_slice(&entries);
    for sign in SIGNS {
        parts.ledger.dense[sign].fill(parts.counters[sign], split[sign].0);
    }
    Ok(())
}
