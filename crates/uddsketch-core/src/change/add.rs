//! One more value, or one more sketch.

use crate::Result;
use crate::bytes::Sketch;
use crate::value::BinnedSum;

impl Sketch<'_> {
    /// This sketch with `weight` more copies of `value`. For many values, a
    /// [`Builder`](crate::Builder) is far quicker.
    pub fn add(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let mut unpacked = self.unpack()?;
        if weight > 0 {
            let mut sum = BinnedSum::of(self.header.totals.sum);
            unpacked.push(value, weight)?;
            if value.is_finite() {
                sum.add(value, weight);
                unpacked.header.totals.sum = sum.value();
            }
            unpacked.tally();
        }
        unpacked.into_sketch()
    }

    /// The sketch of both sketches' values. They must be on one ladder.
    pub fn merge(&self, other: &Sketch<'_>) -> Result<Sketch<'static>> {
        let mut unpacked = self.unpack()?;
        unpacked.merge(&other.unpack()?)?;
        unpacked.into_sketch()
    }
}
