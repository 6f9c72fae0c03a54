//! All of the extension's `unsafe`: safe views of what PostgreSQL passes and expects.
//!
//! One thing is taken on trust throughout: that each function's declaration under `sql/` has the
//! argument and result types that its Rust signature stands for.

/// Makes a type usable as an argument of a `#[pg_extern]` function. `$read` builds it from the
/// non-NULL datum, which has the type that the function's declaration gives it.
macro_rules! argument {
    ([$($generics:tt)*] $type:ty, |$datum:ident| $read:expr) => {
        // SAFETY: the datum's type is the declared one, and it lives as long as the call.
        unsafe impl<'call, $($generics)*> pgrx::callconv::ArgAbi<'call> for $type {
            #[inline]
            unsafe fn unbox_arg_unchecked(arg: pgrx::callconv::Arg<'_, 'call>) -> Self {
                // SAFETY: any datum is a `Datum`.
                let datum = unsafe { arg.unbox_arg_using_from_datum::<pgrx::pg_sys::Datum>() };
                let $datum = datum.expect("a STRICT function is not called with NULL");
                #[allow(unused_unsafe)]
                // SAFETY: as for the implementation.
                unsafe { $read }
            }
        }
        declared_by_hand!(['call, $($generics)*] $type);
    };
}

/// Makes a type usable as the result of a `#[pg_extern]` function.
macro_rules! result {
    ([$($generics:tt)*] $type:ty, |$value:ident| $datum:expr) => {
        // SAFETY: the datum's type is the declared one, and it is in memory that outlives the call.
        unsafe impl<$($generics)*> pgrx::callconv::BoxRet for $type {
            #[inline]
            unsafe fn box_into<'call>(
                self,
                fcinfo: &mut pgrx::callconv::FcInfo<'call>,
            ) -> pgrx::datum::Datum<'call> {
                let $value = self;
                // SAFETY: as for the implementation.
                unsafe { fcinfo.return_raw_datum($datum) }
            }
        }
    };
}

/// pgrx wants a SQL name for every type in a signature, even where it writes no SQL.
macro_rules! declared_by_hand {
    ([$($generics:tt)*] $type:ty) => {
        // SAFETY: no SQL is generated from this.
        unsafe impl<$($generics)*> sql::SqlTranslatable for $type {
            const TYPE_IDENT: &'static str = stringify!($type);
            const TYPE_ORIGIN: sql::TypeOrigin = sql::TypeOrigin::External;
            const ARGUMENT_SQL: Result<sql::SqlMappingRef, sql::ArgumentError> = Ok(super::UNUSED);
            const RETURN_SQL: Result<sql::ReturnsRef, sql::ReturnsError> =
                Ok(sql::ReturnsRef::One(super::UNUSED));
        }
    };
}

mod array;
mod call;
mod error;
mod frame;
mod rows;
mod state;
#[cfg(any(test, feature = "pg_test"))]
mod tests;
mod text;
mod varlena;

use pgrx::pgrx_sql_entity_graph::metadata as sql;

pub(crate) use array::Array;
pub(crate) use call::Call;
pub(crate) use error::{OrRaise, invalid, required};
pub(crate) use frame::{Frame, Palloc};
pub(crate) use rows::{Jsonb, Rows, Time};
pub(crate) use state::{State, StateArg};
pub(crate) use text::{CText, Json, Text};
pub(crate) use varlena::{Bytes, Message, Out, Stored};

const UNUSED: sql::SqlMappingRef = sql::SqlMappingRef::literal("internal");
