//! The bytes that a sketch takes in a table, after any compression.

use super::{Bench, Unit, commas};
use crate::Result;

pub(super) fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_values();
    bench.scoreboard("Stored bytes", &["Values"], &[]);
    for values in [10, 100, 1000, 100_000] {
        // The limit only ends the scan early.
        let twenty = format!("(SELECT * FROM t WHERE i <= 20 * {values} LIMIT 20 * {values}) q");
        bench.create_each("sized", |c| {
            format!("SELECT {} AS s FROM {twenty} GROUP BY (i - 1) / {values}", c.build)
        });
        let sizes = mean_bytes(bench, "sized");
        bench.score(&[&commas(values)], Unit::Bytes, &sizes);
        if values >= 1000 {
            bench.headline(&format!("Bytes for {} values", commas(values)));
        }
    }
    println!("\nThe mean `pg_column_size` of up to 20 stored sketches.");
    Ok(())
}

/// The mean size of the sketches in each contender's table of some kind.
pub(super) fn mean_bytes(bench: &mut Bench<'_>, kind: &str) -> Vec<Option<f64>> {
    bench.measure(|c| format!("SELECT avg(pg_column_size(s)) FROM {}", c.table(kind)))
}
