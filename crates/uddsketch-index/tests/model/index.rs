//! The entries of the leaf and its parent, and their extents.
//!
//! A node's next generation is written over its last, which is the soonest that pages could be reused.

use crate::heap::{PageSet, RowSet};
use crate::scenario::{Format, Rules};

/// Stands in a parent's summary for the rows of its other leaves, which never change.
pub const OTHER_LEAVES: RowSet = 1 << 7;
pub const UNLIMITED: RowSet = RowSet::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum State {
    #[default]
    Stale,
    Pending,
    Valid,
}

/// A refusal only takes choices away from a reader, so it needs no field here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entry {
    pub state: State,
    pub generation: u8,
    pub bounds: RowSet,
    pub stored_bounds: RowSet,
    pub marks: PageSet,
    pub empty_pages: PageSet,
}

impl Entry {
    /// The same leaf with nothing stored.
    pub fn emptied(&self, state: State) -> Self {
        Self { state, generation: self.generation, bounds: self.bounds, ..Self::default() }
    }

    pub fn is_intact(&self) -> bool {
        self.state == State::Valid && self.marks == 0
    }
}

/// A row's page is known, so one set serves as both the columns and the summary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    pub stamp: u8,
    pub rows: RowSet,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Index {
    pub leaf: Entry,
    pub parent: Entry,
    pub leaf_extent: Extent,
    pub parent_extent: Extent,
    pub last_generation: u8,
}

impl Index {
    pub fn fresh_generation(&mut self) -> u8 {
        self.last_generation += 1;
        self.last_generation
    }

    /// Every write of the leaf's entry. In format 1, a leaf that would have a mark becomes stale.
    pub fn set_leaf(&mut self, entry: Entry, rules: &Rules) {
        self.leaf = match rules.format {
            Format::One if entry.marks != 0 => entry.emptied(State::Stale),
            Format::One => Entry { empty_pages: 0, stored_bounds: entry.bounds, ..entry },
            Format::Two => entry,
        };
    }

    /// Writes the parent's extent with a new generation, from the leaf's.
    pub fn write_parent(&mut self) {
        let rows = self.leaf_extent.rows | OTHER_LEAVES;
        self.parent_extent = Extent { stamp: self.fresh_generation(), rows };
    }

    pub fn publish_parent(&mut self) {
        let generation = self.parent_extent.stamp;
        self.parent = Entry { state: State::Valid, generation, ..Entry::default() };
    }
}
