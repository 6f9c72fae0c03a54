//! One of the planner's relations: a table, a subquery or a join.

use std::ptr;

use pgrx::pg_sys::{self, AppendRelInfo, IndexOptInfo, Oid, RTEKind, RangeTblEntry};
use pgrx::pg_sys::{RelOptInfo, RelOptKind, RestrictInfo};

use super::path::Path;
use super::root::Planner;
use crate::pg::memory::fallible;
use crate::pg::node::{self, List, Node};
use crate::pg::relation::{OpenRelation, Relation};

/// A relation whose paths are all made.
#[derive(Clone, Copy)]
pub(crate) struct Rel<'p> {
    pub(super) pointer: *mut RelOptInfo,
    pub planner: Planner<'p>,
}

impl PartialEq for Rel<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.pointer == other.pointer
    }
}

impl<'p> Planner<'p> {
    /// The table or subquery at a place in the range table. A join or a pruned partition is none.
    fn rel(self, number: usize) -> Option<Rel<'p>> {
        // SAFETY: the array has this many places.
        let pointer = (number < self.fields().simple_rel_array_size as usize)
            .then(|| unsafe { *self.fields().simple_rel_array.add(number) })?;
        (!pointer.is_null()).then_some(Rel { pointer, planner: self })
    }

    /// Every table and subquery, and each of their partitions.
    pub(crate) fn rels(self) -> impl Iterator<Item = Rel<'p>> {
        (1..self.fields().simple_rel_array_size as usize).filter_map(move |number| self.rel(number))
    }
}

impl<'p> Rel<'p> {
    /// Its fields. The reference must not be kept over a call to the planner, which may write to them.
    pub(super) fn fields(&self) -> &RelOptInfo {
        // SAFETY: the relation is valid while the planner waits.
        unsafe { &*self.pointer }
    }

    /// Its place in the range table. A join has zero.
    pub(crate) fn number(self) -> u32 {
        self.fields().relid
    }

    /// A number that no other relation has, while the planner's memory lasts.
    pub(crate) fn identity(self) -> usize {
        self.pointer.addr()
    }

    pub(crate) fn is_join(self) -> bool {
        self.fields().reloptkind == RelOptKind::RELOPT_JOINREL
    }

