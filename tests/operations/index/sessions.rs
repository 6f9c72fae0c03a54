//! Sessions that change the workload's table in every way, and sessions that check its index meanwhile.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::{Scope, sleep};
use std::time::{Duration, Instant};

use postgres::{Client, Error, NoTls};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::{Db, Plan, seeds, wait_until};

use super::background::rows;
use super::damage::REINDEX_HINT;
use super::sources::Sources;
use super::workload::{IDS, PAGES_PER_RANGE, insert, time};

/// One step of a session, which is repeated until the end.
type Step = fn(&Workload, &mut Client, &mut ChaCha8Rng) -> Result<(), Error>;

#[derive(Default)]
pub struct Workload {
    done: AtomicBool,
    /// Whether sessions may lose their connections.
    pub disconnects: AtomicBool,
    sessions: AtomicU64,
    changes: AtomicU64,
    /// Of the queries that the readers compared.
    pub sources: Sources,
    failures: Mutex<Vec<String>>,
}

/// Ends the sessions when it is dropped, so that a failed assertion does not wait for them.
pub struct Running<'scope, 'env> {
    workload: &'env Workload,
    scope: &'scope Scope<'scope, 'env>,
}

impl Drop for Running<'_, '_> {
    fn drop(&mut self) {
        self.workload.done.store(true, Relaxed);
    }
}

impl Running<'_, '_> {
    pub fn writers(&self, db: &Db) {
        self.start(db, &[write, write, write, vacuum, maintain]);
    }

    pub fn readers(&self, db: &Db) {
        self.start(db, &[read, read]);
    }

    fn start(&self, db: &Db, steps: &[Step]) {
        for &step in steps {
            let (workload, address) = (self.workload, db.address.clone());
            self.scope.spawn(move || workload.session(&address, step));
        }
    }

    /// Waits for at least this long, and on a busy machine until `count` has risen by `more`.
    pub fn wait(&self, least: Duration, count: impl Fn(&Workload) -> u64, more: u64) {
        let (start, goal) = (Instant::now(), count(self.workload) + more);
        let failed = || self.workload.done.load(Relaxed);
        while start.elapsed() < least && !failed() {
            sleep(Duration::from_millis(20));
        }
        wait_until("the sessions have done enough", || count(self.workload) >= goal || failed());
    }
}

impl Workload {
    pub fn changes(&self) -> u64 {
        self.changes.load(Relaxed)
    }

    /// Runs a script that starts sessions, and asserts that none of them met a fault.
    #[track_caller]
    pub fn run(&self, script: impl FnOnce(&Running)) {
        self.done.store(false, Relaxed);
        std::thread::scope(|scope| script(&Running { workload: self, scope }));
        let failures = self.failures.lock().unwrap();
        assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    }

    fn fail(&self, message: String) {
        self.failures.lock().unwrap().push(message);
        self.done.store(true, Relaxed);
    }

    fn session(&self, address: &str, step: Step) {
        let seed = seeds(1).start << 32 | self.sessions.fetch_add(1, Relaxed);
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut connected = || -> Result<(), Error> {
            let mut client = Client::connect(address, NoTls)?;
            client
                .batch_execute("SET deadlock_timeout = '20ms'; SET client_min_messages = error")?;
            while !self.done.load(Relaxed) {
                match step(self, &mut client, &mut random) {
                    // Deadlocks between writers, and a standby's conflicts with recovery.
                    Err(error)
                        if error.code().is_some_and(|code| code.code().starts_with("40")) =>
                    {
                        client.batch_execute("ROLLBACK")?;
                    }
                    result => result?,
                }
            }
            Ok(())
        };
        while !self.done.load(Relaxed) {
            let Err(error) = connected() else { return };
            let lost = error.code().is_none_or(|code| matches!(&code.code()[..2], "40" | "57"));
            if !(lost && self.disconnects.load(Relaxed)) {
                self.fail(format!("{error:?}"));
            }
            sleep(Duration::from_millis(5));
        }
    }
}

fn pause(random: &mut ChaCha8Rng, milliseconds: u64) {
    sleep(Duration::from_micros(random.random_range(0..1000 * milliseconds)));
}

