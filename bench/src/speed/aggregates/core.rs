//! The core crate alone: against the tests' plain model, and in small groups against a large one.

#[path = "../../../../crates/uddsketch-core/tests/properties/model.rs"]
mod model;

use rand::{RngExt, SeedableRng};
use uddsketch_core::{Builder, Params};

use crate::Result;
use crate::results::Cell::*;
use crate::results::commas;
use crate::speed::runner::Bench;
use crate::statistics::{median, timed};

pub fn run(bench: &mut Bench<'_>) -> Result {
    eprintln!("timing: the core crate");
    let random = rand_chacha::ChaCha8Rng::seed_from_u64(1)
        .sample_iter(rand_distr::LogNormal::new(1.0, 1.5)?);
    let values: Vec<f64> = random.take(bench.options.rows).collect();
    against_the_model(bench, &values)?;
    small_groups(bench, &values)
}

fn against_the_model(bench: &mut Bench<'_>, values: &[f64]) -> Result {
    let params = Params::new(1024, 0.001)?;
    let ways: [(&str, &dyn Fn() -> Result<u32>); 3] = [
        ("Plain model", &|| {
            let mut model = model::Model::new(1024, 0.001);
            values.iter().for_each(|&value| model.add(value));
            Ok(model.buckets.len() as u32)
        }),
        ("`Builder::add`", &|| {
            let mut builder = Builder::new(params);
            values.iter().try_for_each(|&value| builder.add(value))?;
            Ok(builder.finish()?.info().buckets)
        }),
        ("`Builder::add_all`", &|| {
            let mut builder = Builder::new(params);
            builder.add_all(values)?;
            Ok(builder.finish()?.info().buckets)
        }),
    ];

    let (mut samples, expected) = ([const { Vec::new() }; 3], ways[0].1()?);
    for _ in 0..bench.options.rounds {
        for ((what, way), samples) in ways.iter().zip(&mut samples) {
            let (time, buckets) = timed(way);
            assert_eq!(buckets?, expected, "buckets of {what}");
            samples.push(time);
        }
    }
    let times = samples.map(median);
    bench.table("The core crate", &["Way", "Million values a second", "Against the model"]);
    for ((what, _), time) in ways.iter().zip(times) {
        let rate = values.len() as f64 / time / 1e3;
        bench.row(cells![*what, Count(rate), SpeedUp(times[0] / time)]);
    }
    Ok(())
}

/// The values in a group, and the most that each may cost against a value in one large group.
const GROUPS: [(usize, f64); 3] = [(15_000, 1.7), (1000, 4.0), (125, 7.0)];

fn small_groups(bench: &mut Bench<'_>, values: &[f64]) -> Result {
    let columns = ["Groups", "Nanoseconds a value", "Against one group", "Target"];
    bench.table("Small groups in the core crate", &columns);
    let kinds = [
        ("Defaults", Params::default(), true),
        ("`Params::within(0.001)`", Params::within(0.001)?, false),
    ];
    for (kind, params, has_targets) in kinds {
        let (mut whole, mut grouped) = (Vec::new(), GROUPS.map(|_| Vec::new()));
        for _ in 0..bench.options.rounds {
            whole.push(nanoseconds_a_value(params, values, values.len())?);
            for ((size, _), samples) in GROUPS.into_iter().zip(&mut grouped) {
                samples.push(nanoseconds_a_value(params, values, size)?);
            }
        }
        let whole = median(whole);
        bench.row(cells![format!("{kind}, one group"), Count(whole), Ratio(1.0), ""]);
        for ((size, most), time) in GROUPS.into_iter().zip(grouped.map(median)) {
            let what = format!("{kind}, groups of {}", commas(size));
            let target = if has_targets { AtMost(most) } else { "".into() };
            bench.row(cells![what, Count(time), Ratio(time / whole), target]);
        }
    }
    Ok(())
}

/// Builds and finishes a sketch of each `size` values, in the slices that the scan would give.
fn nanoseconds_a_value(params: Params, values: &[f64], size: usize) -> Result<f64> {
    let slice = if size <= 1024 { size } else { 256 };
    let (milliseconds, counted) = timed(|| -> Result<u64> {
        let mut counted = 0;
        for group in values.chunks(size) {
            let mut builder = Builder::new(params);
            group.chunks(slice).try_for_each(|values| builder.add_all(values))?;
            counted += std::hint::black_box(builder.finish()?).count();
        }
        Ok(counted)
    });
    assert_eq!(counted?, values.len() as u64, "values in groups of {size}");
    Ok(milliseconds * 1e6 / values.len() as f64)
}
