//! One table that has rows of its own, and the ways to scan it.
//!
//! The scan must never be slower than the ordinary plan, and the planner's estimates of what a btree
//! finds can be far off. So if the ordinary plan might use another index, the scan takes that index
//! along as a bitmap, and looks into it before it decides how to read the table.

use uddsketch_plan::{Costs, IndexWork, Price, Reason, Refusal, Sizes, Work, count_groups};

use super::aggregation::{Aggregation, MOST_CLAUSES};
use super::chunks::is_chunk_append;
use super::index::{self, IndexChoice};
use super::plan::{self, Choices};
use super::statistics::TableStatistics;
use crate::pg::node::Node;
use crate::pg::planner::{CustomPath, Path, PathKind, PlannerSettings, Rel, Target};
use crate::pg::{Relation, fallible, work_memory};
use crate::scan::clauses::{Clauses, Decisions};
use crate::scan::lower::{Lowered, lower_query};

/// Among so many partitions, opening the index of a small one takes longer than reading it.
const MANY_PARTITIONS: usize = 32;
const SMALL_PARTITION: f64 = 64.0;

pub(in crate::scan) struct Leaf<'p> {
    pub rel: Rel<'p>,
    /// The aggregation's, in the terms of this table.
    pub target: Target<'p>,
    pub scan: Result<Scan<'p>, Refusal<Node<'p>>>,
}

/// A table that the scan is able to read.
pub(in crate::scan) struct Scan<'p> {
    clauses: Clauses<'p>,
    pub lowered: Lowered<'p>,
    pub sizes: Sizes,
    work: Work,
    pub index: IndexChoice,
    /// The ordinary plan's way through another index, and a Bitmap Heap Scan for the same rows.
    other_index: Option<(Path<'p>, Path<'p>)>,
    /// Why it is not offered all the same.
    pub objection: Option<Reason>,
}

pub(super) fn find_leaves<'p>(
    aggregation: &Aggregation<'p>,
) -> Result<Vec<Leaf<'p>>, Refusal<Node<'p>>> {
    let Aggregation { table, joins, target, .. } = aggregation;
    let (keys, calls) = (fallible::copied(&target.keys), fallible::copied(&target.calls));
    let clauses = Clauses { conditions: Vec::new(), joins: joins.clauses.clone(), keys, calls };
    let mut found = Vec::new();
    descend(*table, clauses, &mut found)?;
    if found.len() > 1 && joins.is_for_one_scan {
        return Err(Reason::JoinShape.into());
    }
    let count = found.len();
    Ok(fallible::collect(found.into_iter().map(|(rel, clauses)| Leaf {
        rel,
        target: target.with_nodes(&clauses.keys, &clauses.calls),
        scan: Scan::new(aggregation, rel, clauses, count),
    })))
}

/// Lists the tables under a relation, each with the clauses in its own terms.
fn descend<'p>(
    rel: Rel<'p>,
    clauses: Clauses<'p>,
    found: &mut Vec<(Rel<'p>, Clauses<'p>)>,
) -> Result<(), Reason> {
    let is_append = |path: Path<'_>| path.kind() == PathKind::Append || is_chunk_append(path);
    if rel.has_sample() {
        Err(Reason::TableSample)
    } else if !rel.is_parent() {
        fallible::push(found, (rel, clauses));
        Ok(())
    } else if !rel.paths().map(Path::source).all(is_append) {
        Err(Reason::OtherExtension)
    } else {
        rel.children().try_for_each(|child| {
            descend(child, clauses.changed(|all| child.translate(all)), found)
        })
    }
}

impl<'p> Scan<'p> {
    /// `leaves` is the number of tables that the aggregation reads.
    fn new(
        aggregation: &Aggregation<'p>,
        rel: Rel<'p>,
        clauses: Clauses<'p>,
        leaves: usize,
    ) -> Result<Self, Refusal<Node<'p>>> {
        let open = rel.open().ok_or(Reason::NotHeap)?;
        let table = open.get();
        let clauses = with_conditions(rel, table, clauses)?;
        let lowered =
            lower_query(&clauses, &clauses.layout(table, rel.number()), Some(rel.planner));
        // Opaque expressions are evaluated on the table's own tuple, which lacks the joins' columns.
        let query = &lowered.query;
        if !query.joins.is_empty()
            && query.expressions().skip(query.conditions.len()).any(|own| own.is_opaque())
        {
            return Err(Reason::JoinShape.into());
        }

