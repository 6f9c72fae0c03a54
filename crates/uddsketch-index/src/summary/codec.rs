//! A summary's bytes: its keys in order, then its cells by time and key. All is in bincode's
//! standard form, with its short integers.

use bincode::config::standard;
use bincode::{BorrowDecode, Encode};
use uddsketch_core::fallible::TryGrow;

use super::cell::{Cell, Integers};
use crate::error::{Error, Result};

/// A cell's key, its first time as a step from the cell before and its span, its rows, its
/// integers, whether it has an odd float, and its state.
type Stored<'a> = (u32, Option<(i64, u64)>, u64, Option<(i128, i64, i64)>, bool, &'a [u8]);

/// The cells of one node.
#[derive(Debug, PartialEq)]
pub struct Summary<'a> {
    /// The distinct keys, as [`key`](super::key) writes them.
    pub keys: Vec<&'a [u8]>,
    /// No row is in two of them.
    pub cells: Vec<Cell<'a>>,
}

#[inline]
fn take<'a, T: BorrowDecode<'a, ()>>(bytes: &mut &'a [u8]) -> Result<T> {
    let (value, len) =
        bincode::borrow_decode_from_slice(bytes, standard()).map_err(|_| Error::Unreadable)?;
    *bytes = &bytes[len..];
    Ok(value)
}

impl<'a> Summary<'a> {
    /// Reads a summary, and ignores what follows it.
    pub fn decode(mut bytes: &'a [u8]) -> Result<Self> {
        let (mut keys, mut cells, mut time) = (Vec::new(), Vec::new(), 0i64);
        let (key_count, cell_count): (u32, u32) = take(&mut bytes)?;
        for _ in 0..key_count {
            keys.try_push(take(&mut bytes)?)?;
        }
        for _ in 0..cell_count {
            let (key, times, rows, integers, has_odd_float, state): Stored<'a> = take(&mut bytes)?;
            if key >= key_count || rows == 0 {
                return Err(Error::Unreadable);
            }
            let times = times.map(|(step, span)| {
                time = time.wrapping_add(step);
                (time, time.saturating_add_unsigned(span))
            });
            let integers = integers.map(|(sum, min, max)| Integers { sum, min, max });
            cells.try_push(Cell { key, times, rows, integers, has_odd_float, state })?;
        }
        Ok(Self { keys, cells })
    }
}

/// A summary that has been made.
#[derive(Debug)]
pub(crate) struct Encoded {
    pub bytes: Vec<u8>,
    pub cells: u32,
}

pub(super) struct Writer {
    pub encoded: Encoded,
    time: i64,
}

impl Writer {
    pub fn new(keys: &[&[u8]], cells: usize) -> Result<Self> {
        let mut writer =
            Self { encoded: Encoded { bytes: Vec::new(), cells: cells as u32 }, time: 0 };
        writer.put((keys.len() as u32, cells as u32), 0)?;
        keys.iter().try_for_each(|key| writer.put(key, key.len()))?;
        Ok(writer)
    }

    pub fn push(&mut self, cell: &Cell<'_>) -> Result<()> {
        let times = cell.times.map(|(first, last)| {
            (first.wrapping_sub(std::mem::replace(&mut self.time, first)), last.abs_diff(first))
        });
        let integers = cell.integers.map(|totals| (totals.sum, totals.min, totals.max));
        let stored: Stored<'_> =
            (cell.key, times, cell.rows, integers, cell.has_odd_float, cell.state);
        self.put(stored, cell.state.len())
    }

    /// Appends a few numbers and `len` bytes.
    fn put(&mut self, value: impl Encode, len: usize) -> Result<()> {
        self.encoded.bytes.try_reserve(len + 128)?;
        bincode::encode_into_std_write(value, &mut self.encoded.bytes, standard())
            .expect("there is room");
        Ok(())
    }
}
