//! A value of any type, from a page or from the evaluator.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum, Oid, VARHDRSZ};
use pgrx::varlena::{set_varsize_4b, varatt_is_1b_e, varatt_is_4b_c, varlena_to_byte_slice};

use super::numeric;
use super::varlena::Bytes;
use crate::pg::memory::fallible;

/// A type that a sketch takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Number {
    Int2,
    Int4,
    Int8,
    Float4,
    Float8,
    Numeric,
}

impl Number {
    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Self::Int2 | Self::Int4 | Self::Int8)
    }

    /// What the cast to `float8` gives for a datum. A `numeric` must have been cast already.
    #[inline(always)]
    pub(crate) fn float8(self, word: u64) -> f64 {
        match self {
            Self::Int2 | Self::Int4 | Self::Int8 => word as i64 as f64,
            Self::Float4 => f32::from_bits(word as u32).into(),
            Self::Float8 | Self::Numeric => f64::from_bits(word),
        }
    }
}

/// A type, past any domains, and how its values are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Type {
    pub oid: Oid,
    /// -1 for a varlena, and -2 for a C string.
    len: i16,
    by_value: bool,
}

impl Type {
    pub(crate) fn of(oid: Oid) -> Self {
        let (mut len, mut by_value) = (0, false);
        // SAFETY: a type that does not exist raises an error.
        unsafe {
            let oid = server!(getBaseType(oid));
            server!(get_typlenbyval(oid, &raw mut len, &raw mut by_value));
            Self { oid, len, by_value }
        }
    }

    pub(crate) fn is_by_value(self) -> bool {
        self.by_value
    }

    pub(in crate::pg) fn is_varlena(self) -> bool {
        self.len == -1
    }

    pub(crate) fn number(self) -> Option<Number> {
        Some(match self.oid {
            pg_sys::INT2OID => Number::Int2,
            pg_sys::INT4OID => Number::Int4,
            pg_sys::INT8OID => Number::Int8,
            pg_sys::FLOAT4OID => Number::Float4,
            pg_sys::FLOAT8OID => Number::Float8,
            pg_sys::NUMERICOID => Number::Numeric,
            _ => return None,
        })
    }

    /// The type of an array's elements.
    pub(crate) fn element(self) -> Option<Self> {
        // SAFETY: it only reads the catalog.
        Some(unsafe { server!(get_element_type(self.oid)) })
            .filter(|&oid| oid != Oid::INVALID)
            .map(Self::of)
    }

    #[allow(dead_code, reason = "it is for the scan")]
    pub(crate) fn has_equality(self) -> bool {
        // SAFETY: the type exists, and its entry in the cache is never freed.
        unsafe {
            (*server!(lookup_type_cache(self.oid, pg_sys::TYPECACHE_EQ_OPR as i32))).eq_opr
                != Oid::INVALID
        }
    }

    pub(crate) fn is_time(self) -> bool {
        matches!(self.oid, pg_sys::DATEOID | pg_sys::TIMESTAMPOID | pg_sys::TIMESTAMPTZOID)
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
        match self.of.number()? {
            Number::Numeric => numeric::quick_float8(self.inline()?),
            number => Some(number.float8(self.word)),
        }
    }

    /// A `numeric` as a scaled integer and its scale, if it is one and is not toasted.
    #[allow(dead_code, reason = "it is for the scan")]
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

    /// The length of an `interval` that has no months.
    pub(crate) fn microseconds(self) -> Option<i64> {
        (self.of.oid == pg_sys::INTERVALOID).then_some(())?;
        // SAFETY: an `interval` is passed by reference.
        let interval: pg_sys::Interval =
            unsafe { Datum::from(self.word).cast_mut_ptr::<pg_sys::Interval>().read_unaligned() };
        (interval.month == 0).then_some(())?;
        i64::from(interval.day).checked_mul(crate::pg::zone::DAY)?.checked_add(interval.time)
    }

    /// The datums of an array's elements that are not NULL. Their type must be passed by value.
    pub(crate) fn elements(self) -> Vec<u64> {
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
        let present = datums.iter().zip(nulls).filter(|(_, null)| !**null);
        fallible::collect(present.map(|(datum, _)| datum.value() as u64))
    }
}

/// A value in memory of its own.
pub(crate) struct OwnedField {
    words: Vec<u64>,
    of: Type,
}

impl OwnedField {
    /// The value with this content, or with these bytes of a word. `None` if the length is wrong.
    pub(crate) fn new(content: &[u8], of: Type) -> Option<Self> {
        let (header, fits) = match usize::try_from(of.len) {
            _ if of.by_value => (0, content.len() == size_of::<u64>()),
            Ok(len) => (0, content.len() == len),
            Err(_) if of.is_varlena() => (VARHDRSZ, content.len() < 1 << 30),
            Err(_) => (0, content.last() == Some(&0)),
        };
        let size = fits.then_some(header + content.len())?;
        let mut words = fallible::filled(0u64, size.div_ceil(8));
        let start = words.as_mut_ptr().cast::<u8>();
        // SAFETY: the words have room for the header, if there is one, and the content.
        unsafe {
            start.add(header).copy_from_nonoverlapping(content.as_ptr(), content.len());
            if header > 0 {
                set_varsize_4b(start.cast(), size as i32);
            }
        }
        Some(Self { words, of })
    }

    pub(crate) fn as_field(&self) -> Field<'_> {
        let word = if self.of.by_value { self.words[0] } else { self.words.as_ptr() as u64 };
        Field { word, of: self.of, content: PhantomData }
    }

    /// A copy in the current memory context.
    pub(crate) fn to_datum(&self) -> Datum {
        if self.of.by_value {
            return self.words[0].into();
        }
        // SAFETY: the allocation has room for the words, and is aligned.
        unsafe {
            let copy = server!(palloc(size_of_val(&self.words[..]))).cast::<u64>();
            copy.copy_from_nonoverlapping(self.words.as_ptr(), self.words.len());
            copy.into()
        }
    }
}
