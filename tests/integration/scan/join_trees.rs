//! Random trees of joins. The planner reorders those, and the scan must follow the order that it chose.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::{Db, seeds};

use super::expressions::pick;

const QUERIES: usize = 150;

/// Every table has two columns with few values, some of them NULL. Only `u` has a unique one.
const TABLES: &str = "
    CREATE TABLE t AS SELECT nullif(i % 7, 6) AS x, nullif(i % 5, 0) AS y, i FROM generate_series(1, 500) i;
    CREATE TABLE a AS SELECT nullif(i % 4, 3) AS x, nullif(i % 6, 5) AS y FROM generate_series(1, 6) i;
    CREATE TABLE b AS SELECT nullif(i * 3 % 5, 0) AS x, i / 2 AS y FROM generate_series(1, 4) i;
    CREATE TABLE u AS SELECT i AS x, nullif(i % 3, 0) AS y FROM generate_series(1, 5) i;
    ALTER TABLE u ADD PRIMARY KEY (x);
    ANALYZE";

fn column(random: &mut ChaCha8Rng, tables: &[&str]) -> String {
    format!("{}.{}", pick(random, tables), pick(random, &["x", "x", "y"]))
}

/// A column, or an expression of one that is not NULL when the column is.
fn operand(random: &mut ChaCha8Rng, tables: &[&str]) -> String {
    pick(random, &["#", "#", "#", "#", "# + 1", "coalesce(#, 1)"])
        .replace('#', &column(random, tables))
}

fn condition(random: &mut ChaCha8Rng, tables: &[&str]) -> String {
    let (first, second) = (operand(random, tables), operand(random, tables));
    match random.random_range(0..7) {
        0 => format!("{first} IS NULL"),
        1 => format!("{first} = 2"),
        2 => format!("{first} = {second}"),
        3 => format!("({first} > 1 OR {second} IS NULL)"),
        4 => format!("now() {} '2001-01-01'", pick(random, &["<", ">", ">"])),
        _ => format!("{first} <= {second}"),
    }
}

/// Joins the tables in their order, with parentheses anywhere.
fn tree(random: &mut ChaCha8Rng, tables: &[&str]) -> String {
    if let [table] = tables {
        return table.to_string();
    }
    let (left, right) = tables.split_at(random.random_range(1..tables.len()));
    let mut on = format!("{} = {}", operand(random, left), operand(random, right));
    if random.random_bool(0.3) {
        on += &format!(" AND {}", condition(random, tables));
    }
    let kind = match right.contains(&"t") {
        true => pick(random, &["INNER", "RIGHT"]),
        false => pick(random, &["INNER", "INNER", "LEFT", "LEFT", "LEFT", "LEFT", "LEFT", "FULL"]),
    };
    format!("({} {kind} JOIN {} ON {on})", tree(random, left), tree(random, right))
}

fn subquery(random: &mut ChaCha8Rng, tables: &[&str]) -> String {
    let (first, second) = (operand(random, tables), operand(random, tables));
    let from = pick(
        random,
        &["a s", "b s", "u s", "a s JOIN b r USING (x)", "b s LEFT JOIN u r ON r.x = s.y"],
    );
    let not = pick(random, &["", "NOT"]);
    match random.random_range(0..4) {
        0 => format!("{first} IN (SELECT s.x FROM {from})"),
        1 => format!("({first}, {second}) IN (SELECT s.x, s.y FROM {from})"),
        2 => format!("{not} EXISTS (SELECT FROM {from} WHERE s.x = {first} AND s.y <> {second})"),
        _ => format!("{not} EXISTS (SELECT FROM {from} WHERE s.x = {first})"),
    }
}

fn query(random: &mut ChaCha8Rng) -> String {
    let mut tables = vec!["a", "b", "u"];
    tables.shuffle(random);
    tables.truncate(random.random_range(1..=3));
    tables.insert(random.random_range(0..2), "t");
    let mut conditions = vec!["true".to_owned()];
    for _ in 0..random.random_range(0..3) {
        let draw = if random.random_bool(0.4) { condition } else { subquery };
        conditions.push(draw(random, &tables));
    }
    format!(
        "SELECT {}, uddsketch(i), count(*), sum({}) FROM {} WHERE {} GROUP BY 1",
        operand(random, &tables),
        operand(random, &tables),
        tree(random, &tables),
        conditions.join(" AND ")
    )
}

#[test]
fn every_order_gives_the_ordinary_rows() {
    let mut db = Db::default();
    db.run(TABLES);
    db.prefer_sketch_scan();
    for seed in seeds(1) {
        let (mut random, mut served) = (ChaCha8Rng::seed_from_u64(seed), 0);
        for _ in 0..QUERIES {
            let [hash, merge, nested] = [0.6; 3].map(|chance| random.random_bool(chance));
            let settings = format!(
                "SET enable_hashjoin = {hash}; SET enable_mergejoin = {merge}; SET enable_nestloop = {nested};
                 SET join_collapse_limit = {}",
                pick(&mut random, &[1, 8, 8, 8])
            );
            db.run(&settings);
            let query = query(&mut random);
            match db.compare(&query, &query) {
                Ok(plan) => served += usize::from(plan.has_sketch_scan()),
                Err(difference) => panic!("seed {seed}: {difference}\nafter: {settings}"),
            }
        }
        assert!(served * 2 > QUERIES, "seed {seed}: the scan ran in only {served} queries");
    }
}
