//! The buckets that no dense array took, in the order they came: about two bytes each.
//!
//! An entry is one varint of the distance from the entry before, the sign, and whether a count
//! follows in a second varint.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::bytes::varint;
use crate::store::{Bucket, Sides, TryGrow};
use crate::value::{SIGNS, Sign};

pub(super) const MAX_ENTRY: usize = 2 * varint::MAX_LEN;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Log {
    pub len: u64,
    last_index: i64,
}

impl Log {
    /// Appends an entry to `bytes`, if there is room for the longest.
    #[inline]
    pub fn push(&mut self, bytes: &mut [u8], sign: Sign, bucket: Bucket) -> bool {
        let free = bytes.get_mut(self.len as usize..).unwrap_or_default();
        let Some(out) = free.first_chunk_mut::<MAX_ENTRY>() else { return false };
        let step = bucket.index.wrapping_sub(self.last_index);
        let zigzag = ((step << 1) ^ (step >> 63)) as u64;
        let mut len =
            varint::write(zigzag << 2 | (sign as u64) << 1 | u64::from(bucket.count > 1), out);
        if bucket.count > 1 {
            len += varint::write(bucket.count, &mut out[len..]);
        }
        self.len += len as u64;
        self.last_index = bucket.index;
        true
    }

    /// Appends every entry to the side of its sign.
    pub fn read(&self, bytes: &[u8], sides: &mut Sides) -> Result<()> {
        let mut bytes = &bytes[..self.len as usize];
        let mut index = 0i64;
        sides[Sign::Positive].try_grow(bytes.len() / 2)?;
        while let Some(head) = varint::read(&mut bytes) {
            index = index.wrapping_add((head >> 3) as i64 ^ -((head >> 2 & 1) as i64));
            let count = if head & 1 == 1 { varint::read(&mut bytes).unwrap_or(1) } else { 1 };
            sides[SIGNS[(head >> 1 & 1) as usize]].try_push(Bucket { index, count })?;
        }
        Ok(())
    }
}
