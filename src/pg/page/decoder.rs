//! From the tuples of some pages to columns.
//!
//! It goes attribute by attribute, with a cursor in each tuple. So every loop is short, knows its
//! width, and has turns that do not depend on each other. It can stop after any attribute, and drop
//! the rows that a condition has ruled out before it goes on to the next.

use pgrx::pg_sys::{self, AttrNumber, HeapTupleData, HeapTupleHeaderData};
use pgrx::varlena::varsize_any;

use super::batch::{BATCH, Batch, Column, Storage, Vector, short_size};
use super::heap::{HeapPage, LinePointer};
use crate::pg::memory::fallible;
use crate::pg::relation::Relation;

/// How an attribute is stored, even one that was dropped.
struct Attribute {
    len: i16,
    by_value: bool,
    align: usize,
    /// The value for tuples that are older than the attribute.
    missing: Option<u64>,
    is_wanted: bool,
}

pub(crate) struct Decoder<'table> {
    /// Up to the last that is wanted.
    attributes: Vec<Attribute>,
    columns: Vec<Column>,
    cursors: Cursors,
    /// Kept only if a system column or the whole row is wanted.
    tuples: Option<Vec<HeapTupleData>>,
    table: Relation<'table>,
}

/// Where each tuple starts, and how far it has been read.
#[derive(Default)]
struct Cursors {
    headers: Vec<*const HeapTupleHeaderData>,
    places: Vec<*const u8>,
    /// A bit for each of 64 attributes, set if the tuple stores it.
    stored: Vec<u64>,
    /// The bits that all the tuples have.
    stored_by_all: u64,
}

/// A batch that is being decoded.
pub(crate) struct Decoding<'a> {
    attributes: &'a [Attribute],
    columns: &'a mut [Column],
    cursors: &'a mut Cursors,
    tuples: Option<&'a mut Vec<HeapTupleData>>,
    /// How many attributes are done, and how many columns.
    done: (usize, usize),
    /// How far past its cursor every tuple has been read, while that is the same for all.
    common: Option<usize>,
}

impl<'table> Decoder<'table> {
    pub(crate) fn new(table: Relation<'table>, wanted: &[AttrNumber]) -> Self {
        let numbers = 1..=wanted.iter().copied().max().unwrap_or(0);
        let attributes = fallible::collect(numbers.clone().map(|number| {
            let attribute = table.attribute(number);
            let align = match attribute.attalign as u8 {
                b'c' => 1,
                b's' => 2,
                b'i' => 4,
                _ => pg_sys::ALIGNOF_DOUBLE as usize,
            };
            let (len, by_value) = (attribute.attlen, attribute.attbyval);
            let missing = table.missing(number).map(|value| value.word());
            Attribute { len, by_value, align, missing, is_wanted: wanted.contains(&number) }
        }));
        let columns = numbers.filter(|number| wanted.contains(number)).map(|number| {
            let mut column = Column::new(number, table.column_type(number));
            let Attribute { len, by_value, missing, .. } = attributes[number as usize - 1];
            if !by_value {
                column.storage = Storage::Pointers(len == -1 && missing.is_none());
            }
            column
        });
        let (columns, cursors) = (fallible::collect(columns), Cursors::default());
        let tuples = wanted.iter().any(|&number| number <= 0).then(Vec::new);
        Self { attributes, columns, cursors, tuples, table }
    }

    /// All the wanted columns of one page.
    #[inline]
    pub(crate) fn decode<'a>(&'a mut self, page: &'a HeapPage<'a>) -> Batch<'a> {
        let mut decoding = self.start([HeapPage { ..*page }]);
        decoding.advance(AttrNumber::MAX);
        Batch::new(decoding.len(), decoding.columns)
    }

    /// Starts on some pages, which have no more than [`BATCH`] rows in all.
    #[inline]
    pub(crate) fn start<'a>(
        &'a mut self,
        pages: impl IntoIterator<Item = HeapPage<'a>>,
    ) -> Decoding<'a> {
        let Self { attributes, columns, cursors, tuples, table } = self;
        cursors.clear();
        tuples.iter_mut().for_each(Vec::clear);
        for page in pages {
            assert!(page.table == table.oid(), "the page is this table's");
            cursors.add(&page);
            if let Some(tuples) = tuples {
                (0..page.tuples.len()).for_each(|row| fallible::push(tuples, page.tuple(row)));
            }
        }
        cursors.find_stored(0);
        let tuples = tuples.as_mut();
        Decoding { attributes, columns, cursors, tuples, done: (0, 0), common: Some(0) }
    }
}

