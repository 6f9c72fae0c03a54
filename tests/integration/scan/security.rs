//! Privileges, row security and isolation, with and without an index.

use uddsketch_harness::Db;

use super::with_requests;

const QUERY: &str = "SELECT k, uddsketch(ms), count(*) FROM t GROUP BY k";

/// Runs a test on the table as it is, and on one whose summaries could answer.
fn with_and_without_an_index(test: impl Fn(Db)) {
    test(with_requests());
    test(crate::index::with_index());
}

/// Makes a role with the database's name.
fn add_role(db: &mut Db) -> String {
    db.run(&format!("CREATE ROLE {}", db.name));
    db.name.clone()
}

#[test]
fn a_role_reads_only_the_columns_that_it_may() {
    with_and_without_an_index(|mut db| {
        let role = add_role(&mut db);
        db.run(&format!("PREPARE q AS {QUERY}; EXECUTE q; SET ROLE {role}"));
        db.fails(QUERY, "42501", "table t");
        db.fails("EXECUTE q", "42501", "table t");
        db.run(&format!("RESET ROLE; GRANT SELECT (ms) ON t TO {role}; SET ROLE {role}"));
        db.scans("SELECT uddsketch(ms), count(*) FROM t");
        db.fails(QUERY, "42501", "table t");
        db.fails("SELECT uddsketch(ms) FROM t WHERE k = 1", "42501", "table t");
    });
}

#[test]
fn a_role_calls_only_the_functions_that_it_may() {
    with_and_without_an_index(|mut db| {
        let role = add_role(&mut db);
        db.run(&format!("GRANT SELECT ON t TO {role}"));
        for (function, query) in [
            ("uddsketch(float8)", QUERY),
            ("count()", QUERY),
            ("int4gt", "SELECT uddsketch(ms) FROM t WHERE k > 1"),
            ("int4eq", "SELECT uddsketch(ms) FROM t WHERE k IN (1, 2)"),
            ("date(timestamptz)", "SELECT uddsketch(ms) FROM t GROUP BY at::date"),
            ("float8(integer)", "SELECT uddsketch(i::float8) FROM t"),
        ] {
            db.run(&format!(
                "BEGIN; REVOKE EXECUTE ON FUNCTION {function} FROM PUBLIC; SET ROLE {role}"
            ));
            db.fails(query, "42501", "permission denied");
            db.run("ROLLBACK");
        }
    });
}

#[test]
fn row_security_hides_rows() {
    with_and_without_an_index(|mut db| {
        let role = add_role(&mut db);
        db.run(&format!(
            "GRANT SELECT ON t TO {role}; ALTER TABLE t ENABLE ROW LEVEL SECURITY; PREPARE q AS {QUERY}"
        ));
        assert!(db.analyze("EXECUTE q").has_sketch_scan());
        db.run(&format!("SET ROLE {role}"));
        assert_eq!(db.rows("EXECUTE q"), [""; 0]);
        db.run(&format!("RESET ROLE; CREATE POLICY p ON t USING (k = 1); SET ROLE {role}"));
        assert_eq!(db.rows("EXECUTE q").len(), 1);
        db.scans(QUERY);
        // A hidden row would divide by zero.
        db.agrees("SELECT uddsketch(ms) FROM t WHERE 1 / k = 1");
    });
}

#[test]
fn a_function_that_is_not_leakproof_sees_no_hidden_row() {
    with_and_without_an_index(|mut db| {
        let role = add_role(&mut db);
        // The functions are cheaper than the policies, so cost alone would put them first.
        db.run(&format!(
            "CREATE FUNCTION spy(k integer) RETURNS integer STABLE COST 0.001 LANGUAGE plpgsql AS
                 'BEGIN IF k = 3 THEN RAISE ''saw a hidden row''; END IF; RETURN k; END';
             CREATE FUNCTION spy(at timestamptz) RETURNS integer STABLE COST 0.001 LANGUAGE plpgsql AS
                 'BEGIN IF at < ''2024-11-02Z'' THEN RAISE ''saw a hidden row''; END IF; RETURN 1; END';
             CREATE TABLE shown AS SELECT unnest('{{0, 1, 2, 4}}'::int[]) AS id; ANALYZE shown; CREATE INDEX ON t (i);
             GRANT SELECT ON t, shown TO {role}; ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (true)"
        ));
        let has_index = db.scans(QUERY).has_index();
        for (policy, seen, can_merge) in [
            ("k <> 3", "k", true),
            (
                "md5(k::text) <> md5(current_setting('max_wal_senders')::int * 0 + 3 || '')",
                "k",
                true,
            ),
            ("k IN (SELECT id FROM shown)", "k", false),
            ("at >= '2024-11-02 00:07Z'", "date_trunc('day', at)", true),
        ] {
            db.run(&format!("RESET ROLE; ALTER POLICY p ON t USING ({policy})"));
            for query in [
                "SELECT uddsketch(ms) FROM t WHERE spy(#) > 0",
                "SELECT spy(#), uddsketch(ms) FROM t GROUP BY 1",
                "SELECT uddsketch(ms) FILTER (WHERE spy(#) > 0) FROM t",
                "SELECT uddsketch(ms), sum(spy(#)) FROM t",
                "SELECT uddsketch(ms) FROM t JOIN shown ON id = spy(#)",
                "SELECT uddsketch(ms) FROM t WHERE spy(#) > 0 AND i < 1600",
            ] {
                let (query, is_selective) = (query.replace('#', seen), query.contains("i < "));
                // The owner has no policy, which shows that the function can tell.
                db.run(&format!("RESET ROLE; SET enable_bitmapscan = {is_selective}"));
                db.fails(&query, "P0001", "saw a hidden row");
                db.run(&format!("SET ROLE {role}"));
                let plan = db.scans(&query);
                assert_eq!(
                    plan.merged() > 0,
                    has_index && can_merge && !is_selective,
                    "{}",
                    plan.0
                );
            }
        }
    });
}

