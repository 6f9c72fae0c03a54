//! Rows that are awkward to read or to group.

use uddsketch_harness::skip;

use super::with_requests;

#[test]
fn toasted_and_compressed_values_and_keys() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE big (key text, n numeric, v float8) WITH (toast_tuple_target = 128);
         CREATE FUNCTION fill() RETURNS void LANGUAGE sql AS $$
             INSERT INTO big SELECT repeat('key' || i % 3, i % 4 * 900), ('1.' || repeat('37', i % 5 * 1500))::numeric, i
             FROM generate_series(1, 60) i $$;
         SELECT fill();
         ALTER TABLE big ALTER key SET STORAGE EXTERNAL, ALTER n SET STORAGE EXTERNAL; SELECT fill();
         ALTER TABLE big ALTER key SET STORAGE MAIN, ALTER n SET STORAGE MAIN; SELECT fill()",
    );
    db.scans("SELECT md5(key), uddsketch(n), uddsketch(v), count(key) FROM big GROUP BY key");
    db.scans("SELECT trim_scale(n), uddsketch(v) FROM big WHERE n > 1.1 GROUP BY n");
    db.scans("SELECT uddsketch(v) FROM big WHERE key = repeat('key1', 2700)");
    db.scans("SELECT uddsketch(v) FROM big WHERE key NOT IN (repeat('key1', 900), '')");
    db.scans("SELECT uddsketch(v) FROM big WHERE key = (SELECT key FROM big WHERE v = 7 LIMIT 1)");
}

/// So few rows that no sketch is started before its group's keys are handed on.
#[test]
fn a_sketchs_arguments_leave_the_keys_alone() {
    let mut db = with_requests();
    db.run("SET enable_hashagg = off");
    db.scans(
        "SELECT service, uddsketch(ms), uddsketch(i, 200, 0.02) FROM t WHERE i < 99 GROUP BY 1",
    );
}

#[test]
fn a_thousand_columns() {
    let mut db = with_requests();
    let types = ["int2", "text", "float8", "numeric", "int4"];
    let columns = (0..1000).map(|n| format!("nullif((i + {n}) % 9, 0)::{} AS c{n}", types[n % 5]));
    let columns = columns.collect::<Vec<_>>().join(", ");
    db.run(&format!("CREATE TABLE wide AS SELECT {columns} FROM generate_series(1, 50) i"));
    db.scans("SELECT c996, uddsketch(c997), uddsketch(c998), sum(c999) FROM wide WHERE c995 > 2 GROUP BY 1");
    let keys = (0..70).map(|n| format!("c{n}")).collect::<Vec<_>>().join(", ");
    db.agrees(&format!("SELECT {keys}, uddsketch(c997) FROM wide GROUP BY {keys}"));
}

#[test]
fn pages_that_are_as_full_as_can_be() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE bare (); INSERT INTO bare SELECT FROM generate_series(1, 2000);
         ALTER TABLE bare ADD v int2 DEFAULT 3, ADD key text DEFAULT 'old', ADD n numeric DEFAULT 1.5;
         INSERT INTO bare SELECT NULL, NULL, NULL FROM generate_series(1, 2000);
         ALTER TABLE bare ALTER v SET DEFAULT 4",
    );
    db.scans("SELECT key, uddsketch(v), uddsketch(n), count(*), sum(v) FROM bare GROUP BY 1");
    db.scans("SELECT uddsketch(v) FROM bare WHERE key = 'old' AND v = 3");
}

