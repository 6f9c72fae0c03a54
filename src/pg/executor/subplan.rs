//! A plan that runs under a custom scan: the other side of a join, or a scan for a bitmap.

use pgrx::pg_sys::{self, NodeTag, PlanState};

use super::node::ScanNode;
use crate::pg::datum::field::{Field, Type};
use crate::pg::error::guard::guarded;
use crate::pg::memory::fallible;
use crate::pg::node;

pub(crate) struct Subplan<'q> {
    pub(super) parent: ScanNode<'q>,
    pub(super) state: *mut PlanState,
    /// The types of its columns.
    types: Vec<Type>,
    /// Whether it must be rescanned before it runs again.
    pub(super) has_run: bool,
}

impl<'q> ScanNode<'q> {
    /// Initializes the plans under the node, and lists them in it for EXPLAIN and for workers.
    pub(crate) fn begin_subplans(self, flags: i32) -> Vec<Subplan<'q>> {
        // Each is read from its start, and perhaps more than once.
        let unwanted = (pg_sys::EXEC_FLAG_BACKWARD | pg_sys::EXEC_FLAG_MARK) as i32;
        let flags = flags & !unwanted | pg_sys::EXEC_FLAG_REWIND as i32;
        // SAFETY: the list has plans. A node that gives rows has a description of them.
        let begin = |plan| unsafe {
            let state = server!(ExecInitNode(plan, self.query(), flags));
            (*self.0).custom_ps = server!(lappend((*self.0).custom_ps, state.cast()));
            let targets = node::List::at((*plan).targetlist).targets();
            let types = fallible::collect(targets.map(|target| target.result_type()));
            Subplan { parent: self, state, types, has_run: false }
        };
        // SAFETY: the plan's list does not change.
        fallible::collect(unsafe { node::pointers(self.plan().custom_plans) }.map(begin))
    }
}

impl Subplan<'_> {
    /// Passes on the parameters that have changed for a rescan, and says whether it reads any.
    pub(crate) fn follow_parameters(&mut self) -> bool {
        // SAFETY: both nodes are initialized, and the sets stay in the query's memory.
        self.parent.in_query_memory(|| unsafe {
            let changed = (*self.parent.0).ss.ps.chgParam;
            if !changed.is_null() {
                server!(UpdateChangedParamSet(self.state, changed));
            }
            !(*self.state).chgParam.is_null()
        })
    }

    /// Gets it ready to run from its start.
    pub(super) fn rewind(&mut self) {
        // SAFETY: the node is initialized.
        self.parent.in_query_memory(|| unsafe {
            if std::mem::take(&mut self.has_run) || !(*self.state).chgParam.is_null() {
                server!(ExecReScan(self.state));
            }
        });
    }

    /// Runs it from its start. `take` gets each row, as a function from a position to its value.
    pub(crate) fn for_each_row(
        &mut self,
        mut take: impl for<'r> FnMut(&'r dyn Fn(usize) -> Option<Field<'r>>),
    ) {
        self.rewind();
        self.has_run = true;
        loop {
            // SAFETY: this is ExecProcNode. A row's datums have the types of the target list, and
            // last until the next call.
            let row = self.parent.in_query_memory(|| unsafe {
                let next = (*self.state).ExecProcNode.expect("a node that gives rows has one");
                let slot = guarded(|| next(self.state));
                let is_row = |own: &pg_sys::TupleTableSlot| {
                    u32::from(own.tts_flags) & pg_sys::TTS_FLAG_EMPTY == 0
                };
                slot.as_ref().filter(|own| is_row(own))?;
                if ((*slot).tts_nvalid as usize) < self.types.len() {
                    server!(slot_getsomeattrs_int(slot, self.types.len() as i32));
                }
                Some(((*slot).tts_values, (*slot).tts_isnull))
            });
            let Some((datums, nulls)) = row else { return };
            take(&|position| {
                let of = self.types[position];
                // SAFETY: the slot has a datum for each type, and is not touched during `take`.
                unsafe { (!*nulls.add(position)).then(|| Field::new(*datums.add(position), of)) }
            });
        }
    }

    /// Runs a plan that gives a bitmap. The caller must free that.
    pub(in crate::pg) fn bitmap(&mut self) -> *mut pg_sys::TIDBitmap {
        self.rewind();
        self.has_run = true;
        // SAFETY: a node of any other kind raises an error, or gives a result with another tag.
        self.parent.in_query_memory(|| unsafe {
            let result = server!(MultiExecProcNode(self.state));
            assert!(!result.is_null() && (*result).type_ == NodeTag::T_TIDBitmap);
            result.cast()
        })
    }

    pub(crate) fn end(self) {
        // SAFETY: the node is initialized, and is ended once.
        unsafe { server!(ExecEndNode(self.state)) }
    }
}
