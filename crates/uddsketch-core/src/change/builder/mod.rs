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
//! postponing them changes nothing. A small group never gets a ledger at all: its inbox grows, and
//! its values are indexed and tallied once, when it is finished.

mod batch;
mod dense;
mod fingerprint;
mod history;
mod inbox;
mod layout;
mod log;
mod memory;
mod partial;
mod table;
mod transfer;

use crate::Result;
use crate::bytes::Sketch;
use crate::change::merge::Packed;
use crate::grid::Params;
use crate::limits::MAX_COUNT;
use crate::store::{
    Bucket, Header, Sides, TryGrow, Unpacked, Unrounded, or_panic, try_with_capacity,
};
use crate::value::{SIGNS, Sign};
use batch::Batch;
use dense::Source;
pub use fingerprint::STATE_LAYOUT;
use history::History;
use inbox::{INBOX_WORDS, Inbox, MAX_PENDING_WEIGHT};
use layout::{BATCH, Contents, INBOX_SIZES, Parts};
pub use memory::Memory;
pub use partial::Partial;

/// The most values from slices that are kept as they came, however large the budget is.
const MOST_PENDING: usize = 4096;

/// Takes values and sketches, in any order, and yields the [`Sketch`] of them all.
///
/// After an error the builder's contents are unspecified.
#[derive(Clone, Debug)]
pub struct Builder<M = Vec<u64>> {
    memory: M,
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
        self.rounded()?.0.into_sketch()
    }

    /// Fails if the builder was made with other parameters. One made from a sketch takes any.
    pub fn require_params(&self, params: Params) -> Result<()> {
        self.inbox().params().map_or(Ok(()), |own| own.require_same(params))
    }

    #[inline]
    fn inbox(&self) -> &Inbox {
        Inbox::in_words(self.memory.as_ref())
    }

    fn has_ledger(&self) -> bool {
        self.inbox().slots as usize == BATCH
    }

    fn pending(&self) -> Batch<'_> {
        self.inbox().batch(&self.memory.as_ref()[INBOX_WORDS..])
    }

    /// Everything so far, with the pending values indexed.
    fn contents(&self) -> Result<Contents<'_>> {
        let mut contents = match self.inbox().params() {
            Some(params) if !self.has_ledger() => {
                Contents::empty(Header::empty(params.resolution()), History::default())
            }
            _ => layout::read(self.memory.as_ref())?,
        };
        contents.push(self.pending()).map(|()| contents)
    }

    /// Tallies this builder's contents, and fits the budget.
    fn settled(&self, contents: Contents<'_>) -> Result<(Unpacked, History)> {
        let Contents { mut unpacked, history, runs, counted } = contents;
        let tolerance = self.inbox().params().and_then(Params::tolerance);
        let is_all_listed = runs.is_empty() && counted.iter().all(|array| array.words.is_empty());
        if let Some(tolerance) = tolerance.filter(|_| is_all_listed) {
            unpacked.skip_to_coarsest(tolerance);
        }
        unpacked.gather(&runs, counted)?;
        if let Some(tolerance) = tolerance {
            unpacked.fit_within(tolerance);
        }
        Ok((unpacked, history))
    }

    fn unpacked(&self) -> Result<(Unpacked, History)> {
        self.settled(self.contents()?)
    }

    /// The contents of the finished sketch, and what they were rounded from.
    fn rounded(&self) -> Result<(Unpacked, Unrounded)> {
        let (mut unpacked, History { mut unrounded, .. }) = self.unpacked()?;
        unrounded.note_grid(&unpacked.header);
        unrounded.round_into(&mut unpacked.header);
        Ok((unpacked, unrounded))
    }
}

impl<M: AsMut<[u64]>> Builder<M> {
    /// Adds a value if the builder was made with just these parameters and that takes no more
    /// than a store. Says whether it did. Never panics, whatever the memory.
    #[inline]
    pub fn try_add(&mut self, value: f64, max_buckets: i32, error: f64) -> bool {
        Inbox::split(self.memory.as_mut()).is_some_and(|(inbox, slots)| {
            inbox.has_params(max_buckets, error) && inbox.store(slots, value)
        })
    }

    /// As [`try_add`](Self::try_add), for a builder that was made with [`Params::within`].
    #[inline]
    pub fn try_add_within(&mut self, value: f64, error: f64) -> bool {
        Inbox::split(self.memory.as_mut())
            .is_some_and(|(inbox, slots)| inbox.is_within(error) && inbox.store(slots, value))
    }

