//! The planner's state for one level of a query: its estimates, and its range table.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::ptr;

use pgrx::pg_sys::{self, AggTransInfo, Oid, PlannerInfo, RTEKind, RangeTblEntry, RestrictInfo};

use crate::pg::memory::fallible;
use crate::pg::node::{self, List, Node};

#[derive(Clone, Copy)]
pub(crate) struct Planner<'p>(pub(super) *mut PlannerInfo, PhantomData<&'p PlannerInfo>);

/// The settings that plans are chosen by.
pub(crate) struct PlannerSettings {
    pub cpu_tuple_cost: f64,
    pub cpu_operator_cost: f64,
    pub most_workers: i32,
    pub leader_takes_part: bool,
    pub enable_parallel_append: bool,
    pub enable_seqscan: bool,
    /// Whether any way to read a table through a btree is enabled.
    pub enable_index_paths: bool,
}

impl PlannerSettings {
    pub(crate) fn current() -> Self {
        // SAFETY: a backend has one thread.
        unsafe {
            Self {
                cpu_tuple_cost: pg_sys::cpu_tuple_cost,
                cpu_operator_cost: pg_sys::cpu_operator_cost,
                most_workers: pg_sys::max_parallel_workers_per_gather,
                leader_takes_part: pg_sys::parallel_leader_participation,
                enable_parallel_append: pg_sys::enable_parallel_append,
                enable_seqscan: pg_sys::enable_seqscan,
                enable_index_paths: pg_sys::enable_indexscan || pg_sys::enable_bitmapscan,
            }
        }
    }
}

impl<'p> Planner<'p> {
    /// # Safety
    /// The planner must wait, with this state, during `'p`.
    pub(super) unsafe fn at(root: *mut PlannerInfo) -> Self {
        Self(root, PhantomData)
    }

    /// Its fields. The reference must not be kept over a call to the planner, which may write to them.
    pub(super) fn fields(&self) -> &PlannerInfo {
        // SAFETY: the state is valid while the planner waits.
        unsafe { &*self.0 }
    }

