//! Some rows, column by column. Table pages, an index's columns and its summaries all give these.

use std::cell::OnceCell;
use std::ops::{Deref, DerefMut};

use pgrx::pg_sys::{AttrNumber, HeapTupleData};
use uddsketch_plan::arithmetic::{Class, Scalar};

use super::heap::ROWS;
use crate::pg::datum::digits::Digits;
use crate::pg::datum::field::{Field, Type};
use crate::pg::datum::field_list::FieldList;
use crate::pg::memory::fallible;

/// The most rows in a batch. There is room for two whole pages, however large those are.
pub(crate) const BATCH: usize = if 2 * ROWS > 1024 { (2 * ROWS).next_multiple_of(8) } else { 1024 };

/// A [`Scalar`], or NULL, for each of some rows.
#[derive(Clone, Copy)]
pub(crate) struct Vector {
    pub words: [u64; BATCH],
    /// Meaningless unless the values are decimals or durations.
    pub scales: [u8; BATCH],
    /// Meaningless unless `has_nulls`.
    pub nulls: [bool; BATCH],
    pub has_nulls: bool,
    /// Whether all rows are known to be the same. They are filled in all the same.
    pub is_constant: bool,
}

impl Vector {
    #[inline(always)]
    pub(crate) fn is_null(&self, position: usize) -> bool {
        self.has_nulls && self.nulls[position]
    }

    /// Whether a boolean is true, without a branch.
    #[inline(always)]
    pub(crate) fn is_true(&self, position: usize) -> bool {
        (self.words[position] != 0) & !(self.has_nulls & self.nulls[position])
    }

    #[inline(always)]
    pub(crate) fn get(&self, position: usize) -> Option<u64> {
        (!self.is_null(position)).then(|| self.words[position])
    }

    #[inline(always)]
    pub(crate) fn scalar(&self, position: usize) -> Option<Scalar> {
        self.get(position).map(|word| Scalar { word, scale: self.scales[position] })
    }

    /// Starts over, with no row set.
    #[inline]
    pub(crate) fn reset(&mut self) -> &mut Self {
        (self.has_nulls, self.is_constant) = (false, false);
        self
    }

    /// Sets one row, after [`reset`](Self::reset).
    #[inline(always)]
    pub(crate) fn set(&mut self, position: usize, value: Option<Scalar>) {
        if value.is_none() && !std::mem::replace(&mut self.has_nulls, true) {
            self.nulls = [false; _];
        }
        let Scalar { word, scale } = value.unwrap_or_default();
        (self.words[position], self.scales[position]) = (word, scale);
        self.nulls[position] = value.is_none();
    }

    /// Starts over with so many copies of a value.
    #[inline]
    pub(crate) fn repeat(&mut self, value: Option<Scalar>, len: usize) -> &Self {
        let Scalar { word, scale } = value.unwrap_or_default();
        self.words[..len].fill(word);
        self.scales[..len].fill(scale);
        self.nulls[..len].fill(value.is_none());
        (self.has_nulls, self.is_constant) = (value.is_none(), true);
        self
    }

    /// Starts over with some of another's rows. Their scales are left out.
    #[inline]
    pub(crate) fn gather(&mut self, from: &Self, rows: &[u16]) -> &mut Self {
        (self.has_nulls, self.is_constant) = (from.has_nulls, from.is_constant);
        gather(&mut self.words, &from.words, rows);
        if from.has_nulls {
            gather(&mut self.nulls, &from.nulls, rows);
        }
        self
    }

    /// Starts over with the given words, the first at position zero.
    #[inline(always)]
    pub(crate) fn fill(&mut self, words: impl Iterator<Item = Option<u64>>) -> &Self {
        let mut has_nulls = false;
        for ((to, null), word) in self.words.iter_mut().zip(&mut self.nulls).zip(words) {
            (*to, *null) = (word.unwrap_or(0), word.is_none());
            has_nulls |= word.is_none();
        }
        (self.has_nulls, self.is_constant) = (has_nulls, false);
        self
    }
}

