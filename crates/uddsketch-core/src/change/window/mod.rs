//! Sketches of a sliding frame, from which rows leave in the order they came.
//!
//! Removal from a sketch cannot serve here: it keeps collapses, loses extremes and leaves rounding
//! in the sum. So a window keeps its buckets at every level of collapse, and never subtracts from
//! a total. Each frame's sketch is the one that its rows alone would give.

mod pyramid;
mod queue;

use allocator_api2::alloc::{Allocator, Global};

use crate::bytes::Sketch;
use crate::error::ensure;
use crate::grid::{Params, Resolution};
use crate::store::{Bucket, Counts, Header, Totals};
use crate::value::SIGNS;
use crate::{Error, Result};
use pyramid::Pyramid;
use queue::Queue;

/// A sliding frame of weighted values.
pub struct ValueWindow<A: Allocator + Clone = Global> {
    params: Params,
    resolution: Resolution,
    counts: Counts,
    totals: Queue<Totals, A>,
    buckets: Pyramid<A>,
}

/// A sliding frame of sketches.
pub struct SketchWindow<A: Allocator + Clone = Global> {
    headers: Queue<Header, A>,
    buckets: Pyramid<A>,
}

impl Default for ValueWindow {
    fn default() -> Self {
        Self::new_in(Global)
    }
}

impl Default for SketchWindow {
    fn default() -> Self {
        Self::new_in(Global)
    }
}

impl<A: Allocator + Clone> ValueWindow<A> {
    /// An empty frame, whose memory all comes from `allocator`.
    pub fn new_in(allocator: A) -> Self {
        Self {
            params: Params::default(),
            resolution: Params::default().resolution(),
            counts: Counts::default(),
            totals: Queue::new_in(allocator.clone()),
            buckets: Pyramid::new_in(allocator),
        }
    }

    /// Adds a row. All rows in a frame must have the same parameters.
    pub fn push(&mut self, value: f64, weight: u64, params: Params) -> Result<()> {
        if weight == 0 {
            return Ok(());
        }
        if self.counts.total() == 0 {
            (self.params, self.resolution) = (params, params.resolution());
            self.buckets.clear();
        }
        self.params.require_same(params)?;
        self.counts = self.counts.plus(&Counts::of(value, weight))?;
        self.totals.push(Totals::of(value, weight))?;
        self.count(value, weight);
        Ok(())
    }

    /// Drops the oldest row, whose value and weight these must be.
    pub fn pop(&mut self, value: f64, weight: u64) -> Result<()> {
        if weight == 0 {
            return Ok(());
        }
        let counts = self.counts.minus(&Counts::of(value, weight));
        self.counts = counts.ok_or_else(|| Error::parameter("the row is not in the frame"))?;
        self.totals.pop()?;
        self.count(value, weight.wrapping_neg());
        Ok(())
    }

    /// The sketch of the frame, or `None` if it has no value.
    pub fn sketch(&mut self) -> Result<Option<Sketch<'static>>> {
        let header = |totals| Header { resolution: self.resolution, counts: self.counts, totals };
        self.totals.fold()?.map(|totals| self.buckets.pack(header(totals))).transpose()
    }

    fn count(&mut self, value: f64, count: u64) {
        if let Some((sign, index)) = self.resolution.bucket_of(value) {
            self.buckets.count(&self.resolution.grid, sign, &[Bucket { index, count }]);
        }
    }
}

impl<A: Allocator + Clone> SketchWindow<A> {
    /// An empty frame, whose memory all comes from `allocator`.
    pub fn new_in(allocator: A) -> Self {
        Self { headers: Queue::new_in(allocator.clone()), buckets: Pyramid::new_in(allocator) }
    }

    /// Adds a row. All rows in a frame must be on one ladder.
    pub fn push(&mut self, sketch: &Sketch<'_>) -> Result<()> {
        match self.headers.fold()? {
            Some(frame) if frame.counts.bucketed > 0 => drop(frame.plus(&sketch.header)?),
            _ => self.buckets.clear(),
        }
        self.headers.push(sketch.header)?;
        self.count(sketch, |count| count)
    }

    /// Drops the oldest row, which must be `sketch`.
    pub fn pop(&mut self, sketch: &Sketch<'_>) -> Result<()> {
        ensure!(self.headers.fold()?.is_some(), "the row is not in the frame");
        self.headers.pop()?;
        self.count(sketch, u64::wrapping_neg)
    }

    /// The merge of the frame's sketches, or `None` if it has none.
    pub fn sketch(&mut self) -> Result<Option<Sketch<'static>>> {
        self.headers.fold()?.map(|header| self.buckets.pack(header)).transpose()
    }

    fn count(&mut self, sketch: &Sketch<'_>, change: impl Fn(u64) -> u64) -> Result<()> {
        for sign in SIGNS {
            let mut buckets = sketch.run(sign).to_vec()?;
            for bucket in &mut buckets {
                bucket.count = change(bucket.count);
            }
            if !buckets.is_empty() {
                self.buckets.count(&sketch.header.resolution.grid, sign, &buckets);
            }
        }
        Ok(())
    }
}
