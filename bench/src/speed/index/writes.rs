//! What the index adds to `COPY` and to one-row inserts, beside a btree and a BRIN index.

use uddsketch_harness::{Cluster, output};

use crate::Result;
use crate::results::Cell::*;
use crate::results::commas;
use crate::speed::requests::{create_index, generate};
use crate::speed::runner::Bench;
use crate::statistics::{median, timed};

const INSERT: &str = "\\set service random(0, 19)
\\set latency random_exponential(1, 100000, 10)
INSERT INTO written VALUES (now(), :service, :latency);";

pub fn run(bench: &mut Bench<'_>) -> Result {
    let (copied, inserts) = (bench.options.rows / 5, bench.options.rows / 200);
    let (file, script) =
        (format!("{}/rows", bench.cluster.host()), Cluster::scratch().join("insert"));
    bench.db.run(&format!("COPY ({}) TO '{file}'", generate(copied)));
    std::fs::write(&script, INSERT)?;

    let mut pgbench = bench.db.program("pgbench");
    pgbench.args(["--no-vacuum", "--protocol=prepared", "--client=2", "--random-seed=1"]);
    pgbench
        .arg(format!("--transactions={inserts}"))
        .arg("--file")
        .arg(script)
        .arg(&bench.db.address);

    let indexes = [
        String::new(),
        "CREATE INDEX ON written (at)".into(),
        "CREATE INDEX ON written USING brin (latency, at, service)".into(),
        create_index(bench, "written"),
    ];
    let (mut copies, mut singles) = ([const { Vec::new() }; 4], [const { Vec::new() }; 4]);
    for _ in 0..bench.rounds.min(3) {
        for ((index, copies), singles) in indexes.iter().zip(&mut copies).zip(&mut singles) {
            let create = format!(
                "CREATE TABLE written (at timestamptz, service integer, latency float8)
                 WITH (autovacuum_enabled = off); {index}"
            );
            bench.create_by("written", &create);
            bench.db.run("CHECKPOINT");
            copies.push(timed(|| bench.db.run(&format!("COPY written FROM '{file}'"))).0);
            singles.push(timed(|| output(&mut pgbench)).0);
        }
    }
    if bench.db.number("SELECT count(*) FROM written") != (copied + 2 * inserts) as f64 {
        return Err("not every row was written".into());
    }

    let columns = ["Work", "No index", "btree", "BRIN", "Our index", "Against BRIN", "Target"];
    bench.table("Writing to an indexed table", &columns);
    for (what, samples) in [
        (format!("`COPY` of {} rows", commas(copied)), copies),
        (format!("{} one-row inserts from each of two clients", commas(inserts)), singles),
    ] {
        let [none, btree, brin, ours] = samples.map(median);
        let ratio = Ratio(ours / brin);
        bench.row(cells![what, Ms(none), Ms(btree), Ms(brin), Ms(ours), ratio, AtMost(1.15)]);
    }
    Ok(std::fs::remove_file(file)?)
}
