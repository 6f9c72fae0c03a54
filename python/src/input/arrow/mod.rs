//! Columns behind Arrow's C data interface, which PyArrow and Polars offer in capsules.
//!
//! Arrow's own crate reads streams of whole tables only, and a column is a stream of arrays.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{self, NonNull};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::chunk::{Chunk, Column, Items, Kind, Nulls};
use crate::error::wrong_type;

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
    let layout = take::<ArrowSchema>(&schema)?.layout(name)?;
    take::<ArrowArray>(&array)?.into_chunk(layout).map(Some)
}

/// A column in several arrays.
pub struct Stream<'py> {
    py: Python<'py>,
    stream: ArrowArrayStream,
    layout: Layout,
}

impl<'py> Stream<'py> {
    pub fn open(name: &str, input: &Bound<'py, PyAny>) -> PyResult<Option<Self>> {
        let Some(export) = input.getattr_opt("__arrow_c_stream__")? else { return Ok(None) };
        let mut stream = take::<ArrowArrayStream>(&export.call0()?)?;
        let layout = stream.get(stream.get_schema)?.ok_or_else(malformed)?.layout(name)?;
        Ok(Some(Self { py: input.py(), stream, layout }))
    }

    pub fn next_chunk(&mut self) -> PyResult<Option<Chunk>> {
        self.py.check_signals()?;
        let array = self.stream.get(self.stream.get_next)?;
        array.map(|array| array.into_chunk(self.layout)).transpose()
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
    // SAFETY: the caller's promise.
    let text = (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) });
    text.unwrap_or_default().to_string_lossy().into_owned()
}

/// The kind of the items and the bytes of one, or `None` for the type that has only nulls.
type Layout = Option<(Kind, usize)>;

impl ArrowSchema {
    fn layout(&self, name: &str) -> PyResult<Layout> {
        // SAFETY: a live schema's format is a string.
        let format = unsafe { text(self.format) };
        let refuse =
            |what: &str, hint| wrong_type(&format!("{name} must be numbers, not {what}"), hint);
        if !self.dictionary.is_null() {
            return Err(refuse("a dictionary-encoded column", "Cast the column to a number type."));
        }
        match format.as_str() {
            "n" => Ok(None),
            "+s" => Err(refuse("a table", "Pass one of its columns.")),
            _ => number_layout(&format).map(Some).ok_or_else(|| {
                refuse(&format!("Arrow's type {format:?}"), "Cast the column to a number type.")
            }),
        }
    }
}

fn number_layout(format: &str) -> Layout {
    Some(match format {
        "c" => (Kind::I8, 1),
        "s" => (Kind::I16, 2),
        "i" => (Kind::I32, 4),
        "l" => (Kind::I64, 8),
        "C" => (Kind::U8, 1),
        "S" => (Kind::U16, 2),
        "I" => (Kind::U32, 4),
        "L" => (Kind::U64, 8),
        "e" => (Kind::F16, 2),
        "f" => (Kind::F32, 4),
        "g" => (Kind::F64, 8),
        // These two are Polars' own.
        "_pli128" => (Kind::Decimal { bytes: 16, scale: 0 }, 16),
        "_plu128" => (Kind::U128, 16),
        _ => {
            let mut parts = format.strip_prefix("d:")?.split(',').skip(1);
            let scale = parts.next()?.parse().ok()?;
            let bits = parts.next().unwrap_or("128").parse().ok()?;
            let bytes = [32, 64, 128, 256].contains(&bits).then_some(bits / 8)?;
            (Kind::Decimal { bytes, scale }, bytes)
        }
    })
}

impl ArrowArray {
    fn into_chunk(self, layout: Layout) -> PyResult<Chunk> {
        let position = |at: i64| usize::try_from(at).map_err(|_| malformed());
        let positions = position(self.offset)?..position(self.offset.wrapping_add(self.length))?;
        let (kind, bytes) = layout.unwrap_or((Kind::U8, 0));
        let (first, nulls) = if layout.is_none() || positions.is_empty() {
            (ptr::null(), Nulls::All)
        } else {
            self.buffers()?
        };
        let items = Items { first, stride: bytes as isize };
        // SAFETY: a live array's buffers cover `offset + length` items of its schema's type.
        Ok(Chunk::Column(unsafe { Column::new(kind, items, nulls, positions, self) }))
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
