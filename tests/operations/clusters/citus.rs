//! Distributed, reference and columnar tables.

use uddsketch_harness::{Cluster, Db, skip};

use super::{
    INDEX, REQUESTS, ROW_BY_ROW, answer, connect, decodes, ordinary_answer, recipe, scans,
};

/// Three servers that preload these libraries, and do not know one another yet.
pub fn citus_nodes(libraries: &str) -> [Cluster; 3] {
    [(); 3].map(|()| {
        let node = Cluster::new(&[
            &format!("shared_preload_libraries = '{libraries}'"),
            "citus.enable_statistics_collection = off",
            "max_prepared_transactions = 100",
        ]);
        let mut db = connect(&node);
        db.run(&format!("ALTER SYSTEM SET citus.local_hostname = '{}'", node.host()));
        db.run("SELECT pg_reload_conf(); CREATE EXTENSION citus");
        node
    })
}

/// The third node, with the table `requests` and a copy called `local`.
fn coordinator(nodes: &[Cluster; 3]) -> Db {
    let mut db = connect(&nodes[2]);
    db.run(&format!(
        "SELECT citus_set_coordinator_host('{}', 5432); CREATE TABLE requests AS {REQUESTS};
         CREATE TABLE local AS TABLE requests",
        nodes[2].host()
    ));
    db
}

#[test]
fn citus_pushes_the_aggregates_down() {
    if !Cluster::main().offers("citus") {
        return skip("Citus is not installed");
    }
    let nodes = citus_nodes("citus");
    let mut db = coordinator(&nodes);
    recipe(&db, "Citus", &nodes);
    assert_eq!(db.value("SELECT count(DISTINCT nodename) FROM citus_shards"), "2");

    for aggregate in [
        "uddsketch(ms)",
        "uddsketch(ms, 64)",
        "uddsketch(ms, 64, 0.01)",
        "uddsketch_weighted(ms, id % 4, 64, 0.01)",
        "rollup(uddsketch_add(NULL, ms))",
        "uddsketch(ms) FILTER (WHERE id = 1)",
    ] {
        for (key, grouping) in [("0", ""), ("endpoint", "GROUP BY 1 ORDER BY 1")] {
            let query = |table: &str| format!("SELECT {key}, {aggregate} FROM {table} {grouping}");
            db.plans("VERBOSE", &query("requests"), &["coord_combine_agg", "worker_partial_agg"]);
            assert_eq!(db.rows(&query("requests")), db.rows(&query("local")));
        }
    }

    recipe(&db, "The scan and the index on Citus", &[]);
    compare(&mut db, "SELECT endpoint, uddsketch(ms)::bytea FROM requests GROUP BY 1");
}

/// Checks a query of `requests` against the ordinary plan for `local`.
#[track_caller]
fn compare(db: &mut Db, query: &str) {
    let expected = ordinary_answer(db, &query.replace("requests", "local"));
    assert!(answer(db, query) == expected, "another answer from: {query}");
}

/// Also gives its [`scans`]. Citus cannot run `EXPLAIN ANALYZE` with `worker_partial_agg`.
#[track_caller]
fn agrees(db: &mut Db, query: &str) -> (usize, usize) {
    compare(db, query);
    scans(db, query)
}

fn change(db: &mut Db) {
    for table in ["requests", "local"] {
        db.run(&format!(
            "DELETE FROM {table} WHERE id BETWEEN 100 AND 200;
             UPDATE {table} SET ms = ms * 3 WHERE id BETWEEN 9000 AND 9010;
             INSERT INTO {table} VALUES (0, '2026-01-02', '/1', 1e6)"
        ));
    }
}

/// The [`coordinator`], with `requests` in four shards on the other two nodes.
fn distributed(nodes: &[Cluster; 3]) -> Db {
    let mut db = coordinator(nodes);
    for node in &nodes[..2] {
        db.run(&format!("SELECT citus_add_node('{}', 5432)", node.host()));
    }
    db.run("CREATE EXTENSION uddsketch; SET citus.explain_all_tasks = on");
    db.run("SELECT create_distributed_table('requests', 'endpoint', shard_count => 4)");
    db.run("VACUUM ANALYZE requests");
    db
}

#[test]
fn citus_shards_use_the_indexs_columns() {
    if !Cluster::main().offers("citus") {
        return skip("Citus is not installed");
    }
    let nodes = citus_nodes("citus, uddsketch");
    let mut db = distributed(&nodes);
    db.run(INDEX);
    let each = format!("SELECT endpoint, {ROW_BY_ROW} FROM requests GROUP BY 1");
    let across = format!("SELECT at::date, {ROW_BY_ROW} FROM requests GROUP BY 1");
    // Citus cannot analyze a query whose groups span shards, so for that only the plan is checked.
    let check = |db: &mut Db, changed_pages| {
        compare(db, &each);
        decodes(db, &each, changed_pages);
        compare(db, &across);
        db.plans("VERBOSE", &across, &["worker_partial_agg", "SketchScan", "Index:"]);
    };
    check(&mut db, 0..=0);
    change(&mut db);
    check(&mut db, 1..=15);
    db.run("VACUUM (INDEX_CLEANUP on) requests");
    check(&mut db, 0..=0);
}

