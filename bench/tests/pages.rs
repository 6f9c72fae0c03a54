//! The manual shows the results that are saved.

use std::path::Path;
use std::process::Command;

use uddsketch_harness::{output, read};

#[test]
fn the_pages_show_the_saved_results() {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pages");
    output(Command::new(env!("CARGO_BIN_EXE_bench")).args(["pages", "--output"]).arg(&directory));
    for name in [
        "README.md",
        "docs/performance.md",
        "docs/accuracy.md",
        "bench/README.md",
        "bench/speed.svg",
    ] {
        let written = std::fs::read_to_string(directory.join(name)).unwrap();
        assert!(written == read(name), "run make bench-pages for {name}");
    }
}
