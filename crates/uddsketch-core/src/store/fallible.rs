//! Vectors that report a shortage of memory, where the standard ones abort the process.
//!
//! Every allocation whose size follows the input goes through here.

use crate::{Error, Result};

/// Growth that fails with [`ErrorKind::OutOfMemory`](crate::ErrorKind::OutOfMemory).
pub trait TryGrow<T> {
    /// Makes room, so that this many items can be added without allocating.
    fn try_grow(&mut self, additional: usize) -> Result<()>;
    /// As `Vec::push`.
    fn try_push(&mut self, item: T) -> Result<()>;
    /// As `Vec::extend_from_slice`.
    fn try_extend_from_slice(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy;

    /// As `Vec::extend`.
    #[inline]
    fn try_extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        let mut items = items.into_iter();
        self.try_grow(items.size_hint().0)?;
        items.try_for_each(|item| self.try_push(item))
    }
}

macro_rules! try_grow {
    () => {
        #[inline]
        fn try_grow(&mut self, additional: usize) -> Result<()> {
            let wanted = |len: usize| len.saturating_add(additional).saturating_mul(size_of::<T>());
            self.try_reserve(additional).map_err(|_| Error::out_of_memory(wanted(self.len())))
        }

        #[inline]
        fn try_push(&mut self, item: T) -> Result<()> {
            self.try_grow(1).map(|()| self.push(item))
        }

        #[inline]
        fn try_extend_from_slice(&mut self, items: &[T]) -> Result<()>
        where
            T: Copy,
        {
            self.try_grow(items.len()).map(|()| self.extend_from_slice(items))
        }
    };
}

impl<T> TryGrow<T> for Vec<T> {
    try_grow!();
}

impl<T, A: allocator_api2::alloc::Allocator> TryGrow<T> for allocator_api2::vec::Vec<T, A> {
    try_grow!();
}

/// As `Vec::with_capacity`.
#[inline]
pub fn try_with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_grow(capacity).map(|()| items)
}

/// As `vec![item; len]`.
#[inline]
pub fn try_filled<T: Clone>(item: T, len: usize) -> Result<Vec<T>> {
    let mut items = try_with_capacity(len)?;
    items.resize(len, item);
    Ok(items)
}

/// As `Iterator::collect`.
#[inline]
pub fn try_collect<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut collected = Vec::new();
    collected.try_extend(items).map(|()| collected)
}

/// For a released function that has no way to fail. A panic, unlike an abort, can be caught.
#[track_caller]
pub(crate) fn or_panic<T>(allocated: Result<T>) -> T {
    allocated.unwrap_or_else(|error| panic!("{error}"))
}

/// The JSON text of a value.
pub(crate) fn try_to_json(value: &impl serde::Serialize) -> Result<String> {
    struct Text(Vec<u8>);

    impl std::io::Write for Text {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.try_reserve(bytes.len()).map_err(|_| std::io::ErrorKind::OutOfMemory)?;
            self.0.write(bytes)
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let mut text = Text(Vec::new());
    match serde_json::to_writer(&mut text, value) {
        Ok(()) => String::from_utf8(text.0).map_err(Error::syntax),
        Err(cause) if cause.is_io() => Err(Error::out_of_memory(text.0.len())),
        Err(cause) => Err(Error::syntax(cause)),
    }
}
