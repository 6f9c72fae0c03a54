//! Arrays with a counter for each index in a range, filled or not.
//!
//! A merge adds its buckets up in an [`Array`]. A builder's own arrays enter it as [`Counted`].

use bytemuck::Pod;
use multiversion::target::match_target;

use crate::Result;
use crate::limits::to_usize;
use crate::store::{Bucket, TryGrow, try_filled};

/// An array starts on a multiple of this, so that it can collapse in place a few times.
const CHUNK: usize = 64;

/// An unsigned integer. Its user sees to it that no sum is above `MOST`.
pub(super) trait Counter: Pod + Default + Eq + Into<u64> {
    const MOST: u64;

    fn plus(self, count: u64) -> Self;
}

macro_rules! counters {
    ($($type:ty),*) => {$(
        impl Counter for $type {
            const MOST: u64 = Self::MAX as u64;

            #[inline(always)]
            fn plus(self, count: u64) -> Self {
                self.wrapping_add(count as Self)
            }
        }
    )*};
}
counters!(u8, u16, u32, u64);

/// Runs `$body` with `$counter` as the counter type of that many bytes.
macro_rules! with_counter {
    ($width:expr, $counter:ident => $body:expr) => {
        match $width {
            1 => with_counter!(u8 as $counter => $body),
            2 => with_counter!(u16 as $counter => $body),
            4 => with_counter!(u32 as $counter => $body),
            _ => with_counter!(u64 as $counter => $body),
        }
    };
    ($type:ty as $counter:ident => $body:expr) => {{
        type $counter = $type;
        $body
    }};
}
pub(super) use with_counter;

/// Counters of `width` bytes for the indexes from `first` on, read where they lie.
#[derive(Clone, Copy, Default)]
pub(super) struct Counted<'a> {
    pub first: i64,
    pub width: u32,
    pub words: &'a [u64],
}

impl Counted<'_> {
    pub fn len(&self) -> usize {
        with_counter!(self.width, Stored => size_of_val(self.words) / size_of::<Stored>())
    }

    /// The first and the last index.
    pub fn ends(&self) -> Option<(i64, i64)> {
        (!self.words.is_empty()).then(|| (self.first, self.first + self.len() as i64 - 1))
    }

    /// Overwrites these indexes' counters in a longer array, which starts at the index `first`.
    #[inline(always)]
    pub fn copy_to<C: Counter>(&self, counters: &mut [C], first: i64) {
        if self.words.is_empty() {
            return;
        }
        let counters = &mut counters[to_usize((self.first - first) as u64)..];
        with_counter!(self.width, Stored => {
            let stored: &[Stored] = bytemuck::cast_slice(self.words);
            for (counter, &count) in counters.iter_mut().zip(stored) {
                *counter = C::default().plus(widened(count));
            }
        });
    }

    /// Puts the filled buckets at the start of a list, where a sort makes use of their order.
    pub fn prepend_to(&self, side: &mut Vec<Bucket>) -> Result<()> {
        let Some((low, high)) = self.ends() else { return Ok(()) };
        let others = std::mem::take(side);
        with_counter!(self.width, Stored => {
            let mut array = Array::<Stored>::spanning(low, high)?;
            let (first, counters) = array.counters();
            self.copy_to(counters, first);
            array.mark_filled();
            array.list(side)?;
        });
        side.try_extend_from_slice(&others)
    }
}

#[inline(always)]
fn widened(count: impl Counter) -> u64 {
    count.into()
}

/// The counters of the buckets after `before`, in whole chunks.
#[derive(Default)]
pub(super) struct Array<C> {
    before: i64,
    counters: Vec<C>,
    /// For each chunk, a bit for each counter that [`mark_filled`](Self::mark_filled) found filled.
    marks: Vec<u64>,
    filled: usize,
}

impl<C: Counter> Array<C> {
    /// Zeros for at least the indexes `low..=high`.
    #[inline(always)]
    pub fn spanning(low: i64, high: i64) -> Result<Self> {
        let before = (low - 1) & -(CHUNK as i64);
        let chunks = to_usize((high - before) as u64).div_ceil(CHUNK);
        let counters = try_filled(C::default(), chunks * CHUNK)?;
        Ok(Self { before, counters, marks: try_filled(0, chunks)?, filled: 0 })
    }

