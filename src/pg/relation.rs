//! An open table or index.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::ptr::NonNull;

use pgrx::pg_sys::{self, AttrNumber, BlockNumber, FormData_pg_attribute, Oid};

use super::datum::field::{Field, Type};
use super::error::guard::guarded;
use super::node;

/// A relation's name as SQL would need it here, in the database's encoding and the current memory
/// context. One that does not exist is shown by its number.
pub(crate) fn relation_name<'a>(oid: Oid) -> &'a CStr {
    // SAFETY: the function takes an OID, and gives a string.
    unsafe {
        CStr::from_ptr(
            crate::pg::server::call(built_in!(regclassout), oid.to_u32().into()).cast_mut_ptr(),
        )
    }
}

/// The partitioned table or index at the top of a partition's tree, or else the relation itself.
pub(crate) fn partition_root(oid: Oid) -> Oid {
    // SAFETY: the function takes an OID, and gives one for every partition.
    unsafe {
        if !server!(get_rel_relispartition(oid)) {
            return oid;
        }
        let root = crate::pg::server::call(built_in!(pg_partition_root), oid.to_u32().into());
        Oid::from_u32(root.value() as u32)
    }
}

/// `None` if the relation is no index.
pub(crate) fn table_of_index(index: Oid) -> Option<Oid> {
    // SAFETY: it only reads the catalog.
    Some(unsafe { server!(IndexGetRelation(index, true)) }).filter(|&table| table != Oid::INVALID)
}

/// A relation that stays open, and locked, during `'a`.
#[derive(Clone, Copy)]
pub(crate) struct Relation<'a>(NonNull<pg_sys::RelationData>, PhantomData<&'a ()>);

impl<'a> Relation<'a> {
    /// # Safety
    /// The relation must stay open and locked during `'a`.
    pub(crate) unsafe fn at(relation: pg_sys::Relation) -> Self {
        Self(NonNull::new(relation).expect("there is a relation"), PhantomData)
    }

    pub(crate) fn as_ptr(self) -> pg_sys::Relation {
        self.0.as_ptr()
    }

    #[inline]
    pub(crate) fn oid(self) -> Oid {
        // SAFETY: the relation is open.
        unsafe { (*self.as_ptr()).rd_id }
    }

    /// A copy of the fixed part of its row in `pg_class`.
    pub(crate) fn class(self) -> pg_sys::FormData_pg_class {
        // SAFETY: an open relation has the row.
        unsafe { *(*self.as_ptr()).rd_rel }
    }

    pub(crate) fn is_heap(self) -> bool {
        // SAFETY: the relation is open, and the routine is static.
        unsafe { std::ptr::eq((*self.as_ptr()).rd_tableam, pg_sys::GetHeapamTableAmRoutine()) }
    }

    pub(crate) fn attribute(self, number: AttrNumber) -> FormData_pg_attribute {
        // SAFETY: an open relation has a description.
        let description = unsafe { pgrx::PgTupleDesc::from_pg_unchecked((*self.as_ptr()).rd_att) };
        *description.get(number as usize - 1).expect("the column exists")
    }

