//! The two numbers that a user chooses.

use crate::error::Float;
use crate::grid::{Grid, Resolution, Tolerance};
use crate::limits::{MAX_BUCKETS, MIN_BUCKETS, MIN_ERROR};
use crate::{Error, Result};

/// A budget of buckets, and the relative error kept until that budget forces a collapse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Params {
    pub(crate) max_buckets: u32,
    pub(crate) error: f64,
    /// Whether `error` is where the grid may end, and not where it starts.
    pub(crate) starts_finest: bool,
}

impl Params {
    /// The default budget.
    pub const DEFAULT_MAX_BUCKETS: i32 = 1024;
    /// The error of the default grid, γ = 2^(1/512), which is OpenTelemetry's scale 9.
    pub const DEFAULT_ERROR: f64 = super::DEFAULT_ERROR;

    /// Checks that `max_buckets` is 4 to 1,048,576 and that `error` is in [1e-9, 1).
    pub fn new(max_buckets: i32, error: f64) -> Result<Self> {
        let (max_buckets, error) = (check_budget(max_buckets.into())?, check_error(error)?);
        Ok(Self { max_buckets, error, starts_finest: false })
    }

    /// For values that nobody has looked at. [`Sketch::estimates`](crate::Sketch::estimates) are
    /// then within `error` of the exact value, and also within `error` × (max − min) of it, or 2e-9
    /// of the value if that is more.
    ///
    /// A [`Builder`](crate::Builder) starts on a very fine grid of the default ladder. It collapses
    /// only while it has more than max(2048, 2 / `error`) filled buckets and both bounds would
    /// still hold, or when it exceeds the largest budget.
    pub fn within(error: f64) -> Result<Self> {
        Ok(Self { max_buckets: MAX_BUCKETS, error: check_error(error)?, starts_finest: true })
    }

    /// Whether a sketch whose relative error is `grid_error` keeps both bounds of
    /// [`within(error)`](Self::within), for values that span at least `min..=max`.
    ///
    /// More values never turn the answer to false. It is false unless `min` and `max` are finite
    /// and in order.
    pub fn within_allows(error: f64, grid_error: f64, min: f64, max: f64) -> bool {
        let is_range = min.is_finite() && max.is_finite() && min <= max;
        is_range
            && (MIN_ERROR..1.0).contains(&error)
            && grid_error <= Tolerance(error).allowed(min, max)
    }

    /// Whether sketches with these parameters can merge with those that have the default ones.
    pub fn is_on_default_ladder(self) -> bool {
        self.resolution().grid.scale().is_some()
    }

    pub(crate) fn tolerance(self) -> Option<Tolerance> {
        self.starts_finest.then_some(Tolerance(self.error))
    }

    pub(crate) fn resolution(self) -> Resolution {
        let grid = if self.starts_finest { Tolerance::first_grid() } else { Grid::new(self.error) };
        Resolution::new(grid, self.max_buckets)
    }

    /// Fails unless a later row of a group has the parameters of the first.
    pub(crate) fn require_same(self, later: Self) -> Result<()> {
        if self == later {
            return Ok(());
        }
        let show = |params: Self| format!("({}, {})", params.max_buckets, Float(params.error));
        Err(Error::parameter(format!(
            "max_buckets and error changed from {} to {} within a group",
            show(self),
            show(later)
        ))
        .with_hint("Pass constants, or group by the parameters too."))
    }
}

impl Default for Params {
    fn default() -> Self {
        Self {
            max_buckets: Self::DEFAULT_MAX_BUCKETS as u32,
            error: Self::DEFAULT_ERROR,
            starts_finest: false,
        }
    }
}

pub(crate) fn check_budget(max_buckets: i64) -> Result<u32> {
    match u32::try_from(max_buckets) {
        Ok(budget @ MIN_BUCKETS..=MAX_BUCKETS) => Ok(budget),
        _ => Err(Error::parameter(format!("max_buckets {max_buckets} is out of range"))
            .with_hint(format!("Use a budget from {MIN_BUCKETS} to {MAX_BUCKETS}."))),
    }
}

pub(crate) fn check_error(error: f64) -> Result<f64> {
    if (MIN_ERROR..1.0).contains(&error) {
        return Ok(error);
    }
    Err(Error::parameter(format!("error {} is out of range", Float(error)))
        .with_hint("Use a relative error of at least 1e-9 and below 1: for 1%, write 0.01."))
}
