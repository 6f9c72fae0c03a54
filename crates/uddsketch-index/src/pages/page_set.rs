//! A set of the pages of one range.

use std::ops::Range;

use uddsketch_core::fallible::{TryGrow, try_collect};

use crate::error::Result;

/// A bit for each page, counted from the range's first. Most sets are empty, and take no memory.
/// The last word is never zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PageSet(Vec<u64>);

impl PageSet {
    pub const EMPTY: Self = Self(Vec::new());

    /// How many words hold a bit for so many pages.
    pub const fn words_for(pages: u32) -> usize {
        pages.div_ceil(64) as usize
    }

    #[inline]
    pub fn from_words(words: impl IntoIterator<Item = u64>) -> Result<Self> {
        let mut set = Self::EMPTY;
        for (position, word) in words.into_iter().enumerate().filter(|&(_, word)| word != 0) {
            set.0.try_extend(std::iter::repeat_n(0, position - set.0.len()).chain([word]))?;
        }
        Ok(set)
    }

    /// The first so many pages.
    pub fn first(pages: u32) -> Result<Self> {
        let word = |start: u32| u64::MAX >> (64 - (pages - start).min(64));
        Ok(Self(try_collect((0..pages).step_by(64).map(word))?))
    }

    #[inline]
    pub fn word(&self, position: usize) -> u64 {
        self.0.get(position).copied().unwrap_or(0)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub fn contains(&self, page: u32) -> bool {
        self.word(page as usize / 64) >> (page % 64) & 1 == 1
    }

    pub fn insert(&mut self, page: u32) -> Result<()> {
        let position = page as usize / 64;
        self.0.try_extend(std::iter::repeat_n(0, (position + 1).saturating_sub(self.0.len())))?;
        self.0[position] |= 1 << (page % 64);
        Ok(())
    }

    pub fn union(&self, other: &Self) -> Result<Self> {
        let len = self.0.len().max(other.0.len());
        Self::from_words((0..len).map(|position| self.word(position) | other.word(position)))
    }

    pub fn without(&self, other: &Self) -> Result<Self> {
        Self::from_words((0..).zip(&self.0).map(|(position, word)| word & !other.word(position)))
    }

    pub fn pages(&self) -> impl Iterator<Item = u32> {
        (0..64 * self.0.len() as u32).filter(|&page| self.contains(page))
    }

    /// The runs of pages among the first `end` that are in the set, or else of those that are not.
    pub fn runs(&self, end: u32, are_members: bool) -> impl Iterator<Item = Range<u32>> {
        let after_members = 64 * self.0.len() as u32;
        // The first page from `start` that is a member or is not, as asked.
        let find = move |start: u32, is_member: bool| {
            let found = (start..end.min(after_members)).find(|&p| self.contains(p) == is_member);
            found.unwrap_or(if is_member { end } else { after_members.clamp(start, end) })
        };
        let mut next = 0;
        std::iter::from_fn(move || {
            let start = find(next, are_members);
            next = find(start, !are_members);
            (start < next).then_some(start..next)
        })
    }
}