    /// As [`try_add`](Self::try_add), for `weight` copies of a value.
    #[inline]
    pub fn try_add_weighted(
        &mut self,
        value: f64,
        weight: u64,
        max_buckets: i32,
        error: f64,
    ) -> bool {
        Inbox::split(self.memory.as_mut()).is_some_and(|(inbox, slots)| {
            inbox.has_params(max_buckets, error) && inbox.store_weighted(slots, value, weight)
        })
    }

    #[inline]
    fn inbox_mut(&mut self) -> (&mut Inbox, &mut [u64]) {
        Inbox::split(self.memory.as_mut()).expect("a builder starts with its inbox")
    }
}

impl<M: Memory> Builder<M> {
    /// As [`Builder::new`], in the given memory.
    pub fn new_in(params: Params, memory: M) -> Self {
        let mut builder = Self { memory };
        or_panic(builder.start_over(Inbox::new(Some(params)).resized(INBOX_SIZES[0])));
        builder
    }

    /// A builder of some values. If they are few, it takes no more memory than they need.
    pub fn from_values_in(params: Params, values: &[f64], memory: M) -> Result<Self> {
        let mut builder = Self { memory };
        let slots = values.len().clamp(1, INBOX_SIZES[0]);
        builder.start_over(Inbox::new(Some(params)).resized(slots))?;
        builder.add_all(values).map(|()| builder)
    }

    /// As [`Builder::from_sketch`], in the given memory.
    pub fn from_sketch_in(sketch: &Sketch<'_>, memory: M) -> Self {
        or_panic(Self::try_from_sketch_in(sketch, memory))
    }

    /// As [`Builder::from_sketch_in`], or an error if memory runs out.
    pub fn try_from_sketch_in(sketch: &Sketch<'_>, memory: M) -> Result<Self> {
        Self::starting_from(None, sketch, Unrounded::from_header(&sketch.header), memory)
    }

    fn starting_from(
        params: Option<Params>,
        sketch: &Sketch<'_>,
        unrounded: Unrounded,
        mut memory: M,
    ) -> Result<Self> {
        let unpacked = Unpacked { header: sketch.header, sides: Sides::default() };
        layout::write(
            &mut memory,
            Inbox::new(params),
            &unpacked,
            History { unrounded, ..History::default() },
        )?;
        let mut builder = Self { memory };
        builder.count_packed(sketch.packed(0)).map(|()| builder)
    }

    /// Adds a value. A count past 2^63 - 1 may be noticed only by a later call.
    #[inline]
    pub fn add(&mut self, value: f64) -> Result<()> {
        let (inbox, slots) = self.inbox_mut();
        if inbox.store(slots, value) { Ok(()) } else { self.add_later(value, 1) }
    }

    /// Adds values, more quickly than one at a time.
    pub fn add_all(&mut self, mut values: &[f64]) -> Result<()> {
        if !self.has_ledger() {
            values = self.add_first_values(values)?;
        }
        if values.is_empty() {
            return Ok(());
        }
        self.parts()?.ledger.history.takes_slices = 1;
        let mut indexes = [[0; batch::LONG]; 2];
        values.chunks(batch::LONG).try_for_each(|chunk| self.count_batch(chunk, &mut indexes))
    }

    /// Adds `weight` copies of a value.
    pub fn add_weighted(&mut self, value: f64, weight: u64) -> Result<()> {
        // Near the limit nothing waits, so that the call that passes it is the one to fail.
        let counted =
            self.has_ledger().then(|| Parts::split(self.memory.as_mut()).ledger.header.counts);
        let can_wait = counted.is_none_or(|counts| counts.total() < MAX_COUNT / 2);
        match weight {
            0 => Ok(()),
            1 => self.add(value),
            ..=MAX_PENDING_WEIGHT if can_wait => self.add_later(value, weight),
            count => {
                let ledger = self.parts()?.ledger;
                let bucket = ledger.history.unrounded.add(&mut ledger.header, value, count)?;
                let Some((sign, index)) = bucket else { return Ok(()) };
                let bucket = [Bucket { index, count }];
                self.count(1, SIGNS.map(|side| &bucket[..usize::from(side == sign)]))
            }
        }
    }

