//! The state of a sliding frame, in the window's own memory context.

use std::alloc::Layout;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

use allocator_api2::alloc::{AllocError, Allocator};
use allocator_api2::boxed::Box;
use pgrx::pg_sys::{self, Datum};

use super::{Call, invalid, sql};

/// Allocates in one memory context. Running out raises an error, and does not abort the server.
#[derive(Clone, Copy)]
pub(crate) struct Palloc(pg_sys::MemoryContext);

// SAFETY: a block stays valid until it is freed or the context is reset, and PostgreSQL forgets
// the frame that holds this allocator when it resets the context.
unsafe impl Allocator for Palloc {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        assert!(layout.align() <= pg_sys::MAXIMUM_ALIGNOF as usize);
        // SAFETY: the context is alive.
        let block = unsafe { pg_sys::MemoryContextAllocHuge(self.0, layout.size()) };
        NonNull::new(ptr::slice_from_raw_parts_mut(block.cast(), layout.size())).ok_or(AllocError)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, _: Layout) {
        // SAFETY: the block came from `allocate`.
        unsafe { pg_sys::pfree(block.as_ptr().cast()) }
    }
}

/// An `internal` state. It is never dropped, so a `T` must take all its memory from its
/// [`Palloc`]. Only a superuser can declare an aggregate that would pass some other `internal`.
pub(crate) struct Frame<T>(*mut T);

impl<T> Frame<T> {
    pub(crate) fn new(call: &Call, make: impl FnOnce(Palloc) -> T) -> Self {
        let mut context = ptr::null_mut();
        // SAFETY: the call's record is valid.
        if unsafe { pg_sys::AggCheckCallContext(call.0, &raw mut context) } == 0 {
            invalid(
                "a window's support function was called outside a window".to_owned(),
                "Use uddsketch or rollup with OVER.",
            );
        }
        Self(Box::into_raw(Box::new_in(make(Palloc(context)), Palloc(context))))
    }
}

impl<T> Deref for Frame<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the pointer came from `new`, and its context has not been reset.
        unsafe { &*self.0 }
    }
}

impl<T> DerefMut for Frame<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and only one support function runs at a time.
        unsafe { &mut *self.0 }
    }
}

argument!([T] Frame<T>, |datum| Frame(NonNull::new_unchecked(datum.cast_mut_ptr()).as_ptr()));
result!([T] Frame<T>, |frame| Datum::from(frame.0));
