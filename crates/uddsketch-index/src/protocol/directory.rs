//! A copy of the directory, and which of the table's pages it serves.

use std::ops::Range;

use uddsketch_core::fallible::{TryGrow, try_collect, try_filled, try_with_capacity};

use super::standing::{Obstacle, Standing, unserved_pages};
use super::stream::read_contents;
use super::table::{Visibility, doubtful_pages};
use crate::columns::Schema;
use crate::error::Result;
use crate::pages::contents::Contents;
use crate::pages::entry::{Entry, State};
use crate::pages::extent::{Extent, FreeSpace};
use crate::pages::map::{self, Map};
use crate::pages::{Bounds, Meta, PageSet, Storage, SummaryInfo, meta, slots};
use crate::tree::Node;

/// In place of an entry that does not exist. It promises nothing.
pub(super) static MISSING: Entry = Entry::stale(Bounds::UNKNOWN);

/// The entries, as they were after the table's length and then its visibility were read.
pub struct Directory {
    map: Map,
    pub(super) schema: Schema,
    /// By slot.
    entries: Vec<Entry>,
    /// By range: the pages that were not all-visible, and those that must be read from the table.
    doubtful: Vec<PageSet>,
    unserved: Vec<PageSet>,
    /// The table's length.
    pub(super) end: u32,
    /// The index's length after the entries were read.
    blocks: u32,
}

impl Directory {
    /// A reader must have its snapshot already. The order from there on is the proof: the table's
    /// length, its visibility, the entries, and last an extent.
    pub fn read<S: Storage>(storage: &S, table: &mut impl Visibility) -> Result<Self> {
        let meta = Meta::read(storage)?;
        let end = table.blocks();
        table.reach(c"before_visibility");
        let mut doubtful = try_with_capacity(meta.ranges(end) as usize)?;
        for range in 0..meta.ranges(end) {
            doubtful.push(doubtful_pages(table, &meta, range, end)?);
        }
        table.reach(c"after_visibility");

        let map = Map::read(storage)?;
        let per_page = slots::per_page::<S>(map.meta.layout()) as usize;
        let pages = map.pages.last().map_or(0, |page| page.number as usize + 1);
        let mut entries = try_filled(MISSING.clone(), pages * per_page)?;
        for page in &map.pages {
            page.read_all(storage, &mut entries[page.number as usize * per_page..])?;
        }
        let (schema, blocks) = (table.schema().clone(), storage.blocks());
        let unserved = try_filled(PageSet::EMPTY, doubtful.len())?;
        let mut directory = Self { map, schema, entries, doubtful, unserved, end, blocks };
        (0..directory.ranges()).try_for_each(|range| directory.find_unserved(range))?;
        Ok(directory)
    }

    fn find_unserved(&mut self, range: u32) -> Result<()> {
        let (entry, pages) = (self.entry(Node::leaf(range)), self.blocks_in(range).len() as u32);
        self.unserved[range as usize] = unserved_pages(entry, self.doubtful(range), pages)?;
        Ok(())
    }

    /// The metapage.
    pub fn meta(&self) -> &Meta {
        &self.map.meta
    }

    /// How many ranges the table had.
    pub fn ranges(&self) -> u32 {
        self.doubtful.len() as u32
    }

    /// Why a range has no summary that a query could use.
    pub fn obstacle(&self, range: u32) -> Option<Obstacle> {
        self.standing(range).obstacle()
    }

    /// Those of a range's pages that the index does not serve, in runs.
    pub fn changed_blocks(&self, range: u32) -> impl Iterator<Item = Range<u32>> {
        let blocks = self.blocks_in(range);
        let runs = self.standing(range).unserved.runs(blocks.len() as u32, true);
        runs.map(move |run| blocks.start + run.start..blocks.start + run.end)
    }

    /// The summaries that a current node has. It fails if its pages have been used again.
    pub fn summaries(&self, storage: &impl Storage, node: Node) -> Result<Vec<SummaryInfo>> {
        let mut contents = Contents::default();
        self.read_contents(storage, node, &mut contents).map(|()| contents.summaries)
    }

    /// Copies one of a current node's summaries into `bytes`. It fails if the pages have been used
    /// again.
    pub fn read_summary(
        &self,
        storage: &impl Storage,
        node: Node,
        info: &SummaryInfo,
        bytes: &mut Vec<u8>,
    ) -> Result<()> {
        self.extent(node)?.read(storage, info.part(), bytes)
    }

