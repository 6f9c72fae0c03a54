//! Filling a new index while nobody writes to its table.

use std::ops::Range;

use super::summarize::Summarizer;
use super::table::{Table, store_missing_pages, store_page};
use crate::columns::Rows;
use crate::error::Result;
use crate::pages::{Meta, Storage};
use crate::tree::Node;

/// Starting a read of versions costs about as much as a page of it.
const SHORTEST_RUN: usize = 32;

/// Fills an index that has only its metapage, with about `memory` bytes. The pages need not be
/// all-visible yet, as a reader checks that. But one that is can be read whole, which is much quicker.
///
/// `read_versions` gets runs of other pages. It must push and place their live rows, and take note of
/// the rows that only old snapshots see. `report` is told how many pages and rows are done.
pub fn build(
    storage: &impl Storage,
    table: &mut impl Table,
    memory: usize,
    mut read_versions: impl FnMut(Range<u32>, &mut Rows),
    mut report: impl FnMut(u32, u64),
) -> Result<()> {
    let mut writer = Summarizer::new(storage, table)?;
    let (meta, end, mut done) = (*writer.directory.meta(), writer.directory.end, 0);
    for range in 0..writer.directory.ranges() {
        let (mut blocks, rows) = (meta.blocks_in(range, end), &mut writer.rows);
        rows.restart(blocks.start);
        while let Some(start) = blocks.find(|&block| !store_page(table, block, rows)) {
            let mut later = (start..blocks.end).step_by(SHORTEST_RUN).skip(1);
            blocks.start = later.find(|&b| table.doubtful(b..b + 1) == 0).unwrap_or(blocks.end);
            read_versions(start..blocks.start, rows);
            for block in start..blocks.start {
                // Any other page may have a row that only a standby's snapshot still sees.
                if rows.has_nothing_on(block)
                    && (table.doubtful(block..block + 1) == 0 || table.is_unused(block))
                {
                    rows.note_empty(block);
                }
            }
        }
        store_missing_pages(&meta, range, end, rows);
        let entry = writer.write_rows(Meta::fresh_generation(storage)?)?;
        writer.directory.change(storage, Node::leaf(range), |_| Ok(entry))?;
        done += writer.rows.len as u64;
        report(blocks.end, done);
    }
    writer.store_parents(table, memory)
}
