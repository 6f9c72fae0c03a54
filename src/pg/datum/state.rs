//! The aggregates' state.
//!
//! A `uddsketch_state` is one word of header (the varlena's size, then the core's
//! [`STATE_LAYOUT`], since a role can keep states in a table) and a builder's memory. When that
//! memory is exchanged, the new varlena is made in the short-lived context: the executor sees the
//! new pointer, copies the state and frees the old one.

use std::marker::PhantomData;
use std::ptr;

use pgrx::pg_sys::Datum;
use pgrx::varlena::{set_varsize_4b, varatt_is_4b_u, varsize_4b};
use uddsketch_core::{Builder, Error, ErrorKind, Memory, STATE_LAYOUT};

use crate::pg::Call;
use crate::pg::call::abi::{Argument, Return};
use crate::pg::error::raise::raise;

/// A state that this call may change: flat, or null before it has memory. As the first argument in
/// an aggregate it is changed in place. Anywhere else it may lie in a shared buffer, and is copied.
pub(crate) struct State<'call>(*mut u64, PhantomData<&'call mut [u64]>);

/// A flat state that this call only reads.
pub(crate) struct StateRef<'call>(*mut u64, PhantomData<&'call [u64]>);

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
            && state.cast::<u32>().add(1).read() == STATE_LAYOUT
    }
}

/// # Safety
/// `state` must be flat.
#[inline(always)]
unsafe fn words(state: *mut u64) -> *mut [u64] {
    // SAFETY: the words are the rest of the varlena.
    unsafe { ptr::slice_from_raw_parts_mut(state.add(1), varsize_4b(state.cast()) / 8 - 1) }
}

/// The call's state, if it can be changed where it lies. This neither panics nor calls PostgreSQL.
///
/// # Safety
/// The call's first argument must be a `uddsketch_state`, of which there is no other view.
#[inline(always)]
pub(crate) unsafe fn in_place(call: Call<'_>) -> Option<(Builder<&mut [u64]>, Datum)> {
    let datum = call.args().first().filter(|arg| !arg.isnull && call.in_aggregate())?.value;
    let state = datum.cast_mut_ptr();
    // SAFETY: it is a state, and an aggregate's first argument is the function's to change.
    unsafe { is_flat(state).then(|| (Builder::resume(&mut *words(state)), datum)) }
}

impl<'call> Argument<'call> for StateRef<'call> {
    #[inline]
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        let mut state = datum.cast_mut_ptr::<u64>();
        // SAFETY: the datum is a state, and so is its detoasted copy, which palloc aligns.
        let flat = unsafe {
            is_flat(state) || {
                state = server!(pg_detoast_datum_copy(state.cast())).cast();
                is_flat(state)
            }
        };
        if !flat {
            raise(
                Error::new(ErrorKind::InvalidBytes, "this uddsketch_state is from another release")
                    .with_hint("Store finished sketches, not states."),
            );
        }
        Self(state, PhantomData)
    }
}
argument!([] StateRef<'call>);

impl<'call> StateRef<'call> {
    pub(crate) fn builder(&self) -> Builder<&[u64]> {
        // SAFETY: the state is flat, and lives as long as the call.
        Builder::resume(unsafe { &*words(self.0) })
    }

    pub(crate) fn copy(&self) -> State<'call> {
        // SAFETY: the state is a varlena, and palloc aligns the copy.
        State(unsafe { server!(pg_detoast_datum_copy(self.0.cast())) }.cast(), PhantomData)
    }
}

impl<'call> Argument<'call> for State<'call> {
    #[inline]
    unsafe fn read(datum: Datum, position: usize, call: Call<'call>) -> Self {
        // SAFETY: both types stand for `uddsketch_state`.
        let state = unsafe { StateRef::read(datum, position, call) };
        if position == 0 && call.in_aggregate() { Self(state.0, PhantomData) } else { state.copy() }
    }
}
argument!([] State<'call>);

impl<'call> State<'call> {
    /// No memory yet, for a builder to replace.
    pub(crate) fn new(_: Call<'call>) -> Self {
        Self(ptr::null_mut(), PhantomData)
    }
}

impl AsRef<[u64]> for State<'_> {
    #[inline(always)]
    fn as_ref(&self) -> &[u64] {
        // SAFETY: a state that is not null is flat.
        if self.0.is_null() { &[] } else { unsafe { &*words(self.0) } }
    }
}

impl AsMut<[u64]> for State<'_> {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [u64] {
        // SAFETY: it points to a state, and nothing else refers to its words during this call.
        if self.0.is_null() { &mut [] } else { unsafe { &mut *words(self.0) } }
    }
}

impl Memory for State<'_> {
    fn replace(&mut self, words: usize) {
        let size = words.saturating_add(1).saturating_mul(8);
        // SAFETY: palloc0 returns `size` aligned zeros, or raises an error; a size that it grants
        // fits the header.
        unsafe {
            self.0 = server!(palloc0(size)).cast();
            set_varsize_4b(self.0.cast(), size as i32);
            self.0.cast::<u32>().add(1).write(STATE_LAYOUT);
        }
    }
}

// SAFETY: a state with memory is a varlena in the aggregate's context or the call's.
unsafe impl Return for State<'_> {
    #[inline]
    fn into_datum(self) -> Datum {
        assert!(!self.0.is_null(), "a builder has given the state memory");
        self.0.into()
    }
}
result!([] State<'call>);

/// A new state with a copy of a builder's memory, in the current memory context.
pub(crate) fn state_datum(words: &[u64]) -> Datum {
    let mut state = State(ptr::null_mut(), PhantomData);
    state.replace(words.len());
    state.as_mut().copy_from_slice(words);
    state.into_datum()
}
