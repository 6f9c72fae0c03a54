//! A statement that runs in a session of its own, and that a test holds with a lock.

use std::thread::JoinHandle;

use postgres::error::SqlState;
use postgres::{Client, Error, SimpleQueryMessage};
use uddsketch_harness::{Db, wait_until};

/// As `Db::try_rows`, for a session that may lose its connection.
pub fn rows(client: &mut Client, sql: &str) -> Result<Vec<String>, Error> {
    let rows = client.simple_query(sql)?.into_iter().filter_map(|message| match message {
        SimpleQueryMessage::Row(row) => {
            Some((0..row.len()).map(|i| row.get(i).unwrap_or("NULL")).collect::<Vec<_>>().join("|"))
        }
        _ => None,
    });
    Ok(rows.collect())
}

pub struct Background {
    pid: i32,
    thread: JoinHandle<Result<Vec<String>, Error>>,
}

impl Background {
    pub fn start(mut session: Db, sql: &str) -> Self {
        let (pid, sql) = (session.pid(), sql.to_owned());
        Self { pid, thread: std::thread::spawn(move || rows(&mut session.client, &sql)) }
    }

    /// Runs it up to a call of `pause` (see `src/index/testing.rs`), which needs a checked build.
    #[track_caller]
    pub fn held(holder: &mut Db, place: &str, sql: &str) -> Self {
        let mut session = holder.session();
        session.run(&format!("SET uddsketch_test.pause = '{place}'"));
        session.prefer_sketch_scan();
        holder.run("SELECT pg_advisory_lock(1)");
        let statement = Self::start(session, sql);
        statement.waits_for(holder);
        statement
    }

    /// Waits until it is blocked by a lock of this session.
    #[track_caller]
    pub fn waits_for(&self, holder: &mut Db) {
        let blocked = format!("SELECT pg_backend_pid() = ANY (pg_blocking_pids({}))", self.pid);
        wait_until("the statement waits", || {
            assert!(!self.thread.is_finished(), "the statement ended without waiting");
            holder.value(&blocked) == "t"
        });
    }

    /// Lets a held statement finish.
    #[track_caller]
    pub fn release(self, holder: &mut Db) -> Vec<String> {
        holder.run("SELECT pg_advisory_unlock_all()");
        self.finish()
    }

    #[track_caller]
    pub fn finish(self) -> Vec<String> {
        self.thread.join().unwrap().unwrap()
    }

    #[track_caller]
    pub fn cancel(self, db: &mut Db) {
        db.run(&format!("SELECT pg_cancel_backend({})", self.pid));
        assert_eq!(
            self.thread.join().unwrap().unwrap_err().code(),
            Some(&SqlState::QUERY_CANCELED)
        );
    }

    /// Asserts that it went down with its server.
    #[track_caller]
    pub fn expect_lost(self) {
        assert!(self.thread.join().unwrap().is_err());
    }
}
