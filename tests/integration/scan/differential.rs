//! Random queries over random tables, against the ordinary plan.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::{Db, seeds};

use super::bitmaps::used_bitmap;
use super::columns::Kind;
use super::queries::{SKETCHES, Vocabulary};
use super::tables::{ROWS, Shape, Table, draw_columns};
use super::with_types;

const QUERIES: usize = 60;

/// Each of these must be in a query that the scan has answered.
const SHAPES: &[&str] = &[
    "FILTER",
    "uddsketch_weighted",
    "largest(",
    "tally(",
    "dot(",
    "CASE WHEN",
    "coalesce(",
    "(NOT ",
    "::numeric",
    "round(",
    "floor(extract(epoch",
    "to_timestamp(",
    "to_char(",
    "+ interval",
    "doc ->",
    "i % 7",
    "INNER JOIN",
    "LEFT JOIN",
    "AND EXISTS",
    "NOT EXISTS",
    "JOIN e",
    "IN (SELECT",
];

/// Leaves rows that are dead, rolled back, locked, and not yet committed by another session.
fn disturb(db: &mut Db, table: &mut Table, other: &mut Db) {
    let value = table.columns[0].name;
    table.run(db, "DELETE FROM t WHERE i % 13 = 0 AND i < 900 OR i BETWEEN 1500 AND 1700");
    table.run(db, &format!("UPDATE t SET {value} = 7 WHERE i % 31 = 0 AND i > 600"));
    table.run(
        db,
        &format!("BEGIN; {}; DELETE FROM t WHERE i % 5 = 0; ROLLBACK", table.insert(1, 90)),
    );
    other.run(&format!(
        "BEGIN; {}; DELETE FROM t WHERE i % 41 = 0; SELECT FROM t WHERE i % 43 = 0 FOR SHARE",
        table.insert(ROWS, ROWS + 90)
    ));
}

/// A btree for each column, except that one time gets a BRIN index, whose bitmap lists whole pages.
fn add_indexes(db: &mut Db, table: &mut Table) {
    let time = table.columns.iter().find(|column| column.kind == Kind::Time).unwrap().name;
    for name in table.columns.iter().map(|column| column.name).collect::<Vec<_>>() {
        let index = if name == time { "USING brin (#) WITH (pages_per_range = 2)" } else { "(#)" };
        table.run(db, &format!("CREATE INDEX ON t {}", index.replace('#', name)));
    }
    table.run(db, "SET enable_bitmapscan = on");
}

fn check(shapes: &[Shape], tables: u64) {
    let mut db = with_types();
    let mut other = db.session();
    let (mut served, mut asked, mut from_bitmaps) = (Vec::new(), 0, 0);
    for seed in seeds(tables) {
        let shape = shapes[seed as usize % shapes.len()];
        let mut random = ChaCha8Rng::seed_from_u64(seed << 8 | shape as u64);
        db.run("CREATE SCHEMA drawn");
        other.run("SET search_path = drawn, public");
        let columns = draw_columns(&mut random);
        let mut table = Table::create(&mut db, &mut random, shape, columns);
        let has_indexes = seed % 4 == 1 && shape != Shape::View;
        if has_indexes {
            add_indexes(&mut db, &mut table);
        }
        if random.random_bool(0.5) {
            table.run(&mut db, "VACUUM t");
        }
        if random.random_bool(0.6) && !matches!(shape, Shape::Materialized | Shape::Temporary) {
            disturb(&mut db, &mut table, &mut other);
        }
        let vocabulary = Vocabulary::new(&mut db, &table.columns, table.zone, SKETCHES, false);
        for _ in 0..QUERIES {
            asked += 1;
            let query = vocabulary.query(&mut random);
            match query.check(&mut db) {
                Ok(None) => {}
                Ok(Some(plan)) if plan.has_sketch_scan() => {
                    from_bitmaps += usize::from(used_bitmap(&plan));
                    served.push(query.sql);
                }
                // The setting leaves the percentiles of very small groups exact. A condition can
                // take a join's equality away, and a btree can be cheaper. So can the one small
                // partition that is left, as PostgreSQL 18 then forgets that its scan is turned off.
                Ok(Some(plan)) => assert!(
                    !plan.0.contains("Seq Scan")
                        || has_indexes
                        || (shape == Shape::Partitioned && !plan.0.contains("Append"))
                        || ["WITHIN GROUP", " d "].iter().any(|words| query.sql.contains(words)),
                    "seed {seed}: no sketch scan in: {}\n{}",
                    query.sql,
                    plan.0
                ),
                Err(difference) => panic!(
                    "seed {seed}: {difference}

The table:
{}",
                    table.script
                ),
            }
        }
        other.run("ROLLBACK");
        db.run(
            "RESET timezone; SET enable_bitmapscan = off; DISCARD TEMP; DROP SCHEMA drawn CASCADE",
        );
    }
    // Some queries fail, and the planner proves that some conditions are never true.
    assert!(
        served.len() * 3 > asked * 2,
        "the scan answered only {} of {asked} queries",
        served.len()
    );
    assert!(from_bitmaps > 0, "the scan never read a bitmap");
    // A shortened run, such as that under valgrind, may miss a shape.
    for shape in SHAPES.iter().filter(|_| asked >= tables as usize * QUERIES) {
        assert!(
            served.iter().any(|sql| sql.contains(shape)),
            "the scan answered no query with {shape}"
        );
    }
}

#[test]
fn single_tables() {
    use Shape::*;
    check(&[Plain, Unlogged, Plain, Temporary, View, Materialized], 18);
}

#[test]
fn partitions_and_children() {
    check(&[Shape::Partitioned, Shape::Partitioned, Shape::Inherited], 9);
}
