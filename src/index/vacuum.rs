//! VACUUM's two calls. It records its horizon for freezing only after them, so an error that came
//! back each time would be dangerous. Only one that could make an answer wrong is raised.

use std::ffi::c_void;

use pgrx::PgLogLevel;
use pgrx::pg_sys::{self, IndexBulkDeleteResult, IndexVacuumInfo};
use uddsketch_index::{Error, Storage};

use super::advice;
use super::open::Index;
use crate::pg::{OpenRelation, Relation, entry};

/// Does some work on the index, and brings the statistics up to date.
///
/// # Safety
/// These must be VACUUM's arguments, and the caller must hold nothing to drop.
unsafe fn with_index(
    info: *mut IndexVacuumInfo,
    mut statistics: *mut IndexBulkDeleteResult,
    work: impl FnOnce(&Index<'_>),
) -> *mut IndexBulkDeleteResult {
    // SAFETY: VACUUM has the index open and its table locked. Zeros are statistics.
    unsafe {
        entry(|| {
            let relation = Relation::at((*info).index);
            let table = OpenRelation::open(relation.index_row().indrelid, pg_sys::NoLock);
            let index = Index::new(relation, table.get());
            work(&index);
            if statistics.is_null() {
                statistics = server!(palloc0(size_of::<IndexBulkDeleteResult>())).cast();
            }
            (*statistics).num_pages = index.pages.blocks();
            (*statistics).num_index_tuples =
                index.meta().map_or(0, |meta| meta.ranges(index.table.blocks())).into();
            statistics
        })
    }
}

/// Never calls the callback. In a concurrent build, a row that it was asked about would count as
/// indexed, and would not be offered to `insert` for the bounds.
pub(super) unsafe extern "C-unwind" fn bulk_delete(
    info: *mut IndexVacuumInfo,
    statistics: *mut IndexBulkDeleteResult,
    _: pg_sys::IndexBulkDeleteCallback,
    _: *mut c_void,
) -> *mut IndexBulkDeleteResult {
    // SAFETY: it is valid. Only a build asks for progress to be reported.
    let is_build = unsafe { (*info).report_progress };
    let work = |index: &Index<'_>| {
        match uddsketch_index::invalidate(&index.pages, &mut index.heap()) {
            // No reader gets past that damage either, and `clean_up` will warn of it.
            Err(Error::Damaged(_)) => return,
            invalidated => index.pages.or_raise(invalidated),
        }
        // No `clean_up` follows a concurrent build's validation.
        if is_build && !index.pages.0.relation().index_row().indisvalid {
            summarize(index);
            advice::notify(index);
        }
    };
    // SAFETY: these are VACUUM's arguments.
    unsafe { with_index(info, statistics, work) }
}

pub(super) unsafe extern "C-unwind" fn clean_up(
    info: *mut IndexVacuumInfo,
    statistics: *mut IndexBulkDeleteResult,
) -> *mut IndexBulkDeleteResult {
    // SAFETY: these are VACUUM's arguments.
    unsafe {
        if (*info).analyze_only { statistics } else { with_index(info, statistics, summarize) }
    }
}

fn summarize(index: &Index<'_>) {
    if let Err(error) = index.summarize() {
        index.pages.report(PgLogLevel::WARNING, error);
    }
}
