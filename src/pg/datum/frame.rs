//! The state of a sliding frame, in the window's own memory context.

use std::alloc::Layout;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

use allocator_api2::alloc::{AllocError, Allocator};
use allocator_api2::boxed::Box;
use pgrx::pg_sys::{self, Datum};
use uddsketch_core::{SketchWindow, ValueWindow};

use crate::pg::call::abi::{Argument, Return};
use crate::pg::{Call, invalid};

pub(crate) type Values<'call> = Frame<'call, ValueWindow<Palloc<'call>>>;
pub(crate) type Sketches<'call> = Frame<'call, SketchWindow<Palloc<'call>>>;

/// Allocates in one memory context. Running out raises an error, and does not abort the server.
#[derive(Clone, Copy)]
pub(crate) struct Palloc<'call>(pg_sys::MemoryContext, PhantomData<&'call ()>);

// SAFETY: a block stays valid until it is freed or the context is reset. That is never during a
// call, and PostgreSQL then forgets the frame that holds this allocator.
unsafe impl Allocator for Palloc<'_> {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        assert!(layout.align() <= pg_sys::MAXIMUM_ALIGNOF as usize);
        // SAFETY: the context is alive.
        let block = unsafe { server!(MemoryContextAllocHuge(self.0, layout.size())) };
        NonNull::new(ptr::slice_from_raw_parts_mut(block.cast(), layout.size())).ok_or(AllocError)
    }

    unsafe fn deallocate(&self, block: NonNull<u8>, _: Layout) {
        // SAFETY: the block came from `allocate`.
        unsafe { pg_sys::pfree(block.as_ptr().cast()) }
    }
}

/// What a frame can hold.
///
/// # Safety
/// The tag must be this type's alone. A window is never dropped and outlives the call, so it must
/// take all its memory from the allocator, and borrow nothing else.
pub(crate) unsafe trait Window<'call> {
    const TAG: [u8; 8];

    fn new_in(allocator: Palloc<'call>) -> Self;
}

// SAFETY: the tag is new, and the core's windows own their contents, in the given allocator.
unsafe impl<'call> Window<'call> for ValueWindow<Palloc<'call>> {
    const TAG: [u8; 8] = *b"udd:vals";

    fn new_in(allocator: Palloc<'call>) -> Self {
        Self::new_in(allocator)
    }
}

// SAFETY: this tag is new too, and the window keeps its sketches in the given allocator.
unsafe impl<'call> Window<'call> for SketchWindow<Palloc<'call>> {
    const TAG: [u8; 8] = *b"udd:skts";

    fn new_in(allocator: Palloc<'call>) -> Self {
        Self::new_in(allocator)
    }
}

#[repr(C)]
struct Tagged<W> {
    tag: [u8; 8],
    window: W,
}

/// An `internal` state.
pub(crate) struct Frame<'call, W>(&'call mut Tagged<W>);

impl<'call, W: Window<'call>> Frame<'call, W> {
    pub(crate) fn new(call: Call<'call>) -> Self {
        let mut context = ptr::null_mut();
        // SAFETY: the call's record is valid.
        if unsafe { pg_sys::AggCheckCallContext(call.fcinfo(), &raw mut context) } == 0 {
            misused("outside a window");
        }
        let allocator = Palloc(context, PhantomData);
        let tagged = Tagged { tag: W::TAG, window: W::new_in(allocator) };
        Self(Box::leak(Box::new_in(tagged, allocator)))
    }
}

#[cold]
fn misused(how: &str) -> ! {
    invalid(
        format!("a window's support function was called {how}"),
        "Use uddsketch or rollup with OVER.",
    )
}

impl<W> Deref for Frame<'_, W> {
    type Target = W;

    fn deref(&self) -> &W {
        &self.0.window
    }
}

impl<W> DerefMut for Frame<'_, W> {
    fn deref_mut(&mut self) -> &mut W {
        &mut self.0.window
    }
}

impl<'call, W: Window<'call>> Argument<'call> for Frame<'call, W> {
    #[inline]
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        // SAFETY: an `internal` state points to an allocation, and palloc's least is eight bytes.
        // Only a superuser can declare an aggregate that passes any but ours.
        if unsafe { datum.cast_mut_ptr::<[u8; 8]>().read() } != W::TAG {
            misused("with another aggregate's state");
        }
        // SAFETY: the tag shows that `new` made this as a `W`. PostgreSQL passes a state only
        // while its context lives, and to one function at a time.
        Self(unsafe { &mut *datum.cast_mut_ptr() })
    }
}
argument!([W: Window<'call>] Frame<'call, W>);

// SAFETY: the frame is in the window's context.
unsafe impl<W> Return for Frame<'_, W> {
    fn into_datum(self) -> Datum {
        ptr::from_mut(self.0).into()
    }
}
result!([W] Frame<'call, W>);
