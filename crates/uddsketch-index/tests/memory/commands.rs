//! What PostgreSQL would do to the table and its index.

use rand::{RngExt, SeedableRng};
use uddsketch_index::{Inserter, Meta, Result, Row, Rows, Storage, build, invalidate, summarize};

use crate::database::{Database, Heap, HeapPage, TOASTED, Tuple, Variant};

pub use rand_chacha::ChaCha8Rng as Rng;

pub const ERROR: f64 = 0.01;
pub const PAGES_PER_RANGE: u32 = 2;
/// The time that passes while a page is filled.
pub const PAGE_TIME: i64 = 600_000_000;
pub const MEMORY: usize = 1 << 26;

pub fn rng(seed: u64) -> Rng {
    println!("seed {seed}");
    Rng::seed_from_u64(seed)
}

/// A row for this page. Its time mostly rises with the page.
pub fn tuple(rng: &mut Rng, block: u32) -> Tuple {
    let time = match rng.random_range(0..200) {
        0 => None,
        1 => Some(i64::MIN),
        2 => Some(i64::MAX),
        3 => Some(rng.random_range(-100..100) * PAGE_TIME),
        _ => Some(i64::from(block) * PAGE_TIME + rng.random_range(0..PAGE_TIME)),
    };
    let value = rng.random_bool(0.9).then(|| rng.random_range(-20.0..100.0));
    Tuple { time, key: rng.random_range(0..2), label: rng.random_range(0..2), value, is_live: true }
}

impl Database {
    /// A table with so many rows on each page, none of them all-visible, and no index.
    pub fn loaded(variant: Variant, rng: &mut Rng, blocks: u32, rows: usize) -> Self {
        println!("{variant:?}");
        let database = Self::default();
        database.files.borrow_mut().variant = variant;
        database.files.borrow_mut().heap.extend((0..blocks).map(|block| HeapPage {
            tuples: (0..rows).map(|_| tuple(rng, block)).collect(),
            is_all_visible: false,
            has_been_used: true,
        }));
        database
    }

    /// As `loaded`, with an index whose every summary is current.
    pub fn summarized(variant: Variant, rng: &mut Rng, blocks: u32, rows: usize) -> Self {
        let database = Self::loaded(variant, rng, blocks, rows);
        database.build();
        database.mark_visible();
        database
    }

    pub fn heap_blocks(&self) -> u32 {
        self.files.borrow().heap.len() as u32
    }

    fn create_index(&self) {
        self.files.borrow_mut().index.clear();
        let meta = match self.files.borrow().variant {
            Variant::Format1 => Meta::in_format_1(ERROR, PAGES_PER_RANGE),
            variant => Meta::new(ERROR, PAGES_PER_RANGE, variant == Variant::WithRows),
        };
        self.overwrite(self.extend(), |page| meta.write(page));
    }

    fn tuples(&self) -> Vec<(u32, Tuple)> {
        let heap = self.files.borrow().heap.clone();
        let on = |(block, page): (u32, HeapPage)| page.tuples.into_iter().map(move |t| (block, t));
        (0..).zip(heap).flat_map(on).collect()
    }

    pub fn build(&self) {
        self.create_index();
        let heap = self.files.borrow().heap.clone();
        let read_versions = |blocks: std::ops::Range<u32>, rows: &mut Rows| {
            for block in blocks {
                for tuple in &heap[block as usize].tuples {
                    match tuple.is_live {
                        true => tuple.push_to(rows),
                        false => rows.note_dead_row(block, tuple.time),
                    }
                }
                rows.place_on(block);
            }
        };
        build(self, &mut Heap(self), MEMORY, read_versions, |_, _| {}).unwrap();
    }

    pub fn build_concurrently(&self) {
        self.create_index();
        invalidate(self, &mut Heap(self)).unwrap();
        self.summarize().unwrap();
        let mut inserter = Inserter::new(self).unwrap();
        for (block, tuple) in self.tuples().into_iter().filter(|(_, tuple)| tuple.is_live) {
            inserter.insert(self, Row { block, time: tuple.time, is_new: false }).unwrap();
        }
    }

    /// The row is dead until it commits, and stays so if the index fails or it is not `is_live`.
    pub fn insert(&self, block: u32, tuple: Tuple) -> Result<()> {
        {
            let heap = &mut self.files.borrow_mut().heap;
            heap.resize(heap.len().max(block as usize + 1), HeapPage::default());
            heap[block as usize].tuples.push(Tuple { is_live: false, ..tuple });
            let page = &mut heap[block as usize];
            (page.is_all_visible, page.has_been_used) = (false, true);
        }
        Inserter::new(self)?.insert(self, Row { block, time: tuple.time, is_new: true })?;
        *self.files.borrow_mut().heap[block as usize].tuples.last_mut().unwrap() = tuple;
        Ok(())
    }

    /// Replaces a page's first row if it is live. The old version leaves no dead line pointer.
    pub fn update_hot(&self, block: u32, tuple: Tuple) {
        let first = |page: &HeapPage| page.tuples.first().copied();
        let old = self.files.borrow().heap.get(block as usize).and_then(first);
        let Some(old) = old.filter(|old| old.is_live) else { return };
        self.files.borrow_mut().heap[block as usize].is_all_visible = false;
        let columns = |own: Tuple| (own.value.map(f64::to_bits), own.time, own.key, own.label);
        if columns(old) != columns(tuple) {
            let row = Row { block, time: tuple.time, is_new: true };
            Inserter::new(self).unwrap().insert(self, row).unwrap();
        }
        let tuples = &mut self.files.borrow_mut().heap[block as usize].tuples;
        tuples.remove(0);
        tuples.push(tuple);
    }

    pub fn delete(&self, block: u32, count: usize) {
        if let Some(page) = self.files.borrow_mut().heap.get_mut(block as usize) {
            for tuple in page.tuples.iter_mut().take(count) {
                (tuple.is_live, page.is_all_visible) = (false, false);
            }
        }
    }

    /// All that a VACUUM without index cleanup does.
    pub fn mark_visible(&self) {
        for page in &mut self.files.borrow_mut().heap {
            page.is_all_visible =
                page.has_been_used && page.tuples.iter().all(|tuple| tuple.is_live);
        }
    }

    pub fn summarize(&self) -> Result<u32> {
        summarize(self, &mut Heap(self), MEMORY)
    }

    pub fn vacuum(&self) -> Result<u32> {
        self.mark_visible();
        if self.tuples().iter().any(|(_, tuple)| !tuple.is_live) {
            invalidate(self, &mut Heap(self))?;
            for page in &mut self.files.borrow_mut().heap {
                page.tuples.retain(|tuple| tuple.is_live);
            }
            self.mark_visible();
        }
        self.summarize()
    }

    pub fn truncate_empty_pages(&self) {
        let heap = &mut self.files.borrow_mut().heap;
        while heap.pop_if(|page| page.tuples.is_empty()).is_some() {}
    }

    /// One random insert, rollback, HOT update or delete, among so many pages.
    pub fn change(&self, rng: &mut Rng, blocks: u32) {
        let block = rng.random_range(0..blocks);
        if rng.random_bool(0.2) {
            self.update_hot(block, tuple(rng, block));
        } else if self.files.borrow().heap.get(block as usize).is_none_or(HeapPage::has_room) {
            let (mut tuple, is_live) = (tuple(rng, block), rng.random_bool(0.8));
            if rng.random_bool(0.02) {
                tuple.label = TOASTED;
            }
            self.insert(block, Tuple { is_live, ..tuple }).unwrap();
        } else {
            self.delete(block, rng.random_range(1..=4));
        }
    }
}
