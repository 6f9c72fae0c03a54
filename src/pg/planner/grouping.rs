//! An aggregation that is being planned, and the paths that compute it from partial states.

use std::ptr;

use pgrx::pg_sys::{self, AggClauseCosts, AggSplit, AggStrategy, Aggref, GroupPathExtraData};
use pgrx::pg_sys::{NodeTag, PathTarget, PlannerInfo, RelOptInfo, SortGroupClause};

use super::path::{Path, PathKind};
use super::rel::Rel;
use super::root::Planner;
use crate::pg::error::guard::guarded;
use crate::pg::memory::fallible;
use crate::pg::node::{List, Node};

#[derive(Clone, Copy)]
pub(crate) struct Grouping<'p> {
    pub planner: Planner<'p>,
    /// The rows that are grouped.
    pub input: Rel<'p>,
    /// Adding a path to this may free others, so its paths are never lent.
    output: Rel<'p>,
    extra: &'p GroupPathExtraData,
}

/// The rows from which a Finalize Aggregate can finish an aggregation.
#[derive(Clone)]
pub(crate) struct Target<'p> {
    /// A column that depends on the keys counts as one more key, which splits no group.
    pub keys: Vec<Node<'p>>,
    /// A partial call of each aggregate.
    pub calls: Vec<Node<'p>>,
    /// The number by which `GROUP BY` refers to each of the first keys.
    references: Vec<u32>,
}

/// How to bring the rows of each group together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    Sort,
    Hash,
}

impl<'p> Target<'p> {
    /// The same in the terms of a partition.
    pub(crate) fn with_nodes(&self, keys: &[Node<'p>], calls: &[Node<'p>]) -> Self {
        Self {
            keys: fallible::copied(keys),
            calls: fallible::copied(calls),
            references: fallible::copied(&self.references),
        }
    }

    /// As the planner wants it, with these after the keys.
    fn with(&self, planner: Planner<'p>, rest: &[Node<'p>]) -> *mut PathTarget {
        let references = self.references.iter().copied().chain(std::iter::repeat(0));
        // SAFETY: the expressions are this query's.
        unsafe {
            let target = server!(create_empty_pathtarget());
            for (node, reference) in self.keys.iter().chain(rest).zip(references) {
                server!(add_column_to_pathtarget(target, node.as_ptr().cast(), reference));
            }
            server!(set_pathtarget_cost_width(planner.0, target))
        }
    }

    pub(super) fn to_pointer(&self, planner: Planner<'p>) -> *mut PathTarget {
        self.with(planner, &self.calls)
    }
}

impl<'p> Grouping<'p> {
    /// # Safety
    /// These must be the arguments of the hook on upper paths, which lasts for `'p`.
    pub(super) unsafe fn at(
        root: *mut PlannerInfo,
        input: *mut RelOptInfo,
        output: *mut RelOptInfo,
        extra: &'p GroupPathExtraData,
    ) -> Self {
        // SAFETY: the planner waits for the hook.
        let planner = unsafe { Planner::at(root) };
        let [input, output] = [input, output].map(|pointer| Rel { pointer, planner });
        Self { planner, input, output, extra }
    }

    fn can(self, flag: u32) -> bool {
        self.extra.flags as u32 & flag != 0
    }

    /// Whether the planner found that every aggregate can work from partial states.
    pub(crate) fn can_split(self) -> bool {
        self.can(pg_sys::GROUPING_CAN_PARTIAL_AGG)
    }

