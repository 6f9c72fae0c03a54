//! The gateway's table while it is written, with only autovacuum to keep the index up.
//!
//! The table always holds 14 days. Each step adds the requests of the next few hours, deletes as
//! many of the oldest, and runs every panel with its dates moved along. A request is inserted when
//! it begins and updated when it ends. One panel a step also runs in the ordinary plan, which
//! checks its rows and gives that panel's baseline.

use std::time::Duration;

use super::table::{create_index, panels};
use crate::Result;
use crate::results::Cell::{self, *};
use crate::results::commas;
use crate::speed::requests::WITHOUT_SCAN;
use crate::speed::runner::Bench;
use crate::statistics::{median, timed};

const STEPS: usize = 16;
/// About a fiftieth of the 14 days.
const HOURS_IN_STEP: usize = 7;

/// The options that `docs/index.md` advises.
const ADVISED: &str = "autovacuum_vacuum_insert_scale_factor = 0,
    autovacuum_vacuum_insert_threshold = 100000, vacuum_index_cleanup = on";

/// Each with its table's options, and whether it has the percentile index.
const CASES: [(&str, Option<&str>, bool); 3] = [
    ("No percentile index", None, false),
    ("Default options", None, true),
    ("Advised options", Some(ADVISED), true),
];

/// Replays a period of the source 14 days later, with eight requests running at a time.
const SERVE: &str = "CREATE PROCEDURE source.serve(since timestamptz, until timestamptz)
LANGUAGE plpgsql AS $$
DECLARE running source.req[]; places tid[];
BEGIN
    FOR running IN
        SELECT array_agg(request ORDER BY n) FROM (
            SELECT r AS request, row_number() OVER (ORDER BY at) AS n
            FROM source.req r WHERE at >= since AND at < until) numbered
        GROUP BY n / 8 ORDER BY n / 8
    LOOP
        WITH begun AS (
            INSERT INTO live.req (id, at, tenant_id, route, method, attrs)
            SELECT -id, at + interval '14 days', tenant_id, route, method, attrs FROM unnest(running)
            RETURNING ctid)
        SELECT array_agg(ctid) INTO places FROM begun;
        COMMIT;
        UPDATE live.req q SET (status, duration_ms, db_ms, bytes, ended_at) = (
            SELECT status, duration_ms, db_ms, bytes, ended_at + interval '14 days'
            FROM unnest(running) r WHERE r.id = -q.id)
        WHERE ctid = ANY (places);
        COMMIT;
    END LOOP;
END $$";

pub fn run(bench: &mut Bench<'_>) -> Result {
    // Hours pass in seconds here, so autovacuum must look more often than once a minute.
    bench.with_setting("autovacuum_naptime = 1", |bench| {
        let rows = bench.options.rows / 5;
        bench.load_workload("gateway.sql", "source", rows);
        bench.db.run(SERVE);
        let columns = [
            "Table",
            "Median speed-up",
            "Target",
            "Least speed-up",
            "Vacuums",
            "Their time",
            "Their WAL",
            "Index at the start",
            "Index at the end",
            "HOT updates",
        ];
        bench.table("A live table", &columns);
        let percent = 100 * STEPS * HOURS_IN_STEP / (14 * 24);
        bench.note(format!("{} rows, of which {percent}% are replaced.", commas(rows)));
        for (name, options, indexed) in CASES {
            measure(bench, name, options, indexed)?;
        }
        bench.db.run("DROP SCHEMA source CASCADE");
        Ok(())
    })
}

fn measure(bench: &mut Bench<'_>, name: &str, options: Option<&str>, indexed: bool) -> Result {
    eprintln!("timing: a live table, {}", name.to_lowercase());
    create_table(bench, options, indexed);
    let log = bench.cluster.directory.join("log");
    let logged_before = std::fs::read(&log)?.len();
    let size = |bench: &mut Bench<'_>| match indexed {
        true => Mb(bench.megabytes("req_sketches")),
        false => "".into(),
    };
    let first_size = size(bench);

    let panels = panels();
    let mut times = vec![(Vec::new(), Vec::new()); panels.len()];
    for step in 0..STEPS {
        write_step(bench, step);
        for (number, (panel, (ordinary, index))) in panels.iter().zip(&mut times).enumerate() {
            if !indexed {
                break;
            }
            let query = move_dates(bench, &panel.sql, (step + 1) * HOURS_IN_STEP);
            let (ms, rows) = timed(|| bench.db.rows(&query));
            index.push(ms);
            if step % panels.len() == number {
                let (ms, expected) = timed(|| bench.db.rows(&format!("{WITHOUT_SCAN}; {query}")));
                ordinary.push(ms);
                if rows != expected {
                    return Err(format!("two plans give different answers: {query}").into());
                }
            }
        }
    }
    while bench.db.number("SELECT count(*) FROM pg_stat_progress_vacuum") > 0.0 {
        std::thread::sleep(Duration::from_millis(100));
    }

    let mut speed_ups = Vec::new();
    for (ordinary, index) in times {
        let baseline = ordinary.into_iter().fold(f64::INFINITY, f64::min);
        speed_ups.extend(index.into_iter().map(|ms| baseline / ms));
    }
    let least = speed_ups.iter().copied().reduce(f64::min);
    let [middle, least] = [indexed.then(|| median(speed_ups)), least]
        .map(|figure| figure.map_or(Cell::from(""), SpeedUp));
    let vacuums = parse_vacuums(&String::from_utf8_lossy(&std::fs::read(&log)?[logged_before..]))?;
    let hot = "SELECT n_tup_hot_upd::float8 / n_tup_upd FROM pg_stat_user_tables
               WHERE relid = 'req'::regclass";
    let (last_size, hot) = (size(bench), bench.db.number(hot));
    bench.row(cells![
        name,
        middle,
        AtLeast(8.0),
        least,
        Cell::count(vacuums.len()),
        Ms(vacuums.iter().fold(0.0, |sum, vacuum| sum + 1e3 * vacuum.seconds)),
        Mb(vacuums.iter().fold(0.0, |sum, vacuum| sum + vacuum.wal_bytes) / f64::from(1 << 20)),
        first_size,
        last_size,
        Share(hot),
    ]);
    bench.db.run("DROP SCHEMA live CASCADE; RESET search_path");
    Ok(())
}

