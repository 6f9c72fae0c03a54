//! The command line.

use std::path::PathBuf;

use uddsketch_harness::path;

use crate::Result;

pub const USAGE: &str = "usage: bench speed|accuracy|pages [OPTION...]
  --only SECTION,...   run only these sections
  --skip SECTION,...   run all but these
  --rows N             the size of the three-column table (10000000); the gateway's has half as many
  --rounds N           the timings that a median is taken from (5)
  --quick              200000 rows and 3 rounds
  --no-peers           leave out every peer but t-digest
  --python PROGRAM     a Python that has chdb or duckdb (python3)
  --output DIRECTORY   where results and plots go (target/bench)
  --save               write them to bench/results and docs instead, and update the pages";

pub struct Options {
    pub rows: usize,
    pub rounds: usize,
    pub only: Vec<String>,
    pub skip: Vec<String>,
    /// Whether peers other than t-digest take part.
    pub peers: bool,
    pub python: PathBuf,
    pub output: PathBuf,
    pub save: bool,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self {
            rows: 10_000_000,
            rounds: 5,
            only: Vec::new(),
            skip: Vec::new(),
            peers: true,
            python: "python3".into(),
            output: path("target/bench"),
            save: false,
        };
        let list = |names: String| names.split(',').map(String::from).collect();
        while let Some(option) = arguments.next() {
            let mut value = || arguments.next().ok_or(USAGE);
            match option.as_str() {
                "--only" => options.only = list(value()?),
                "--skip" => options.skip = list(value()?),
                "--rows" => options.rows = value()?.parse()?,
                "--rounds" => options.rounds = value()?.parse()?,
                "--quick" => (options.rows, options.rounds) = (200_000, 3),
                "--no-peers" => options.peers = false,
                "--python" => options.python = value()?.into(),
                "--output" | "--plots" => options.output = value()?.into(),
                "--save" => options.save = true,
                "--help" => {
                    println!("{USAGE}");
                    std::process::exit(0);
                }
                _ => return Err(USAGE.into()),
            }
        }
        if options.rows < 10_000 || options.rounds == 0 {
            return Err("use at least 10000 rows and one round".into());
        }
        if options.save {
            options.output = path("docs");
        }
        Ok(options)
    }
}
