//! The server's functions that allocate, called so that their failure can always be reported.
//!
//! pgrx copies a caught error into the memory context that was current at the call. If that is the
//! one that has just run out, the copy fails too, and again, until PostgreSQL panics. So here pgrx
//! sees a context with room kept for that, while the function runs in the caller's.

use std::ffi::{c_char, c_int, c_void};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{panic, ptr};

use pgrx::pg_sys::{self, Datum, FunctionCallInfo, HeapTuple, MemoryContext, Oid, TupleDesc};
use pgrx::pg_sys::{Expr, List, Node};
use pgrx::pg_sys::{JsonbContainer, JsonbIterator, JsonbValue, Tuplestorestate, varlena};

static FOR_ERRORS: AtomicPtr<pg_sys::MemoryContextData> = AtomicPtr::new(ptr::null_mut());

/// Allocates, as the library is loaded, all that raising an error will need.
pub(super) fn prepare() {
    const ROOM: usize = 16 << 10;
    // SAFETY: the top context lives as long as the process, and the name is static.
    let context = unsafe {
        let (parent, name) = (pg_sys::TopMemoryContext, c"uddsketch errors");
        pg_sys::AllocSetContextCreateInternal(parent, name.as_ptr(), ROOM, ROOM, ROOM)
    };
    FOR_ERRORS.store(context, Relaxed);
    // An error is a panic. The first one makes the C library allocate thread-local storage, and
    // that ends the process if it fails.
    let _ = panic::catch_unwind(|| panic::panic_any(()));
}

/// Switches to the context that has room for an error's report. Whoever catches the error switches
/// back, as after any error of PostgreSQL's.
#[inline]
pub(super) fn expect_error() -> MemoryContext {
    // SAFETY: PostgreSQL calls nothing of a library before `_PG_init`, which made the context.
    unsafe { pg_sys::MemoryContextSwitchTo(FOR_ERRORS.load(Relaxed)) }
}

/// Runs calls to the server, and turns its error into a panic.
///
/// # Safety
/// An error jumps out of `calls`, so it must hold nothing to drop. It must not panic.
#[inline]
pub(super) unsafe fn guarded<T>(calls: impl FnOnce() -> T) -> T {
    let callers = expect_error();
    // SAFETY: by the caller's word, and the caller's context is still alive.
    unsafe {
        pg_sys::ffi::pg_guard_ffi_boundary(|| {
            pg_sys::MemoryContextSwitchTo(callers);
            calls()
        })
    }
}

macro_rules! allocating {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        /// # Safety
        /// As for PostgreSQL's function of this name.
        #[allow(non_snake_case, clippy::too_many_arguments, reason = "they are the server's")]
        pub(super) unsafe fn $name($($argument: $type),*) $(-> $result)? {
            unsafe extern "C-unwind" {
                fn $name($($argument: $type),*) $(-> $result)?;
            }
            // SAFETY: by the caller's word, and the arguments have nothing to drop.
            unsafe { guarded(|| $name($($argument),*)) }
        }
    )*};
}

/// A SQL function of the server's, for `DirectFunctionCall1Coll`.
pub(super) type BuiltIn = unsafe extern "C-unwind" fn(FunctionCallInfo) -> Datum;

unsafe extern "C-unwind" {
    pub(super) fn has_function_privilege_id(fcinfo: FunctionCallInfo) -> Datum;
    pub(super) fn has_schema_privilege_id(fcinfo: FunctionCallInfo) -> Datum;
    pub(super) fn jsonb_in(fcinfo: FunctionCallInfo) -> Datum;
    pub(super) fn numeric_float8(fcinfo: FunctionCallInfo) -> Datum;
    pub(super) fn numeric_out(fcinfo: FunctionCallInfo) -> Datum;
}

