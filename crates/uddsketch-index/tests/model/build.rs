//! `CREATE INDEX` and `REINDEX`, plain and concurrent.

use crate::heap::{Life, PAGES, RowSet, Visibility, set_where};
use crate::index::{Entry, Extent, State, UNLIMITED};
use crate::scenario::Guard::*;
use crate::scenario::{Rules, Start};
use crate::search::{Steps, World};
use crate::vacuum::Vacuum;

/// How far the index's creation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Absent,
    /// Writers ignore it.
    Hidden,
    Ready,
    /// The summarizer may run, and then these rows will be offered.
    Validating(RowSet),
    Valid,
}

/// A build's scan. `recently_dead` are the rows that some snapshot may still see.
pub fn fill(world: &mut World, recently_dead: RowSet, rules: &Rules) {
    let World { heap, index, .. } = world;
    let live = rules.indexed_values(heap.rows(Life::Live));
    let dead = heap.rows(Life::Deleted) & recently_dead;
    let has_broken_chain = heap.rows(Life::Superseded) & recently_dead != 0;

    let mut bounds = live;
    if rules.has(BuildBoundsDeadRows) {
        bounds |= rules.indexed_values(dead);
    }
    if has_broken_chain && rules.has(BuildUnlimitsBrokenChains) {
        bounds = UNLIMITED;
    }
    let marks = set_where(PAGES, |page| dead & rules.rows_on(1 << page) != 0);
    let empty_pages = set_where(PAGES, |page| {
        heap.visibility(page) != Visibility::Doubtful && heap.tuples(page, rules) == 0
    });

    let generation = index.fresh_generation();
    index.leaf_extent = Extent { stamp: generation, rows: live };
    let state = State::Valid;
    let leaf = Entry { state, generation, bounds, stored_bounds: live, marks, empty_pages };
    index.set_leaf(leaf, rules);
    if index.leaf.is_intact() {
        index.write_parent();
        index.publish_parent();
    }
}

pub fn step(steps: &mut Steps, rules: &Rules) {
    let World { heap, phase, vacuum, reader, .. } = steps.from;
    let has_no_writer = heap.uncommitted() == 0;
    match phase {
        // The reader's snapshot may be older than the index, as after REINDEX. So may others.
        Phase::Absent if rules.scenario.start == Start::Build => {
            for recently_dead in [reader.snapshot.unwrap_or(0), RowSet::MAX] {
                steps.add("the index is built", has_no_writer, |world| {
                    fill(world, recently_dead, rules);
                    world.phase = Phase::Valid;
                });
            }
        }
        Phase::Absent => steps.add("a concurrent build starts", true, |world| {
            if !rules.has(ConcurrentBuildStartsEmpty) {
                fill(world, 0, rules);
            }
            world.phase = Phase::Hidden;
        }),
        // PostgreSQL waits for the writers that ignore the index, and then for older snapshots.
        Phase::Hidden => steps.add("writers learn of the index", has_no_writer, |world| {
            world.phase = Phase::Ready;
        }),
        Phase::Ready => {
            steps.add("validation takes its snapshot", reader.snapshot.is_none(), |world| {
                world.phase = Phase::Validating(heap.rows(Life::Live));
            });
        }
        Phase::Validating(rows) => {
            steps.add("validation offers the rows", vacuum == Vacuum::Idle, |world| {
                let mut leaf = world.index.leaf;
                if rules.has(ValidationWidensBounds) {
                    leaf.bounds |= rules.indexed_values(rows);
                }
                world.index.set_leaf(leaf, rules);
                world.phase = Phase::Valid;
            });
        }
        Phase::Valid => {}
    }
}