    pub(super) fn query(self) -> &'p pg_sys::Query {
        // SAFETY: the state has its query, which is no longer changed once paths are made.
        unsafe { &*self.fields().parse }
    }

    /// A number that all the levels of one run of the planner share.
    pub(crate) fn run_identity(self) -> usize {
        self.fields().glob.addr()
    }

    /// The transition function of each of the query's aggregates.
    pub(crate) fn transition_functions(self) -> impl Iterator<Item = Oid> {
        // SAFETY: the planner has listed its transition states, and does not change the list.
        unsafe {
            node::pointers::<AggTransInfo>(self.fields().aggtransinfos)
                .map(|state| (*state).transfn_oid)
        }
    }

    /// The bytes that are declared for one group's states, among those of some transition functions.
    pub(crate) fn state_bytes(self, is_counted: impl Fn(Oid) -> bool) -> f64 {
        // SAFETY: the planner has listed its transition states, and does not change the list.
        let states =
            unsafe { node::pointers::<AggTransInfo>(self.fields().aggtransinfos).map(|own| &*own) };
        let counted = states.filter(|state| is_counted(state.transfn_oid));
        counted.map(|state| f64::from(state.aggtransspace)).sum()
    }

    /// The expressions in `GROUP BY`.
    pub(crate) fn group_by(self) -> impl Iterator<Item = Node<'p>> {
        let pg_sys::Query { groupClause: keys, targetList: targets, .. } = *self.query();
        // SAFETY: the clause is a list of keys, each of which is in the target list.
        unsafe {
            let expression = move |key| Node::at(server!(get_sortgroupclause_expr(key, targets)));
            node::pointers(keys).filter_map(expression)
        }
    }

    /// Whether a subquery's computed column has to be carried through a join.
    pub(crate) fn has_placeholders(self) -> bool {
        !self.fields().placeholder_list.is_null()
    }

    /// Whether anything in the query, or in its subqueries, is volatile.
    pub(crate) fn is_volatile(self) -> bool {
        // SAFETY: a query is a node.
        unsafe { Node::at(self.fields().parse) }.is_some_and(Node::is_volatile)
    }

    /// PostgreSQL's estimate of how many combinations of values some rows have.
    pub(crate) fn distinct(self, keys: impl IntoIterator<Item = Node<'p>>, rows: f64) -> f64 {
        let keys = List::make(keys.into_iter().map(Node::as_ptr));
        // SAFETY: the keys are expressions of this query.
        unsafe {
            server!(estimate_num_groups(self.0, keys, rows, ptr::null_mut(), ptr::null_mut()))
        }
    }

    /// The share of rows that pass some conditions.
    pub(crate) fn selectivity(self, conditions: impl IntoIterator<Item = Node<'p>>) -> f64 {
        let conditions = List::make(conditions.into_iter().map(Node::as_ptr));
        let kind = pg_sys::JoinType::JOIN_INNER;
        // SAFETY: the conditions are this query's.
        unsafe { server!(clauselist_selectivity(self.0, conditions, 0, kind, ptr::null_mut())) }
    }

    /// What an expression costs for one row.
    pub(crate) fn cost(self, expression: Node<'p>) -> f64 {
        let mut cost = pg_sys::QualCost::default();
        // SAFETY: the expression is this query's.
        unsafe { server!(cost_qual_eval_node(&raw mut cost, expression.as_ptr(), self.0)) };
        cost.per_tuple
    }

    /// An expression with the present values of its stable functions and parameters. This runs them.
    pub(crate) fn estimate(self, expression: Node<'p>) -> Node<'p> {
        // SAFETY: the expression is this query's, and is not changed.
        unsafe { Node::at(server!(estimate_expression_value(self.0, expression.as_ptr()))) }
            .unwrap_or(expression)
    }

    /// Clauses in the order in which PostgreSQL's own nodes try them: by their level of security, so
    /// that a function which is not leakproof sees no row that a policy hides, and then by cost.
    pub(super) fn in_order(
        self,
        clauses: impl Iterator<Item = &'p RestrictInfo>,
    ) -> Vec<(&'p RestrictInfo, Node<'p>)> {
        let cheap = 10.0 * PlannerSettings::current().cpu_operator_cost;
        let mut ranked = fallible::collect(clauses.enumerate().map(|(position, info)| {
            // SAFETY: the clause is an expression, which lasts as the planner's state does.
            let clause = unsafe { Node::at(info.clause) }.expect("a restriction has a clause");
            let cost = self.cost(clause);
            let level = if info.leakproof && cost < cheap { 0 } else { info.security_level };
            // Costs are not negative, so their bits sort as they do.
            ((level, cost.to_bits(), position), (info, clause))
        }));
        ranked.sort_unstable_by_key(|&(rank, _)| rank);
        fallible::collect(ranked.into_iter().map(|(_, clause)| clause))
    }

    /// An expression as SQL, in the database's encoding. A column is shown with its table if
    /// `is_qualified`.
    pub(crate) fn deparse(self, expression: Node<'p>, is_qualified: bool) -> Vec<u8> {
        fn without_placeholders(expression: Node<'_>) -> Node<'_> {
            expression.rewritten(|node| {
                // SAFETY: a placeholder has an expression, which lasts as it does.
                unsafe { Node::at(node.as_a::<pg_sys::PlaceHolderVar>()?.phexpr) }
                    .map(without_placeholders)
            })
        }
        let expression = without_placeholders(expression).as_ptr();
        // The deparser names columns by a plan's range table, and looks for parameters in its nodes.
        let mut statement =
            pg_sys::PlannedStmt { rtable: self.query().rtable, ..Default::default() };
        let mut plan = pg_sys::Result::default();
        plan.plan.type_ = pg_sys::NodeTag::T_Result;
        // SAFETY: the expression's variables are of that range table, and the result ends in NUL.
        let text = unsafe {
            let names = server!(select_rtable_names_for_explain(statement.rtable, ptr::null_mut()));
            let context = server!(deparse_context_for_plan_tree(&raw mut statement, names));
            let context =
                server!(set_deparse_context_plan(context, &raw mut plan.plan, ptr::null_mut()));
            CStr::from_ptr(server!(deparse_expression(expression, context, is_qualified, false)))
        };
        // The scan's aggregates are marked as partial, which the user did not write.
        fallible::copied(text.to_bytes().strip_prefix(b"PARTIAL ").unwrap_or(text.to_bytes()))
    }

    /// Adds the tables that an entry of the range table reads, unless a subquery aggregates them.
    pub(super) fn list_tables(self, entry: &RangeTblEntry, tables: &mut Vec<Oid>) {
        let mut scopes = Vec::new();
        let mut level = self.0;
        // SAFETY: each level's parent is null, or a level that the planner is within.
        while let Some(root) = unsafe { level.as_ref() } {
            // SAFETY: each level has its query, which is not changed while the planner waits.
            fallible::push(&mut scopes, unsafe { &*root.parse });
            level = root.parent_root;
        }
        scopes.reverse();
        list_tables(entry, &scopes, tables);
    }
}

/// `scopes` are the queries that the entry is in, from the outermost.
fn list_tables<'q>(entry: &'q RangeTblEntry, scopes: &[&'q pg_sys::Query], tables: &mut Vec<Oid>) {
    // SAFETY: each field is read only for the kind of entry that has it, and holds what it names.
    let (query, scopes) = unsafe {
        server!(check_stack_depth());
        match entry.rtekind {
            RTEKind::RTE_RELATION if entry.relkind as u8 != pg_sys::RELKIND_VIEW => {
                return fallible::push(tables, entry.relid);
            }
            RTEKind::RTE_SUBQUERY => (entry.subquery.as_ref(), scopes),
            RTEKind::RTE_CTE if !entry.self_reference => {
                let scopes = &scopes[..scopes.len().saturating_sub(entry.ctelevelsup as usize)];
                let all = scopes.last().into_iter().flat_map(|own| List::at(own.cteList).items());
                let is_it = |with: &&pg_sys::CommonTableExpr| {
                    CStr::from_ptr(with.ctename) == CStr::from_ptr(entry.ctename)
                };
                (all.filter(is_it).find_map(|with| node::as_a(with.ctequery)), scopes)
            }
            _ => return,
        }
    };
    let Some(query) = query.filter(|own| !own.hasAggs && own.groupClause.is_null()) else { return };
    let scopes = fallible::collect(scopes.iter().copied().chain([query]));
    // SAFETY: a query has a list of entries.
    unsafe { List::at(query.rtable) }.items().for_each(|entry| list_tables(entry, &scopes, tables));
}
