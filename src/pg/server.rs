//! Calls to the server behind our own guard, with the prototypes of `pg_sys`.

use pgrx::pg_sys::{Datum, FunctionCallInfo, Oid};

use super::error::guard::guarded;

/// `server!(palloc(8))` calls PostgreSQL's function. Whatever may allocate or run a user's code is
/// called so, and not through `pg_sys`, whose guard cannot report every error.
///
/// The types are those of the `pg_sys` function of that name, for the version being built. That
/// must be a real function of the server's, and not one that is inline in its headers.
macro_rules! server {
    ($name:ident($($argument:expr),* $(,)?)) => {{
        #[allow(clashing_extern_declarations, reason = "only its address is taken")]
        unsafe extern "C-unwind" {
            #[link_name = stringify!($name)]
            fn symbol();
        }
        let prototype: unsafe fn($(server!(@infer $argument)),*) -> _ = pgrx::pg_sys::$name;
        $crate::pg::server::Function { prototype, symbol }.call($($argument),*)
    }};
    (@infer $argument:expr) => { _ };
}

/// A C function, and pgrx's wrapper of it, which is there for its type.
pub(crate) struct Function<F> {
    #[allow(dead_code, reason = "it is there for its type")]
    pub prototype: F,
    pub symbol: unsafe extern "C-unwind" fn(),
}

macro_rules! arities {
    () => {};
    (@one $($argument:ident $type:ident)*) => {
        impl<R, $($type: Copy),*> Function<unsafe fn($($type),*) -> R> {
            /// # Safety
            /// As for PostgreSQL's function.
            #[inline(always)]
            #[allow(dead_code, clippy::too_many_arguments, reason = "they are the server's")]
            pub(crate) unsafe fn call(self, $($argument: $type),*) -> R {
                // SAFETY: the function has this prototype, and the arguments have nothing to drop.
                unsafe {
                    let function: unsafe extern "C-unwind" fn($($type),*) -> R =
                        std::mem::transmute(self.symbol);
                    guarded(|| function($($argument),*))
                }
            }
        }
    };
    ($first:ident $First:ident $($argument:ident $type:ident)*) => {
        arities!(@one $first $First $($argument $type)*);
        arities!($($argument $type)*);
    };
}
arities!(@one);
arities!(a A b B c C d D e E f F g G h H i I j J k K);

/// A SQL function of the server's, for `DirectFunctionCall1Coll`.
pub(crate) type BuiltIn = unsafe extern "C-unwind" fn(FunctionCallInfo) -> Datum;

/// `built_in!(numeric_out)` is the [`BuiltIn`] of that name.
macro_rules! built_in {
    ($name:ident) => {{
        unsafe extern "C-unwind" {
            fn $name(fcinfo: pgrx::pg_sys::FunctionCallInfo) -> pgrx::pg_sys::Datum;
        }
        const _: unsafe fn(pgrx::pg_sys::FunctionCallInfo) -> pgrx::pg_sys::Datum =
            pgrx::pg_sys::$name;
        $name as $crate::pg::server::BuiltIn
    }};
}

/// Calls a strict function of one argument.
///
/// # Safety
/// The argument must have the type that the function takes.
pub(crate) unsafe fn call(function: BuiltIn, argument: Datum) -> Datum {
    // SAFETY: the function takes one argument, and this datum has its type.
    unsafe { server!(DirectFunctionCall1Coll(Some(function), Oid::INVALID, argument)) }
}
