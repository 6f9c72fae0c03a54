//! A sketch under construction, in one flat piece of memory that is changed in place.
//!
//! ```text
//! inbox | pending values | ledger | dense counters, per sign | log
//! ```
//!
//! A value is first only copied to the pending ones. A full batch is indexed with vector
//! instructions and counted: in a dense array if its bucket is within one, and otherwise by an
//! entry in the log. A full log has everything laid out afresh, and that is the only time a
//! builder collapses. It may: the collapses that a budget forces depend on the values alone, so
//! postponing them changes nothing. A small group never gets a ledger at all.

mod batch;
mod dense;
mod fingerprint;
mod layout;
mod log;
mod transfer;

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::bytes::Sketch;
use crate::grid::Params;
use crate::store::{Bucket, Header, Sides, TryGrow, Unpacked, or_panic};
use crate::value::{SIGNS, Sign};
use dense::Source;
pub use fingerprint::STATE_LAYOUT;
use layout::{BATCH, FEW, INBOX_WORDS, Parts, SOME};

/// Where a [`Builder`] keeps its state, so that a database can own and account for it.
pub trait Memory: AsRef<[u64]> + AsMut<[u64]> {
    /// Exchanges the memory for `words` words of zeros.
    fn replace(&mut self, words: usize);

    /// As [`replace`](Self::replace), for an owner that reports a shortage by returning it.
    fn try_replace(&mut self, words: usize) -> Result<()> {
        self.replace(words);
        Ok(())
    }
}

impl Memory for Vec<u64> {
    fn replace(&mut self, words: usize) {
        or_panic(self.try_replace(words));
    }

    fn try_replace(&mut self, words: usize) -> Result<()> {
        self.try_grow(words.saturating_sub(self.len()))?;
        self.clear();
        self.resize(words, 0);
        Ok(())
    }
}

/// Takes values and sketches, in any order, and yields the [`Sketch`] of them all.
///
/// After an error the builder's contents are unspecified.
#[derive(Clone, Debug)]
pub struct Builder<M = Vec<u64>> {
    memory: M,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Inbox {
    error: f64,
    /// Zero in a builder that started from a sketch.
    max_buckets: u32,
    /// How many values can be pending. It is [`BATCH`] exactly when there is a ledger.
    room: u32,
    pending: u64,
}

impl Inbox {
    fn new(params: Option<Params>) -> Self {
        let (max_buckets, error) = params.map_or((0, 0.0), |p| (p.max_buckets, p.error));
        Self { error, max_buckets, pending: 0, room: 0 }
    }

    fn params(&self) -> Params {
        Params { max_buckets: self.max_buckets, error: self.error }
    }
}

impl Builder {
    /// A builder of no values.
    pub fn new(params: Params) -> Self {
        Self::new_in(params, Vec::new())
    }

    /// A builder that goes on from a sketch.
    pub fn from_sketch(sketch: &Sketch<'_>) -> Self {
        Self::from_sketch_in(sketch, Vec::new())
    }
}

impl<M> Builder<M> {
    /// Takes up memory that a builder of this very version left, unchanged. Any other memory may
    /// cause a panic or a meaningless sketch: the layout is not a storage format.
    #[inline]
    pub fn resume(memory: M) -> Self {
        Self { memory }
    }

    /// Gives the memory back, for [`resume`](Self::resume).
    pub fn into_memory(self) -> M {
        self.memory
    }
}

impl<M: AsRef<[u64]>> Builder<M> {
    /// The sketch of everything so far. The builder can go on.
    pub fn finish(&self) -> Result<Sketch<'static>> {
        self.unpacked()?.into_sketch()
    }

    /// Fails if the builder was made with other parameters. One made from a sketch takes any.
    pub fn require_params(&self, params: Params) -> Result<()> {
        self.params().map_or(Ok(()), |own| own.require_same(params))
    }

    fn params(&self) -> Option<Params> {
        Some(self.inbox().params()).filter(|params| params.max_buckets != 0)
    }

    #[inline]
    fn inbox(&self) -> &Inbox {
        bytemuck::from_bytes(bytemuck::cast_slice(&self.memory.as_ref()[..INBOX_WORDS]))
    }

    fn has_ledger(&self) -> bool {
        self.inbox().room as usize == BATCH
    }

    fn pending(&self) -> &[f64] {
        bytemuck::cast_slice(&self.memory.as_ref()[INBOX_WORDS..][..self.inbox().pending as usize])
    }

