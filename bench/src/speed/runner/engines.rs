//! ClickHouse and DuckDB, which run in a Python process: see `bench/engines.py`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::de::DeserializeOwned;
use serde_json::json;
use uddsketch_harness::{Cluster, path};

use crate::Options;

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    ClickHouse,
    DuckDb,
}

impl Engine {
    pub const ALL: [Self; 2] = [Self::ClickHouse, Self::DuckDb];

    /// Its name, and that of its Python package.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::ClickHouse => ("ClickHouse", "chdb"),
            Self::DuckDb => ("DuckDB", "duckdb"),
        }
    }
}

pub struct Engines {
    running: Vec<(Engine, Process)>,
    versions: String,
}

struct Process {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Engines {
    /// Starts those that are installed.
    pub fn start(options: &Options) -> Self {
        let (mut running, mut versions) = (Vec::new(), Vec::new());
        for engine in Engine::ALL {
            let (name, package) = engine.names();
            if !options.peers {
                versions.push(format!("{name} is left out, by `--no-peers`"));
            } else if let Some((process, version)) = Process::start(&options.python, package) {
                versions.push(format!("{name} {version}, on one thread"));
                running.push((engine, process));
            } else {
                versions.push(format!("{name} is left out, as `{package}` is not installed"));
            }
        }
        Self { running, versions: versions.join("; ") }
    }

    pub fn has(&self, engine: Engine) -> bool {
        self.running.iter().any(|running| running.0 == engine)
    }

    pub fn installed(&self) -> Vec<Engine> {
        self.running.iter().map(|running| running.0).collect()
    }

    /// A line on who is in and who is out.
    pub fn versions(&self) -> &str {
        &self.versions
    }

    /// The milliseconds that a statement takes, and its rows.
    pub fn run(&mut self, engine: Engine, sql: &str) -> (f64, Vec<String>) {
        let found = self.running.iter_mut().find(|running| running.0 == engine);
        let (_, process) = found.expect("the engine is installed");
        let requests = process.child.stdin.as_mut().expect("stdin is a pipe");
        writeln!(requests, "{}", json!(sql)).expect("the engine is running");
        process.reply().unwrap_or_else(|| panic!("{} failed in: {sql}", engine.names().0))
    }
}

impl Process {
    fn start(python: &Path, package: &str) -> Option<(Self, String)> {
        let mut command = Command::new(python);
        command.arg(path("bench/engines.py")).arg(package).arg(Cluster::scratch());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
        let replies = BufReader::new(child.stdout.take()?);
        let mut process = Self { child, replies };
        let version: Option<String> = process.reply().expect("the engine starts");
        Some((process, version?))
    }

    fn reply<T: DeserializeOwned>(&mut self) -> Option<T> {
        let mut line = String::new();
        self.replies.read_line(&mut line).ok()?;
        serde_json::from_str(&line).ok()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // This closes its input, at which it ends.
        let _ = self.child.wait();
    }
}
