//! Facts about the session and its transaction.

use std::ffi::CStr;

use pgrx::pg_sys::{self, Oid};

use super::relation::Relation;

/// A pause in maintenance: for a request to cancel, and for VACUUM's cost-based delay.
#[inline]
pub(crate) fn allow_interrupts() {
    // SAFETY: outside VACUUM it only checks for interrupts.
    unsafe {
        #[cfg(feature = "pg18")]
        server!(vacuum_delay_point(false));
        #[cfg(not(feature = "pg18"))]
        server!(vacuum_delay_point());
    }
}

/// `maintenance_work_mem`, in bytes.
pub(crate) fn maintenance_memory() -> usize {
    // SAFETY: a backend has one thread.
    unsafe { pg_sys::maintenance_work_mem as usize * 1024 }
}

/// `work_mem`, in bytes.
#[inline]
pub(crate) fn work_memory() -> usize {
    // SAFETY: a backend has one thread.
    unsafe { pg_sys::work_mem as usize * 1024 }
}

/// The bytes that a hash table may take before it spills.
pub(crate) fn hash_memory() -> usize {
    // SAFETY: it only reads two settings.
    unsafe { server!(get_hash_memory_limit()) }
}

/// Whether a setting of this name exists.
pub(crate) fn has_setting(name: &CStr) -> bool {
    // SAFETY: the name ends in NUL, and a setting that does not exist gives null.
    !unsafe { server!(GetConfigOption(name.as_ptr(), true, false)) }.is_null()
}

/// Whether the role has changed for a while, as in a `SECURITY DEFINER` function.
pub(crate) fn is_acting_as_owner() -> bool {
    // SAFETY: it only reads a flag.
    unsafe { server!(InLocalUserIdChange()) }
}

/// Whether an all-visible page holds just what this transaction sees, and it may leave the page
/// unread. A serializable one may not: a writer would miss the conflict with it.
pub(crate) fn trusts_visibility_map() -> bool {
    // SAFETY: a backend has one thread.
    unsafe {
        // It lets VACUUM remove rows that a snapshot still sees.
        #[cfg(any(feature = "pg14", feature = "pg15", feature = "pg16"))]
        if pg_sys::old_snapshot_threshold >= 0 {
            return false;
        }
        pg_sys::XactIsoLevel != pg_sys::XACT_SERIALIZABLE as i32
    }
}

/// Whether something but this transaction keeps committed rows of a table from being all-visible.
pub(crate) fn has_older_snapshot(table: Relation<'_>) -> bool {
    // SAFETY: the table is open, and a snapshot that is set is valid.
    unsafe {
        server!(ActiveSnapshotSet()) && {
            let horizon = server!(GetOldestNonRemovableTransactionId(table.as_ptr()));
            let own = server!(GetTopTransactionIdIfAny());
            horizon != own
                && server!(TransactionIdPrecedes(horizon, (*server!(GetActiveSnapshot())).xmax))
        }
    }
}

/// Refuses a command on a standby.
pub(crate) fn require_primary(command: &CStr) {
    // SAFETY: it only raises an error.
    unsafe { server!(PreventCommandDuringRecovery(command.as_ptr())) }
}

/// Refuses a role that does not own an index.
pub(crate) fn require_owner(index: Oid) {
    // SAFETY: these read the catalog, and raise an error.
    unsafe {
        let role = server!(GetUserId());
        #[cfg(any(feature = "pg14", feature = "pg15"))]
        let owns = server!(pg_class_ownercheck(index, role));
        #[cfg(not(any(feature = "pg14", feature = "pg15")))]
        let owns = server!(object_ownercheck(pg_sys::RelationRelationId, index, role));
        if !owns {
            let (reason, kind) =
                (pg_sys::AclResult::ACLCHECK_NOT_OWNER, pg_sys::ObjectType::OBJECT_INDEX);
            server!(aclcheck_error(reason, kind, server!(get_rel_name(index))));
        }
    }
}

/// Whether the current role has the privileges of `pg_monitor`.
pub(crate) fn is_monitor() -> bool {
    // SAFETY: these read the catalog, and the role is built in.
    unsafe {
        let monitor = server!(get_role_oid(c"pg_monitor".as_ptr(), false));
        server!(has_privs_of_role(server!(GetUserId()), monitor))
    }
}
