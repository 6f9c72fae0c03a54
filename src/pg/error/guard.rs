//! Where PostgreSQL's errors, which jump, meet Rust's, which unwind.
//!
//! pgrx's guards fall short in two ways. They copy an error into the current memory context, and if
//! that has just run out the copy fails too, again and again, until PostgreSQL panics. And they
//! raise the error anew, without its context and without a SQLSTATE that they do not know.

use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};

use pgrx::pg_sys::panic::CaughtError;
use pgrx::pg_sys::{self, ErrorData, MemoryContext, MemoryContextData};

unsafe extern "C-unwind" {
    // Not pgrx's wrappers, which would catch the error again.
    fn pg_re_throw() -> !;
    fn ReThrowError(error: *mut ErrorData) -> !;
}

/// Two contexts with room for an error. They take turns, because an error that is thrown again
/// still points into its last copy.
static ROOMS: [AtomicPtr<MemoryContextData>; 2] = [const { AtomicPtr::new(ptr::null_mut()) }; 2];
static TURN: AtomicUsize = AtomicUsize::new(0);

/// An error with all its fields. It is valid until the next one but one.
struct Whole(AtomicPtr<ErrorData>);

/// Allocates, as the library is loaded, all that raising an error will need.
pub(crate) fn prepare() {
    const ROOM: usize = 16 << 10;
    for room in &ROOMS {
        // SAFETY: the top context lives as long as the process, and the name is static.
        let context = unsafe {
            let (parent, name) = (pg_sys::TopMemoryContext, c"uddsketch errors");
            pg_sys::AllocSetContextCreateInternal(parent, name.as_ptr(), ROOM, ROOM, ROOM)
        };
        room.store(context, Relaxed);
    }
    // An error is a panic. The first one makes the C library allocate thread-local storage, and
    // that ends the process if it fails.
    let _ = panic::catch_unwind(|| panic::panic_any(()));
}

/// Switches to an emptied context that has room for an error's report. Whoever catches the error
/// switches back, as after any error of PostgreSQL's.
#[cold]
pub(crate) fn expect_error() {
    let room: MemoryContext = ROOMS[TURN.fetch_add(1, Relaxed) % 2].load(Relaxed);
    // SAFETY: PostgreSQL calls nothing of a library before `_PG_init`, which made the context. It
    // holds only the error before the last.
    unsafe {
        pg_sys::MemoryContextReset(room);
        pg_sys::CurrentMemoryContext = room;
    }
}

/// Runs calls to the server, and turns its error into a panic.
///
/// # Safety
/// An error jumps out of `calls`, so it must hold nothing to drop. It must not panic.
#[inline]
pub(crate) unsafe fn guarded<T>(calls: impl FnOnce() -> T) -> T {
    // SAFETY: this is PG_TRY. The result is written unless an error jumps back.
    unsafe {
        let outer = (pg_sys::PG_exception_stack, pg_sys::error_context_stack);
        let mut result = MaybeUninit::uninit();
        let jumped = cee_scape::call_with_sigsetjmp(false, |buffer| {
            pg_sys::PG_exception_stack = ptr::from_ref(buffer).cast_mut().cast();
            result.write(calls());
            0
        });
        (pg_sys::PG_exception_stack, pg_sys::error_context_stack) = outer;
        if jumped != 0 {
            unwind();
        }
        result.assume_init()
    }
}

/// Unwinds with the error that was just caught: whole for [`entry`], and as pgrx's guards want it.
#[cold]
unsafe fn unwind() -> ! {
    expect_error();
    // SAFETY: an error is pending, and pgrx takes it off PostgreSQL's stack of errors.
    let (whole, caught) = unsafe {
        let convert = || pg_sys::ffi::pg_guard_ffi_boundary::<(), _>(|| pg_re_throw());
        (pg_sys::CopyErrorData(), panic::catch_unwind(convert))
    };
    match caught.map_err(|panic| panic.downcast::<CaughtError>().map(|caught| *caught)) {
        Err(Ok(CaughtError::PostgresError(ereport))) => {
            CaughtError::RustPanic { ereport, payload: Box::new(Whole(whole.into())) }.rethrow()
        }
        _ => unreachable!("pgrx catches what is thrown"),
    }
}

/// Runs the body of a function that PostgreSQL calls. An error from [`guarded`] goes on as it came.
///
/// # Safety
/// An error jumps out of this call, so the caller must hold nothing to drop.
#[inline]
pub(crate) unsafe fn entry<T>(body: impl FnOnce() -> T) -> T {
    let run = || {
        panic::catch_unwind(AssertUnwindSafe(body)).map_err(|panic| {
            if let Some(CaughtError::RustPanic { payload, .. }) = panic.downcast_ref()
                && let Some(Whole(error)) = payload.downcast_ref()
            {
                return error.load(Relaxed);
            }
            panic::resume_unwind(panic)
        })
    };
    // SAFETY: the frames that the error jumps through have nothing to drop. No error was caught
    // since this one, so its copy is valid.
    unsafe { pg_sys::panic::pgrx_extern_c_guard(run).unwrap_or_else(|error| ReThrowError(error)) }
}
