//! A directory page: entries of one size, in the order of their slots.

use std::ops::Range;

use super::entry::{Entry, Layout};
use super::header::{HEADER, Kind, Stamp};
use super::meta::Meta;
use super::storage::Storage;
use crate::error::{Error, Result};
use crate::tree::Node;

#[inline]
pub(crate) fn per_page<S: Storage>(layout: Layout) -> u64 {
    ((S::PAGE - HEADER) / layout.size()) as u64
}

/// The number of the directory page that has a node's entry.
#[inline]
pub(crate) fn page_number<S: Storage>(layout: Layout, node: Node) -> u32 {
    (node.slot() / per_page::<S>(layout)) as u32
}

/// A directory page, and where it is. It stays there for as long as the index's file exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DirectoryPage {
    layout: Layout,
    pub number: u32,
    pub block: u32,
}

impl DirectoryPage {
    pub fn new(meta: &Meta, number: u32, block: u32) -> Self {
        Self { layout: meta.layout(), number, block }
    }

    #[inline]
    fn stamp(self) -> Stamp {
        Stamp::new(self.layout.format, Kind::Directory, self.number)
    }

    /// Where a node's entry lies, after the stamp.
    #[inline]
    pub fn place<S: Storage>(self, node: Node) -> Range<usize> {
        let start = (node.slot() % per_page::<S>(self.layout)) as usize * self.layout.size();
        start..start + self.layout.size()
    }

    /// Fills a page of zeros with the entries of ranges that have never had a row.
    pub fn initialize(self, page: &mut [u8]) {
        let entries = page[HEADER..].chunks_exact_mut(self.layout.size());
        let slots = u64::from(self.number) * entries.len() as u64..;
        entries.zip(slots).for_each(|(bytes, slot)| self.layout.write(&Entry::NEW, slot, bytes));
        self.stamp().seal(page);
    }

    /// Puts all its entries in `entries`.
    pub fn read_all<S: Storage>(self, storage: &S, entries: &mut [Entry]) -> Result<()> {
        storage.read(self.block, |page| {
            let stored = self.stamp().open(self.block, page)?.chunks_exact(self.layout.size());
            let slots = u64::from(self.number) * per_page::<S>(self.layout)..;
            for ((entry, bytes), slot) in entries.iter_mut().zip(stored).zip(slots) {
                *entry = self.layout.read(slot, bytes)?;
            }
            Ok(())
        })
    }

    pub fn read_one<S: Storage>(self, storage: &S, node: Node) -> Result<Entry> {
        storage.read(self.block, |page| {
            let bytes = &self.stamp().open(self.block, page)?[self.place::<S>(node)];
            self.layout.read(node.slot(), bytes)
        })
    }

    /// See [`Layout::allows`]. The entry starts at `start`.
    #[inline]
    pub fn allows(
        self,
        storage: &impl Storage,
        start: usize,
        table_page: u32,
        time: Option<i64>,
    ) -> Result<bool> {
        storage.read(self.block, |page| {
            let bytes = &self.stamp().open(self.block, page)?[start..];
            Ok(self.layout.allows(bytes, table_page, time))
        })
    }

    /// Replaces a node's entry in one step, and gives the entry that it then has. Nothing is written
    /// if `change` leaves it as it was.
    pub fn change<S: Storage>(
        self,
        storage: &S,
        node: Node,
        change: impl FnOnce(&Entry) -> Result<Entry>,
    ) -> Result<Entry> {
        let apply = |page: &mut [u8]| {
            let (slot, place) = (node.slot(), self.place::<S>(node));
            let old =
                self.layout.read(slot, &self.stamp().open(self.block, page)?[place.clone()])?;
            let new = self.layout.storable(change(&old)?);
            self.layout.write(&new, slot, &mut page[HEADER..][place]);
            Ok((new != old, new))
        };
        let mut outcome = Err(Error::Damaged(self.block));
        storage.update(self.block, |page| {
            outcome = apply(page);
            matches!(outcome, Ok((true, _))).then_some(())
        });
        outcome.map(|(_, entry)| entry)
    }
}
