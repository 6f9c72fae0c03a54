//! Any aggregate's partial states, through its own transition function.
//!
//! This does for one aggregate what nodeAgg.c does. Transition functions ask their caller where to
//! keep a state, and which call they serve, so they are shown an `AggState` that has just enough
//! filled in for the questions of fmgr.h.

use std::ffi::c_int;
use std::marker::PhantomData;
use std::ptr;

use pgrx::pg_sys::{self, AggState, AggStatePerTransData, Aggref, Datum, Expr, FmgrInfo};
use pgrx::pg_sys::{FunctionCallInfo, FunctionCallInfoBaseData, NullableDatum, Oid};

use super::evaluator::Compiler;
use crate::pg::catalog::{self, Aggregate};
use crate::pg::datum::field::{Field, Type};
use crate::pg::error::guard::guarded;
use crate::pg::memory::fallible;
use crate::pg::node::{self, Node};

// `pg_sys` lacks these.
unsafe extern "C-unwind" {
    fn build_aggregate_transfn_expr(
        types: *mut Oid,
        arguments: c_int,
        direct_arguments: c_int,
        is_variadic: bool,
        state: Oid,
        collation: Oid,
        transition: Oid,
        inverse: Oid,
        call: *mut *mut Expr,
        inverse_call: *mut *mut Expr,
    );
    fn build_aggregate_serialfn_expr(function: Oid, call: *mut *mut Expr);
}

const NULL: NullableDatum = NullableDatum { value: Datum::null(), isnull: true };

#[derive(Clone, Copy)]
struct State {
    datum: NullableDatum,
    /// A strict function without an initial value takes the first input as its state.
    is_awaiting_input: bool,
}

/// One call of an aggregate, with a state for each group.
pub(crate) struct Transition<'q> {
    executor: *mut AggState,
    step: FunctionCallInfo,
    /// Null unless the state's type is `internal`.
    serialize: FunctionCallInfo,
    initial: NullableDatum,
    inputs: Vec<Type>,
    /// The type of a state that is handed on.
    partial: Type,
    states: Vec<State>,
    memory: PhantomData<&'q ()>,
}

/// Does what the executor does before it uses an aggregate's transition function: it checks that
/// the aggregate's owner may call that, and tells the extensions that audit calls.
pub(crate) fn announce_transition(aggregate: &Aggregate) {
    catalog::require_execute(aggregate.transition, aggregate.owner);
    if let Some(serialize) = aggregate.serialize {
        catalog::require_execute(serialize, aggregate.owner);
    }
}

/// A record for calls of a function, in the current memory context.
///
/// # Safety
/// `call` must be an expression that calls the function with so many arguments.
unsafe fn prepare_call(
    function: Oid,
    call: *mut Expr,
    arguments: usize,
    executor: *mut AggState,
) -> FunctionCallInfo {
    let size = size_of::<FunctionCallInfoBaseData>() + arguments * size_of::<NullableDatum>();
    // SAFETY: zeros are a record with nothing in it, and this one has room for the arguments.
    unsafe {
        let record = server!(palloc0(size)).cast::<FunctionCallInfoBaseData>();
        (*record).flinfo = server!(palloc0(size_of::<FmgrInfo>())).cast();
        server!(fmgr_info(function, (*record).flinfo));
        (*(*record).flinfo).fn_expr = call.cast();
        ((*record).context, (*record).nargs) = (executor.cast(), arguments as i16);
        record
    }
}

/// # Safety
/// The record must have its arguments.
#[inline]
unsafe fn invoke(record: FunctionCallInfo) -> NullableDatum {
    // SAFETY: this is FunctionCallInvoke.
    unsafe {
        let function = (*(*record).flinfo).fn_addr.expect("a function has an address");
        (*record).isnull = false;
        let value = guarded(|| function(record));
        NullableDatum { value, isnull: (*record).isnull }
    }
}