#[test]
fn generated_columns() {
    let mut db = with_requests();
    db.run("ALTER TABLE t ADD stored float8 GENERATED ALWAYS AS (ms / 3) STORED");
    db.scans("SELECT uddsketch(stored) FROM t WHERE stored > 2");
    db.run(
        "ALTER TABLE t ADD attrs jsonb, ADD region text GENERATED ALWAYS AS (attrs ->> 'region') STORED;
         UPDATE t SET attrs = jsonb_build_object('region', nullif(k, 0));
         CREATE INDEX ON t USING uddsketch (ms, region)",
    );
    db.vacuum("t");
    // The index does not have `attrs`.
    db.merges("SELECT attrs ->> 'region', uddsketch(ms) FROM t WHERE attrs ->> 'region' <> '2' GROUP BY 1");
    if db.major_version() >= 18 {
        db.run(
            "ALTER TABLE t ADD twice float8 GENERATED ALWAYS AS (ms * 2), ADD same float8 GENERATED ALWAYS AS (ms),
                 ADD odd integer GENERATED ALWAYS AS (i % 2), ADD later integer DEFAULT 5;
             INSERT INTO t (i, ms, later) VALUES (1, 2, 3)",
        );
        db.scans("SELECT odd, uddsketch(ms), uddsketch(later) FROM t WHERE twice > 9 GROUP BY 1");
        db.agrees("SELECT uddsketch(twice), uddsketch(same), count(odd), sum(odd) FROM t");
    }
}

#[test]
fn sums_that_outgrow_their_type() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE extremes AS
         SELECT i % 3 AS k, 32767::int2 AS a, 2147483647 AS b, (ARRAY[9223372036854775807, -9223372036854775807 - 1, 0])[1 + i % 3] AS c
         FROM generate_series(1, 9000) i",
    );
    db.scans("SELECT k, uddsketch(c), sum(a), avg(a), sum(b), avg(b), sum(c), avg(c), min(c), max(c) FROM extremes GROUP BY k");
}

#[test]
fn numeric_totals_keep_their_scales() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE amounts AS SELECT k, n FROM (VALUES
             (1, '{1, 1.0, 1.00, 0.5}'::numeric[]), (2, '{9223372036854775807, 0.000000000000000001, -9223372036854775808}'),
             (3, '{1e30, 2.50, 1e-30}'), (4, '{NaN, 1.5}'), (5, '{Infinity, 2, NULL}'), (6, '{Infinity, -Infinity}'),
             (7, '{0.000, -0.0}'), (8, '{NULL}'), (9, '{-0.0001, 10000, 99999999.9999}')
         ) v (k, list), generate_series(1, 400), unnest(list) n ORDER BY k;
         ANALYZE amounts",
    );
    for change in
        ["SELECT", "CREATE INDEX ON amounts USING uddsketch (n, k) WITH (pages_per_range = 2)"]
    {
        db.run(change);
        db.vacuum("amounts");
        for value in ["n", "n * 1.10", "n - 0.001", "round(n, 3)", "coalesce(n, 0.00)"] {
            db.scans(&format!(
                "SELECT k, uddsketch(k), sum({value}), avg({value}), trim_scale(min({value})), trim_scale(max({value})) FROM amounts GROUP BY k"
            ));
        }
    }
}

#[test]
fn halves_are_rounded_as_each_type_rounds_them() {
    let mut db = with_requests();
    db.run("CREATE TABLE halves AS SELECT i, i * 0.25 AS n, i / 4::float8 AS f FROM generate_series(-50, 50) i");
    for key in [
        "round(n)",
        "round(n, 1)",
        "n::int",
        "n::numeric(4, 1)",
        "round(f)",
        "f::int",
        "f::real::int2",
        "round(f::numeric, 1)",
        "ceil(f)",
        "ceil(n)",
        "trunc(n)",
        "floor(n / 0.75)",
        "i / 4",
        "i % 4",
    ] {
        db.scans(&format!("SELECT ({key})::text, uddsketch(i), sum({key}) FROM halves GROUP BY 1"));
    }
}

