//! The benchmarks run, at a size whose figures mean nothing.

use std::process::Command;

use uddsketch_harness::{Cluster, output, read};

/// Runs a program, and checks that some page has a place for each table that it prints.
fn runs(program: &str, pages: &[&str], options: &[&str]) {
    let mut bench = Command::new(env!("CARGO_BIN_EXE_bench"));
    bench.args([program, "--rows", "10000", "--rounds", "1"]).args(options);
    let printed = output(bench.arg("--output").arg(Cluster::scratch().join(program)));
    let titles: Vec<&str> = printed.lines().filter_map(|line| line.strip_prefix("## ")).collect();
    assert!(!titles.is_empty(), "{printed}");
    for title in titles {
        let marker = format!("<!-- table: {title} -->");
        assert!(pages.iter().any(|page| read(page).contains(&marker)), "{pages:?} lack {title}");
    }
}

const OF_SPEED: &[&str] = &["docs/performance.md", "bench/README.md"];
const OF_WORKLOADS: &str =
    "gateway,gateway-conditions,gateway-large,gateway-updated,gateway-live,applications,sweep";
const OF_PLANS: &str = "scan,scan-tables,scan-overhead,index,index-writes,index-limits,large";

#[test]
fn the_benchmarks_of_workloads_run() {
    runs("speed", OF_SPEED, &["--rows", "50000", "--only", OF_WORKLOADS]);
}

#[test]
fn the_benchmarks_of_the_scan_and_the_index_run() {
    runs("speed", OF_SPEED, &["--rows", "50000", "--only", OF_PLANS]);
}

#[test]
fn the_benchmarks_of_aggregates_run() {
    runs("speed", OF_SPEED, &["--skip", &format!("{OF_WORKLOADS},{OF_PLANS}")]);
}

#[test]
fn the_accuracy_benchmark_runs() {
    runs("accuracy", &["docs/accuracy.md"], &[]);
}
