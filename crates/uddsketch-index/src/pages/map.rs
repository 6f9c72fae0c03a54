//! Finding the directory's pages, and adding to them.
//!
//! The metapage lists the blocks of the map pages, and those list the blocks of the directory
//! pages. Zero stands for a page that does not exist yet.

use uddsketch_core::fallible::{TryGrow, try_collect};

use super::header::{HEADER, Kind, Stamp};
use super::meta::{self, Meta};
use super::slots::DirectoryPage;
use super::storage::Storage;
use crate::error::{Error, Result};

const POINTER: usize = size_of::<u32>();

const fn per_page<S: Storage>() -> u32 {
    ((S::PAGE - HEADER) / POINTER) as u32
}

fn pointers(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|&pointer| u32::from_ne_bytes(pointer))
}

fn set_pointer(bytes: &mut [u8], position: u32, block: u32) {
    bytes.as_chunks_mut().0[position as usize] = block.to_ne_bytes();
}

/// Refuses a pointer past the end of the index, which had `blocks` pages a moment ago. It may have
/// grown since, even under the metapage's lock: a standby replays a new page without that.
fn existing(storage: &impl Storage, blocks: u32, block: u32) -> Result<u32> {
    (block < blocks || block < storage.blocks()).then_some(block).ok_or(Error::Damaged(block))
}

/// The pages that are not in extents, at one moment.
pub(crate) struct Map {
    pub meta: Meta,
    /// The index's length. Any block below it that is not listed here is no part of the directory,
    /// and never will be.
    pub blocks: u32,
    pub maps: Vec<u32>,
    pub pages: Vec<DirectoryPage>,
}

impl Map {
    pub fn read<S: Storage>(storage: &S) -> Result<Self> {
        Meta::read(storage)?;
        // Whoever adds a page holds the metapage from before it exists until it is listed.
        storage.read(meta::BLOCK, |page| {
            let (meta, maps) = Meta::split(page)?;
            let (blocks, mut pages) = (storage.blocks(), Vec::new());
            let exists = |block| existing(storage, blocks, block);
            for (number, map) in (0..).zip(pointers(maps)).filter(|&(_, map)| map != 0) {
                storage.read(exists(map)?, |page| {
                    let listed =
                        pointers(Stamp::new(meta.format, Kind::Map, number).open(map, page)?);
                    let mut listed =
                        (number * per_page::<S>()..).zip(listed).filter(|&(_, b)| b != 0);
                    listed.try_for_each(|(number, block)| {
                        let page = DirectoryPage::new(&meta, number, exists(block)?);
                        Ok::<_, Error>(pages.try_push(page)?)
                    })
                })?;
            }
            let maps = try_collect(pointers(maps).filter(|&map| map != 0))?;
            Ok(Self { meta, blocks, maps, pages })
        })
    }
}

/// The directory page of this number, which is made if need be. `None` if the metapage cannot list
/// so many: the ranges beyond its reach have no entry, and are always scanned.
pub(crate) fn page<S: Storage>(
    storage: &S,
    meta: &Meta,
    number: u32,
) -> Result<Option<DirectoryPage>> {
    let (map_number, position) = (number / per_page::<S>(), number % per_page::<S>());
    let stamp = Stamp::new(meta.format, Kind::Map, map_number);
    let find_map =
        |page: &[u8]| Meta::split(page).map(|(_, maps)| pointers(maps).nth(map_number as usize));
    let find = |map: u32| -> Result<u32> {
        let listed =
            |page: &[u8]| stamp.open(map, page).map(|all| pointers(all).nth(position as usize));
        if map == 0 {
            return Ok(0);
        }
        let blocks = storage.blocks();
        let block = storage.read(existing(storage, blocks, map)?, listed)?.unwrap_or(0);
        existing(storage, blocks, block)
    };
    let Some(map) = storage.read(meta::BLOCK, find_map)? else { return Ok(None) };
    if let block @ 1.. = find(map)? {
        return Ok(Some(DirectoryPage::new(meta, number, block)));
    }

    // A page is written before the pointer to it, so a crash leaves at worst some free space.
    let add = |fill: &dyn Fn(&mut [u8])| {
        let block = storage.extend();
        storage.overwrite(block, fill);
        block
    };
    let grow = |page: &mut [u8]| -> Result<(u32, bool)> {
        let listed_map = find_map(page)?.unwrap_or(0);
        if let block @ 1.. = find(listed_map)? {
            return Ok((block, false));
        }
        let map = if listed_map == 0 { add(&|page| stamp.seal(page)) } else { listed_map };
        let block = add(&|page| DirectoryPage::new(meta, number, 0).initialize(page));
        storage.update(map, |page| {
            set_pointer(&mut page[HEADER..], position, block);
            stamp.seal(page);
            Some(())
        });
        set_pointer(&mut page[HEADER + meta::FIXED..], map_number, map);
        meta.stamp().seal(page);
        Ok((block, listed_map == 0))
    };
    let mut grown = Err(Error::Damaged(meta::BLOCK));
    storage.update(meta::BLOCK, |page| {
        grown = grow(page);
        matches!(grown, Ok((_, true))).then_some(())
    });
    grown.map(|(block, _)| Some(DirectoryPage::new(meta, number, block)))
}
