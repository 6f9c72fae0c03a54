//! What a leaf's entry and its pages' visibility say together.

use std::ops::RangeInclusive;

use crate::error::Result;
use crate::pages::entry::{Entry, State};
use crate::pages::{PageSet, Refusal};

/// Why a range has no summary that a query could use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// It is stored, but some page is not known to be all-visible.
    NotVisible,
    /// Some of its rows have changed since it was stored.
    Changed,
    /// It has never been stored, or the index has no value to summarize.
    NotSummarized,
    /// See [`Refusal::ManyKeys`].
    ManyKeys,
    /// See [`Refusal::LongKey`].
    LongKey,
    /// See [`Refusal::OddValue`].
    OddValue,
    /// Its entry cannot be read.
    Damaged,
}

/// A leaf as a reader finds it.
#[derive(Clone, Copy)]
pub(super) struct Standing<'a> {
    pub entry: &'a Entry,
    /// The pages that exist and that the index does not serve. See [`unserved_pages`].
    pub unserved: &'a PageSet,
}

/// Those of a range's first so many `pages` that must be read from the table. The `doubtful` ones
/// must have been found before the entry was read.
pub(super) fn unserved_pages(entry: &Entry, doubtful: &PageSet, pages: u32) -> Result<PageSet> {
    if entry.state != State::Valid {
        return PageSet::first(pages);
    } else if doubtful.is_empty() && entry.marks.is_empty() {
        return Ok(PageSet::EMPTY);
    }
    let existing = PageSet::first(pages)?;
    let word = |at| doubtful.word(at) & !entry.empty_pages.word(at) | entry.marks.word(at);
    PageSet::from_words((0..PageSet::words_for(pages)).map(|at| word(at) & existing.word(at)))
}

impl Standing<'_> {
    /// Whether what is stored is just what the reader's snapshot sees in the range.
    #[inline]
    pub fn is_current(self) -> bool {
        self.entry.is_intact() && self.unserved.is_empty()
    }

    /// Whether no row can have one of these times. Without `times`, whether there is no row.
    #[inline]
    pub fn misses(self, times: Option<&RangeInclusive<i64>>) -> bool {
        self.entry.bounds.miss(times) || self.unserved.is_empty() && self.stored_rows_miss(times)
    }

    /// The same, of the served pages.
    #[inline]
    pub fn stored_rows_miss(self, times: Option<&RangeInclusive<i64>>) -> bool {
        self.entry.state == State::Valid && self.entry.stored_bounds.miss(times)
    }

    pub fn obstacle(self) -> Option<Obstacle> {
        let entry = self.entry;
        Some(match (entry.state, entry.refusal) {
            _ if entry.is_damaged => Obstacle::Damaged,
            (_, Some(Refusal::ManyKeys)) => Obstacle::ManyKeys,
            (_, Some(Refusal::LongKey)) => Obstacle::LongKey,
            (_, Some(Refusal::OddValue)) => Obstacle::OddValue,
            (_, Some(Refusal::NoValue)) => Obstacle::NotSummarized,
            (State::Stale, _) if entry.generation == 0 => Obstacle::NotSummarized,
            _ if !entry.is_intact() => Obstacle::Changed,
            _ if !self.unserved.is_empty() => Obstacle::NotVisible,
            _ => return None,
        })
    }
}
