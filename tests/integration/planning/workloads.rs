//! The benchmark's queries, on small tables: each is served, and gives the ordinary plan's rows.

use uddsketch_harness::{Db, path};

fn with_workload(name: &str, rows: u32) -> Db {
    let mut db = Db::default();
    db.psql(&["-v", &format!("rows={rows}"), "-f", &format!("bench/workloads/{name}.sql")]);
    db.run("LOAD 'uddsketch'; SET max_parallel_workers_per_gather = 0; SET jit = off");
    db
}

struct Query {
    /// The speed-up that it should get with its index.
    target: u32,
    /// The columns of that index, if it has one of its own.
    index: Option<String>,
    sql: String,
}

/// Each query of a file follows a comment with its target, such as `-- q01, 10x: ...`.
fn queries(name: &str) -> Vec<Query> {
    let text = std::fs::read_to_string(path(&format!("bench/workloads/{name}.sql"))).unwrap();
    let pattern = r"(?m)^-- (?:q\d+, )?(\d+)x: .*\n(?:-- index: (.*)\n)?([^;]*);";
    let pattern = regex::Regex::new(pattern).unwrap();
    let query = |found: regex::Captures| Query {
        target: found[1].parse().unwrap(),
        index: found.get(2).map(|columns| columns.as_str().to_owned()),
        sql: found[3].to_owned(),
    };
    pattern.captures_iter(&text).map(query).collect()
}

#[test]
fn one_index_serves_every_panel_of_a_dashboard() {
    let mut db = with_workload("gateway", 200_000);
    let panels = queries("gateway-panels");
    assert_eq!(panels.len(), 8);
    for panel in &panels {
        db.scans(&panel.sql);
    }
    db.run("CREATE INDEX ON req USING uddsketch (duration_ms, at, status, route, tenant_id, method, db_ms, bytes, ended_at)");
    for panel in &panels {
        let plan = db.scans(&panel.sql);
        assert!(plan.heap_pages() == 0 && plan.merged() + plan.decoded() > 0, "{}", plan.0);
    }
}

/// An estimate from summaries has the index's error, so the exact answer is its oracle.
fn is_within_the_error(db: &mut Db, sql: &str) {
    let found = db.rows(sql);
    let exact = db.rows(&format!("SET LOCAL uddsketch.percentile_error TO DEFAULT; {sql}"));
    assert_eq!(found.len(), exact.len(), "{sql}");
    for (found, exact) in found.iter().zip(&exact) {
        let is_close = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
            // A query may round an estimate to a whole number.
            (Ok(a), Ok(b)) => (a - b).abs() <= 0.001 * b.abs() + f64::from(sql.contains("round(")),
            _ => a == b,
        };
        assert!(found.split('|').zip(exact.split('|')).all(is_close), "{found}\n{exact}\n{sql}");
    }
}

#[test]
fn the_queries_of_applications_are_served_with_and_without_their_indexes() {
    let mut db = with_workload("applications", 60_000);
    let btrees =
        "SELECT 'DROP INDEX ' || string_agg(indexrelid::regclass::text, ', ') FROM pg_index
                  WHERE indrelid = 'ev'::regclass AND NOT indisunique";
    let drop_btrees = db.value(btrees);
    db.run(&format!(
        "{drop_btrees}; SET uddsketch.percentile_error = 0.001; SET extra_float_digits = -4"
    ));
    let queries = queries("applications-queries");
    assert!(queries.len() > 25);
    for Query { target, index, sql } in &queries {
        let alone = db.agrees(sql);
        db.run(&format!("BEGIN; CREATE INDEX ON ev USING uddsketch {}", index.as_ref().unwrap()));
        let indexed = db.analyze(sql);
        if indexed.merged() == 0 {
            db.agrees(sql);
        } else {
            is_within_the_error(&mut db, sql);
        }
        db.run("ROLLBACK");
        let is_served = alone.has_sketch_scan() && indexed.has_index();
        assert!(*target == 1 || is_served, "{sql}\n{}\n{}", alone.0, indexed.0);
    }
}
