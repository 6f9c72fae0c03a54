//! Random tables, always named `t`.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::Db;

use super::columns::{CHANGES, COLUMNS, Column, Kind};

pub const ROWS: u32 = 2400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Plain,
    Unlogged,
    Temporary,
    Partitioned,
    Inherited,
    View,
    Materialized,
}

pub struct Table {
    /// Beside `i`, the row's number, `weekday`, and perhaps `filler`.
    pub columns: Vec<Column>,
    pub zone: &'static str,
    /// Every statement that made it, for a failure's message.
    pub script: String,
    /// Each column's name and value.
    values: Vec<(&'static str, String)>,
    /// Gives `instant` and `clock` for a row.
    times: String,
}

/// Values that are short, long, compressed and toasted.
const FILLER: &str = "CASE WHEN i % 401 = 0 THEN (SELECT string_agg(md5(j::text), '') FROM generate_series(i, i + 200) j)
    WHEN i % 101 = 0 THEN repeat('x', 5000) WHEN i % 7 > 0 THEN repeat('y', i % 11 * (i % 17)) END";

fn varies(column: &Column) -> bool {
    ["numeric", "text", "varchar", "bpchar", "bytea", "jsonb"]
        .iter()
        .any(|name| column.sql_type.starts_with(name))
}

/// Three numbers, two times and some keys.
pub fn draw_columns(random: &mut ChaCha8Rng) -> Vec<Column> {
    // Fixed widths without NULLs are the case that is worth a path of its own.
    let fixed = random.random_bool(0.4);
    let mut pick = |count: usize, wanted: fn(&Column) -> bool| {
        let all = COLUMNS.iter().filter(|column| wanted(column) && !(fixed && varies(column)));
        all.copied().collect::<Vec<_>>().sample(random, count).copied().collect::<Vec<_>>()
    };
    [
        pick(3, Column::is_number),
        pick(2, |column| column.kind == Kind::Time),
        pick(3, |column| column.kind == Kind::Key && column.name != "doc"),
        pick(1, |column| column.name == "doc"),
    ]
    .concat()
}

/// As [`draw_columns`], but the seeds from 1 to 4 have every column among them, and so do each next four.
pub fn deal_columns(seed: u64) -> Vec<Column> {
    let (mut random, turn) = (ChaCha8Rng::seed_from_u64(seed.div_ceil(4)), seed as usize % 4);
    let mut deal = |count: usize, wanted: fn(&Column) -> bool| {
        let mut all: Vec<Column> = COLUMNS.iter().copied().filter(wanted).collect();
        assert!(all.len() <= 4 * count, "four tables have room for all");
        all.shuffle(&mut random);
        all.into_iter().cycle().skip(turn * count).take(count).collect::<Vec<_>>()
    };
    [
        deal(3, Column::is_number),
        deal(2, |column| column.kind == Kind::Time),
        deal(5, |column| column.kind == Kind::Key),
    ]
    .concat()
}

impl Table {
    /// Draws the rows' values, and makes nothing yet.
    fn draw(random: &mut ChaCha8Rng, columns: Vec<Column>) -> Self {
        let fixed = !columns.iter().any(varies);
        let nulls = if fixed { [0.0, 0.0, 0.0, 0.0005] } else { [0.0, 0.002, 0.1, 0.6] };
        let mut values = vec![("i", "i".to_owned())];
        for Column { name, sql_type, value, odd, .. } in &columns {
            let sql_type = without_collation(sql_type);
            let nulls = nulls.choose(random).unwrap();
            let odds = if odd.is_empty() { 0.0 } else { *[0.0, 0.003].choose(random).unwrap() };
            let odd = format!("('{{{}}}'::text[])[1 + i % {}]", odd.join(","), odd.len().max(1));
            values.push((name, format!(
                "CASE WHEN random() < {nulls} THEN NULL WHEN random() < {odds} THEN {odd}::{sql_type} ELSE ({value})::{sql_type} END"
            )));
        }
        if !fixed && random.random_bool(0.6) {
            values.push(("filler", FILLER.to_owned()));
        }

        let &(zone, change) = CHANGES.choose(random).unwrap();
        let step = [0.25, 3.0, 7.000001, 60.0, 900.0, 30000.0].choose(random).unwrap();
        let late = [0.0, 0.0, 0.01, 1.0].choose(random).unwrap();
        let times = format!(
            "SELECT i, '{change}'::timestamptz + since AS instant, timezone('{zone}', '{change}'::timestamptz) + since AS clock
             FROM (SELECT i, make_interval(secs => {step} * (i - {ROWS} / 2 - CASE WHEN random() < {late} THEN floor(900 * random()) ELSE 0 END)) AS since FROM #) s"
        );
        Self { columns, zone, script: String::new(), values, times }
    }

    pub fn create(
        db: &mut Db,
        random: &mut ChaCha8Rng,
        shape: Shape,
        columns: Vec<Column>,
    ) -> Self {
        let mut table = Self::draw(random, columns);
        table.run(db, &format!("SELECT setseed({})", random.random::<f32>()));
        let columns = table.definition(random);
        let sql = match shape {
            Shape::Plain | Shape::View | Shape::Materialized => heap("", "t", &columns),
            Shape::Unlogged => heap("UNLOGGED", "t", &columns),
            Shape::Temporary => heap("TEMPORARY", "t", &columns),
            Shape::Partitioned => table.partitions(random, &columns),
            Shape::Inherited => {
                let child = heap("", "t1", &format!("extra int2, {}", table.definition(random)));
                let rows = table.insert_into("t1", ROWS, ROWS + 500);
                format!("{}; {child}; ALTER TABLE t1 INHERIT t; {rows}", heap("", "t", &columns))
            }
        };
        table.run(db, &sql);
        table.run(db, &table.insert(1, ROWS / 2));
        table.run(db, "ALTER TABLE t DROP dropped");
        if random.random_bool(0.4) {
            table.add_a_column(db, random);
        }
        table.run(db, &table.insert(ROWS / 2 + 1, ROWS));
        match shape {
            Shape::View => table.run(
                db,
                "ANALYZE t; ALTER TABLE t RENAME TO t1; CREATE VIEW t AS SELECT * FROM t1 WHERE i <> 7",
            ),
            Shape::Materialized => table
                .run(db, "ALTER TABLE t RENAME TO t1; CREATE MATERIALIZED VIEW t AS TABLE t1; ANALYZE t"),
            _ => table.run(db, "ANALYZE t"),
        }
        table.add_small_tables(db);
        table
    }

    /// Makes `d`, which has the keys of a few rows and a row of NULLs, and `e`, which joins to that.
    fn add_small_tables(&mut self, db: &mut Db) {
        let keys = self.columns.iter().filter(|column| column.kind == Kind::Key);
        let keys: String = keys.map(|column| format!(", {0} AS d_{0}", column.name)).collect();
        self.run(db, &format!(
            "CREATE TABLE d WITH (parallel_workers = 0) AS SELECT i % 7 AS dn, nullif('name ' || i % 4, 'name 0') AS dname{keys} FROM t WHERE i IN (1, 4, 10, 304, 1501);
             INSERT INTO d DEFAULT VALUES;
             CREATE TABLE e AS SELECT en, 'e' || n % 3 AS ename FROM unnest('{{1, 3, 3, 6, NULL}}'::int[]) WITH ORDINALITY u (en, n);
             ANALYZE d, e"
        ));
    }

    /// The columns in a new order, with one that is to be dropped.
    fn definition(&self, random: &mut ChaCha8Rng) -> String {
        let mut columns: Vec<String> = self
            .columns
            .iter()
            .map(|column| format!("{} {}", column.name, column.sql_type))
            .collect();
        columns.push("i integer NOT NULL".to_owned());
        // Queries have its definition, and never its name.
        columns.push("weekday integer GENERATED ALWAYS AS (i % 7) STORED".to_owned());
        // Partitions must agree on its type.
        columns.push(match self.values.last() {
            Some(("filler", _)) => "filler text, dropped text DEFAULT 'gone'".to_owned(),
            _ => "dropped int2 DEFAULT 1".to_owned(),
        });
        columns.shuffle(random);
        columns.join(", ")
    }

    /// Two levels of partitions, each with its own order of columns, and one of them empty.
    fn partitions(&self, random: &mut ChaCha8Rng, columns: &str) -> String {
        let time = self.columns.iter().find(|column| column.kind == Kind::Time).unwrap().name;
        let change = self.times.split('\'').nth(1).unwrap();
        let (key, bounds) = match random.random_bool(0.5) {
            true => ("i", ["FROM (1) TO (900)".to_owned(), "FROM (-9) TO (0)".to_owned()]),
            false => (
                time,
                [
                    format!("FROM (MINVALUE) TO ('{change}')"),
                    "FROM ('8000-01-01') TO ('8001-01-01')".to_owned(),
                ],
            ),
        };
        let mut sql = format!(
            "CREATE TABLE t ({columns}) PARTITION BY RANGE ({key});
             CREATE TABLE rest PARTITION OF t DEFAULT PARTITION BY HASH (i)"
        );
        let hashes = [0, 1].map(|rest| ("rest", format!("WITH (MODULUS 2, REMAINDER {rest})")));
        for (n, (parent, bound)) in
            bounds.map(|bound| ("t", bound)).iter().chain(&hashes).enumerate()
        {
            let leaf = heap("", &format!("t{n}"), &self.definition(random));
            sql += &format!(
                ";\n{leaf}; ALTER TABLE {parent} ATTACH PARTITION t{n} FOR VALUES {bound}"
            );
        }
        sql
    }

    /// Drops a column and adds it again, so that the rows so far do not hold it.
    fn add_a_column(&mut self, db: &mut Db, random: &mut ChaCha8Rng) {
        // The first time may be the partitions' key.
        let Column { name, sql_type, .. } = self.columns[*[0, 1, 4, 5, 6].choose(random).unwrap()];
        let mut default =
            db.value(&format!("SELECT quote_nullable({name}::text) FROM t WHERE i = 5"));
        if random.random_bool(0.3) {
            default = "NULL".to_owned();
        }
        self.run(
            db,
            &format!("ALTER TABLE t DROP {name}; ALTER TABLE IF EXISTS t1 DROP IF EXISTS {name}"),
        );
        self.run(db, &format!("ALTER TABLE t ADD {name} {sql_type} DEFAULT {default}"));
    }

    /// A statement that adds the rows with these numbers.
    pub fn insert(&self, first: u32, last: u32) -> String {
        self.insert_into("t", first, last)
    }

    fn insert_into(&self, table: &str, first: u32, last: u32) -> String {
        let (names, values): (Vec<_>, Vec<_>) = self.values.iter().cloned().unzip();
        let rows = self.times.replace('#', &format!("generate_series({first}, {last}) i"));
        format!(
            "INSERT INTO {table} ({}) SELECT {} FROM ({rows}) r",
            names.join(", "),
            values.join(",\n")
        )
    }

    #[track_caller]
    pub fn run(&mut self, db: &mut Db, sql: &str) {
        self.script += &format!("{sql};\n");
        db.run(sql);
    }
}

fn heap(persistence: &str, name: &str, columns: &str) -> String {
    format!(
        "CREATE {persistence} TABLE {name} ({columns}) WITH (autovacuum_enabled = off, fillfactor = 90)"
    )
}

pub fn without_collation(sql_type: &str) -> &str {
    sql_type.split(" COLLATE").next().unwrap()
}
