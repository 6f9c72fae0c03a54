//! A queue that knows the merge of all it holds, without ever undoing a merge: two stacks.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::store::TryGrow;
use crate::{Error, Result};

pub(super) trait Row: Copy {
    /// What tells this row from others when it leaves.
    type Key: Copy + PartialEq;
    type Total: Copy;
    const NOTHING: Self::Total;

    fn key(&self) -> Self::Key;
    fn total(&self) -> Self::Total;
    fn merge(earlier: &Self::Total, later: &Self::Total) -> Result<Self::Total>;
}

pub(super) struct Queue<R: Row, A: Allocator> {
    /// The older rows, oldest last, each merged with all the later ones on this stack.
    leaving: Vec<(R::Key, R::Total), A>,
    /// The newer rows as they came, and their merge.
    arriving: Vec<R, A>,
    arrived: R::Total,
}

impl<R: Row, A: Allocator + Clone> Queue<R, A> {
    pub fn new_in(allocator: A) -> Self {
        Self {
            leaving: Vec::new_in(allocator.clone()),
            arriving: Vec::new_in(allocator),
            arrived: R::NOTHING,
        }
    }

    pub fn push(&mut self, row: R) -> Result<()> {
        let arrived = R::merge(&self.arrived, &row.total())?;
        self.arriving.try_push(row)?;
        self.arrived = arrived;
        Ok(())
    }

    /// Drops the oldest row. Fails, and keeps it, unless it has this key.
    pub fn pop(&mut self, key: R::Key) -> Result<()> {
        if self.leaving.is_empty() {
            self.leaving.try_grow(self.arriving.len())?;
            let mut later = R::NOTHING;
            for row in self.arriving.drain(..).rev() {
                later = R::merge(&row.total(), &later)?;
                self.leaving.push((row.key(), later));
            }
            self.arrived = R::NOTHING;
        }
        if self.leaving.last().is_none_or(|(oldest, _)| *oldest != key) {
            return Err(Error::parameter(
                "the row that leaves the frame is not the one that entered",
            )
            .with_hint("Drop rows in the order that they were added, with the same values."));
        }
        self.leaving.pop();
        Ok(())
    }

    pub fn fold(&self) -> Result<R::Total> {
        self.leaving.last().map_or(Ok(self.arrived), |(_, total)| R::merge(total, &self.arrived))
    }
}
