//! Storing the ranges and parents that the index lacks.

use super::directory::Directory;
use super::leaf::encode_leaf;
use super::parent::Parent;
use super::table::{Table, Visibility, store_missing_pages, store_page};
use crate::columns::Rows;
use crate::error::{Error, Result};
use crate::pages::entry::{Entry, State};
use crate::pages::extent::FreeSpace;
use crate::pages::{Format, Meta, Storage};
use crate::tree::Node;

/// Stores every range that would then serve more pages, and then their parents, with about `memory`
/// bytes. Gives the number of ranges. The caller must keep other summarizers and VACUUM away.
pub fn summarize(storage: &impl Storage, table: &mut impl Table, memory: usize) -> Result<u32> {
    let mut writer = Summarizer::new(storage, table)?;
    writer.forget_truncated_ranges()?;
    let mut done = 0;
    for range in 0..writer.directory.ranges() {
        if is_worth_storing(&writer.directory, range, table) {
            done += u32::from(writer.store_range(range, table)?);
        }
    }
    writer.store_parents(table, memory).map(|()| done)
}

/// Whether a range has a page that is not served and could be, or a mark past the table's end.
fn is_worth_storing(directory: &Directory, range: u32, table: &mut impl Visibility) -> bool {
    let (unserved, first) = (directory.standing(range).unserved, directory.blocks_in(range).start);
    // An unused page is never all-visible, so only a look at it tells. Beside a page that is in use
    // and not ready, it can wait for that one.
    let mut are_unused = || unserved.pages().all(|page| table.is_unused(first + page));
    directory.is_waiting(range)
        || directory.meta().format != Format::One && !unserved.is_empty() && are_unused()
}

/// The one process that writes extents.
pub(super) struct Summarizer<'a, S> {
    storage: &'a S,
    pub directory: Directory,
    free: FreeSpace,
    pub rows: Rows,
}

impl<'a, S: Storage> Summarizer<'a, S> {
    pub fn new(storage: &'a S, table: &mut impl Visibility) -> Result<Self> {
        let (directory, rows) =
            (Directory::read(storage, table)?, Rows::new(table.schema().clone()));
        Ok(Self { storage, free: directory.free_space()?, directory, rows })
    }

    /// Takes a leaf's extent away, and gives the leaf this state and a new generation.
    fn withdraw(&mut self, leaf: Node, state: State, generation: u64) -> Result<bool> {
        let is_valid = self.directory.entry(leaf).state == State::Valid;
        let extent = self.directory.extent(leaf).ok().filter(|_| is_valid);
        let change = |old: &Entry| Ok(Entry { generation, ..old.emptied(state) });
        let has_entry = self.directory.change(self.storage, leaf, change)?;
        // A reader that is on its way to these pages will find another stamp there.
        extent.map_or(Ok(()), |extent| self.free.release(extent)).map(|()| has_entry)
    }

    fn forget_truncated_ranges(&mut self) -> Result<()> {
        let ranges = self.directory.ranges();
        for leaf in self.directory.nodes().filter(|n| n.level == 0 && n.ranges().start >= ranges) {
            let Entry { state, generation, .. } = *self.directory.entry(leaf);
            if state == State::Valid {
                self.withdraw(leaf, State::Stale, generation)?;
            }
        }
        Ok(())
    }

    /// Says whether the index now holds something of the range.
    fn store_range(&mut self, range: u32, table: &mut impl Table) -> Result<bool> {
        let (leaf, generation) = (Node::leaf(range), Meta::fresh_generation(self.storage)?);
        // From here on an insert must mark its page, and so cannot go unnoticed.
        if !self.withdraw(leaf, State::Pending, generation)? {
            return Ok(false);
        }
        table.reach(c"after_pending");
        // Only now: the last range may have grown by a row that found it stale.
        let (meta, end) = (*self.directory.meta(), table.blocks());
        self.rows.restart(meta.blocks_in(range, u32::MAX).start);
        for block in meta.blocks_in(range, end) {
            if !store_page(table, block, &mut self.rows) {
                self.rows.mark(block);
            }
        }
        store_missing_pages(&meta, range, end, &mut self.rows);
        table.reach(c"after_range");

        let stored = self.write_rows(generation)?;
        table.reach(c"before_publish");
        let publish = |old: &Entry| {
            if (old.state, old.generation) != (State::Pending, generation) {
                return Ok(old.clone());
            }
            let marks = stored.marks.union(&old.marks)?;
            // The rows of a marked page are known only to the old bounds.
            let bounds =
                if marks.is_empty() { stored.bounds } else { stored.bounds.union(old.bounds) };
            Ok(Entry { marks, bounds, ..stored })
        };
        self.directory.change(self.storage, leaf, publish)?;
        let entry = self.directory.entry(leaf);
        Ok(entry.state == State::Valid && (meta.stores_rows() || entry.refusal.is_none()))
    }

    /// Writes what is stored of `rows`, and gives the entry that would publish it.
    pub fn write_rows(&mut self, generation: u64) -> Result<Entry> {
        self.rows.finish()?;
        let (meta, rows) = (self.directory.meta(), &mut self.rows);
        let stored_bounds = rows.bounds();
        let lost = (0..).zip(&rows.columns).filter(|(_, column)| column.is_lost);
        let entry = meta.layout().storable(Entry {
            state: State::Valid,
            generation,
            stored_bounds,
            marks: rows.marks.clone(),
            empty_pages: rows.empty_pages.clone(),
            unstored: lost.fold(0, |mask, (position, _)| mask | 1u32 << position),
            ..Entry::stale(stored_bounds.union(rows.dead_bounds))
        });
        if entry.state != State::Valid {
            return Ok(Entry { marks: rows.marks.clone(), ..entry });
        }
        let stream = encode_leaf(rows, meta)?;
        let extent = self.free.write(self.storage, meta.format, generation, &stream.bytes);
        Ok(Entry { extent, refusal: stream.refusal, ..entry })
    }

    /// Makes each missing parent whose children are intact. A leaf that is marked meanwhile does no
    /// harm: it will be newer than the parent by the time that its marks are gone.
    pub fn store_parents(&mut self, table: &mut impl Table, memory: usize) -> Result<()> {
        for node in Node::all(self.directory.ranges()).filter(|node| node.level > 0) {
            let directory = &self.directory;
            if directory.is_intact(node) || !node.children().all(|child| directory.is_intact(child))
            {
                continue;
            }
            table.reach(c"before_parent");
            let mut allow_interrupts = || table.allow_interrupts();
            let parent = Parent::open(self.storage, directory, node, memory, &mut allow_interrupts);
            let stream = match parent.and_then(|mut parent| parent.encode()) {
                Ok(Some(stream)) => stream,
                Ok(None) | Err(Error::Damaged(_) | Error::Unreadable) => continue,
                Err(error) => return Err(error),
            };
            let (format, generation) =
                (directory.meta().format, Meta::fresh_generation(self.storage)?);
            let extent = self.free.write(self.storage, format, generation, &stream.bytes);
            let (state, refusal) = (State::Valid, stream.refusal);
            let entry = Entry { state, refusal, generation, extent, ..Entry::NEW };
            self.directory.change(self.storage, node, |_| Ok(entry))?;
        }
        Ok(())
    }
}
