//! Numbers that are read from the front: converted objects, or a column in another library's memory.

#![allow(unsafe_code)]

use std::ops::Range;

use super::Number;
use super::duration::{self, NANOSECONDS, Unit};

pub enum Chunk {
    Numbers(std::vec::IntoIter<Number>),
    Column(Column),
    /// Each code is null, or the position of one of the entries.
    Dictionary {
        codes: Column,
        entries: Column,
    },
}

/// The type of a column's items, which are in the machine's byte order.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    U128,
    F16,
    F32,
    F64,
    /// A signed integer of 4 to 32 bytes, divided by 10^scale.
    Decimal {
        bytes: usize,
        scale: i8,
    },
    /// A signed count of 8 bytes.
    Duration(Unit),
    Interval,
}

/// Arrow's form of SQL's `interval`.
#[repr(C)]
struct Interval {
    months: i32,
    days: i32,
    nanoseconds: i64,
}

/// Item 0 of an array, and the bytes from one item to the next.
#[derive(Clone, Copy)]
pub struct Items {
    pub first: *const u8,
    pub stride: isize,
}

#[derive(Clone, Copy)]
pub enum Nulls {
    None,
    All,
    /// Arrow's: a bit for each item, which is clear for a null.
    Bitmap(*const u8),
    /// NumPy's: a byte for each item, which is set for a null.
    Mask(Items),
}

pub struct Column {
    kind: Kind,
    items: Items,
    nulls: Nulls,
    unread: Range<usize>,
    _owner: Box<dyn Send>,
}

// SAFETY: the pointers are only read through, and their owner goes along.
unsafe impl Send for Column {}

impl Default for Chunk {
    fn default() -> Self {
        Self::Numbers(Default::default())
    }
}

impl Chunk {
    /// `None` if a code is not the position of an entry.
    pub fn dictionary(codes: Column, entries: Column) -> Option<Self> {
        let mut is_sound = true;
        codes.visit(0..codes.unread.len(), |code| {
            is_sound &= matches!(code, Number::Null) || entries.offset(code).is_some();
        });
        is_sound.then_some(Self::Dictionary { codes, entries })
    }

    /// Whether any of the numbers is a duration, or their column's type is.
    pub fn has_durations(&self) -> bool {
        match self {
            Self::Numbers(numbers) => {
                numbers.as_slice().iter().any(|number| matches!(number, Number::Seconds(_)))
            }
            Self::Column(column) | Self::Dictionary { entries: column, .. } => {
                matches!(column.kind, Kind::Duration(_) | Kind::Interval)
            }
        }
    }

    /// The numbers that are left.
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Column(column) | Self::Dictionary { codes: column, .. } => column.unread.len(),
        }
    }

    /// Visits the next `len` numbers.
    #[inline]
    pub fn take(&mut self, len: usize, mut visit: impl FnMut(Number)) {
        match self {
            Self::Numbers(numbers) => numbers.take(len).for_each(visit),
            Self::Column(column) => column.take(len, visit),
            Self::Dictionary { codes, entries } => {
                codes.take(len, |code| visit(entries.entry(code)))
            }
        }
    }

    /// Appends those of the next `len` numbers that are not null.
    pub fn take_values(&mut self, len: usize, values: &mut Vec<f64>) {
        if let Self::Column(column @ Column { kind: Kind::F64, nulls: Nulls::None, .. }) = self {
            let (items, positions) = (column.items, column.advance(len));
            // SAFETY: the positions are the column's, and hold floats.
            let read = |items: Items, position| unsafe { items.read::<f64>(position) };
            // With a constant stride this is a plain copy of memory.
            return match items.stride {
                8 => values.extend(positions.map(|at| read(Items { stride: 8, ..items }, at))),
                _ => values.extend(positions.map(|at| read(items, at))),
            };
        }
        self.take(len, |number| values.extend(number.value()));
    }
}

impl Items {
    /// # Safety
    /// The position must hold a `T`, of which any bits are valid. It need not be aligned.
    #[inline]
    unsafe fn read<T>(self, position: usize) -> T {
        // SAFETY: the position holds a `T`, so the offset stays inside the array.
        unsafe { self.first.offset(self.stride * position as isize).cast::<T>().read_unaligned() }
    }
}