#[test]
fn citus_shards_use_the_scan_and_the_index() {
    if !Cluster::main().offers("citus") {
        return skip("Citus is not installed");
    }
    let nodes = citus_nodes("citus, uddsketch");
    let mut db = distributed(&nodes);
    let shards = db.number(
        "SELECT count(DISTINCT get_shard_id_for_distribution_column('requests', endpoint)) FROM local",
    ) as usize;

    let one = "SELECT uddsketch(ms)::bytea, count(*) FROM requests WHERE endpoint = '/1'";
    let each = "SELECT endpoint, at::date, uddsketch(ms)::bytea FROM requests GROUP BY 1, 2";
    let rolled = "SELECT rollup(s)::bytea
                  FROM (SELECT uddsketch(ms) AS s FROM requests GROUP BY endpoint) AS parts";
    let across = "SELECT uddsketch(ms)::bytea, count(*) FROM requests WHERE at > '2026-01-02'";
    let by_day = "SELECT at::date, uddsketch(ms, 64)::bytea, max(ms) FROM requests GROUP BY 1";
    let check = |db: &mut Db, indexed: usize| {
        assert_eq!(agrees(db, one), (1, indexed));
        let (scans, merging) = agrees(db, each);
        assert!(scans >= shards && merging == shards * indexed, "{scans} and {merging}");
        compare(db, rolled);
        db.plans("VERBOSE", rolled, &["worker_partial_agg", "SketchScan", "Index:"][..2 + indexed]);
        for query in [across, by_day] {
            compare(db, query);
            let served = ["worker_partial_agg", "SketchScan", "Index:"];
            db.plans("VERBOSE", query, &served[..2 + indexed]);
        }
    };
    check(&mut db, 0);
    db.run(INDEX);
    check(&mut db, 1);
    change(&mut db);
    check(&mut db, 1);
    db.run("VACUUM requests");
    check(&mut db, 1);

    let median = "SELECT endpoint, percentile_disc(0.5) WITHIN GROUP (ORDER BY ms) AS p
                  FROM requests GROUP BY 1";
    db.run(&format!("CREATE TABLE exact AS {median}; SET uddsketch.percentile_error = 0.01"));
    assert_eq!(scans(&mut db, median).1, shards);
    let whole = "SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY ms) AS p FROM requests";
    db.plans("VERBOSE", whole, &["worker_partial_agg", "SketchScan", "Index:"]);
    let estimate = db.number(whole);
    db.run(&format!("CREATE TABLE estimate AS {median}; RESET uddsketch.percentile_error"));
    db.holds(
        "SELECT abs(a.p / b.p - 1) <= 0.01 FROM estimate a FULL JOIN exact b USING (endpoint)",
    );
    assert!((estimate / db.number(whole) - 1.0).abs() <= 0.01);

    db.run("SELECT undistribute_table('requests')");
    db.run("SELECT create_reference_table('requests')");
    db.run("VACUUM ANALYZE requests");
    for query in [one, each, rolled, across] {
        assert_eq!(agrees(&mut db, query), (1, 1), "{query}");
    }
}

#[test]
fn citus_columnar_tables_keep_their_own_plan() {
    if !Cluster::main().offers("citus_columnar") {
        return skip("Citus is not installed");
    }
    let cluster = Cluster::new(&["shared_preload_libraries = 'citus_columnar'"]);
    let mut db = Db::on(&cluster);
    db.run(&format!(
        "CREATE EXTENSION citus_columnar; CREATE TABLE local AS {REQUESTS};
         CREATE TABLE requests (LIKE local) PARTITION BY RANGE (at);
         CREATE TABLE archive PARTITION OF requests FOR VALUES FROM (MINVALUE) TO ('2026-01-03')
             USING columnar;
         CREATE TABLE recent PARTITION OF requests DEFAULT;
         INSERT INTO requests TABLE local"
    ));
    db.fails(&INDEX.replace("requests", "archive"), "0A000", "access method");
    db.run(&INDEX.replace("requests", "recent"));
    db.run("VACUUM ANALYZE requests");
    let query = "SELECT endpoint, uddsketch(ms)::bytea FROM requests GROUP BY 1";
    for custom in ["on", "off"] {
        db.run(&format!("SET columnar.enable_custom_scan = {custom}"));
        assert_eq!(agrees(&mut db, query), (1, 1));
        let old = query.replace("GROUP", "WHERE at < '2026-01-02' GROUP");
        assert_eq!(agrees(&mut db, &old), (0, 0));
    }
}
