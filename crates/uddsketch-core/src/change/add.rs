//! One more value.

use crate::Result;
use crate::bytes::Sketch;
use crate::store::{Bucket, Unrounded};

impl Sketch<'_> {
    /// This sketch with `weight` more copies of `value`. For many values, a
    /// [`Builder`](crate::Builder) is far quicker.
    pub fn add(&self, value: f64, weight: u64) -> Result<Sketch<'static>> {
        let (mut header, mut unrounded) = (self.header, Unrounded::from_header(&self.header));
        let bucket = if weight > 0 { unrounded.add(&mut header, value, weight)? } else { None };
        unrounded.round_into(&mut header);
        let added = bucket.map(|(sign, index)| (sign, Bucket { index, count: weight }));
        let sketch = self.repack(&header, added)?;
        if sketch.info().buckets <= sketch.info().max_buckets {
            return Ok(sketch);
        }
        sketch.unpack()?.into_sketch()
    }
}
