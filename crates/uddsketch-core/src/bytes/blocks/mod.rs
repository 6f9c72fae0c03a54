//! The buckets of one sign, bit-packed in blocks.
//!
//! A bucket is written as its gap (the empty buckets before it) and its count less one, at widths
//! chosen per block. Each block starts with the sums of both, so a query steps over it unread.

use super::varint;
use crate::Result;
use crate::store::{Bucket, TryGrow, try_with_capacity};

const BLOCK: usize = 32;
/// Fields up to this wide fit one 64-bit word at any bit offset.
const NARROW: u32 = 56;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RunHeader {
    pub buckets: u32,
    pub total: u64,
    pub first: i64,
    pub bytes: u32,
}

/// Appends sorted, filled buckets to `out`.
pub(crate) fn write(buckets: &[Bucket], out: &mut Vec<u8>) -> Result<RunHeader> {
    let Some(first) = buckets.first() else { return Ok(RunHeader::default()) };
    let start = out.len();
    let total = write_blocks(buckets, out)?;
    let bytes = (out.len() - start) as u32;
    Ok(RunHeader { buckets: buckets.len() as u32, total, first: first.index, bytes })
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn write_blocks(buckets: &[Bucket], out: &mut Vec<u8>) -> Result<u64> {
    let mut writer = BitWriter { bytes: [0; _], len: 0, word: 0, bits: 0 };
    let mut next = buckets[0].index;
    let mut total = 0;
    for block in buckets.chunks(BLOCK) {
        let fields = || {
            block.iter().scan(next, |next, bucket| {
                let gap = bucket.index - std::mem::replace(next, bucket.index + 1);
                Some((gap as u64, bucket.count - 1))
            })
        };
        let (any_gap, any_extra, extras) =
            fields().fold((0, 0, 0), |(gaps, extras, sum), (g, e)| (gaps | g, extras | e, sum + e));
        let [gap_bits, count_bits] = [any_gap, any_extra].map(|x: u64| 64 - x.leading_zeros());
        let end = block[block.len() - 1].index + 1;

        writer.start([gap_bits, count_bits], [(end - next) as u64 - block.len() as u64, extras]);
        if gap_bits + count_bits <= NARROW {
            for (gap, extra) in fields() {
                writer.put(gap | extra << gap_bits, gap_bits + count_bits);
            }
        } else {
            for (gap, extra) in fields() {
                writer.put_wide(gap, gap_bits);
                writer.put_wide(extra, count_bits);
            }
        }
        out.try_grow(writer.block().len())?;
        out.extend_from_slice(writer.block());
        total += extras + block.len() as u64;
        next = end;
    }
    Ok(total)
}

/// One block in the making.
struct BitWriter {
    bytes: [u8; 2 + 2 * varint::MAX_LEN + 16 * BLOCK + 8],
    len: usize,
    word: u64,
    bits: u32,
}

impl BitWriter {
    #[inline(always)]
    fn start(&mut self, widths: [u32; 2], sums: [u64; 2]) {
        self.bytes[..2].copy_from_slice(&widths.map(|width| width as u8));
        (self.len, self.word, self.bits) = (2, 0, 0);
        for sum in sums {
            self.len += varint::write(sum, &mut self.bytes[self.len..]);
        }
    }

    /// Always storing a whole word is quicker than asking whether a byte is full.
    #[inline(always)]
    fn put(&mut self, field: u64, width: u32) {
        self.word |= field << self.bits;
        self.bytes[self.len..self.len + 8].copy_from_slice(&self.word.to_le_bytes());
        let bits = self.bits + width;
        self.len += bits as usize / 8;
        self.word >>= bits & !7;
        self.bits = bits & 7;
    }

    #[inline(always)]
    fn put_wide(&mut self, field: u64, width: u32) {
        self.put(field & 0xffff_ffff, width.min(32));
        self.put(field >> 32, width.saturating_sub(32));
    }

    #[inline(always)]
    fn block(&self) -> &[u8] {
        &self.bytes[..self.len + usize::from(self.bits > 0)]
    }
}

/// The packed buckets of one sign, as an iterator over their blocks.
///
/// It ends early on malformed bytes and its arithmetic wraps: the validator reads through it.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub total: u64,
    left: usize,
    next: i64,
    bytes: &'a [u8],
}

#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// The number of values in the block.
    pub total: u64,
    /// The index of its last bucket.
    pub last: i64,
    /// The index before the one that a gap of zero leads to.
    before: i64,
    len: usize,
    gap_bits: u32,
    count_bits: u32,
    /// From the first field to the end of the sketch, so that most loads can be whole words.
    bytes: &'a [u8],
}

impl<'a> Run<'a> {
    pub fn new(header: RunHeader, bytes: &'a [u8]) -> Self {
        Self { total: header.total, left: header.buckets as usize, next: header.first, bytes }
    }

    /// The lowest and highest index.
    pub fn ends(self) -> Option<(i64, i64)> {
        self.last().map(|block| (self.next, block.last))
    }

    #[inline(always)]
    pub fn for_each_bucket(self, mut visit: impl FnMut(Bucket)) {
        for block in self {
            block.for_each_bucket(&mut visit);
        }
    }

    pub fn to_vec(self) -> Result<Vec<Bucket>> {
        // A block takes four bytes or more, which limits what a lying header can reserve.
        let mut buckets = try_with_capacity(self.left.min(self.bytes.len() / 4 * BLOCK))?;
        self.for_each_bucket(|bucket| buckets.push(bucket));
        Ok(buckets)
    }
}

impl<'a> Iterator for Run<'a> {
    type Item = Block<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Block<'a>> {
        let len = Some(self.left.min(BLOCK)).filter(|&len| len > 0)?;
        let (widths, mut bytes) = self.bytes.split_first_chunk::<2>()?;
        let [gap_bits, count_bits] = widths.map(u32::from);
        if gap_bits | count_bits > 63 {
            return None;
        }
        let (gaps, extras) = (varint::read(&mut bytes)?, varint::read(&mut bytes)?);
        self.bytes = bytes.get((len * (gap_bits + count_bits) as usize).div_ceil(8)..)?;
        self.left -= len;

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
        let width = (self.gap_bits + self.count_bits) as usize;
        let (gap_mask, count_mask) = ((1 << self.gap_bits) - 1, (1 << self.count_bits) - 1);
        let mut index = self.before;
        let mut emit = |gap: u64, extra: u64| {
            index = index.wrapping_add_unsigned((gap & gap_mask) + 1);
            visit(Bucket { index, count: (extra & count_mask) + 1 });
        };
        // Eight fields take whole bytes, and nearly always fit one load.
        let octets = if width <= 16 { self.len / 8 } else { 0 };
        for octet in 0..octets {
            let octet = load(self.bytes, octet * width);
            for mut fields in [octet as u64, (octet >> (4 * width)) as u64] {
                for _ in 0..4 {
                    emit(fields, fields >> self.gap_bits);
                    fields >>= width;
                }
            }
        }
        let at = |bit: usize| (load(self.bytes, bit / 8) >> (bit % 8)) as u64;
        for bit in (8 * octets..self.len).map(|position| position * width) {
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
