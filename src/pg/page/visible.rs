//! The pages of a heap whose rows every snapshot sees.

use std::ops::Range;
use std::ptr;

use pgrx::pg_sys::{self, BlockNumber, BufferAccessStrategy, PageHeaderData};

use super::buffer::Pin;
use super::heap::{HeapPage, LinePointer, ROWS};
use super::index::CONTENT;
use crate::pg::relation::Relation;

/// The map has two bits for each block, of which the lower says all-visible.
const BLOCKS_IN_WORD: BlockNumber = 32;
const BLOCKS_IN_PAGE: BlockNumber = 4 * CONTENT as BlockNumber;

pub(crate) struct VisiblePages<'a> {
    table: Relation<'a>,
    strategy: BufferAccessStrategy,
    /// The page of the visibility map that was read last, and its number.
    map: Option<(BlockNumber, Pin)>,
}

impl<'a> VisiblePages<'a> {
    pub(crate) fn new(table: Relation<'a>) -> Self {
        assert!(table.is_heap(), "another kind of table has other pages");
        Self { table, strategy: ptr::null_mut(), map: None }
    }

    /// Reads through a ring of buffers, so as not to empty the cache.
    pub(crate) fn use_ring(&mut self) {
        let kind = pg_sys::BufferAccessStrategyType::BAS_BULKREAD;
        // SAFETY: the ring is in the current memory context, which outlives a call of ours.
        self.strategy = unsafe { server!(GetAccessStrategy(kind)) };
    }

    /// A bit for each of at most 64 blocks, from the lowest: whether the visibility map does not call
    /// it all-visible. The map is read without a lock, as in an index-only scan.
    pub(crate) fn doubtful(&mut self, blocks: Range<BlockNumber>) -> u64 {
        let (mut bits, mut block) = (0, blocks.start);
        while block < blocks.end {
            let position = block % BLOCKS_IN_WORD;
            let mut clear = !self.word(block) & 0x5555_5555_5555_5555;
            // Each step halves the gaps between the bits.
            for (shift, mask) in [
                (1, 0x3333_3333_3333_3333),
                (2, 0x0f0f_0f0f_0f0f_0f0f),
                (4, 0x00ff_00ff_00ff_00ff),
                (8, 0x0000_ffff_0000_ffff),
                (16, 0x0000_0000_ffff_ffff),
            ] {
                clear = (clear | clear >> shift) & mask;
            }
            bits |= clear >> position << (block - blocks.start);
            block = block.saturating_add(BLOCKS_IN_WORD - position);
        }
        bits & u64::MAX.unbounded_shr(64 - blocks.len() as u32)
    }

    /// The part of the map that has this block. Beyond the map, all bits are clear.
    fn word(&mut self, block: BlockNumber) -> u64 {
        let number = block / BLOCKS_IN_PAGE;
        if self.map.as_ref().is_none_or(|(pinned, _)| *pinned != number) {
            let mut buffer = pg_sys::InvalidBuffer as pg_sys::Buffer;
            // SAFETY: the table is open. The call leaves the map's page pinned, if it exists.
            unsafe {
                server!(visibilitymap_get_status(self.table.as_ptr(), block, &raw mut buffer))
            };
            self.map = (buffer != 0).then(|| (number, Pin(buffer)));
        }
        self.map.as_ref().map_or(0, |(_, pin)| {
            let position = (block % BLOCKS_IN_PAGE / BLOCKS_IN_WORD) as usize;
            // SAFETY: the words fill the pinned page after its header, and are aligned.
            u64::from_le(unsafe {
                pin.page()
                    .add(size_of::<PageHeaderData>())
                    .cast::<u64>()
                    .add(position)
                    .read_volatile()
            })
        })
    }

    /// Whether a page has never been used. VACUUM does not mark such a page.
    pub(crate) fn is_unused(&self, block: BlockNumber) -> bool {
        let pin = Pin::read(self.table, block, self.strategy);
        let _lock = pin.lock(pg_sys::BUFFER_LOCK_SHARE);
        // SAFETY: a page starts with its header.
        unsafe { (*pin.page().cast::<PageHeaderData>()).pd_upper == 0 }
    }

    /// Lends a page with all its rows, if it says that they are all visible. Says whether it did.
    pub(crate) fn read(&self, block: BlockNumber, look: impl FnOnce(&HeapPage<'_>)) -> bool {
        let (pin, mut tuples, mut len) =
            (Pin::read(self.table, block, self.strategy), [0; ROWS], 0);
        let lock = pin.lock(pg_sys::BUFFER_LOCK_SHARE);
        // SAFETY: the page is a heap's, and is locked.
        unsafe {
            let header = &*pin.page().cast::<PageHeaderData>();
            if header.pd_upper != 0 && u32::from(header.pd_flags) & pg_sys::PD_ALL_VISIBLE == 0 {
                return false;
            }
            for offset in 1..=pg_sys::PageGetMaxOffsetNumber(pin.page().cast()) {
                if LinePointer::read(pin.page(), offset).is_normal() {
                    tuples[len] = offset;
                    len += 1;
                }
            }
        }
        drop(lock);
        look(&HeapPage {
            start: pin.page(),
            tuples: &tuples[..len],
            table: self.table.oid(),
            block,
        });
        true
    }
}
