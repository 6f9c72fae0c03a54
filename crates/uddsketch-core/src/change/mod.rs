//! New sketches from old ones: add, merge, remove, subtract and resize.

use crate::contents::Contents;
use crate::error::Float;
use crate::grid::Grid;
use crate::params::{check_budget, check_error};
use crate::summary::Shape;
use crate::validate::MAX_CARRIED;
use crate::{Error, Result, Sketch};

/// What floating point can add to the error in one re-binning.
const REBIN_ROUNDING: f64 = 4e-13;

impl Sketch<'_> {
    /// This sketch with `weight` more copies of `value`. For many values, a
    /// [`Builder`](crate::Builder) is far quicker.
    pub fn add(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let mut contents = self.unpack();
        if weight > 0 {
            contents.push(value, weight)?;
            contents.tally();
        }
        Ok(contents.into_sketch())
    }

    /// The sketch of both sketches' values. They must be on one ladder.
    pub fn merge(&self, other: &Sketch<'_>) -> Result<Sketch<'static>> {
        let mut contents = self.unpack();
        contents.merge(&other.unpack())?;
        Ok(contents.into_sketch())
    }

    /// This sketch with `weight` fewer copies of `value`, which is trusted to have been added.
    pub fn remove(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let mut part = Contents::empty(Shape { carried: 0.0, ..self.summary.shape });
        if weight > 0 {
            part.push(value, weight)?;
        }
        self.unpack().subtract(part)?.map(Contents::into_sketch).ok_or_else(|| {
            Error::parameter(format!(
                "cannot remove value {} with weight {weight}: the sketch holds too few",
                Float(value)
            ))
            .with_hint("Remove only values that were added, and each only once.")
        })
    }

    /// The sketch of the values that are in this one but not in `part`, which it must contain.
    pub fn subtract(&self, part: &Sketch<'_>) -> Result<Sketch<'static>> {
        self.unpack().subtract(part.unpack())?.map(Contents::into_sketch).ok_or_else(|| {
            Error::parameter(format!(
                "cannot subtract a sketch of {} values: the sketch of {} does not contain it",
                part.count(),
                self.count()
            ))
            .with_hint("Subtract the earlier snapshot from the later, and not across a reset.")
        })
    }

    /// This sketch under another budget and, if given, another initial error. On its own ladder
    /// it only collapses. Onto another it re-bins, and carries its present error along.
    pub fn resize(&self, max_buckets: i32, error: Option<f64>) -> Result<Sketch<'static>> {
        let mut contents = self.unpack();
        contents.summary.shape.max_buckets = check_budget(max_buckets.into())?.into();
        if let Some(error) = error {
            let (shape, target) = (contents.summary.shape, Grid::new(check_error(error)?));
            match shape.grid.join(target) {
                _ if contents.filled() == 0 => contents.summary.shape.grid = target,
                Some(grid) => contents.reshape(Shape { grid, ..shape }),
                None => {
                    let offset = libm::log2(1.0 + shape.grid.error());
                    let drift = libm::expm1(shape.grid.slip(self.farthest_log()));
                    let error = shape.error() + drift * (1.0 + shape.error());
                    contents
                        .rebin(target, error, |index| shape.grid.log_edge(index - 1) + offset)?;
                }
            }
        }
        Ok(contents.into_sketch())
    }
}

impl Contents {
    /// Moves each bucket to where its estimate falls on `grid`. `log_estimate` gives the
    /// logarithm of that estimate, which is within `error` of the bucket's values.
    pub(crate) fn rebin(
        &mut self,
        grid: Grid,
        error: f64,
        log_estimate: impl Fn(i64) -> f64,
    ) -> Result<()> {
        let carried = error + (1.0 + error) * REBIN_ROUNDING;
        if carried > MAX_CARRIED {
            return Err(Error::parameter(format!("error {} is too large to carry", Float(error)))
                .with_hint("Build the sketch again from its values."));
        }
        for bucket in self.sides.iter_mut().flatten() {
            bucket.index = grid.index_of_log(log_estimate(bucket.index).clamp(-1074.0, 1024.0));
        }
        self.tally();
        self.summary.shape = Shape { grid, carried, ..self.summary.shape };
        self.forget_unfit_extremes();
        self.forget_unfit_sum();
        Ok(())
    }
}
