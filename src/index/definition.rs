//! Refusing a definition that the index cannot keep.
//!
//! A build checks its own index. A partitioned index is never built, so it is checked from the hook
//! that PostgreSQL calls for each new object.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::{self, ObjectAccessType, Oid};
use uddsketch_index::Meta;

use super::columns::column_name;
use super::open::Index;
use crate::pg::{OpenRelation, Relation, entry, fail};

static PREVIOUS_HOOK: OnceLock<pg_sys::object_access_hook_type> = OnceLock::new();
static HAS_OUR_METHOD: OnceLock<fn(Relation<'_>) -> bool> = OnceLock::new();

/// Raises an error with the reason, unless the index can be kept.
pub(super) fn validate(index: Relation<'_>, table: Relation<'_>) {
    let unsupported = |what: &str, hint: &str| {
        let message = format!("access method \"uddsketch\" does not support {what}");
        fail(Code::ERRCODE_FEATURE_NOT_SUPPORTED, message.as_bytes(), hint.as_bytes())
    };
    let numbers = index.indexed_columns();
    if !table.is_heap() && table.class().relkind as u8 != pg_sys::RELKIND_PARTITIONED_TABLE {
        let hint = "The index relies on the visibility map of a heap.";
        unsupported("this table's access method", hint);
    } else if index.is_partial_index() {
        unsupported("partial indexes", "Leave out the WHERE, and list the columns that it reads.");
    } else if numbers.iter().any(|&number| number <= 0) {
        let hint =
            "List the columns that the expression reads, or index a stored generated column.";
        unsupported("expressions", hint);
    } else if numbers.len() > 32 {
        unsupported("more than 32 columns", "List only the columns that your queries read.");
    }
    for (position, &number) in numbers.iter().enumerate() {
        if numbers[..position].contains(&number) {
            let name = column_name(table, number);
            let message =
                [b"column \"", &name[..], b"\" appears twice in a uddsketch index"].concat();
            fail(Code::ERRCODE_DUPLICATE_COLUMN, &message, b"List each column once.");
        }
    }
}

/// Refuses an index that would have neither summaries nor columns.
pub(super) fn require_something_to_store(index: &Index<'_>, meta: &Meta) {
    if index.columns.value.is_none() && !meta.stores_rows() {
        let name = column_name(index.table, index.columns.all[0].0);
        let problem = b"\" is not a number, so a uddsketch index without rows would be empty";
        let hint = b"Put the value first, or leave out store_rows = off.";
        fail(Code::ERRCODE_DATATYPE_MISMATCH, &[b"column \"", &name[..], problem].concat(), hint);
    }
}

/// `CREATE INDEX` asks for the access method's routine before it creates anything, and that calls
/// this. So a session that never meets one of our indexes does without the hook.
pub(super) fn watch_partitioned_indexes(has_our_method: fn(Relation<'_>) -> bool) {
    HAS_OUR_METHOD.get_or_init(|| has_our_method);
    // SAFETY: a backend has one thread.
    PREVIOUS_HOOK.get_or_init(|| unsafe {
        (&raw mut pg_sys::object_access_hook).replace(Some(on_object_access))
    });
}

unsafe extern "C-unwind" fn on_object_access(
    access: ObjectAccessType::Type,
    catalog: Oid,
    object: Oid,
    column: c_int,
    argument: *mut c_void,
) {
    // SAFETY: the other hook gets the server's own arguments. Nothing here needs to be dropped when
    // its error jumps out.
    unsafe {
        if let Some(Some(previous)) = PREVIOUS_HOOK.get() {
            previous(access, catalog, object, column, argument);
        }
        if access == ObjectAccessType::OAT_POST_CREATE
            && catalog == pg_sys::RelationRelationId
            && column == 0
        {
            entry(|| validate_if_partitioned(object));
        }
    }
}

fn validate_if_partitioned(relation: Oid) {
    let has_our_method = HAS_OUR_METHOD.get().expect("it is set before the hook");
    // SAFETY: a new relation is in the relation cache, though its rows in the catalog cannot be seen
    // yet. It stays open until it is closed here, and its creator has locked it.
    let is_ours = unsafe {
        let open = server!(RelationIdGetRelation(relation));
        !open.is_null() && {
            let is_partitioned =
                Relation::at(open).class().relkind as u8 == pg_sys::RELKIND_PARTITIONED_INDEX;
            let is_ours = is_partitioned && has_our_method(Relation::at(open));
            server!(RelationClose(open));
            is_ours
        }
    };
    if is_ours {
        // SAFETY: all of the index's rows are in the catalog, and its creator does this next anyway.
        unsafe { server!(CommandCounterIncrement()) };
        let index = OpenRelation::open(relation, pg_sys::NoLock);
        let table = OpenRelation::open(index.get().index_row().indrelid, pg_sys::NoLock);
        validate(index.get(), table.get());
    }
}