    pub(crate) fn can_use(self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Sort => self.can(pg_sys::GROUPING_CAN_USE_SORT),
            Strategy::Hash => self.can(pg_sys::GROUPING_CAN_USE_HASH) && !self.clause().is_null(),
        }
    }

    /// Without `GROUP BY` there is a row even for no input.
    pub(crate) fn has_group_by(self) -> bool {
        !self.planner.query().groupClause.is_null()
    }

    pub(crate) fn has_grouping_sets(self) -> bool {
        let is_function = |node: Node<'_>| node.tag() == NodeTag::T_GroupingFunc;
        !self.planner.query().groupingSets.is_null()
            || self.above().any(|own| own.contains(is_function))
    }

    pub(crate) fn allows_workers(self) -> bool {
        self.output.allows_workers()
    }

    /// Whether an extension has offered its own way to group.
    pub(crate) fn has_custom_path(self) -> bool {
        self.output.paths().any(|path| matches!(path.kind(), PathKind::Custom(_)))
    }

    pub(crate) fn has_path_cheaper_than(self, cost: f64) -> bool {
        self.output.paths().any(|path| path.is_cheaper_than(cost))
    }

    /// What a Finalize Aggregate groups by. The planner may have dropped keys that are redundant.
    fn clause(self) -> *mut pg_sys::List {
        #[cfg(any(feature = "pg14", feature = "pg15"))]
        return self.planner.query().groupClause;
        #[cfg(not(any(feature = "pg14", feature = "pg15")))]
        return self.planner.fields().processed_groupClause;
    }

    fn wanted(self) -> &'p PathTarget {
        // SAFETY: a relation has a target.
        unsafe { &*self.output.fields().reltarget }
    }

    /// The output's expressions, and `HAVING`.
    fn above(self) -> impl Iterator<Item = Node<'p>> {
        // SAFETY: each is null, an expression or a list of expressions.
        unsafe { [Node::at(self.wanted().exprs), Node::at(self.extra.havingQual)] }
            .into_iter()
            .flatten()
    }

    /// The keys and the whole calls of aggregates that the output and `HAVING` need.
    pub(crate) fn needs(self) -> Target<'p> {
        let wanted = self.wanted();
        let mut target = Target { keys: Vec::new(), calls: Vec::new(), references: Vec::new() };
        // SAFETY: these are lists of clauses and of expressions.
        let [clauses, outputs] =
            [self.planner.query().groupClause, wanted.exprs].map(|list| unsafe { List::at(list) });
        for (position, output) in
            outputs.iter().enumerate().filter(|_| !wanted.sortgrouprefs.is_null())
        {
            // SAFETY: a target that has references has one for each expression.
            let reference = unsafe { *wanted.sortgrouprefs.add(position) };
            if clauses.items::<SortGroupClause>().any(|own| own.tleSortGroupRef == reference) {
                fallible::push(&mut target.keys, output);
                fallible::push(&mut target.references, reference);
            }
        }
        // Equal calls have the same number.
        let number = |node: Node<'_>| node.as_a::<Aggref>().map(|call| call.aggno);
        for expression in self.above() {
            expression.visit(|node| {
                match node.tag() {
                    NodeTag::T_Aggref
                        if target.calls.iter().any(|&call| number(call) == number(node)) => {}
                    NodeTag::T_Aggref => fallible::push(&mut target.calls, node),
                    _ if target.keys.iter().any(|key| key.equals(node)) => {}
                    NodeTag::T_Var | NodeTag::T_PlaceHolderVar => {
                        fallible::push(&mut target.keys, node)
                    }
                    _ => return true,
                }
                false
            });
        }
        target
    }

    /// The same target, with calls that give their partial states. All must be able to.
    pub(crate) fn split(self, mut target: Target<'p>) -> Target<'p> {
        for call in &mut target.calls {
            *call = call.copy();
            assert!(call.tag() == NodeTag::T_Aggref, "it is a call of an aggregate");
            // SAFETY: nothing else refers to the copy.
            unsafe {
                server!(mark_partial_aggref(
                    call.as_ptr().cast(),
                    AggSplit::AGGSPLIT_INITIAL_SERIAL
                ))
            };
        }
        target
    }

    /// PostgreSQL's own Partial Aggregate over a table's cheapest path, for workers if `is_partial`.
    pub(crate) fn partial_aggregate(
        self,
        table: Rel<'p>,
        target: &Target<'p>,
        groups: f64,
        is_partial: bool,
    ) -> Option<Path<'p>> {
        let strategy = match (self.has_group_by(), self.clause().is_null()) {
            (false, _) => AggStrategy::AGG_PLAIN,
            (true, true) => AggStrategy::AGG_SORTED,
            (true, false) => self.can_use(Strategy::Hash).then_some(AggStrategy::AGG_HASHED)?,
        };
        let rows = if is_partial { table.cheapest_partial_path()? } else { table.cheapest_path() };
        let mut columns = Vec::new();
        for variable in target.calls.iter().flat_map(|call| call.variables()) {
            if !target.keys.iter().chain(&columns).any(|known| variable.equals(*known)) {
                fallible::push(&mut columns, variable);
            }
        }
        let (input, output) =
            (target.with(self.planner, &columns), target.to_pointer(self.planner));
        let (root, split) = (self.planner.0, AggSplit::AGGSPLIT_INITIAL_SERIAL);
        let (costs, having) = (self.costs(split), ptr::null_mut());
        // SAFETY: the input has the keys, and the columns that the calls read.
        Some(rows.with(unsafe {
            let rows =
                server!(create_projection_path(root, table.pointer, rows.pointer, input)).cast();
            server!(create_agg_path(
                root,
                table.pointer,
                rows,
                output,
                strategy,
                split,
                self.clause(),
                having,
                &raw const costs,
                groups
            ))
        }))
    }

    /// The rows of paths for a table's partitions, which all give the target's. It shares them out
    /// among the `workers` if `is_aware`. `surcharge` is added to its cost.
    pub(crate) fn append(
        self,
        parent: Rel<'p>,
        paths: &[Path<'p>],
        target: &Target<'p>,
        (workers, is_aware): (i32, bool),
        surcharge: f64,
    ) -> Path<'p> {
        let of_kind = |is_shared| {
            List::make(
                paths.iter().filter(|own| (own.workers() > 0) == is_shared).map(|own| own.pointer),
            )
        };
        let (whole, shared, target) =
            (of_kind(false), of_kind(true), target.to_pointer(self.planner));
        // SAFETY: the paths are for the parent's children, and nothing else refers to what is changed.
        let append = unsafe {
            let (order, outer) = (ptr::null_mut(), ptr::null_mut());
            let append = server!(create_append_path(
                self.planner.0,
                parent.pointer,
                whole,
                shared,
                order,
                outer,
                workers,
                is_aware,
                -1.0
            ));
            (*target).width =
                paths.iter().map(|own| (*own.fields().pathtarget).width).max().unwrap_or(0);
            let path = &mut (*append).path;
            path.pathtarget = target;
            path.parallel_safe &= self.allows_workers();
            if surcharge > 0.0 {
                path.total_cost += surcharge;
                path.startup_cost = path.total_cost;
            }
            append
        };
        Path { pointer: append.cast(), planner: self.planner }
    }

    /// The rows of a path for workers, in the leader.
    pub(crate) fn gather(self, partial: Path<'p>) -> Path<'p> {
        let pg_sys::Path { rows, pathtarget, .. } = *partial.fields();
        let (mut rows, output) = (rows * f64::from(partial.workers() + 1), self.output.pointer);
        // SAFETY: the new path only refers to the old.
        partial.with(unsafe {
            server!(create_gather_path(
                self.planner.0,
                output,
                partial.pointer,
                pathtarget,
                ptr::null_mut(),
                &raw mut rows
            ))
        })
    }

    /// Offers the planner a Finalize Aggregate of some partial states. Without `GROUP BY` the
    /// strategy does not matter.
    pub(crate) fn offer_finalize(self, states: Path<'p>, strategy: Strategy, groups: f64) {
        let (root, output, order) =
            (self.planner.0, self.output.pointer, self.planner.fields().group_pathkeys);
        let (split, having) = (AggSplit::AGGSPLIT_FINAL_DESERIAL, self.extra.havingQual.cast());
        let (costs, target) = (self.costs(split), self.output.fields().reltarget);
        // SAFETY: the states have the keys and a partial call of each aggregate. The planner may
        // free the new path, which is not used again, but leaves alone those under it.
        unsafe {
            let (input, strategy) = match strategy {
                _ if !self.has_group_by() => (states.pointer, AggStrategy::AGG_PLAIN),
                Strategy::Hash => (states.pointer, AggStrategy::AGG_HASHED),
                Strategy::Sort if order.is_null() => (states.pointer, AggStrategy::AGG_SORTED),
                Strategy::Sort => (
                    server!(create_sort_path(root, output, states.pointer, order, -1.0)).cast(),
                    AggStrategy::AGG_SORTED,
                ),
            };
            let path = server!(create_agg_path(
                root,
                output,
                input,
                target,
                strategy,
                split,
                self.clause(),
                having,
                &raw const costs,
                groups
            ));
            server!(add_path(output, path.cast()));
        }
    }

    fn costs(self, split: AggSplit::Type) -> AggClauseCosts {
        unsafe extern "C-unwind" {
            // `pg_sys` lacks it.
            fn get_agg_clause_costs(
                root: *mut PlannerInfo,
                split: AggSplit::Type,
                costs: *mut AggClauseCosts,
            );
        }
        let mut costs = AggClauseCosts::default();
        // SAFETY: it only adds to the costs.
        unsafe { guarded(|| get_agg_clause_costs(self.planner.0, split, &raw mut costs)) };
        costs
    }
}
