//! The gateway's table, its one index and its panels.

use uddsketch_harness::read;

use crate::Result;
use crate::speed::requests::{WITHOUT_SCAN, expect_same_answer};
use crate::speed::runner::{Bench, Entry};
use crate::speed::workloads::{Workload, read_queries};

const PANELS: &str = "gateway-panels.sql";

pub fn panels() -> Vec<Workload> {
    read_queries(PANELS)
}

/// The statement that builds the panels' index as `req_sketches`, unless there is one.
pub fn create_index() -> String {
    let text = read(&format!("bench/workloads/{PANELS}"));
    let definition = text.lines().find_map(|line| line.split_once("CREATE INDEX ON req "));
    let (_, definition) = definition.expect("the file's first comment gives the index");
    format!("CREATE INDEX IF NOT EXISTS req_sketches ON req {definition}")
}

impl Bench<'_> {
    pub(super) fn gateway_rows(&self) -> usize {
        self.options.rows / 2
    }

    /// Makes sure of `req` and its btrees, vacuumed and in the system's cache.
    pub(super) fn need_gateway(&mut self) {
        if self.db.value("SELECT to_regclass('req') IS NULL") == "t" {
            self.load_workload("gateway.sql", "public", self.gateway_rows());
            self.db.run("ALTER TABLE req SET (autovacuum_enabled = off); CHECKPOINT");
        }
        self.db.run(
            "SELECT pg_prewarm('req', 'read');
             SELECT pg_prewarm(indexrelid, 'read') FROM pg_index WHERE indrelid = 'req'::regclass",
        );
    }

    pub(super) fn need_indexed_gateway(&mut self) {
        self.need_gateway();
        self.db.run(&create_index());
    }

    /// Milliseconds of a query in the ordinary plan and in the planner's choice, whose rows must
    /// be the same.
    pub(super) fn time_beside_ordinary(&mut self, name: &str, query: &str) -> Result<[f64; 2]> {
        let entries = [Entry::Slow(format!("{WITHOUT_SCAN}; {query}")), Entry::Own(query.into())];
        let timings = self.run_entries(name, &entries);
        let [Some(ordinary), Some(chosen)] = &timings[..] else { unreachable!("both entries run") };
        expect_same_answer(name, ordinary, chosen)?;
        Ok([ordinary.ms, chosen.ms])
    }
}
