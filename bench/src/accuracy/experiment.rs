//! One data set, summarized by each sketch at each setting.

use std::io::Write;

use uddsketch_core::{Builder, Method, Params, Sketch, plan};
use uddsketch_harness::Db;

use super::ddsketch::{DdSketch, Fold, item_of_both};
use crate::Result;
use crate::statistics::timed;

pub const ALPHAS: [f64; 5] = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1];
pub const BUDGETS: [usize; 5] = [128, 256, 512, 1024, 2048];
/// The setting that the paper plots.
pub const PLOTTED: (usize, f64) = (1024, 1e-3);
pub const NAMES: [&str; 6] =
    ["UDDSketch", "UDDSketch, finer", "DDSketch L", "DDSketch H", "DDSketch D", "t-digest"];
/// The guarantee is checked at this many steps from 0 to 1; the paper reports every hundredth.
const STEPS: usize = 1000;

/// How one sketch did.
pub struct Score {
    /// Relative errors at 0, 0.1, ..., 1.
    pub errors: Vec<f64>,
    pub updates_per_ms: f64,
}

/// One data set at one setting, with a score for each of the first five [`NAMES`].
pub struct Run {
    pub data_set: &'static str,
    pub budget: usize,
    pub alpha: f64,
    pub scores: Vec<Score>,
}

/// t-digest on one data set, at the compression that brings it nearest to our size.
pub struct Digest {
    pub errors: Vec<f64>,
    pub bytes: f64,
    pub our_bytes: usize,
}

pub struct Sample {
    values: Vec<f64>,
    sorted: Vec<f64>,
}

impl Sample {
    pub fn new(values: Vec<f64>) -> Self {
        let mut sorted = values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        Self { values, sorted }
    }

    /// The number of items before the paper's lower quantile.
    fn before(&self, fraction: f64) -> u64 {
        (fraction * (self.sorted.len() - 1) as f64) as u64
    }

    fn error(&self, fraction: f64, estimate: f64) -> f64 {
        (estimate / self.sorted[self.before(fraction) as usize] - 1.0).abs()
    }

    fn score(&self, time: f64, mut estimate: impl FnMut(f64) -> f64) -> Score {
        let errors =
            (0..=10).map(|tenths| f64::from(tenths) / 10.0).map(|q| self.error(q, estimate(q)));
        Score { errors: errors.collect(), updates_per_ms: self.values.len() as f64 / time }
    }

    pub fn scores(&self, budget: usize, alpha: f64) -> Result<Vec<Score>> {
        let mut scores = Vec::new();
        for initial in [alpha, plan::initial_error(alpha, 10)?] {
            let params = Params::new(budget as i32, initial)?;
            let (time, sketch) = timed(|| self.sketch(params));
            let sketch = sketch?;
            self.check(&sketch, params)?;
            scores.push(self.score(time, |q| estimate(&sketch, q)));
        }
        for fold in [Fold::Lowest, Fold::Highest] {
            let (time, sketch) = timed(|| DdSketch::from_values(&self.values, fold, budget, alpha));
            scores.push(self.score(time, |q| sketch.item(self.before(q))));
        }
        let (time, pair) = timed(|| {
            [Fold::Lowest, Fold::Highest]
                .map(|fold| DdSketch::from_values(&self.values, fold, budget / 2, alpha))
        });
        scores.push(self.score(time, |q| item_of_both(&pair, self.before(q))));
        Ok(scores)
    }

    fn sketch(&self, params: Params) -> Result<Sketch<'static>> {
        let mut builder = Builder::new(params);
        self.values.iter().try_for_each(|&value| builder.add(value))?;
        Ok(builder.finish()?)
    }

    fn check(&self, sketch: &Sketch<'_>, params: Params) -> Result {
        let promised = sketch.error();
        let theorem =
            plan::error_bound(self.sorted[0], self.sorted[self.sorted.len() - 1], params)?;
        if promised > theorem {
            return Err(
                format!("the reported error {promised} exceeds the theorem's {theorem}").into()
            );
        }
        for fraction in (0..=STEPS).map(|step| step as f64 / STEPS as f64) {
            let observed = self.error(fraction, estimate(sketch, fraction));
            if observed.is_nan() || observed > promised + 1e-12 {
                return Err(format!(
                    "the error {observed} at {fraction} exceeds the reported {promised}"
                )
                .into());
            }
        }
        Ok(())
    }

    pub fn digest(&self, db: &mut Db) -> Result<Digest> {
        let our_bytes =
            self.sketch(Params::new(PLOTTED.0 as i32, PLOTTED.1)?)?.as_bytes().len() + 4;
        db.run(
            "DROP TABLE IF EXISTS t; CREATE UNLOGGED TABLE t (v float8);
             SET max_parallel_workers_per_gather = 0",
        );
        let mut copy = std::io::BufWriter::new(db.client.copy_in("COPY t FROM STDIN")?);
        self.values.iter().try_for_each(|value| writeln!(copy, "{value:e}"))?;
        copy.into_inner().map_err(|error| error.to_string())?.finish()?;

        // Its size is close to proportional to its compression.
        let bytes_at_100 = db.number("SELECT pg_column_size(tdigest(v, 100)) FROM t");
        let compression = (100.0 * our_bytes as f64 / bytes_at_100).round().max(10.0);
        db.run(&format!(
            "DROP TABLE IF EXISTS d; CREATE TABLE d AS SELECT tdigest(v, {compression}) AS s FROM t"
        ));
        let errors = self
            .score(1.0, |q| db.number(&format!("SELECT tdigest_percentile(s, {q}) FROM d")))
            .errors;
        Ok(Digest { errors, bytes: db.number("SELECT pg_column_size(s) FROM d"), our_bytes })
    }
}

fn estimate(sketch: &Sketch<'_>, fraction: f64) -> f64 {
    sketch.percentile(fraction, Method::Lower).ok().flatten().unwrap_or(f64::NAN)
}
