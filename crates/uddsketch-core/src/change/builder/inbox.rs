//! The start of a builder's memory: its parameters, and the values that are not counted yet.

use bytemuck::{Pod, Zeroable};

use super::batch::Batch;
use crate::grid::Params;

pub(super) const INBOX_WORDS: usize = size_of::<Inbox>() / 8;
/// The largest weight that can wait. A few of these cannot overflow a count.
pub(super) const MAX_PENDING_WEIGHT: u64 = u32::MAX as u64;

/// A bit beside the budget, for [`Params::within`].
const STARTS_FINEST: u32 = 1 << 30;

/// Slots follow it. Either all are for values, or the second half has each value's weight less
/// one, so that a value without a weight is the same single store in both.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Inbox {
    error: f64,
    /// Zero in a builder that started from a sketch.
    max_buckets: u32,
    pub pending: u32,
    /// How many values can be pending.
    room: u32,
    pub slots: u32,
}

impl Inbox {
    pub fn new(params: Option<Params>) -> Self {
        let (max_buckets, error) = params.map_or((0, 0.0), |params| {
            (
                params.max_buckets | if params.starts_finest { STARTS_FINEST } else { 0 },
                params.error,
            )
        });
        Self { error, max_buckets, pending: 0, room: 0, slots: 0 }
    }

    /// An empty inbox like this one, with that many slots.
    pub fn resized(&self, slots: usize) -> Self {
        let slots = slots as u32;
        Self { pending: 0, room: slots >> u32::from(self.is_weighted()), slots, ..*self }
    }

    #[inline]
    pub fn in_words(words: &[u64]) -> &Self {
        bytemuck::from_bytes(bytemuck::cast_slice(&words[..INBOX_WORDS]))
    }

    /// An inbox and what follows it. Never panics, whatever the memory.
    #[inline]
    pub fn split(words: &mut [u64]) -> Option<(&mut Self, &mut [u64])> {
        let (inbox, rest) = words.split_first_chunk_mut::<INBOX_WORDS>()?;
        Some((bytemuck::cast_mut(inbox), rest))
    }

    pub fn params(&self) -> Option<Params> {
        (self.max_buckets != 0).then_some(Params {
            max_buckets: self.max_buckets & !STARTS_FINEST,
            error: self.error,
            starts_finest: self.max_buckets & STARTS_FINEST != 0,
        })
    }

    #[inline]
    pub fn has_params(&self, max_buckets: i32, error: f64) -> bool {
        self.max_buckets == max_buckets as u32 && self.error == error && max_buckets != 0
    }

    #[inline]
    pub fn is_within(&self, error: f64) -> bool {
        self.max_buckets & STARTS_FINEST != 0 && self.error == error
    }

    #[inline]
    pub fn is_weighted(&self) -> bool {
        self.room < self.slots
    }

    #[inline]
    pub fn batch<'a>(&self, slots: &'a [u64]) -> Batch<'a> {
        let pending = self.pending as usize;
        let extras = if self.is_weighted() { &slots[self.room as usize..][..pending] } else { &[] };
        Batch { values: bytemuck::cast_slice(&slots[..pending]), extras }
    }

    /// Gives an empty inbox the batch of the smaller one that it was [`resized`](Self::resized) from.
    pub fn restore(&mut self, slots: &mut [u64], batch: Batch<'_>) {
        slots[..batch.values.len()].copy_from_slice(bytemuck::cast_slice(batch.values));
        slots[self.room as usize..][..batch.extras.len()].copy_from_slice(batch.extras);
        self.pending = batch.values.len() as u32;
    }

    /// Leaves no value pending.
    #[inline]
    pub fn clear(&mut self, slots: &mut [u64]) {
        self.pending = 0;
        if self.is_weighted() {
            slots[self.room as usize..self.slots as usize].fill(0);
        }
    }

    /// Gives half of the slots to weights, unless values are in them.
    pub fn make_weighted(&mut self, slots: &mut [u64]) {
        if !self.is_weighted() && self.pending <= self.slots / 2 {
            self.room = self.slots / 2;
            slots[self.room as usize..self.slots as usize].fill(0);
        }
    }

    /// Stores a value if there is room, and says whether there was.
    #[inline]
    pub fn store(&mut self, slots: &mut [u64], value: f64) -> bool {
        match slots.get_mut(self.pending as usize) {
            Some(slot) if self.pending < self.room => {
                *slot = value.to_bits();
                self.pending += 1;
                true
            }
            _ => false,
        }
    }

    /// Stores values without weights if there is room for all, and says whether there was.
    #[inline]
    pub fn store_all(&mut self, slots: &mut [u64], values: &[f64]) -> bool {
        let free = &mut slots[self.pending as usize..self.room as usize];
        let Some(free) = free.get_mut(..values.len()) else { return false };
        free.copy_from_slice(bytemuck::cast_slice(values));
        self.pending += values.len() as u32;
        true
    }

    /// As [`store`](Self::store), if there is a place for the weight as well.
    #[inline]
    pub fn store_weighted(&mut self, slots: &mut [u64], value: f64, weight: u64) -> bool {
        if !self.is_weighted() {
            return weight == 1 && self.store(slots, value);
        }
        let fits = (1..=MAX_PENDING_WEIGHT).contains(&weight) && self.pending < self.room;
        match slots.get_mut(self.room as usize + self.pending as usize) {
            Some(extra) if fits => {
                *extra = weight - 1;
                self.store(slots, value)
            }
            _ => false,
        }
    }
}
