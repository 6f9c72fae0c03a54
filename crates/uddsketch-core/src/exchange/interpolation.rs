//! The stand-ins for log2 with which Datadog's quicker mappings place values.
//!
//! Each takes a float's exponent, and adds a polynomial of its mantissa less one.

use std::f64::consts::LOG2_E;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Curve {
    /// log2 itself.
    Exact,
    Linear,
    Quadratic,
    Cubic,
    Quartic,
}

impl Curve {
    /// The least that the curve rises for one unit of natural logarithm.
    pub fn least_slope(self) -> f64 {
        match self {
            Self::Exact => LOG2_E,
            Self::Linear => 1.0,
            Self::Quadratic => 4.0 / 3.0,
            Self::Cubic => 10.0 / 7.0,
            Self::Quartic => 36.0 / 25.0,
        }
    }

    /// The log2 of the value at which the curve has this height.
    pub fn log2_at(self, height: f64) -> f64 {
        let coefficients: &[f64] = match self {
            Self::Exact => return height,
            Self::Linear => &[1.0],
            Self::Quadratic => &[-1.0 / 3.0, 4.0 / 3.0],
            Self::Cubic => &[6.0 / 35.0, -3.0 / 5.0, 10.0 / 7.0],
            Self::Quartic => &[-2.0 / 25.0, 8.0 / 25.0, -17.0 / 25.0, 36.0 / 25.0],
        };
        // Newton's method. The polynomials are nearly straight, so six steps are ample.
        let (exponent, fraction) = (height.floor(), height - height.floor());
        let mut s = fraction;
        for _ in 0..6 {
            let (value, slope) = (coefficients.iter().chain(&[0.0]))
                .fold((0.0, 0.0), |(value, slope), c| (value * s + c, slope * s + value));
            s -= (value - fraction) / slope;
        }
        exponent + libm::log1p(s) * LOG2_E
    }
}
