//! A database of an earlier release goes on working over this library, updated or not.

use uddsketch_harness::{Cluster, Db, output, read};

use crate::index::format::Format;
use crate::index::workload::{self, ROWS, TOTAL};

const RELEASES: [&str; 3] = ["1.0.0", "1.1.0", "1.2.0"];

pub fn first_release(cluster: &Cluster) -> Db {
    of_release(cluster, RELEASES[0])
}

/// A database with a release's declarations, stored sketches, and a view over each of its functions.
fn of_release(cluster: &Cluster, version: &str) -> Db {
    let mut db = Db::bare(cluster, "");
    let golden = read("tests/data/golden/format-1.jsonl").trim().replace('\n', ",");
    db.run(&format!(
        "CREATE EXTENSION uddsketch VERSION '{version}'; CREATE EXTENSION uddsketch_toolkit VERSION '{version}';
         CREATE TABLE k AS SELECT n, (j ->> 'text')::uddsketch AS s FROM jsonb_array_elements('[{golden}]') WITH ORDINALITY g(j, n);
         CREATE INDEX ON k (s);
         CREATE TABLE t AS SELECT i, i / 8.0 AS v FROM generate_series(1, 200) i;
         CREATE VIEW stored AS SELECT n, md5(s::bytea), approx_percentile(s, 0.5), s -> num_vals() AS count FROM k;
         CREATE MATERIALIZED VIEW built AS
         SELECT uddsketch(v) AS a, uddsketch(i, 64, 0.01) AS b, uddsketch(64, 0.01, v) AS c,
                uddsketch_weighted(v, i) AS d, percentile_agg(v) AS e FROM t GROUP BY i % 2;
         CREATE VIEW sliding AS
         SELECT uddsketch(v) OVER w AS a, uddsketch(i, 64, 0.01) OVER w AS b, uddsketch(64, 0.01, v) OVER w AS c,
                uddsketch_weighted(v, i) OVER w AS d, percentile_agg(v) OVER w AS e
         FROM t WINDOW w AS (ORDER BY i ROWS 3 PRECEDING)"
    ));
    let views = db.rows(
        "SELECT format('CREATE VIEW over_%s AS SELECT %I(%s)::text', p.oid, proname,
                       (SELECT string_agg('NULL::' || t::regtype, ', ') FROM unnest(proargtypes) t))
         FROM pg_proc p JOIN pg_depend ON objid = p.oid AND deptype = 'e' JOIN pg_extension e ON e.oid = refobjid
         WHERE extname LIKE 'uddsketch%' AND NOT proargtypes::regtype[] && '{internal, cstring}'",
    );
    assert!(views.len() > 80);
    db.run(&views.join(";"));
    db
}

/// What the views show.
pub fn answers(db: &mut Db) -> Vec<String> {
    db.run("REFRESH MATERIALIZED VIEW built");
    db.rows("TABLE stored ORDER BY n; TABLE built ORDER BY a; TABLE sliding")
}

pub fn update(db: &mut Db) {
    db.run("ALTER EXTENSION uddsketch UPDATE; ALTER EXTENSION uddsketch_toolkit UPDATE");
    is_current(db);
}

fn is_current(db: &mut Db) {
    db.holds(&format!(
        "SELECT extversion = '{}' FROM pg_extension WHERE extname LIKE 'uddsketch%'",
        env!("CARGO_PKG_VERSION")
    ));
}

#[test]
fn views_answer_alike_before_and_after_the_update() {
    for version in RELEASES {
        let mut db = of_release(&Cluster::main(), version);
        let (before, views) = (answers(&mut db), db.value("SELECT count(*) FROM pg_views"));
        db.holds(
            "SELECT uddsketch_count(rollup(a)) = 200, uddsketch_max(rollup(e)) = 25 FROM built",
        );
        update(&mut db);
        assert_eq!(answers(&mut db), before);
        assert_eq!(db.value("SELECT count(*) FROM pg_views"), views);
    }
}

#[test]
fn an_index_keeps_merging_through_the_update() {
    let mut db = of_release(&Cluster::main(), "1.2.0");
    db.run("ALTER TABLE t RENAME TO numbers");
    Format::One.choose(&mut db);
    workload::create(&mut db);
    db.run("CREATE VIEW state AS SELECT * FROM uddsketch_index_info('ix')");
    let state = db.rows("TABLE state");
    assert_eq!(db.merges(TOTAL).heap_pages(), 0);

    Format::Two.choose(&mut db);
    update(&mut db);
    assert_eq!(db.rows("TABLE state"), state);
    db.run("UPDATE t SET v = v + 1 WHERE id % 500 = 0");
    db.vacuum("t");
    assert_eq!(db.merges(TOTAL).heap_pages(), 0);
    Format::One.reads_rows(&mut db, ROWS);
    db.run("REINDEX INDEX ix");
    workload::is_sound(&mut db);
}

#[test]
fn an_ordinary_owner_can_update_in_either_order() {
    for order in [["uddsketch", "uddsketch_toolkit"], ["uddsketch_toolkit", "uddsketch"]] {
        let mut db = Db::bare(&Cluster::main(), "");
        let name = db.name.clone();
        db.run(&format!(
            r#"CREATE ROLE {name}; GRANT CREATE ON DATABASE {name} TO {name}; SET SESSION AUTHORIZATION {name};
               CREATE SCHEMA "My Sketches"; CREATE SCHEMA old; SET search_path = '';
               CREATE EXTENSION uddsketch VERSION '1.0.0' SCHEMA "My Sketches";
               CREATE EXTENSION uddsketch_toolkit VERSION '1.0.0' SCHEMA old"#
        ));
        order.iter().for_each(|name| db.run(&format!("ALTER EXTENSION {name} UPDATE")));
        is_current(&mut db);
        db.holds(r#"SELECT old.num_vals("My Sketches".uddsketch_weighted(1.5, 2.0)) = 2"#);
    }
}

#[test]
fn its_dump_restores_whole() {
    let cluster = Cluster::main();
    let mut source = first_release(&cluster);
    let file = format!("{}/first-release.sql", Cluster::scratch().display());
    output(source.program("pg_dump").args(["-d", &source.address, "-f", &file]));
    let mut restored = Db::bare(&cluster, "");
    restored.psql(&["-f", &file]);
    is_current(&mut restored);
    assert_eq!(answers(&mut restored), answers(&mut source));
    // No view has been drawn to a new overload.
    let definitions = "SELECT viewname, definition FROM pg_views WHERE schemaname = 'public'
                       UNION ALL SELECT matviewname, definition FROM pg_matviews ORDER BY 1";
    assert_eq!(restored.rows(definitions), source.rows(definitions));
}
