//! The core's fallible vectors, for code that raises an error where the core returns one.

use uddsketch_core::Error;
use uddsketch_core::fallible::{TryGrow, try_collect, try_filled};

use crate::pg::error::raise::{OrRaise, raise};

/// Raises the error if room for `bytes` more could not be reserved.
#[inline]
pub(crate) fn reserved<E>(reservation: Result<(), E>, bytes: usize) {
    if reservation.is_err() {
        raise(Error::out_of_memory(bytes));
    }
}

/// Raises the error unless a few dozen small allocations can succeed. A tree of small boxes calls
/// this for each of its nodes, because the allocator's reserve could not stand in for them all.
#[inline]
pub(crate) fn require_headroom() {
    let mut probe = Vec::<u8>::new();
    probe.try_grow(32 << 10).or_raise();
    std::hint::black_box(probe);
}

/// Lengthens a vector, if it is shorter.
#[inline]
pub(crate) fn lengthen<T>(vector: &mut Vec<T>, len: usize, item: impl FnMut() -> T) {
    if let Some(more @ 1..) = len.checked_sub(vector.len()) {
        vector.try_grow(more).or_raise();
        vector.resize_with(len, item);
    }
}

pub(crate) fn filled<T: Copy>(item: T, len: usize) -> Vec<T> {
    try_filled(item, len).or_raise()
}

#[inline]
pub(crate) fn push<T>(vector: &mut Vec<T>, item: T) {
    vector.try_push(item).or_raise();
}

#[inline]
pub(crate) fn extend<T: Copy>(vector: &mut Vec<T>, items: &[T]) {
    vector.try_extend_from_slice(items).or_raise();
}

pub(crate) fn collect<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    try_collect(items).or_raise()
}

/// As [`collect`], up to the first failure.
pub(crate) fn collect_results<T, E>(
    items: impl IntoIterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    let mut vector = Vec::new();
    items.into_iter().try_for_each(|item| item.map(|item| push(&mut vector, item)))?;
    Ok(vector)
}

pub(crate) fn copied<T: Copy>(items: &[T]) -> Vec<T> {
    let mut vector = Vec::new();
    extend(&mut vector, items);
    vector
}