    /// The first index, and the counters from it on.
    #[inline(always)]
    pub fn counters(&mut self) -> (i64, &mut [C]) {
        (self.before + 1, &mut self.counters)
    }

    /// Finds the filled counters, for [`list`](Self::list), and returns their number.
    #[inline(always)]
    pub fn mark_filled(&mut self) -> usize {
        self.filled = mark_filled(self.counters.as_chunks().0, &mut self.marks);
        self.filled
    }

    /// Whether the array starts with two buckets that a collapse joins.
    pub fn can_collapse(&self) -> bool {
        self.before % 2 == 0
    }

    #[inline(always)]
    pub fn collapse(&mut self) {
        let len = self.counters.len() / 2;
        for start in (0..len).step_by(CHUNK / 2) {
            let pairs = &self.counters[2 * start..][..CHUNK];
            let sums: [C; CHUNK / 2] =
                std::array::from_fn(|i| pairs[2 * i].plus(pairs[2 * i + 1].into()));
            self.counters[start..][..CHUNK / 2].copy_from_slice(&sums);
        }
        self.counters.truncate(len.next_multiple_of(CHUNK));
        self.counters[len..].fill(C::default());
        self.before /= 2;
    }

    /// Makes `side` the list of the marked buckets.
    #[inline(always)]
    pub fn list(&self, side: &mut Vec<Bucket>) -> Result<()> {
        side.clear();
        if self.filled == 0 {
            return Ok(());
        }
        // Eight positions are always written, and only the marked are kept, so nothing branches.
        let (mut positions, mut len) = (try_filled(0u32, self.filled + 8)?, 0);
        for (chunk, marks) in self.marks[..self.counters.len() / CHUNK].iter().enumerate() {
            for (octet, marks) in marks.to_le_bytes().into_iter().enumerate() {
                let start = (chunk * CHUNK + 8 * octet) as u32;
                let found = SET_BITS[usize::from(marks)].map(|bit| start + bit);
                positions[len..len + 8].copy_from_slice(&found);
                len += marks.count_ones() as usize;
            }
        }
        side.try_grow(len)?;
        let (first, counters) = (self.before + 1, &self.counters[..]);
        side.extend(positions[..len].iter().map(|&position| Bucket {
            index: first + i64::from(position),
            count: counters[position as usize].into(),
        }));
        Ok(())
    }
}

/// For each byte, the positions of its set bits, and then zeros.
static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < table.len() {
        let (mut rest, mut found) = (byte, 0);
        while rest != 0 {
            table[byte][found] = rest.trailing_zeros();
            (rest, found) = (rest & (rest - 1), found + 1);
        }
        byte += 1;
    }
    table
};

/// Sets a bit for each counter that is not zero, and returns their number.
#[multiversion::multiversion(targets("x86_64+avx2+popcnt"))]
fn mark_filled<C: Counter>(chunks: &[[C; CHUNK]], marks: &mut [u64]) -> usize {
    let mut filled = 0;
    for (chunk, marks) in chunks.iter().zip(marks) {
        let mut is_empty = [0u8; CHUNK];
        for (byte, &counter) in is_empty.iter_mut().zip(chunk) {
            *byte = if counter == C::default() { 0xff } else { 0 };
        }
        *marks = !match_target! {
            "x86_64+avx2" => {
                use std::arch::x86_64::{__m256i, _mm256_movemask_epi8};

                let [low, high]: [__m256i; 2] = bytemuck::cast(is_empty);
                let (low, high) = (_mm256_movemask_epi8(low), _mm256_movemask_epi8(high));
                u64::from(low as u32) | u64::from(high as u32) << 32
            }
            _ => {
                // The product gathers eight bytes' lowest bits.
                let lowest = |bytes| u64::from_le_bytes(bytes) & 0x0101_0101_0101_0101;
                let octet = |bytes| lowest(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
                is_empty.as_chunks().0.iter().rev().fold(0, |bits, &bytes| bits << 8 | octet(bytes))
            }
        };
        filled += marks.count_ones() as usize;
    }
    filled
}
