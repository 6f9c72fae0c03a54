//! Rust's allocator, with a little memory kept for when the system has none.
//!
//! What follows the input's size is allocated fallibly. The rest is small: an error, its message,
//! the panic that carries it. But a refusal of any of it would abort the backend, and so restart
//! the server.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};

const SLOTS: u32 = u64::BITS;

#[repr(align(16))]
struct Slot(#[allow(dead_code, reason = "used through pointers")] [u8; 4096]);

pub(crate) struct WithReserve<A> {
    system: A,
    slots: UnsafeCell<[Slot; SLOTS as usize]>,
    /// One bit for each slot.
    taken: AtomicU64,
    /// Many small fallible allocations could take every slot. So one is refused when half are
    /// taken, and the other half is for the error that follows.
    refused: AtomicBool,
}

// SAFETY: a slot belongs to whoever set its bit, which is atomic.
unsafe impl<A: Sync> Sync for WithReserve<A> {}

impl<A> WithReserve<A> {
    pub(crate) const fn new(system: A) -> Self {
        Self {
            system,
            slots: UnsafeCell::new([const { Slot([0; _]) }; _]),
            taken: AtomicU64::new(0),
            refused: AtomicBool::new(false),
        }
    }

    #[cold]
    fn take_slot(&self, layout: Layout) -> *mut u8 {
        if layout.size() > size_of::<Slot>() || layout.align() > align_of::<Slot>() {
            return ptr::null_mut();
        }
        if self.taken.load(Relaxed).count_ones() < SLOTS / 2 {
            self.refused.store(false, Relaxed);
        } else if !self.refused.swap(true, Relaxed) {
            return ptr::null_mut();
        }
        let with_lowest_free = |taken: u64| Some(taken | taken.checked_add(1)?);
        self.taken.try_update(AcqRel, Acquire, with_lowest_free).map_or(ptr::null_mut(), |taken| {
            self.slots.get().cast::<Slot>().wrapping_add(taken.trailing_ones() as usize).cast()
        })
    }

    #[inline]
    fn slot_of(&self, block: *mut u8) -> Option<usize> {
        let slot = block.addr().wrapping_sub(self.slots.get().addr()) / size_of::<Slot>();
        (slot < SLOTS as usize).then_some(slot)
    }
}

// SAFETY: a block is the system's, or a whole slot that fits the layout and is taken until freed.
unsafe impl<A: GlobalAlloc> GlobalAlloc for WithReserve<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the layout is not empty, as `GlobalAlloc` requires of our own caller.
        let block = unsafe { self.system.alloc(layout) };
        if block.is_null() { self.take_slot(layout) } else { block }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match self.slot_of(block) {
            Some(slot) => _ = self.taken.fetch_and(!(1 << slot), AcqRel),
            // SAFETY: a block that is no slot is the system's.
            None => unsafe { self.system.dealloc(block, layout) },
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a live block, and a size that is valid with its alignment.
        // The old block is freed only once its content has been copied.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            let moved = match self.slot_of(block) {
                Some(_) => self.alloc(wanted),
                None => match self.system.realloc(block, layout, size) {
                    resized if resized.is_null() => self.take_slot(wanted),
                    resized => return resized,
                },
            };
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
