//! The declarations: their flags and their names.

use postgres::types::{ToSql, Type};
use uddsketch_harness::Db;

const MEMBERS: &str = "(SELECT classid, objid FROM pg_depend WHERE deptype = 'e'
    AND refobjid IN (SELECT oid FROM pg_extension WHERE extname LIKE 'uddsketch%'))";

#[test]
fn everything_is_immutable_parallel_safe_named_and_commented() {
    let mut db = Db::default();
    let offenders = |condition: &str| {
        format!(
            "SELECT oid::regprocedure FROM pg_proc JOIN {MEMBERS} m ON objid = oid WHERE {condition}
             ORDER BY proname"
        )
    };
    assert!(db.rows(&offenders("true")).len() > 80);
    assert_eq!(db.rows(&offenders("proargnames IS NULL OR '' = ANY (proargnames)")), [""; 0]);
    db.run("CREATE EXTENSION uddsketch_toolkit");
    assert_eq!(
        db.rows(&offenders(
            "provolatile <> 'i' OR proparallel <> 's' OR obj_description(oid, 'pg_proc') IS NULL"
        )),
        // These plan a statement, or read or write an index.
        [
            "uddsketch_explain(text)",
            "uddsketch_index_check(regclass)",
            "uddsketch_index_info(regclass)",
            "uddsketch_summarize(regclass)"
        ]
    );
    db.holds(&format!(
        "SELECT aggtranstype = 'uddsketch_state'::regtype, aggtransspace > 0, aggcombinefn <> 0, aggfinalmodify = 'r'
         FROM pg_aggregate JOIN {MEMBERS} m ON objid = aggfnoid"
    ));
}

#[test]
fn every_function_resolves_with_untyped_parameters() {
    let mut db = Db::default();
    // A call with each possible number of arguments. One argument to uddsketch() is covered below.
    let calls = db.rows(&format!(
        "SELECT format('SELECT %I(%s)', proname, (SELECT string_agg('$' || i, ', ') FROM generate_series(1, n) i))
         FROM pg_proc JOIN {MEMBERS} m ON objid = oid, generate_series(pronargs - pronargdefaults, pronargs::int) n
         WHERE NOT 'internal'::regtype = ANY (proargtypes)"
    ));
    assert!(calls.len() > 80);
    for call in calls {
        db.run(&format!("PREPARE p AS {call}; DEALLOCATE p"));
    }
    db.run("PREPARE p AS SELECT uddsketch_empty() || $1, uddsketch_empty() - $2, uddsketch_empty() = $3");
}

#[test]
fn a_driver_can_leave_parameters_untyped() {
    let mut db = Db::default();
    let query = "SELECT approx_percentile(s, $1, $2), approx_percentile_array(s, $3), uddsketch_count(uddsketch_add(s, $4, $5))
                 FROM (SELECT uddsketch(i, $6, $7) AS s FROM generate_series(1, 100) i) q";
    let statement = db.client.prepare(query).unwrap();
    let types = [
        Type::FLOAT8,
        Type::TEXT,
        Type::FLOAT8_ARRAY,
        Type::FLOAT8,
        Type::INT8,
        Type::INT4,
        Type::FLOAT8,
    ];
    assert_eq!(statement.params(), types);
    let parameters: [&(dyn ToSql + Sync); 7] =
        [&1.0, &"cont", &vec![0.0, 1.0], &2.5, &3i64, &64, &0.01];
    let row = db.client.query_one(&statement, &parameters).unwrap();
    assert_eq!((row.get(0), row.get(1), row.get(2)), (100.0, vec![1.0, 100.0], 103i64));
}
