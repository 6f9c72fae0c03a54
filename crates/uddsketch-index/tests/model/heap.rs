//! The range's two pages, and the facts about PostgreSQL that the protocol relies on.

use std::ops::Range;

use crate::scenario::{Format, Guard, Rules, Update};
use crate::search::Steps;
use crate::vacuum::Vacuum;

/// A bit for each version of a row. Each has values and a time of its own, so stored columns,
/// summaries and bounds are all such sets.
pub type RowSet = u8;
/// A bit for each page.
pub type PageSet = u8;

pub const PAGES: Range<u8> = 0..2;
pub const ROWS: Range<u8> = 0..3;
/// The row that the table starts with.
pub const OLD: u8 = 0;
pub const INSERTED: u8 = 1;
/// The version of [`OLD`] that a HOT update makes.
pub const UPDATED: u8 = 2;

pub fn has(set: u8, member: u8) -> bool {
    set >> member & 1 == 1
}

pub fn set_where(members: Range<u8>, is_in: impl Fn(u8) -> bool) -> u8 {
    members.fold(0, |set, member| set | u8::from(is_in(member)) << member)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Life {
    Unborn,
    /// It is on its page, and the index has not been told.
    Placed,
    Indexed,
    Live,
    /// Or its insert was rolled back.
    Deleted,
    /// The version that lost a HOT update. Pruning removes it without a dead line pointer.
    Superseded,
    /// Only its dead line pointer is left.
    Pruned,
    Gone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Visibility {
    /// So is a page past the table's end.
    NeverUsed,
    Doubtful,
    AllVisible,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Heap {
    pub len: u8,
    lives: [Life; 3],
    pages: [Visibility; 2],
}

impl Rules {
    pub fn page_of(&self, row: u8) -> u8 {
        if row == INSERTED { self.scenario.insert_on.unwrap_or(0) } else { self.scenario.old_on }
    }

    /// The rows that belong on some pages, whether they exist or not.
    pub fn rows_on(&self, pages: PageSet) -> RowSet {
        set_where(ROWS, |row| has(pages, self.page_of(row)))
    }

    /// What the index can tell apart of some rows.
    pub fn indexed_values(&self, rows: RowSet) -> RowSet {
        let others = rows & !(1 << UPDATED);
        match self.scenario.update {
            Some(Update::OtherColumn) => others | u8::from(has(rows, UPDATED)) << OLD,
            // The update takes the row out of the predicate.
            _ if !self.has(Guard::NoPartialIndex) => others,
            _ => rows,
        }
    }
}

impl Heap {
    /// A table that ends with the old row's page, and has just been vacuumed.
    pub fn new(rules: &Rules) -> Self {
        let len = rules.scenario.old_on + 1;
        let visibility =
            |page| if page < len { Visibility::AllVisible } else { Visibility::NeverUsed };
        Self { len, lives: [Life::Live, Life::Unborn, Life::Unborn], pages: [0, 1].map(visibility) }
    }

    pub fn life(&self, row: u8) -> Life {
        self.lives[usize::from(row)]
    }

    pub fn set_life(&mut self, row: u8, life: Life) {
        self.lives[usize::from(row)] = life;
    }

    /// A write, which clears the page's bit.
    pub fn write(&mut self, row: u8, life: Life, rules: &Rules) {
        self.set_life(row, life);
        self.pages[usize::from(rules.page_of(row))] = Visibility::Doubtful;
    }

    pub fn rows(&self, life: Life) -> RowSet {
        set_where(ROWS, |row| self.life(row) == life)
    }

    pub fn uncommitted(&self) -> RowSet {
        self.rows(Life::Placed) | self.rows(Life::Indexed)
    }

    /// The rows of a page that have a line pointer.
    fn line_pointers(&self, page: u8, rules: &Rules) -> RowSet {
        rules.rows_on(1 << page) & !self.rows(Life::Unborn) & !self.rows(Life::Gone)
    }

    /// The rows whose values are on a page, whoever can see them.
    pub fn tuples(&self, page: u8, rules: &Rules) -> RowSet {
        self.line_pointers(page, rules) & !self.rows(Life::Pruned)
    }

    pub fn visibility(&self, page: u8) -> Visibility {
        self.pages[usize::from(page)]
    }

    /// What a look at the visibility map says. For format 1, a page that was never used passes too.
    pub fn is_all_visible(&self, page: u8, rules: &Rules) -> bool {
        match self.visibility(page) {
            Visibility::NeverUsed => rules.format == Format::One,
            Visibility::Doubtful => false,
            Visibility::AllVisible => true,
        }
    }
}

/// What PostgreSQL may do without telling the index. It happens here as early as the reader's
/// snapshot allows, or at any later time.
pub fn housekeeping(steps: &mut Steps, rules: &Rules) {
    let from = steps.from;
    let (heap, snapshot) = (from.heap, from.reader.snapshot);
    for row in ROWS.filter(|&row| !has(snapshot.unwrap_or(0), row)) {
        steps.add("pruning leaves a dead line pointer", heap.life(row) == Life::Deleted, |world| {
            world.heap.set_life(row, Life::Pruned);
        });
        steps.add("pruning shortens a HOT chain", heap.life(row) == Life::Superseded, |world| {
            world.heap.set_life(row, Life::Gone);
        });
    }

    let seen_by_all = heap.rows(Life::Live) & snapshot.unwrap_or(RowSet::MAX);
    for page in (0..heap.len).filter(|&page| heap.visibility(page) == Visibility::Doubtful) {
        let is_clean = heap.line_pointers(page, rules) & !seen_by_all == 0;
        steps.add("a page becomes all-visible", is_clean, |world| {
            world.heap.pages[usize::from(page)] = Visibility::AllVisible;
        });
    }

    // Truncation locks everyone else out of the table, but a snapshot may be older than its lock.
    let is_alone =
        from.vacuum == Vacuum::Idle && !from.reader.has_opened_table() && heap.uncommitted() == 0;
    if let Some(last) = heap.len.checked_sub(1).filter(|_| is_alone) {
        steps.add("the last page is truncated", heap.line_pointers(last, rules) == 0, |world| {
            world.heap.len = last;
            world.heap.pages[usize::from(last)] = Visibility::NeverUsed;
        });
    }
}
