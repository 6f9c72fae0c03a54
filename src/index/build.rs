//! `CREATE INDEX`, and every other way to fill an index anew.

use std::ffi::c_void;
use std::ops::Range;
use std::ptr;

use pgrx::pg_sys::{self, Datum, IndexBuildResult, IndexInfo, ItemPointer};
use uddsketch_index::{Rows, Storage};

use super::columns::{Columns, datum};
use super::open::Index;
use super::storage::Pages;
use super::{advice, definition, options};
use crate::pg::{self, Field, Relation, entry, guarded};

pub(super) unsafe extern "C-unwind" fn build(
    table: pg_sys::Relation,
    index: pg_sys::Relation,
    info: *mut IndexInfo,
) -> *mut IndexBuildResult {
    // SAFETY: both relations are open, and zeros are a result.
    unsafe {
        entry(|| {
            let (table, relation) = (Relation::at(table), Relation::at(index));
            definition::validate(relation, table);
            super::insert::forget(relation);
            let (index, meta) = (Index::new(relation, table), options::meta(relation));
            definition::require_something_to_store(&index, &meta);
            assert!(index.pages.extend() == 0, "a new index is empty");
            index.pages.overwrite(0, |page| meta.write(page));

            let result = server!(palloc0(size_of::<IndexBuildResult>())).cast::<IndexBuildResult>();
            // Writers ignore a concurrent build until it is ready, so it is summarized only then.
            // A negative count leaves the table's statistics alone.
            (*result).heap_tuples = if (*info).ii_Concurrent { -1.0 } else { fill(&index, info) };
            (*result).index_tuples = meta.ranges(table.blocks()).into();
            result
        })
    }
}

/// Gives the number of the table's rows. A page that is not all-visible is left to PostgreSQL, which
/// knows which versions of a row an index must have.
///
/// # Safety
/// `info` must be that of the build in progress.
unsafe fn fill(index: &Index<'_>, info: *mut IndexInfo) -> f64 {
    let (mut heap, mut live) = (index.heap(), 0.0);
    report(pg_sys::PROGRESS_SCAN_BLOCKS_TOTAL, index.table.blocks().into());
    // SAFETY: `info` is that of the build, and the crate asks only for blocks that exist.
    let read_versions =
        |blocks, rows: &mut Rows| live += unsafe { scan(index, info, blocks, rows) };
    let progress = |blocks: u32, rows| {
        report(pg_sys::PROGRESS_SCAN_BLOCKS_DONE, blocks.into());
        report(pg_sys::PROGRESS_CREATEIDX_TUPLES_DONE, rows);
    };
    let (pages, memory) = (&index.pages, pg::maintenance_memory());
    pages.or_raise(uddsketch_index::build(pages, &mut heap, memory, read_versions, progress));
    advice::notify(index);
    live + heap.rows_read as f64
}

/// What `add_row` works on.
type State<'a> = (&'a Columns, &'a mut Rows);

/// PostgreSQL's `table_index_build_range_scan`, which is inline there. It is not synchronized with
/// other scans, so the blocks come in order. Gives the number of live rows.
///
/// # Safety
/// `info` must be that of the build in progress, and the blocks must exist.
unsafe fn scan(
    index: &Index<'_>,
    info: *mut IndexInfo,
    blocks: Range<u32>,
    rows: &mut Rows,
) -> f64 {
    let (table, relation) = (index.table.as_ptr(), index.pages.0.relation().as_ptr());
    let (first, count) = (blocks.start, blocks.end - blocks.start);
    let mut state: State<'_> = (&index.columns, rows);
    let pointer = ptr::from_mut(&mut state).cast();
    // SAFETY: both relations are open, `info` is valid, and the state is what `add_row` expects.
    unsafe {
        let scan = (*(*table).rd_tableam).index_build_range_scan.expect("a heap can be indexed");
        let was_broken = ptr::replace(&raw mut (*info).ii_BrokenHotChain, false);
        let (callback, none) = (Some(add_row as _), ptr::null_mut());
        let live = guarded(|| {
            scan(table, relation, info, false, false, false, first, count, callback, pointer, none)
        });
        // It left out the old version of a HOT update, whose time may differ from the new one's.
        if (*info).ii_BrokenHotChain {
            state.1.note_hidden_row();
        }
        (*info).ii_BrokenHotChain |= was_broken;
        live
    }
}

unsafe extern "C-unwind" fn add_row(
    _: pg_sys::Relation,
    place: ItemPointer,
    values: *mut Datum,
    nulls: *mut bool,
    is_alive: bool,
    state: *mut c_void,
) {
    // SAFETY: the state is that of `scan`, and there is a datum for each of the index's columns.
    unsafe {
        entry(|| {
            let (columns, rows): &mut State<'_> = &mut *state.cast();
            let block = pgrx::itemptr::item_pointer_get_block_number_no_check(*place);
            let field = |position: usize| {
                let column_type = columns.all[position].1;
                (!*nulls.add(position)).then(|| Field::new(*values.add(position), column_type))
            };
            if is_alive {
                (0..columns.all.len())
                    .for_each(|position| rows.push(position, datum(field(position))));
                rows.place_on(block);
            } else {
                let time = columns.schema.time().and_then(field);
                rows.note_dead_row(block, time.map(|time| time.word() as i64));
            }
        });
    }
}

/// For `pg_stat_progress_create_index`.
fn report(counter: u32, value: u64) {
    // SAFETY: the counter exists. VACUUM FULL, which has other counters, does not use these.
    unsafe { server!(pgstat_progress_update_param(counter as i32, value as i64)) }
}

pub(super) unsafe extern "C-unwind" fn build_empty(index: pg_sys::Relation) {
    // SAFETY: the index is open.
    unsafe {
        entry(|| {
            let index = Relation::at(index);
            Pages::new(index).0.write_init_fork(|page| options::meta(index).write(page));
        });
    }
}
