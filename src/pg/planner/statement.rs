//! Planning a user's statement without running it, as PREPARE and then EXPLAIN would.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{ptr, slice};

use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::{self, Oid, ParamListInfo, ParamListInfoData, PlannedStmt, Query};

use super::root::Planner;
use crate::pg::error::report::fail;
use crate::pg::memory::fallible;
use crate::pg::node;

/// The empty list of parameters that the statement is being planned with. It tells that run of the
/// planner from any that a function starts meanwhile.
static MARK: AtomicPtr<ParamListInfoData> = AtomicPtr::new(ptr::null_mut());

/// Puts back the mark and the stack of error contexts, after an error too.
struct Restore(ParamListInfo, *mut pg_sys::ErrorContextCallback);

impl Drop for Restore {
    fn drop(&mut self) {
        MARK.store(self.0, Relaxed);
        // SAFETY: a backend has one thread.
        unsafe { pg_sys::error_context_stack = self.1 };
    }
}

impl Planner<'_> {
    /// Whether this is the statement of [`plan_without_running`].
    pub(crate) fn is_only_explained(self) -> bool {
        let mark = MARK.load(Relaxed);
        // SAFETY: every level has the state of the whole run.
        !mark.is_null() && unsafe { (*self.fields().glob).boundParams } == mark
    }
}

/// Says that an error's position is in the statement's text, and not in the caller's query.
unsafe extern "C-unwind" fn locate_error(text: *mut c_void) {
    unsafe extern "C-unwind" {
        fn geterrposition() -> c_int;
        fn errposition(position: c_int) -> c_int;
        fn internalerrposition(position: c_int) -> c_int;
        fn internalerrquery(text: *const c_char) -> c_int;
    }
    // SAFETY: an error is being reported, and the argument is the statement's text.
    unsafe {
        if let position @ 1.. = geterrposition() {
            errposition(0);
            internalerrposition(position);
            internalerrquery(text.cast());
        }
    }
}

/// Plans one statement, whose text is in the database's encoding, and checks its privileges.
/// `planned` is called after each query that rules make of it.
pub(crate) fn plan_without_running(text: &CStr, mut planned: impl FnMut()) {
    // SAFETY: a backend has one thread.
    let previous = unsafe { pg_sys::error_context_stack };
    let mut context = pg_sys::ErrorContextCallback {
        previous,
        callback: Some(locate_error),
        arg: text.as_ptr().cast_mut().cast(),
    };
    super::keep_grouping_hook_last();
    let _restore = Restore(MARK.load(Relaxed), previous);
    // SAFETY: the context is taken off the stack before it goes. Each call gets what the last gave.
    unsafe {
        pg_sys::error_context_stack = &raw mut context;
        let (query, types) = analyze(text);
        MARK.store(server!(makeParamList(0)), Relaxed);
        for query in node::pointers::<Query>(server!(QueryRewrite(query))) {
            if (*query).commandType != pg_sys::CmdType::CMD_UTILITY {
                let options = pg_sys::CURSOR_OPT_PARALLEL_OK as c_int;
                start_and_end(
                    server!(pg_plan_query(query, text.as_ptr(), options, MARK.load(Relaxed))),
                    text,
                    &types,
                );
                planned();
            }
        }
    }
}

/// The statement, and the types of its parameters.
fn analyze(text: &CStr) -> (*mut Query, Vec<Oid>) {
    let hint = b"Pass one SELECT, INSERT, UPDATE, DELETE or MERGE.";
    // SAFETY: the text ends in NUL, and the result is a list of statements.
    let [statement] =
        fallible::collect(unsafe { node::pointers(server!(pg_parse_query(text.as_ptr()))) })[..]
    else {
        fail(Code::ERRCODE_SYNTAX_ERROR, b"exactly one statement is needed", hint)
    };
    let (mut types, mut count) = (ptr::null_mut(), 0);
    // SAFETY: the parser makes an array of as many types as it counts.
    let (query, types) = unsafe {
        #[cfg(feature = "pg14")]
        let query = server!(parse_analyze_varparams(
            statement,
            text.as_ptr(),
            &raw mut types,
            &raw mut count
        ));
        #[cfg(not(feature = "pg14"))]
        let query = server!(parse_analyze_varparams(
            statement,
            text.as_ptr(),
            &raw mut types,
            &raw mut count,
            ptr::null_mut()
        ));
        if (*query).commandType == pg_sys::CmdType::CMD_UTILITY {
            fail(Code::ERRCODE_FEATURE_NOT_SUPPORTED, b"a utility statement has no plan", hint);
        }
        (query, if count > 0 { slice::from_raw_parts(types, count as usize) } else { &[] })
    };
    if let Some(unknown) =
        types.iter().position(|own| [Oid::INVALID, pg_sys::UNKNOWNOID].contains(own))
    {
        let message = format!("could not determine data type of parameter ${}", unknown + 1);
        fail(Code::ERRCODE_INDETERMINATE_DATATYPE, message.as_bytes(), b"Cast it to its type.");
    }
    (query, fallible::copied(types))
}

/// Starts the executor as EXPLAIN does, which is when privileges are checked.
///
/// # Safety
/// The plan must have just been made from the text, with parameters of these types.
unsafe fn start_and_end(plan: *mut PlannedStmt, text: &CStr, types: &[Oid]) {
    // SAFETY: the list has room for each parameter, and a function's caller has a snapshot.
    unsafe {
        // Pruning partitions reads the parameters even then, so each is given as NULL.
        let parameters = server!(makeParamList(types.len() as c_int));
        for (position, &ptype) in types.iter().enumerate() {
            let null = pg_sys::ParamExternData { isnull: true, ptype, ..Default::default() };
            (&raw mut (*parameters).params)
                .cast::<pg_sys::ParamExternData>()
                .add(position)
                .write(null);
        }
        let (snapshot, nowhere) = (server!(GetActiveSnapshot()), pg_sys::None_Receiver);
        let description = server!(CreateQueryDesc(
            plan,
            text.as_ptr(),
            snapshot,
            ptr::null_mut(),
            nowhere,
            parameters,
            ptr::null_mut(),
            0
        ));
        server!(ExecutorStart(description, pg_sys::EXEC_FLAG_EXPLAIN_ONLY as c_int));
        server!(ExecutorEnd(description));
        server!(FreeQueryDesc(description));
    }
}
