//! Whoever holds VACUUM's lock. It removes dead rows or summarizes, in any order and any number of
//! times, and may be cancelled at any step. That takes in bypassing, several rounds,
//! `uddsketch_summarize`, and any rule for when a range is worth storing again.

use crate::build::Phase;
use crate::heap::{Life, PageSet, ROWS, RowSet, has, set_where};
use crate::index::State;
use crate::scenario::{Guard, Rules};
use crate::search::{Steps, World};
use crate::summarizer::{self, Summarizer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vacuum {
    Idle,
    /// It has found these dead line pointers.
    Found(RowSet),
    /// `ambulkdelete` has read the visibility map.
    Marking {
        dead: RowSet,
        doubtful: PageSet,
    },
    Freeing(RowSet),
    Summarizing(Summarizer),
}

pub fn step(steps: &mut Steps, rules: &Rules) {
    let World { heap, phase, vacuum, .. } = steps.from;
    steps.add("VACUUM is cancelled", vacuum != Vacuum::Idle, |world| world.vacuum = Vacuum::Idle);
    match vacuum {
        Vacuum::Idle => {
            let dead = heap.rows(Life::Pruned);
            steps.add("VACUUM finds dead rows", phase == Phase::Valid && dead != 0, |world| {
                world.vacuum = Vacuum::Found(dead);
            });
            if matches!(phase, Phase::Validating(_) | Phase::Valid) {
                summarizer::begin(steps, rules);
            }
        }
        Vacuum::Found(dead) => steps.add("ambulkdelete reads visibility", true, |world| {
            let doubtful = set_where(0..heap.len, |page| !heap.is_all_visible(page, rules));
            world.vacuum = Vacuum::Marking { dead, doubtful };
        }),
        Vacuum::Marking { dead, doubtful } => steps.add("ambulkdelete marks", true, |world| {
            let mut leaf = world.index.leaf;
            if leaf.state == State::Valid && rules.has(Guard::VacuumMarks) {
                leaf.marks |= doubtful & !leaf.empty_pages;
            }
            world.index.set_leaf(leaf, rules);
            world.vacuum = Vacuum::Freeing(dead);
        }),
        Vacuum::Freeing(dead) => steps.add("VACUUM frees line pointers", true, |world| {
            ROWS.filter(|&row| has(dead, row)).for_each(|row| world.heap.set_life(row, Life::Gone));
            world.vacuum = Vacuum::Idle;
        }),
        Vacuum::Summarizing(summarizer) => summarizer.step(steps, rules),
    }
}
