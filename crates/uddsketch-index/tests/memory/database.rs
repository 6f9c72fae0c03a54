//! An index's file and a table in memory, which can be disturbed at any call.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

use uddsketch_index::{Datum, Kind, Rows, Schema, Storage, Table, Visibility};

/// Two entries of format 2 fit in a directory page, and 42 of those in a map page.
pub const PAGE: usize = 192;
/// A label that stands for a toasted one.
pub const TOASTED: u8 = u8::MAX;
const ROWS_IN_PAGE: usize = 4;

/// The columns of a [`Tuple`].
static SCHEMA: LazyLock<Schema> =
    LazyLock::new(|| Schema(vec![Kind::Float8, Kind::Timestamp, Kind::Integer, Kind::Bytes]));

/// The kinds of index.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Variant {
    #[default]
    WithRows,
    WithoutRows,
    Format1,
}

pub const VARIANTS: [Variant; 3] = [Variant::WithRows, Variant::WithoutRows, Variant::Format1];

#[derive(Clone, Copy, Debug)]
pub struct Tuple {
    pub value: Option<f64>,
    pub time: Option<i64>,
    pub key: u8,
    pub label: u8,
    pub is_live: bool,
}

impl Tuple {
    pub fn push_to(&self, rows: &mut Rows) {
        let label = [self.label];
        rows.push(0, self.value.map_or(Datum::Null, |value| Datum::Word(value.to_bits())));
        rows.push(1, self.time.map_or(Datum::Null, |time| Datum::Word(time as u64)));
        rows.push_words(2, &[self.key.into()]);
        rows.push(3, if self.label == TOASTED { Datum::Toasted } else { Datum::Bytes(&label) });
    }
}

#[derive(Clone, Default)]
pub struct HeapPage {
    pub tuples: Vec<Tuple>,
    pub is_all_visible: bool,
    pub has_been_used: bool,
}

impl HeapPage {
    pub fn has_room(&self) -> bool {
        self.tuples.len() < ROWS_IN_PAGE
    }
}

/// What a crash leaves.
#[derive(Clone, Default)]
pub struct Files {
    pub index: Vec<[u8; PAGE]>,
    pub heap: Vec<HeapPage>,
    pub variant: Variant,
}

type Disturbance = Box<dyn FnOnce(&Database)>;

#[derive(Default)]
pub struct Database {
    pub files: RefCell<Files>,
    locked: RefCell<Vec<u32>>,
    /// What another process will do, after so many calls.
    disturbance: RefCell<Option<(usize, Disturbance)>>,
    /// The files after each write to the index, if they are wanted.
    history: RefCell<Option<Vec<Files>>>,
}

impl Database {
    pub fn open(files: Files) -> Self {
        Self { files: files.into(), ..Self::default() }
    }

    pub fn copy(&self) -> Self {
        Self::open(self.files.borrow().clone())
    }

    /// Does `work` on a copy, again and again, with `other` before each of its calls in turn.
    /// Gives each copy as it ends up.
    pub fn interleavings(
        &self,
        work: impl Fn(&Self),
        other: impl Fn(&Self) + Clone + 'static,
    ) -> impl Iterator<Item = Self> {
        (0..).map_while(move |calls| {
            let copy = self.copy();
            copy.disturbance.replace(Some((calls, Box::new(other.clone()))));
            work(&copy);
            copy.disturbance.take().is_none().then_some(copy)
        })
    }

    /// What a crash could leave after each of the writes of `work`.
    pub fn crashes(&self, work: impl FnOnce()) -> Vec<Self> {
        self.history.replace(Some(Vec::new()));
        work();
        self.history.take().unwrap().into_iter().map(Self::open).collect()
    }

    fn call(&self) {
        if self.locked.borrow().is_empty() {
            match self.disturbance.take() {
                Some((0, other)) => other(self),
                Some((calls, other)) => drop(self.disturbance.replace(Some((calls - 1, other)))),
                None => {}
            }
        }
    }

    /// Only the holder of the metapage may lock a second page, so there is no deadlock.
    fn with_lock<T>(&self, block: u32, work: impl FnOnce([u8; PAGE]) -> T) -> T {
        self.call();
        let held = self.locked.borrow().clone();
        assert!(held.is_empty() || held == [0] && block != 0, "{block} is locked after {held:?}");
        self.locked.borrow_mut().push(block);
        let page = self.files.borrow().index[block as usize];
        let result = work(page);
        self.locked.borrow_mut().pop();
        result
    }

    fn write(&self, change: impl FnOnce(&mut Vec<[u8; PAGE]>)) {
        change(&mut self.files.borrow_mut().index);
        if let Some(history) = &mut *self.history.borrow_mut() {
            history.push(self.files.borrow().clone());
        }
    }
}

impl Storage for Database {
    const PAGE: usize = PAGE;

    fn blocks(&self) -> u32 {
        self.call();
        self.files.borrow().index.len() as u32
    }

    fn read<T>(&self, block: u32, look: impl FnOnce(&[u8]) -> T) -> T {
        self.with_lock(block, |page| look(&page))
    }

    fn update<T>(&self, block: u32, change: impl FnOnce(&mut [u8]) -> Option<T>) -> Option<T> {
        self.with_lock(block, |mut page| {
            change(&mut page).inspect(|_| self.write(|index| index[block as usize] = page))
        })
    }

    fn overwrite(&self, block: u32, fill: impl FnOnce(&mut [u8])) {
        self.update(block, |page| {
            page.fill(0);
            fill(page);
            Some(())
        });
    }

    fn extend(&self) -> u32 {
        let block = Storage::blocks(self);
        self.write(|index| index.push([0; PAGE]));
        block
    }
}

/// The database's table.
pub struct Heap<'a>(pub &'a Database);

impl Visibility for Heap<'_> {
    fn schema(&self) -> &Schema {
        &SCHEMA
    }

    fn blocks(&mut self) -> u32 {
        self.0.call();
        self.0.files.borrow().heap.len() as u32
    }

    fn doubtful(&mut self, blocks: Range<u32>) -> u64 {
        self.0.call();
        let heap = &self.0.files.borrow().heap;
        blocks
            .rev()
            .fold(0, |bits, block| bits << 1 | u64::from(!heap[block as usize].is_all_visible))
    }

    fn is_unused(&mut self, block: u32) -> bool {
        self.0.call();
        !self.0.files.borrow().heap[block as usize].has_been_used
    }
}

impl Table for Heap<'_> {
    fn read(&mut self, block: u32, rows: &mut Rows) -> bool {
        self.0.call();
        let page = &self.0.files.borrow().heap[block as usize];
        if page.is_all_visible {
            page.tuples.iter().for_each(|tuple| tuple.push_to(rows));
        }
        page.is_all_visible || !page.has_been_used
    }

    fn allow_interrupts(&mut self) {
        assert!(self.0.locked.borrow().is_empty(), "no page is in use");
    }
}
