//! A reader's way through the table. Each range is in just one step.

use std::ops::{Range, RangeInclusive};

use super::directory::Directory;
use crate::tree::Node;

/// What to do with some ranges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// None of their rows can count.
    Skip(Range<u32>),
    /// The node is current and has summaries. Merge one, or else [`Walk::refine`] the node.
    Merge(Node),
    /// Take the range's usable rows from its columns, and its
    /// [changed blocks](Directory::changed_blocks) from the table. If the columns cannot be loaded,
    /// read all its pages.
    Decode(u32),
    /// Read all their pages.
    Scan(Range<u32>),
    /// None of the range's stored rows can count, so read only its changed blocks.
    ScanChanged(u32),
}

/// Goes through ranges in order, in steps that are as large as can be.
pub struct Walk {
    /// The times that a row must have to count, if the query limits them.
    times: Option<RangeInclusive<i64>>,
    may_merge: bool,
    may_decode: bool,
    rest: Range<u32>,
    /// Nodes that come before `rest`, the last first, and whether each may be merged.
    waiting: Vec<(Node, bool)>,
}

impl Walk {
    /// A walk over no ranges.
    pub fn new(times: Option<RangeInclusive<i64>>, may_merge: bool, may_decode: bool) -> Self {
        Self { times, may_merge, may_decode, rest: 0..0, waiting: Vec::new() }
    }

    /// Goes on with these ranges, once it has run out of steps.
    pub fn extend(&mut self, ranges: Range<u32>) {
        assert!(self.rest.is_empty() && self.waiting.is_empty(), "no range is forgotten");
        self.rest = ranges;
    }

    /// Takes back a node that could not be merged. Its children come next, or its rows.
    pub fn refine(&mut self, node: Node) {
        self.waiting.push((node, false));
    }

    /// The next step, or `None` at the end.
    pub fn next(&mut self, directory: &Directory) -> Option<Step> {
        // Neighbours are scanned as one, so that reading ahead goes on.
        let mut scan: Option<Range<u32>> = None;
        while let Some((node, may_merge)) = self.waiting.pop().or_else(|| self.take_from_rest()) {
            match (self.step_for(directory, node, may_merge), &mut scan) {
                (None, _) => {
                    self.waiting.extend(node.children().rev().map(|child| (child, self.may_merge)));
                }
                (Some(Step::Scan(ranges)), None) => scan = Some(ranges),
                (Some(Step::Scan(ranges)), Some(scan)) => scan.end = ranges.end,
                (step, None) => return step,
                (Some(_), Some(_)) => {
                    self.waiting.push((node, may_merge));
                    break;
                }
            }
        }
        scan.map(Step::Scan)
    }

    /// `None` for a parent whose children must be taken one by one.
    fn step_for(&self, directory: &Directory, node: Node, may_merge: bool) -> Option<Step> {
        let (times, ranges) = (self.times.as_ref(), node.ranges());
        let mut leaves = ranges.clone().map(|range| directory.standing(range));
        if leaves.clone().all(|leaf| leaf.misses(times)) {
            return Some(Step::Skip(ranges));
        } else if may_merge
            && directory.entry(node).refusal.is_none()
            && directory.is_current(node)
            // A parent that reaches outside the times would rarely serve.
            && leaves.all(|leaf| !leaf.misses(times) || leaf.misses(None))
        {
            return Some(Step::Merge(node));
        } else if node.level > 0 {
            return None;
        }
        let (range, leaf) = (ranges.start, directory.standing(ranges.start));
        let serves_a_page = (leaf.unserved.len() as usize) < directory.blocks_in(range).len();
        Some(if serves_a_page && leaf.stored_rows_miss(times) {
            Step::ScanChanged(range)
        } else if serves_a_page && self.may_decode && directory.meta().stores_rows() {
            Step::Decode(range)
        } else {
            Step::Scan(ranges)
        })
    }

    fn take_from_rest(&mut self) -> Option<(Node, bool)> {
        let node = Node::first_within(self.rest.clone())?;
        self.rest.start = node.ranges().end;
        Some((node, self.may_merge))
    }
}
