//! How finely a sketch tells values apart: its grid, its budget and the error that it carries.

use std::f64::consts::LOG2_E;

use bytemuck::{Pod, Zeroable};

use crate::error::Float;
use crate::grid::Grid;
use crate::value::{Bounds, Sign};
use crate::{Error, Result};

/// What the buckets mean, and how many there may be.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Resolution {
    pub grid: Grid,
    pub max_buckets: u64,
    /// The relative error that values already had when they were put on this ladder.
    pub carried: f64,
}

impl Resolution {
    pub fn new(grid: Grid, max_buckets: u32) -> Self {
        Self { grid, max_buckets: max_buckets.into(), carried: 0.0 }
    }

    /// The grid's error compounded with the carried one.
    pub fn error(&self) -> f64 {
        let own = self.grid.error();
        own + self.carried + own * self.carried
    }

    pub fn bucket_of(&self, value: f64) -> Option<(Sign, i64)> {
        (value.is_finite() && value != 0.0)
            .then(|| (Sign::from_value(value), self.grid.index(value.abs())))
    }

    /// How many collapses bring buckets of `part` onto this grid, which is no finer.
    pub fn collapses_from(&self, part: &Self) -> u32 {
        self.grid.rungs_above(&part.grid).max(0) as u32
    }

    pub fn join(self, other: Self) -> Result<Self> {
        let max_buckets = self.max_buckets.min(other.max_buckets);
        let Some(grid) = self.grid.join(other.grid) else {
            let (a, b) = (self.grid.initial_error(), other.grid.initial_error());
            return Err(different_ladders(a, b, max_buckets));
        };
        Ok(Self { grid, max_buckets, carried: self.carried.max(other.carried) })
    }

    pub fn order(&self) -> impl PartialOrd {
        (self.grid.step(), self.grid.initial_error(), self.max_buckets)
    }

    /// How far below and above its bucket the carried error may leave a value, as logarithms.
    pub fn carried_reach(&self) -> (f64, f64) {
        if self.carried == 0.0 {
            return (0.0, 0.0);
        }
        let outward = LOG2_E * (1.0 + 4.0 * f64::EPSILON);
        (libm::log1p(self.carried) * outward, -libm::log1p(-self.carried.min(1.0)) * outward)
    }

    /// Bounds on the magnitudes in buckets `first..=last`, rounded outward.
    pub fn magnitudes(&self, first: i64, last: i64) -> Bounds {
        let (below, above) = self.carried_reach();
        let low = self.grid.log_edge(first.wrapping_sub(1)) - below;
        let high = self.grid.log_edge(last) + above;
        Bounds {
            lower: libm::exp2(low - self.grid.slip(low)).next_down().max(Bounds::SMALLEST),
            upper: libm::exp2(high + self.grid.slip(high)).next_up().min(f64::MAX),
        }
    }
}

/// The error for two initial errors. If one is the other with fewer decimals, the likely cause is
/// a tool that rewrote the sketch's text, and resizing to the rounded error would spread the harm.
#[cold]
fn different_ladders(a: f64, b: f64, max_buckets: u64) -> Error {
    let is_rounded = |&(rounded, exact): &(f64, f64)| {
        (8..=15).any(|decimals| format!("{exact:.decimals$}").parse() == Ok(rounded))
    };
    let rounding = [(a, b), (b, a)].into_iter().find(is_rounded);
    let (a, b) = (Float(a), Float(b));
    let hint = match rounding.map(|(rounded, exact)| (Float(rounded), Float(exact))) {
        Some((rounded, exact)) => format!(
            "The error {rounded} looks rounded, as by pandas' to_json. Load that sketch again from \
             its bytes or its original text, or else use uddsketch_resize(s, {max_buckets}, {exact})."
        ),
        None => format!(
            "Bring them onto one first, for example with uddsketch_resize(s, {max_buckets}, {a})."
        ),
    };
    Error::parameter(format!("sketches with initial errors {a} and {b} are on different ladders"))
        .with_hint(hint)
}
