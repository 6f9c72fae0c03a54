//! Which side of zero a value is on.

use std::ops::{Index, IndexMut};

/// Each sign has its own buckets, on magnitudes. A `[T; 2]` holds one `T` for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Negative,
    Positive,
}

pub(crate) const SIGNS: [Sign; 2] = [Sign::Negative, Sign::Positive];

impl Sign {
    pub fn from_value(value: f64) -> Self {
        if value < 0.0 { Self::Negative } else { Self::Positive }
    }

    pub fn apply(self, magnitude: f64) -> f64 {
        match self {
            // Subtracting never yields -0.
            Self::Negative => 0.0 - magnitude,
            Self::Positive => magnitude,
        }
    }
}

impl<T> Index<Sign> for [T; 2] {
    type Output = T;

    fn index(&self, sign: Sign) -> &T {
        &self[sign as usize]
    }
}

impl<T> IndexMut<Sign> for [T; 2] {
    fn index_mut(&mut self, sign: Sign) -> &mut T {
        &mut self[sign as usize]
    }
}
