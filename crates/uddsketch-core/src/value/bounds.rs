//! What is certain about a value that is not known exactly.

use crate::value::Sign;

/// A closed interval that is certain to contain an exact answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least that the exact answer can be.
    pub lower: f64,
    /// The most that the exact answer can be.
    pub upper: f64,
}

impl Bounds {
    /// The smallest magnitude of a float that is not zero.
    pub(crate) const SMALLEST: f64 = f64::from_bits(1);

    pub(crate) fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// Bounds on magnitudes, as bounds on values of that sign, or the other way round.
    pub(crate) fn signed(self, sign: Sign) -> Self {
        match sign {
            Sign::Negative => Self { lower: sign.apply(self.upper), upper: sign.apply(self.lower) },
            Sign::Positive => self,
        }
    }
}