impl Column {
    /// # Safety
    /// While `owner` lives, `nulls` must cover every one of the `positions`, and `items` must
    /// have an item of the `kind` at each that is not null.
    pub unsafe fn new(
        kind: Kind,
        items: Items,
        nulls: Nulls,
        positions: Range<usize>,
        owner: impl Send + 'static,
    ) -> Self {
        Self { kind, items, nulls, unread: positions, _owner: Box::new(owner) }
    }

    fn advance(&mut self, len: usize) -> Range<usize> {
        let start = self.unread.start;
        self.unread.start += len.min(self.unread.len());
        start..self.unread.start
    }

    /// The offset among the unread numbers that a dictionary's code stands for, if there is one.
    fn offset(&self, code: Number) -> Option<usize> {
        let Number::Int(code) = code else { return None };
        usize::try_from(code).ok().filter(|offset| *offset < self.unread.len())
    }

    fn entry(&self, code: Number) -> Number {
        let mut entry = Number::Null;
        if let Some(offset) = self.offset(code) {
            self.visit(offset..offset + 1, |number| entry = number);
        }
        entry
    }

    #[inline]
    fn take(&mut self, len: usize, visit: impl FnMut(Number)) {
        self.visit(0..len.min(self.unread.len()), visit);
        self.advance(len);
    }

    /// Visits the numbers at some offsets from the first unread one.
    #[inline]
    fn visit(&self, offsets: Range<usize>, mut visit: impl FnMut(Number)) {
        assert!(offsets.end <= self.unread.len());
        let positions = self.unread.start + offsets.start..self.unread.start + offsets.end;
        let (items, nulls) = (self.items, self.nulls);
        // A loop for each kind, so that none asks for the kind at every item.
        macro_rules! each {
            ($item:ty, $number:expr) => {
                for position in positions {
                    // SAFETY: the position is the column's.
                    let is_null = unsafe { nulls.has(position) };
                    // SAFETY: `$item` is the type of the column's kind.
                    let item = (!is_null).then(|| unsafe { items.read::<$item>(position) });
                    visit(item.map_or(Number::Null, $number));
                }
            };
        }
        match self.kind {
            Kind::I8 => each!(i8, |item| Number::Int(item.into())),
            Kind::I16 => each!(i16, |item| Number::Int(item.into())),
            Kind::I32 => each!(i32, |item| Number::Int(item.into())),
            Kind::I64 => each!(i64, Number::Int),
            Kind::U8 => each!(u8, |item| Number::Int(item.into())),
            Kind::U16 => each!(u16, |item| Number::Int(item.into())),
            Kind::U32 => each!(u32, |item| Number::Int(item.into())),
            Kind::U64 => each!(u64, |item| Number::whole(item.into())),
            Kind::U128 => each!(u128, |item| i64::try_from(item)
                .map_or(Number::Float(item as f64), Number::Int)),
            Kind::F16 => each!(u16, |bits| Number::Float(super::widen::half(bits))),
            Kind::F32 => each!(f32, |item| Number::Float(item.into())),
            Kind::F64 => each!(f64, Number::Float),
            Kind::Duration(unit) => each!(i64, |ticks| unit.duration(ticks)),
            Kind::Interval => each!(Interval, |Interval { months, days, nanoseconds }| {
                let seconds = nanoseconds as f64 / NANOSECONDS as f64;
                duration::interval(months.into(), days.into(), seconds)
            }),
            Kind::Decimal { bytes, scale } => {
                use super::widen::{decimal, decimal256};
                match bytes {
                    4 => each!(i32, |digits| decimal(digits.into(), scale)),
                    8 => each!(i64, |digits| decimal(digits.into(), scale)),
                    16 => each!(i128, |digits| decimal(digits, scale)),
                    _ => each!([u64; 4], |limbs| decimal256(limbs, scale)),
                }
            }
        }
    }
}

impl Nulls {
    /// # Safety
    /// The bitmap or mask must cover the position.
    #[inline]
    unsafe fn has(self, position: usize) -> bool {
        match self {
            Self::None => false,
            Self::All => true,
            // SAFETY: the bitmap has a bit for the position.
            Self::Bitmap(bits) => (unsafe { *bits.add(position / 8) } >> (position % 8)) & 1 == 0,
            // SAFETY: the mask has a byte for the position.
            Self::Mask(mask) => (unsafe { mask.read::<u8>(position) }) != 0,
        }
    }
}
