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

/// The places of the bits that are set in each byte.
static PLACES: [[u16; 8]; 256] = {
    let (mut places, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut rest, mut found) = (byte as u8, 0);
        while rest != 0 {
            places[byte][found] = rest.trailing_zeros() as u16;
            (rest, found) = (rest & (rest - 1), found + 1);
        }
        byte += 1;
    }
    places
};

/// Lists the rows whose verdict is as wanted, eight at a time. Gives their number.
#[multiversion::multiversion(targets("x86_64+avx2+popcnt"))]
fn list_rows(verdicts: &[u64], wanted: bool, out: &mut [u16; BATCH]) -> usize {
    let mut passes = [0u8; BATCH];
    for (pass, &verdict) in passes.iter_mut().zip(verdicts) {
        *pass = u8::from((verdict != 0) == wanted);
    }
    let (mut len, (eights, _)) = (0, passes[..verdicts.len().next_multiple_of(8)].as_chunks());
    for (first, &eight) in (0u16..).step_by(8).zip(eights) {
        // The product has the lowest bit of each byte in its highest byte.
        let bits = (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        out[len..len + 8].copy_from_slice(&PLACES[usize::from(bits)].map(|place| first + place));
        len += bits.count_ones() as usize;
    }
    len
}

impl Selection {
    #[inline]
    pub fn all(len: usize) -> Self {
        Self { items: EVERY, len }
    }

    /// As [`retain_by`](Self::retain_by). It is quicker if no row has been dropped yet.
    #[inline]
    pub fn retain_rows(&mut self, verdicts: &Vector, wanted: bool) {
        let is_all = self.last().is_some_and(|&last| usize::from(last) + 1 == self.len);
        if is_all && !verdicts.is_constant && !verdicts.has_nulls {
            self.len = list_rows(&verdicts.words[..self.len], wanted, &mut self.items);
        } else {
            self.retain_by(verdicts, wanted);
        }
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
