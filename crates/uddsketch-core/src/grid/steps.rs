//! The drift of many grids on one ladder, whatever order they are merged in.
//!
//! Joining grids in pairs adds up distances along the way, so its drift follows the order. Only
//! the two that reach farthest matter.

use bytemuck::{Pod, Zeroable};

use super::{Grid, MAX_DRIFT, distance, nearest_exponent};

/// A step and its drift. The step is scaled to [1, 2), which no collapse changes; 0 is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Step {
    size: f64,
    drift: u64,
}

/// The steps that may be the least and the greatest that any value was placed with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Steps([Step; 2]);

impl Step {
    /// Its size, scaled by the power of two that brings it nearest to another.
    fn beside(&self, size: f64) -> f64 {
        libm::scalbn(self.size, nearest_exponent(size / self.size))
    }

    /// How far it reaches in a direction, and then what breaks a tie.
    fn reach(&self, beside: f64, direction: f64) -> impl PartialOrd + use<> {
        let drift = self.drift as f64 * f64::EPSILON;
        (self.beside(beside) * (direction + drift), self.drift, self.size)
    }
}

impl Steps {
    #[inline]
    pub fn from_grid(grid: &Grid) -> Self {
        let size = f64::from_bits(grid.step.to_bits() & ((1 << 52) - 1) | 1f64.to_bits());
        Self([Step { size, drift: grid.drift }; 2])
    }

    #[inline]
    pub fn merge(&mut self, other: &Self) {
        if self.is_empty() {
            *self = *other;
        } else if self != other && !other.is_empty() {
            for ((own, other), direction) in self.0.iter_mut().zip(other.0).zip([-1.0, 1.0]) {
                if other.reach(own.size, direction) > own.reach(own.size, direction) {
                    *own = other;
                }
            }
        }
    }

    /// The grid that these were joined into, with just the drift that covers them.
    pub fn bound_drift(&self, grid: Grid) -> Grid {
        if self.is_empty() || *self == Self::from_grid(&grid) {
            return grid;
        }
        let [low, high] =
            self.0.map(|step| step.drift + distance(step.beside(grid.step), grid.step));
        Grid { drift: low.max(high).min(MAX_DRIFT), ..grid }
    }

    pub fn is_valid(&self) -> bool {
        let is_valid = |step: &Step| (1.0..2.0).contains(&step.size) && step.drift <= MAX_DRIFT;
        *self == Self::default() || self.0.iter().all(is_valid)
    }

    fn is_empty(&self) -> bool {
        self.0[0].size == 0.0
    }
}
