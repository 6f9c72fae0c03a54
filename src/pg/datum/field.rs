//! A value of any type, from a page or from the evaluator.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum, Oid, VARHDRSZ};
use pgrx::varlena::{varatt_is_1b_e, varatt_is_4b_c, varlena_to_byte_slice};
use uddsketch_plan::arithmetic::{Class, DAY};

use super::numeric;
use super::varlena::Bytes;
use crate::pg::memory::fallible;

/// A type, past any domains, and how its values are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Type {
    pub oid: Oid,
    /// -1 for a varlena, and -2 for a C string.
    len: i16,
    by_value: bool,
    /// Whether a short value of it is stored with a header of one byte.
    is_packable: bool,
}

impl Type {
    pub(crate) fn look_up(oid: Oid) -> Self {
        let (mut len, mut by_value) = (0, false);
        // SAFETY: a type that does not exist raises an error.
        unsafe {
            let oid = server!(getBaseType(oid));
            server!(get_typlenbyval(oid, &raw mut len, &raw mut by_value));
            let is_packable =
                len == -1 && server!(get_typstorage(oid)) as u8 != pg_sys::TYPSTORAGE_PLAIN;
            Self { oid, len, by_value, is_packable }
        }
    }

    pub(crate) fn is_by_value(self) -> bool {
        self.by_value
    }

    pub(in crate::pg) fn is_varlena(self) -> bool {
        self.len == -1
    }

    /// Whether a datum of one can be taken for the other, as a cast that changes no bit does.
    pub(in crate::pg) fn is_stored_like(self, other: Self) -> bool {
        (self.len, self.by_value) == (other.len, other.by_value)
    }

    /// What the scan's arithmetic takes it for.
    #[inline]
    pub(crate) fn class(self) -> Class {
        match self.oid {
            pg_sys::BOOLOID => Class::Bool,
            pg_sys::INT2OID => Class::Int2,
            pg_sys::INT4OID => Class::Int4,
            pg_sys::INT8OID => Class::Int8,
            pg_sys::FLOAT4OID => Class::Float4,
            pg_sys::FLOAT8OID => Class::Float8,
            pg_sys::NUMERICOID => Class::Numeric,
            pg_sys::DATEOID => Class::Date,
            pg_sys::TIMESTAMPOID => Class::Timestamp,
            pg_sys::TIMESTAMPTZOID => Class::Timestamptz,
            pg_sys::INTERVALOID => Class::Interval,
            _ => Class::Other,
        }
    }

    /// The bytes of header that a table stores before a content of this length. `None` if no value
    /// of the type can have the content.
    pub(super) fn header_before(self, content: &[u8]) -> Option<usize> {
        match usize::try_from(self.len) {
            _ if self.by_value => None,
            Ok(len) => (content.len() == len).then_some(0),
            _ if !self.is_varlena() => (content.last() == Some(&0)).then_some(0),
            _ if self.is_packable && content.len() < 0x7f => Some(1),
            _ => (content.len() < (1 << 30) - VARHDRSZ).then_some(VARHDRSZ),
        }
    }

    /// The type of an array's elements.
    pub(crate) fn element(self) -> Option<Self> {
        // SAFETY: it only reads the catalog.
        Some(unsafe { server!(get_element_type(self.oid)) })
            .filter(|&oid| oid != Oid::INVALID)
            .map(Self::look_up)
    }
}

/// A value that is not NULL.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    word: u64,
    of: Type,
    content: PhantomData<&'a [u8]>,
}

