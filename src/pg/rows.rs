//! Results with several columns: one record, or a set of rows.

use std::ptr;

use pgrx::pg_sys::{self, Datum, SetFunctionReturnMode, TupleDesc};
use pgrx::{PgMemoryContexts, check_for_interrupts};
use uddsketch_core::Sketch;

use super::{Call, Out, invalid, sql};

/// A value for a column of the matching type.
pub(crate) trait Column {
    fn datum(&self) -> Option<Datum>;
}

/// JSON text, for a `jsonb` column.
pub(crate) struct Jsonb<'a>(pub &'a str);

/// Nanoseconds since 1970, for a `timestamptz` column.
pub(crate) struct Time(pub u64);

const MICROSECONDS_FROM_1970_TO_2000: i64 = 946_684_800_000_000;

macro_rules! columns {
    ($($type:ty: |$value:ident| $datum:expr;)*) => {
        $(impl Column for $type {
            fn datum(&self) -> Option<Datum> {
                let $value = self;
                Some(Datum::from($datum))
            }
        })*
    };
}

columns! {
    i32: |value| *value;
    i64: |value| *value;
    f64: |value| value.to_bits();
    Time: |time| (time.0 / 1000) as i64 - MICROSECONDS_FROM_1970_TO_2000;
    &str: |text| Out::text(text).0;
    Jsonb<'_>: |json| Out::jsonb(json.0).0;
    Sketch<'_>: |sketch| Out::new(sketch.as_bytes()).0;
}

impl<T: Column> Column for Option<T> {
    fn datum(&self) -> Option<Datum> {
        self.as_ref()?.datum()
    }
}

fn form_tuple(description: TupleDesc, columns: &[&dyn Column]) -> pg_sys::HeapTuple {
    let datums = columns.iter().map(|column| column.datum());
    let (mut nulls, mut values): (Vec<bool>, Vec<Datum>) =
        datums.map(|datum| (datum.is_none(), datum.unwrap_or(Datum::null()))).unzip();
    // SAFETY: the description is the function's own, and there is a value for each attribute.
    unsafe {
        assert_eq!((*description).natts as usize, columns.len());
        pg_sys::heap_form_tuple(description, values.as_mut_ptr(), nulls.as_mut_ptr())
    }
}

/// A set being returned. It is in a tuple store, which spills to disk past `work_mem`.
pub(crate) struct Rows {
    store: *mut pg_sys::Tuplestorestate,
    description: TupleDesc,
    scratch: PgMemoryContexts,
}

impl Call {
    fn description(&self) -> TupleDesc {
        let mut description = ptr::null_mut();
        // SAFETY: the function is declared with OUT parameters, so it has a description.
        unsafe {
            pg_sys::get_call_result_type(self.0, ptr::null_mut(), &raw mut description);
            assert!(!description.is_null());
            pg_sys::BlessTupleDesc(description)
        }
    }

    pub(crate) fn record(&self, columns: &[&dyn Column]) -> Out {
        let tuple = form_tuple(self.description(), columns);
        // SAFETY: the tuple has just been formed with a blessed description.
        Out(unsafe { pg_sys::HeapTupleHeaderGetDatum((*tuple).t_data) })
    }

    pub(crate) fn rows(&self) -> Rows {
        // SAFETY: this is the materialize protocol. `resultinfo` is NULL or a ReturnSetInfo, and
        // the store and its description go in the query's memory, where the executor wants them.
        unsafe {
            let allows = |set: &pg_sys::ReturnSetInfo, mode| set.allowedModes as u32 & mode != 0;
            let set = (*self.0).resultinfo.cast::<pg_sys::ReturnSetInfo>().as_mut();
            let Some(set) = set.filter(|set| allows(set, SetFunctionReturnMode::SFRM_Materialize))
            else {
                invalid("a set cannot be returned here".to_owned(), "Call the function in FROM.")
            };
            let random_access = allows(set, SetFunctionReturnMode::SFRM_Materialize_Random);
            let (store, description) = PgMemoryContexts::For((*set.econtext).ecxt_per_query_memory)
                .switch_to(|_| {
                    (
                        pg_sys::tuplestore_begin_heap(random_access, false, pg_sys::work_mem),
                        self.description(),
                    )
                });
            set.returnMode = SetFunctionReturnMode::SFRM_Materialize;
            (set.setResult, set.setDesc) = (store, description);
            Rows { store, description, scratch: PgMemoryContexts::new("uddsketch row") }
        }
    }
}

impl Rows {
    pub(crate) fn push(&mut self, columns: &[&dyn Column]) {
        check_for_interrupts!();
        // SAFETY: the store copies the tuple, so nothing in the scratch context is used again.
        unsafe {
            let tuple = self.scratch.switch_to(|_| form_tuple(self.description, columns));
            pg_sys::tuplestore_puttuple(self.store, tuple);
            self.scratch.reset();
        }
    }
}

result!([] Rows, |_rows| Datum::null());
declared_by_hand!([] Rows);
