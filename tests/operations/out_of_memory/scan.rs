//! The sketch scan's own tables of groups, keys and operands, other aggregates' states, and joins.

use super::{answers_or_runs_out, with_inputs};

const QUERIES: [&str; 9] = [
    "SELECT count(s), sum(n) FROM (SELECT uddsketch(v) AS s, avg(i) AS n FROM t GROUP BY i % 3000) q",
    "SELECT count(s) FROM (SELECT uddsketch(i) AS s FROM t WHERE i < 9000 GROUP BY repeat(i % 900 || '', 900)) q",
    "SELECT count(s) FROM (SELECT uddsketch(v, 1048576, 1e-9) AS s FROM t GROUP BY i % 2, i % 3) q",
    "SELECT uddsketch_count(uddsketch(v)) FROM t WHERE v = ANY ((SELECT list FROM k)::float8[]) AND i < 9",
    "SELECT uddsketch_count(uddsketch(v)) FROM t WHERE i < 9 AND length(repeat('x', 3000000 + i)) > 0",
    "SELECT count(s), count(m) FROM (SELECT uddsketch(v) AS s, max(repeat(i::text, 300)) AS m FROM t WHERE i < 2000 GROUP BY i) q",
    "SELECT count(s), sum(n) FROM (SELECT uddsketch(v) FILTER (WHERE i % 2 = 0) AS s, sum(i * 0.5) AS n FROM t WHERE i < 3000 GROUP BY i) q",
    "SELECT uddsketch_count(uddsketch(v)), max(name) FROM t
     JOIN (SELECT id, md5(id::text) AS name FROM generate_series(1, 15000) id OFFSET 0) s ON id = i WHERE i < 16000",
    "SELECT count(s) FROM (SELECT uddsketch(v) AS s FROM t LEFT JOIN generate_series(1, 300) n ON n / 999 = i / 20
                           WHERE i < 30 GROUP BY i, n) q",
];

#[test]
fn groups_keys_operands_and_joins() {
    let statements = QUERIES.map(|query| format!("SET enable_seqscan = off; {query}"));
    let (_cluster, mut db) = with_inputs();
    db.prefer_sketch_scan();
    QUERIES.iter().for_each(|query| db.plans("COSTS OFF", query, &["SketchScan"]));
    answers_or_runs_out(&statements.each_ref().map(String::as_str));
}