impl<'a> Field<'a> {
    /// # Safety
    /// The datum must have the type, and what it points to must last for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn new(datum: Datum, of: Type) -> Self {
        // PostgreSQL does not promise what the unused bits of a datum are.
        let unused = if of.by_value { 64 - 8 * of.len as u32 } else { 0 };
        Self { word: ((datum.value() as i64) << unused >> unused) as u64, of, content: PhantomData }
    }

    #[inline]
    pub(crate) fn by_value(word: u64, of: Type) -> Self {
        assert!(of.by_value, "a word is not a pointer");
        Self { word, of, content: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn type_of(self) -> Type {
        self.of
    }

    /// The datum's bits, with the sign extended if it is narrow.
    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        self.word
    }

    /// The bytes of a value that is passed by reference, less any header. `None` if it is toasted.
    #[inline(always)]
    pub(crate) fn inline(self) -> Option<&'a [u8]> {
        assert!(!self.of.by_value, "a word is not a pointer");
        let pointer = Datum::from(self.word).cast_mut_ptr();
        // SAFETY: a varlena that is neither external nor compressed has its content inline.
        unsafe {
            match usize::try_from(self.of.len) {
                Ok(len) => Some(slice::from_raw_parts(pointer as *const u8, len)),
                _ if !self.of.is_varlena() => {
                    Some(CStr::from_ptr(pointer as *const _).to_bytes_with_nul())
                }
                _ if varatt_is_1b_e(pointer) || varatt_is_4b_c(pointer) => None,
                _ => Some(varlena_to_byte_slice(pointer)),
            }
        }
    }

    /// As [`inline`](Self::inline), but it detoasts.
    pub(crate) fn with_content<T>(self, look: impl FnOnce(&[u8]) -> T) -> T {
        match self.inline() {
            Some(content) => look(content),
            // SAFETY: only a varlena is toasted.
            None => look(&unsafe { Bytes::new(self.word.into(), usize::MAX) }),
        }
    }

    /// What the cast to `float8` gives for a number, or `None` if the cast might raise an error.
    #[inline]
    pub(crate) fn quick_float8(self) -> Option<f64> {
        match self.of.class() {
            Class::Numeric => numeric::quick_float8(self.inline()?),
            class => class.is_number().then(|| class.float8(self.word)),
        }
    }

    /// A `numeric` as a scaled integer and its scale, if it is one and is not toasted.
    #[inline]
    pub(crate) fn scaled(self) -> Option<(i64, u8)> {
        (self.of.oid == pg_sys::NUMERICOID).then_some(())?;
        numeric::scaled(self.inline()?)
    }

    /// What the cast to `float8` gives for a number.
    #[inline]
    pub(crate) fn float8(self) -> f64 {
        self.quick_float8().unwrap_or_else(|| {
            assert!(self.of.oid == pg_sys::NUMERICOID, "only a number has a float8");
            // SAFETY: it is a `numeric`, and the cast returns a `float8`'s bits.
            let cast =
                unsafe { crate::pg::server::call(built_in!(numeric_float8), self.word.into()) };
            f64::from_bits(cast.value() as u64)
        })
    }

    /// The fields of an `interval`.
    #[inline]
    pub(crate) fn interval(self) -> Option<pg_sys::Interval> {
        let pointer = Datum::from(self.word).cast_mut_ptr::<pg_sys::Interval>();
        // SAFETY: an `interval` is passed by reference.
        (self.of.oid == pg_sys::INTERVALOID).then(|| unsafe { pointer.read_unaligned() })
    }

    /// The length of an `interval` that has no months.
    pub(crate) fn microseconds(self) -> Option<i64> {
        let interval = self.interval().filter(|interval| interval.month == 0)?;
        i64::from(interval.day).checked_mul(DAY)?.checked_add(interval.time)
    }

    /// A copy in the current memory context.
    pub(crate) fn to_datum(self) -> Datum {
        unsafe extern "C-unwind" {
            // `pg_sys` lacks it.
            fn datumCopy(value: Datum, by_value: bool, len: std::ffi::c_int) -> Datum;
        }
        if self.of.by_value {
            return self.word.into();
        }
        // SAFETY: the datum has a type of this length.
        unsafe { crate::pg::guarded(|| datumCopy(self.word.into(), false, self.of.len.into())) }
    }

    /// The datums of an array's elements. Their type must be passed by value.
    pub(crate) fn elements(self) -> Vec<Option<u64>> {
        let (mut datums, mut nulls, mut count) = (ptr::null_mut(), ptr::null_mut(), 0);
        let (mut len, mut by_value, mut align) = (0, false, 0);
        // SAFETY: only an array has an element type, and it is taken apart as that type says.
        let (datums, nulls) = unsafe {
            let element = server!(get_element_type(self.of.oid));
            server!(get_typlenbyvalalign(element, &raw mut len, &raw mut by_value, &raw mut align));
            assert!(by_value, "the elements are words");
            let array = server!(pg_detoast_datum(Datum::from(self.word).cast_mut_ptr())).cast();
            let (out, count_out) = ((&raw mut datums, &raw mut nulls), &raw mut count);
            server!(deconstruct_array(
                array,
                element,
                len.into(),
                true,
                align,
                out.0,
                out.1,
                count_out
            ));
            let count = count as usize;
            (slice::from_raw_parts(datums, count), slice::from_raw_parts(nulls, count))
        };
        fallible::collect(
            datums.iter().zip(nulls).map(|(datum, null)| (!null).then(|| datum.value() as u64)),
        )
    }
}