/// Copies the items at some rows to the start of `to`.
#[inline(always)]
pub(crate) fn gather<T: Copy>(to: &mut [T; BATCH], from: &[T; BATCH], rows: &[u16]) {
    for (item, &row) in to.iter_mut().zip(rows) {
        *item = from[usize::from(row) % BATCH];
    }
}

/// A vector that takes no memory until it is first written to. A table may have thousands of
/// partitions, each with a scan, and only one of them runs at a time.
#[derive(Default)]
pub(crate) struct Buffer(Vec<Vector>);

static UNWRITTEN: Vector = Vector {
    words: [0; _],
    scales: [0; _],
    nulls: [false; _],
    has_nulls: false,
    is_constant: false,
};

impl Deref for Buffer {
    type Target = Vector;

    #[inline(always)]
    fn deref(&self) -> &Vector {
        self.0.first().unwrap_or(&UNWRITTEN)
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vector {
        #[cold]
        fn allocate(vectors: &mut Vec<Vector>) {
            fallible::reserved(vectors.try_reserve_exact(1), size_of::<Vector>());
            vectors.extend_from_slice(std::slice::from_ref(&UNWRITTEN));
        }
        if self.0.is_empty() {
            allocate(&mut self.0);
        }
        &mut self.0[0]
    }
}

/// What the words of a column stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    /// Datums of a type that is passed by value.
    Words,
    /// Datums that point into tuples. With true, each is a varlena on a table's page.
    Pointers(bool),
    /// Codes of the column's [`FieldList`].
    Codes,
    /// `numeric`s as scaled integers.
    Decimals,
}

/// One column's values, in memory that serves one batch after another.
pub(crate) struct Column {
    pub(super) number: AttrNumber,
    pub(super) of: Type,
    pub(super) values: Buffer,
    pub(super) storage: Storage,
    fields: FieldList,
    /// The datums of decimals, made when one of them is first asked for.
    numerics: OnceCell<FieldList>,
}

impl Column {
    pub(crate) fn new(number: AttrNumber, of: Type) -> Self {
        let storage = if of.is_by_value() { Storage::Words } else { Storage::Codes };
        let (values, numerics) = Default::default();
        Self { number, of, values, storage, fields: FieldList::new(of), numerics }
    }

    pub(crate) fn number(&self) -> AttrNumber {
        self.number
    }

    pub(crate) fn type_of(&self) -> Type {
        self.of
    }

    /// The values that its codes stand for.
    pub(crate) fn fields(&mut self) -> &mut FieldList {
        &mut self.fields
    }

    /// Starts over, for words if its type is passed by value, and else for codes.
    #[inline]
    pub(crate) fn write(&mut self) -> &mut Vector {
        self.storage = if self.of.is_by_value() { Storage::Words } else { Storage::Codes };
        self.values.reset()
    }

    /// Starts over, for `numeric`s as scaled integers.
    #[inline]
    pub(crate) fn write_decimals(&mut self) -> &mut Vector {
        assert!(self.of.class() == Class::Numeric, "only a numeric is a decimal");
        (self.storage, self.numerics) = (Storage::Decimals, OnceCell::new());
        self.values.reset()
    }
}

/// Some rows, with the columns that a query reads.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub(super) len: usize,
    pub(super) columns: &'a [Column],
    /// The same rows' other columns, if a join has added these.
    pub(super) before: Option<&'a Batch<'a>>,
    /// The rows' tuples, if they come from the table and the query needs them.
    pub(in crate::pg) tuples: &'a [HeapTupleData],
}

/// One column of a batch.
#[derive(Clone, Copy)]
pub(crate) struct ColumnValues<'a> {
    len: usize,
    column: &'a Column,
    vector: &'a Vector,
}

