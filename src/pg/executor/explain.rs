//! Adding a custom scan's own lines to EXPLAIN.

use std::ffi::CStr;
use std::ptr;

use pgrx::pg_sys::{self, ExplainState};

use super::node::ScanNode;
use crate::pg::node::{List, Node};
use crate::pg::relation::Relation;

pub(crate) struct Explain<'q> {
    node: ScanNode<'q>,
    ancestors: *mut pg_sys::List,
    out: *mut ExplainState,
}

impl<'q> Explain<'q> {
    /// # Safety
    /// These must be the arguments of the node's callback, and the result must not outlive that.
    pub(crate) unsafe fn new(
        node: ScanNode<'q>,
        ancestors: *mut pg_sys::List,
        out: *mut ExplainState,
    ) -> Self {
        Self { node, ancestors, out }
    }

    fn options(&self) -> &ExplainState {
        // SAFETY: the state is valid during the callback.
        unsafe { &*self.out }
    }

    pub(crate) fn is_analyze(&self) -> bool {
        self.options().analyze
    }

    pub(crate) fn text(&self, label: &CStr, text: &CStr) {
        // SAFETY: both strings end in NUL, and are copied.
        unsafe { server!(ExplainPropertyText(label.as_ptr(), text.as_ptr(), self.out)) }
    }

    pub(crate) fn count(&self, label: &CStr, count: u64) {
        // SAFETY: the label ends in NUL, and there may be no unit.
        unsafe {
            server!(ExplainPropertyInteger(label.as_ptr(), ptr::null(), count as i64, self.out))
        }
    }

    /// A relation's bare name.
    pub(crate) fn name(&self, label: &CStr, relation: Relation<'_>) {
        let name = relation.class().relname.data.map(|byte| byte as u8);
        self.text(label, CStr::from_bytes_until_nul(&name).expect("a name ends in NUL"));
    }

    /// Some of the plan's own conditions, if there are any. A column is shown with its table if
    /// `is_qualified`.
    pub(crate) fn conditions(&self, label: &CStr, conditions: &[Node<'q>], is_qualified: bool) {
        if conditions.is_empty() {
            return;
        }
        let (options, plan) = (self.options(), ptr::from_ref(self.node.plan()).cast_mut().cast());
        // SAFETY: the conditions are the plan's, so the context has names for their columns.
        let text = unsafe {
            let all =
                server!(make_ands_explicit(List::make(conditions.iter().map(|own| own.as_ptr()))));
            let names =
                server!(set_deparse_context_plan(options.deparse_cxt, plan, self.ancestors));
            CStr::from_ptr(server!(deparse_expression(
                all.cast(),
                names,
                is_qualified || options.verbose,
                false
            )))
        };
        self.text(label, text);
    }

    /// "Rows Removed by Filter", as PostgreSQL's own scans show it.
    pub(crate) fn rows_removed(&self) {
        // SAFETY: the instrumentation, if there is any, is this node's.
        let Some(counts) = (unsafe { (*self.node.0).ss.ps.instrument.as_ref() }) else { return };
        let (removed, label) =
            (counts.nfiltered1 / counts.nloops.max(1.0), c"Rows Removed by Filter");
        let is_text = self.options().format == pg_sys::ExplainFormat::EXPLAIN_FORMAT_TEXT;
        if self.is_analyze() && (removed > 0.0 || !is_text) {
            // SAFETY: the label ends in NUL, and there may be no unit.
            unsafe {
                server!(ExplainPropertyFloat(label.as_ptr(), ptr::null(), removed, 0, self.out))
            }
        }
    }
}
