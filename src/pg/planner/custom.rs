//! A custom scan of one table, as a path and then as a plan.

use std::ptr;

use pgrx::pg_sys::{self, CustomPathMethods, CustomScan, CustomScanMethods, NodeTag, Plan};

use super::grouping::Target;
use super::path::Path;
use super::rel::Rel;
use crate::pg::memory::fallible;
use crate::pg::node::{self, List, Node};

/// What a new path is made of.
pub(crate) struct CustomPath<'p, 'a> {
    pub methods: &'static CustomPathMethods,
    /// With this as its relation, the planner prunes partitions and tests constants as usual.
    pub table: Rel<'p>,
    pub target: &'a Target<'p>,
    /// Bytes in a row, beyond what the target's types suggest.
    pub extra_width: f64,
    pub rows: f64,
    /// All of it comes before the first row.
    pub cost: f64,
    /// None if one process does it all.
    pub workers: i32,
    pub is_parallel_safe: bool,
    pub children: &'a [Path<'p>],
    /// What [`CustomPlan::private`] will give.
    pub private: Node<'p>,
}

impl<'p> CustomPath<'p, '_> {
    pub(crate) fn build(self) -> Path<'p> {
        let (planner, cost) = (self.table.planner, self.cost);
        let custom = pg_sys::CustomPath {
            path: pg_sys::Path {
                type_: NodeTag::T_CustomPath,
                pathtype: NodeTag::T_CustomScan,
                parent: self.table.pointer,
                pathtarget: self.target.to_pointer(planner),
                parallel_aware: self.workers > 0,
                parallel_safe: self.is_parallel_safe,
                parallel_workers: self.workers,
                rows: self.rows,
                startup_cost: cost,
                total_cost: cost,
                ..Default::default()
            },
            custom_paths: List::make(self.children.iter().map(|child| child.pointer)),
            custom_private: List::make([self.private.as_ptr()]),
            methods: self.methods,
            ..Default::default()
        };
        // SAFETY: the target is new, and palloc gives aligned room of that size.
        unsafe {
            (*custom.path.pathtarget).width += self.extra_width as i32;
            let room = server!(palloc(size_of_val(&custom))).cast::<pg_sys::CustomPath>();
            room.write(custom);
            Path { pointer: room.cast(), planner }
        }
    }
}

/// A custom path that the planner has chosen, on its way to a plan.
pub(crate) struct CustomPlan<'p> {
    path: &'p pg_sys::CustomPath,
    targets: *mut pg_sys::List,
    children: Vec<*mut Plan>,
}

impl<'p> CustomPlan<'p> {
    /// # Safety
    /// These must be the arguments of `PlanCustomPath`, for a path that [`CustomPath`] built.
    pub(crate) unsafe fn new(
        path: *mut pg_sys::CustomPath,
        targets: *mut pg_sys::List,
        children: *mut pg_sys::List,
    ) -> Self {
        // SAFETY: the path is valid, and the children are a list of plans.
        unsafe {
            Self { path: &*path, targets, children: fallible::collect(node::pointers(children)) }
        }
    }

    pub(crate) fn private(&self) -> Node<'p> {
        // SAFETY: the list has one node.
        unsafe { List::at(self.path.custom_private) }.iter().next().expect("it has one")
    }

    /// Replaces the last child, a Bitmap Heap Scan, with the plan that gives its bitmap. Returns the
    /// conditions that the bitmap does not see to.
    pub(crate) fn keep_only_bitmap(&mut self) -> Vec<Node<'p>> {
        let child = self.children.last_mut().expect("there is a child");
        // SAFETY: a Result that tests constants has the scan under it, and that has the bitmap's plan.
        unsafe {
            if (**child).type_ == NodeTag::T_Result {
                *child = (**child).lefttree;
            }
            assert!((**child).type_ == NodeTag::T_BitmapHeapScan, "the path was of that kind");
            let scan = std::mem::replace(child, (**child).lefttree);
            fallible::collect(List::at((*scan).qual).iter())
        }
    }

    /// The plan. Its node finds `payload` and `private` again, wherever the plan has been sent.
    pub(crate) fn build(
        self,
        methods: &'static CustomScanMethods,
        payload: Node<'p>,
        private: &[u8],
    ) -> *mut Plan {
        // SAFETY: a path has a target and a relation. Zeros are a plan that has nothing yet.
        unsafe {
            // The planner rewrites a custom scan's expressions to refer to its scan list. Only that
            // list keeps the tables' own columns, so the payload goes there, after the outputs.
            let all = List::at((*self.path.path.pathtarget).exprs).iter().chain([payload]);
            let entries = (1..).zip(all).map(|(number, node)| {
                server!(makeTargetEntry(
                    node.copy().as_ptr().cast(),
                    number,
                    ptr::null_mut(),
                    false
                ))
            });
            let scan = server!(palloc0(size_of::<CustomScan>())).cast::<CustomScan>();
            (*scan).scan.plan.type_ = NodeTag::T_CustomScan;
            (*scan).scan.plan.targetlist = self.targets;
            (*scan).scan.scanrelid = (*self.path.path.parent).relid;
            (*scan).custom_scan_tlist = List::make(entries);
            // Only here does the planner look for the payload's parameters.
            (*scan).custom_exprs = List::make([payload.as_ptr()]);
            (*scan).custom_plans = List::make(self.children);
            (*scan).custom_private = List::make([Node::bytes(private).as_ptr()]);
            (*scan).methods = methods;
            scan.cast()
        }
    }
}
