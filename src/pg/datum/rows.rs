//! Results with several columns: one record, or a set of rows.

use std::marker::PhantomData;
use std::ptr;

use pgrx::pg_sys::{self, Datum, Oid, SetFunctionReturnMode, TupleDesc};
use pgrx::{PgTupleDesc, check_for_interrupts};
use uddsketch_core::Sketch;

use super::{sketch, text};
use crate::pg::call::abi::Return;
use crate::pg::{Call, Jsonb, invalid};

/// A value for a column. An `Option` of one may be NULL.
///
/// # Safety
/// The datum must be a value of any type that `fits` accepts.
pub(crate) unsafe trait Column {
    fn fits(&self, attribute: &pg_sys::FormData_pg_attribute) -> bool;

    fn datum(&self) -> Option<Datum>;
}

/// A value of one built-in type.
///
/// # Safety
/// The datum must have that type.
unsafe trait BuiltIn {
    const TYPE: Oid;

    fn datum(&self) -> Datum;
}

// SAFETY: an `integer` is passed by value.
unsafe impl BuiltIn for i32 {
    const TYPE: Oid = pg_sys::INT4OID;

    fn datum(&self) -> Datum {
        (*self).into()
    }
}

// SAFETY: a `bigint` is passed by value.
unsafe impl BuiltIn for i64 {
    const TYPE: Oid = pg_sys::INT8OID;

    fn datum(&self) -> Datum {
        (*self).into()
    }
}

// SAFETY: a `float8` is passed as its bits.
unsafe impl BuiltIn for f64 {
    const TYPE: Oid = pg_sys::FLOAT8OID;

    fn datum(&self) -> Datum {
        self.to_bits().into()
    }
}

/// A table or an index, for a `regclass` column.
pub(crate) struct Regclass(pub Oid);

// SAFETY: a `regclass` is an OID, which is passed by value.
unsafe impl BuiltIn for Regclass {
    const TYPE: Oid = pg_sys::REGCLASSOID;

    fn datum(&self) -> Datum {
        self.0.to_u32().into()
    }
}

/// Nanoseconds since 1970, for a `timestamptz` column.
pub(crate) struct Time(pub u64);

// SAFETY: a `timestamptz` is microseconds since 2000, and its range has every `u64` of nanoseconds.
unsafe impl BuiltIn for Time {
    const TYPE: Oid = pg_sys::TIMESTAMPTZOID;

    fn datum(&self) -> Datum {
        const MICROSECONDS_FROM_1970_TO_2000: i64 = 946_684_800_000_000;
        ((self.0 / 1000) as i64 - MICROSECONDS_FROM_1970_TO_2000).into()
    }
}

// SAFETY: the datum is a varlena in the database's encoding.
unsafe impl BuiltIn for &str {
    const TYPE: Oid = pg_sys::TEXTOID;

    fn datum(&self) -> Datum {
        text::text_datum(self)
    }
}

/// Text that is in the database's encoding already.
pub(crate) struct ServerText(pub Vec<u8>);

// SAFETY: the datum is a varlena in the database's encoding.
unsafe impl BuiltIn for ServerText {
    const TYPE: Oid = pg_sys::TEXTOID;

    fn datum(&self) -> Datum {
        super::varlena::datum(&self.0)
    }
}

// SAFETY: the datum comes from `jsonb_in`.
unsafe impl<S: AsRef<str>> BuiltIn for Jsonb<S> {
    const TYPE: Oid = pg_sys::JSONBOID;

    fn datum(&self) -> Datum {
        text::jsonb_datum(self.0.as_ref())
    }
}

// SAFETY: a `BuiltIn` makes datums of its `TYPE`, and only a column of that type fits.
unsafe impl<T: BuiltIn> Column for T {
    fn fits(&self, attribute: &pg_sys::FormData_pg_attribute) -> bool {
        attribute.atttypid == T::TYPE
    }

    fn datum(&self) -> Option<Datum> {
        Some(BuiltIn::datum(self))
    }
}

// SAFETY: our OIDs differ between databases, but the sketch is the only varlena that is not built
// in and that any declaration has as a column.
unsafe impl Column for Sketch<'_> {
    fn fits(&self, attribute: &pg_sys::FormData_pg_attribute) -> bool {
        attribute.atttypid.to_u32() >= pg_sys::FirstNormalObjectId && attribute.attlen == -1
    }

    fn datum(&self) -> Option<Datum> {
        Some(sketch::datum(self.as_bytes()))
    }
}

// SAFETY: NULL is a value of every type.
unsafe impl<T: Column> Column for Option<T> {
    fn fits(&self, attribute: &pg_sys::FormData_pg_attribute) -> bool {
        self.as_ref().is_none_or(|value| value.fits(attribute))
    }

    fn datum(&self) -> Option<Datum> {
        self.as_ref()?.datum()
    }
}

