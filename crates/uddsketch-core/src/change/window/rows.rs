//! What a frame remembers of each row.

use std::hash::{DefaultHasher, Hasher};

use super::queue::Row;
use crate::Result;
use crate::bytes::Sketch;
use crate::store::{Header, Totals};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct ValueRow {
    bits: u64,
    weight: u64,
}

impl ValueRow {
    pub const NULL: Self = Self { bits: f64::NAN.to_bits(), weight: 0 };

    pub fn new(value: f64, weight: u64) -> Self {
        // All NaNs are one value, and so are both zeros.
        Self { bits: if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits(), weight }
    }
}

impl Row for ValueRow {
    type Key = Self;
    type Total = Totals;
    const NOTHING: Totals = Totals::EMPTY;

    fn key(&self) -> Self {
        *self
    }

    fn total(&self) -> Totals {
        Totals::from_value(f64::from_bits(self.bits), self.weight)
    }

    fn merge(earlier: &Totals, later: &Totals) -> Result<Totals> {
        Ok(earlier.plus(later))
    }
}

/// A sketch's header, and a hash of its bytes in place of its buckets.
#[derive(Clone, Copy)]
pub(super) struct SketchRow {
    header: Option<Header>,
    hash: u64,
}

impl SketchRow {
    pub const NULL: Self = Self { header: None, hash: 0 };

    pub fn new(sketch: &Sketch<'_>) -> Self {
        let mut hasher = DefaultHasher::new();
        hasher.write(sketch.as_bytes());
        Self { header: Some(sketch.header), hash: hasher.finish() | 1 }
    }
}

impl Row for SketchRow {
    type Key = u64;
    type Total = Option<Header>;
    const NOTHING: Option<Header> = None;

    fn key(&self) -> u64 {
        self.hash
    }

    fn total(&self) -> Option<Header> {
        self.header
    }

    fn merge(earlier: &Option<Header>, later: &Option<Header>) -> Result<Option<Header>> {
        match (earlier, later) {
            (Some(earlier), Some(later)) => earlier.plus(later).map(Some),
            _ => Ok(earlier.or(*later)),
        }
    }
}