        let (planner, input) = (rel.planner, aggregation.grouping.input);
        let grouped = (input.rows() * rel.rows() / aggregation.table.rows().max(1.0)).max(1.0);
        let groups = count_groups(
            &query.keys,
            &TableStatistics { planner, table, lowered: &lowered, rows: grouped },
        );
        let sizes = Sizes {
            pages: rel.pages(),
            tuples: rel.tuples(),
            selected: rel.rows(),
            grouped,
            width: input.width(),
            groups,
        };
        let settings = PlannerSettings::current();
        let costs = Costs {
            page: rel.page_cost(),
            tuple: settings.cpu_tuple_cost,
            operator: settings.cpu_operator_cost,
            memory: work_memory() as f64,
        };
        let work = Work::new(query, sizes, costs, |id| match lowered.nodes[id].as_aggregate() {
            Some(call) => {
                costs.tuple + call.arguments.iter().map(|&own| planner.cost(own)).sum::<f64>()
            }
            None => planner.cost(lowered.nodes[id]),
        });
        let index = if leaves > MANY_PARTITIONS && sizes.pages < SMALL_PARTITION {
            IndexChoice::none(Reason::CostsLess)
        } else {
            index::choose(rel, table, &lowered, &work)
        };
        let mut scan =
            Self { clauses, lowered, sizes, work, index, other_index: None, objection: None };
        scan.objection = scan.take_other_index(rel).err().or_else(|| scan.find_objection());
        Ok(scan)
    }

    /// Takes along the index that the ordinary plan might use, if there is one.
    fn take_other_index(&mut self, rel: Rel<'p>) -> Result<(), Reason> {
        let is_selective = |path: &Path<'_>| {
            path.kind() != PathKind::WholeTable && !path.is_parameterized() && path.workers() == 0
        };
        let candidates = rel.paths().map(Path::source).filter(is_selective);
        let Some(path) = candidates
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))
            .filter(|_| PlannerSettings::current().enable_index_paths)
        else {
            return Ok(());
        };
        // An index-only scan reads no page of the table, so a bitmap is no match for it. Only a
        // wide margin on known values makes it safe to compete.
        let is_guess = self.clauses.conditions.iter().any(|own| own.has_parameter());
        let may_compete = path.kind() != PathKind::IndexOnly
            || !is_guess && 2.0 * self.own_price(1.0).cost < path.cost();
        self.other_index =
            Some((path, path.as_bitmap_scan().filter(|_| may_compete).ok_or(Reason::FewRows)?));
        Ok(())
    }

    fn find_objection(&self) -> Option<Reason> {
        if self.lowered.query.sketches().next().is_none() && !self.index.has_all_columns {
            Some(Reason::NoSketch)
        } else {
            // This is in favour of the ordinary plan, unless the user has ruled that out.
            let is_wasteful =
                self.work.hands_on_too_much() && PlannerSettings::current().enable_seqscan;
            is_wasteful.then_some(Reason::ManyGroups)
        }
    }

    /// The price by the percentile index, or by the whole table.
    fn own_price(&self, processes: f64) -> Price {
        let whole = self.work.price(&IndexWork::WHOLE_TABLE, processes);
        // An index that does not help costs next to nothing, and may help by the time the plan runs.
        let cost = self.work.price(&self.index.work, processes).cost.min(whole.cost);
        Price { cost, ..whole }
    }

    /// The price by the other index, if the scan expects to use that.
    pub fn price_by_bitmap(&self) -> Option<Price> {
        let (path, _) = self.other_index.filter(|(path, _)| path.kind() == PathKind::Index)?;
        Some(self.work.price_by_bitmap(path.cost()))
            .filter(|own| own.cost < self.own_price(1.0).cost)
    }
}

