//! Making sure that what was timed is the plan that the table names.

use super::Bench;
use crate::Result;
use crate::statistics::midmean;

const SCAN: &str = "Custom Scan (SketchScan)";
/// Plans that each planning time comes from, for each round.
const PLANS: usize = 300;

/// What became of the index's ranges of pages in one query.
#[derive(Clone, Copy)]
pub struct Ranges {
    pub merged: f64,
    pub decoded: f64,
    pub skipped: f64,
    pub scanned: f64,
    /// The pages that were read from the table.
    pub heap_pages: f64,
}

impl Ranges {
    pub fn share_scanned(self) -> f64 {
        self.scanned / (self.merged + self.decoded + self.skipped + self.scanned)
    }
}

impl Bench<'_> {
    /// The plan of the last of some statements, as text. The others may set things for it.
    pub fn explain(&mut self, options: &str, statements: &str) -> String {
        let (settings, query) = statements.rsplit_once(';').unwrap_or(("", statements));
        self.db.rows(&format!("{settings}; EXPLAIN ({options}) {query}")).join("\n")
    }

    pub fn uses_scan(&mut self, statements: &str) -> bool {
        self.explain("COSTS OFF", statements).contains(SCAN)
    }

    /// Fails unless the plan has the sketch scan, or lacks it, as `expected`.
    pub fn expect_scan(&mut self, expected: bool, statements: &str) -> Result {
        if self.uses_scan(statements) == expected {
            return Ok(());
        }
        let (plan, not) = (self.explain("COSTS", statements), if expected { "" } else { "not " });
        Err(format!("{statements}\nshould {not}use the sketch scan, and has this plan:\n{plan}")
            .into())
    }

    /// Runs a query, and tells what it did with the index, if it used one.
    pub fn ranges(&mut self, statements: &str) -> Option<Ranges> {
        let plan = self.explain("ANALYZE, TIMING OFF", statements);
        let count = |label: &str| {
            let (_, rest) = plan.split_once(&format!("{label}: "))?;
            rest.split_whitespace().next()?.parse().ok()
        };
        Some(Ranges {
            merged: count("Ranges Merged")?,
            decoded: count("Ranges Decoded")?,
            skipped: count("Ranges Skipped")?,
            scanned: count("Ranges Scanned")?,
            heap_pages: count("Heap Pages")?,
        })
    }

    /// How a query gets most of its rows, in the words of `uddsketch_explain`.
    pub fn step(&mut self, statements: &str) -> &'static str {
        let plan = self.explain("COSTS OFF", statements);
        if !plan.contains(SCAN) {
            return "ordinary";
        }
        match plan.contains("Index: ").then(|| self.ranges(statements)).flatten() {
            Some(ranges) if ranges.merged > ranges.decoded.max(ranges.scanned) => "summaries",
            Some(ranges) if ranges.decoded > ranges.scanned => "columns",
            _ => "scan",
        }
    }

    /// Fails unless the query takes summaries or columns from an index.
    pub fn expect_index(&mut self, statements: &str) -> Result<Ranges> {
        self.ranges(statements).filter(|ranges| ranges.merged + ranges.decoded > 0.0).ok_or_else(
            || {
                let plan = self.explain("ANALYZE", statements);
                format!("{statements}\nshould use the index, and has this plan:\n{plan}").into()
            },
        )
    }

    /// Microseconds of planning, as `EXPLAIN` reports them, in new sessions that begin with each of
    /// two statements. A hook stays in a session that has had it.
    pub fn planning_times(&mut self, beginnings: [&str; 2], query: &str) -> [f64; 2] {
        let mut samples = [Vec::new(), Vec::new()];
        // Processes differ by more than hooks cost, so each round has its own.
        for _ in 0..self.rounds {
            let mut sessions = beginnings.map(|statement| {
                let mut session = self.db.session();
                session.run(statement);
                session
            });
            for _ in 0..PLANS {
                for (session, samples) in sessions.iter_mut().zip(&mut samples) {
                    let plan = session.rows(&format!("EXPLAIN (SUMMARY) {query}"));
                    let time = plan.iter().find_map(|line| line.strip_prefix("Planning Time: "));
                    let ms = time.and_then(|ms| ms.trim_end_matches(" ms").parse::<f64>().ok());
                    samples.push(1e3 * ms.expect("EXPLAIN gives the planning time"));
                }
            }
        }
        samples.map(midmean)
    }
}
