//! Reading stored sketches: all together, and each alone.

use super::{Bench, Contender, commas};
use crate::Result;

pub(super) fn run(bench: &mut Bench<'_>) -> Result {
    bench.need_sketches(&bench.contenders.clone());
    let yardstick = bench.yardstick();
    let baseline = format!("{}'s rollup", yardstick.name);
    let title = format!("Read {} sketches of 1,000 values", commas(bench.options.rows / 1000));
    bench.scoreboard(&title, &["Workload", &baseline], &[]);

    let rollup = |c: &Contender| format!("SELECT {} IS NULL FROM {}", c.rollup, c.table("stored"));
    let each = |c: &Contender| format!("SELECT sum({}) FROM {}", c.p99, c.table("stored"));
    for (what, entries) in [
        ("Roll up", bench.entries(|c| Some(rollup(c)))),
        ("p99 of each", bench.entries(|c| Some(each(c)))),
    ] {
        let ratios = bench.compare(what, rollup(yardstick), entries);
        bench.plot(what, &baseline, &ratios);
        if what == "Roll up" {
            bench.headline(&format!("Roll up into one, against {}", yardstick.name));
        }
    }
    println!("\nA peer that has percentiles only as aggregates reads each sketch in a subquery.");
    Ok(())
}