    /// A column's value in the tuples that are older than it. It lasts while the relation is open.
    pub(in crate::pg) fn missing(self, number: AttrNumber) -> Option<Field<'a>> {
        let mut is_null = true;
        self.attribute(number).atthasmissing.then_some(())?;
        // SAFETY: the column exists, and its descriptor keeps a value of its type.
        unsafe {
            let datum =
                server!(getmissingattr((*self.as_ptr()).rd_att, number.into(), &raw mut is_null));
            (!is_null).then(|| Field::new(datum, self.column_type(number)))
        }
    }

    /// The pages of its TOAST table.
    pub(crate) fn toast_blocks(self) -> BlockNumber {
        match self.class().reltoastrelid {
            Oid::INVALID => 0,
            toast => OpenRelation::open(toast, pg_sys::AccessShareLock).get().blocks(),
        }
    }

    /// Adds to its counts in the cumulative statistics, as PostgreSQL's own scans do.
    #[inline]
    pub(crate) fn count(self, scans: i64, returned: i64, fetched: i64) {
        // SAFETY: the relation is open, and its statistics are this backend's own.
        let status = unsafe {
            #[cfg(not(feature = "pg14"))]
            if (*self.as_ptr()).pgstat_info.is_null() && (*self.as_ptr()).pgstat_enabled {
                server!(pgstat_assoc_relation(self.as_ptr()));
            }
            (*self.as_ptr()).pgstat_info.as_mut()
        };
        let Some(status) = status else { return };
        #[cfg(any(feature = "pg14", feature = "pg15"))]
        let pg_sys::PgStat_TableCounts {
            t_numscans: numscans,
            t_tuples_returned: tuples_returned,
            t_tuples_fetched: tuples_fetched,
            ..
        } = &mut status.t_counts;
        #[cfg(not(any(feature = "pg14", feature = "pg15")))]
        let pg_sys::PgStat_TableCounts { numscans, tuples_returned, tuples_fetched, .. } =
            &mut status.counts;
        *numscans += scans;
        *tuples_returned += returned;
        *tuples_fetched += fetched;
    }

    /// How many columns it has, with those that were dropped.
    pub(crate) fn column_count(self) -> AttrNumber {
        // SAFETY: an open relation has a description.
        unsafe { (*(*self.as_ptr()).rd_att).natts as AttrNumber }
    }

    /// Whether a column has a NOT NULL constraint that holds for every row.
    pub(crate) fn is_never_null(self, number: AttrNumber) -> bool {
        let is_declared = self.attribute(number).attnotnull;
        // SAFETY: the column exists, and the description has a compact form of each.
        #[cfg(feature = "pg18")]
        return is_declared
            && unsafe {
                let first = &raw const (*(*self.as_ptr()).rd_att).compact_attrs;
                let column = first.cast::<pg_sys::CompactAttribute>().add(number as usize - 1);
                (*column).attnullability as u8 == pg_sys::ATTNULLABLE_VALID
            };
        #[cfg(not(feature = "pg18"))]
        is_declared
    }

    /// Its length now.
    pub(crate) fn blocks(self) -> BlockNumber {
        let main = pg_sys::ForkNumber::MAIN_FORKNUM;
        // SAFETY: the relation is open.
        unsafe { server!(RelationGetNumberOfBlocksInFork(self.as_ptr(), main)) }
    }

    /// Its name as SQL would need it here, in the database's encoding.
    pub(crate) fn quoted_name(self) -> &'a CStr {
        relation_name(self.oid())
    }

    /// A column's name as SQL would need it, in the database's encoding.
    pub(crate) fn quoted_column(self, number: AttrNumber) -> Vec<u8> {
        let name = self.attribute(number).attname;
        // SAFETY: a name ends in NUL, and so does the result, which is copied at once.
        unsafe { CStr::from_ptr(server!(quote_identifier(name.data.as_ptr()))) }.to_bytes().to_vec()
    }

    pub(crate) fn column_type(self, number: AttrNumber) -> Type {
        Type::look_up(self.attribute(number).atttypid)
    }

    /// Whether row security hides some of a table's rows from the current role.
    pub(crate) fn hides_rows(self) -> bool {
        // SAFETY: it only reads the catalog.
        let status = unsafe { server!(check_enable_rls(self.oid(), Oid::INVALID, true)) };
        status == pg_sys::CheckEnableRlsResult::RLS_ENABLED as i32
    }

    /// Not another session's temporary table, nor an unlogged one on a standby.
    pub(crate) fn is_readable_here(self) -> bool {
        // SAFETY: the relation is open.
        unsafe {
            match self.class().relpersistence as u8 {
                pg_sys::RELPERSISTENCE_TEMP => (*self.as_ptr()).rd_islocaltemp,
                pg_sys::RELPERSISTENCE_UNLOGGED => !server!(RecoveryInProgress()),
                _ => true,
            }
        }
    }

    /// Whether a heap has its own `autovacuum_vacuum_insert_scale_factor`.
    pub(crate) fn has_own_insert_threshold(self) -> bool {
        // SAFETY: a heap's options are null, or the standard ones.
        self.is_heap()
            && unsafe { (*self.as_ptr()).rd_options.cast::<pg_sys::StdRdOptions>().as_ref() }
                .is_some_and(|options| options.autovacuum.vacuum_ins_scale_factor >= 0.0)
    }

    /// The partitions of a table or an index.
    pub(crate) fn children(self) -> Vec<Oid> {
        unsafe extern "C-unwind" {
            // `pg_sys` lacks it.
            fn find_inheritance_children(parent: Oid, lock: pg_sys::LOCKMODE) -> *mut pg_sys::List;
        }
        let parent = self.oid();
        // SAFETY: it gives a list of OIDs.
        unsafe { node::oids(guarded(|| find_inheritance_children(parent, pg_sys::NoLock as _))) }
    }

    /// An index's row in `pg_index`.
    pub(crate) fn index_row(self) -> &'a pg_sys::FormData_pg_index {
        // SAFETY: an open index keeps the row in one place.
        unsafe { (*self.as_ptr()).rd_index.as_ref() }.expect("it is an index")
    }

    /// An index's columns in its table. An expression is zero.
    pub(crate) fn indexed_columns(self) -> Vec<AttrNumber> {
        let count = self.index_row().indnatts as usize;
        // SAFETY: the row ends with a number for each column.
        unsafe {
            let first = (&raw const (*(*self.as_ptr()).rd_index).indkey.values).cast();
            std::slice::from_raw_parts(first, count).to_vec()
        }
    }

    pub(crate) fn is_partial_index(self) -> bool {
        self.index_row();
        // SAFETY: it is an open index.
        unsafe { !server!(RelationGetIndexPredicate(self.as_ptr())).is_null() }
    }
}

/// A relation that we have opened. The lock is kept until the transaction ends.
pub(crate) struct OpenRelation(pg_sys::Relation);

impl OpenRelation {
    pub(crate) fn open(oid: Oid, lock: u32) -> Self {
        // SAFETY: a relation that does not exist raises an error.
        Self(unsafe { server!(relation_open(oid, lock as pg_sys::LOCKMODE)) })
    }

    pub(crate) fn get(&self) -> Relation<'_> {
        // SAFETY: it is open until this is dropped.
        unsafe { Relation::at(self.0) }
    }
}

impl Drop for OpenRelation {
    fn drop(&mut self) {
        // After an error, the transaction's abort closes it.
        if !std::thread::panicking() {
            // SAFETY: it was opened once, and is closed once.
            unsafe { server!(relation_close(self.0, pg_sys::NoLock as pg_sys::LOCKMODE)) }
        }
    }
}