impl Decoding<'_> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.cursors.headers.len()
    }

    /// Whether the columns up to this one are decoded.
    #[inline]
    pub(crate) fn has(&self, number: AttrNumber) -> bool {
        self.done.0 >= self.attributes.len().min(number.max(0) as usize)
    }

    /// The rows, with the columns that are decoded so far.
    #[inline]
    pub(crate) fn batch(&self) -> Batch<'_> {
        let tuples = self.tuples.as_deref().map_or(&[][..], Vec::as_slice);
        Batch { tuples, ..Batch::new(self.len(), &self.columns[..self.done.1]) }
    }

    /// Drops all but these rows, which must be in order, and numbers them from zero.
    pub(crate) fn retain(&mut self, rows: &[u16]) {
        fn compact<T: Copy>(items: &mut [T], rows: &[u16]) {
            (0..rows.len())
                .for_each(|position| items[position] = items[usize::from(rows[position])]);
        }
        fn shrink<T: Copy>(items: &mut Vec<T>, rows: &[u16]) {
            compact(items, rows);
            items.truncate(rows.len());
        }
        shrink(&mut self.cursors.headers, rows);
        shrink(&mut self.cursors.places, rows);
        shrink(&mut self.cursors.stored, rows);
        self.tuples.iter_mut().for_each(|tuples| shrink(tuples, rows));
        for column in &mut self.columns[..self.done.1] {
            let values = &mut *column.values;
            compact(&mut values.words, rows);
            if values.has_nulls {
                compact(&mut values.nulls, rows);
            }
        }
    }

    /// Decodes the wanted columns up to this one.
    #[inline]
    pub(crate) fn advance(&mut self, number: AttrNumber) {
        while !self.has(number) {
            let (position, cursors) = (self.done.0, &mut *self.cursors);
            let attribute = &self.attributes[position];
            if position > 0 && position % 64 == 0 {
                cursors.find_stored(position);
            }
            let out = attribute.is_wanted.then(|| self.columns[self.done.1].values.reset());
            let is_in_all = cursors.stored_by_all >> (position % 64) & 1 == 1;
            // SAFETY: the attributes are those of the pages' table, and are taken in order. The
            // pages stay pinned while the decoding is borrowed.
            unsafe {
                match self.common {
                    Some(offset) if is_in_all && attribute.len > 0 => {
                        let offset = offset.next_multiple_of(attribute.align);
                        out.into_iter().for_each(|out| cursors.fetch_at(offset, attribute, out));
                        self.common = Some(offset + attribute.len as usize);
                    }
                    _ => {
                        let skip = self.common.take().unwrap_or(0);
                        cursors.pass(skip, position, attribute, is_in_all, out);
                    }
                }
            }
            self.done = (position + 1, self.done.1 + usize::from(attribute.is_wanted));
        }
    }
}

/// Runs `$body` with `$fetch` as PostgreSQL's `fetch_att` for the attribute.
macro_rules! with_fetch {
    ($attribute:expr, $fetch:ident => $body:expr) => {
        match ($attribute.by_value, $attribute.len) {
            (false, _) => with_fetch!(|at: *const u8| at as u64, $fetch, $body),
            (_, 1) => with_fetch!(|at: *const u8| at.cast::<i8>().read() as u64, $fetch, $body),
            (_, 2) => with_fetch!(|at: *const u8| at.cast::<i16>().read() as u64, $fetch, $body),
            (_, 4) => with_fetch!(|at: *const u8| at.cast::<i32>().read() as u64, $fetch, $body),
            _ => with_fetch!(|at: *const u8| at.cast::<u64>().read_unaligned(), $fetch, $body),
        }
    };
    ($closure:expr, $fetch:ident, $body:expr) => {{
        let $fetch = $closure;
        $body
    }};
}

/// How many attributes a tuple has. One that is older than a column has fewer than its table.
#[inline(always)]
fn attribute_count(header: &HeapTupleHeaderData) -> usize {
    usize::from(header.t_infomask2 & pg_sys::HEAP_NATTS_MASK as u16)
}

impl Cursors {
    fn clear(&mut self) {
        if self.stored.capacity() == 0 {
            (self.headers, self.places) = (
                fallible::filled(std::ptr::null(), BATCH),
                fallible::filled(std::ptr::null(), BATCH),
            );
            self.stored = fallible::filled(0, BATCH);
        }
        self.headers.clear();
        self.places.clear();
    }

    #[inline]
    fn add(&mut self, page: &HeapPage<'_>) {
        let first = self.headers.len();
        assert!(first + page.tuples.len() <= BATCH, "the rows fit in a batch");
        // SAFETY: these are the page's tuples, so their line pointers lead to headers on it.
        unsafe {
            let start =
                |&tuple| page.start.add(LinePointer::read(page.start, tuple).offset().into());
            self.headers.extend(page.tuples.iter().map(|tuple| start(tuple).cast()));
            let data =
                |&own: &*const HeapTupleHeaderData| own.cast::<u8>().add((*own).t_hoff.into());
            self.places.extend(self.headers[first..].iter().map(data));
        }
    }