/// Makes `live.req` as a copy of the source, and puts it on the search path.
fn create_table(bench: &mut Bench<'_>, options: Option<&str>, indexed: bool) {
    // A session reports its counts of rows when it ends. They must arrive before VACUUM resets them.
    bench.db.session().run(
        "CREATE SCHEMA live; SET synchronize_seqscans = off;
         CREATE TABLE live.req WITH (autovacuum_enabled = off) AS TABLE source.req",
    );
    bench.db.run(
        "SET search_path = live, source, public;
         CREATE INDEX ON req (at); CREATE INDEX ON req (tenant_id, at)",
    );
    bench.db.run("VACUUM (ANALYZE) req");
    if indexed {
        bench.db.run(&create_index());
    }
    if let Some(options) = options {
        bench.db.run(&format!("ALTER TABLE req SET ({options})"));
    }
    bench.db.run(
        "CHECKPOINT; ALTER TABLE req SET (autovacuum_enabled = on, log_autovacuum_min_duration = 0)",
    );
}

/// Writes in a session of its own, so that autovacuum learns of the rows at once.
fn write_step(bench: &mut Bench<'_>, step: usize) {
    let [since, until] = [step, step + 1].map(|step| {
        format!("timestamptz '2026-12-10 00:00Z' + interval '{} hours'", step * HOURS_IN_STEP)
    });
    let mut writer = bench.db.session();
    writer.run("SET plan_cache_mode = force_generic_plan");
    writer.run(&format!("CALL source.serve({since}, {until})"));
    writer.run(&format!("DELETE FROM live.req WHERE at < {until}"));
}

/// Moves each time that a query spells out forward by some hours.
fn move_dates(bench: &mut Bench<'_>, query: &str, hours: usize) -> String {
    let moved = query.split('\'').map(|piece| match piece.starts_with("2026-") {
        true => bench.db.value(&format!("SELECT timestamptz '{piece}' + interval '{hours} hours'")),
        false => piece.into(),
    });
    moved.collect::<Vec<_>>().join("'")
}

#[derive(Debug, PartialEq)]
struct Vacuum {
    seconds: f64,
    wal_bytes: f64,
}

/// The vacuums of `live.req` that the server's log reports.
fn parse_vacuums(log: &str) -> Result<Vec<Vacuum>> {
    let reports = log.split("LOG:  ").filter(|entry| {
        entry.starts_with("automatic") && entry.contains(".live.req\": index scans")
    });
    let vacuums = reports.map(|report| {
        let number = |before: &str| report.split_once(before)?.1.split(' ').next()?.parse().ok();
        Some(Vacuum { seconds: number("elapsed: ")?, wal_bytes: number("full page images, ")? })
    });
    Ok(vacuums.collect::<Option<_>>().ok_or("a report of autovacuum has an unknown form")?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advised_options_are_the_manuals() {
        let page = uddsketch_harness::read("docs/index.md");
        ADVISED.split(',').for_each(|option| assert!(page.contains(option.trim()), "{option}"));
    }

    #[test]
    fn only_vacuums_of_the_live_table_are_counted() {
        let log = "LOG:  automatic vacuum of table \"db.live.req\": index scans: 1
            WAL usage: 9 records, 2 full page images, 4096 bytes
            system usage: CPU: user: 0.10 s, system: 0.00 s, elapsed: 0.25 s
            LOG:  automatic analyze of table \"db.live.req\"
            system usage: CPU: user: 0.10 s, system: 0.00 s, elapsed: 0.50 s";
        assert_eq!(parse_vacuums(log).unwrap(), [Vacuum { seconds: 0.25, wal_bytes: 4096.0 }]);
    }
}