impl<'a> Batch<'a> {
    /// The first `len` rows of some columns. Only a decoder has columns that point into tuples.
    #[inline]
    pub(crate) fn new(len: usize, columns: &'a [Column]) -> Self {
        assert!(len <= BATCH);
        Self { len, columns, before: None, tuples: &[] }
    }

    /// The same rows with more columns.
    #[inline]
    pub(crate) fn with(&'a self, columns: &'a [Column]) -> Self {
        Self { columns, before: Some(self), ..*self }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn find(mut self, number: AttrNumber) -> Option<ColumnValues<'a>> {
        loop {
            if let Some(column) = self.columns.iter().find(|column| column.number == number) {
                return Some(ColumnValues { len: self.len, column, vector: &column.values });
            }
            self = *self.before?;
        }
    }

    #[inline]
    pub(crate) fn column(self, number: AttrNumber) -> ColumnValues<'a> {
        self.find(number).expect("the column was asked for")
    }
}

impl<'a> ColumnValues<'a> {
    #[inline]
    pub(crate) fn vector(self) -> &'a Vector {
        self.vector
    }

    #[inline]
    pub(crate) fn storage(self) -> Storage {
        self.column.storage
    }

    /// The values that its codes stand for.
    #[inline]
    pub(crate) fn fields(self) -> &'a FieldList {
        &self.column.fields
    }

    #[inline(always)]
    pub(crate) fn field(self, row: usize) -> Option<Field<'a>> {
        assert!(row < self.len);
        let word = self.vector.get(row)?;
        Some(match self.column.storage {
            // SAFETY: a word of a type that is passed by value is a datum. A pointer was put there
            // by the decoder, and leads to a tuple that is pinned while the batch is borrowed.
            Storage::Words | Storage::Pointers(_) => unsafe {
                Field::new(word.into(), self.column.of)
            },
            Storage::Codes => self.column.fields.get(word),
            Storage::Decimals => self.numerics().get(row as u64),
        })
    }

    #[inline(never)]
    fn numerics(self) -> &'a FieldList {
        self.column.numerics.get_or_init(|| {
            let mut list = FieldList::new(self.column.of);
            for row in 0..self.len {
                let Scalar { word, scale } = self.vector.scalar(row).unwrap_or_default();
                Digits::new((word as i64).into(), scale).with_content(|content| list.push(content));
            }
            list
        })
    }

    /// A varlena with its header as four words, if it lies on a page and fits in them. Zeros come
    /// before it.
    #[inline(always)]
    pub(crate) fn packed(self, row: usize) -> Option<[u64; 4]> {
        /// Zeros and then ones: any 32 bytes of it are a mask for the end of another 32.
        static MASKS: [[u8; 32]; 2] = [[0; 32], [u8::MAX; 32]];
        assert!(row < self.len && self.column.storage == Storage::Pointers(true));
        let start = self.vector.get(row)? as *const u8;
        // SAFETY: the pointer leads to a varlena, which has a first byte.
        let size = short_size(unsafe { start.read() }).filter(|&size| size <= 32)?;
        // Reading too much and masking it takes no branch on the length, which is unpredictable.
        // SAFETY: the headers of the page and of the tuple come before the value, so the 32 bytes
        // that end with it are on the pinned page.
        let words = unsafe { start.add(size).sub(32).cast::<[u64; 4]>().read_unaligned() };
        let mask: [u64; 4] = bytemuck::pod_read_unaligned(&MASKS.as_flattened()[size..][..32]);
        Some(std::array::from_fn(|part| words[part] & mask[part]))
    }
}

/// The size of a varlena that starts with this byte, if that is all of its header.
#[inline(always)]
pub(super) const fn short_size(first: u8) -> Option<usize> {
    let (flag, size) = if cfg!(target_endian = "little") {
        (first & 1, first >> 1)
    } else {
        (first >> 7, first & 0x7f)
    };
    if flag == 1 && size > 0 { Some(size as usize) } else { None }
}
