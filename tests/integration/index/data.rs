//! Nothing in the data makes an INSERT, a build or a VACUUM fail, or an answer wrong.

use uddsketch_harness::Db;

/// Puts a few hundred of `rows`, expressions in `i`, between plain ones, into an index that exists
/// and into one that is built afterwards. The plain ranges must go on being merged.
fn survives(types: [&str; 3], rows: &[&str], queries: &[&str]) {
    let mut db = Db::default();
    db.prefer_sketch_scan();
    let [value, time, key] = types;
    db.run(&format!(
        "CREATE TEMPORARY TABLE t (v {value}, at {time}, key {key});
         CREATE INDEX ix ON t USING uddsketch (v, at, key) WITH (pages_per_range = 4)"
    ));
    let plain = "INSERT INTO t SELECT i, '2024-01-01', '1' FROM generate_series(1, 1500) i";
    for row in rows {
        db.run(&format!("TRUNCATE t; {plain}; INSERT INTO t SELECT {row} FROM generate_series(1, 800) i; {plain}"));
        for step in ["VACUUM t", "REINDEX INDEX ix", "SELECT uddsketch_summarize('ix')"] {
            db.run(step);
            db.run("SELECT uddsketch_index_check('ix'), uddsketch_index_info('ix')");
            db.merges("SELECT uddsketch(v), count(*) FROM t WHERE at = '2024-01-01' AND key = '1'");
            for query in queries {
                db.scans(query);
            }
        }
    }
}

const TOTALS: &str =
    "SELECT uddsketch(v), uddsketch(v, 1048576), count(*), count(v), min(v), max(v) FROM t";
const BY_KEY: &str = "SELECT md5(key::text), uddsketch(v), count(*) FROM t GROUP BY key";

#[test]
fn floats() {
    survives(
        ["float8", "date", "integer"],
        &[
            "NULL, '2025-01-01', 2",
            "'NaN', '2025-01-01', 2",
            "(ARRAY['Infinity', '-Infinity', 'NaN', NULL])[1 + i % 4]::float8, '2025-01-01', i % 4 + 2",
            "(1 - i % 2 * 2) * 1.7976931348623157e308::float8, '2025-01-01', i % 2 + 2",
            "i * 5e-324::float8, '2025-01-01', 2",
            "(1 - i % 2 * 2) * exp(i * 1.7::float8 - 700), '2025-01-01', 2",
        ],
        &[TOTALS, BY_KEY],
    );
}

#[test]
fn an_infinite_average_from_a_summary_is_combined_with_a_finite_one() {
    let mut db = Db::default();
    db.prefer_sketch_scan();
    db.run(
        "CREATE TEMPORARY TABLE t (v float8); CREATE TEMPORARY TABLE child () INHERITS (t);
         INSERT INTO t VALUES (1), ('Infinity'); INSERT INTO child VALUES (2);
         CREATE INDEX ON t USING uddsketch (v)",
    );
    db.vacuum("t");
    db.merges("SELECT uddsketch(v), avg(v), sum(v) FROM t");
}

#[test]
fn integers() {
    survives(
        ["bigint", "date", "bigint"],
        &[
            "9223372036854775807, '2025-01-01', -1",
            "-9223372036854775807 - i % 2, '2025-01-01', NULL",
        ],
        &[TOTALS, "SELECT key, uddsketch(v), sum(v), avg(v) FROM t GROUP BY 1"],
    );
}

#[test]
fn numerics_that_no_sketch_holds() {
    survives(
        ["numeric", "date", "integer"],
        &[
            "1e400, '2025-01-01', 2",
            "1e-400, '2025-01-01', 2",
            "(SELECT ('0.' || string_agg((j * j % 99991)::text, ''))::numeric FROM generate_series(1, 3000) j), '2025-01-01', 3",
            "(ARRAY['Infinity', '-Infinity', 'NaN', NULL])[1 + i % 4]::numeric, '2025-01-01', 3",
        ],
        &["SELECT uddsketch(v), count(*) FROM t WHERE key <> 2"],
    );
}

#[test]
fn a_value_that_no_sketch_holds_is_still_an_error_for_a_query() {
    let mut db = Db::default();
    db.prefer_sketch_scan();
    db.run("CREATE TEMPORARY TABLE t AS SELECT 1e400 AS v; CREATE INDEX ON t USING uddsketch (v)");
    db.run("VACUUM t");
    db.fails("SELECT uddsketch(v) FROM t", "22003", "");
}

#[test]
fn times() {
    let queries = [
        TOTALS,
        "SELECT at, uddsketch(v) FROM t GROUP BY 1",
        "SELECT at::date, uddsketch(v) FROM t GROUP BY 1",
        "SELECT uddsketch(v) FROM t WHERE at IS NULL",
        "SELECT uddsketch(v) FROM t WHERE at IS NOT NULL",
        "SELECT uddsketch(v) FROM t WHERE at > '2024-06-01'",
        "SELECT uddsketch(v) FROM t WHERE at <= '-infinity'",
        "SELECT uddsketch(v) FROM t WHERE at < 'infinity'",
        "SELECT uddsketch(v) FROM t WHERE at >= 'infinity'::timestamp",
    ];
    for (time, last) in [("date", "5874897-12-31"), ("timestamptz", "294276-12-31 23:59:59.999999")]
    {
        let one_of = |times: &str| format!("i, ('{{{times}}}'::{time}[])[1 + i % 3], 1");
        let rows = [
            "NULL".to_owned(),
            "infinity, -infinity".to_owned(),
            format!("4714-11-24 BC, {last}, {last}"),
        ];
        survives(
            ["integer", time, "integer"],
            &rows.map(|times| one_of(&times)).each_ref().map(String::as_str),
            &queries,
        );
    }
}

