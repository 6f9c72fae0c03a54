//! The paper's algorithm, as plainly as it can be written: an ordered map and the system's `ln`.

use std::collections::BTreeMap;

pub struct Model {
    max_buckets: usize,
    ln_gamma: f64,
    pub collapses: u32,
    /// Counts by whether the value is positive, and by index.
    pub buckets: BTreeMap<(bool, i64), u64>,
}

impl Model {
    pub fn new(max_buckets: usize, alpha: f64) -> Self {
        Self { max_buckets, ln_gamma: 2.0 * alpha.atanh(), collapses: 0, buckets: BTreeMap::new() }
    }

    pub fn add(&mut self, value: f64) {
        if value == 0.0 || !value.is_finite() {
            return;
        }
        let index = (value.abs().ln() / self.ln_gamma).ceil() as i64;
        *self.buckets.entry((value > 0.0, index)).or_default() += 1;
        while self.buckets.len() > self.max_buckets {
            self.collapse();
        }
    }

    fn collapse(&mut self) {
        for ((positive, index), count) in std::mem::take(&mut self.buckets) {
            *self.buckets.entry((positive, (index as f64 / 2.0).ceil() as i64)).or_default() +=
                count;
        }
        self.ln_gamma *= 2.0;
        self.collapses += 1;
    }
}
