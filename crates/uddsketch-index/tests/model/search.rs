//! The whole state, and the search through all the states that follow from the first.

use std::collections::HashSet;
use std::fmt;

use foldhash::fast::FixedState;

use crate::build::{self, Phase};
use crate::heap::{self, Heap};
use crate::index::{Entry, Extent, Index, State};
use crate::reader::{self, Read, Reader, Uses};
use crate::scenario::{Guard, Rules, Start};
use crate::vacuum::{self, Vacuum};
use crate::writer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct World {
    pub heap: Heap,
    pub index: Index,
    pub phase: Phase,
    pub vacuum: Vacuum,
    pub reader: Reader,
}

impl World {
    fn new(rules: &Rules) -> Self {
        let mut world = Self {
            heap: Heap::new(rules),
            index: Index::default(),
            phase: Phase::Absent,
            vacuum: Vacuum::Idle,
            reader: Reader::default(),
        };
        let start = rules.scenario.start;
        if matches!(start, Start::Summarized | Start::Stale) {
            build::fill(&mut world, 0, rules);
            world.phase = Phase::Valid;
        }
        if start == Start::Stale {
            world.index.leaf = world.index.leaf.emptied(State::Stale);
            world.index.parent = Entry::default();
        }
        world
    }

    /// Clears what no reader can accept any more, so that states which differ only in that are one.
    fn forget_outdated(&mut self, rules: &Rules) {
        if !(rules.has(Guard::ReaderChecksStamps) && rules.has(Guard::ParentNeedsOlderLeaves)) {
            return;
        }
        let World { index, reader, .. } = self;
        let has_read_leaf = reader.has_read(Read::Leaf, rules);
        let oldest = if has_read_leaf { reader.leaf.generation } else { index.leaf.generation };
        if index.parent.generation < oldest {
            index.parent = Entry::default();
        }
        for extent in [&mut index.leaf_extent, &mut index.parent_extent] {
            if extent.stamp < oldest {
                *extent = Extent::default();
            }
        }
    }

    /// Replaces each generation by its rank. The protocol only compares them, so this changes no
    /// answer, and it makes the states finite however often the summarizer runs.
    fn renumber_generations(&mut self) {
        let World { index, reader, .. } = self;
        let generations = [
            &mut index.last_generation,
            &mut index.leaf.generation,
            &mut index.parent.generation,
            &mut index.leaf_extent.stamp,
            &mut index.parent_extent.stamp,
            &mut reader.leaf.generation,
            &mut reader.parent.generation,
        ];
        // Zero stands for none, and stays zero.
        let in_use = generations.iter().fold(1u32, |set, generation| set | 1 << **generation);
        for generation in generations {
            *generation = (in_use & ((1 << *generation) - 1)).count_ones() as u8;
        }
    }
}

/// The states that follow from one, each with what happened.
pub struct Steps {
    pub from: World,
    next: Vec<(&'static str, World)>,
}

impl Steps {
    pub fn add(&mut self, what: &'static str, is_possible: bool, step: impl FnOnce(&mut World)) {
        if is_possible {
            let mut world = self.from;
            step(&mut world);
            self.next.push((what, world));
        }
    }

    fn list(&mut self, from: World, rules: &Rules) -> &[(&'static str, World)] {
        self.from = from;
        self.next.clear();
        for step in [writer::step, build::step, heap::housekeeping, vacuum::step, reader::step] {
            step(self, rules);
        }
        for (_, world) in &mut self.next {
            world.forget_outdated(rules);
            world.renumber_generations();
        }
        &self.next
    }
}

/// How many states there are, and in how many the reader can use the index in each way.
#[derive(Debug, Default)]
pub struct Seen {
    pub states: usize,
    pub merging_the_leaf: usize,
    pub merging_the_parent: usize,
    pub mixing_columns_and_table: usize,
    pub trusting_an_empty_page: usize,
}

impl Seen {
    fn count(&mut self, uses: Uses) {
        self.merging_the_leaf += usize::from(uses.summary);
        self.merging_the_parent += usize::from(uses.parent);
        self.mixing_columns_and_table += usize::from(uses.served != 0 && uses.scans);
        self.trusting_an_empty_page += usize::from(uses.trusts_empty_page);
    }
}

/// The fewest steps that lead to a wrong answer.
pub struct Counterexample {
    steps: Vec<&'static str>,
    fault: &'static str,
    world: World,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.steps.iter().try_for_each(|step| writeln!(f, "- {step}"))?;
        write!(f, "Now {}, in {:?}", self.fault, self.world)
    }
}

/// A state, and the position of the one that it was first reached from.
type Reached = (World, usize);

/// What happened on the way from the first state to the one at `position`.
fn steps_to(mut position: usize, reached: &[Reached], rules: &Rules) -> Vec<&'static str> {
    let (mut steps, mut path) = (Steps { from: reached[0].0, next: Vec::new() }, Vec::new());
    while position != 0 {
        let (world, origin) = reached[position];
        let step = steps.list(reached[origin].0, rules).iter().find(|step| step.1 == world);
        path.push(step.expect("the state was reached from there").0);
        position = origin;
    }
    path.reverse();
    path
}

/// Visits every state, breadth first, unless the reader would answer wrongly in one.
pub fn explore(rules: &Rules) -> Result<Seen, Counterexample> {
    let first = World::new(rules);
    let mut steps = Steps { from: first, next: Vec::new() };
    let (mut known, mut reached) = (HashSet::with_hasher(FixedState::default()), vec![(first, 0)]);
    let mut seen = Seen::default();
    while let Some(&(world, _)) = reached.get(seen.states) {
        let position = seen.states;
        seen.states += 1;
        let uses = world.reader.answer(&world, rules).map_err(|fault| Counterexample {
            steps: steps_to(position, &reached, rules),
            fault,
            world,
        })?;
        seen.count(uses);
        if uses.may_use_more {
            let next = steps.list(world, rules).iter().map(|step| step.1);
            reached.extend(next.filter(|&next| known.insert(next)).map(|next| (next, position)));
        }
    }
    Ok(seen)
}