#[test]
fn keys() {
    survives(
        ["integer", "timestamp", "text"],
        &[
            "i, '2025-01-01', i",
            "i, '2025-01-01', nullif(repeat('k', i % 3), 'k')",
            "i, '2025-01-01', repeat('k', 120 + i % 150)",
            "i, '2025-01-01', repeat('compressed', 900 + i % 2)",
            "i, '2025-01-01', (SELECT string_agg(md5(j::text), '') FROM generate_series(1, 200) j) || i % 2",
        ],
        &[TOTALS, BY_KEY, "SELECT uddsketch(v) FROM t WHERE key IS NULL"],
    );
}

#[test]
fn as_many_keys_as_an_index_can_have() {
    let mut db = Db::default();
    db.prefer_sketch_scan();
    let columns = (1..32).map(|n| {
        format!("nullif((i + {n}) % 3, 0)::{} AS k{n}", ["int2", "text", "float8"][n % 3])
    });
    let names = (1..32).map(|n| format!("k{n}")).collect::<Vec<_>>().join(", ");
    db.run(&format!(
        "CREATE TEMPORARY TABLE t AS SELECT i, {} FROM generate_series(1, 900) i;
         CREATE INDEX ix ON t USING uddsketch (i, {names}) WITH (pages_per_range = 4)",
        columns.collect::<Vec<_>>().join(", ")
    ));
    db.run("VACUUM t");
    db.holds("SELECT uddsketch_index_check('ix') = ranges FROM uddsketch_index_info('ix')");
    let plan = db.scans("SELECT k31, k2, uddsketch(i) FROM t WHERE k30 = 1 GROUP BY 1, 2");
    assert_eq!(plan.heap_pages(), 0, "{}", plan.0);
    db.agrees(&format!("SELECT {names}, uddsketch(i) FROM t GROUP BY {names}"));
}

/// A value's text shows all its bits: a negative zero, and the scale of a `numeric`.
#[test]
fn every_value_comes_back_from_the_columns() {
    let columns = [
        "(i - 500) / 1000::float8",
        "CASE i % 90 WHEN 0 THEN '-0' WHEN 1 THEN 'NaN' WHEN 2 THEN pi() ELSE i / 10::float8 END",
        "((i - 500) / 100::float8)::real",
        "(-i)::smallint",
        "(i % 3 - 1) * 9223372036854775807",
        "round((i - 500) / 7::numeric, i % 16)",
        "(i - 500) * 10::numeric ^ (i % 16)::integer::numeric(2, 0)",
        "trunc((i - 500) * 1e15)",
        "(ARRAY[0, 0.000, -1e-18, 9223372036854775807, -92233720368547758.07, 10000, 0.0001])[1 + i % 7]",
        "(ARRAY['NaN', 1e-19, 9223372036854775808, 1.5]::numeric[])[1 + i % 4]",
        "i % 2 = 0",
        "repeat('é', i % 300)",
        "md5(i::text)::uuid",
        "i * interval '1 month 1 s'",
        "json_build_object('i', i % 5)",
        "date '2000-01-01' - i",
    ];
    let mut db = Db::default();
    db.prefer_sketch_scan();
    for column in columns {
        db.run(&format!(
            "CREATE TEMPORARY TABLE t AS
             SELECT i, CASE WHEN i % 11 > 0 THEN {column} END AS c FROM generate_series(1, 1000) i;
             CREATE INDEX ix ON t USING uddsketch (i, c)"
        ));
        db.run("VACUUM t");
        let plan = db.scans("SELECT c::text, uddsketch(i) FROM t WHERE i % 13 > 0 GROUP BY 1");
        assert_eq!((plan.decoded(), plan.heap_pages()), (1, 0), "{column}\n{}", plan.0);
        db.run("SELECT uddsketch_index_check('ix'); DROP TABLE t");
    }
}

/// The value of such rows is in the catalog, and its unused bits may differ from a stored one's.
#[test]
fn rows_that_are_older_than_a_column() {
    let mut db = Db::default();
    db.prefer_sketch_scan();
    db.run(
        r#"CREATE TEMPORARY TABLE t AS SELECT generate_series(1, 900) AS i;
           ALTER TABLE t ADD a smallint DEFAULT -3, ADD b real DEFAULT -1.5, ADD c text DEFAULT 'old';
           INSERT INTO t SELECT generate_series(1, 900);
           CREATE INDEX ix ON t USING uddsketch (i, a, b, c)"#,
    );
    db.run("VACUUM t");
    db.merges("SELECT a, b, c, uddsketch(i) FROM t GROUP BY 1, 2, 3");
    db.holds("SELECT uddsketch_index_check('ix') = 1");
}