impl<'q> Transition<'q> {
    /// For a partial call of an aggregate that can be split.
    pub(crate) fn new(call: Node<'q>, compiler: &Compiler<'q>) -> Self {
        let reference = call.as_a::<Aggref>().expect("it is a call of an aggregate");
        let (aggregate, state_type) =
            (Aggregate::look_up(reference.aggfnoid), reference.aggtranstype);
        let arguments = call.as_aggregate().into_iter().flat_map(|call| call.arguments);
        let inputs = fallible::collect(arguments.map(Node::result_type));
        // SAFETY: zeros are an executor's state with nothing in it. All that is made here is in the
        // query's memory, and each expression is built for its function.
        unsafe {
            let executor = server!(palloc0(size_of::<AggState>())).cast::<AggState>();
            let shared =
                server!(palloc0(size_of::<AggStatePerTransData>())).cast::<AggStatePerTransData>();
            let query = compiler.node.query();
            (*executor).ss.ps.type_ = pg_sys::NodeTag::T_AggState;
            (*executor).ss.ps.state = query;
            (*executor).curaggcontext = server!(CreateWorkExprContext(query));
            (*executor).tmpcontext = server!(CreateExprContext(query));
            ((*executor).curpertrans, (*shared).aggref) = (shared, call.as_ptr().cast());
            server!(get_typlenbyval(
                state_type,
                &raw mut (*shared).transtypeLen,
                &raw mut (*shared).transtypeByVal
            ));

            let (mut types, mut expression) = (node::oids(reference.aggargtypes), ptr::null_mut());
            let (count, types) = (types.len() as c_int, types.as_mut_ptr());
            let (collation, out) = (reference.inputcollid, &raw mut expression);
            guarded(|| {
                let (function, is_variadic) = (aggregate.transition, reference.aggvariadic);
                build_aggregate_transfn_expr(
                    types,
                    count,
                    0,
                    is_variadic,
                    state_type,
                    collation,
                    function,
                    Oid::INVALID,
                    out,
                    ptr::null_mut(),
                );
            });
            let step = prepare_call(aggregate.transition, expression, 1 + inputs.len(), executor);
            (*step).fncollation = collation;
            let serialize = aggregate.serialize.map_or(ptr::null_mut(), |function| {
                guarded(|| build_aggregate_serialfn_expr(function, out));
                prepare_call(function, *out, 1, executor)
            });
            let initial = aggregate
                .initial_state(state_type)
                .map_or(NULL, |value| NullableDatum { value, isnull: false });
            let (partial, states) = (call.result_type(), Vec::new());
            Self {
                executor,
                step,
                serialize,
                initial,
                inputs,
                partial,
                states,
                memory: PhantomData,
            }
        }
    }

    /// Sets an argument of the next row.
    #[inline]
    fn set_argument(&mut self, position: usize, value: Option<Field<'_>>) {
        assert!(value.is_none_or(|own| own.type_of().is_stored_like(self.inputs[position])));
        let datum =
            value.map_or(NULL, |own| NullableDatum { value: own.word().into(), isnull: false });
        // SAFETY: the record has room for the state and for each input.
        unsafe {
            (&raw mut (*self.step).args).cast::<NullableDatum>().add(1 + position).write(datum)
        };
    }

