//! Sketches of a sliding frame, from which rows leave in the order they came.
//!
//! Removal from a sketch cannot serve here: it keeps collapses, loses extremes and leaves rounding
//! in the sum. So a window keeps its buckets as fine as they came, and never subtracts from
//! a total. Each frame's sketch is the one that its rows alone would give.

mod pyramid;
mod queue;
mod rows;

use allocator_api2::alloc::{Allocator, Global};

use crate::Result;
use crate::bytes::Sketch;
use crate::grid::{Params, Resolution};
use crate::store::{Bucket, Counts, Header};
use crate::value::SIGNS;
use pyramid::Pyramid;
use queue::{Queue, Row};
use rows::{SketchRow, ValueRow};

/// A sliding frame of weighted values.
pub struct ValueWindow<A: Allocator + Clone = Global> {
    params: Params,
    resolution: Resolution,
    counts: Counts,
    rows: Queue<ValueRow, A>,
    buckets: Pyramid<A>,
}

/// A sliding frame of sketches.
pub struct SketchWindow<A: Allocator + Clone = Global> {
    rows: Queue<SketchRow, A>,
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
            rows: Queue::new_in(allocator.clone()),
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
        self.counts = self.counts.plus(&Counts::from_value(value, weight))?;
        self.rows.push(ValueRow::new(value, weight))?;
        self.count(value, weight)
    }

    /// Drops the oldest row. Fails, and keeps it, unless these are its value and weight.
    pub fn pop(&mut self, value: f64, weight: u64) -> Result<()> {
        if weight == 0 {
            return Ok(());
        }
        self.rows.pop(ValueRow::new(value, weight))?;
        self.counts =
            self.counts.minus(&Counts::from_value(value, weight)).expect("the row was counted");
        self.count(value, weight.wrapping_neg())
    }

    /// Adds a row that holds nothing, so that it is noticed if it has a value when it leaves.
    pub fn push_null(&mut self) -> Result<()> {
        self.rows.push(ValueRow::NULL)
    }

    /// Drops the oldest row. Fails, and keeps it, unless it came from [`push_null`](Self::push_null).
    pub fn pop_null(&mut self) -> Result<()> {
        self.rows.pop(ValueRow::NULL)
    }

    /// The sketch of the frame, or `None` if it has no value.
    pub fn sketch(&mut self) -> Result<Option<Sketch<'static>>> {
        let (resolution, counts) = (self.resolution, self.counts);
        let header = Header { resolution, counts, totals: self.rows.fold()? };
        (counts.total() > 0).then(|| self.buckets.pack(header)).transpose()
    }

    fn count(&mut self, value: f64, count: u64) -> Result<()> {
        let Some((sign, index)) = self.resolution.bucket_of(value) else { return Ok(()) };
        self.buckets.count(&self.resolution.grid, sign, &[Bucket { index, count }])
    }
}

impl<A: Allocator + Clone> SketchWindow<A> {
    /// An empty frame, whose memory all comes from `allocator`.
    pub fn new_in(allocator: A) -> Self {
        Self { rows: Queue::new_in(allocator.clone()), buckets: Pyramid::new_in(allocator) }
    }

    /// Adds a row. All rows in a frame must be on one ladder.
    pub fn push(&mut self, sketch: &Sketch<'_>) -> Result<()> {
        match self.rows.fold()? {
            Some(frame) if frame.counts.bucketed > 0 => drop(frame.plus(&sketch.header)?),
            _ => self.buckets.clear(),
        }
        self.rows.push(SketchRow::new(sketch))?;
        self.count(sketch, |count| count)
    }

    /// Drops the oldest row. Fails, and keeps it, unless it is `sketch`.
    pub fn pop(&mut self, sketch: &Sketch<'_>) -> Result<()> {
        self.rows.pop(SketchRow::new(sketch).key())?;
        self.count(sketch, u64::wrapping_neg)
    }

    /// As [`ValueWindow::push_null`].
    pub fn push_null(&mut self) -> Result<()> {
        self.rows.push(SketchRow::NULL)
    }

    /// As [`ValueWindow::pop_null`].
    pub fn pop_null(&mut self) -> Result<()> {
        self.rows.pop(SketchRow::NULL.key())
    }

    /// The merge of the frame's sketches, or `None` if it has none.
    pub fn sketch(&mut self) -> Result<Option<Sketch<'static>>> {
        self.rows.fold()?.map(|header| self.buckets.pack(header)).transpose()
    }

    fn count(&mut self, sketch: &Sketch<'_>, change: impl Fn(u64) -> u64) -> Result<()> {
        for sign in SIGNS {
            let mut buckets = sketch.run(sign).to_vec()?;
            for bucket in &mut buckets {
                bucket.count = change(bucket.count);
            }
            if !buckets.is_empty() {
                self.buckets.count(&sketch.header.resolution.grid, sign, &buckets)?;
            }
        }
        Ok(())
    }
}
