//! Bytes in and out.

use std::ops::Deref;
use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum, VARHDRSZ, varlena};
use pgrx::varlena::{set_varsize_4b, varatt_is_1b_e, varatt_is_4b_c, varlena_to_byte_slice};
use uddsketch_core::limits;

use crate::pg::call::abi::{Argument, Return};
use crate::pg::{Call, OrRaise};

/// The content of a variable-length argument, read in place unless it is toasted.
pub(crate) struct Bytes<'call> {
    content: &'call [u8],
    /// The detoasted copy, if one was made. It is freed at once: a window's functions and a
    /// scan's filters may run many times before their memory context is reset.
    copy: *mut varlena,
}

/// Refuses a datum that is too large, before detoasting it.
///
/// # Safety
/// The datum must be a varlena.
pub(super) unsafe fn check_size(datum: Datum, limit: usize) {
    // SAFETY: the datum is a varlena, of which this reads only the header.
    let size = unsafe { pg_sys::toast_raw_datum_size(datum) };
    limits::check(size - VARHDRSZ, limit, "bytes of input").or_raise();
}

impl Bytes<'_> {
    /// # Safety
    /// The datum must be a varlena that outlives the result.
    #[inline]
    pub(super) unsafe fn new(datum: Datum, limit: usize) -> Self {
        let (mut pointer, mut copy) = (datum.cast_mut_ptr::<varlena>(), ptr::null_mut());
        // SAFETY: a varlena that is neither external nor compressed has its content inline.
        unsafe {
            if varatt_is_1b_e(pointer) || varatt_is_4b_c(pointer) {
                check_size(datum, limit);
                copy = server!(pg_detoast_datum_packed(pointer));
                pointer = copy;
            }
            Self { content: varlena_to_byte_slice(pointer), copy }
        }
    }
}

impl Drop for Bytes<'_> {
    #[inline]
    fn drop(&mut self) {
        if !self.copy.is_null() {
            // SAFETY: the copy was allocated for this value alone.
            unsafe { pg_sys::pfree(self.copy.cast()) }
        }
    }
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.content
    }
}

impl<'call> Argument<'call> for Bytes<'call> {
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        // SAFETY: a `bytea` is a varlena, and an argument outlives its call.
        unsafe { Self::new(datum, limits::MAX_BINARY_BYTES) }
    }
}
argument!([] Bytes<'call>);

/// A `bytea` argument that may be as long as an OTLP request.
pub(crate) struct Body<'call>(pub Bytes<'call>);

impl<'call> Argument<'call> for Body<'call> {
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        // SAFETY: a `bytea` is a varlena, and an argument outlives its call.
        Self(unsafe { Bytes::new(datum, limits::MAX_OTLP_BYTES) })
    }
}
argument!([] Body<'call>);

/// What is left of the buffer that a type's receive function is given. It is all consumed.
pub(crate) struct Message<'call>(pub &'call [u8]);

impl<'call> Argument<'call> for Message<'call> {
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        // SAFETY: a receive function's `internal` is a StringInfo that is its to advance, with
        // `len` bytes of data. SQL has no way to call it with another.
        let (data, start) = unsafe {
            let buffer = &mut *datum.cast_mut_ptr::<pg_sys::StringInfoData>();
            let data = slice::from_raw_parts(buffer.data.cast(), buffer.len as usize);
            (data, std::mem::replace(&mut buffer.cursor, buffer.len))
        };
        Self(&data[start as usize..])
    }
}
argument!([] Message<'call>);

/// A new varlena with this content, in the current memory context.
pub(in crate::pg) fn datum(content: &[u8]) -> Datum {
    let size = VARHDRSZ + content.len();
    // SAFETY: palloc returns `size` bytes, or raises an error; a size that it grants fits the
    // header.
    unsafe {
        let pointer = server!(palloc(size)).cast::<u8>();
        set_varsize_4b(pointer.cast(), size as i32);
        pointer.add(VARHDRSZ).copy_from_nonoverlapping(content.as_ptr(), content.len());
        pointer.into()
    }
}

/// A `bytea` result, or a `json` one in ASCII.
pub(crate) struct Varlena(pub Vec<u8>);

// SAFETY: the datum is a new varlena, which is all that either type is.
unsafe impl Return for Varlena {
    fn into_datum(self) -> Datum {
        datum(&self.0)
    }
}
result!([] Varlena);
declared_by_hand!([] Varlena);
