//! A query holds its index from the executor's start to its end.

use super::with_index;

#[test]
fn an_index_cannot_be_dropped_or_rebuilt_under_a_cursor() {
    let mut db = with_index();
    for fetched in ["SELECT", "FETCH c"] {
        for change in ["DROP INDEX ix", "REINDEX INDEX ix", "ALTER INDEX ix SET (error = 0.1)"] {
            db.run(&format!("BEGIN; DECLARE c CURSOR FOR SELECT uddsketch(ms) FROM t; {fetched}"));
            db.fails(change, "55006", "being used by active queries");
            db.run("ROLLBACK");
        }
    }
    db.run("BEGIN; DECLARE c CURSOR FOR SELECT uddsketch(ms) FROM t; CLOSE c; DROP INDEX ix");
}

#[test]
fn an_index_cannot_be_dropped_before_explain_has_named_it() {
    let mut db = with_index();
    db.run("CREATE FUNCTION drop_it() RETURNS int LANGUAGE plpgsql AS 'BEGIN DROP INDEX ix; RETURN 1; END'");
    let explain = "EXPLAIN (ANALYZE, FORMAT JSON) SELECT uddsketch(ms), drop_it() FROM t";
    db.fails(explain, "55006", "being used by active queries");
}
