//! One step of numbering combinations. Each row has a number for the keys before this one, and gets
//! a new number for the pair of that and this key's word.

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::cache::Cache;
use crate::pg::{Vector, fallible};

/// The number for the keys before, and this key's word or NULL.
pub(super) type Pair = (u32, Option<u64>);

/// Words below this are looked up in an array. Codes and small integers are.
pub(super) const SMALL: u64 = 1 << 14;
const UNKNOWN: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Pairs {
    /// A pair's number is its place here.
    all: IndexSet<Pair, FixedState>,
    /// Recent pairs without a NULL: the word, the number before, and the pair's number.
    recent: Cache<(u64, u32, u32)>,
    /// The pairs' numbers by their word, for the pairs whose number before is `small_before`.
    small: Vec<u32>,
    small_before: u32,
}

#[inline(never)]
fn look_up(all: &mut IndexSet<Pair, FixedState>, pair: Pair) -> u32 {
    fallible::reserved(all.try_reserve(1), size_of::<Pair>());
    all.insert_full(pair).0 as u32
}

impl Pairs {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn bytes(&self) -> usize {
        // A pair, its hash, and its place in the table.
        (size_of::<Pair>() + 2 * size_of::<usize>()) * self.all.capacity()
    }

    pub fn get(&self, number: usize) -> Pair {
        self.all[number]
    }

    pub fn number(&mut self, pair: Pair) -> u32 {
        look_up(&mut self.all, pair)
    }

    /// Numbers rows that all have one number before, and words of at most `most`, which is small.
    #[inline]
    pub fn number_small(&mut self, before: u32, words: &[u64], most: u64, numbers: &mut [u32]) {
        if std::mem::replace(&mut self.small_before, before) != before {
            self.small.clear();
        }
        fallible::lengthen(&mut self.small, most as usize + 1, || UNKNOWN);
        let small = &mut self.small[..];
        for (number, &word) in numbers.iter_mut().zip(words) {
            let known = &mut small[word as usize];
            if *known == UNKNOWN {
                *known = look_up(&mut self.all, (before, Some(word)));
            }
            *number = *known;
        }
    }

    /// Replaces each row's number with that of its pair.
    #[inline]
    pub fn renumber(&mut self, numbers: &mut [u32], values: &Vector) {
        let mut recent = self.recent.open(self.all.len());
        for (position, number) in numbers.iter_mut().enumerate() {
            let pair @ (before, word) = (*number, values.get(position));
            let mix = |word: u64| word.wrapping_add(u64::from(before) * 0x4f6c_dd1d);
            *number = match word.map(|word| (word, recent.slot(mix(word)))) {
                Some((word, &mut Some((known, earlier, number))))
                    if (known, earlier) == (word, before) =>
                {
                    number
                }
                Some((word, slot)) => slot.insert((word, before, look_up(&mut self.all, pair))).2,
                None => look_up(&mut self.all, pair),
            };
        }
    }
}
