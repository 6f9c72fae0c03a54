//! Storing the leaf or its parent, one read or write at a time.
//!
//! Only the summarizer takes generations, and there is only one. So the generation that it works
//! with is always the index's last.

use crate::heap::{Life, PAGES, PageSet, RowSet, Visibility, set_where};
use crate::index::{Entry, Extent, State};
use crate::scenario::Guard::*;
use crate::scenario::Rules;
use crate::search::{Steps, World};
use crate::vacuum::Vacuum;

/// What it has read of the range so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Copied {
    rows: RowSet,
    passed_over: PageSet,
    empty_pages: PageSet,
}

/// Its next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Summarizer {
    /// `len` is the table's length, if it has been read already.
    MakePending {
        len: Option<u8>,
    },
    Measure,
    Read {
        page: u8,
        len: u8,
        copied: Copied,
    },
    Write(Copied),
    Publish(Copied),
    /// It has seen that the leaf lies wholly past the table's end.
    DropLeaf,
    /// It has seen the leaf without marks, whatever inserts have done to it since.
    WriteParent,
    PublishParent,
}
use Summarizer::*;

pub fn begin(steps: &mut Steps, rules: &Rules) {
    let World { heap, index, .. } = steps.from;
    let len = (!rules.has(LengthAfterPending)).then_some(heap.len);
    let lacks_parent =
        index.parent.state != State::Valid || index.parent.generation < index.leaf.generation;
    let has_parent_to_make = lacks_parent && index.leaf.is_intact();
    let is_truncated = heap.len == 0 && index.leaf.state == State::Valid;
    for (what, is_possible, next) in [
        ("the summarizer chooses the leaf", heap.len > 0, MakePending { len }),
        ("the summarizer finds the leaf past the end", is_truncated, DropLeaf),
        ("the summarizer chooses the parent", has_parent_to_make, WriteParent),
    ] {
        steps.add(what, is_possible, |world| world.vacuum = Vacuum::Summarizing(next));
    }
}

impl Summarizer {
    pub fn step(self, steps: &mut Steps, rules: &Rules) {
        let mut add = |what, step: &dyn Fn(&mut World) -> Option<Self>| {
            steps.add(what, true, |world| {
                world.vacuum = step(world).map_or(Vacuum::Idle, Vacuum::Summarizing);
            });
        };
        match self {
            MakePending { len } => add("the leaf is made pending", &|world| {
                if rules.has(PendingBeforeReading) {
                    make_pending(world, rules);
                }
                Some(len.map_or(Measure, start_reading))
            }),
            Measure => {
                add("the summarizer reads the length", &|world| Some(start_reading(world.heap.len)))
            }
            Read { page, len, copied } => add("the summarizer reads a page", &|world| {
                let copied = read(world, page, copied, rules);
                Some(if page + 1 < len {
                    Read { page: page + 1, len, copied }
                } else {
                    Write(copied)
                })
            }),
            Write(copied) => add("the summarizer writes the leaf's extent", &|world| {
                if !rules.has(PendingBeforeReading) {
                    make_pending(world, rules);
                }
                let stamp = world.index.last_generation;
                world.index.leaf_extent = Extent { stamp, rows: copied.rows };
                Some(Publish(copied))
            }),
            Publish(copied) => add("the leaf is published", &|world| {
                publish(world, copied, rules);
                None
            }),
            DropLeaf => add("the leaf is made stale", &|world| {
                let mut leaf = world.index.leaf.emptied(State::Stale);
                if !rules.has(DroppedLeafKeepsBounds) {
                    leaf.bounds = 0;
                }
                world.index.set_leaf(leaf, rules);
                None
            }),
            WriteParent => add("the summarizer writes the parent's extent", &|world| {
                world.index.write_parent();
                Some(PublishParent)
            }),
            PublishParent => add("the parent is published", &|world| {
                world.index.publish_parent();
                None
            }),
        }
    }
}

fn make_pending(world: &mut World, rules: &Rules) {
    let generation = world.index.fresh_generation();
    world.index.set_leaf(Entry { generation, ..world.index.leaf.emptied(State::Pending) }, rules);
}

fn start_reading(len: u8) -> Summarizer {
    let copied = Copied { empty_pages: set_where(PAGES, |page| page >= len), ..Copied::default() };
    Read { page: 0, len, copied }
}

fn read(world: &World, page: u8, mut copied: Copied, rules: &Rules) -> Copied {
    let tuples = world.heap.tuples(page, rules);
    if world.heap.visibility(page) != Visibility::Doubtful || !rules.has(SummarizerChecksPages) {
        copied.rows |= rules.indexed_values(tuples);
        copied.empty_pages |= u8::from(tuples == 0) << page;
    } else if tuples & world.heap.rows(Life::Live) == 0 && !rules.has(SummarizerChecksEmptyPages) {
        copied.empty_pages |= 1 << page;
    } else if rules.has(PassedPageIsMarked) {
        copied.passed_over |= 1 << page;
    }
    copied
}

fn publish(world: &mut World, copied: Copied, rules: &Rules) {
    let (old, generation) = (world.index.leaf, world.index.last_generation);
    if old.state != State::Pending && rules.has(PublishOnlyIfPending) {
        return;
    }
    let Copied { rows, passed_over, empty_pages } = copied;
    let marks = passed_over | if rules.has(PublishKeepsMarks) { old.marks } else { 0 };
    let narrows = marks == 0 || !rules.has(NarrowOnlyWithoutMarks);
    let bounds = if narrows { rows } else { old.bounds | rows };
    let state = State::Valid;
    let new = Entry { state, generation, bounds, stored_bounds: rows, marks, empty_pages };
    world.index.set_leaf(new, rules);
}
