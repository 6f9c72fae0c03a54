//! Another budget, or another ladder.

use crate::bytes::Sketch;
use crate::error::Float;
use crate::grid::{Grid, Resolution, check_budget, check_error};
use crate::store::{MAX_CARRIED, Unpacked};
use crate::{Error, Result};

/// What floating point can add to the error in one re-binning.
const REBIN_ROUNDING: f64 = 4e-13;

impl Sketch<'_> {
    /// This sketch under another budget and, if given, another initial error. On its own ladder
    /// it only collapses. Onto another it re-bins, and carries its present error along.
    pub fn resize(&self, max_buckets: i32, error: Option<f64>) -> Result<Sketch<'static>> {
        let mut unpacked = self.unpack()?;
        unpacked.header.resolution.max_buckets = check_budget(max_buckets.into())?.into();
        if let Some(error) = error {
            let (resolution, target) = (unpacked.header.resolution, Grid::new(check_error(error)?));
            match resolution.grid.join(target) {
                _ if unpacked.filled() == 0 => unpacked.header.resolution.grid = target,
                Some(grid) => unpacked.coarsen_to(Resolution { grid, ..resolution }),
                None => {
                    let offset = libm::log2(1.0 + resolution.grid.error());
                    let drift = libm::expm1(resolution.grid.slip(self.farthest_log()));
                    let error = resolution.error() + drift * (1.0 + resolution.error());
                    unpacked.rebin(target, error, |index| {
                        resolution.grid.log_edge(index - 1) + offset
                    })?;
                }
            }
        }
        unpacked.into_sketch()
    }
}

impl Unpacked {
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
        self.header.resolution = Resolution { grid, carried, ..self.header.resolution };
        self.forget_unfit_extremes();
        self.forget_unfit_sum();
        Ok(())
    }
}
