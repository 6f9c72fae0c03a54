//! Reading blocks where they lie.

use super::{BLOCK, RunHeader};
use crate::bytes::varint;
use crate::store::Bucket;

/// The packed buckets of one sign, as an iterator over their blocks.
///
/// It ends early on malformed bytes and its arithmetic wraps: the validator reads through it.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    /// The number of values, in blocks already read as well.
    pub total: u64,
    /// The buckets that are left.
    pub buckets: u32,
    /// The index that a gap of zero leads to.
    pub(super) next: i64,
    /// From the next block to the end of whatever holds the run, which lets loads be whole words.
    pub(super) bytes: &'a [u8],
    /// How many of those bytes are beyond the run.
    beyond: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// The number of values in the block.
    pub total: u64,
    /// The index of its last bucket.
    pub last: i64,
    /// The index before the one that a gap of zero leads to.
    before: i64,
    pub(super) len: usize,
    pub(super) gap_bits: u32,
    pub(super) count_bits: u32,
    /// From the first field on.
    pub(super) bytes: &'a [u8],
}

impl<'a> Run<'a> {
    #[inline]
    pub fn new(
        RunHeader { buckets, total, first, bytes: len }: RunHeader,
        bytes: &'a [u8],
    ) -> Self {
        Self { total, buckets, next: first, bytes, beyond: bytes.len() - len as usize }
    }

    /// What [`new`](Self::new) makes this run from, given its [`bytes`](Self::bytes).
    #[inline]
    pub fn header(&self) -> RunHeader {
        let bytes = self.bytes().len() as u32;
        RunHeader { buckets: self.buckets, total: self.total, first: self.next, bytes }
    }

    /// The blocks that are left.
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        &self.bytes[..self.bytes.len() - self.beyond]
    }

    /// The blocks that a copy of this run has gone past.
    pub(super) fn bytes_before(&self, later: &Self) -> &'a [u8] {
        &self.bytes[..self.bytes.len() - later.bytes.len()]
    }

    /// The lowest and highest index.
    #[inline]
    pub fn ends(self) -> Option<(i64, i64)> {
        self.last().map(|block| (self.next, block.last))
    }

    /// The highest index, and a bound on the count of any bucket.
    #[inline]
    pub fn last_index_and_most(self) -> (i64, u64) {
        let (last, count_bits) =
            self.fold((self.next, 0), |(_, bits), block| (block.last, block.count_bits.max(bits)));
        (last, 1 << count_bits)
    }

    /// The next block, if its buckets have at most that many bits.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only vectors need it"))]
    pub(super) fn next_if_within(&mut self, bits: u32) -> Option<Block<'a>> {
        let &[gap_bits, count_bits] = self.bytes.first_chunk()?;
        (u32::from(gap_bits) + u32::from(count_bits) <= bits).then(|| self.next())?
    }
}

impl<'a> Iterator for Run<'a> {
    type Item = Block<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Block<'a>> {
        let len = Some((self.buckets as usize).min(BLOCK)).filter(|&len| len > 0)?;
        let (widths, mut bytes) = self.bytes.split_first_chunk::<2>()?;
        let [gap_bits, count_bits] = widths.map(u32::from);
        if gap_bits | count_bits > 63 {
            return None;
        }
        let (gaps, extras) = (varint::read(&mut bytes)?, varint::read(&mut bytes)?);
        self.bytes = bytes.get((len * (gap_bits + count_bits) as usize).div_ceil(8)..)?;
        self.buckets -= len as u32;

        let before = self.next.wrapping_sub(1);
        let last = before.wrapping_add_unsigned(gaps).wrapping_add(len as i64);
        self.next = last.wrapping_add(1);
        let total = extras.wrapping_add(len as u64);
        Some(Block { total, last, before, len, gap_bits, count_bits, bytes })
    }
}

impl Block<'_> {
    #[inline(always)]
    pub fn for_each_bucket(&self, mut visit: impl FnMut(Bucket)) {
        let width = self.gap_bits + self.count_bits;
        let (gap_mask, count_mask) = ((1 << self.gap_bits) - 1, (1 << self.count_bits) - 1);
        let mut index = self.before;
        let mut emit = |gap: u64, extra: u64| {
            index = index.wrapping_add_unsigned((gap & gap_mask) + 1);
            visit(Bucket { index, count: (extra & count_mask) + 1 });
        };
        // Eight fields take whole bytes, and nearly always fit one load.
        let octets = if width <= 16 { self.len / 8 } else { 0 };
        for octet in 0..octets {
            let octet = load(self.bytes, octet * width as usize);
            for mut fields in [octet as u64, (octet >> (4 * width)) as u64] {
                for _ in 0..4 {
                    emit(fields, fields >> self.gap_bits);
                    fields >>= width;
                }
            }
        }
        let at = |bit: usize| (load(self.bytes, bit / 8) >> (bit % 8)) as u64;
        for bit in (8 * octets..self.len).map(|position| position * width as usize) {
            emit(at(bit), at(bit + self.gap_bits as usize));
        }
    }

    /// The number of values in this block's buckets up to and including `index`.
    pub fn count_through(&self, index: i64) -> u64 {
        let mut count = 0u64;
        self.for_each_bucket(|bucket| {
            count = count.wrapping_add(bucket.count * u64::from(bucket.index <= index));
        });
        count
    }

    /// The index of the bucket that holds the value with `before` smaller ones in this block.
    pub fn select(&self, before: u64) -> i64 {
        let (mut seen, mut found) = (0u64, self.last);
        self.for_each_bucket(|bucket| {
            if seen <= before {
                found = bucket.index;
            }
            seen = seen.wrapping_add(bucket.count);
        });
        found
    }
}

/// Sixteen bytes from `start`, with zeros past the end.
#[inline(always)]
fn load(bytes: &[u8], start: usize) -> u128 {
    let word = |bytes: Option<&[u8; 16]>| bytes.copied().map(u128::from_le_bytes);
    let rest = &bytes[start..];
    word(rest.first_chunk()).unwrap_or_else(|| match word(bytes.last_chunk()) {
        Some(last) => last.unbounded_shr(8 * (16 - rest.len() as u32)),
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte)),
    })
}
