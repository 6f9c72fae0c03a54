//! Input errors that are recorded and not raised, which PostgreSQL has from version 16 on.

pub(in crate::pg) use version::SaveContext;

#[cfg(any(feature = "pg14", feature = "pg15"))]
mod version {
    use crate::pg::Call;

    pub(in crate::pg) struct SaveContext<'call>(
        std::convert::Infallible,
        #[allow(dead_code)] Call<'call>,
    );

    impl<'call> SaveContext<'call> {
        pub(in crate::pg) fn from_call(_: Call<'call>) -> Option<Self> {
            None
        }

        pub(in crate::pg) fn save(self, _: &uddsketch_core::Error) {
            match self.0 {}
        }
    }
}

#[cfg(not(any(feature = "pg14", feature = "pg15")))]
mod version {
    use std::ffi::{c_char, c_int};
    use std::ptr;

    use pgrx::pg_sys::{Node, NodeTag};
    use uddsketch_core::Error;

    use crate::pg::error::{raise, report};
    use crate::pg::{Call, guarded};

    unsafe extern "C-unwind" {
        fn errsave_start(context: *mut Node, domain: *const c_char) -> bool;
        fn errsave_finish(
            context: *mut Node,
            file: *const c_char,
            line: c_int,
            function: *const c_char,
        );
    }

    /// A call whose context is an `ErrorSaveContext`.
    pub(in crate::pg) struct SaveContext<'call>(Call<'call>);

    impl<'call> SaveContext<'call> {
        pub(in crate::pg) fn from_call(call: Call<'call>) -> Option<Self> {
            (call.context() == Some(NodeTag::T_ErrorSaveContext)).then_some(Self(call))
        }

        pub(in crate::pg) fn save(self, error: &Error) {
            let (code, message, hint) = (raise::code(error), error.to_string(), raise::hint(error));
            // SAFETY: this is PostgreSQL's `errsave` macro, on the context that it is for. The
            // closure has nothing to drop.
            unsafe {
                let context = (*self.0.fcinfo()).context;
                guarded(|| {
                    if errsave_start(context, ptr::null()) {
                        report::describe(code, message.as_bytes(), hint.as_bytes());
                        errsave_finish(context, ptr::null(), 0, c"uddsketch".as_ptr());
                    }
                });
            }
        }
    }
}
