//! Whole plans: Finalize Aggregate, perhaps over Sort, Gather and Append, over scans of tables.

use super::aggregation::Aggregation;
use super::chunks;
use super::leaf::Leaf;
use crate::pg::fallible;
use crate::pg::planner::{Path, PathKind, PlannerSettings, Strategy};

pub(super) fn offer_plans<'p>(aggregation: &Aggregation<'p>, leaves: &[Leaf<'p>]) {
    let grouping = aggregation.grouping;
    let groups = groups_of_leaves(leaves);
    let most =
        grouping.planner.distinct(aggregation.target.keys.iter().copied(), grouping.input.rows());
    // A guess is good enough to choose the scan by. The nodes above it must be ready for many more.
    let is_guess = leaves.iter().flat_map(|leaf| &leaf.scan).any(|scan| scan.sizes.groups.is_guess);
    let total = if is_guess { most } else { groups.iter().sum::<f64>().min(most).max(1.0).round() };
    for is_partial in [false, true] {
        let Some(mut states) = states(aggregation, leaves, &groups, is_partial) else { continue };
        if is_partial {
            states = grouping.gather(states);
        }
        let can_sort = !grouping.has_group_by() || grouping.can_use(Strategy::Sort);
        if can_sort {
            grouping.offer_finalize(states, Strategy::Sort, total);
        }
        if grouping.has_group_by() && grouping.can_use(Strategy::Hash) && !(is_guess && can_sort) {
            grouping.offer_finalize(states, Strategy::Hash, total);
        }
    }
}

/// The groups of each leaf. One that we cannot read is taken to be grouped like those that we can:
/// PostgreSQL's own estimate may be a group for every row, whose cost would hide all that they save.
fn groups_of_leaves(leaves: &[Leaf<'_>]) -> Vec<f64> {
    let sizes = leaves.iter().flat_map(|leaf| &leaf.scan).map(|scan| scan.sizes);
    let largest = sizes.max_by(|a, b| a.selected.total_cmp(&b.selected));
    fallible::collect(leaves.iter().map(|Leaf { rel, target, scan }| match scan {
        Ok(scan) => scan.sizes.groups.total,
        Err(_) => {
            let like = largest
                .map_or(f64::MAX, |own| own.groups.total * (rel.rows() / own.selected).max(1.0));
            rel.planner.distinct(target.keys.iter().copied(), rel.rows()).min(like).ceil()
        }
    }))
}

/// A path that gives the partial states of all leaves, if it has a sketch scan.
fn states<'p>(
    aggregation: &Aggregation<'p>,
    leaves: &[Leaf<'p>],
    groups: &[f64],
    is_partial: bool,
) -> Option<Path<'p>> {
    let Aggregation { grouping, table, joins, target } = aggregation;
    if let [leaf] = leaves
        && leaf.rel == *table
    {
        return leaf.scan_path(aggregation, is_partial);
    }
    (!is_partial || grouping.allows_workers()).then_some(())?;
    // A table may have an index that beats any scan, or be none that we can read.
    let best = |leaf: &Leaf<'p>, groups: f64, is_partial| {
        let ordinary = joins
            .paths
            .is_empty()
            .then(|| grouping.partial_aggregate(leaf.rel, &leaf.target, groups, is_partial));
        let both =
            [leaf.scan_path(aggregation, is_partial), ordinary.flatten()].into_iter().flatten();
        both.reduce(|ours, other| if other.is_cheaper_than(ours.cost()) { other } else { ours })
    };
    let settings = PlannerSettings::current();
    let is_aware = is_partial && settings.enable_parallel_append;
    let mut paths = Vec::new();
    for (leaf, &groups) in leaves.iter().zip(groups) {
        // Parallel Append gives a path that cannot be shared to one process.
        let whole =
            || is_aware.then(|| best(leaf, groups, false))?.filter(|path| path.is_parallel_safe());
        fallible::push(&mut paths, best(leaf, groups, is_partial).or_else(whole)?);
    }
    paths.iter().find(|path| matches!(path.kind(), PathKind::Custom(_)))?;

    let mut workers = paths.iter().map(|path| path.workers()).max()?;
    if is_aware {
        workers = workers.max(paths.len().ilog2() as i32 + 1).min(settings.most_workers);
    }
    (is_partial == (workers > 0)).then_some(())?;
    let excluded = leaves.iter().map(|leaf| chunks::cost_if_excluded(leaf.rel));
    let surcharge = if chunks::is_hypertable(*table) { excluded.sum() } else { 0.0 };
    Some(grouping.append(*table, &paths, target, (workers, is_aware), surcharge))
}
