//! Awkward inputs.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
pub use rand_chacha::ChaCha8Rng as Rng;
use uddsketch_core::{Builder, Params, Sketch};

/// Runs a test once for each seed, and names the seed that fails.
pub fn seeds(count: u64, test: impl Fn(&mut Rng)) {
    struct Seed(u64);
    impl Drop for Seed {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("failed at seed {}", self.0);
            }
        }
    }
    for seed in (0..count).map(Seed) {
        test(&mut Rng::seed_from_u64(seed.0));
    }
}

pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    *options.choose(rng).unwrap()
}

pub fn budget(rng: &mut Rng) -> i32 {
    pick(rng, &[4, 5, 8, 16, 64, 200, 1024, 1 << 20])
}

pub fn error(rng: &mut Rng) -> f64 {
    let any = 10f64.powf(rng.random_range(-9.0..0.0));
    pick(rng, &[1e-9, 1e-5, 0.001, 0.01, 0.3, 0.999, Params::DEFAULT_ERROR, any])
}

pub fn params(rng: &mut Rng) -> Params {
    Params::new(budget(rng), error(rng)).unwrap()
}

/// Finite values of one of several kinds. Some lie on the edges of the grid of `error`.
pub fn finite(rng: &mut Rng, error: f64) -> Vec<f64> {
    if rng.random_bool(0.3) {
        return stepped(rng);
    }
    let most = pick(rng, &[3, 20, 100, 3000]);
    let (len, kind, signed) =
        (rng.random_range(1..=most), rng.random_range(0..8), rng.random_bool(0.4));
    let scale = 10f64.powi(pick(rng, &[0, 0, 3, -290, 290]));
    let mut values: Vec<f64> = (0..len)
        .map(|_| {
            let edge = |x: f64, rng: &mut Rng| {
                pick(rng, &[x.next_down(), x, x.next_up()]).clamp(0.0, f64::MAX)
            };
            let magnitude = match kind {
                0 => f64::from_bits(rng.random_range(1..=f64::MAX.to_bits())),
                1 => scale * (0..4).map(|_| rng.random_range(-2.5..2.5)).sum::<f64>().exp(),
                2 => f64::from(rng.random_range(0..50)),
                3 => scale * rng.random_range(1.0..1.01),
                4 => edge((2.0 * error.atanh() * f64::from(rng.random_range(-40..40))).exp(), rng),
                5 => edge(2f64.powi(rng.random_range(-1022..1024)), rng),
                6 => pick(rng, &[0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 1.0, 7.0, f64::MAX]),
                _ => scale * 42.5,
            };
            if signed && rng.random_bool(0.5) { -magnitude } else { magnitude }
        })
        .collect();
    if rng.random_bool(0.2) {
        values.sort_by(f64::total_cmp);
    }
    values
}

/// Multiples of a power of ten, sometimes of two such, and sometimes with one near miss.
pub fn stepped(rng: &mut Rng) -> Vec<f64> {
    let (len, signed) = (pick(rng, &[1, 5, 40, 700]), rng.random_bool(0.4));
    let scales = [0, 1].map(|_| pick(rng, &[1.0, 1.0, 10.0, 100.0, 1e3, 1e6]));
    let (bits, other) = (pick(rng, &[2, 5, 10, 13, 30, 55]), pick(rng, &[0.0, 0.0, 0.1]));
    let mut values: Vec<f64> = (0..len)
        .map(|_| {
            let scale = scales[usize::from(rng.random_bool(other))];
            let power = 1u64 << rng.random_range(0..=bits);
            let (any, on_edge) = (rng.random_range(0..=power) as f64, power as f64 * scale);
            let magnitude = pick(rng, &[any, any, on_edge, on_edge + 1.0]) / scale;
            if signed && rng.random_bool(0.5) { -magnitude } else { magnitude }
        })
        .collect();
    if rng.random_bool(0.25) {
        let value = &mut values[rng.random_range(len / 2..len)];
        *value = pick(rng, &[value.next_up(), f64::from(*value as f32), *value + 1e-7, 0.1 + 0.2]);
    }
    values
}

/// As [`finite`], now and then with infinities and NaN.
pub fn values(rng: &mut Rng, error: f64) -> Vec<f64> {
    let mut values = finite(rng, error);
    for _ in 0..pick(rng, &[0, 0, 0, 1, 5]) {
        let position = rng.random_range(0..=values.len());
        values
            .insert(position, pick(rng, &[f64::NAN, -f64::NAN, f64::INFINITY, f64::NEG_INFINITY]));
    }
    values
}

pub fn sketch(params: Params, values: &[f64]) -> Sketch<'static> {
    let mut builder = Builder::new(params);
    builder.add_all(values).unwrap();
    builder.finish().unwrap()
}

/// Random parameters and values, and their sketch.
pub fn case(rng: &mut Rng) -> (Params, Vec<f64>, Sketch<'static>) {
    let error = error(rng);
    let (params, values) = (Params::new(budget(rng), error).unwrap(), values(rng, error));
    let sketch = sketch(params, &values);
    (params, values, sketch)
}

/// A file of the repository's test data.
pub fn file(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/data").join(name)
}