/// # Safety
/// The description must be valid.
unsafe fn form_tuple<const N: usize>(
    description: TupleDesc,
    columns: &[&dyn Column; N],
) -> pg_sys::HeapTuple {
    // SAFETY: the description is valid, and is only borrowed for this check.
    let declared = unsafe { PgTupleDesc::from_pg_unchecked(description) };
    assert!(
        declared.len() == N && declared.iter().zip(columns).all(|(a, column)| column.fits(a)),
        "the function's declared columns are not the ones that it returns"
    );
    let datums = columns.map(Column::datum);
    let mut nulls = datums.map(|datum| datum.is_none());
    let mut values = datums.map(|datum| datum.unwrap_or(Datum::null()));
    // SAFETY: there is a value of the right type for each attribute.
    unsafe { server!(heap_form_tuple(description, values.as_mut_ptr(), nulls.as_mut_ptr())) }
}

/// One row being returned.
pub(crate) struct Record<'call>(Datum, PhantomData<&'call ()>);

/// A set being returned. It is in a tuple store, which spills to disk past `work_mem`.
pub(crate) struct Rows<'call> {
    store: *mut pg_sys::Tuplestorestate,
    description: TupleDesc,
    /// A child of the call's context, with which it goes after an error.
    scratch: pg_sys::MemoryContext,
    call: PhantomData<&'call ()>,
}

impl<'call> Call<'call> {
    fn description(self) -> TupleDesc {
        let mut description = ptr::null_mut();
        // SAFETY: the call's record is valid, and only a description that was found is blessed.
        unsafe {
            server!(get_call_result_type(self.fcinfo(), ptr::null_mut(), &raw mut description));
            assert!(!description.is_null(), "the function is declared without columns");
            server!(BlessTupleDesc(description))
        }
    }

    pub(crate) fn record<const N: usize>(self, columns: &[&dyn Column; N]) -> Record<'call> {
        // SAFETY: the description is new and blessed, as a tuple must have to be a datum.
        let datum = unsafe {
            pg_sys::HeapTupleHeaderGetDatum((*form_tuple(self.description(), columns)).t_data)
        };
        Record(datum, PhantomData)
    }

    pub(crate) fn rows(self) -> Rows<'call> {
        // SAFETY: this is the materialize protocol. `resultinfo` is NULL or a ReturnSetInfo, and
        // the store and its description go in the query's memory, where the executor wants them.
        unsafe {
            let allows = |set: &pg_sys::ReturnSetInfo, mode| set.allowedModes as u32 & mode != 0;
            let set = (*self.fcinfo()).resultinfo.cast::<pg_sys::ReturnSetInfo>().as_mut();
            let Some(set) = set.filter(|set| allows(set, SetFunctionReturnMode::SFRM_Materialize))
            else {
                invalid("a set cannot be returned here".to_owned(), "Call the function in FROM.")
            };
            let random_access = allows(set, SetFunctionReturnMode::SFRM_Materialize_Random);
            // The executor frees these two after each call, but not what looking up the
            // description leaves behind, so that is done in the call's own memory.
            let description = self.description();
            let callers = pg_sys::MemoryContextSwitchTo((*set.econtext).ecxt_per_query_memory);
            let description = server!(CreateTupleDescCopy(description));
            let store = server!(tuplestore_begin_heap(random_access, false, pg_sys::work_mem));
            pg_sys::MemoryContextSwitchTo(callers);
            set.returnMode = SetFunctionReturnMode::SFRM_Materialize;
            (set.setResult, set.setDesc) = (store, description);
            let scratch = server!(AllocSetContextCreateInternal(
                callers,
                c"uddsketch row".as_ptr(),
                pg_sys::ALLOCSET_DEFAULT_MINSIZE as usize,
                pg_sys::ALLOCSET_DEFAULT_INITSIZE as usize,
                pg_sys::ALLOCSET_DEFAULT_MAXSIZE as usize,
            ));
            Rows { store, description, scratch, call: PhantomData }
        }
    }
}

impl Rows<'_> {
    pub(crate) fn push<const N: usize>(&mut self, columns: &[&dyn Column; N]) {
        check_for_interrupts!();
        // SAFETY: the store and its description last for the query. The store copies the tuple, so
        // nothing in the scratch context is used again.
        unsafe {
            let callers = pg_sys::MemoryContextSwitchTo(self.scratch);
            server!(tuplestore_puttuple(self.store, form_tuple(self.description, columns)));
            pg_sys::MemoryContextSwitchTo(callers);
            pg_sys::MemoryContextReset(self.scratch);
        }
    }
}

// SAFETY: the tuple has the declared columns, and is in the call's memory context.
unsafe impl Return for Record<'_> {
    fn into_datum(self) -> Datum {
        self.0
    }
}
result!([] Record<'call>);
declared_by_hand!([] Record<'call>);

// SAFETY: the executor has the store already, and ignores a materialized set's datum.
unsafe impl Return for Rows<'_> {
    fn into_datum(self) -> Datum {
        // SAFETY: the context is this value's alone, and is current only within `push`.
        unsafe { pg_sys::MemoryContextDelete(self.scratch) };
        Datum::null()
    }
}
result!([] Rows<'call>);
declared_by_hand!([] Rows<'call>);