#[test]
fn floats_that_are_not_finite() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE pairs AS SELECT a::text || ' ' || b AS pair, v, v::real AS r
         FROM unnest('{NaN, Infinity, -Infinity, -0, 1.5, NULL}'::float8[]) a,
              unnest('{NaN, Infinity, -Infinity, -0, -1.5}'::float8[]) b, unnest(ARRAY[a, b, a]) v;
         INSERT INTO pairs VALUES ('other NaN', -('NaN'::float8), -('NaN'::real))",
    );
    for v in ["v", "r"] {
        db.scans(&format!("SELECT pair, uddsketch({v}), min({v}), max({v}), sum({v}), avg({v}) FROM pairs GROUP BY 1"));
        db.scans(&format!("SELECT {v}, uddsketch({v}) FROM pairs GROUP BY 1"));
        for operator in ["<", "<=", "=", ">=", ">", "<>"] {
            for operand in ["NaN", "Infinity", "-Infinity", "0"] {
                db.scans(&format!(
                    "SELECT uddsketch({v}) FROM pairs WHERE {v} {operator} '{operand}'"
                ));
            }
        }
    }
}

#[test]
fn comparisons_beyond_the_columns_range() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE edges (v float8 DEFAULT 1, small int2, big int8, r real, day date, ts timestamp, at timestamptz);
         INSERT INTO edges (small, big, r, day, ts, at) VALUES
             (32767, 9223372036854775807, 0.1, '5874897-12-31', '294276-12-31 23:59:59.999999', '294276-12-31 23:59:59.999999Z'),
             (-32768, -9223372036854775808, 3e38, '4714-11-24 BC', '4714-11-24 BC', '4714-11-24 00:00Z BC'),
             (0, 9007199254740993, 'Infinity', 'infinity', 'infinity', 'infinity'),
             (1, 0, 16777216, '-infinity', '-infinity', '-infinity')",
    );
    let times = "'5874897-12-31'::date;'4714-11-24 BC'::date;'infinity'::date;'294276-12-31 23:00'::timestamp;\
                 '4714-11-24 BC'::timestamp;'-infinity'::timestamp;'294276-12-31 23:00Z'::timestamptz;'infinity'::timestamptz";
    for zone in ["Pacific/Kiritimati", "America/Adak"] {
        db.run(&format!("SET timezone = '{zone}'"));
        for (columns, operands) in [
            (
                "small big",
                "65536;-32769;4294967296;9223372036854775807;(-9223372036854775807 - 1);0.5;9007199254740992::float8",
            ),
            ("r", "0.1::float8;0.1::real;1e300::float8;16777217"),
            ("day ts at", times),
        ] {
            for (column, operand) in
                columns.split(' ').flat_map(|c| operands.split(';').map(move |o| (c, o)))
            {
                let sketches = ["<", "<=", "=", ">=", ">", "<>"].map(|operator| {
                    format!(
                        "(SELECT uddsketch(small) FROM edges WHERE {column} {operator} {operand})"
                    )
                });
                db.scans(&format!("SELECT {}", sketches.join(", ")));
            }
        }
    }
}

#[test]
fn a_collation_in_the_query_overrides_the_columns() {
    let mut db = with_requests();
    db.run(super::columns::TYPES);
    if db.value("SELECT 'a' = 'A' COLLATE any_case") == "f" {
        return skip("the server has no ICU");
    }
    db.run("CREATE EXTENSION citext; UPDATE t SET service = upper(service) WHERE i % 2 = 0");
    db.run("ALTER TABLE t ADD ci citext, ADD loose text COLLATE any_case; UPDATE t SET ci = service, loose = service");
    for condition in [
        "service = 'S1' COLLATE any_case",
        "service COLLATE any_case IN ('S1', 's2')",
        "service < 's1' COLLATE english",
        "loose = 'S1' COLLATE \"C\"",
        "ci = 'S1'",
        "ci::text = 'S1'",
    ] {
        db.scans(&format!("SELECT uddsketch(ms) FROM t WHERE {condition}"));
    }
    for key in ["service COLLATE any_case", "loose COLLATE \"C\"", "ci", "ci::text"] {
        db.scans(&format!("SELECT uddsketch(ms) FROM t GROUP BY {key}"));
    }
}

