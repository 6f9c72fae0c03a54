//! `make bench`, `make accuracy` and `make bench-pages`. Progress goes to stderr, and Markdown
//! tables to stdout.

#[macro_use]
mod results;

mod accuracy;
mod error;
mod machine;
mod options;
mod plot;
mod speed;
mod statistics;

use std::process::ExitCode;

use error::Result;
use options::{Options, USAGE};

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

fn run() -> Result {
    let mut arguments = std::env::args().skip(1);
    let program = arguments.next().ok_or(USAGE)?;
    let options = Options::parse(arguments)?;
    std::fs::create_dir_all(&options.output)?;
    match program.as_str() {
        "speed" => speed::run(&options),
        "accuracy" => accuracy::run(&options),
        "pages" => results::write_pages(&options),
        _ => Err(USAGE.into()),
    }
}
