//! From a chosen path to its plan.

use std::cell::RefCell;

use pgrx::pg_sys::{self, CustomPathMethods};

use crate::pg::node::{Methods, Node};
use crate::pg::planner::{CustomPlan, Rel};
use crate::pg::{entry, fallible};
use crate::scan::clauses::{Clauses, Decisions};
use crate::scan::node::{NAME, scan_methods};

static METHODS: Methods<CustomPathMethods> = Methods(CustomPathMethods {
    CustomName: NAME.as_ptr(),
    PlanCustomPath: Some(plan),
    ReparameterizeCustomPathByChild: None,
});

thread_local! {
    /// The tables whose scans the planner has chosen, for `uddsketch_explain`.
    static PLANNED: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn methods() -> &'static CustomPathMethods {
    &METHODS.0
}

/// The [`Rel::identity`] of each table for which an explained statement got a sketch scan, since
/// the last call.
pub(in crate::scan) fn take_planned() -> Vec<usize> {
    PLANNED.take()
}

/// What a path keeps for its plan.
pub(super) struct Choices<'a, 'p> {
    pub rel: Rel<'p>,
    pub clauses: &'a Clauses<'p>,
    pub decisions: Decisions,
    /// If there is a bitmap: the conditions as the planner knows them, without generated columns.
    pub original_conditions: Option<Vec<Node<'p>>>,
}

impl<'p> Choices<'_, 'p> {
    pub fn to_node(&self) -> Node<'p> {
        let identity =
            self.rel.planner.is_only_explained().then(|| self.rel.identity().to_ne_bytes());
        let identity = Node::bytes(identity.as_ref().map_or(&[], |bytes| bytes));
        let conditions =
            self.original_conditions.as_ref().map(|own| Node::bundle(own.iter().copied()));
        Node::bundle(
            [self.clauses.to_node(), Node::bytes(&self.decisions.to_bytes()), identity]
                .into_iter()
                .chain(conditions),
        )
    }
}

fn finish(mut plan: CustomPlan<'_>) -> *mut pg_sys::Plan {
    let parts = plan.private().items();
    let bytes =
        |part: usize| parts[part].as_constant().and_then(|own| own.inline()).expect("it has bytes");
    let mut decisions = Decisions::from_bytes(bytes(1));
    if let Ok(identity) = bytes(2).try_into() {
        PLANNED.with_borrow_mut(|planned| fallible::push(planned, usize::from_ne_bytes(identity)));
    }
    decisions.bitmap = parts.get(3).map(|conditions| {
        let unmet = plan.keep_only_bitmap();
        fallible::collect(
            conditions.items().into_iter().map(|own| !unmet.iter().any(|other| other.equals(own))),
        )
    });
    plan.build(scan_methods(), parts[0], &decisions.to_bytes())
}

unsafe extern "C-unwind" fn plan(
    _root: *mut pg_sys::PlannerInfo,
    _rel: *mut pg_sys::RelOptInfo,
    path: *mut pg_sys::CustomPath,
    targets: *mut pg_sys::List,
    _conditions: *mut pg_sys::List,
    children: *mut pg_sys::List,
) -> *mut pg_sys::Plan {
    // SAFETY: these are the callback's arguments, and only our paths have these methods.
    unsafe { entry(|| finish(CustomPlan::new(path, targets, children))) }
}
