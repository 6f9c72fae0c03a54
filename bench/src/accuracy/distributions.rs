//! The paper's fifteen data sets.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, ChiSquared, Distribution, Exp, Gamma, Gumbel, InverseGaussian};
use rand_distr::{LogNormal, Normal, Open01, Pareto};

use crate::Result;

pub struct DataSet {
    pub name: &'static str,
    draw: Box<dyn Fn(&mut ChaCha8Rng) -> f64>,
}

impl DataSet {
    /// Seeded values, all positive: the paper's sketches take no others.
    pub fn sample(&self, count: usize) -> Vec<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(2004_08604);
        std::iter::repeat_with(|| (self.draw)(&mut rng)).filter(|&x| x > 0.0).take(count).collect()
    }
}

fn set(name: &'static str, distribution: impl Distribution<f64> + 'static) -> DataSet {
    DataSet { name, draw: Box::new(move |rng| rng.sample(&distribution)) }
}

pub fn all() -> Result<Vec<DataSet>> {
    let uniform = |transform: fn(f64) -> f64| Distribution::<f64>::map(Open01, transform);
    Ok(vec![
        set("betaL", Beta::new(5.0, 1.5)?),
        set("betaR", Beta::new(1.5, 5.0)?),
        set("chisquare", ChiSquared::new(5.0)?),
        set("exponential", Exp::new(0.5)?),
        set("extremevalue", Gumbel::new(20.0, 2.0)?),
        set("gamma", Gamma::new(2.0, 4.0)?),
        // The range that the paper reports shows its Gumbel to be the left-skewed one, and its
        // half-normal's parameter to be θ = √(π/2) / σ.
        set("gumbel", Gumbel::new(-100.0, 4.0)?.map(|x: f64| -x)),
        set(
            "halfnormal",
            Normal::new(0.0, std::f64::consts::FRAC_PI_2.sqrt() / 0.5)?.map(f64::abs),
        ),
        set("inversegaussian", InverseGaussian::new(10.0, 5.0)?),
        set(
            "laplace",
            uniform(|u| 200.0 - 10.0 * (u - 0.5).signum() * (1.0 - 2.0 * (u - 0.5).abs()).ln()),
        ),
        set("logistic", uniform(|u| 200.0 + 10.0 * (u / (1.0 - u)).ln())),
        set("lognormal", LogNormal::new(1.0, 1.5)?),
        set("normal", Normal::new(50.0, 2.0)?),
        set("pareto", Pareto::new(2.0, 0.5)?),
        set("uniform", uniform(|u| 25_000.0 * u)),
    ])
}
