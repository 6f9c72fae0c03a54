//! A table under steady inserts, whose index only autovacuum keeps up.

use std::time::Duration;

use crate::Result;
use crate::results::Cell::*;
use crate::results::commas;
use crate::speed::requests::*;
use crate::speed::runner::Bench;
use crate::statistics::median;

/// Each adds a sixtieth of the final rows, to a table that starts with the first two thirds.
const BATCHES: usize = 20;

const TABLES: [(&str, &str); 2] =
    [("as_it_comes", ""), ("tuned", "autovacuum_vacuum_insert_scale_factor = 0.01")];

pub fn run(bench: &mut Bench<'_>) -> Result {
    // Time passes sixty times faster: autovacuum looks once a second, and a batch comes as often.
    bench.with_setting("autovacuum_naptime = 1", measure)
}

fn measure(bench: &mut Bench<'_>) -> Result {
    let rows = bench.options.rows / 2;
    let pause = Duration::from_secs_f64((rows as f64 / 5e6).min(1.0));
    bench.create([("source".into(), generate(rows))]);
    bench.db.run("CREATE INDEX ON source USING brin (at)");
    let time = |batch: usize| format!("{START} + interval '{} hours'", 20 * 24 + 12 * batch);
    for (table, option) in TABLES {
        let with = if option.is_empty() { String::new() } else { format!("WITH ({option})") };
        let start = format!("SELECT * FROM source WHERE at < {}", time(0));
        bench.create_by(table, &format!("CREATE UNLOGGED TABLE {table} {with} AS {start}"));
        // The counts of inserted rows reach autovacuum late, and must do so before this resets them.
        std::thread::sleep(pause);
        bench.db.run(&format!("VACUUM (ANALYZE) {table}"));
        bench.db.run(&create_index(bench, table));
    }

    bench.rounds = 1;
    let mut samples = TABLES.map(|_| (Vec::new(), Vec::new()));
    for batch in 0..BATCHES {
        let (from, to) = (time(batch), time(batch + 1));
        for (table, _) in TABLES {
            let rows = format!("SELECT * FROM source WHERE at >= {from} AND at < {to}");
            bench.db.run(&format!("INSERT INTO {table} {rows}"));
        }
        std::thread::sleep(pause);
        for ((table, _), (speed_ups, shares)) in TABLES.iter().zip(&mut samples) {
            let indexed = ALL.sql(P99, table);
            shares.push(bench.expect_index(&indexed)?.share_scanned());
            let times = bench.time(table, &[format!("{WITHOUT_INDEX}; {indexed}"), indexed]);
            speed_ups.push(times[0] / times[1]);
        }
    }

    let columns = ["Table's options", "Median speed-up", "Least speed-up", "Most ranges scanned"];
    bench.table("Steady inserts", &columns);
    bench.note(format!("The table grows from {} to {} rows.", commas(rows * 2 / 3), commas(rows)));
    for ((_, option), (speed_ups, shares)) in TABLES.iter().zip(samples) {
        let option = if option.is_empty() { "None".into() } else { format!("`{option}`") };
        let least = speed_ups.iter().copied().fold(f64::INFINITY, f64::min);
        let most = shares.into_iter().fold(0.0, f64::max);
        bench.row(cells![option, SpeedUp(median(speed_ups)), SpeedUp(least), Share(most)]);
    }
    bench.drop_tables();
    Ok(())
}