    fn entry(self) -> Option<&'p RangeTblEntry> {
        // SAFETY: the array has an entry for each place, and null for zero.
        unsafe { (*self.planner.fields().simple_rte_array.add(self.number() as usize)).as_ref() }
    }

    /// The table that it is, if it is one.
    pub(crate) fn table_oid(self) -> Option<Oid> {
        self.entry().filter(|entry| entry.rtekind == RTEKind::RTE_RELATION).map(|entry| entry.relid)
    }

    /// The table that it is. The planner has locked it.
    pub(crate) fn open(self) -> Option<OpenRelation> {
        self.table_oid().map(|oid| OpenRelation::open(oid, pg_sys::NoLock))
    }

    /// The tables that it reads, also through subqueries that do not aggregate.
    pub(crate) fn tables(self) -> Vec<Oid> {
        let mut tables = Vec::new();
        self.entry().inspect(|entry| self.planner.list_tables(entry, &mut tables));
        tables
    }

    /// The tables and subqueries that it joins, or else itself.
    pub(crate) fn members(self) -> impl Iterator<Item = Self> {
        self.planner.rels().filter(move |&member| self.contains(member))
    }

    pub(crate) fn contains(self, member: Self) -> bool {
        // SAFETY: this only reads the set.
        unsafe { server!(bms_is_member(member.number() as i32, self.fields().relids)) }
    }

    /// Whether its rows are those of its partitions or children.
    pub(crate) fn is_parent(self) -> bool {
        self.entry().is_some_and(|entry| entry.inh)
    }

    pub(crate) fn has_sample(self) -> bool {
        self.entry().is_some_and(|entry| !entry.tablesample.is_null())
    }

    /// Whether it needs values from another relation's rows.
    pub(crate) fn is_lateral(self) -> bool {
        !self.fields().lateral_relids.is_null()
    }

    /// Whether the planner has proved that it has no rows.
    pub(crate) fn is_empty(self) -> bool {
        // SAFETY: this only looks at the relation's first path.
        unsafe { server!(is_dummy_rel(self.pointer)) }
    }

    pub(crate) fn allows_workers(self) -> bool {
        self.fields().consider_parallel
    }

    /// The estimate of the rows that it gives.
    pub(crate) fn rows(self) -> f64 {
        self.fields().rows
    }

    /// The estimate of a table's rows before any condition.
    pub(crate) fn tuples(self) -> f64 {
        self.fields().tuples
    }

    /// The pages of a table, with those of the partitions that are not pruned.
    pub(crate) fn pages(self) -> f64 {
        if self.is_parent() {
            self.children().map(Self::pages).sum()
        } else {
            self.fields().pages.into()
        }
    }

    /// The estimate of the bytes in a row that it gives.
    pub(crate) fn width(self) -> f64 {
        // SAFETY: a relation has a target.
        unsafe { (*self.fields().reltarget).width }.into()
    }

    /// `seq_page_cost` in its tablespace.
    pub(crate) fn page_cost(self) -> f64 {
        let (space, mut cost) = (self.fields().reltablespace, 0.0);
        // SAFETY: the cost that is not wanted may be null.
        unsafe { server!(get_tablespace_page_costs(space, ptr::null_mut(), &raw mut cost)) };
        cost
    }

    /// How many workers PostgreSQL would give to reading so many of its pages.
    pub(crate) fn workers_for(self, pages: f64, most: i32) -> i32 {
        // SAFETY: this only reads the relation and some settings.
        unsafe { server!(compute_parallel_worker(self.pointer, pages, -1.0, most)) }
    }

    /// A table's conditions, in the order in which they must be tried. One that has no column is
    /// left out: it is tested once, in a node that the planner puts above the table's.
    pub(crate) fn conditions(self) -> Vec<Node<'p>> {
        // SAFETY: the list has restrictions.
        let all = unsafe { List::at(self.fields().baserestrictinfo) }.items::<RestrictInfo>();
        let ordered = self.planner.in_order(all.filter(|own| !own.pseudoconstant));
        fallible::collect(ordered.into_iter().map(|(_, clause)| clause))
    }

    pub(crate) fn indexes(self) -> impl Iterator<Item = &'p IndexOptInfo> {
        // SAFETY: the list has indexes.
        unsafe { List::at(self.fields().indexlist) }.items()
    }

    /// Its partitions or children that are not pruned.
    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        // SAFETY: the list has links, which the planner no longer changes.
        let links = unsafe {
            node::pointers::<AppendRelInfo>(self.planner.fields().append_rel_list)
                .map(|link| &*link)
        };
        let own = links.filter(move |link| link.parent_relid == self.number());
        own.filter_map(move |link| self.planner.rel(link.child_relid as usize))
            .filter(|child| !child.is_empty())
    }

    /// An expression over a child's parent, in the terms of the child.
    pub(crate) fn translate(self, expression: Node<'p>) -> Node<'p> {
        let array = self.planner.fields().append_rel_array;
        assert!(!array.is_null(), "the relation is a child");
        // SAFETY: the array has a place for each relation, and that of a child has its link.
        unsafe {
            let link = array.add(self.number() as usize);
            assert!(!(*link).is_null(), "the relation is a child");
            Node::at(server!(adjust_appendrel_attrs(self.planner.0, expression.as_ptr(), 1, link)))
        }
        .expect("the copy of an expression is one")
    }

    /// For each stored generated column of the table: its definition, and a variable that reads it.
    pub(crate) fn generated_columns(self, table: Relation<'_>) -> Vec<(Node<'p>, Node<'p>)> {
        // SAFETY: an open relation has a description, whose constraints may be null.
        let has_any = unsafe { (*(*table.as_ptr()).rd_att).constr.as_ref() }
            .is_some_and(|own| own.has_generated_stored);
        let numbers = (1..=table.column_count()).filter(|_| has_any);
        fallible::collect(numbers.filter_map(|number| {
            let column = table.attribute(number);
            (column.attgenerated as u8 == pg_sys::ATTRIBUTE_GENERATED_STORED
                && !column.attisdropped)
                .then_some(())?;
            // SAFETY: the definition is a new tree, whose variables are of the first relation.
            unsafe {
                let definition = server!(build_column_default(table.as_ptr(), number.into()));
                server!(ChangeVarNodes(definition, 1, self.number() as i32, 0));
                let definition = Node::at(server!(expression_planner(definition.cast())))?;
                let collation = server!(exprCollation(definition.as_ptr()));
                let variable = server!(makeVar(
                    self.number() as _,
                    number,
                    column.atttypid,
                    column.atttypmod,
                    collation,
                    0
                ));
                Some((definition, Node::at(variable)?))
            }
        }))
    }

    /// All its paths, also those for workers.
    pub(crate) fn paths(self) -> impl Iterator<Item = Path<'p>> {
        let RelOptInfo { pathlist, partial_pathlist, .. } = *self.fields();
        // SAFETY: both are lists of paths, to which nothing is added any more.
        let all = unsafe { node::pointers(pathlist).chain(node::pointers(partial_pathlist)) };
        all.map(move |pointer| Path { pointer, planner: self.planner })
    }

    pub(crate) fn cheapest_path(self) -> Path<'p> {
        let pointer = self.fields().cheapest_total_path;
        assert!(!pointer.is_null(), "the relation has a path");
        Path { pointer, planner: self.planner }
    }

    pub(super) fn cheapest_partial_path(self) -> Option<Path<'p>> {
        // SAFETY: it is a list of paths, the cheapest first.
        let pointer = unsafe { node::pointers(self.fields().partial_pathlist) }.next()?;
        Some(Path { pointer, planner: self.planner })
    }
}
