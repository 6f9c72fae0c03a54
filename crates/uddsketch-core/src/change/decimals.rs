//! Telling a sketch the step of its values, or having it forget.

use crate::bytes::Sketch;
use crate::value::Decimals;
use crate::{Error, Result};

impl Sketch<'_> {
    /// This sketch with other [`decimals`](Self::decimals), on the caller's word, as far as the
    /// buckets and extremes do not contradict it. With `None` it is in format 1.
    pub fn set_decimals(&self, decimals: Option<i32>) -> Result<Sketch<'static>> {
        let decimals = decimals.map_or(Ok(Decimals::UNKNOWN), |places| {
            Decimals::new(places.into()).ok_or_else(|| {
                Error::parameter(format!("decimals {places} is out of range"))
                    .with_hint("Use 0 to 6, or NULL for values that are not counted in steps.")
            })
        })?;
        let mut unpacked = self.unpack()?;
        if self.header.counts.finite() > 0 {
            unpacked.header.totals.decimals = decimals;
        }
        unpacked.check_decimals().map_err(|contradiction| {
            contradiction
                .with_hint("Give the decimals of the values that the sketch was made from.")
        })?;
        self.repack(&unpacked.header, None)
    }
}
