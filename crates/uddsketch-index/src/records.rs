//! Reading records of one size from bytes that may be damaged.

use bytemuck::Pod;
use uddsketch_core::fallible::TryGrow;

use crate::error::{Error, Result};

/// Replaces `items` with so many from the start of `bytes`.
pub(crate) fn take<T: Pod>(bytes: &mut &[u8], count: usize, items: &mut Vec<T>) -> Result<()> {
    let own = bytes.split_off(..count * size_of::<T>()).ok_or(Error::Unreadable)?;
    items.clear();
    Ok(items.try_extend(own.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>))?)
}
