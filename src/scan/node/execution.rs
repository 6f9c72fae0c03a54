//! One process's part in one scan: reading until the groups fill `work_mem`, handing them on, and
//! reading again.

use pgrx::pg_sys::{Datum, Oid};

use crate::pg::executor::{Compiler, ScanNode};
use crate::pg::{Relation, SharedTable};
use crate::scan::clauses::{Clauses, Decisions};
use crate::scan::lower::lower_query;
use crate::scan::run::{Counts, Pipeline, Progress, Reader, Shared};

/// The memory that a scan has in common with other processes.
#[derive(Clone, Copy)]
pub(super) struct Parallel<'q> {
    pub shared: &'q Shared,
    /// `None` if each process reads the whole table, and only the counts are in common.
    pub table: Option<SharedTable<'q>>,
}

/// It lives as long as its query's memory, so nothing in it may need PostgreSQL to be dropped.
pub(super) struct Execution<'q> {
    node: ScanNode<'q>,
    pub clauses: Clauses<'q>,
    pub is_shared: bool,
    pipeline: Pipeline<'q>,
    reader: Reader<'q>,
    parallel: Option<Parallel<'q>>,
    /// The counts of this process, and those that were taken over from shared memory.
    pub counts: Counts,
    /// The groups that are being handed on.
    ready: std::ops::Range<usize>,
    is_done: bool,
    /// Whether it has been started over. It then keeps what is slow to make again.
    is_repeated: bool,
}

impl<'q> Execution<'q> {
    /// `flags` are the executor's.
    pub fn begin(node: ScanNode<'q>, flags: i32) -> Self {
        let Decisions { joins, index, bitmap, is_shared } = Decisions::from_bytes(node.private());
        let clauses = Clauses::from_node(node.payload(), joins);
        let compiler = Compiler::new(node, clauses.layout(node.table(), node.table_number()));
        let lowered = lower_query(&clauses, &compiler.layout, None);
        let mut subplans = node.begin_subplans(flags);
        let bitmap_plan = bitmap.as_ref().and_then(|_| subplans.pop());
        let pipeline = Pipeline::new(
            &clauses,
            &lowered,
            &compiler,
            subplans,
            &bitmap.unwrap_or_default(),
            is_shared,
        );
        // It stays open until the end, which makes PostgreSQL refuse to drop it meanwhile.
        let index = index.map(|own| (node.open_index(Oid::from_u32(own.oid)), own.pages_per_range));
        Self {
            node,
            clauses,
            is_shared,
            pipeline,
            reader: Reader::new(node, lowered.query, index, bitmap_plan),
            parallel: None,
            counts: Counts::default(),
            ready: 0..0,
            is_done: false,
            is_repeated: false,
        }
    }

    pub fn index(&self) -> Option<Relation<'q>> {
        self.reader.index()
    }

    /// Gives `put` the next row's datums, with their positions. They last until the next call, or
    /// until the current memory context is emptied. Says whether there was a row.
    pub fn next_row(&mut self, put: &mut dyn FnMut(usize, Option<Datum>)) -> bool {
        loop {
            if self.pipeline.groups.next_spooled(put) {
                return true;
            } else if let Some(group) = self.ready.next() {
                self.pipeline.groups.take(group, put);
                return true;
            } else if self.is_done {
                // Other partitions may come next, and need the memory.
                self.pipeline.reset(self.is_repeated);
                return false;
            }
            self.pipeline.groups.clear();
            self.fill();
            self.ready = 0..self.pipeline.groups.len();
        }
    }

    /// Reads until the groups fill `work_mem`, or the table ends.
    fn fill(&mut self) {
        let counts = self.parallel.map_or(&self.counts, |own| &own.shared.counts);
        let work = self.parallel.and_then(|own| Some((&own.shared.next_range, own.table?)));
        while !self.pipeline.groups.is_full() && !self.is_done {
            pgrx::check_for_interrupts!();
            if self.pipeline.is_hopeless()
                || !self.reader.advance(&mut self.pipeline, Progress { counts, work })
            {
                self.reader.stop(self.is_repeated);
                self.is_done = !self.pipeline.next_pass();
            }
            self.node.free_scratch();
        }
        self.node.count_removed(self.pipeline.take_removed());
    }

    pub fn restart(&mut self) {
        self.is_repeated = true;
        self.reader.stop(true);
        self.reader.follow_parameters();
        self.pipeline.follow_parameters();
        self.pipeline.reset(true);
        (self.ready, self.is_done) = (0..0, false);
    }

    /// Starts to use shared memory, which must stay until [`detach`](Self::detach) or the end.
    pub fn attach(&mut self, parallel: Parallel<'q>) {
        self.detach();
        self.parallel = Some(parallel);
    }

    /// Takes over the counts in shared memory, and lets go of all that points into it.
    pub fn detach(&mut self) {
        let Some(Parallel { shared, table }) = self.parallel.take() else { return };
        self.counts.take_over(&shared.counts);
        if table.is_some() {
            self.reader.stop(false);
        }
    }

    /// Lets go of the table and ends the subplans. Gives the index, for the caller to close.
    pub fn end(self) -> Option<Relation<'q>> {
        let index = self.index();
        self.reader.end();
        self.pipeline.end();
        index
    }
}
