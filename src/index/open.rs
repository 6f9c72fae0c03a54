//! An open index, with its table.

use pgrx::pg_sys::Oid;
use uddsketch_index::{Directory, Meta, Question, Result, Survey};

use super::columns::Columns;
use super::storage::Pages;
use super::table::Heap;
use crate::pg::{self, Relation};

pub(crate) struct Index<'a> {
    pub pages: Pages<'a>,
    pub table: Relation<'a>,
    pub columns: Columns,
}

impl<'a> Index<'a> {
    /// The index must be one of ours, and be on the table.
    pub fn new(index: Relation<'a>, table: Relation<'a>) -> Self {
        Self { pages: Pages::new(index), table, columns: Columns::new(index, table) }
    }

    pub fn oid(&self) -> Oid {
        self.pages.0.relation().oid()
    }

    /// `None` if the index cannot be read, which leaves a query to scan.
    pub fn meta(&self) -> Option<Meta> {
        Meta::read(&self.pages).ok()
    }

    /// A reader must have its snapshot already.
    pub fn directory(&self) -> Result<Directory> {
        Directory::read(&self.pages, &mut self.heap())
    }

    /// What a query would have to read, for the planner. `None` if the index cannot be read.
    pub fn survey(&self, question: &Question) -> Option<Survey> {
        uddsketch_index::survey(&self.pages, &mut self.heap(), question).ok()
    }

    pub(super) fn heap(&self) -> Heap<'_> {
        Heap::new(self.table, &self.columns)
    }

    /// Gives the number of ranges done. The table must be locked as VACUUM locks it.
    pub(super) fn summarize(&self) -> Result<u32> {
        uddsketch_index::summarize(&self.pages, &mut self.heap(), pg::maintenance_memory())
    }
}
