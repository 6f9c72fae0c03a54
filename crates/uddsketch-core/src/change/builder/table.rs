//! A hash table of counters, for a few buckets that lie too far apart for an array. Whole numbers on
//! a very fine grid are like that.
//!
//! A slot is an index and a count, and is free while its count is zero. At most five in eight are
//! in use, so every search ends soon.

use crate::Result;
use crate::store::{Bucket, TryGrow};

pub(super) type Slot = [u64; 2];

/// Even if all these collide, filling a table takes only milliseconds.
const MOST_BUCKETS: usize = 4096;

/// The size of a table for this many buckets, if there may be one.
pub(super) fn slots_for(buckets: usize) -> Option<usize> {
    (buckets <= MOST_BUCKETS).then(|| (2 * buckets).next_power_of_two())
}

/// The most buckets in a table of this size. It leaves a slot free, which ends every search.
pub(super) fn capacity(slots: usize) -> usize {
    slots * 5 / 8
}

/// The slot that has this index, or else the free one where it belongs.
#[inline(always)]
fn find(slots: &mut [Slot], index: i64) -> &mut Slot {
    let mask = slots.len() - 1;
    // Knuth's multiplicative hash.
    let mut position = ((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize & mask;
    while slots[position][0] != index as u64 && slots[position][1] != 0 {
        position = (position + 1) & mask;
    }
    &mut slots[position]
}

/// Gives each of the buckets that the table was sized for a slot.
pub(super) fn fill(slots: &mut [Slot], buckets: &[Bucket]) {
    for bucket in buckets {
        *find(slots, bucket.index) = [bucket.index as u64, bucket.count];
    }
}

/// Counts a bucket if it has a slot or there is `room` for one more, and says whether it did.
#[inline(always)]
pub(super) fn count(slots: &mut [Slot], room: &mut i64, bucket: Bucket) -> bool {
    let [index, count] = find(slots, bucket.index);
    if *count == 0 {
        if *room == 0 {
            return false;
        }
        *room -= 1;
        *index = bucket.index as u64;
    }
    *count = count.wrapping_add(bucket.count);
    true
}

/// Appends the filled buckets, in no order.
pub(super) fn read(slots: &[Slot], side: &mut Vec<Bucket>) -> Result<()> {
    let mut len = side.len();
    side.try_grow(slots.len())?;
    side.resize(len + slots.len(), Bucket::default());
    // Writing every slot, and keeping only the filled, saves a branch that cannot be predicted.
    for &[index, count] in slots {
        side[len] = Bucket { index: index as i64, count };
        len += usize::from(count != 0);
    }
    side.truncate(len);
    Ok(())
}
