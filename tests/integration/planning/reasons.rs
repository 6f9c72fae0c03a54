//! Every reason that `uddsketch_explain` can give, each from a query that has it.

use uddsketch_harness::Db;
use uddsketch_plan::Reason::{self, *};

use super::{verdict, with_log};

const TOTAL: &str = "SELECT uddsketch(ms) FROM t";
const INDEX: &str = "CREATE INDEX ON t USING uddsketch (ms, at, service, i, bytes)";
const MEDIAN: &str = "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY ms) FROM t";

/// What to run first, a query, its plan, and what its reason must quote.
fn case(reason: Reason) -> Option<(&'static str, String, &'static str, &'static str)> {
    let ordinary = |setup, query: &str, quoted| (setup, query.to_owned(), "ordinary", quoted);
    let scan = |setup, query: &str, quoted| (setup, query.to_owned(), "scan", quoted);
    let columns = |query: &str, quoted| (INDEX, query.to_owned(), "columns", quoted);
    Some(match reason {
        ScanOff => ordinary("SET uddsketch.enable_scan = off", TOTAL, ""),
        SettingOff => ordinary("", MEDIAN, "percentile_cont('0.5'::double precision) WITHIN GROUP (ORDER BY ms)"),
        StaysExact => ordinary(
            "SET uddsketch.percentile_error = 0.01",
            "SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY service) FROM t",
            "percentile_disc('0.5'::double precision) WITHIN GROUP (ORDER BY service)",
        ),
        NoSketch => ordinary("", "SELECT count(*), max(ms) FROM t", ""),
        GroupingSets => ordinary("", &format!("{TOTAL} GROUP BY ROLLUP (service)"), ""),
        DistinctOrOrder => ordinary("", "SELECT uddsketch(ms), count(DISTINCT i) FROM t", "count(DISTINCT i)"),
        NotSplittable => ordinary("", "SELECT uddsketch(ms), jsonb_agg(i) FROM t", "jsonb_agg(i)"),
        Volatile => ordinary("", &format!("{TOTAL} WHERE ms > random()"), "(ms > random())"),
        ReturnsSet => ordinary("", &format!("{TOTAL} GROUP BY generate_series(1, tenant)"), "generate_series(1, tenant)"),
        TooManyClauses => {
            let conditions: Vec<_> = (0..600).map(|n| format!("ms <> {n}")).collect();
            ordinary("", &format!("{TOTAL} WHERE {}", conditions.join(" AND ")), "")
        }
        Subquery => ordinary("", "WITH w AS (SELECT lag(ms) OVER (ORDER BY at) AS ms FROM t) SELECT uddsketch(ms) FROM w", ""),
        NotHeap => ordinary(
            "ALTER TABLE t RENAME TO stored; CREATE EXTENSION postgres_fdw; CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw;
             CREATE USER MAPPING FOR PUBLIC SERVER s; CREATE FOREIGN TABLE t (ms float8) SERVER s",
            TOTAL,
            "",
        ),
        TableSample => ordinary("", &format!("{TOTAL} TABLESAMPLE SYSTEM (50)"), ""),
        // It takes an extension with a custom path, so the tests of TimescaleDB have it.
        OtherExtension => return None,
        NullableSide => ordinary("", "SELECT team, uddsketch(ms) FROM names LEFT JOIN t USING (service) GROUP BY 1", ""),
        JoinWithoutEquality => ordinary("", &format!("{TOTAL} JOIN names n ON t.service < n.service"), ""),
        JoinTooLarge => ordinary(
            "CREATE TABLE half AS SELECT i FROM t LIMIT 30000; ANALYZE half; SET work_mem = '64kB'",
            &format!("{TOTAL} JOIN half USING (i)"),
            "",
        ),
        JoinShape => ordinary("", &format!("{TOTAL}, LATERAL (SELECT FROM names n WHERE n.service = t.service LIMIT 1) q"), ""),
        OtherSideOfJoin => ordinary(
            "CREATE TABLE large AS SELECT * FROM t UNION ALL TABLE t; ANALYZE large",
            "SELECT uddsketch(large.ms) FROM large JOIN t USING (i)",
            "",
        ),
        FewRows => ordinary("", &format!("{TOTAL} WHERE ctid < '(90,1)'"), ""),
        ManyGroups => ordinary("SET work_mem = '1MB'", &format!("{TOTAL} GROUP BY i"), ""),
        CostsLess => ordinary("CREATE INDEX ON t (i)", &format!("{TOTAL} WHERE i = 7"), ""),

        NoIndex => scan("", TOTAL, ""),
        IndexOff => scan("CREATE INDEX ON t USING uddsketch (ms); SET uddsketch.enable_index = off", TOTAL, ""),
        Serializable => scan("CREATE INDEX ON t USING uddsketch (ms)", TOTAL, ""),
        MissingColumn => scan(INDEX, &format!("{TOTAL} GROUP BY tenant"), "tenant"),
        NeedsRow => scan(INDEX, &format!("{TOTAL} WHERE pg_column_size(service) > 1"), "(pg_column_size(service) > 1)"),
        // Only a build with assertions can write the old format.
        OldFormat if std::env::var("UDDSKETCH_PROFILE").is_ok_and(|profile| profile != "checked") => {
            uddsketch_harness::skip("a release build cannot write index format 1");
            return None;
        }
        OldFormat => scan("SET uddsketch_test.format = 1; CREATE INDEX ON t USING uddsketch (ms, at)", &format!("{TOTAL} WHERE ms > 9"), ""),
        RowsNotStored => scan("CREATE INDEX ON t USING uddsketch (ms) WITH (store_rows = off)", &format!("{TOTAL} WHERE ms > 9"), ""),
        UnstoredColumn => scan(
            "ALTER TABLE t ADD note text DEFAULT repeat('long', 300); CREATE INDEX ON t USING uddsketch (ms, note)",
            &format!("{TOTAL} WHERE ms > length(note)"),
            "note",
        ),
        NotVacuumed => scan("CREATE INDEX ON t USING uddsketch (ms); UPDATE t SET ms = 1 WHERE i % 20 = 0", TOTAL, ""),
        // It takes a file that is written to, so the tests of damage have it.
        Damaged => return None,

        OtherValue => columns("SELECT uddsketch(bytes) FROM t", "uddsketch((bytes)::double precision)"),
        NoSummaries => ("CREATE INDEX ON t USING uddsketch (at)", "SELECT count(*) FROM t".to_owned(), "columns", ""),
        OtherError => columns("SELECT uddsketch(ms, 99, 0.01) FROM t", "uddsketch(ms, 99, '0.01'::double precision)"),
        VariesInCell => columns(&format!("{TOTAL} WHERE ms > 9"), "(ms > '9'::double precision)"),
        LacksKeys => columns(&format!("{TOTAL} WHERE i % 2 = 0"), ""),
        CoarseCut => columns(&format!("{TOTAL} GROUP BY date_bin('50 s', at, '2026-01-01')"), ""),
    })
}

