//! A queue that knows the merge of all it holds, without ever undoing a merge: two stacks.

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;

use crate::Result;
use crate::store::{Header, Totals};

pub(super) trait Merge: Copy {
    fn merge(&self, later: &Self) -> Result<Self>;
}

impl Merge for Totals {
    fn merge(&self, later: &Self) -> Result<Self> {
        Ok(self.plus(later))
    }
}

impl Merge for Header {
    fn merge(&self, later: &Self) -> Result<Self> {
        self.plus(later)
    }
}

pub(super) struct Queue<T, A: Allocator> {
    /// The older items, oldest last, each merged with all the later ones on this stack.
    leaving: Vec<T, A>,
    /// The newer items as they came, and their merge.
    arriving: Vec<T, A>,
    arrived: Option<T>,
}

fn merge<T: Merge>(earlier: Option<T>, later: Option<T>) -> Result<Option<T>> {
    match (earlier, later) {
        (Some(earlier), Some(later)) => earlier.merge(&later).map(Some),
        _ => Ok(earlier.or(later)),
    }
}

impl<T: Merge, A: Allocator + Clone> Queue<T, A> {
    pub fn new_in(allocator: A) -> Self {
        Self {
            leaving: Vec::new_in(allocator.clone()),
            arriving: Vec::new_in(allocator),
            arrived: None,
        }
    }

    pub fn push(&mut self, item: T) -> Result<()> {
        self.arrived = merge(self.arrived, Some(item))?;
        self.arriving.push(item);
        Ok(())
    }

    pub fn pop(&mut self) -> Result<()> {
        if self.leaving.is_empty() {
            std::mem::swap(&mut self.leaving, &mut self.arriving);
            self.arrived = None;
            self.leaving.reverse();
            for position in 1..self.leaving.len() {
                self.leaving[position] =
                    self.leaving[position].merge(&self.leaving[position - 1])?;
            }
        }
        self.leaving.pop();
        Ok(())
    }

    pub fn fold(&self) -> Result<Option<T>> {
        merge(self.leaving.last().copied(), self.arrived)
    }
}
