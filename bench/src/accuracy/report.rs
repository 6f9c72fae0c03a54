//! The experiment's tables and plots.

use std::path::Path;

use super::{ALPHAS, BUDGETS, Digest, NAMES, PLOTTED, Run};
use crate::plot::{self, Panel};
use crate::{Result, median, row, table};

/// The data sets that the paper plots.
const PLOTTED_SETS: [&str; 6] =
    ["betaL", "chisquare", "exponential", "normal", "pareto", "uniform"];

/// The worst error from p10 to p90. Ours is exact at 0 and 1, which says nothing of its buckets.
fn worst(errors: &[f64]) -> f64 {
    errors[1..10].iter().copied().fold(0.0, f64::max)
}

fn show(error: f64) -> String {
    format!("{error:.1e}")
}

pub fn write(runs: &[Run], digests: &[Option<Digest>], plots: &Path) -> Result {
    let plotted: Vec<(&Run, &Option<Digest>)> =
        runs.iter().filter(|run| (run.budget, run.alpha) == PLOTTED).zip(digests).collect();

    let columns = [&["Data set"], &NAMES[..], &["Bytes, ours and t-digest's"]].concat();
    table("Worst relative error from p10 to p90, at (1024, 0.001)", &columns);
    for (run, digest) in &plotted {
        let mut cells = vec![run.data_set.to_owned()];
        cells.extend(run.outcomes.iter().map(|outcome| show(worst(&outcome.errors))));
        cells.extend(
            digest
                .iter()
                .flat_map(|d| [show(worst(&d.errors)), format!("{}, {}", d.our_bytes, d.bytes)]),
        );
        row(&cells);
    }

    let by_sketch = |label: String, runs: Vec<&Run>, figure: &dyn Fn(&[&Run], usize) -> String| {
        row(&std::iter::once(label)
            .chain((0..5).map(|sketch| figure(&runs, sketch)))
            .collect::<Vec<_>>());
    };
    table(
        "Runs in which some error from p10 to p90 is above 50%",
        &[&["Initial error"], &NAMES[..5]].concat(),
    );
    for alpha in ALPHAS {
        by_sketch(
            format!("{alpha:e}"),
            runs.iter().filter(|run| run.alpha == alpha).collect(),
            &|runs, sketch| {
                let failed =
                    runs.iter().filter(|run| worst(&run.outcomes[sketch].errors) > 0.5).count();
                format!("{failed} of {}", runs.len())
            },
        );
    }
    table("Updates a millisecond, the median of all runs", &[&["Budget"], &NAMES[..5]].concat());
    for budget in BUDGETS {
        by_sketch(
            budget.to_string(),
            runs.iter().filter(|run| run.budget == budget).collect(),
            &|runs, sketch| {
                format!(
                    "{:.0}",
                    median(runs.iter().map(|run| run.outcomes[sketch].updates_per_ms).collect())
                )
            },
        );
    }

    let (mut by_quantile, mut by_budget) = (Vec::new(), Vec::new());
    for (run, digest) in plotted.iter().filter(|(run, _)| PLOTTED_SETS.contains(&run.data_set)) {
        let errors = run
            .outcomes
            .iter()
            .map(|outcome| &outcome.errors)
            .chain(digest.iter().map(|d| &d.errors));
        let series = errors.map(|errors| {
            (0..).map(|tenths| f64::from(tenths) / 10.0).zip(errors.clone()).collect()
        });
        by_quantile.push(Panel { title: run.data_set.to_owned(), series: series.collect() });

        let budgets = || {
            runs.iter().filter(|other| (other.data_set, other.alpha) == (run.data_set, run.alpha))
        };
        let point = |run: &Run, sketch: usize| {
            ((run.budget as f64).log2(), worst(&run.outcomes[sketch].errors))
        };
        let series = (0..5).map(|sketch| budgets().map(|run| point(run, sketch)).collect());
        by_budget.push(Panel { title: run.data_set.to_owned(), series: series.collect() });
    }
    plot::errors(&plots.join("error-by-quantile.svg"), &NAMES, &by_quantile, "quantile", |q| {
        format!("{q:.1}")
    })?;
    plot::errors(
        &plots.join("error-by-budget.svg"),
        &NAMES[..5],
        &by_budget,
        "max_buckets",
        |log| format!("{:.0}", log.exp2()),
    )
}