allocating! {
    fn AllocSetContextCreateInternal(
        parent: MemoryContext, name: *const c_char, least: usize, first: usize, most: usize
    ) -> MemoryContext;
    fn BlessTupleDesc(description: TupleDesc) -> TupleDesc;
    fn CreateTupleDescCopy(description: TupleDesc) -> TupleDesc;
    fn DirectFunctionCall1Coll(function: BuiltIn, collation: Oid, argument: Datum) -> Datum;
    fn FindDefaultConversionProc(from: c_int, to: c_int) -> Oid;
    fn JsonbIteratorInit(container: *mut JsonbContainer) -> *mut JsonbIterator;
    fn JsonbIteratorNext(
        iterator: *mut *mut JsonbIterator, value: *mut JsonbValue, skip_nested: bool
    ) -> pg_sys::JsonbIteratorToken::Type;
    fn JsonbToCString(out: pg_sys::StringInfo, json: *mut JsonbContainer, len: c_int) -> *mut c_char;
    fn MemoryContextAllocHuge(context: MemoryContext, size: usize) -> *mut c_void;
    fn get_call_result_type(
        fcinfo: FunctionCallInfo, oid: *mut Oid, description: *mut TupleDesc
    ) -> pg_sys::TypeFuncClass::Type;
    fn heap_form_tuple(description: TupleDesc, values: *mut Datum, nulls: *mut bool) -> HeapTuple;
    fn palloc(size: usize) -> *mut c_void;
    fn palloc0(size: usize) -> *mut c_void;
    fn pg_any_to_server(text: *const c_char, len: c_int, encoding: c_int) -> *mut c_char;
    fn pg_detoast_datum(datum: *mut varlena) -> *mut varlena;
    fn pg_detoast_datum_copy(datum: *mut varlena) -> *mut varlena;
    fn pg_detoast_datum_packed(datum: *mut varlena) -> *mut varlena;
    fn pg_do_encoding_conversion_buf(
        conversion: Oid, from: c_int, to: c_int, source: *mut u8, len: c_int, target: *mut u8,
        room: c_int, no_error: bool
    ) -> c_int;
    fn pg_server_to_any(text: *const c_char, len: c_int, encoding: c_int) -> *mut c_char;
    fn tuplestore_begin_heap(random: bool, across: bool, kilobytes: c_int) -> *mut Tuplestorestate;
    fn tuplestore_puttuple(store: *mut Tuplestorestate, tuple: HeapTuple);
}

// For the planner's hook.
allocating! {
    fn DirectFunctionCall2Coll(function: BuiltIn, collation: Oid, a: Datum, b: Datum) -> Datum;
    fn GetFdwRoutineByRelId(relid: Oid) -> *mut pg_sys::FdwRoutine;
    fn SearchSysCacheList(
        cacheId: c_int, nkeys: c_int, key1: Datum, key2: Datum, key3: Datum
    ) -> *mut pg_sys::catclist;
    fn coerce_to_target_type(
        pstate: *mut pg_sys::ParseState, expr: *mut Node, exprtype: Oid, targettype: Oid,
        targettypmod: i32, ccontext: pg_sys::CoercionContext::Type,
        cformat: pg_sys::CoercionForm::Type, location: c_int
    ) -> *mut Node;
    fn contain_volatile_functions(clause: *mut Node) -> bool;
    fn eval_const_expressions(root: *mut pg_sys::PlannerInfo, node: *mut Node) -> *mut Node;
    fn getExtensionOfObject(classId: Oid, objectId: Oid) -> Oid;
    fn get_extension_oid(extname: *const c_char, missing_ok: bool) -> Oid;
    fn get_typlen(typid: Oid) -> i16;
    fn lappend(list: *mut List, datum: *mut c_void) -> *mut List;
    fn lappend_oid(list: *mut List, datum: Oid) -> *mut List;
    fn lookup_type_cache(type_id: Oid, flags: c_int) -> *mut pg_sys::TypeCacheEntry;
    fn makeConst(
        consttype: Oid, consttypmod: i32, constcollid: Oid, constlen: c_int, constvalue: Datum,
        constisnull: bool, constbyval: bool
    ) -> *mut pg_sys::Const;
    fn makeFuncExpr(
        funcid: Oid, rettype: Oid, args: *mut List, funccollid: Oid, inputcollid: Oid,
        fformat: pg_sys::CoercionForm::Type
    ) -> *mut pg_sys::FuncExpr;
    fn makeTargetEntry(
        expr: *mut Expr, resno: pg_sys::AttrNumber, resname: *mut c_char, resjunk: bool
    ) -> *mut pg_sys::TargetEntry;
    fn superuser_arg(roleid: Oid) -> bool;
}

/// Calls a strict function of one argument.
///
/// # Safety
/// The argument must have the type that the function takes.
pub(super) unsafe fn call(function: BuiltIn, argument: Datum) -> Datum {
    // SAFETY: by the caller's word.
    unsafe { DirectFunctionCall1Coll(function, Oid::INVALID, argument) }
}
