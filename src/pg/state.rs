//! The aggregates' state, and the fast path that adds a row to it.
//!
//! A `uddsketch_state` is one word of header (the varlena's size, then [`LAYOUT`]) and a
//! builder's memory. When that memory is exchanged, the new varlena is made in the short-lived
//! context: the executor sees the new pointer, copies the state and frees the old one.

use std::marker::PhantomData;
use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum};
use pgrx::varlena::{set_varsize_4b, varatt_is_4b_u, varsize_4b};
use uddsketch_core::{Builder, Error, ErrorKind, Memory};

use super::call::float8;
use super::error::raise;
use super::{Call, sql};

/// Raise this whenever the builder's layout changes: a role can keep states in a table.
const LAYOUT: u32 = 1;

/// A state that this call may change.
pub(crate) struct State(*mut u64);

/// A state argument, which this call may only read.
pub(crate) struct StateArg<'call>(*mut u64, PhantomData<&'call ()>);

/// Whether a state can be used where it lies.
///
/// # Safety
/// `state` must be a `uddsketch_state` datum.
#[inline(always)]
unsafe fn is_flat(state: *mut u64) -> bool {
    // SAFETY: a varlena has a first byte, and a plain state has a whole header.
    unsafe {
        varatt_is_4b_u(state.cast())
            && state.is_aligned()
            && state.cast::<u32>().add(1).read() == LAYOUT
    }
}

/// # Safety
/// `state` must be flat.
#[inline(always)]
unsafe fn words(state: *mut u64) -> *mut [u64] {
    // SAFETY: the words are the rest of the varlena.
    unsafe { ptr::slice_from_raw_parts_mut(state.add(1), varsize_4b(state.cast()) / 8 - 1) }
}

argument!([] StateArg<'call>, |datum| {
    let mut state = datum.cast_mut_ptr::<u64>();
    if !is_flat(state) {
        state = pg_sys::pg_detoast_datum_copy(state.cast()).cast();
    }
    if !is_flat(state) {
        raise(Error::new(ErrorKind::InvalidBytes, "this uddsketch_state is from another release")
            .with_hint("Store finished sketches, not states."));
    }
    StateArg(state, PhantomData)
});

impl StateArg<'_> {
    pub(crate) fn builder(&self) -> Builder<&[u64]> {
        // SAFETY: the state is flat, and lives as long as the call.
        Builder::resume(unsafe { &*words(self.0) })
    }

    pub(crate) fn copy(&self) -> State {
        // SAFETY: the state is a varlena, and palloc aligns the copy.
        State(unsafe { pg_sys::pg_detoast_datum_copy(self.0.cast()) }.cast())
    }

    /// For a function's first argument. In an aggregate that is the function's to change;
    /// anywhere else it may lie in a shared buffer, and is copied.
    pub(crate) fn into_writable(self, call: &Call) -> State {
        if call.in_aggregate() { State(self.0) } else { self.copy() }
    }
}

impl State {
    /// No memory yet, for a builder to replace.
    pub(crate) fn none() -> Self {
        Self(ptr::null_mut())
    }
}

impl AsRef<[u64]> for State {
    #[inline(always)]
    fn as_ref(&self) -> &[u64] {
        // SAFETY: a state that is not null is flat.
        if self.0.is_null() { &[] } else { unsafe { &*words(self.0) } }
    }
}

impl AsMut<[u64]> for State {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [u64] {
        let len = self.as_ref().len();
        // SAFETY: as for `as_ref`, and nothing else refers to the words during this call.
        if len == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(self.0.add(1), len) } }
    }
}

impl Memory for State {
    fn replace(&mut self, words: usize) {
        let size = 8 * (words + 1);
        // SAFETY: palloc0 returns `size` aligned zeros, or raises an error; a size that it grants
        // fits the header.
        unsafe {
            self.0 = pg_sys::palloc0(size).cast();
            set_varsize_4b(self.0.cast(), size as i32);
            self.0.cast::<u32>().add(1).write(LAYOUT);
        }
    }
}

result!([] State, |state| Datum::from(state.0));
declared_by_hand!([] State);

/// The transition function of `uddsketch(value [, max_buckets [, error]])`.
///
/// Nearly every row is a few comparisons and one store. Nothing here allocates, panics or calls
/// PostgreSQL, so it needs none of pgrx's guards; any other row goes to the guarded function.
///
/// # Safety
/// For PostgreSQL to call, with the arguments of its declarations.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn uddsketch_step(fcinfo: pg_sys::FunctionCallInfo) -> Datum {
    let call = Call(fcinfo);
    if let [state, value, ..] = call.args()
        && let (Some(value), (Some(max_buckets), Some(error))) = (float8(value), call.trailing_params(2))
        && !state.isnull
        && call.in_aggregate()
        // SAFETY: the first argument is a state, and is not NULL.
        && unsafe { is_flat(state.value.cast_mut_ptr()) }
        // SAFETY: it is flat, and in an aggregate it is ours to change.
        && Builder::resume(unsafe { &mut *words(state.value.cast_mut_ptr()) }).try_add(value, max_buckets, error)
    {
        return state.value;
    }
    // SAFETY: it takes the same arguments.
    unsafe { crate::functions::aggregate::uddsketch_general_step_wrapper(fcinfo) }
}

#[unsafe(no_mangle)]
pub extern "C" fn pg_finfo_uddsketch_step() -> &'static pg_sys::Pg_finfo_record {
    &pg_sys::Pg_finfo_record { api_version: 1 }
}
