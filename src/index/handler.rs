//! What PostgreSQL is told about the access method. It has no scan of its own.

use pgrx::pg_sys::{self, Datum, IndexAmRoutine, IndexOptInfo, Oid};

use super::{build, definition, insert, options, vacuum};
use crate::pg::{Relation, entry, fail};

#[unsafe(no_mangle)]
extern "C" fn pg_finfo_uddsketch_index_handler() -> &'static pg_sys::Pg_finfo_record {
    &pg_sys::Pg_finfo_record { api_version: 1 }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn uddsketch_index_handler(_: pg_sys::FunctionCallInfo) -> Datum {
    definition::watch_partitioned_indexes(has_our_method);
    let routine = IndexAmRoutine {
        type_: pg_sys::NodeTag::T_IndexAmRoutine,
        amcanmulticol: true,
        // An update of its columns may then be HOT. PostgreSQL still calls `aminsert` for it.
        #[cfg(not(any(feature = "pg14", feature = "pg15")))]
        amsummarizing: true,
        ambuild: Some(build::build),
        ambuildempty: Some(build::build_empty),
        aminsert: Some(insert::insert),
        ambulkdelete: Some(vacuum::bulk_delete),
        amvacuumcleanup: Some(vacuum::clean_up),
        amoptions: Some(options::parse),
        amvalidate: Some(validate),
        amcostestimate: Some(cost),
        ambeginscan: Some(begin_scan),
        amrescan: Some(rescan),
        amendscan: Some(end_scan),
        ..IndexAmRoutine::default()
    };
    // SAFETY: the allocation has room for it.
    unsafe {
        let copy = entry(|| server!(palloc(size_of::<IndexAmRoutine>()))).cast::<IndexAmRoutine>();
        copy.write(routine);
        copy.into()
    }
}

/// An operator class has nothing in it to be wrong.
extern "C-unwind" fn validate(_: Oid) -> bool {
    true
}

// With no way to fetch a tuple, the index gets no path and no scan. But PostgreSQL asserts that
// these four exist.
#[inline(never)]
unsafe extern "C-unwind" fn cost(
    _: *mut pg_sys::PlannerInfo,
    _: *mut pg_sys::IndexPath,
    _: f64,
    _: *mut f64,
    _: *mut f64,
    _: *mut f64,
    _: *mut f64,
    _: *mut f64,
) {
    // SAFETY: there is nothing to drop.
    unsafe { no_scan() }
}

unsafe extern "C-unwind" fn begin_scan(
    _: pg_sys::Relation,
    _: i32,
    _: i32,
) -> pg_sys::IndexScanDesc {
    // SAFETY: there is nothing to drop.
    unsafe { no_scan() }
}

extern "C-unwind" fn rescan(
    _: pg_sys::IndexScanDesc,
    _: pg_sys::ScanKey,
    _: i32,
    _: pg_sys::ScanKey,
    _: i32,
) {
}

extern "C-unwind" fn end_scan(_: pg_sys::IndexScanDesc) {}

/// # Safety
/// An error jumps out of this call.
unsafe fn no_scan<T>() -> T {
    let code = pgrx::PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED;
    // SAFETY: the caller has nothing to drop when the error jumps out.
    unsafe { entry(|| fail(code, b"a uddsketch index cannot find rows", b"")) }
}

/// Whether the planner's index has this access method, and really exists.
pub(crate) fn is_ours(index: &IndexOptInfo) -> bool {
    !index.hypothetical
        && index.amcostestimate.is_some_and(|function| is_cost(function as *const ()))
}

/// Whether a relation is an index with this access method. A partitioned one counts.
pub(super) fn has_our_method(relation: Relation<'_>) -> bool {
    let class = relation.class();
    let is_index =
        matches!(class.relkind as u8, pg_sys::RELKIND_INDEX | pg_sys::RELKIND_PARTITIONED_INDEX);
    // SAFETY: an index has an access method, and that gives a routine or raises an error.
    let estimator =
        || unsafe { (*server!(GetIndexAmRoutineByAmId(class.relam, false))).amcostestimate };
    is_index && estimator().is_some_and(|function| is_cost(function as *const ()))
}

fn is_cost(function: *const ()) -> bool {
    std::ptr::eq(function, cost as *const ())
}
