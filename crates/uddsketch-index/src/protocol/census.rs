//! Counting the ranges by what they need.

use super::directory::Directory;
use crate::pages::entry::State;
use crate::pages::{Format, Refusal};

/// How many of a table's ranges are in each condition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    /// All of them.
    pub ranges: u64,
    /// None of their pages has to be read from the table.
    pub current: u64,
    /// They are stored as they are, but some page is not known to be all-visible.
    pub not_visible: u64,
    /// They have changed since they were last stored, and some page is not all-visible.
    pub changed: u64,
    /// They are not current, though they could be at once.
    pub waiting: u64,
    /// They have no columns, and no summary for [`Refusal::ManyKeys`].
    pub many_keys: u64,
    /// They have no columns, and no summary for [`Refusal::LongKey`].
    pub long_key: u64,
    /// They have no columns, and no summary for [`Refusal::OddValue`].
    pub odd_value: u64,
    /// They have no columns, and no summary for [`Refusal::NoValue`].
    pub no_value: u64,
    /// Apart from the above: how many ranges have their columns, but no summary for an odd value.
    pub only_columns: u64,
    /// Apart from the above: for each column, how many ranges could not store it.
    pub unstored: [u32; 32],
}

impl Directory {
    /// Counts the ranges.
    pub fn census(&self) -> Census {
        let mut census = Census { ranges: self.ranges().into(), ..Census::default() };
        let has_columns = self.meta().stores_rows();
        for range in 0..self.ranges() {
            let standing = self.standing(range);
            let (entry, doubtful) = (standing.entry, self.doubtful(range));
            let needs_vacuum = standing.unserved.pages().any(|page| doubtful.contains(page));
            *match entry.refusal.filter(|_| !has_columns && entry.is_intact()) {
                Some(Refusal::ManyKeys) => &mut census.many_keys,
                Some(Refusal::LongKey) => &mut census.long_key,
                Some(Refusal::OddValue) => &mut census.odd_value,
                Some(Refusal::NoValue) => &mut census.no_value,
                None if standing.is_current() => &mut census.current,
                // Marks past the table's end cost a range its summaries, but no read of the table.
                None if has_columns && standing.unserved.is_empty() => &mut census.current,
                None if !needs_vacuum => &mut census.waiting,
                None if entry.is_intact() => &mut census.not_visible,
                None => &mut census.changed,
            } += 1;
            census.only_columns +=
                u64::from(has_columns && entry.refusal == Some(Refusal::OddValue));
            for (position, count) in census.unstored.iter_mut().enumerate() {
                *count += entry.unstored >> position & 1;
            }
        }
        census
    }

    /// Whether storing a range again would serve a page that is all-visible, or clear a mark past
    /// the table's end. Format 1 can store a range only whole.
    pub(super) fn is_waiting(&self, range: u32) -> bool {
        let (standing, doubtful) = (self.standing(range), self.doubtful(range));
        let (entry, pages) = (standing.entry, self.blocks_in(range).len() as u32);
        match self.meta().format {
            Format::One => entry.state != State::Valid && doubtful.is_empty(),
            Format::Two => {
                standing.unserved.pages().any(|page| !doubtful.contains(page))
                    || entry.marks.pages().any(|page| page >= pages)
            }
        }
    }
}
