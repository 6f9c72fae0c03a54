//! `make bench` and `make accuracy`. Progress goes to stderr, and Markdown tables to stdout.

mod accuracy;
mod plot;
mod speed;

use std::error::Error;
use std::path::PathBuf;

const USAGE: &str = "usage: bench speed|accuracy [--quick] [--rows N] [--rounds N] [--only SECTION,...] [--no-peers] [--plots DIRECTORY]";

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

struct Options {
    /// Values in each data set.
    rows: usize,
    /// Timings that each median is taken from.
    rounds: usize,
    only: Option<String>,
    /// Whether peers other than t-digest take part.
    peers: bool,
    plots: PathBuf,
}

fn main() -> Result {
    let mut arguments = std::env::args().skip(1);
    let program = arguments.next().ok_or(USAGE)?;
    let mut options =
        Options { rows: 10_000_000, rounds: 5, only: None, peers: true, plots: "plots".into() };
    while let Some(option) = arguments.next() {
        let mut value = || arguments.next().ok_or(USAGE);
        match option.as_str() {
            "--quick" => (options.rows, options.rounds) = (200_000, 3),
            "--rows" => options.rows = value()?.parse()?,
            "--rounds" => options.rounds = value()?.parse()?,
            "--only" => options.only = Some(value()?),
            "--no-peers" => options.peers = false,
            "--plots" => options.plots = value()?.into(),
            _ => return Err(USAGE.into()),
        }
    }
    if options.rows < 10_000 || options.rounds == 0 {
        return Err("use at least 10000 rows and one round".into());
    }
    std::fs::create_dir_all(&options.plots)?;
    match program.as_str() {
        "speed" => speed::run(&options),
        "accuracy" => accuracy::run(&options),
        _ => Err(USAGE.into()),
    }
}

/// Starts a Markdown table under a heading.
fn table(title: &str, columns: &[impl AsRef<str>]) {
    println!("\n## {title}\n");
    row(columns);
    println!("|{}", "---|".repeat(columns.len()));
}

fn row(cells: &[impl AsRef<str>]) {
    println!("| {} |", cells.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" | "));
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Milliseconds that something takes, and its result.
fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = std::time::Instant::now();
    let result = std::hint::black_box(work());
    (start.elapsed().as_secs_f64() * 1e3, result)
}
