//! One query, which may be held up for any time between two of its reads.
//!
//! It stands for every query at once: whatever the entries allow some query to do must be right.

use crate::build::Phase;
use crate::heap::{Life, PageSet, RowSet, set_where};
use crate::index::{Entry, Extent, OTHER_LEAVES, State};
use crate::scenario::Guard::*;
use crate::scenario::Rules;
use crate::search::{Steps, World};

#[derive(Clone, Copy, PartialEq)]
pub enum Read {
    Snapshot,
    Length,
    Bit(u8),
    /// Entries are read one by one, as they may be on different pages.
    Leaf,
    Parent,
}

const READS: usize = 6;

fn order(rules: &Rules) -> [Read; READS] {
    use Read::*;
    if !rules.has(SnapshotBeforeVisibility) {
        [Length, Bit(0), Bit(1), Snapshot, Leaf, Parent]
    } else if !rules.has(VisibilityBeforeEntries) {
        [Snapshot, Leaf, Parent, Length, Bit(0), Bit(1)]
    } else {
        [Snapshot, Length, Bit(0), Bit(1), Leaf, Parent]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reader {
    done: u8,
    has_opened_table: bool,
    pub snapshot: Option<RowSet>,
    len: u8,
    all_visible: PageSet,
    pub leaf: Entry,
    pub parent: Entry,
}

pub fn step(steps: &mut Steps, rules: &Rules) {
    let Some(&read) = order(rules).get(usize::from(steps.from.reader.done)) else { return };
    let what = match read {
        Read::Snapshot => "the reader takes its snapshot",
        Read::Length => "the reader reads the length",
        Read::Bit(_) => "the reader reads a page's bit",
        Read::Leaf => "the reader reads the leaf's entry",
        Read::Parent => "the reader reads the parent's entry",
    };
    // A snapshot may be older than the index.
    steps.add(what, read == Read::Snapshot || steps.from.phase == Phase::Valid, |world| {
        let World { heap, index, reader, .. } = world;
        reader.done += 1;
        reader.has_opened_table |= read != Read::Snapshot;
        match read {
            Read::Snapshot => reader.snapshot = Some(heap.rows(Life::Live)),
            Read::Length => reader.len = heap.len,
            Read::Bit(page) => {
                let is_set = heap.is_all_visible(page, rules) || !rules.has(ReaderChecksVisibility);
                reader.all_visible |= u8::from(page < reader.len && is_set) << page;
            }
            Read::Leaf => {
                // Times of rows that it does not see make no difference to it.
                let seen = reader.expected(rules);
                let (bounds, stored_bounds) =
                    (index.leaf.bounds & seen, index.leaf.stored_bounds & seen);
                reader.leaf = Entry { bounds, stored_bounds, ..index.leaf };
            }
            Read::Parent => reader.parent = index.parent,
        }
    });
}

/// What a reader can take from the index in one state.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Uses {
    /// False once it is bound to read all that it does not skip from the table.
    pub may_use_more: bool,
    pub summary: bool,
    pub parent: bool,
    /// The pages that it can take from the columns.
    pub served: PageSet,
    /// Whether it must read some page from the table.
    pub scans: bool,
    /// Whether some page is served only because it is stored as empty.
    pub trusts_empty_page: bool,
}

impl Reader {
    pub fn has_opened_table(&self) -> bool {
        self.has_opened_table
    }

    pub fn has_read(&self, read: Read, rules: &Rules) -> bool {
        order(rules)[..self.done.into()].contains(&read)
    }

    fn expected(&self, rules: &Rules) -> RowSet {
        rules.indexed_values(self.snapshot.expect("it comes before the entries"))
    }

    /// What it could use if it read the extents now, or else what it would get wrong.
    pub fn answer(&self, world: &World, rules: &Rules) -> Result<Uses, &'static str> {
        if !(self.has_read(Read::Leaf, rules) && self.has_read(Read::Bit(1), rules)) {
            return Ok(Uses { may_use_more: true, ..Uses::default() });
        }
        let (leaf, parent, expected) = (self.leaf, self.parent, self.expected(rules));
        if expected & !leaf.bounds != 0 {
            return Err("the bounds let a query skip a row");
        }

        let pages = set_where(0..self.len, |_| true);
        let trusted = pages & (self.all_visible | leaf.empty_pages);
        let served = if leaf.state == State::Valid { trusted & !leaf.marks } else { 0 };
        let has_mark_past_end = leaf.marks & !pages != 0 && rules.has(ReaderChecksMarksPastEnd);
        let is_current = leaf.state == State::Valid && served == pages && !has_mark_past_end;
        let allows_parent =
            if rules.has(ParentNeedsCurrentLeaves) { is_current } else { trusted == pages };
        let is_parent_current = allows_parent
            && parent.state == State::Valid
            && (leaf.generation <= parent.generation || !rules.has(ParentNeedsOlderLeaves));

        let on_served = rules.rows_on(served);
        if expected & on_served & !leaf.stored_bounds != 0 {
            return Err("the stored bounds let a query skip a row");
        }
        let read = |entry: Entry, extent: Extent| {
            let is_accepted = extent.stamp == entry.generation || !rules.has(ReaderChecksStamps);
            is_accepted.then_some(extent.rows)
        };
        let columns = read(leaf, world.index.leaf_extent).filter(|_| served != 0);
        let summary = read(leaf, world.index.leaf_extent).filter(|_| is_current);
        let parents_summary = read(parent, world.index.parent_extent).filter(|_| is_parent_current);
        if columns.is_some_and(|rows| rows & on_served != expected & on_served) {
            return Err("a served page has the wrong rows");
        }
        if summary.is_some_and(|rows| rows != expected) {
            return Err("the leaf's summary has the wrong rows");
        }
        if parents_summary.is_some_and(|rows| rows != expected | OTHER_LEAVES) {
            return Err("the parent's summary has the wrong rows");
        }
        let served = if columns.is_some() { served } else { 0 };
        // A stamp never comes back, so what cannot be used now cannot be used later.
        let may_use_more = columns.or(summary).or(parents_summary).is_some()
            || allows_parent && !self.has_read(Read::Parent, rules);
        Ok(Uses {
            may_use_more,
            summary: summary.is_some(),
            parent: parents_summary.is_some(),
            served,
            scans: served != pages,
            trusts_empty_page: served & !self.all_visible != 0,
        })
    }
}
