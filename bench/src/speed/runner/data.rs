//! Tables, made when a section first asks for them.

use std::sync::Mutex;

use super::{Bench, Contender};

/// A lognormal(1, 1.5) value, by Box and Muller's method.
pub const LOGNORMAL: &str = "exp(1 + 1.5 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random()))";

/// Nothing is timed while tables load, so they may use a second core.
const LOADERS: usize = 2;

/// A query for values `v` by row number `i`. Its keys make 1,000 interleaved groups (`g`),
/// interleaved groups of `ten` and of a `thousand`, and a `run` of 1,000 rows at a time.
pub fn values(value: &str, rows: usize) -> String {
    format!(
        "SELECT ({value})::float8 AS v, i % 1000 AS g, i % {} AS ten, i % {} AS thousand,
                (i - 1) / 1000 AS run, i
         FROM (SELECT generate_series(1, {rows}) AS i) numbers",
        rows / 10,
        rows / 1000
    )
}

/// A query that computes an aggregate for every group, and returns one row.
pub fn grouped(aggregate: &str, table: &str, key: &str) -> String {
    format!("SELECT count(a) FROM (SELECT {aggregate} AS a FROM {table} GROUP BY {key}) q")
}

impl Bench<'_> {
    /// Makes sure of `t`, the run's lognormal `values`.
    pub fn need_values(&mut self) {
        self.share(vec![("t".into(), values(LOGNORMAL, self.options.rows))]);
    }

    /// Makes sure of `t`, and of these contenders' `stored` tables: a sketch `s` of each run.
    pub fn need_sketches(&mut self, contenders: &[&Contender]) {
        self.need_values();
        let stored = |c: &&Contender| {
            (c.table("stored"), format!("SELECT {} AS s FROM t GROUP BY run", c.build))
        };
        self.share(contenders.iter().map(stored).collect());
    }

    /// Makes a table of `values`, for this part.
    pub fn load(&mut self, table: &str, value: &str, rows: usize) {
        self.create([(table.into(), values(value, rows))]);
    }

    /// Makes tables from their names and queries, for this part. None may read another.
    pub fn create(&mut self, tables: impl IntoIterator<Item = (String, String)>) {
        let names = self.fill(tables.into_iter().collect());
        self.private.extend(names);
    }

    /// Runs statements that make a table, which is dropped when this part ends.
    pub fn create_by(&mut self, table: &str, statements: &str) {
        eprintln!("loading: {table}");
        self.db.run(&format!("DROP TABLE IF EXISTS {table}; SELECT setseed(0.5); {statements}"));
        self.db.run(&format!("SELECT pg_prewarm('{table}')"));
        self.private.push(table.into());
    }

    /// Keeps the part's last table for the server's other sections.
    pub fn keep_table(&mut self) {
        self.shared.extend(self.private.pop());
    }

    /// The size of a table or an index.
    pub fn megabytes(&mut self, name: &str) -> f64 {
        self.db.number(&format!("SELECT pg_relation_size('{name}') / 2 ^ 20"))
    }

    pub fn has_table(&self, table: &str) -> bool {
        self.shared.iter().any(|name| name == table)
    }

    /// Makes each contender's table of some kind, for this part.
    pub fn create_each(&mut self, kind: &str, query: impl Fn(&Contender) -> String) {
        self.create(self.contenders.clone().iter().map(|c| (c.table(kind), query(c))));
    }

    /// Makes the table `truth`, of an array of `fractions` and the exact `answers` for `v`.
    pub fn find_truth(&mut self, fractions: &str, from: &str) {
        let query = format!(
            "SELECT {fractions} AS fractions,
                    percentile_disc({fractions}) WITHIN GROUP (ORDER BY v) AS answers FROM {from}"
        );
        self.create([("truth".into(), query)]);
    }

    /// Drops the part's tables, to leave the cache to the next.
    pub fn drop_tables(&mut self) {
        for table in self.private.drain(..) {
            self.db.run(&format!("DROP TABLE IF EXISTS {table}"));
        }
    }

    /// Makes whichever of these tables the server does not have yet, for all its sections.
    fn share(&mut self, mut tables: Vec<(String, String)>) {
        tables.retain(|(name, _)| !self.shared.contains(name));
        let names = self.fill(tables);
        self.shared.extend(names);
    }

    fn fill(&mut self, tables: Vec<(String, String)>) -> Vec<String> {
        let queue = Mutex::new(tables.iter());
        let next = || queue.lock().expect("no loader panics in here").next();
        std::thread::scope(|scope| {
            for _ in 0..LOADERS.min(tables.len()) {
                let mut session = self.session();
                scope.spawn(move || {
                    while let Some((name, query)) = next() {
                        eprintln!("loading: {name}");
                        session.run(&format!(
                            "DROP TABLE IF EXISTS {name}; SELECT setseed(0.5);
                             CREATE UNLOGGED TABLE {name} AS {query}"
                        ));
                        // Loading bypasses the cache.
                        session.run(&format!("SELECT pg_prewarm('{name}')"));
                        session.run(&format!("VACUUM (FREEZE, ANALYZE) {name}"));
                    }
                });
            }
        });
        tables.into_iter().map(|(name, _)| name).collect()
    }
}
