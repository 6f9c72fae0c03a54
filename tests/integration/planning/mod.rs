//! Which plan a query gets, and what `uddsketch_explain` says of it.

mod advice;
mod explain;
mod never_slower;
mod pitfalls;
mod reasons;
mod workloads;

use uddsketch_harness::Db;

/// A row every ten seconds for a week, on about 600 pages, with no index. `names` has its services.
fn with_log() -> Db {
    let mut db = Db::default();
    db.run(
        "CREATE TABLE t WITH (autovacuum_enabled = off) AS
         SELECT i, timestamptz '2026-01-01Z' + i * interval '10 s' AS at, 's' || i % 4 AS service,
                CASE WHEN i % 2000 = 0 THEN 99 ELSE i % 28 END AS tenant,
                exp(i::bigint * 7919 % 9973 / 1500.0::float8) AS ms, i % 1000 AS bytes
         FROM generate_series(1, 60000) i;
         CREATE TABLE names AS SELECT 's' || i AS service, 'team' || i % 2 AS team FROM generate_series(0, 3) i;
         ANALYZE t, names; LOAD 'uddsketch'; SET max_parallel_workers_per_gather = 0",
    );
    db.vacuum("t");
    db
}

/// A row of `uddsketch_explain`. NULL is the text `NULL`.
#[derive(Debug)]
struct Verdict {
    index: String,
    plan: String,
    reason: String,
    advice: String,
}

/// What `uddsketch_explain` says of one table.
#[track_caller]
fn verdict(db: &mut Db, table: &str, query: &str) -> Verdict {
    let row = db.value(&format!(
        "SELECT index, plan, reason, advice FROM uddsketch_explain($q${query}$q$) WHERE relation = '{table}'::regclass"
    ));
    let [index, plan, reason, advice] =
        row.splitn(4, '|').map(str::to_owned).collect::<Vec<_>>().try_into().unwrap();
    Verdict { index, plan, reason, advice }
}