/// Adds a table's conditions to the clauses, and has them read its generated columns.
fn with_conditions<'p>(
    rel: Rel<'p>,
    table: Relation<'_>,
    mut clauses: Clauses<'p>,
) -> Result<Clauses<'p>, Refusal<Node<'p>>> {
    let is_plain = |path: Path<'_>| {
        !matches!(path.kind(), PathKind::Custom(_) | PathKind::Other | PathKind::Append)
    };
    if !(table.is_heap() && table.is_readable_here()) {
        return Err(Reason::NotHeap.into());
    } else if !rel.paths().map(Path::source).all(is_plain) {
        // Its path may find rows that are not in the heap.
        return Err(Reason::OtherExtension.into());
    }
    clauses.conditions = rel.conditions();
    if clauses.conditions.len() > MOST_CLAUSES {
        return Err(Reason::TooManyClauses.into());
    } else if let Some(&volatile) = clauses.conditions.iter().find(|own| own.is_volatile()) {
        return Err(Reason::Volatile.about(volatile));
    }
    let mut generated = rel.generated_columns(table);
    generated.retain(|(definition, column)| {
        definition.result_type() == column.result_type()
            && !definition.is_fixed()
            && definition.unlabeled().as_a::<pgrx::pg_sys::Var>().is_none()
    });
    let column_for = |node: Node<'p>| {
        generated.iter().find(|(own, _)| own.equals(node)).map(|(_, column)| column.copy())
    };
    Ok(if generated.is_empty() {
        clauses
    } else {
        clauses.changed(|all| all.rewritten(column_for))
    })
}

impl<'p> Leaf<'p> {
    /// A sketch scan for one process, or with `is_partial` for several, if they are worth it.
    pub(super) fn scan_path(
        &self,
        aggregation: &Aggregation<'p>,
        is_partial: bool,
    ) -> Option<Path<'p>> {
        let scan = self.scan.as_ref().ok().filter(|scan| scan.objection.is_none())?;
        let joins = &aggregation.joins;
        let is_parallel_safe = self.rel.allows_workers()
            && aggregation.grouping.input.allows_workers()
            && aggregation.grouping.allows_workers()
            && joins.paths.iter().all(|path| path.is_parallel_safe());
        let (mut children, mut workers) = (fallible::copied(&joins.paths), 0);
        let price = if is_partial {
            // Workers cannot share a bitmap, so they must not be a bet against one.
            let is_safe = self.rel.cheapest_path().source().kind() == PathKind::WholeTable;
            (is_parallel_safe && is_safe && joins.are_sure_to_fit).then_some(())?;
            let settings = PlannerSettings::current();
            workers = self.rel.workers_for(
                scan.index.work.in_table_pages(scan.sizes.pages).min(scan.sizes.pages),
                settings.most_workers,
            );
            (workers > 0).then_some(())?;
            // As PostgreSQL reckons it, the leader spends 30% of its time on each worker.
            let leader = if settings.leader_takes_part {
                (1.0 - 0.3 * f64::from(workers)).max(0.0)
            } else {
                0.0
            };
            scan.own_price(f64::from(workers) + leader)
        } else {
            scan.other_index.inspect(|&(_, bitmap)| fallible::push(&mut children, bitmap));
            scan.price_by_bitmap().unwrap_or_else(|| scan.own_price(1.0))
        };
        let has_bitmap = children.len() > joins.paths.len();
        let decisions = Decisions {
            joins: scan.clauses.join_shapes(),
            index: scan.index.index,
            bitmap: None,
            is_shared: is_partial,
        };
        let original_conditions = if has_bitmap { Some(self.rel.conditions()) } else { None };
        let path = CustomPath {
            methods: plan::methods(),
            table: self.rel,
            target: &self.target,
            extra_width: price.width,
            rows: price.states,
            cost: price.cost + joins.paths.iter().map(|path| path.cost()).sum::<f64>(),
            workers,
            is_parallel_safe: is_parallel_safe
                && children.iter().all(|path| path.is_parallel_safe()),
            children: &children,
            private: Choices {
                rel: self.rel,
                clauses: &scan.clauses,
                decisions,
                original_conditions,
            }
            .to_node(),
        };
        Some(path.build())
    }
}
