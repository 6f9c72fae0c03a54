//! Columns behind Arrow's C data interface, which PyArrow and Polars offer in capsules.
//!
//! Arrow's own crate reads streams of whole tables only, and a column is a stream of arrays.

#![allow(unsafe_code)]

mod layout;

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{self, NonNull};
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::chunk::{Chunk, Column, Items, Kind, Nulls};
use layout::Layout;

#[repr(C)]
struct ArrowSchema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const c_char,
    flags: i64,
    n_children: i64,
    children: *mut *mut Self,
    dictionary: *mut Self,
    release: Option<unsafe extern "C" fn(*mut Self)>,
    private_data: *mut c_void,
}

#[repr(C)]
struct ArrowArray {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *mut *const u8,
    children: *mut *mut Self,
    dictionary: *mut Self,
    release: Option<unsafe extern "C" fn(*mut Self)>,
    private_data: *mut c_void,
}

#[repr(C)]
struct ArrowArrayStream {
    get_schema: Option<Fill<ArrowSchema>>,
    get_next: Option<Fill<ArrowArray>>,
    get_last_error: Option<unsafe extern "C" fn(*mut Self) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Self)>,
    private_data: *mut c_void,
}

type Fill<T> = unsafe extern "C" fn(*mut ArrowArrayStream, *mut T) -> c_int;

/// One of the three structs. Each may be moved, and is live until its `release` is cleared.
trait Exported: Sized {
    const CAPSULE: &CStr;
    fn released() -> Self;
    fn is_live(&self) -> bool;
}

macro_rules! exported {
    ($struct:ty, $capsule:literal) => {
        impl Exported for $struct {
            const CAPSULE: &CStr = $capsule;

            fn released() -> Self {
                // SAFETY: the fields are integers, raw pointers and optional functions.
                unsafe { std::mem::zeroed() }
            }

            fn is_live(&self) -> bool {
                self.release.is_some()
            }
        }

        impl Drop for $struct {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: the struct is live and ours, and is released once.
                    unsafe { release(self) }
                }
            }
        }
    };
}
exported!(ArrowSchema, c"arrow_schema");
exported!(ArrowArray, c"arrow_array");
exported!(ArrowArrayStream, c"arrow_array_stream");

// SAFETY: Arrow's arrays are immutable, and tied to no thread.
unsafe impl Send for ArrowArray {}
// SAFETY: a shared array is only read.
unsafe impl Sync for ArrowArray {}

/// Moves a struct out of its capsule.
fn take<T: Exported>(capsule: &Bound<'_, PyAny>) -> PyResult<T> {
    let pointer: NonNull<T> =
        capsule.cast::<PyCapsule>()?.pointer_checked(Some(T::CAPSULE))?.cast();
    // SAFETY: a capsule of that name holds that struct, and its destructor skips a released one.
    let exported = unsafe { ptr::replace(pointer.as_ptr(), T::released()) };
    if exported.is_live() { Ok(exported) } else { Err(malformed()) }
}

fn malformed() -> PyErr {
    PyValueError::new_err("the Arrow column is malformed, or was read already")
}

/// The column, if the input is an Arrow array.
pub fn open_array(name: &str, input: &Bound<'_, PyAny>) -> PyResult<Option<Chunk>> {
    let Some(export) = input.getattr_opt("__arrow_c_array__")? else { return Ok(None) };
    let (schema, array) = export.call0()?.extract()?;
    let encoding = take::<ArrowSchema>(&schema)?.encoding(name)?;
    take::<ArrowArray>(&array)?.into_chunk(encoding).map(Some)
}

/// A column in several arrays.
pub struct Stream<'py> {
    py: Python<'py>,
    stream: ArrowArrayStream,
    encoding: Encoding,
}

impl<'py> Stream<'py> {
    pub fn open(name: &str, input: &Bound<'py, PyAny>) -> PyResult<Option<Self>> {
        let Some(export) = input.getattr_opt("__arrow_c_stream__")? else { return Ok(None) };
        let mut stream = take::<ArrowArrayStream>(&export.call0()?)?;
        let encoding = stream.get(stream.get_schema)?.ok_or_else(malformed)?.encoding(name)?;
        Ok(Some(Self { py: input.py(), stream, encoding }))
    }

    pub fn next_chunk(&mut self) -> PyResult<Option<Chunk>> {
        self.py.check_signals()?;
        let array = self.stream.get(self.stream.get_next)?;
        array.map(|array| array.into_chunk(self.encoding)).transpose()
    }
}

impl ArrowArrayStream {
    /// Calls one of the stream's functions. `None` is the end.
    fn get<T: Exported>(&mut self, fill: Option<Fill<T>>) -> PyResult<Option<T>> {
        let (fill, last_error) = fill.zip(self.get_last_error).ok_or_else(malformed)?;
        let mut exported = T::released();
        // SAFETY: the stream is live, and the function is its own.
        if unsafe { fill(self, &mut exported) } == 0 {
            return Ok(exported.is_live().then_some(exported));
        }
        // SAFETY: after a failure the stream gives a string, or null.
        let cause = unsafe { text(last_error(self)) };
        Err(PyValueError::new_err(format!("the Arrow stream failed: {cause}")))
    }
}

