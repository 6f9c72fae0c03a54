//! The library's allocator, over a system that can be told to refuse everything.
#![allow(unsafe_code)]

#[path = "../../src/pg/memory/reserve.rs"]
mod under_test;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use under_test::WithReserve;

struct Exhaustible<'a>(&'a Cell<bool>);

// SAFETY: every block is the system's.
unsafe impl GlobalAlloc for Exhaustible<'_> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the layout is not empty, as `GlobalAlloc` requires of our own caller.
        if self.0.get() { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the system allocated the block, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

const WORD: Layout = Layout::new::<u64>();

#[test]
fn a_refusal_leaves_room_for_its_error_every_time() {
    let exhausted = Cell::new(true);
    let allocator = WithReserve::new(Exhaustible(&exhausted));
    // SAFETY: the layout is not empty.
    let allocate = || Some(unsafe { allocator.alloc(WORD) }).filter(|block| !block.is_null());
    for _ in 0..3 {
        let mut blocks: Vec<*mut u8> = std::iter::from_fn(allocate).collect();
        assert_eq!(blocks.len(), 32);
        blocks.extend(std::iter::from_fn(allocate));
        blocks.sort();
        blocks.dedup();
        assert_eq!(blocks.len(), 64);
        // SAFETY: each is freed once.
        blocks.into_iter().for_each(|block| unsafe { allocator.dealloc(block, WORD) });
    }
}

#[test]
fn a_block_keeps_its_content_into_the_reserve_and_out() {
    let exhausted = Cell::new(false);
    let allocator = WithReserve::new(Exhaustible(&exhausted));
    // SAFETY: each call passes the live block with its layout.
    unsafe {
        let block = allocator.alloc(WORD);
        block.cast::<u64>().write(0x1234);
        exhausted.set(true);
        assert!(allocator.realloc(block, WORD, 4097).is_null());
        let block = allocator.realloc(block, WORD, 4096);
        assert!(!block.is_null());
        exhausted.set(false);
        let block = allocator.realloc(block, Layout::new::<[u64; 512]>(), 8192);
        assert_eq!(block.cast::<u64>().read(), 0x1234);
        allocator.dealloc(block, Layout::new::<[u64; 1024]>());
    }
}
