//! A running server, and the section that is being measured on it.

use uddsketch_harness::{Cluster, Db};

use super::server::{settings_of_server, settings_of_session};
use super::{Contender, Engines, Server, contenders};
use crate::results::{Conditions, Section, Table};
use crate::{Options, Result, machine};

pub struct Bench<'a> {
    pub db: Db,
    pub cluster: Cluster,
    pub server: Server,
    pub options: &'a Options,
    /// Timings that a median is taken from. A part may change this for itself.
    pub rounds: usize,
    /// Ours, and then the other extensions that take part.
    pub contenders: Vec<&'static Contender>,
    /// ClickHouse and DuckDB, once a section has loaded them.
    pub engines: Option<Engines>,
    /// The database's tables that last as long as the server, and those that end with the part.
    pub(super) shared: Vec<String>,
    pub(super) private: Vec<String>,
    pub(super) results: Vec<Table>,
    conditions: Conditions,
}

/// A section is one or more of these.
pub type Part = fn(&mut Bench<'_>) -> Result;

impl<'a> Bench<'a> {
    pub fn start(server: Server, options: &'a Options) -> Self {
        let cluster = Cluster::new(&server.settings());
        let mut db = Db::bare(&cluster, "");
        let (contenders, peers) = match server {
            Server::Aggregates => contenders::install(&cluster, &mut db, options.peers),
            Server::Default | Server::Cached => {
                db.run("CREATE EXTENSION uddsketch");
                (Vec::new(), "none".into())
            }
        };
        db.run("CREATE EXTENSION pg_prewarm");
        let profile = std::env::var("UDDSKETCH_PROFILE").unwrap_or_else(|_| "release".into());
        let version = db.value("SHOW server_version");
        let conditions = Conditions {
            release: env!("CARGO_PKG_VERSION").into(),
            machine: machine::describe(),
            server: format!("PostgreSQL {version}, with our `{profile}` build"),
            settings: settings_of_server(&mut db),
            peers,
            rows: options.rows,
            rounds: options.rounds,
        };
        Self {
            db,
            cluster,
            server,
            options,
            rounds: options.rounds,
            contenders,
            engines: None,
            shared: Vec::new(),
            private: Vec::new(),
            results: Vec::new(),
            conditions,
        }
    }

    /// Runs a section. Each part's tables get a note of its settings, and it leaves nothing behind.
    pub fn measure_section(&mut self, parts: &[Part]) -> Result<Section> {
        for part in parts {
            let first = self.results.len();
            part(self)?;
            let settings = settings_of_session(&mut self.db);
            for table in self.results[first..].iter_mut().filter(|_| !settings.is_empty()) {
                table.notes.push(format!("With {settings}."));
            }
            self.db.run("RESET ALL");
            self.drop_tables();
            self.rounds = self.options.rounds;
        }
        let mut conditions = self.conditions.clone();
        if let Some(engines) = &self.engines {
            conditions.peers = engines.versions().into();
        }
        // Only the sections of the three-column table share the engines' copy of it.
        self.engines.take_if(|_| self.server != Server::Cached);
        Ok(Section { conditions, tables: std::mem::take(&mut self.results) })
    }

    /// Another connection, with whatever the part has set.
    pub fn session(&mut self) -> Db {
        let mut session = self.db.session();
        let sets = self.db.rows(
            "SELECT format('SELECT set_config(%L, %L, false)', name, setting)
             FROM pg_settings WHERE source = 'session'",
        );
        sets.iter().for_each(|set| session.run(set));
        session
    }

    /// For the rest of the part: a modest `work_mem`, and one group's state at a time.
    pub fn sort_groups(&mut self) {
        self.db.run("SET work_mem = '64MB'; SET enable_sort = on; SET enable_hashagg = off");
    }

    /// Does some work on the server restarted with one more setting, and restarts it without.
    pub fn with_setting<T>(&mut self, setting: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.restart(&format!("ALTER SYSTEM SET {setting}"));
        let result = work(self);
        self.restart("ALTER SYSTEM RESET ALL");
        result
    }

    fn restart(&mut self, change: &str) {
        self.db.run(change);
        self.cluster.control("stop", &[]);
        self.cluster.control("start", &[]);
        self.db = self.db.session();
    }
}