    /// Finds which of the 64 attributes from `first` each tuple stores. The others are NULL, or are
    /// newer than the tuple.
    #[inline]
    fn find_stored(&mut self, first: usize) {
        self.stored.clear();
        self.stored.extend(self.headers.iter().map(|&pointer| {
            // SAFETY: the tuple is on a pinned page. If it has NULLs, its header ends with a bit
            // for each of its attributes, padded so that the data is aligned.
            unsafe {
                let count = attribute_count(&*pointer).saturating_sub(first);
                let exists = u64::MAX.unbounded_shr(64 - count.min(64) as u32);
                if u32::from((*pointer).t_infomask) & pg_sys::HEAP_HASNULL == 0 || count == 0 {
                    return exists;
                }
                let bits = (&raw const (*pointer).t_bits).cast::<u8>().add(first / 8);
                let bytes = if count <= 8 {
                    bits.read().into()
                } else {
                    // The bits start one byte short of an aligned place, so eight more follow.
                    u64::from_le_bytes(bits.cast::<[u8; 8]>().read())
                };
                exists & bytes
            }
        }));
        self.stored_by_all = self.stored.iter().fold(u64::MAX, |all, stored| all & stored);
    }

    /// Reads an attribute that lies at one distance from every cursor.
    ///
    /// # Safety
    /// Each tuple must have the attribute there.
    #[inline(always)]
    unsafe fn fetch_at(&self, offset: usize, attribute: &Attribute, out: &mut Vector) {
        // SAFETY: the attribute is at that offset, and `fetch` reads no more than its length.
        unsafe {
            with_fetch!(attribute, fetch => {
                for (word, place) in out.words.iter_mut().zip(&self.places) {
                    *word = fetch(place.add(offset));
                }
            });
        }
    }

    /// Moves each cursor `skip` bytes, and then past the attribute.
    ///
    /// # Safety
    /// After that skip, each cursor must stand before the attribute at this position.
    unsafe fn pass(
        &mut self,
        skip: usize,
        position: usize,
        attribute: &Attribute,
        is_in_all: bool,
        out: Option<&mut Vector>,
    ) {
        // A page is aligned, so an address in it is aligned if its offset is.
        let mask = attribute.align - 1;
        let aligned = |at: *const u8| at.map_addr(|address| (address + mask) & !mask);
        let has = |stored: u64| stored >> (position % 64) & 1 == 1;
        let fixed = |at| (aligned(at), attribute.len as usize);
        // SAFETY: a varlena is next. Only padding or an aligned header starts with a zero.
        let varlena = |at: *const u8| unsafe {
            let from = || if at.read() == 0 { aligned(at) } else { at };
            short_size(at.read()).map_or_else(|| (from(), varsize_any(from().cast())), |n| (at, n))
        };
        // A loop for each case, so that none has a branch that it does not need. `$keep` gets each
        // row, and where its value starts.
        macro_rules! each {
            ($keep:expr) => {
                match (attribute.len > 0, is_in_all) {
                    (true, true) => each!($keep, fixed, |_| true),
                    (true, false) => each!($keep, fixed, has),
                    (false, true) => each!($keep, varlena, |_| true),
                    (false, false) => each!($keep, varlena, has),
                }
            };
            ($keep:expr, $extent:expr, $has:expr) => {
                for (row, (place, &stored)) in self.places.iter_mut().zip(&self.stored).enumerate()
                {
                    let at = place.wrapping_add(skip);
                    let (start, len) = if $has(stored) { $extent(at) } else { (at, 0) };
                    *place = start.wrapping_add(len);
                    $keep(row, start);
                }
            };
        }
        let Some(out) = out else { return each!(|_, _| {}) };
        each!(|row: usize, start: *const u8| out.words[row % BATCH] = start as u64);
        let words = out.words.iter_mut().zip(&self.stored);
        // SAFETY: a tuple that stores the attribute has it at the start that was just found.
        unsafe {
            with_fetch!(attribute, fetch => if is_in_all {
                words.for_each(|(word, _)| *word = fetch(*word as *const u8));
            } else {
                for ((word, &stored), null) in words.zip(&mut out.nulls) {
                    // Reading a zero for a NULL saves a branch that cannot be predicted.
                    let start = if has(stored) { *word as *const u8 } else { ZERO.as_ptr().cast() };
                    (*word, *null) = (fetch(start) * u64::from(has(stored)), !has(stored));
                }
                out.has_nulls = true;
            });
            if let Some(missing) = attribute.missing.filter(|_| !is_in_all) {
                for (row, &header) in self.headers.iter().enumerate() {
                    if attribute_count(&*header) <= position {
                        (out.words[row], out.nulls[row]) = (missing, false);
                    }
                }
            }
        }
    }
}

static ZERO: [u64; 1] = [0];
