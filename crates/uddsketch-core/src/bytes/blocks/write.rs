//! Packing buckets into blocks.

use super::{BLOCK, Run, RunHeader};
use crate::Result;
use crate::bytes::varint;
use crate::store::{Bucket, TryGrow, try_with_capacity};

/// Four buckets of up to this many bits, as nearly all are, are written as one.
const NARROW: u32 = 14;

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
    let mut bytes = [0; LONGEST_BLOCK];
    let mut total = 0;
    for block in buckets.chunks(BLOCK) {
        let (start, end) = (next, block[block.len() - 1].index + 1);
        next = end;
        // Buckets whose fields are zeros leave no mark, and make every loop a whole one.
        let padded: [Bucket; BLOCK];
        let whole = match block.first_chunk::<BLOCK>() {
            Some(whole) => whole,
            None => {
                let padding =
                    |position| Bucket { index: end + (position - block.len()) as i64, count: 1 };
                padded =
                    std::array::from_fn(|i| block.get(i).copied().unwrap_or_else(|| padding(i)));
                &padded
            }
        };
        let (mut gaps, mut extras) = ([0; BLOCK], [0; BLOCK]);
        (gaps[0], extras[0]) = ((whole[0].index - start) as u64, whole[0].count - 1);
        for i in 1..BLOCK {
            (gaps[i], extras[i]) =
                ((whole[i].index - whole[i - 1].index - 1) as u64, whole[i].count - 1);
        }
        let any = |fields: &[u64; BLOCK]| fields.iter().fold(0, |any, field| any | field);
        let (any_gap, any_extra, sum) = (any(&gaps), any(&extras), extras.iter().sum::<u64>());
        let [gap_bits, count_bits] = [any_gap, any_extra].map(|x: u64| 64 - x.leading_zeros());
        let width = gap_bits + count_bits;

        bytes[..2].copy_from_slice(&[gap_bits as u8, count_bits as u8]);
        let mut len = 2;
        for sum in [(end - start) as u64 - block.len() as u64, sum] {
            len += varint::write(sum, &mut bytes[len..]);
        }
        let mut writer = BitWriter { bytes: &mut bytes, len, word: 0, bits: 0 };
        let field = |position: usize| gaps[position] | extras[position] << gap_bits;
        if width <= NARROW {
            for quad in (0..BLOCK).step_by(4) {
                let pair = |position| field(position) | field(position + 1) << width;
                writer.put(pair(quad) | pair(quad + 2) << (2 * width), 4 * width);
            }
        } else {
            for (&gap, &extra) in gaps.iter().zip(&extras).take(block.len()) {
                writer.put_wide(gap, gap_bits);
                writer.put_wide(extra, count_bits);
            }
        }
        out.try_extend_from_slice(&bytes[..len + (block.len() * width as usize).div_ceil(8)])?;
        total += sum + block.len() as u64;
    }
    Ok(total)
}

/// With a word to spare.
const LONGEST_BLOCK: usize = 2 + 2 * varint::MAX_LEN + 16 * BLOCK + 8;

struct BitWriter<'a> {
    bytes: &'a mut [u8; LONGEST_BLOCK],
    len: usize,
    word: u64,
    bits: u32,
}

impl BitWriter<'_> {
    /// Writes up to 56 bits. Always storing a whole word is quicker than asking if a byte is full.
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
        if width <= 56 {
            return self.put(field, width);
        }
        self.put(field & 0xffff_ffff, 32);
        self.put(field >> 32, width - 32);
    }
}
