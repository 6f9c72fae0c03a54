//! Bytes in and out.

use std::ops::Deref;
use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum, VARHDRSZ, varlena};
use pgrx::varlena::{set_varsize_4b, varatt_is_1b_e, varatt_is_4b_c, varlena_to_byte_slice};
use uddsketch_core::{Sketch, limits};

use super::{OrRaise, sql};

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
    // SAFETY: by the caller's word.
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
                copy = pg_sys::pg_detoast_datum_packed(pointer);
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

argument!([] Bytes<'call>, |datum| Bytes::new(datum, limits::MAX_BINARY_BYTES));

/// A `uddsketch` argument, which was validated on its way into the database.
pub(crate) struct Stored<'call>(Bytes<'call>);

impl Stored<'_> {
    #[inline]
    pub(crate) fn open(&self) -> Sketch<'_> {
        Sketch::from_trusted_bytes(&self.0).or_raise()
    }
}

argument!([] Stored<'call>, |datum| Stored(Bytes::new(datum, limits::MAX_BINARY_BYTES)));

/// What is left of the buffer that a type's receive function is given. It is all consumed.
pub(crate) struct Message<'call>(&'call [u8]);

impl Deref for Message<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.0
    }
}

argument!([] Message<'call>, |datum| {
    let buffer = &mut *datum.cast_mut_ptr::<pg_sys::StringInfoData>();
    let start = std::mem::replace(&mut buffer.cursor, buffer.len) as usize;
    Message(&slice::from_raw_parts(buffer.data.cast(), buffer.len as usize)[start..])
});

/// A result that is passed by reference, allocated in the current memory context.
pub(crate) struct Out(pub(super) Datum);

impl Out {
    /// A varlena with this content.
    pub(crate) fn new(content: &[u8]) -> Self {
        let size = VARHDRSZ + content.len();
        // SAFETY: palloc returns `size` bytes, or raises an error; a size that it grants fits
        // the header.
        unsafe {
            let pointer = pg_sys::palloc(size).cast::<u8>();
            set_varsize_4b(pointer.cast(), size as i32);
            pointer.add(VARHDRSZ).copy_from_nonoverlapping(content.as_ptr(), content.len());
            Self(pointer.into())
        }
    }
}

impl From<Sketch<'_>> for Out {
    fn from(sketch: Sketch<'_>) -> Self {
        Self::new(sketch.as_bytes())
    }
}

impl From<Stored<'_>> for Out {
    fn from(stored: Stored<'_>) -> Self {
        Self::new(&stored.0)
    }
}

result!([] Out, |out| out.0);
declared_by_hand!([] Out);
