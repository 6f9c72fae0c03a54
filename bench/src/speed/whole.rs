//! Whole numbers and decimals, on which an estimate can be the exact answer.

use super::sizes::mean_bytes;
use super::{Bench, LOGNORMAL, Unit, commas, grouped};
use crate::Result;

const FRACTIONS: &str = "ARRAY(SELECT k / 1000::float8 FROM generate_series(1, 999) k)";

pub(super) fn run(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows.min(1_000_000);
    let title = format!("{} whole numbers and decimals", commas(rows));
    bench.scoreboard(&title, &["Measure", "Baseline"], &[]);
    // A bucket holds one whole number only while they are small, so the scale matters.
    for value in ["round(v)", "round(10 * v)", "round(v) / 1000"] {
        let (column, first) = (format!("`{value}`"), value == "round(v)");
        bench.load("whole", &value.replace('v', LOGNORMAL), rows);
        bench.create_each("one", |c| format!("SELECT {} AS s FROM whole", c.build));
        bench.find_truth(FRACTIONS, "whole");

        let entries = bench.entries(|c| Some(grouped(c.build, "whole", "()")));
        let what = format!("{column}: build, against `sum()`");
        let ratios = bench.compare(&what, grouped("sum(v)", "whole", "()"), entries);
        if first {
            bench.plot("From whole numbers", "sum", &ratios);
            bench.headline("Build from whole numbers, against `sum()`");
        }

        let sizes = mean_bytes(bench, "one");
        bench.score(&[&format!("{column}: stored bytes"), ""], Unit::Bytes, &sizes);

        let hits = bench.measure(|c| {
            format!("SELECT count(*) FROM ({}) q WHERE x = exact", c.estimates(&c.table("one")))
        });
        let what = format!("{column}: percentiles equal to `percentile_disc`");
        bench.score(&[&what, "999"], Unit::Hits, &hits);
        if first {
            bench.headline("Exact percentiles of whole numbers, out of 999");
        }
    }
    println!("\nThe columns are `float8`, made from the lognormal `v`.");
    Ok(())
}
