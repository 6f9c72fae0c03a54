//! Values that are passed by reference, in memory of our own.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pgrx::pg_sys::VARHDRSZ;
use pgrx::varlena::{set_varsize_4b, set_varsize_short};

use super::field::{Field, Type};
use crate::pg::memory::fallible;

/// Values of one type, each with a *code*: its place in the list. They have the headers that a
/// table would give them.
pub(crate) struct FieldList {
    of: Type,
    words: Vec<u64>,
    /// Where in `words` each value starts.
    starts: Vec<usize>,
    identity: u64,
}

fn new_identity() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, Relaxed) + 1
}

impl FieldList {
    pub(crate) fn new(of: Type) -> Self {
        Self { of, words: Vec::new(), starts: Vec::new(), identity: new_identity() }
    }

    pub(crate) fn type_of(&self) -> Type {
        self.of
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.starts[..])
    }

    /// A number that no other list has, and that changes when codes get other meanings.
    pub(crate) fn identity(&self) -> u64 {
        self.identity
    }

    /// Removes every value, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.words.clear();
        self.starts.clear();
        self.identity = new_identity();
    }

    /// Adds the value with this content, and gives its code. `None` if the length is impossible.
    #[inline]
    pub(crate) fn push(&mut self, content: &[u8]) -> Option<u64> {
        let (header, start) = (self.of.header_before(content)?, self.words.len());
        let size = header + content.len();
        fallible::lengthen(&mut self.words, start + size.div_ceil(8), || 0);
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words[start..]);
        bytes[header..size].copy_from_slice(content);
        // SAFETY: the bytes are aligned and have room for the header, which can hold the size.
        unsafe {
            match header {
                1 => set_varsize_short(bytes.as_mut_ptr().cast(), size as i32),
                VARHDRSZ => set_varsize_4b(bytes.as_mut_ptr().cast(), size as i32),
                _ => {}
            }
        }
        fallible::push(&mut self.starts, start);
        Some(self.starts.len() as u64 - 1)
    }

    /// A value with its header as four words, if it fits in them. Zeros follow it.
    #[inline]
    pub(crate) fn packed(&self, code: u64) -> Option<[u64; 4]> {
        let end = self.starts.get(code as usize + 1).copied().unwrap_or(self.words.len());
        let start = self.starts[code as usize];
        // Lengths cannot be predicted, so this takes no branch on them.
        let word = |at: usize| self.words[at.min(end - 1)] * u64::from(at < end);
        (end - start <= 4).then(|| std::array::from_fn(|part| word(start + part)))
    }

    #[inline]
    pub(crate) fn get(&self, code: u64) -> Field<'_> {
        let start = self.words[self.starts[code as usize]..].as_ptr();
        // SAFETY: `push` wrote a whole value of the type there, and the list is borrowed.
        unsafe { Field::new(start.into(), self.of) }
    }
}
