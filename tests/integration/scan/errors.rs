//! The sketch scan raises the ordinary plan's errors, and no others.

use super::with_requests;

#[test]
fn a_row_that_is_not_selected_raises_nothing() {
    let mut db = with_requests();
    db.run(
        "ALTER TABLE t ADD n numeric DEFAULT 1, ADD day date DEFAULT '2000-01-01', ADD ts timestamp;
         INSERT INTO t (i, k, n, day, ts, service) VALUES (0, 0, 1e400, '5874897-12-31', '4714-11-24 BC', 'x');
         COMMIT; BEGIN; INSERT INTO t (i, k, n) VALUES (-1, 9, 1e400); ROLLBACK;
         CREATE FUNCTION refuses(integer) RETURNS integer STABLE LANGUAGE plpgsql AS 'BEGIN RAISE division_by_zero; END';
         CREATE TABLE empty (LIKE t)",
    );
    for query in [
        "SELECT uddsketch(ms) FROM t WHERE k <> 0 AND 10 / k > 2",
        "SELECT uddsketch(ms) FROM t WHERE 10 / k > 2 AND k <> 0",
        "SELECT uddsketch(ms) FROM t WHERE service ~ '^s' AND substr(service, 2)::integer > 0",
        "SELECT uddsketch(ms) FROM t WHERE i >= 0 AND 1 / (i + 1) = 0",
        "SELECT 10 / k, uddsketch(ms) FROM t WHERE k > 0 GROUP BY 1",
        "SELECT uddsketch(n) FROM t WHERE i <> 0",
        "SELECT uddsketch(n) FROM t WHERE i + 0 <> 0",
        "SELECT date_trunc('month', day), uddsketch(ms) FROM t WHERE i > 0 GROUP BY 1",
        "SELECT date_trunc('year', ts), uddsketch(ms) FROM t WHERE i + 0 > 0 GROUP BY 1",
        // A guarded division.
        "SELECT uddsketch(CASE WHEN k <> 0 THEN ms / k ELSE 0 END), sum(ms / nullif(k, 0)) > 0 FROM t",
        "SELECT uddsketch(ms / k) FILTER (WHERE k > 0), count(*) FILTER (WHERE k = 0 OR 10 / k > 2) FROM t",
        "SELECT coalesce(i, 1 / k) % 2, uddsketch(ms), bit_or(10 / k) FILTER (WHERE k > 0) FROM t GROUP BY 1",
        "SELECT uddsketch(CASE WHEN i < 0 THEN (SELECT refuses(1)) ELSE 1 END) FROM t",
        // An operand that no row gets as far as.
        "SELECT uddsketch(ms) FROM t WHERE i < 0 AND k = (SELECT 1 / (count(*) - 1) FROM (SELECT) one)",
        "SELECT uddsketch(ms) FROM t WHERE i < 0 AND k = (SELECT generate_series(1, 2))",
        "SELECT uddsketch(ms) FROM empty WHERE k = (SELECT refuses(1))",
        "SELECT n, (SELECT uddsketch(ms) FROM t WHERE i < -5 AND k = 1 / (g.n - 1)) FROM generate_series(0, 2) g (n)",
        "SELECT date_trunc('fortnight', at), uddsketch(ms) FROM t WHERE i < 0 GROUP BY 1",
        "SELECT date_trunc('day', at, 'Nowhere'), uddsketch(ms) FROM empty GROUP BY 1",
        "SELECT date_bin('1 month', at, '2000-01-01'), uddsketch(ms) FROM t WHERE at IS NULL GROUP BY 1",
    ] {
        db.scans(query);
    }
    db.agrees("SELECT uddsketch(ms, 0), uddsketch(ms, 64, 7), uddsketch(ms, NULL) FROM empty");
    // The ordinary plan tests the cheaper of these first, or else the one written first.
    db.scans("SELECT uddsketch(ms) FROM t WHERE i + 0 < 0 AND k = (SELECT refuses(1)) + 0");
    db.scans("SELECT uddsketch(ms) FROM t WHERE i < 0 AND i > 1 / (SELECT 0)");
}

