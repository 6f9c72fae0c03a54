//! The panels after one row in 1,000 has been updated, with no VACUUM.

use super::table::panels;
use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::speed::runner::Bench;

/// Returns the number of pages that lost or gained a row.
const UPDATE: &str = "SELECT setseed(0.5);
    WITH before AS MATERIALIZED (SELECT ctid AS place FROM req WHERE random() < 0.001),
    after AS (UPDATE req SET duration_ms = 2 * duration_ms
              WHERE ctid = ANY (ARRAY(TABLE before)) RETURNING ctid)
    SELECT count(DISTINCT (place::text::point)[0]) FROM (TABLE before UNION ALL TABLE after) places";

pub fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_indexed_gateway();
    let changed: usize = bench.db.rows(UPDATE).last().ok_or("no count of pages")?.parse()?;
    let pages = bench.db.number("SELECT pg_relation_size('req') / 8192") as usize;
    let columns = ["Panel", "Index", "Speed-up", "Target", "Pages read from the table", "Target"];
    bench.table("After scattered updates", &columns);
    bench.note(format!("{} of the table's {} pages changed.", commas(changed), commas(pages)));
    for panel in panels() {
        let [ordinary, index] = bench.time_beside_ordinary(&panel.name, &panel.sql)?;
        let read = bench.ranges(&panel.sql).map(|ranges| ranges.heap_pages);
        bench.row(cells![
            panel.name,
            Ms(index),
            SpeedUp(ordinary / index),
            AtLeast(8.0),
            read.map_or(Cell::from("the index is not used"), Count),
            AtMost(changed as f64),
        ]);
    }
    bench.db.run("DROP TABLE req, routes, tenants");
    Ok(())
}
