//! Packing buckets into blocks.

use super::vector::{self, Narrow};
use super::{BLOCK, Run, RunHeader};
use crate::Result;
use crate::bytes::varint;
use crate::store::{Bucket, TryGrow, try_with_capacity};

/// Appends sorted, filled buckets to `out`.
pub(crate) fn write(buckets: &[Bucket], out: &mut Vec<u8>) -> Result<RunHeader> {
    let Some(first) = buckets.first() else { return Ok(RunHeader::default()) };
    let start = out.len();
    let total = write_blocks(first.index, buckets, out)?;
    let bytes = (out.len() - start) as u32;
    Ok(RunHeader { buckets: buckets.len() as u32, total, first: first.index, bytes })
}

/// Appends a run with one more count to `out`. Blocks before the one that it falls in are copied.
/// So are those after, unless a new bucket moves all their buckets up by one.
pub(crate) fn write_with(run: Run<'_>, added: Bucket, out: &mut Vec<u8>) -> Result<RunHeader> {
    let (start, mut rest) = (out.len(), run);
    let mut after = rest;
    let mut touched = after.next();
    while touched.is_some_and(|block| block.last < added.index) && after.buckets > 0 {
        (rest, touched) = (after, after.next());
    }
    out.try_extend_from_slice(run.bytes_before(&rest))?;

    let mut buckets = try_with_capacity(rest.buckets as usize + 1)?;
    touched.inspect(|block| block.for_each_bucket(|bucket| buckets.push(bucket)));
    let found = buckets.binary_search_by_key(&added.index, |bucket| bucket.index);
    match found {
        Ok(position) => buckets[position].count += added.count,
        Err(position) => {
            buckets.insert(position, added);
            after.append_to(0, &mut buckets)?;
        }
    }
    let first = if run.buckets == 0 { added.index } else { run.next.min(added.index) };
    write_blocks(if rest.buckets == run.buckets { first } else { rest.next }, &buckets, out)?;
    if found.is_ok() {
        out.try_extend_from_slice(after.bytes())?;
    }

    let (buckets, bytes) = (run.buckets + u32::from(found.is_err()), (out.len() - start) as u32);
    Ok(RunHeader { buckets, total: run.total + added.count, first, bytes })
}

/// `next` is the index that a gap of zero leads to. Returns the number of values.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn write_blocks(mut next: i64, buckets: &[Bucket], out: &mut Vec<u8>) -> Result<u64> {
    // Blocks are collected here, because a copy right after their many small stores would stall.
    let mut bytes = [0; 2 * LONGEST_BLOCK];
    let (mut len, mut total) = (0, 0);
    for block in buckets.chunks(BLOCK) {
        if len > LONGEST_BLOCK {
            out.try_extend_from_slice(&bytes[..std::mem::take(&mut len)])?;
        }
        let (start, end) = (next, block[block.len() - 1].index + 1);
        next = end;
        // Buckets whose fields are zeros leave no mark, and make every loop a whole one.
        let mut padded;
        let whole = match block.first_chunk::<BLOCK>() {
            Some(whole) => whole,
            None => {
                padded = [Bucket::default(); BLOCK];
                for (index, bucket) in (end - block.len() as i64..).zip(&mut padded) {
                    *bucket = Bucket { index, count: 1 };
                }
                padded[..block.len()].copy_from_slice(block);
                &padded
            }
        };
        let narrow = vector::pack(start, whole);
        let (gap_bits, count_bits, extras) = match narrow {
            Some(Narrow { gap_bits, count_bits, extras, .. }) => (gap_bits, count_bits, extras),
            None => measure(start, block),
        };
        let width = gap_bits + count_bits;

        bytes[len..len + 2].copy_from_slice(&[gap_bits as u8, count_bits as u8]);
        len += 2;
        for sum in [(end - start) as u64 - block.len() as u64, extras] {
            len += varint::write(sum, &mut bytes[len..]);
        }
        if let Some(Narrow { quads, .. }) = &narrow {
            // Eight fields take whole bytes.
            for (octet, &[low, high]) in quads.as_chunks().0.iter().enumerate() {
                let fields = u128::from(low) | u128::from(high) << (4 * width);
                bytes[len + octet * width as usize..][..16].copy_from_slice(&fields.to_le_bytes());
            }
        } else {
            let mut writer = BitWriter { bytes: &mut bytes, len, word: 0, bits: 0 };
            for (gap, extra) in fields(start, block) {
                if width <= BitWriter::MOST_BITS {
                    writer.put(gap | extra << gap_bits, width);
                } else {
                    writer.put_wide(gap, gap_bits);
                    writer.put_wide(extra, count_bits);
                }
            }
        }
        len += (block.len() * width as usize).div_ceil(8);
        total += extras + block.len() as u64;
    }
    out.try_extend_from_slice(&bytes[..len]).map(|()| total)
}

/// Each bucket's gap, and its count less one.
#[inline(always)]
fn fields(mut next: i64, block: &[Bucket]) -> impl Iterator<Item = (u64, u64)> {
    block.iter().map(move |bucket| {
        let gap = bucket.index - std::mem::replace(&mut next, bucket.index + 1);
        (gap as u64, bucket.count - 1)
    })
}

/// The bits that a block's gaps and counts need, and the sum of its counts, each less one.
#[inline(always)]
fn measure(next: i64, block: &[Bucket]) -> (u32, u32, u64) {
    let (mut any_gap, mut any_extra, mut extras) = (0, 0, 0);
    for (gap, extra) in fields(next, block) {
        (any_gap, any_extra, extras) = (any_gap | gap, any_extra | extra, extras + extra);
    }
    (64 - any_gap.leading_zeros(), 64 - any_extra.leading_zeros(), extras)
}

/// With a word to spare.
const LONGEST_BLOCK: usize = 2 + 2 * varint::MAX_LEN + 16 * BLOCK + 8;

struct BitWriter<'a> {
    bytes: &'a mut [u8; 2 * LONGEST_BLOCK],
    len: usize,
    word: u64,
    bits: u32,
}

impl BitWriter<'_> {
    /// The widest field that [`put`](Self::put) takes.
    const MOST_BITS: u32 = 56;

    /// Always storing a whole word is quicker than asking if a byte is full.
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
        if width <= Self::MOST_BITS {
            return self.put(field, width);
        }
        self.put(field & 0xffff_ffff, 32);
        self.put(field >> 32, width - 32);
    }
}