    /// Adds a row to a group's state. `argument` gives the value at each position.
    #[inline]
    pub(crate) fn advance<'a>(
        &mut self,
        group: usize,
        mut argument: impl FnMut(usize) -> Option<Field<'a>>,
    ) {
        self.start_groups(group + 1);
        // SAFETY: the executor's state has this context.
        let scratch = unsafe { (*(*self.executor).tmpcontext).ecxt_per_tuple_memory };
        // SAFETY: a backend has one thread. After an error, whoever catches it switches back.
        let callers = unsafe { pg_sys::MemoryContextSwitchTo(scratch) };
        let mut has_null = false;
        for position in 0..self.inputs.len() {
            let value = argument(position);
            has_null |= value.is_none();
            self.set_argument(position, value);
        }
        // SAFETY: the record has the row's arguments, which last for `'a`. Nothing in the scratch
        // memory is used after the new state has been copied out of it.
        unsafe {
            self.states[group] = self.next_state(self.states[group], has_null);
            pg_sys::MemoryContextSwitchTo(callers);
            if !(*scratch).isReset {
                server!(MemoryContextReset(scratch));
            }
        }
    }

    /// # Safety
    /// The record must have a row's arguments.
    #[inline]
    unsafe fn next_state(&self, old: State, has_null: bool) -> State {
        // SAFETY: the record has room for the state. A strict function without an initial value has
        // a first input of the state's type.
        unsafe {
            let (arguments, is_strict) = (
                (&raw mut (*self.step).args).cast::<NullableDatum>(),
                (*(*self.step).flinfo).fn_strict,
            );
            let new = if !is_strict || !(has_null || old.datum.isnull) {
                arguments.write(old.datum);
                invoke(self.step)
            } else if old.is_awaiting_input && !has_null {
                arguments.add(1).read()
            } else {
                return old;
            };
            State { datum: self.keep(new, old.datum), is_awaiting_input: false }
        }
    }

    /// Copies a new state into the groups' memory, unless it is there, and frees the old one.
    ///
    /// # Safety
    /// Both must be states of this aggregate, and the old one must be in the groups' memory.
    #[inline]
    unsafe fn keep(&self, new: NullableDatum, old: NullableDatum) -> NullableDatum {
        // SAFETY: the function needs the groups' memory and the state's type, which are filled in.
        unsafe {
            let shared = (*self.executor).curpertrans;
            if (*shared).transtypeByVal || (new.value, new.isnull) == (old.value, old.isnull) {
                return new;
            }
            let callers = pg_sys::CurrentMemoryContext;
            #[cfg(any(feature = "pg14", feature = "pg15"))]
            let value = server!(ExecAggTransReparent(
                self.executor,
                shared,
                new.value,
                new.isnull,
                old.value,
                old.isnull
            ));
            #[cfg(not(any(feature = "pg14", feature = "pg15")))]
            let value = server!(ExecAggCopyTransValue(
                self.executor,
                shared,
                new.value,
                new.isnull,
                old.value,
                old.isnull
            ));
            pg_sys::CurrentMemoryContext = callers;
            NullableDatum { value, ..new }
        }
    }

    /// Gives an initial state to each of so many groups that lacks one.
    #[inline]
    pub(crate) fn start_groups(&mut self, groups: usize) {
        while self.states.len() < groups {
            // SAFETY: the initial value is a state, and there is no old one.
            let datum = unsafe { self.keep(self.initial, NULL) };
            fallible::push(&mut self.states, State { datum, is_awaiting_input: datum.isnull });
        }
    }

    /// A group's partial state. It lasts until the current memory context is emptied, or the states
    /// are cleared.
    pub(crate) fn partial_state(&mut self, group: usize) -> Option<Field<'_>> {
        self.start_groups(group + 1);
        let mut state = self.states[group].datum;
        // SAFETY: the serial function takes a state. What is handed on has the partial call's type.
        unsafe {
            let is_strict = || (*(*self.serialize).flinfo).fn_strict;
            if !(self.serialize.is_null() || state.isnull && is_strict()) {
                (&raw mut (*self.serialize).args).cast::<NullableDatum>().write(state);
                state = invoke(self.serialize);
            } else if !state.isnull && self.partial.is_varlena() {
                // Whoever gets an expanded object that can be written to may take it over.
                state.value = server!(MakeExpandedObjectReadOnlyInternal(state.value));
            }
            (!state.isnull).then(|| Field::new(state.value, self.partial))
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        // SAFETY: the executor's state has this context.
        let own = unsafe {
            server!(MemoryContextMemAllocated(
                (*(*self.executor).curaggcontext).ecxt_per_tuple_memory,
                true
            ))
        };
        own + size_of::<State>() * self.states.capacity()
    }

    /// Drops every state.
    pub(crate) fn clear(&mut self) {
        if !std::mem::take(&mut self.states).is_empty() {
            // SAFETY: nothing refers to the states any more. This runs the callbacks that they asked for.
            unsafe { server!(ReScanExprContext((*self.executor).curaggcontext)) }
        }
    }
}
