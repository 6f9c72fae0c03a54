//! The paper's baselines: DDSketch, which keeps its error and folds its outermost buckets.

use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Fold {
    Lowest,
    Highest,
}

pub struct DdSketch {
    fold: Fold,
    max_buckets: usize,
    ln_gamma: f64,
    buckets: BTreeMap<i64, u64>,
    folds: u64,
    /// The bucket that last received another's values.
    folded_into: Option<i64>,
}

impl DdSketch {
    pub fn from_values(values: &[f64], fold: Fold, max_buckets: usize, alpha: f64) -> Self {
        let ln_gamma = 2.0 * alpha.atanh();
        let mut sketch = Self {
            fold,
            max_buckets,
            ln_gamma,
            buckets: BTreeMap::new(),
            folds: 0,
            folded_into: None,
        };
        values.iter().for_each(|&value| sketch.add(value));
        sketch
    }

    fn add(&mut self, value: f64) {
        *self.buckets.entry((value.ln() / self.ln_gamma).ceil() as i64).or_default() += 1;
        if self.buckets.len() > self.max_buckets {
            let (outermost, next) = match self.fold {
                Fold::Lowest => (self.buckets.pop_first(), self.buckets.first_entry()),
                Fold::Highest => (self.buckets.pop_last(), self.buckets.last_entry()),
            };
            let ((_, count), mut next) = outermost.zip(next).expect("the budget is at least 1");
            *next.get_mut() += count;
            self.folded_into = Some(*next.key());
            self.folds += 1;
        }
    }

    /// The bucket of the item with `before` items before it.
    fn bucket(&self, before: u64) -> i64 {
        let mut seen = 0;
        let found = self.buckets.iter().find(|&(_, count)| {
            seen += count;
            seen > before
        });
        *found.expect("the rank is within the data").0
    }

    pub fn item(&self, before: u64) -> f64 {
        2.0 * (self.bucket(before) as f64 * self.ln_gamma).exp() / (self.ln_gamma.exp() + 1.0)
    }
}

/// The paper's variant D: of two sketches, one that answers from a bucket with no folded values,
/// or else the one that folded less.
pub fn item_of_both(pair: &[DdSketch; 2], before: u64) -> f64 {
    let badness =
        |sketch: &&DdSketch| (sketch.folded_into == Some(sketch.bucket(before)), sketch.folds);
    pair.iter().min_by_key(badness).expect("there are two").item(before)
}