#[test]
fn operators_and_functions_that_only_look_familiar() {
    let mut db = with_requests();
    db.run(
        "CREATE SCHEMA own; SET search_path = own, pg_catalog, public;
         CREATE FUNCTION near(a integer, b integer) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN abs(a - b) <= 1; END';
         CREATE OPERATOR = (FUNCTION = near, LEFTARG = integer, RIGHTARG = integer);
         CREATE OPERATOR < (FUNCTION = int4gt, LEFTARG = integer, RIGHTARG = integer);
         CREATE FUNCTION date_trunc(text, timestamptz) RETURNS timestamptz STABLE LANGUAGE plpgsql
             AS 'BEGIN RETURN to_timestamp(extract(minute FROM $2)::int % 2); END'",
    );
    db.scans(
        "SELECT date_trunc('hour', at), uddsketch(ms) FROM t WHERE k = 2 AND i < 50 GROUP BY 1",
    );
    db.scans("SELECT uddsketch(ms) FROM t WHERE k IN (0, 9)");
}

#[test]
fn more_groups_than_work_mem_holds() {
    let mut db = with_requests();
    db.run("INSERT INTO t TABLE t; SET work_mem = '64kB'");
    for parallel in [false, true] {
        db.parallel(parallel);
        db.scans("SELECT i, service, uddsketch(ms), avg(i), count(*) FROM t GROUP BY 1, 2");
        db.scans("SELECT date_trunc('minute', at), uddsketch(ms) FROM t GROUP BY 1");
        db.scans(
            "SELECT k, uddsketch(ms, 100000, 1e-9), uddsketch(i, 100000, 1e-9) FROM t GROUP BY 1",
        );
    }
}

/// Its groups then wait on disk, until the node above asks for them.
#[test]
fn one_batch_that_outgrows_work_mem() {
    let mut db = with_requests();
    db.run("SET work_mem = '64kB'");
    db.scans(
        "SELECT md5(repeat(service, 50000) || k), uddsketch(ms), sum(i * 0.5) FROM t WHERE i < 60
         GROUP BY repeat(service, 50000) || k",
    );
    db.scans(
        "SELECT i % 50, n, uddsketch(ms), max(service || n), avg(n * 0.5)
         FROM t JOIN generate_series(1, 60) n ON n / 999 = i / 100 WHERE i < 100 GROUP BY 1, 2",
    );
}

#[test]
fn workers_share_the_pages() {
    let mut db = with_requests();
    db.parallel(true);
    db.run("INSERT INTO t SELECT t.* FROM t, generate_series(1, 9); ANALYZE t");
    db.run(
        "CREATE FUNCTION unsafe(integer) RETURNS boolean STABLE LANGUAGE plpgsql AS 'BEGIN RETURN true; EXCEPTION WHEN OTHERS THEN END';
         CREATE TEMPORARY TABLE mine AS TABLE t",
    );
    let query = "SELECT k, uddsketch(ms), count(*) FROM t WHERE i > (SELECT 9) GROUP BY k";
    db.plans("COSTS OFF", query, &["Gather", "Parallel Custom Scan (SketchScan)"]);
    let rescanned =
        format!("SELECT n, q.* FROM generate_series(1, 3) n LEFT JOIN ({query}) q ON k < n");
    for settings in [
        "SET enable_material = off",
        "SET parallel_leader_participation = off",
        "SET max_parallel_workers = 0",
    ] {
        db.run(settings);
        db.scans(query);
        db.scans(&rescanned);
    }
    for query in ["SELECT uddsketch(ms) FROM t WHERE unsafe(k)", "SELECT uddsketch(ms) FROM mine"] {
        assert!(!db.scans(query).0.contains("Gather"), "{query}");
    }
}
