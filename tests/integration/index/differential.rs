//! Random queries over a random index, after each thing that can happen to its table.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::{Cluster, Db, Plan, seeds, wait_until};

use crate::scan::columns::{Column, Kind};
use crate::scan::queries::Vocabulary;
use crate::scan::tables::{ROWS, Shape, Table, deal_columns};
use crate::scan::with_types;

/// How many queries follow each change, and as many follow its VACUUM.
const QUERIES: usize = 4;

/// An index's options, and the sketches that it serves.
const ERRORS: [(&str, &[&str]); 3] = [
    ("", &["uddsketch(#)", "uddsketch(#)", "uddsketch(#, 16)", "uddsketch(#, 100000)"]),
    (
        ", error = 0.001",
        &["percentile_agg(#)", "uddsketch(#, 4, 0.001)", "uddsketch(#, 5000, 0.001)"],
    ),
    (", error = 0.02", &["uddsketch(#, 200, 0.02)", "uddsketch(64, 0.02, #::float8)"]),
];

/// What an index keeps.
#[derive(Clone, Copy, PartialEq)]
enum Contents {
    AllColumns,
    FewColumns,
    OnlySummaries,
}

/// How many queries were answered, and how many of them used each source of rows.
#[derive(Debug, Default)]
struct Uses {
    answered: usize,
    summaries: usize,
    columns: usize,
    pages: usize,
    all_three: usize,
    /// Those that have no sketch, and used summaries or columns.
    without_sketch: usize,
}

impl Uses {
    fn note(&mut self, sql: &str, plan: &Plan) {
        let [summaries, columns, pages] =
            [plan.merged(), plan.decoded(), plan.heap_pages()].map(|count| count > 0);
        self.answered += 1;
        self.summaries += usize::from(summaries);
        self.columns += usize::from(columns);
        self.pages += usize::from(pages && plan.has_index());
        self.all_three += usize::from(summaries && columns && pages);
        self.without_sketch += usize::from((summaries || columns) && !sql.contains("::bytea"));
    }
}

struct Trial<'a> {
    db: Db,
    random: ChaCha8Rng,
    table: Table,
    /// For the few columns that summaries may serve, and for all that the index has.
    vocabularies: [Vocabulary; 2],
    /// A query that summaries answer.
    total: String,
    seed: u64,
    uses: &'a mut Uses,
}

impl Trial<'_> {
    /// Runs statements, and queries before and after the next VACUUM.
    fn after(&mut self, statements: &[&str]) {
        statements.iter().for_each(|sql| self.table.run(&mut self.db, sql));
        self.ask();
        self.table.script += "VACUUM (INDEX_CLEANUP on) t;\n";
        self.db.vacuum("t");
        // An index that met a broken HOT chain waits for every older transaction in the cluster.
        wait_until("the index is usable", || self.db.agrees(&self.total).has_index());
        self.db.merges(&self.total);
        self.ask();
        self.db.run(
            "SELECT uddsketch_index_check(c.oid) FROM pg_class c JOIN pg_am a ON a.oid = relam
             WHERE amname = 'uddsketch' AND relkind = 'i'",
        );
    }

    fn ask(&mut self) {
        for vocabulary in self.vocabularies.iter().cycle().take(QUERIES) {
            let query = vocabulary.query(&mut self.random);
            match query.check(&mut self.db) {
                Ok(plan) => plan.iter().for_each(|plan| self.uses.note(&query.sql, plan)),
                Err(difference) => panic!(
                    "seed {}: {difference}

The table:
{}",
                    self.seed, self.table.script
                ),
            }
        }
        self.db.agrees(&self.total);
    }
}

/// The value, then any of a time and some keys. A second time is a key too.
fn indexed_columns(table: &Table, random: &mut ChaCha8Rng) -> Vec<Column> {
    let of = |kind| table.columns.iter().filter(move |column| column.kind == kind).copied();
    let mut rest: Vec<Column> = of(Kind::Key).take(*[0, 1, 1, 2].choose(random).unwrap()).collect();
    if rest.is_empty() || random.random_bool(0.85) {
        rest.extend(of(Kind::Time).nth(random.random_range(0..2)));
    }
    rest.shuffle(random);
    [vec![table.columns[0]], rest].concat()
}