#[test]
fn times_at_the_ends_of_their_range() {
    let mut db = with_requests();
    db.run(
        "CREATE TABLE ends AS SELECT 1 AS v, ts, ts AT TIME ZONE 'UTC' AS at
         FROM unnest('{294276-12-31 23:59:59.999999, 294276-12-31 01:00, infinity, 4713-01-01 00:00:01 BC, -infinity}'::timestamp[]) ts",
    );
    for time in ["ts", "at"] {
        for unit in ["second", "hour", "day", "month", "year"] {
            db.scans(&format!(
                "SELECT date_trunc('{unit}', {time}), uddsketch(v) FROM ends GROUP BY 1"
            ));
        }
        db.scans(&format!("SELECT {time}::date, uddsketch(v) FROM ends GROUP BY 1"));
        for stride in ["1 microsecond", "1 day", "100000 days"] {
            db.scans(&format!(
                "SELECT date_bin('{stride}', {time}, '2000-01-01'), uddsketch(v) FROM ends WHERE ts > '0001-01-01' GROUP BY 1"
            ));
        }
    }
}

#[test]
fn errors_are_those_of_the_ordinary_plan() {
    let mut db = with_requests();
    db.run(
        "ALTER TABLE t ADD n numeric DEFAULT 1e400, ADD huge float8 DEFAULT 1e308, ADD large real DEFAULT 3e38,
             ADD last timestamp DEFAULT '294276-12-31 23:00';
         CREATE MATERIALIZED VIEW unfilled AS TABLE t WITH NO DATA",
    );
    for query in [
        "SELECT uddsketch(ms) FROM t WHERE 10 / k > 2",
        "SELECT uddsketch(ms) FROM t GROUP BY 10 / k",
        "SELECT uddsketch(n) FROM t",
        "SELECT uddsketch(ms, 0) FROM t",
        "SELECT uddsketch(ms, NULL) FROM t",
        "SELECT uddsketch(ms, 64, 7) FROM t",
        "SELECT uddsketch(ms, 16 + k) FROM t",
        "SELECT uddsketch(ms), sum(huge) FROM t",
        "SELECT uddsketch(ms), avg(huge) FROM t",
        "SELECT uddsketch(ms), sum(large) FROM t",
        "SELECT uddsketch(ms) FROM t GROUP BY date_trunc('fortnight', at)",
        "SELECT uddsketch(ms) FROM t GROUP BY date_trunc('day', at, 'Nowhere')",
        "SELECT uddsketch(ms) FROM t GROUP BY date_bin('1 month', at, '2000-01-01')",
        "SELECT uddsketch(ms) FROM t GROUP BY date_bin('0 s', at, '2000-01-01')",
        "SELECT uddsketch(ms) FROM unfilled",
        "SELECT uddsketch(i * 500000) FROM t",
        "SELECT uddsketch((i * 7)::int2) FROM t",
        "SELECT uddsketch(i::int8 * 2000000000000000) FROM t",
        "SELECT uddsketch(abs(-2147483647 - k / 4)) FROM t",
        "SELECT uddsketch(huge * k) FROM t",
        "SELECT uddsketch(ms / huge / huge) FROM t",
        "SELECT uddsketch(large + large) FROM t",
        "SELECT uddsketch(huge::real) FROM t",
        "SELECT uddsketch(huge::int8) FROM t",
        "SELECT uddsketch(ms / k) FROM t",
        "SELECT uddsketch(i % k) FROM t",
        "SELECT uddsketch(floor(i::numeric / k)) FROM t",
        "SELECT uddsketch(ms::numeric(3, 2)) FROM t",
        "SELECT uddsketch(n::float8) FROM t",
        "SELECT uddsketch(ms), sum(n::float8) FROM t",
        "SELECT uddsketch(ms), max(last + interval '1 hour') FROM t",
        "SELECT uddsketch(ms) FROM t GROUP BY date_trunc('day', last + interval '1 hour')",
        "SELECT uddsketch(ms) FILTER (WHERE 10 / k > 2) FROM t",
        "SELECT uddsketch(ms), bit_or(10 / k) FROM t",
        "SELECT uddsketch_weighted(ms, k - 1) FROM t",
    ] {
        let expected =
            db.try_rows(&format!("SET LOCAL uddsketch.enable_scan = off; {query}")).unwrap_err();
        db.fails(query, expected.code().code(), expected.message());
    }
    db.scans("SELECT uddsketch(ms) FROM t");
}