    /// Adds a sketch's values, straight from its bytes. It must be on the builder's ladder.
    pub fn merge(&mut self, sketch: &Sketch<'_>) -> Result<()> {
        self.merge_unrounded(sketch, &Unrounded::from_header(&sketch.header))
    }

    /// Adds another builder's values. Both must have been made with the same parameters.
    pub fn combine(&mut self, other: &Builder<impl AsRef<[u64]>>) -> Result<()> {
        if let Some(params) = other.inbox().params() {
            self.require_params(params)?;
            if !other.has_ledger() && self.inbox().params().is_some() {
                let batch = other.pending();
                if batch.extras.is_empty() {
                    return self.add_all(batch.values);
                }
                return batch
                    .rows()
                    .try_for_each(|(value, weight)| self.add_weighted(value, weight));
            }
        }
        let (unpacked, unrounded) = other.rounded()?;
        self.merge_unrounded(&unpacked.into_sketch()?, &unrounded)
    }

    fn merge_unrounded(&mut self, sketch: &Sketch<'_>, unrounded: &Unrounded) -> Result<()> {
        let ledger = self.parts()?.ledger;
        let mut merged = ledger.header.plus(&sketch.header)?;
        ledger.history.unrounded.note_grid(&ledger.header);
        ledger.history.unrounded.merge(unrounded);
        let own = &ledger.header;
        if merged.resolution.collapses_from(&own.resolution) > 0 && own.counts.bucketed > 0 {
            merged = self.coarsen_for(&sketch.header)?;
        } else {
            ledger.header = merged;
        }
        self.count_packed(
            sketch.packed(merged.resolution.collapses_from(&sketch.header.resolution)),
        )
    }

    /// Merges a header whose grid is coarser, and returns the result.
    #[cold]
    fn coarsen_for(&mut self, other: &Header) -> Result<Header> {
        let (mut unpacked, history) = self.unpacked()?;
        let merged = unpacked.header.plus(other)?;
        unpacked.coarsen_to(merged.resolution);
        unpacked.header = merged;
        self.lay_out((unpacked, history)).map(|()| merged)
    }

    /// Leaves a value pending, after making the room that this takes.
    #[inline(never)]
    fn add_later(&mut self, value: f64, weight: u64) -> Result<()> {
        loop {
            let (inbox, slots) = self.inbox_mut();
            if weight > 1 {
                inbox.make_weighted(slots);
            }
            if inbox.store_weighted(slots, value, weight) {
                return Ok(());
            }
            let slots = inbox.slots as usize;
            match INBOX_SIZES.into_iter().find(|&size| size > slots) {
                Some(size) if !self.has_ledger() => self.grow_inbox(size)?,
                _ => self.flush()?,
            }
        }
    }

