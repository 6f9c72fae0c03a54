//! The percentile index gives the ordinary plan's rows, whatever happened to the table.

mod changes;
mod data;
mod differential;
mod inspection;
mod lifetime;
mod queries;

use uddsketch_harness::Db;

use crate::scan::with_requests;

/// The table of [`with_requests`], with a current summary of each page in the index `ix`.
pub fn with_index() -> Db {
    let mut db = with_requests();
    db.run("CREATE INDEX ix ON t USING uddsketch (ms, at, k, service) WITH (pages_per_range = 1)");
    db.vacuum("t");
    db
}
