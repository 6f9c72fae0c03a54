//! Text in and out. Rust's is UTF-8; the database's may not be.

use std::ffi::{CStr, c_int};
use std::marker::PhantomData;
use std::ops::Deref;
use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum, JsonbIteratorToken, jbvType};
use uddsketch_core::limits::{self, MAX_TEXT_BYTES};
use uddsketch_core::{Error, ErrorKind};

use super::varlena::{self, check_size};
use crate::pg::call::abi::{Argument, Return};
use crate::pg::error::save_context::SaveContext;
use crate::pg::{Bytes, Call, OrRaise, server};

const UTF8: c_int = pg_sys::pg_enc::PG_UTF8 as c_int;

#[derive(Clone, Copy)]
enum Conversion {
    ToUtf8,
    FromUtf8,
}

/// Converts between the database's encoding and UTF-8. A converted text is left to its memory
/// context, and must not be kept past the call.
fn convert(bytes: &[u8], conversion: Conversion) -> &[u8] {
    if bytes.is_ascii() {
        return bytes;
    }
    // SAFETY: the conversion reads that many bytes, and returns either its argument or a new
    // string that ends in NUL. Every caller's text is far shorter than 2 GB.
    unsafe {
        let (text, len) = (bytes.as_ptr().cast(), bytes.len() as c_int);
        let converted = match conversion {
            Conversion::ToUtf8 => server!(pg_server_to_any(text, len, UTF8)),
            Conversion::FromUtf8 => server!(pg_any_to_server(text, len, UTF8)),
        };
        if ptr::eq(converted.cast(), bytes.as_ptr()) {
            bytes
        } else {
            CStr::from_ptr(converted).to_bytes()
        }
    }
}

fn to_utf8(bytes: &[u8], limit: usize) -> Result<&str, Error> {
    limits::check(bytes.len(), limit, "bytes of input")?;
    str::from_utf8(convert(bytes, Conversion::ToUtf8)).map_err(|_| not_text())
}

fn not_text() -> Error {
    Error::new(ErrorKind::InvalidText, "invalid character in input")
        .with_hint("A sketch's text is ASCII.")
}

/// A `text` argument.
pub(crate) struct Text<'call> {
    /// It may lie in `_bytes`.
    text: &'call str,
    _bytes: Bytes<'call>,
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.text
    }
}

impl<'call> Argument<'call> for Text<'call> {
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        // SAFETY: a `text` is a varlena, and an argument outlives its call.
        let bytes = unsafe { Bytes::new(datum, MAX_TEXT_BYTES) };
        // SAFETY: the content does not move with `bytes`, and is only lent for as long as that is.
        let content = unsafe { slice::from_raw_parts(bytes.as_ptr(), bytes.len()) };
        Self { text: to_utf8(content, MAX_TEXT_BYTES).or_raise(), _bytes: bytes }
    }
}
argument!([] Text<'call>);

/// The `cstring` argument of a type's input function.
pub(crate) struct CText<'call>(&'call CStr, Call<'call>);

impl CText<'_> {
    /// What `parser` makes of the text. Bad text raises an error, unless the caller only asked to
    /// be told, as `pg_input_is_valid` does: the result is then `None`.
    pub(crate) fn parse<T>(&self, parser: impl FnOnce(&str) -> Result<T, Error>) -> Option<T> {
        let (bytes, save_context) = (self.0.to_bytes(), SaveContext::from_call(self.1));
        // Converting from another encoding has no way to fail softly.
        // SAFETY: this only reads a variable.
        let text = if save_context.is_some()
            && !bytes.is_ascii()
            && unsafe { pg_sys::GetDatabaseEncoding() } != UTF8
        {
            Err(not_text())
        } else {
            to_utf8(bytes, MAX_TEXT_BYTES)
        };
        match (text.and_then(parser), save_context) {
            (Err(error), Some(save_context)) if error.kind() != ErrorKind::OutOfMemory => {
                save_context.save(&error);
                None
            }
            (parsed, _) => Some(parsed.or_raise()),
        }
    }
}