    /// Everything counted so far, without the pending values and not yet tallied.
    fn counted(&self) -> Result<Unpacked> {
        if self.has_ledger() {
            layout::read(self.memory.as_ref())
        } else {
            Ok(Unpacked::empty(self.inbox().params().resolution()))
        }
    }

    fn unpacked(&self) -> Result<Unpacked> {
        let mut unpacked = self.counted()?;
        batch::push(&mut unpacked, self.pending())?;
        unpacked.tally();
        Ok(unpacked)
    }
}

impl<M: AsMut<[u64]>> Builder<M> {
    /// Adds a value if the builder was made with just these parameters and that takes no more
    /// than a store. Says whether it did. Never panics, whatever the memory.
    #[inline]
    pub fn try_add(&mut self, value: f64, max_buckets: i32, error: f64) -> bool {
        self.store(value, |inbox| {
            inbox.max_buckets == max_buckets as u32 && inbox.error == error && max_buckets != 0
        })
    }

    #[inline]
    fn store(&mut self, value: f64, accepts: impl Fn(&Inbox) -> bool) -> bool {
        let Some((inbox, rest)) = self.memory.as_mut().split_first_chunk_mut::<INBOX_WORDS>()
        else {
            return false;
        };
        let inbox: &mut Inbox = bytemuck::cast_mut(inbox);
        match rest.get_mut(inbox.pending as usize) {
            Some(slot) if inbox.pending < inbox.room.into() && accepts(inbox) => {
                *slot = value.to_bits();
                inbox.pending += 1;
                true
            }
            _ => false,
        }
    }
}

impl<M: Memory> Builder<M> {
    /// As [`Builder::new`], in the given memory.
    pub fn new_in(params: Params, memory: M) -> Self {
        let mut builder = Self { memory };
        builder.keep_raw(Inbox::new(Some(params)), FEW, &[]);
        builder
    }

    /// As [`Builder::from_sketch`], in the given memory.
    pub fn from_sketch_in(sketch: &Sketch<'_>, memory: M) -> Self {
        or_panic(Self::try_from_sketch_in(sketch, memory))
    }

    /// As [`Builder::from_sketch_in`], or an error if memory runs out.
    pub fn try_from_sketch_in(sketch: &Sketch<'_>, memory: M) -> Result<Self> {
        Self::from_unpacked(None, sketch.unpack()?, memory)
    }

    fn from_unpacked(params: Option<Params>, unpacked: Unpacked, mut memory: M) -> Result<Self> {
        layout::write(&mut memory, Inbox::new(params), &unpacked, unpacked.filled() as u64)?;
        Ok(Self { memory })
    }

    /// Adds a value. A count past 2^63 - 1 may be noticed only by a later call.
    #[inline]
    pub fn add(&mut self, value: f64) -> Result<()> {
        if self.store(value, |_| true) { Ok(()) } else { self.add_to_full(value) }
    }

    /// Adds values, more quickly than one at a time.
    pub fn add_all(&mut self, mut values: &[f64]) -> Result<()> {
        while !self.has_ledger() {
            let Some(&value) = values.split_off_first() else { return Ok(()) };
            self.add(value)?;
        }
        self.flush()?;
        let mut indexes = [[0; batch::LONG]; 2];
        values.chunks(batch::LONG).try_for_each(|chunk| self.count_batch(chunk, &mut indexes))
    }

    /// Adds `weight` copies of a value.
    pub fn add_weighted(&mut self, value: f64, weight: u64) -> Result<()> {
        match weight {
            0 => Ok(()),
            1 => self.add(value),
            count => {
                let Some((sign, index)) = self.parts()?.ledger.header.add(value, count)? else {
                    return Ok(());
                };
                let bucket = [Bucket { index, count }];
                self.count(1, SIGNS.map(|side| &bucket[..usize::from(side == sign)]))
            }
        }
    }

    /// Adds a sketch's values, straight from its bytes. It must be on the builder's ladder.
    pub fn merge(&mut self, sketch: &Sketch<'_>) -> Result<()> {
        let collapses = self.admit(&sketch.header)?;
        let runs = SIGNS.map(|sign| (sketch.run(sign), collapses));
        self.count(sketch.info().buckets.into(), runs)
    }

    /// Adds another builder's values. Both must have been made with the same parameters.
    pub fn combine(&mut self, other: &Builder<impl AsRef<[u64]>>) -> Result<()> {
        if let Some(params) = other.params() {
            self.require_params(params)?;
            if !other.has_ledger() && self.params().is_some() {
                return self.add_all(other.pending());
            }
        }
        self.merge(&other.finish()?)
    }