fn check(shapes: &[Shape], contents: Contents, tables: u64) -> Uses {
    let mut uses = Uses::default();
    for seed in seeds(tables) {
        let shape = shapes[seed as usize % shapes.len()];
        let mut random =
            ChaCha8Rng::seed_from_u64(seed << 8 | 0x80 | (contents as u64) << 4 | shape as u64);
        let mut db = with_types();
        db.run("CREATE SCHEMA drawn");
        let table = Table::create(&mut db, &mut random, shape, deal_columns(seed));
        let few = indexed_columns(&table, &mut random);
        let mut columns = few.clone();
        if contents == Contents::AllColumns {
            columns.extend(
                table.columns.iter().filter(|own| few.iter().all(|known| known.name != own.name)),
            );
        }
        let (error, sketches) = *ERRORS.choose(&mut random).unwrap();
        let names: Vec<&str> = columns.iter().map(|column| column.name).collect();
        let (rest, option) = match contents {
            Contents::AllColumns => (", i, weekday", ""),
            Contents::FewColumns => ("", ""),
            Contents::OnlySummaries => ("", ", store_rows = off"),
        };
        let pages = random.random_range(1..=4);
        let index = format!(
            "ix ON t USING uddsketch ({}{rest}) WITH (pages_per_range = {pages}{error}{option})",
            names.join(", ")
        );

        let (value, last, other) = (names[0], names[names.len() - 1], table.columns[2].name);
        let (more, late) = (table.insert(ROWS + 1, ROWS + 400), table.insert(100, 130));
        let all = table.insert(1, ROWS);
        let mut trial = Trial {
            vocabularies: [&few, &columns]
                .map(|own| Vocabulary::new(&mut db, own, table.zone, sketches, true)),
            total: format!("SELECT {}, count(*) FROM t", sketches[0].replace('#', value)),
            db,
            random,
            table,
            seed,
            uses: &mut uses,
        };

        trial.after(&[&format!("CREATE INDEX {index}")]);
        let mut changes = [
            vec![more.clone()],
            vec!["DELETE FROM t WHERE i BETWEEN 300 AND 420 OR i = 1200".to_owned()],
            vec![late.clone()],
            vec![format!("UPDATE t SET {value} = 7 WHERE i % 500 = 0")],
            vec![format!(
                "UPDATE t SET {last} = (SELECT {last} FROM t WHERE i = 2000 LIMIT 1) WHERE i % 700 = 1"
            )],
            // Where the page has room, this is a HOT update: from PostgreSQL 16, even if the index has the column.
            vec![format!("UPDATE t SET {other} = 7 WHERE i % 300 = 2")],
            vec![format!("BEGIN; {late}; DELETE FROM t WHERE i % 800 = 3; ROLLBACK")],
            vec![
                "DELETE FROM t WHERE i % 600 = 4".to_owned(),
                "VACUUM (INDEX_CLEANUP off) t".to_owned(),
            ],
            vec![late, "VACUUM (INDEX_CLEANUP off) t".to_owned()],
            vec!["DELETE FROM t WHERE i > 1900".to_owned(), "VACUUM t".to_owned(), more],
            vec!["TRUNCATE t".to_owned(), all.clone()],
            vec!["DELETE FROM t WHERE i % 9 = 5".to_owned(), "VACUUM FULL t".to_owned()],
            vec![
                format!("UPDATE t SET {value} = 8 WHERE i = 77"),
                "REINDEX INDEX CONCURRENTLY ix".to_owned(),
            ],
        ];
        changes.shuffle(&mut trial.random);
        for statements in &changes {
            trial.after(&statements.iter().map(String::as_str).collect::<Vec<_>>());
        }
        // PostgreSQL does neither for a partitioned table.
        if shape != Shape::Partitioned {
            trial.after(&["DROP INDEX ix", &format!("CREATE INDEX CONCURRENTLY {index}")]);
            let file = format!("'{}/{}.copy'", Cluster::main().host(), trial.db.name);
            trial.db.run(&format!("COPY t TO {file}; TRUNCATE t; COPY t FROM {file} (FREEZE)"));
            trial.ask();
            trial.db.run("SELECT uddsketch_summarize('ix')");
            trial.db.merges(&trial.total);
            trial.ask();
        }
    }
    assert!(
        uses.summaries * 10 > uses.answered && uses.pages > 0 && uses.without_sketch > 0,
        "{uses:?}"
    );
    uses
}

#[test]
fn single_tables() {
    let shapes = [Shape::Plain, Shape::Unlogged, Shape::Plain, Shape::Temporary];
    let uses = check(&shapes, Contents::AllColumns, 4);
    assert!(uses.columns * 3 > uses.answered && uses.all_three > 0, "{uses:?}");
}

#[test]
fn partitioned_tables() {
    let uses = check(&[Shape::Partitioned], Contents::AllColumns, 2);
    assert!(uses.columns * 3 > uses.answered && uses.all_three > 0, "{uses:?}");
}

#[test]
fn an_index_of_a_few_columns() {
    let uses = check(&[Shape::Plain], Contents::FewColumns, 1);
    assert!(uses.columns > 0, "{uses:?}");
}

#[test]
fn an_index_that_stores_no_rows() {
    let uses = check(&[Shape::Plain], Contents::OnlySummaries, 1);
    assert_eq!(uses.columns, 0, "{uses:?}");
}
