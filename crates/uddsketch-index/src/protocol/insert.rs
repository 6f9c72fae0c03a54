//! A new row.

use crate::error::Result;
use crate::pages::entry::{Entry, State};
use crate::pages::slots::{self, DirectoryPage};
use crate::pages::{Meta, Storage, map};
use crate::tree::Node;

/// What the index is told of a row.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// The table's page that it is on.
    pub block: u32,
    /// Its time, unless that is NULL or the index has none.
    pub time: Option<i64>,
    /// False for a row that a concurrent build offers again. Such a row only widens the bounds.
    pub is_new: bool,
}

/// What a writer may remember for as long as the index's file exists. An entry is not among it: a
/// range can be vacuumed and summarized between any two rows.
#[derive(Clone, Copy, Debug)]
pub struct Inserter {
    meta: Meta,
    last: Option<Place>,
}

/// Where the entry of a range lies.
#[derive(Clone, Copy, Debug)]
struct Place {
    range: u32,
    page: DirectoryPage,
    start: usize,
}

impl Inserter {
    /// Reads the metapage.
    pub fn new(storage: &impl Storage) -> Result<Self> {
        Ok(Self { meta: Meta::read(storage)?, last: None })
    }

    /// Marks the row's page, and makes the bounds cover the row. Usually there is no need of either.
    #[inline]
    pub fn insert(&mut self, storage: &impl Storage, row: Row) -> Result<()> {
        let pages = self.meta.pages_per_range;
        let (range, table_page) = (row.block / pages, row.block % pages);
        if self.last.is_none_or(|last| last.range != range) {
            self.last = self.find(storage, range)?;
        }
        let Some(Place { page, start, .. }) = self.last else { return Ok(()) };
        if page.allows(storage, start, table_page, row.time)? {
            return Ok(());
        }
        let change = |old: &Entry| {
            let mut new = Entry { bounds: old.bounds.widened(row.time), ..old.clone() };
            if row.is_new && old.state != State::Stale {
                new.marks.insert(table_page)?;
            }
            Ok(new)
        };
        page.change(storage, Node::leaf(range), change).map(drop)
    }

    fn find<S: Storage>(&self, storage: &S, range: u32) -> Result<Option<Place>> {
        let leaf = Node::leaf(range);
        let number = slots::page_number::<S>(self.meta.layout(), leaf);
        let page = match self.last.filter(|last| last.page.number == number) {
            Some(last) => Some(last.page),
            None => map::page(storage, &self.meta, number)?,
        };
        Ok(page.map(|page| Place { range, page, start: page.place::<S>(leaf).start }))
    }
}
