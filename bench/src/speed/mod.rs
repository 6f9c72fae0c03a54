//! Speed, size and memory, as ratios within one run. `bench/README.md` describes the sections.

mod aggregates;
mod applications;
mod gateway;
mod index;
mod large;
mod requests;
mod runner;
mod scan;
mod workloads;

use aggregates::{
    builds, columns, core, errors, memory, percentile_error, reads, rollups, scaling, sets, shapes,
    sizes, telemetry, whole, windows,
};
use runner::Server::{Aggregates, Cached, Default};
use runner::{Bench, Part, Server};

use crate::results::publish;
use crate::statistics::timed;
use crate::{Options, Result};

/// Each under its name for `--only`, which is also that of its file of results.
const SECTIONS: &[(&str, Server, &[Part])] = &[
    ("gateway", Default, &[gateway::panels::run]),
    ("gateway-conditions", Default, &[gateway::conditions::run]),
    ("gateway-large", Default, &[gateway::large::run]),
    ("gateway-updated", Default, &[gateway::updated::run]),
    ("gateway-live", Default, &[gateway::live::run]),
    ("applications", Default, &[applications::run]),
    ("sweep", Default, &[scan::sweep::run]),
    ("scan", Cached, &[scan::queries::run]),
    ("index", Cached, &[index::queries::run]),
    ("scan-tables", Cached, &[scan::tables::run]),
    ("scan-overhead", Cached, &[scan::overhead::queries, scan::overhead::planning]),
    ("index-writes", Cached, &[index::writes::run]),
    ("index-limits", Cached, &[index::limits::run]),
    ("large", Cached, &[large::run]),
    ("setting", Aggregates, &[percentile_error::queries, percentile_error::planning]),
    ("peers", Aggregates, &[builds::run, reads::run, sizes::run, errors::run]),
    ("rollups", Aggregates, &[rollups::run]),
    ("columns", Aggregates, &[columns::run]),
    ("whole", Aggregates, &[whole::run]),
    ("shapes", Aggregates, &[shapes::run]),
    ("scaling", Aggregates, &[scaling::run]),
    ("memory", Aggregates, &[memory::run, sets::run]),
    ("windows", Aggregates, &[windows::run]),
    ("telemetry", Aggregates, &[telemetry::run]),
    ("core", Aggregates, &[core::run]),
];

pub fn run(options: &Options) -> Result {
    let (only, skip) = (sections(&options.only)?, sections(&options.skip)?);
    let is_chosen = |name| (only.is_empty() || only.contains(name)) && !skip.contains(name);
    let mut running: Option<Bench<'_>> = None;
    let mut failures = Vec::new();
    for &(name, server, parts) in SECTIONS.iter().filter(|section| is_chosen(&section.0)) {
        running.take_if(|bench| bench.server != server);
        let bench = running.get_or_insert_with(|| Bench::start(server, options));
        let (time, section) = timed(|| bench.measure_section(parts));
        eprintln!("{name}: {:.0} s", time / 1e3);
        match section {
            Ok(section) => publish(name, &section, options)?,
            // The other sections are still worth their minutes, on a server that is as it began.
            Err(error) => {
                failures.push(format!("{name}: {error}"));
                running = None;
            }
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.join("\n").into()) }
}

fn sections(asked: &[String]) -> Result<Vec<&'static str>> {
    let names: Vec<&str> = SECTIONS.iter().map(|section| section.0).collect();
    let find = |asked: &String| {
        // Its name in release 1.1.0.
        let asked = if asked == "planner" { "setting" } else { asked };
        let unknown = || format!("{asked} is not one of {}", names.join(",")).into();
        names.iter().copied().find(|&name| name == asked).ok_or_else(unknown)
    };
    asked.iter().map(find).collect()
}
