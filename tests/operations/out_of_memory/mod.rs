//! When memory runs out, a statement fails as 53200 and nothing else happens.

mod index;
mod scan;
mod statements;

use serde_json::{Value, json};
use uddsketch_harness::otlp::{gzip, protobuf, request};
use uddsketch_harness::{Cluster, Db};

use statements::*;

/// A cluster of its own, so that a crash would end no other test, with the inputs in a database.
fn with_inputs() -> (Cluster, Db) {
    let cluster = Cluster::new(&[
        "work_mem = 1GB",
        "max_parallel_workers_per_gather = 0",
        "session_preload_libraries = uddsketch",
    ]);
    let mut db = Db::on(&cluster);
    db.run(&INPUTS.replace("DIRECTORY", cluster.host()));
    add_bodies(&mut db);
    (cluster, db)
}

/// Asserts that each statement either answers or fails as 53200, and that it does run out.
fn answers_or_runs_out(statements: &[&str]) {
    let (cluster, mut watcher) = with_inputs();
    // With little enough room any statement fails, before it has reached a function of ours.
    let of_any = failures(&mut watcher, "SELECT count(*) FROM k");
    for statement in statements {
        let failures = failures(&mut watcher, &statement.replace("DIRECTORY", cluster.host()));
        assert!(failures > of_any, "memory never ran out in: {statement}");
    }
}

/// Runs a statement in new sessions, with ever more room, and counts the tries before it answers.
fn failures(watcher: &mut Db, statement: &str) -> usize {
    let expected = watcher.rows(statement);
    // The small steps make a different allocation the first to fail.
    let rooms = std::iter::successors(Some(0), |room| Some(room + room / 4 + (96 << 10)));
    let too_small = rooms.take_while(|&room| {
        assert!(room < 1 << 30, "no room is enough for: {statement}");
        let mut db = watcher.session();
        let pid = db.pid();
        limit(watcher, pid, &(address_space(pid) + room).to_string());
        let result = db.try_rows(statement);
        limit(watcher, pid, "unlimited");
        match &result {
            Ok(rows) => assert_eq!(rows, &expected, "{statement}"),
            Err(error) => assert_eq!(error.code().code(), "53200", "{error}\nin: {statement}"),
        }
        db.holds("SELECT uddsketch_count(uddsketch(1.5::float8)) = 1");
        result.is_err()
    });
    too_small.count()
}

/// Requests with a long string and many attributes beside their counts.
fn add_bodies(db: &mut Db) {
    let pair = |i| json!({"key": format!("{i}\n"), "value": {"intValue": i}});
    let mut attributes: Vec<Value> = (0..5000).map(pair).collect();
    attributes.push(json!({"key": "long", "value": {"stringValue": "\0\"é".repeat(50_000)}}));
    attributes.push(json!({"key": "bytes", "value": {"bytesValue": "+/+/".repeat(50_000)}}));
    let positive = json!({"bucketCounts": vec![1; 50_000]});
    let request = request(json!([{"attributes": attributes, "scale": 12, "positive": positive}]));
    let (binary, text) = (protobuf(&request), request.to_string());
    let members = [gzip(&binary), gzip(&binary)].concat();
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    db.run("CREATE TABLE bodies (protobuf bytea, gzip bytea, utf16 bytea, text text)");
    let insert = "INSERT INTO bodies VALUES ($1, $2, $3, $4)";
    db.client.execute(insert, &[&binary, &members, &utf16, &text]).unwrap();
}

fn address_space(pid: i32) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let size = status.lines().find_map(|line| line.strip_prefix("VmSize:")).unwrap();
    1024 * size.trim_end_matches("kB").trim().parse::<u64>().unwrap()
}

/// The server's own user may limit its processes. The watcher would not survive a restart.
fn limit(watcher: &mut Db, pid: i32, bytes: &str) {
    watcher
        .run(&format!("COPY (SELECT WHERE false) TO PROGRAM 'prlimit --pid {pid} --as={bytes}:'"));
}

#[test]
fn aggregates_and_frames() {
    answers_or_runs_out(AGGREGATES_AND_FRAMES);
}

#[test]
fn questions_and_changes() {
    answers_or_runs_out(QUESTIONS_AND_CHANGES);
}

#[test]
fn input_and_output() {
    answers_or_runs_out(INPUT_AND_OUTPUT);
}

#[test]
fn parsers_and_exchange() {
    answers_or_runs_out(PARSERS_AND_EXCHANGE);
}

#[test]
fn telemetry() {
    answers_or_runs_out(TELEMETRY);
}

#[test]
fn reading_a_large_sketch() {
    answers_or_runs_out(READING_A_LARGE_SKETCH);
}

#[test]
fn explaining_a_query() {
    answers_or_runs_out(EXPLAINING);
}

#[test]
fn the_planners_rewriting() {
    let calls = (0..600).map(|i| format!("percentile_disc({i}e-3) WITHIN GROUP (ORDER BY i)"));
    let calls = calls.collect::<Vec<_>>().join(", ");
    answers_or_runs_out(&[&format!(
        "SET uddsketch.percentile_error = 0.01; SELECT {calls} FROM t WHERE i = 1"
    )]);
}

#[test]
fn no_function_is_left_out() {
    let (_cluster, mut db) = with_inputs();
    // The tests above see each of these run out. The server records what a function's body calls.
    let statements = [
        AGGREGATES_AND_FRAMES,
        QUESTIONS_AND_CHANGES,
        INPUT_AND_OUTPUT,
        PARSERS_AND_EXCHANGE,
        TELEMETRY,
        READING_A_LARGE_SKETCH,
        EXPLAINING,
        &[index::CHECK, index::SUMMARIZE, index::INFO],
    ]
    .concat();
    db.run("CREATE INDEX ix ON t USING uddsketch (v)");
    for (n, query) in statements.iter().filter(|sql| sql.starts_with("SELECT")).enumerate() {
        db.run(&format!("CREATE FUNCTION statement_{n}() RETURNS void BEGIN ATOMIC {query}; END"));
    }
    // Casts, input, output and transition functions are reached without their names.
    let left_out = db.rows(
        "SELECT proname FROM pg_proc p JOIN pg_depend ON objid = p.oid AND deptype = 'e'
         WHERE (probin ~ 'uddsketch' OR prokind = 'a')
           AND p.oid NOT IN (SELECT castfunc FROM pg_cast)
           AND NOT (proargtypes::regtype[] || prorettype::regtype)
                   && '{internal, cstring, uddsketch_state}'
         EXCEPT
         SELECT called.proname FROM pg_proc caller
         JOIN pg_depend ON objid = caller.oid JOIN pg_proc called ON called.oid = refobjid
         WHERE caller.proname ~ '^statement_'
         ORDER BY 1",
    );
    assert_eq!(left_out, FIXED_SIZE, "a function needs a statement in statements.rs");
}