#[test]
fn a_policy_hides_rows_of_a_joins_other_side() {
    with_and_without_an_index(|mut db| {
        let role = add_role(&mut db);
        db.run(&format!(
            "CREATE TABLE names AS SELECT generate_series(0, 4) AS id; ANALYZE names; GRANT SELECT ON t TO {role};
             ALTER TABLE names ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON names USING (id <> 3); SET ROLE {role}"
        ));
        let query =
            "SELECT id, uddsketch(ms) FROM t JOIN names ON k = id + 0 / (id - 3) GROUP BY 1";
        db.fails(query, "42501", "table names");
        db.run(&format!("RESET ROLE; GRANT SELECT ON names TO {role}; SET ROLE {role}"));
        db.scans(query);
        assert_eq!(db.rows(query).len(), 4);
    });
}

#[test]
fn a_parents_policy_and_grant_cover_its_partitions() {
    with_and_without_an_index(|mut db| {
        let role = add_role(&mut db);
        let query = "SELECT k, uddsketch(ms) FROM p GROUP BY k";
        db.run(&format!(
            "CREATE TABLE p (LIKE t) PARTITION BY LIST (k); ALTER TABLE p ATTACH PARTITION t DEFAULT;
             GRANT SELECT ON p TO {role}; SET ROLE {role}"
        ));
        db.scans(query);
        db.run(&format!(
            "RESET ROLE; ALTER TABLE p ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON p USING (k = 1); SET ROLE {role}"
        ));
        assert_eq!(db.rows(query).len(), 1);
        db.scans(query);
    });
}

#[test]
fn a_snapshot_keeps_its_rows() {
    with_and_without_an_index(|mut db| {
        let mut writer = db.session();
        db.run("BEGIN ISOLATION LEVEL REPEATABLE READ");
        let before = db.ordinary_rows(QUERY);
        for change in [
            "DELETE FROM t WHERE i BETWEEN 100 AND 900",
            "UPDATE t SET ms = 0 WHERE i % 999 = 0",
            "INSERT INTO t SELECT * FROM t WHERE i > 4000",
        ] {
            writer.run(change);
            writer.run("VACUUM (INDEX_CLEANUP on) t");
            db.scans(QUERY);
            assert_eq!(db.ordinary_rows(QUERY), before);
        }
    });
}

/// Each transaction reads what the other changes, so one of them must fail.
#[test]
fn serializable_finds_write_skew() {
    with_and_without_an_index(|mut db| {
        let mut other = db.session();
        let count = "SELECT uddsketch(ms) FROM t WHERE at < '2024-11-02'";
        for session in [&mut db, &mut other] {
            // Planned at another isolation level.
            session.run(&format!("PREPARE q AS {count}; EXECUTE q"));
        }
        for writes in [
            ["INSERT INTO t (ms, at) VALUES (1, '2000-01-01')"; 2],
            ["DELETE FROM t WHERE ctid = '(0,1)'", "DELETE FROM t WHERE ctid = '(9,1)'"],
        ] {
            for read_first in [true, false] {
                db.vacuum("t");
                let mut outcomes = Vec::new();
                for session in [&mut db, &mut other] {
                    session.run("BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT");
                }
                for reading in [read_first, !read_first] {
                    for (session, write) in [&mut db, &mut other].into_iter().zip(writes) {
                        let write = write.replace(",1)", if read_first { ",1)" } else { ",2)" });
                        if reading {
                            let plan = session.analyze("EXECUTE q");
                            assert!(
                                plan.has_sketch_scan() && plan.merged() + plan.skipped() == 0,
                                "{}",
                                plan.0
                            );
                        } else {
                            outcomes.push(session.try_rows(&write));
                        }
                    }
                }
                outcomes.extend([db.try_rows("COMMIT"), other.try_rows("COMMIT")]);
                let codes: Vec<_> =
                    outcomes.iter().filter_map(|o| Some(o.as_ref().err()?.code().code())).collect();
                assert_eq!(codes, ["40001"], "{writes:?}, reading first: {read_first}");
            }
        }
    });
}