fn change(random: &mut ChaCha8Rng) -> String {
    // Half of the changes meet in the last pages, which also come and go.
    let least = *[0, IDS - 200].choose(random).unwrap();
    let first = random.random_range(least..IDS);
    let count = *[1, 1, 3, 40].choose(random).unwrap();
    let (salt, rows) =
        (random.random_range(0..IDS), format!("id >= {first} AND id < {first} + {count}"));
    match random.random_range(0..43) {
        0..12 => format!("{} ON CONFLICT DO NOTHING", insert(first, 3 * count, salt)),
        12..18 => format!("{} ON CONFLICT (id) DO UPDATE SET v = excluded.v", insert(first, count, salt)),
        18..24 => format!("DELETE FROM t WHERE {rows}"),
        24..28 => format!("UPDATE t SET v = nullif({salt} % 50, 0) WHERE {rows}"),
        28..30 => format!("UPDATE t SET at = {}, k = nullif({salt} % 4, 3) WHERE {rows}", time(salt)),
        30..35 => format!("UPDATE t SET hits = hits + 1 WHERE {rows}"),
        35..37 => format!("SAVEPOINT s; UPDATE t SET v = -v WHERE {rows}; ROLLBACK TO s"),
        37 => format!("SELECT FROM t WHERE {rows} FOR SHARE"),
        38 => format!("{} ON CONFLICT DO NOTHING", insert(first.saturating_sub(400), 400, salt)),
        39 | 40 => format!("UPDATE t SET tag = nullif('t' || {salt} % 9, 't0'), cost = {salt} / 100.0 WHERE {rows}"),
        // The index cannot store this tag, and cannot scale this cost.
        41 => format!("UPDATE t SET tag = repeat('long', 300), cost = 'NaN' WHERE id = {first}"),
        _ => "DELETE FROM t WHERE ctid >= (SELECT format('(%s,0)', greatest(pg_relation_size('t') / 8192 - 8, 0))::tid)".to_owned(),
    }
}

fn write(workload: &Workload, client: &mut Client, random: &mut ChaCha8Rng) -> Result<(), Error> {
    client.batch_execute("BEGIN")?;
    for _ in 0..random.random_range(1..3) {
        client.batch_execute(&change(random))?;
        pause(random, 2);
    }
    client.batch_execute(if random.random_bool(0.2) { "ROLLBACK" } else { "COMMIT" })?;
    workload.changes.fetch_add(1, Relaxed);
    pause(random, 15);
    Ok(())
}

fn vacuum(_: &Workload, client: &mut Client, random: &mut ChaCha8Rng) -> Result<(), Error> {
    // A truncation waits seconds for its lock, so it is rare.
    let truncate = random.random_bool(0.02);
    let options = [
        "INDEX_CLEANUP on",
        "INDEX_CLEANUP on",
        "INDEX_CLEANUP auto",
        "INDEX_CLEANUP off",
        "FREEZE",
    ];
    pause(random, 10);
    client.batch_execute(&format!(
        "VACUUM ({}, TRUNCATE {truncate}) t",
        options.choose(random).unwrap()
    ))
}

fn maintain(
    workload: &Workload,
    client: &mut Client,
    random: &mut ChaCha8Rng,
) -> Result<(), Error> {
    pause(random, 40);
    match random.random_range(0..40) {
        0 => client.batch_execute("REINDEX INDEX ix"),
        1 | 2 => {
            client.batch_execute("DROP INDEX IF EXISTS ix_ccnew, ix_ccold")?;
            client.batch_execute("REINDEX INDEX CONCURRENTLY ix")
        }
        3 => client.batch_execute("ANALYZE t"),
        4..12 => {
            let info =
                rows(client, "SELECT uddsketch_index_check('ix'), uddsketch_index_info('ix')")?;
            if info[0].contains(REINDEX_HINT) {
                workload.fail(info.concat());
            }
            Ok(())
        }
        _ => client.batch_execute("SELECT uddsketch_summarize('ix')"),
    }
}

/// Compares the two plans in one snapshot, which now and then it keeps for long.
fn read(workload: &Workload, client: &mut Client, random: &mut ChaCha8Rng) -> Result<(), Error> {
    let [from, to] = [0, IDS / 2].map(|least| time(least + random.random_range(0..IDS / 2 + 50)));
    let conditions = [
        "true".to_owned(),
        "k = 1".to_owned(),
        format!("at >= {to}"),
        format!("at BETWEEN {from} AND {to}"),
        // The least and the greatest of a range's values rule this out, unless the range has changed.
        "v < 50".to_owned(),
    ];
    // Summaries can serve the first two, and only columns the others.
    let aggregates = [
        "sum(v), md5(uddsketch(v)::bytea)",
        "sum(v), md5(uddsketch(v)::bytea)",
        "max(at), md5((uddsketch(v, 64, 0.01) FILTER (WHERE v % 2 = 0))::bytea)",
        "sum(cost), count(*) FILTER (WHERE tag = 't1'), md5(uddsketch(v)::bytea)",
    ];
    let query = format!(
        "SELECT {}, count(*), {} FROM t WHERE {} GROUP BY {0} ORDER BY {0}",
        ["k", "at::date", "k IS NULL"].choose(random).unwrap(),
        aggregates.choose(random).unwrap(),
        conditions.choose(random).unwrap()
    );
    client
        .batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SET LOCAL enable_seqscan = off")?;
    let first = rows(client, &query)?;
    if random.random_bool(0.03) {
        pause(random, 300);
    }
    let second = rows(client, &query)?;
    let plan = Plan(rows(client, &format!("EXPLAIN ANALYZE {query}"))?.join("\n"));
    let expected =
        rows(client, &format!("SET LOCAL uddsketch.enable_scan = off; {query}; COMMIT"))?;
    if first != expected || second != expected {
        workload.fail(format!(
            "{query}\ngave {first:#?}\nthen {second:#?}\nand not {expected:#?}\n{}",
            plan.0
        ));
    }
    workload.sources.note(&plan, PAGES_PER_RANGE);
    pause(random, 5);
    Ok(())
}
