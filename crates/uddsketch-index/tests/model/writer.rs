//! Transactions that insert, update and delete.

use crate::build::Phase;
use crate::heap::{INSERTED, Life, OLD, ROWS, UPDATED, has};
use crate::index::State;
use crate::scenario::Guard::*;
use crate::scenario::{Rules, Update};
use crate::search::{Steps, World};

pub fn step(steps: &mut Steps, rules: &Rules) {
    if let Some(page) = rules.scenario.insert_on {
        insert(steps, page, rules);
    }
    if let Some(column) = rules.scenario.update {
        update(steps, column, rules);
    }
    let heap = steps.from.heap;
    for row in ROWS.filter(|&row| rules.scenario.deletes && heap.life(row) == Life::Live) {
        let is_locked = row == OLD && has(heap.uncommitted(), UPDATED);
        steps.add("a delete commits", !is_locked, |world| {
            world.heap.write(row, Life::Deleted, rules);
        });
    }
}

fn insert(steps: &mut Steps, page: u8, rules: &Rules) {
    let heap = steps.from.heap;
    let life = heap.life(INSERTED);
    steps.add("the table grows", life == Life::Unborn && page >= heap.len, |world| {
        world.heap.len += 1;
    });
    steps.add("an insert places its row", life == Life::Unborn && page < heap.len, |world| {
        world.heap.write(INSERTED, Life::Placed, rules);
    });
    steps.add("the insert calls aminsert", life == Life::Placed, |world| {
        world.heap.set_life(INSERTED, Life::Indexed);
        aminsert(world, INSERTED, rules);
    });
    steps.add("the insert commits", life == Life::Indexed, |world| {
        world.heap.set_life(INSERTED, Life::Live);
    });
    steps.add("the insert is rolled back", has(heap.uncommitted(), INSERTED), |world| {
        world.heap.set_life(INSERTED, Life::Deleted);
    });
}

/// Any other update is a delete and an insert.
fn update(steps: &mut Steps, column: Update, rules: &Rules) {
    let heap = steps.from.heap;
    let life = heap.life(UPDATED);
    let may_begin = life == Life::Unborn && heap.life(OLD) == Life::Live;
    steps.add("a HOT update places its row", may_begin, |world| {
        world.heap.write(UPDATED, Life::Placed, rules);
    });
    steps.add("the update calls aminsert, if it must", life == Life::Placed, |world| {
        world.heap.set_life(UPDATED, Life::Indexed);
        let is_passed = rules.has(HotUpdateIsInserted) && rules.has(NoPartialIndex);
        if column == Update::IndexedColumn && is_passed {
            aminsert(world, UPDATED, rules);
        }
    });
    steps.add("the update commits", life == Life::Indexed, |world| {
        world.heap.set_life(UPDATED, Life::Live);
        world.heap.set_life(OLD, Life::Superseded);
    });
    steps.add("the update is rolled back", has(heap.uncommitted(), UPDATED), |world| {
        world.heap.set_life(UPDATED, Life::Superseded);
    });
}

fn aminsert(world: &mut World, row: u8, rules: &Rules) {
    if matches!(world.phase, Phase::Absent | Phase::Hidden) {
        return;
    }
    let mut leaf = world.index.leaf;
    let marks = match leaf.state {
        State::Stale => false,
        State::Pending => rules.has(InsertMarksPendingLeaf),
        State::Valid => rules.has(InsertMarks),
    };
    leaf.marks |= u8::from(marks) << rules.page_of(row);
    leaf.bounds |= u8::from(rules.has(InsertWidensBounds)) << row;
    world.index.set_leaf(leaf, rules);
}
