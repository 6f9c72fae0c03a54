//! A new row in the table.

use std::ptr;

use pgrx::pg_sys::{self, Datum, IndexInfo, ItemPointer};
use uddsketch_index::{Inserter, Row};

use super::columns::Columns;
use super::storage::Pages;
use crate::pg::{Field, Relation, Type, entry};

/// Kept in the relation cache, which drops it whenever the index gets a new file.
#[derive(Clone, Copy)]
struct Cache {
    inserter: Inserter,
    /// Which of the index's columns is the time, and its type.
    time: Option<(usize, Type)>,
}

impl Cache {
    #[cold]
    fn new(index: Relation<'_>, table: Relation<'_>) -> Self {
        let (pages, columns) = (Pages::new(index), Columns::new(index, table));
        let time = columns.schema.time().map(|position| (position, columns.all[position].1));
        Self { inserter: pages.or_raise(Inserter::new(&pages)), time }
    }
}

#[allow(clippy::too_many_arguments, reason = "they are the server's")]
pub(super) unsafe extern "C-unwind" fn insert(
    index: pg_sys::Relation,
    values: *mut Datum,
    nulls: *mut bool,
    place: ItemPointer,
    table: pg_sys::Relation,
    _: pg_sys::IndexUniqueCheck::Type,
    _is_unchanged: bool,
    info: *mut IndexInfo,
) -> bool {
    // SAFETY: both relations are open, and there is a datum for each of the index's columns. The
    // cache is copied out and in, because a call to the server may drop it.
    unsafe {
        entry(|| {
            let pages = Pages::new(Relation::at(index));
            let cached = (*index).rd_amcache.cast::<Cache>().as_ref().copied();
            let mut cache =
                cached.unwrap_or_else(|| Cache::new(Relation::at(index), Relation::at(table)));
            let row = Row {
                block: pgrx::itemptr::item_pointer_get_block_number_no_check(*place),
                time: cache
                    .time
                    .filter(|&(time, _)| !*nulls.add(time))
                    .map(|(time, own)| Field::new(*values.add(time), own).word() as i64),
                is_new: !(*info).ii_Concurrent,
            };
            pages.or_raise(cache.inserter.insert(&pages, row));
            if (*index).rd_amcache.is_null() {
                (*index).rd_amcache =
                    server!(MemoryContextAlloc((*index).rd_indexcxt, size_of::<Cache>()));
            }
            (*index).rd_amcache.cast::<Cache>().write(cache);
        });
    }
    false
}

/// For an index that is emptied in place, as by a `TRUNCATE` of a table that is still new.
pub(super) fn forget(index: Relation<'_>) {
    // SAFETY: the cache is null, or one allocation of ours.
    unsafe {
        let cache = ptr::replace(&raw mut (*index.as_ptr()).rd_amcache, ptr::null_mut());
        if !cache.is_null() {
            server!(pfree(cache));
        }
    }
}
