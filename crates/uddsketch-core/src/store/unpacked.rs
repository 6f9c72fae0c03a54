//! A sketch unpacked: the form in which it is changed, checked and converted.

use crate::buckets::{self, Bucket, SIGNS, Sides};
use crate::cell::Cell;
use crate::summary::{Shape, Summary};
use crate::{Result, Sketch};

#[derive(Clone, Debug)]
pub(crate) struct Contents {
    pub summary: Summary,
    /// Filled buckets by ascending index, except between a push and [`Self::tally`].
    pub sides: Sides,
}

impl Contents {
    pub fn empty(shape: Shape) -> Self {
        Self { summary: Summary::empty(shape), sides: Sides::default() }
    }

    pub fn filled(&self) -> usize {
        self.sides.iter().map(Vec::len).sum()
    }

    pub fn finite_cells(&self) -> impl DoubleEndedIterator<Item = (Cell, u64)> {
        self.summary.finite_cells(&self.sides)
    }

    /// Every filled cell with its count, in PostgreSQL's order: NaN is last.
    pub fn cells(&self) -> impl Iterator<Item = (Cell, u64)> {
        let counts = &self.summary.counts;
        let counter = |value, count| (count > 0).then_some((Cell::NonFinite(value), count));
        (counter(f64::NEG_INFINITY, counts.negative_infinity).into_iter())
            .chain(self.finite_cells())
            .chain(counter(f64::INFINITY, counts.infinity))
            .chain(counter(f64::NAN, counts.nan))
    }

    /// Adds a value, leaving the buckets to be tallied.
    pub fn push(&mut self, value: f64, weight: u64) -> Result<()> {
        if let Some((sign, index)) = self.summary.add(value, weight)? {
            self.sides[sign].push(Bucket { index, count: weight });
        }
        Ok(())
    }

    pub fn tally(&mut self) {
        for side in &mut self.sides {
            let kept = buckets::tally(side);
            side.truncate(kept);
        }
    }

    /// Moves to a shape whose grid is on the same ladder and no finer.
    pub fn reshape(&mut self, shape: Shape) {
        let times = shape.collapses_from(&self.summary.shape);
        if times > 0 {
            for side in &mut self.sides {
                let kept = buckets::collapse(side, times);
                side.truncate(kept);
            }
        }
        self.summary.shape = shape;
    }

    pub fn collapse(&mut self) {
        let shape = self.summary.shape;
        self.reshape(Shape { grid: shape.grid.collapsed(1), ..shape });
    }

    /// Collapses as often as the budget requires, and no more.
    pub fn fit(&mut self) {
        while self.filled() as u64 > self.summary.shape.max_buckets {
            self.collapse();
        }
    }

    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let summary = self.summary.plus(&other.summary)?;
        self.reshape(summary.shape);
        self.summary = summary;
        let times = summary.shape.collapses_from(&other.summary.shape);
        for sign in SIGNS {
            self.sides[sign].extend(other.sides[sign].iter().map(|b| b.collapsed(times)));
        }
        self.tally();
        Ok(())
    }

    /// Fits the budget and packs.
    pub fn into_sketch(mut self) -> Sketch<'static> {
        self.fit();
        Sketch::pack(&self.summary, SIGNS.map(|sign| &self.sides[sign][..]))
    }
}
