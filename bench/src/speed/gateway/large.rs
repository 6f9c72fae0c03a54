//! The panels on ten times the rows, over the same 14 days.

use super::table::{create_index, panels};
use crate::Result;
use crate::results::Cell::*;
use crate::results::commas;
use crate::speed::requests::WITHOUT_INDEX;
use crate::speed::runner::Bench;

const START: &str = "timestamptz '2026-12-10 00:00Z'";
const IN_LARGE: &str = "SET LOCAL search_path = large, public";

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_indexed_gateway();
    eprintln!("loading: ten times the gateway's rows");
    bench.db.run("CREATE SCHEMA large; CREATE UNLOGGED TABLE large.req (LIKE req) WITH (autovacuum_enabled = off)");
    // Copying is faster than drawing. Each copy is squeezed into the next tenth of the time.
    for copy in 0..10 {
        let at = format!("{START} + {copy} * interval '336 hours' / 10 + (at - {START}) / 10");
        bench.db.run(&format!(
            "SET LOCAL synchronize_seqscans = off;
             INSERT INTO large.req
             SELECT id, moved, tenant_id, route, method, status, duration_ms, db_ms, bytes, attrs,
                    moved + (ended_at - at)
             FROM (SELECT *, {at} AS moved FROM req OFFSET 0) copied"
        ));
    }
    bench.db.run("VACUUM (ANALYZE) large.req");
    bench.db.run(&format!("{IN_LARGE}; {}; CHECKPOINT", create_index()));

    let [few, many] = [1, 10].map(|times| format!("{} rows", commas(times * bench.gateway_rows())));
    bench.table("Ten times the requests", &["Panel", "Ratio of the times", "Target"]);
    bench.note(format!("{many} against {few}."));
    for panel in panels() {
        let large = format!("{IN_LARGE}; {}", panel.sql);
        // The ordinary plan would take minutes, so the scan of the table gives the right rows here.
        if bench.db.rows(&large) != bench.db.rows(&format!("{WITHOUT_INDEX}; {large}")) {
            return Err(format!("two plans give different answers: {}", panel.name).into());
        }
        let times = bench.time(&panel.name, &[&panel.sql, &large]);
        let target = if panel.target >= 100.0 { 3.0 } else { 11.0 };
        bench.row(cells![panel.name, Ratio(times[1] / times[0]), AtMost(target)]);
    }
    bench.db.run("DROP SCHEMA large CASCADE");
    Ok(())
}
