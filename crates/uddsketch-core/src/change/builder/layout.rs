//! Where the parts of a builder lie in its memory, and how much memory it takes.

use bytemuck::{Pod, Zeroable};

use super::dense::{Dense, Source};
use super::log::{Log, MAX_ENTRY};
use super::{Front, Memory};
use crate::buckets::{Bucket, SIGNS, Sign};
use crate::contents::Contents;
use crate::summary::Summary;

pub(super) const FRONT_WORDS: usize = size_of::<Front>() / 8;
/// The pending values of a builder with a body.
pub(super) const BATCH: usize = 32;
/// The raw values that the two smallest sizes hold.
pub(super) const FEW: usize = SIZES[0] - FRONT_WORDS;
pub(super) const SOME: usize = SIZES[1] - FRONT_WORDS;

/// Sizes in words. With a word of the owner's header they are powers of two, which is what
/// PostgreSQL's allocator rounds up to below 8 kB. Few steps, because it keeps what is outgrown.
const SIZES: [usize; 5] = [15, 63, 255, 511, 1023];
const HEAD_WORDS: usize = size_of::<Head>() / 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    front: Front,
    pending: [f64; BATCH],
    body: Body,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Body {
    pub summary: Summary,
    /// Values and merged buckets so far, whatever their weight.
    pub seen: u64,
    dense: [Dense; 2],
    log: Log,
}

/// A builder with a body, taken apart.
pub(super) struct Parts<'a> {
    pub front: &'a mut Front,
    pub pending: &'a mut [f64; BATCH],
    pub body: &'a mut Body,
    counters: [&'a mut [u64]; 2],
    log: &'a mut [u8],
}

impl<'a> Parts<'a> {
    #[inline]
    pub fn of(words: &'a mut [u64]) -> Self {
        let (head, rest) = words.split_at_mut(HEAD_WORDS);
        let Head { front, pending, body } =
            bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(head));
        let (negative, rest) = rest.split_at_mut(body.dense[Sign::Negative].words as usize);
        let (positive, log) = rest.split_at_mut(body.dense[Sign::Positive].words as usize);
        let log = bytemuck::cast_slice_mut(log);
        Self { front, pending, body, counters: [negative, positive], log }
    }

    /// Counts buckets of one sign. Those for which there is no room go to `spilled`.
    #[inline(always)]
    pub fn count(&mut self, sign: Sign, source: impl Source, spilled: &mut Vec<Bucket>) {
        if source.is_empty() {
            return;
        }
        self.body.dense[sign].count(self.counters[sign], source, |bucket| {
            if !self.body.log.push(self.log, sign, bucket) {
                spilled.push(bucket);
            }
        });
    }
}

/// The body's contents, not yet tallied.
pub(super) fn read(words: &[u64]) -> Contents {
    let (head, mut rest) = words.split_at(HEAD_WORDS);
    let Head { body, .. } = bytemuck::from_bytes(bytemuck::cast_slice(head));
    let mut sides = body.dense.map(|dense| {
        let counters;
        (counters, rest) = rest.split_at(dense.words as usize);
        dense.read(counters)
    });
    body.log.read(bytemuck::cast_slice(rest), &mut sides);
    Contents { summary: body.summary, sides }
}

/// Lays tallied contents out in fresh memory, with no value pending.
pub(super) fn write(memory: &mut impl Memory, front: Front, contents: &Contents, seen: u64) {
    let dense = SIGNS.map(|sign| Dense::plan(&contents.sides[sign], seen));
    let split = SIGNS.map(|sign| dense[sign].split(&contents.sides[sign]));

    let (mut log, mut entries) = (Log::default(), Vec::new());
    for sign in SIGNS {
        for &bucket in split[sign].1.into_iter().flatten() {
            while !log.push(&mut entries, sign, bucket) {
                entries.resize(2 * entries.len() + 2 * contents.filled() + MAX_ENTRY, 0);
            }
        }
    }
    entries.truncate(log.len as usize);

    // Free log in proportion to the whole, so that laying out costs a constant per entry.
    let dense_words = (dense[0].words + dense[1].words) as usize;
    let log_bytes = entries.len() + entries.len() / 2 + dense_words + 2 * MAX_ENTRY;
    let needed = HEAD_WORDS + dense_words + log_bytes.div_ceil(8);
    let size = SIZES.into_iter().find(|&size| size >= needed).unwrap_or(needed);
    memory.replace(size);

    let head = Head {
        front: Front { pending: 0, room: BATCH as u32, ..front },
        pending: [0.0; BATCH],
        body: Body { summary: contents.summary, seen, dense, log },
    };
    memory.as_mut()[..HEAD_WORDS].copy_from_slice(bytemuck::cast_slice(bytemuck::bytes_of(&head)));
    let mut parts = Parts::of(memory.as_mut());
    parts.log[..entries.len()].copy_from_slice(&entries);
    for sign in SIGNS {
        dense[sign].count(parts.counters[sign], split[sign].0, |_| unreachable!("planned to fit"));
    }
}