    /// For a snapshot that was taken on a standby. A build does not know of it, and may have left
    /// out rows that it still sees. Only on an all-visible page can there be no such row.
    pub fn forget_doubtful_bounds(&mut self) {
        for (range, _) in (0..).zip(&self.doubtful).filter(|(_, pages)| !pages.is_empty()) {
            if let Some(entry) = self.entries.get_mut(Node::leaf(range).slot() as usize) {
                entry.bounds = Bounds::UNKNOWN;
            }
        }
    }

    pub(super) fn blocks_in(&self, range: u32) -> Range<u32> {
        self.meta().blocks_in(range, self.end)
    }

    #[inline]
    pub(super) fn entry(&self, node: Node) -> &Entry {
        let slot = usize::try_from(node.slot()).ok();
        slot.and_then(|slot| self.entries.get(slot)).unwrap_or(&MISSING)
    }

    pub(super) fn extent(&self, node: Node) -> Result<Extent> {
        Extent::new(self.meta().format, self.entry(node), self.blocks)
    }

    pub(super) fn read_contents(
        &self,
        storage: &impl Storage,
        node: Node,
        contents: &mut Contents,
    ) -> Result<()> {
        read_contents(storage, self.meta(), &self.schema, self.extent(node)?, contents)
    }

    /// The range must be one that the table had.
    pub(super) fn doubtful(&self, range: u32) -> &PageSet {
        &self.doubtful[range as usize]
    }

    /// A range past the table's end has no row that the reader's snapshot sees.
    #[inline]
    pub(super) fn standing(&self, range: u32) -> Standing<'_> {
        static PAST_THE_END: (Entry, PageSet) = (Entry::NEW, PageSet::EMPTY);
        match self.unserved.get(range as usize) {
            Some(unserved) => Standing { entry: self.entry(Node::leaf(range)), unserved },
            None => Standing { entry: &PAST_THE_END.0, unserved: &PAST_THE_END.1 },
        }
    }

    /// Whether a node is valid, and no page under it has been marked since. A leaf loses its marks
    /// only with a new generation, so an insert need not touch its parents.
    pub(super) fn is_intact(&self, node: Node) -> bool {
        let generation = self.entry(node).generation;
        let holds = |node| {
            let entry = self.entry(node);
            entry.is_intact() && entry.generation <= generation
        };
        holds(node) && node.ranges().map(Node::leaf).all(holds)
    }

    /// Whether a node's summaries have just the rows that the reader's snapshot sees there.
    pub(super) fn is_current(&self, node: Node) -> bool {
        let is_served = |range| self.unserved.get(range as usize).is_some_and(PageSet::is_empty);
        self.is_intact(node) && node.ranges().all(is_served)
    }

    /// Every node that has an entry, even past the end of a table that has shrunk.
    pub(super) fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        Node::all(u32::MAX).take(self.entries.len())
    }

    pub(super) fn free_space(&self) -> Result<FreeSpace> {
        let pages = self.map.pages.iter().map(|page| page.block);
        let single = pages.chain(self.map.maps.iter().copied()).chain([meta::BLOCK]);
        let is_in_use = |&node: &Node| match node.level {
            0 => self.entry(node).state == State::Valid,
            _ => self.is_intact(node),
        };
        let extents = self.nodes().filter(is_in_use).map(|node| self.entry(node).blocks());
        let used = single.map(|block| Range { start: block, end: block + 1 });
        FreeSpace::around(try_collect(used.chain(extents))?, self.map.blocks)
    }

    /// Replaces a node's entry in the index and here. `change` gets the one that the index has now.
    /// Says whether the node can have an entry at all.
    pub(super) fn change<S: Storage>(
        &mut self,
        storage: &S,
        node: Node,
        change: impl FnOnce(&Entry) -> Result<Entry>,
    ) -> Result<bool> {
        let number = slots::page_number::<S>(self.meta().layout(), node);
        let Some(page) = map::page(storage, self.meta(), number)? else { return Ok(false) };
        let slot = node.slot() as usize;
        let missing = (slot + 1).saturating_sub(self.entries.len());
        self.entries.try_extend(std::iter::repeat_n(MISSING.clone(), missing))?;
        self.entries[slot] = page.change(storage, node, change)?;
        if self.entries[slot].blocks().end > self.blocks {
            self.blocks = storage.blocks();
        }
        if node.level == 0 && node.ranges().start < self.ranges() {
            self.find_unserved(node.ranges().start)?;
        }
        Ok(true)
    }
}
