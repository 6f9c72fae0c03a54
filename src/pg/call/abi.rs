//! How a type becomes an argument or a result of a `#[pg_extern]` function.
//!
//! Each type says how in a trait of ours, beside its reasons. The macros only forward pgrx's traits
//! to those, since the orphan rule forbids a blanket implementation.

use pgrx::callconv::{Arg, ArgAbi};
use pgrx::pg_sys::Datum;

use super::info::Call;

pub(in crate::pg) trait Argument<'call> {
    /// # Safety
    /// `datum` must be the call's argument at `position`, not NULL, and of the SQL type that
    /// `Self` stands for. No argument may be read twice.
    unsafe fn read(datum: Datum, position: usize, call: Call<'call>) -> Self;
}

/// # Safety
/// The datum must have the SQL type that `Self` stands for, in memory that outlives the call.
pub(in crate::pg) unsafe trait Return {
    fn into_datum(self) -> Datum;
}

macro_rules! argument {
    ([$($generics:tt)*] $type:ty) => {
        // SAFETY: `Argument::read` asks for no more than pgrx promises.
        unsafe impl<'call, $($generics)*> pgrx::callconv::ArgAbi<'call> for $type {
            #[inline]
            unsafe fn unbox_arg_unchecked(arg: pgrx::callconv::Arg<'_, 'call>) -> Self {
                assert!(!arg.is_null(), "a STRICT function is not called with NULL");
                let position = arg.index();
                // SAFETY: pgrx unboxes each argument once, and its type is the declared one.
                unsafe {
                    let call: $crate::pg::Call<'call> = arg.unbox_unchecked();
                    $crate::pg::call::abi::Argument::read(call.args()[position].value, position, call)
                }
            }
        }
        declared_by_hand!([$($generics)*] $type);
    };
}

/// A type that is not also an argument needs [`declared_by_hand`] too.
macro_rules! result {
    ([$($generics:tt)*] $type:ty) => {
        // SAFETY: `Return` promises what pgrx asks for.
        unsafe impl<'call, $($generics)*> pgrx::callconv::BoxRet for $type {
            #[inline]
            unsafe fn box_into<'fcx>(
                self,
                fcinfo: &mut pgrx::callconv::FcInfo<'fcx>,
            ) -> pgrx::datum::Datum<'fcx> {
                let datum = $crate::pg::call::abi::Return::into_datum(self);
                // SAFETY: the datum has the type that the function is declared to return.
                unsafe { fcinfo.return_raw_datum(datum) }
            }
        }
    };
}

/// pgrx wants a SQL name for every type in a signature, even where it writes no SQL.
macro_rules! declared_by_hand {
    ([$($generics:tt)*] $type:ty) => {
        const _: () = {
            use pgrx::pgrx_sql_entity_graph::metadata as sql;
            const UNUSED: sql::SqlMappingRef = sql::SqlMappingRef::literal("internal");

            // SAFETY: no SQL is generated from this.
            unsafe impl<'call, $($generics)*> sql::SqlTranslatable for $type {
                const TYPE_IDENT: &'static str = stringify!($type);
                const TYPE_ORIGIN: sql::TypeOrigin = sql::TypeOrigin::External;
                const ARGUMENT_SQL: Result<sql::SqlMappingRef, sql::ArgumentError> = Ok(UNUSED);
                const RETURN_SQL: Result<sql::ReturnsRef, sql::ReturnsError> =
                    Ok(sql::ReturnsRef::One(UNUSED));
            }
        };
    };
}

// SAFETY: it takes no argument's place, and reads only the call's own record.
unsafe impl<'call> ArgAbi<'call> for Call<'call> {
    #[inline(always)]
    unsafe fn unbox_arg_unchecked(arg: Arg<'_, 'call>) -> Self {
        // SAFETY: the record is pgrx's own virtual argument, and `'call` is its lifetime.
        unsafe { Self::new(arg.unbox_unchecked()) }
    }

    fn is_virtual_arg() -> bool {
        true
    }
}
declared_by_hand!([] Call<'call>);