impl<'call> Argument<'call> for CText<'call> {
    unsafe fn read(datum: Datum, _: usize, call: Call<'call>) -> Self {
        // SAFETY: a `cstring` ends in NUL, and an argument outlives its call.
        Self(unsafe { CStr::from_ptr(datum.cast_mut_ptr()) }, call)
    }
}
argument!([] CText<'call>);

/// A `jsonb` argument.
pub(crate) struct Json<'call>(Datum, PhantomData<&'call ()>);

impl<'call> Argument<'call> for Json<'call> {
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        Self(datum, PhantomData)
    }
}
argument!([] Json<'call>);

impl Json<'_> {
    /// The JSON text, if it is no longer than `limit`.
    pub(crate) fn text(&self, limit: usize) -> &str {
        // SAFETY: the datum is a jsonb, and the text lives in the call's memory context.
        unsafe {
            // A list of one-digit numbers is four times as large in binary as in text.
            check_size(self.0, 4 * limit);
            let jsonb = server!(pg_detoast_datum(self.0.cast_mut_ptr())).cast::<pg_sys::Jsonb>();
            check_digits(&raw mut (*jsonb).root, limit);
            let text = server!(JsonbToCString(ptr::null_mut(), &raw mut (*jsonb).root, 0));
            to_utf8(CStr::from_ptr(text).to_bytes(), limit).or_raise()
        }
    }
}

/// Refuses JSON whose numbers print longer than `limit`: the few bytes of 1e131071 print in full.
///
/// # Safety
/// `container` must be the root of a detoasted jsonb.
unsafe fn check_digits(container: *mut pg_sys::JsonbContainer, limit: usize) {
    let (mut value, mut digits) = (pg_sys::JsonbValue::default(), 0);
    // SAFETY: the iterator fills in `value`, whose type says which member of its union is set.
    unsafe {
        let mut iterator = server!(JsonbIteratorInit(container));
        loop {
            match server!(JsonbIteratorNext(&raw mut iterator, &raw mut value, false)) {
                JsonbIteratorToken::WJB_DONE => return,
                JsonbIteratorToken::WJB_VALUE | JsonbIteratorToken::WJB_ELEM
                    if value.type_ == jbvType::jbvNumeric =>
                {
                    let number = value.val.numeric.into();
                    let printed = server::call(built_in!(numeric_out), number).cast_mut_ptr();
                    digits += CStr::from_ptr(printed).count_bytes();
                    pg_sys::pfree(printed.cast());
                    limits::check(digits, limit, "digits in JSON numbers").or_raise();
                }
                _ => {}
            }
        }
    }
}

pub(crate) fn text_datum(text: &str) -> Datum {
    varlena::datum(convert(text.as_bytes(), Conversion::FromUtf8))
}

fn cstring_datum(text: &str) -> Datum {
    let bytes = convert(text.as_bytes(), Conversion::FromUtf8);
    // SAFETY: palloc0 returns zeros, one more than is copied.
    unsafe {
        let pointer = server!(palloc0(bytes.len() + 1)).cast::<u8>();
        pointer.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        pointer.into()
    }
}

pub(super) fn jsonb_datum(json: &str) -> Datum {
    // SAFETY: jsonb_in takes one cstring.
    unsafe { server::call(built_in!(jsonb_in), cstring_datum(json)) }
}

/// A `cstring` result.
pub(crate) struct Cstring(pub String);

// SAFETY: the datum is a new string that ends in NUL.
unsafe impl Return for Cstring {
    fn into_datum(self) -> Datum {
        cstring_datum(&self.0)
    }
}
result!([] Cstring);
declared_by_hand!([] Cstring);

/// JSON text, for a `jsonb` result or column.
pub(crate) struct Jsonb<S = String>(pub S);

// SAFETY: the datum comes from `jsonb_in`.
unsafe impl Return for Jsonb {
    fn into_datum(self) -> Datum {
        jsonb_datum(&self.0)
    }
}
result!([] Jsonb);
declared_by_hand!([] Jsonb);

/// A number as the server's messages show it.
pub(crate) fn printf_g(number: f64) -> String {
    // SAFETY: the format takes one double, and the result is a string in the current context.
    let text =
        unsafe { CStr::from_ptr(crate::pg::guarded(|| pg_sys::psprintf(c"%g".as_ptr(), number))) };
    text.to_string_lossy().into_owned()
}
