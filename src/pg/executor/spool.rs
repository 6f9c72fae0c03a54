//! Rows of a scan that are finished before they can be handed on. They wait in a tuple store, which
//! spills to disk.

use std::ptr;

use pgrx::pg_sys::{self, Datum, TupleTableSlot, Tuplestorestate};

use super::node::ScanNode;
use crate::pg::memory::fallible;

/// What the store may keep in memory, in kilobytes. It is used when `work_mem` is full already.
const MEMORY: i32 = 64;

pub(crate) struct Spool<'q> {
    node: ScanNode<'q>,
    /// Both are null until the first row comes.
    store: *mut Tuplestorestate,
    slot: *mut TupleTableSlot,
}

impl<'q> Spool<'q> {
    pub(crate) fn new(node: ScanNode<'q>) -> Self {
        Self { node, store: ptr::null_mut(), slot: ptr::null_mut() }
    }

    /// Adds a row, whose datums `write` gives with their positions in the scan's rows.
    pub(crate) fn push(&mut self, write: impl FnOnce(&mut dyn FnMut(usize, Option<Datum>))) {
        // SAFETY: the node has a scan slot, whose description lasts as long as the query.
        let description = unsafe { (*(*self.node.0).ss.ss_ScanTupleSlot).tts_tupleDescriptor };
        // SAFETY: a slot always has a description.
        let len = unsafe { (*description).natts } as usize;
        let (mut datums, mut nulls) =
            (fallible::filled(Datum::null(), len), fallible::filled(true, len));
        write(&mut |position, datum| {
            (datums[position], nulls[position]) = (datum.unwrap_or(Datum::null()), datum.is_none());
        });
        // SAFETY: the datums are those that the scan would put in its slot, and the store copies them.
        self.node.in_query_memory(|| unsafe {
            if self.slot.is_null() {
                let kind = &raw const pg_sys::TTSOpsMinimalTuple;
                self.slot = server!(ExecInitExtraTupleSlot(self.node.query(), description, kind));
            }
            if self.store.is_null() {
                self.store = server!(tuplestore_begin_heap(false, false, MEMORY));
            }
            server!(tuplestore_putvalues(
                self.store,
                description,
                datums.as_mut_ptr(),
                nulls.as_mut_ptr()
            ));
        });
    }

    /// Gives `put` the datums of the oldest row, which last until the next call. Says whether there
    /// was one.
    #[inline]
    pub(crate) fn pop(&mut self, put: &mut dyn FnMut(usize, Option<Datum>)) -> bool {
        if self.store.is_null() {
            return false;
        }
        // SAFETY: the slot has the description of the store's rows, and a datum for each column.
        let is_found = self.node.in_query_memory(|| unsafe {
            server!(tuplestore_gettupleslot(self.store, true, false, self.slot)) && {
                let len = (*(*self.slot).tts_tupleDescriptor).natts;
                server!(slot_getsomeattrs_int(self.slot, len));
                for position in 0..len as usize {
                    let is_null = *(*self.slot).tts_isnull.add(position);
                    put(position, (!is_null).then(|| *(*self.slot).tts_values.add(position)));
                }
                true
            }
        });
        if !is_found {
            self.clear();
        }
        is_found
    }

    /// Drops every row, and the file.
    pub(crate) fn clear(&mut self) {
        let store = std::mem::replace(&mut self.store, ptr::null_mut());
        if !store.is_null() {
            // SAFETY: the slot may point into the store, so it is emptied first.
            unsafe {
                let empty = (*(*self.slot).tts_ops).clear.expect("a slot can be emptied");
                crate::pg::guarded(|| empty(self.slot));
                server!(tuplestore_end(store));
            }
        }
    }
}
