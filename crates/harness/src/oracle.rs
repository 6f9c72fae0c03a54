//! The ordinary plan as the oracle for the sketch scan and the percentile index.

use std::ops::Range;

use crate::{Db, wait_until};

/// What `EXPLAIN ANALYZE` printed.
#[derive(Debug)]
pub struct Plan(pub String);

impl Plan {
    /// Whether a sketch scan was executed.
    pub fn has_sketch_scan(&self) -> bool {
        self.0.lines().any(|line| line.contains("(SketchScan)") && !line.contains("never executed"))
    }

    pub fn has_index(&self) -> bool {
        self.0.contains("Ranges Merged")
    }

    pub fn merged(&self) -> u64 {
        self.total("Ranges Merged: ")
    }

    pub fn decoded(&self) -> u64 {
        self.total("Ranges Decoded: ")
    }

    pub fn heap_pages(&self) -> u64 {
        self.total("Heap Pages: ")
    }

    pub fn skipped(&self) -> u64 {
        self.total("Ranges Skipped: ")
    }

    pub fn scanned(&self) -> u64 {
        self.total("Ranges Scanned: ")
    }

    fn total(&self, label: &str) -> u64 {
        let numbers = self.0.lines().filter_map(|line| line.trim().strip_prefix(label));
        numbers.map(|number| number.parse::<u64>().expect("a count")).sum()
    }
}

/// The seeds of a random test: `usual` of them from 1, unless `UDDSKETCH_SEEDS` says how many and
/// `UDDSKETCH_SEED` from which.
pub fn seeds(usual: u64) -> Range<u64> {
    let number = |name: &str| std::env::var(name).ok().map(|text| text.parse().expect("a number"));
    let first = number("UDDSKETCH_SEED").unwrap_or(1);
    first..first + number("UDDSKETCH_SEEDS").unwrap_or(usual)
}

impl Db {
    /// Has the planner take the sketch scan wherever it can, however small the table.
    pub fn prefer_sketch_scan(&mut self) {
        self.run(
            "SET enable_seqscan = off; SET enable_indexscan = off; SET enable_bitmapscan = off",
        );
    }

    /// Runs a query for its plan.
    #[track_caller]
    pub fn analyze(&mut self, sql: &str) -> Plan {
        Plan(self.rows(&format!("EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) {sql}")).join("\n"))
    }

    /// The ordinary plan's rows, sorted.
    #[track_caller]
    pub fn ordinary_rows(&mut self, sql: &str) -> Vec<String> {
        let mut rows = self
            .rows(&format!("SET uddsketch.enable_scan = off; {sql}; RESET uddsketch.enable_scan"));
        rows.sort();
        rows
    }

    /// Compares the rows of `sql` with those of the ordinary plan for `oracle`. The two differ where
    /// `sql` runs a cached plan, which no setting would change.
    #[track_caller]
    pub fn compare(&mut self, sql: &str, oracle: &str) -> Result<Plan, String> {
        let expected = self.ordinary_rows(oracle);
        let mut found = self.try_rows(sql).map_err(|error| format!("{error}\nin: {sql}"))?;
        found.sort();
        let plan = self.analyze(sql);
        if found == expected {
            return Ok(plan);
        }
        let only = |these: &[String], those: &[String]| {
            let rows = these.iter().filter(|row| those.binary_search(row).is_err());
            format!("{} rows, with {:#?}", these.len(), rows.take(3).collect::<Vec<_>>())
        };
        let (found, expected) = (only(&found, &expected), only(&expected, &found));
        Err(format!("found {found}\nand not {expected}\nfrom: {sql}\n{}", plan.0))
    }

    /// Asserts that a query gives the ordinary plan's rows.
    #[track_caller]
    pub fn agrees(&mut self, sql: &str) -> Plan {
        match self.compare(sql, sql) {
            Ok(plan) => plan,
            Err(difference) => panic!("{difference}"),
        }
    }

    /// Asserts that the sketch scan runs, and gives the ordinary plan's rows.
    #[track_caller]
    pub fn scans(&mut self, sql: &str) -> Plan {
        let plan = self.agrees(sql);
        assert!(plan.has_sketch_scan(), "no sketch scan in: {sql}\n{}", plan.0);
        plan
    }

    /// Asserts that summaries are merged, and give the ordinary plan's rows.
    #[track_caller]
    pub fn merges(&mut self, sql: &str) -> Plan {
        let plan = self.agrees(sql);
        assert!(plan.merged() > 0, "no summary was merged in: {sql}\n{}", plan.0);
        plan
    }

    /// Vacuums until every page of the table, or of its partitions, is all-visible if it can be.
    #[track_caller]
    pub fn vacuum(&mut self, table: &str) {
        let vacuum = format!("VACUUM (INDEX_CLEANUP on) {table}");
        self.run(&vacuum);
        let doubtful = self.value(&format!(
            "SELECT count(*) FROM pg_class WHERE relallvisible < relpages AND relkind IN ('r', 'm')
             AND oid IN (SELECT relid FROM pg_partition_tree('{table}') UNION SELECT '{table}'::regclass)"
        ));
        if doubtful == "0" {
            return;
        }
        // A passing snapshot, such as autovacuum's, is as old as any transaction in the cluster.
        let now = self.value("SELECT pg_snapshot_xmax(pg_current_snapshot())");
        let older = format!(
            "SELECT pg_snapshot_xmin(pg_current_snapshot()) < '{now}' OR EXISTS (
                 SELECT FROM pg_stat_activity WHERE backend_type ~ 'autovacuum'
                 AND coalesce(datname = current_database(), true) AND backend_xmin IS NOT NULL)"
        );
        wait_until("older transactions have ended", || self.value(&older) == "f");
        self.run(&vacuum);
    }
}