    /// Gives values to a builder that has no ledger. They are left pending if they are few enough.
    /// Otherwise it gets a ledger, and the values that it did not take are returned.
    fn add_first_values<'v>(&mut self, values: &'v [f64]) -> Result<&'v [f64]> {
        let (inbox, slots) = self.inbox_mut();
        if inbox.store_all(slots, values) {
            return Ok(&[]);
        }
        // Before the budget is reached nothing collapses, so an array would be mostly empty.
        let budget = inbox.params().map_or(0, |params| params.max_buckets as usize);
        let most = budget.clamp(INBOX_SIZES[2], MOST_PENDING);
        let (pending, needed) = (inbox.pending as usize, inbox.pending as usize + values.len());
        if needed <= most && !inbox.is_weighted() {
            let larger = needed.max(2 * pending).clamp(INBOX_SIZES[1], most);
            self.grow_inbox(if needed <= INBOX_SIZES[0] { INBOX_SIZES[0] } else { larger })?;
            return self.add_first_values(values);
        }
        let taken = (most + batch::LONG).saturating_sub(pending).min(values.len());
        let mut contents = self.contents()?;
        contents.push(Batch { values: &values[..taken], extras: &[] })?;
        contents.history.takes_slices = 1;
        self.lay_out(self.settled(contents)?).map(|()| &values[taken..])
    }

    /// Moves the pending values of a builder that has no ledger to a larger inbox.
    fn grow_inbox(&mut self, size: usize) -> Result<()> {
        let (old, pending) = (*self.inbox(), self.pending());
        let mut saved = try_with_capacity(pending.values.len() + pending.extras.len())?;
        saved.extend_from_slice(bytemuck::cast_slice(pending.values));
        saved.extend_from_slice(pending.extras);
        let (values, extras) = saved.split_at(pending.values.len());

        self.start_over(old.resized(size))?;
        let (inbox, slots) = self.inbox_mut();
        inbox.restore(slots, Batch { values: bytemuck::cast_slice(values), extras });
        Ok(())
    }

    /// Becomes a builder that has only this inbox.
    fn start_over(&mut self, inbox: Inbox) -> Result<()> {
        self.memory.try_replace(INBOX_WORDS + inbox.slots as usize)?;
        *self.inbox_mut().0 = inbox;
        Ok(())
    }

    /// Counts the pending values. Afterwards there is a ledger.
    fn flush(&mut self) -> Result<()> {
        if !self.has_ledger() {
            return self.lay_out(self.unpacked()?);
        }
        let parts = Parts::split(self.memory.as_mut());
        let slots = *parts.slots;
        let batch = parts.inbox.batch(&slots);
        parts.inbox.clear(parts.slots);
        if batch.extras.is_empty() {
            return self.count_batch(batch.values, &mut [[0; BATCH]; 2]);
        }
        let mut sides = [[Bucket::default(); BATCH / 2]; 2];
        let buckets = batch::bucket(parts.ledger.totals(), batch, &mut sides)?;
        self.count(batch.values.len() as u64, buckets)
    }

    /// The parts of a builder with a ledger and no pending value.
    fn parts(&mut self) -> Result<Parts<'_>> {
        if !self.has_ledger() || self.inbox().pending > 0 {
            self.flush()?;
        }
        Ok(Parts::split(self.memory.as_mut()))
    }

    #[inline(always)]
    fn count_batch<const N: usize>(
        &mut self,
        values: &[f64],
        indexes: &mut [[i64; N]; 2],
    ) -> Result<()> {
        let ledger = Parts::split(self.memory.as_mut()).ledger;
        let indexes = batch::index(ledger.totals(), values, indexes)?;
        self.count(values.len() as u64, indexes)
    }

    /// Counts buckets that the header already includes.
    #[inline(always)]
    fn count(&mut self, entries: u64, [negative, positive]: [impl Source; 2]) -> Result<()> {
        let mut parts = Parts::split(self.memory.as_mut());
        parts.ledger.history.seen = parts.ledger.history.seen.saturating_add(entries);
        let mut spilled = Sides::default();
        parts.count(Sign::Negative, negative, &mut spilled[Sign::Negative])?;
        parts.count(Sign::Positive, positive, &mut spilled[Sign::Positive])?;
        if spilled.iter().all(Vec::is_empty) { Ok(()) } else { self.make_room(&spilled, &[]) }
    }

    /// As [`count`](Self::count), for a sketch's two runs.
    #[inline]
    fn count_packed(&mut self, runs: [Packed<'_>; 2]) -> Result<()> {
        let (mut spilled, mut left) = (Sides::default(), &runs[..]);
        let mut parts = Parts::split(self.memory.as_mut());
        let entries = u64::from(runs[0].run.buckets + runs[1].run.buckets);
        parts.ledger.history.seen = parts.ledger.history.seen.saturating_add(entries);
        while let [packed, later @ ..] = left {
            if parts.take(*packed, &mut spilled[packed.sign])? {
                left = later;
            } else if layout::grow_for(&mut self.memory, packed)? {
                parts = Parts::split(self.memory.as_mut());
            } else {
                return self.make_room(&spilled, left);
            }
        }
        if spilled.iter().all(Vec::is_empty) { Ok(()) } else { self.make_room(&spilled, &[]) }
    }

    #[cold]
    fn make_room(&mut self, spilled: &Sides, runs: &[Packed<'_>]) -> Result<()> {
        let mut contents = self.contents()?;
        for sign in SIGNS {
            contents.unpacked.sides[sign].try_extend_from_slice(&spilled[sign])?;
        }
        contents.runs.try_extend_from_slice(runs)?;
        self.lay_out(self.settled(contents)?)
    }

    fn lay_out(&mut self, (unpacked, history): (Unpacked, History)) -> Result<()> {
        let inbox = *self.inbox();
        layout::write(&mut self.memory, inbox, &unpacked, history)
    }
}