    #[inline(never)]
    fn add_to_full(&mut self, value: f64) -> Result<()> {
        if self.inbox().room as usize == FEW {
            let mut values = [0.0; FEW];
            values.copy_from_slice(self.pending());
            self.keep_raw(*self.inbox(), SOME, &values);
        } else {
            self.flush()?;
        }
        let added = self.store(value, |_| true);
        debug_assert!(added, "room has just been made");
        Ok(())
    }

    /// Becomes a builder without a ledger, which holds `values` and has room for `room`.
    fn keep_raw(&mut self, inbox: Inbox, room: usize, values: &[f64]) {
        self.memory.replace(INBOX_WORDS + room);
        let inbox = Inbox { pending: values.len() as u64, room: room as u32, ..inbox };
        let (fixed, rest) = self.memory.as_mut().split_at_mut(INBOX_WORDS);
        fixed.copy_from_slice(&bytemuck::cast::<_, [u64; INBOX_WORDS]>(inbox));
        rest[..values.len()].copy_from_slice(bytemuck::cast_slice(values));
    }

    /// Counts the pending values. Afterwards there is a ledger.
    fn flush(&mut self) -> Result<()> {
        if !self.has_ledger() {
            let (unpacked, seen) = (self.unpacked()?, self.pending().len() as u64);
            return self.lay_out(unpacked, seen);
        }
        let parts = Parts::of(self.memory.as_mut());
        let (values, len) = (*parts.pending, std::mem::take(&mut parts.inbox.pending));
        self.count_batch(&values[..len as usize], &mut [[0; BATCH]; 2])
    }

    /// The parts of a builder with a ledger and no pending value.
    fn parts(&mut self) -> Result<Parts<'_>> {
        if !self.has_ledger() || self.inbox().pending > 0 {
            self.flush()?;
        }
        Ok(Parts::of(self.memory.as_mut()))
    }

    #[inline(always)]
    fn count_batch<const N: usize>(
        &mut self,
        values: &[f64],
        indexes: &mut [[i64; N]; 2],
    ) -> Result<()> {
        let header = &mut Parts::of(self.memory.as_mut()).ledger.header;
        let indexes = batch::index(header, values, indexes)?;
        self.count(values.len() as u64, indexes)
    }

    /// Merges a header, and returns how often the buckets that go with it must collapse.
    fn admit(&mut self, other: &Header) -> Result<u32> {
        let own = &mut self.parts()?.ledger.header;
        let merged = own.plus(other)?;
        if merged.resolution.collapses_from(&own.resolution) > 0 && own.counts.bucketed > 0 {
            let mut unpacked = self.unpacked()?;
            unpacked.coarsen_to(merged.resolution);
            unpacked.header = merged;
            let (inbox, seen) = (*self.inbox(), Parts::of(self.memory.as_mut()).ledger.seen);
            layout::write(&mut self.memory, inbox, &unpacked, seen)?;
        } else {
            *own = merged;
        }
        Ok(merged.resolution.collapses_from(&other.resolution))
    }

    /// Counts buckets that the header already includes.
    #[inline(always)]
    fn count(&mut self, entries: u64, [negative, positive]: [impl Source; 2]) -> Result<()> {
        let mut parts = Parts::of(self.memory.as_mut());
        parts.ledger.seen = parts.ledger.seen.saturating_add(entries);
        let mut spilled = Sides::default();
        parts.count(Sign::Negative, negative, &mut spilled[Sign::Negative])?;
        parts.count(Sign::Positive, positive, &mut spilled[Sign::Positive])?;
        if spilled.iter().any(|side| !side.is_empty()) {
            let seen = parts.ledger.seen;
            self.make_room(spilled, seen)?;
        }
        Ok(())
    }

    #[cold]
    fn make_room(&mut self, mut spilled: Sides, seen: u64) -> Result<()> {
        let mut unpacked = self.counted()?;
        for sign in SIGNS {
            unpacked.sides[sign].try_grow(spilled[sign].len())?;
            unpacked.sides[sign].append(&mut spilled[sign]);
        }
        unpacked.tally();
        self.lay_out(unpacked, seen)
    }

    fn lay_out(&mut self, mut unpacked: Unpacked, seen: u64) -> Result<()> {
        unpacked.fit();
        let inbox = *self.inbox();
        layout::write(&mut self.memory, inbox, &unpacked, seen)
    }
}
