//! Some of a batch's rows, in order.

use crate::pg::{BATCH, Vector};

/// Every row's number.
pub(super) static EVERY: [u16; BATCH] = {
    let (mut rows, mut row) = ([0; BATCH], 0);
    while row < BATCH {
        rows[row] = row as u16;
        row += 1;
    }
    rows
};

/// A list of rows, or of anything else that there is one of for each row.
pub(super) struct Selection<T = u16> {
    items: [T; BATCH],
    len: usize,
}

impl Selection {
    #[inline]
    pub fn all(len: usize) -> Self {
        Self { items: EVERY, len }
    }
}

impl<T: Copy + Default> Selection<T> {
    #[inline]
    pub fn new(items: &[T]) -> Self {
        let mut selection = Self { items: [T::default(); _], len: 0 };
        selection.replace(items);
        selection
    }

    #[inline]
    pub fn replace(&mut self, items: &[T]) {
        self.items[..items.len()].copy_from_slice(items);
        self.len = items.len();
    }

    /// Keeps the items at the positions for which `keep` holds. Its answer is not branched on.
    #[inline(always)]
    pub fn retain(&mut self, mut keep: impl FnMut(usize, T) -> bool) {
        let mut kept = 0;
        for position in 0..self.len.min(BATCH) {
            let item = self.items[position];
            self.items[kept % BATCH] = item;
            kept += usize::from(keep(position, item));
        }
        self.len = kept;
    }

    /// Keeps the items whose verdict is true. With `wanted` false it keeps the others.
    #[inline]
    pub fn retain_by(&mut self, verdicts: &Vector, wanted: bool) {
        if verdicts.is_constant {
            self.len *= usize::from(verdicts.is_true(0) == wanted);
        } else if verdicts.has_nulls {
            self.retain(|position, _| verdicts.is_true(position) == wanted);
        } else {
            self.retain(|position, _| (verdicts.words[position] != 0) == wanted);
        }
    }
}

impl<T> std::ops::Deref for Selection<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}
