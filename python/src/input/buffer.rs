//! Columns behind Python's buffer protocol: NumPy's arrays, `array.array` and `memoryview`.

#![allow(unsafe_code)]

use pyo3::buffer::{ElementType, PyUntypedBuffer};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

use super::chunk::{Chunk, Column, Items, Kind, Nulls};
use super::duration::Unit;

/// The column, if the input is a buffer of plain numbers. `mask` is true where one is null. With a
/// `unit`, the numbers are the ticks of durations.
pub fn open(
    input: &Bound<'_, PyAny>,
    mask: Option<&Bound<'_, PyAny>>,
    unit: Option<Unit>,
) -> PyResult<Option<Chunk>> {
    let column = Array::open(input).and_then(|array| match (kind(&array.buffer)?, unit) {
        (Kind::I64, Some(unit)) => Some((Kind::Duration(unit), array)),
        (kind, None) => Some((kind, array)),
        (_, Some(_)) => None,
    });
    let (kind, array, mask) = match (column, mask.map(Array::open)) {
        (None, None) if unit.is_none() => return Ok(None),
        (Some((kind, array)), None) => (kind, array, None),
        (Some((kind, array)), Some(Some(mask))) if mask.len == array.len => {
            (kind, array, Some(mask))
        }
        _ => {
            return Err(PyTypeError::new_err("a column and its mask must be arrays of one length"));
        }
    };
    let swapped = is_swapped(&array.buffer).then(|| swapped_copy(input, &array)).transpose()?;
    let items = swapped.as_ref().map_or(array.items, |bytes| Items {
        first: bytes.as_ptr(),
        stride: array.buffer.item_size() as isize,
    });
    let nulls = mask.as_ref().map_or(Nulls::None, |mask| Nulls::Mask(mask.items));
    let owner = (array.buffer, mask.map(|mask| mask.buffer), swapped);
    // SAFETY: the buffers and any copy have `len` items, which stay until their owner is dropped.
    let column = unsafe { Column::new(kind, items, nulls, 0..array.len, owner) };
    Ok(Some(Chunk::Column(column)))
}

/// A buffer of one dimension.
struct Array {
    buffer: PyUntypedBuffer,
    items: Items,
    len: usize,
}

impl Array {
    fn open(object: &Bound<'_, PyAny>) -> Option<Self> {
        let buffer = PyUntypedBuffer::get(object).ok()?;
        let (&[len], &[stride], None) = (buffer.shape(), buffer.strides(), buffer.suboffsets())
        else {
            return None;
        };
        let items = Items { first: buffer.buf_ptr().cast(), stride };
        (buffer.item_size() > 0).then_some(Self { buffer, items, len })
    }
}

/// Whether the items are in the opposite byte order to the machine's.
fn is_swapped(buffer: &PyUntypedBuffer) -> bool {
    let foreign: &[u8] = if cfg!(target_endian = "little") { b">!" } else { b"<" };
    buffer.format().to_bytes().iter().any(|code| foreign.contains(code))
}

/// The items, side by side and in the machine's byte order.
fn swapped_copy(input: &Bound<'_, PyAny>, array: &Array) -> PyResult<Vec<u8>> {
    let bytes = PyMemoryView::from(input)?.call_method0("tobytes")?.cast_into::<PyBytes>()?;
    let (bytes, size, mut copy) = (bytes.as_bytes(), array.buffer.item_size(), Vec::new());
    if bytes.len() != array.len * size {
        return Err(PyTypeError::new_err("the buffer changed its length while it was read"));
    }
    copy.try_reserve_exact(bytes.len()).map_err(|_| PyMemoryError::new_err(()))?;
    copy.extend_from_slice(bytes);
    copy.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    Ok(copy)
}

fn kind(buffer: &PyUntypedBuffer) -> Option<Kind> {
    use ElementType::{Float, SignedInteger, UnsignedInteger};
    if buffer.format().to_bytes().contains(&b'c') {
        return None;
    }
    Some(match (ElementType::from_format(buffer.format()), buffer.item_size()) {
        (SignedInteger { .. }, 1) => Kind::I8,
        (SignedInteger { .. }, 2) => Kind::I16,
        (SignedInteger { .. }, 4) => Kind::I32,
        (SignedInteger { .. }, 8) => Kind::I64,
        (UnsignedInteger { .. }, 1) => Kind::U8,
        (UnsignedInteger { .. }, 2) => Kind::U16,
        (UnsignedInteger { .. }, 4) => Kind::U32,
        (UnsignedInteger { .. }, 8) => Kind::U64,
        (Float { .. }, 2) => Kind::F16,
        (Float { .. }, 4) => Kind::F32,
        (Float { .. }, 8) => Kind::F64,
        _ => return None,
    })
}