/// # Safety
/// The pointer must be null, or to a string that ends in NUL.
unsafe fn text(pointer: *const c_char) -> String {
    // SAFETY: the pointer is not null here, so it is to a string that ends in NUL.
    let text = (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) });
    text.unwrap_or_default().to_string_lossy().into_owned()
}

/// How a column's arrays are read.
#[derive(Clone, Copy)]
enum Encoding {
    Plain(Layout),
    /// Each item is a position in a second array, which holds the values.
    Dictionary {
        codes: Layout,
        entries: Layout,
    },
}

impl ArrowSchema {
    fn encoding(&self, name: &str) -> PyResult<Encoding> {
        // SAFETY: a live schema's dictionary is null, or a schema that lives as long.
        match unsafe { self.dictionary.as_ref() } {
            None => Ok(Encoding::Plain(self.layout(name)?)),
            Some(entries) if entries.dictionary.is_null() => Ok(Encoding::Dictionary {
                codes: self.layout(name)?,
                entries: entries.layout(name)?,
            }),
            Some(_) => {
                Err(layout::refusal(name, "a nested dictionary", "Decode the column first."))
            }
        }
    }

    fn layout(&self, name: &str) -> PyResult<Layout> {
        // The format of an extension type is that of its storage, which may mean something else.
        if let Some(extension) = self.extension_name()? {
            let hint = "If its storage holds the numbers, pass that.";
            return Err(layout::refusal(
                name,
                &format!("Arrow's extension type {extension:?}"),
                hint,
            ));
        }
        // SAFETY: a live schema's format is a string.
        layout::parse(name, &unsafe { text(self.format) })
    }

    /// The metadata is a count of pairs, and then each key and each value after its length.
    fn extension_name(&self) -> PyResult<Option<String>> {
        if self.metadata.is_null() {
            return Ok(None);
        }
        let at = Cell::new(self.metadata.cast::<u8>());
        let bytes = |len: usize| {
            let first = at.replace(at.get().wrapping_add(len));
            // SAFETY: a live schema's metadata is laid out as above, and is read in that order.
            unsafe { std::slice::from_raw_parts(first, len) }
        };
        let length = || {
            let length = i32::from_ne_bytes(bytes(4).try_into().map_err(|_| malformed())?);
            usize::try_from(length).map_err(|_| malformed())
        };
        for _ in 0..length()? {
            let (key, value) = (bytes(length()?), bytes(length()?));
            if key == b"ARROW:extension:name" {
                return Ok(Some(String::from_utf8_lossy(value).into_owned()));
            }
        }
        Ok(None)
    }
}

impl ArrowArray {
    fn into_chunk(self, encoding: Encoding) -> PyResult<Chunk> {
        let owner = Arc::new(self);
        match encoding {
            Encoding::Plain(layout) => owner.column(layout, &owner).map(Chunk::Column),
            Encoding::Dictionary { codes, entries } => {
                // SAFETY: a live array's dictionary is null, or an array that lives as long.
                let dictionary = unsafe { owner.dictionary.as_ref() }.ok_or_else(malformed)?;
                Chunk::dictionary(owner.column(codes, &owner)?, dictionary.column(entries, &owner)?)
                    .ok_or_else(malformed)
            }
        }
    }

    /// `owner` is this array, or the one whose dictionary it is.
    fn column(&self, layout: Layout, owner: &Arc<Self>) -> PyResult<Column> {
        let position = |at: i64| usize::try_from(at).map_err(|_| malformed());
        let positions = position(self.offset)?..position(self.offset.wrapping_add(self.length))?;
        let (kind, bytes) = layout.unwrap_or((Kind::U8, 0));
        let (first, nulls) = if layout.is_none() || positions.is_empty() {
            (ptr::null(), Nulls::All)
        } else {
            self.buffers()?
        };
        let items = Items { first, stride: bytes as isize };
        // SAFETY: an array's buffers cover `offset + length` items of its schema's type, and stay
        // until its owner is released.
        Ok(unsafe { Column::new(kind, items, nulls, positions, owner.clone()) })
    }

    fn buffers(&self) -> PyResult<(*const u8, Nulls)> {
        if self.n_buffers != 2 || self.buffers.is_null() {
            return Err(malformed());
        }
        // SAFETY: there are two buffers.
        let [validity, items] = unsafe { self.buffers.cast::<[*const u8; 2]>().read() };
        if items.is_null() {
            return Err(malformed());
        }
        let has_nulls = self.null_count != 0 && !validity.is_null();
        Ok((items, if has_nulls { Nulls::Bitmap(validity) } else { Nulls::None }))
    }
}