/// Says what is wrong, if the verdict is.
fn check(db: &mut Db, reason: Reason) -> Option<String> {
    let (setup, query, plan, quoted) = case(reason)?;
    db.run(if reason == Serializable { "BEGIN ISOLATION LEVEL SERIALIZABLE" } else { "BEGIN" });
    db.run(setup);
    let found = verdict(db, "t", &query);
    let expected = reason.text().replace("{}", quoted);
    if (&*found.plan, &*found.reason) != (plan, &*expected) {
        db.run("ROLLBACK");
        return Some(format!("{reason:?}: {found:?}, for {query:.200}"));
    }
    if plan != "ordinary" {
        let used = db.scans(&query);
        assert!(plan != "columns" || used.decoded() > 0, "{reason:?}: {}", used.0);
    } else {
        let shown = db.rows(&format!("EXPLAIN {query}")).concat();
        assert!(!shown.contains("(SketchScan) on t"), "{reason:?}: {shown}");
    }
    db.run("ROLLBACK");
    None
}

#[test]
fn each_reason_is_given_for_a_query_that_has_it() {
    let mut db = with_log();
    // An update that is undone still leaves its pages changed, so that case is last.
    let others = Reason::ALL.iter().copied().filter(|&reason| reason != NotVacuumed);
    let reasons = others.chain([NotVacuumed]);
    let wrong: Vec<_> = reasons.filter_map(|reason| check(&mut db, reason)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
