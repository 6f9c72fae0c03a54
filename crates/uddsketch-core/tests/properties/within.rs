//! `Params::within`: two bounds, exact short numbers, and the same bytes however it was built.

use rand::RngExt;
use rand::seq::SliceRandom;
use uddsketch_core::{Builder, ErrorKind, Params, Sketch};

use crate::data::{self, Rng, pick, seeds};

fn build(values: &[f64], error: f64) -> Builder {
    let mut builder = Builder::new(Params::within(error).unwrap());
    builder.add_all(values).unwrap();
    builder
}

/// Enough values to collapse, over a range that is anything from tiny to wide.
fn crowded(rng: &mut Rng) -> Vec<f64> {
    let least = pick(rng, &[1.0, -1012.0, 1.7e9, 1e-300, -1e300]);
    let range = 10f64.powf(rng.random_range(-9.0..1.0));
    let whole = least == 1.7e9 && rng.random_bool(0.5);
    let values = (0..8000).map(|_| least * (1.0 + range * rng.random_range(0.0..1.0)));
    values.map(|value| if whole { value.round() } else { value }).collect()
}

fn items(sketch: &Sketch<'_>, error: f64) -> Vec<f64> {
    let estimates = sketch.estimates(error).unwrap();
    (0..sketch.count()).map(|before| estimates.item(before, |number| number)).collect()
}

#[test]
fn estimates_keep_both_bounds_and_their_order() {
    seeds(150, |rng| {
        let error = data::error(rng);
        let mut values = if rng.random_bool(0.5) { crowded(rng) } else { data::finite(rng, error) };
        let estimates = items(&build(&values, error).finish().unwrap(), error);
        values.sort_by(f64::total_cmp);
        let range = values[values.len() - 1] - values[0];
        for (estimate, value) in estimates.iter().zip(values) {
            let allowed = (error * value.abs()).min((error * range).max(2e-9 * value.abs()));
            assert!((estimate - value).abs() <= allowed, "{estimate:e} for {value:e} at {error}");
        }
        assert!(estimates.is_sorted());
    });
}

#[test]
fn two_thousand_numbers_of_nine_digits_are_exact() {
    seeds(30, |rng| {
        let (error, exponents) =
            (data::error(rng), pick(rng, &[0..1, -6..1, -300..290].each_ref()).clone());
        let mut values = Vec::from_iter((0..2048).map(|_| {
            let digits = rng.random_range(-999_999_999..=999_999_999) / pick(rng, &[1, 10, 100]);
            format!("{digits}e{}", rng.random_range(exponents.clone())).parse::<f64>().unwrap()
        }));
        let estimates = items(&build(&values, error).finish().unwrap(), error);
        values.sort_by(f64::total_cmp);
        assert_eq!(estimates, values);
    });
}

#[test]
fn parts_that_travel_and_combine_give_the_bytes_of_the_whole() {
    seeds(40, |rng| {
        let (error, mut values) = (pick(rng, &[0.5, 0.01, 0.001]), crowded(rng));
        let whole = build(&values, error).finish().unwrap();
        if rng.random_bool(0.5) {
            values.shuffle(rng)
        } else {
            values.sort_by(f64::total_cmp)
        }
        let parts = values.chunks(pick(rng, &[40, 1500, 3000])).map(|part| {
            Builder::from_bytes_in(&build(part, error).to_bytes().unwrap(), Vec::new()).unwrap()
        });
        let combined = parts.reduce(|mut all, part| all.combine(&part).map(|()| all).unwrap());
        assert_eq!(combined.unwrap().finish().unwrap(), whole);
    });
}

#[test]
fn it_collapses_down_to_its_budget_but_never_past_its_error() {
    let info = |top: f64| {
        let values = Vec::from_iter((0..50_000).map(|i| top.powf(f64::from(i) / 5e4)));
        let sketch = build(&values, 0.001).finish().unwrap();
        (sketch.info().buckets, sketch.error())
    };
    assert!((1024..=2048).contains(&info(1.01).0));
    let (buckets, error) = info(1e9);
    assert!(buckets > 30_000 && (0.00025..=0.0005).contains(&error), "{buckets} at {error}");
}

#[test]
fn a_part_on_a_coarser_grid_leaves_its_own_error() {
    let values = Vec::from_iter((1..=6000).map(|i| f64::from(i).sqrt()));
    let mut coarse = Builder::new(Params::new(1 << 20, Params::DEFAULT_ERROR).unwrap());
    coarse.add_all(&values[..5000]).unwrap();
    let coarse = Builder::from_sketch(&coarse.finish().unwrap());
    let fine = build(&values[5000..], 0.001);
    for (mut first, second) in [(coarse.clone(), &fine), (fine.clone(), &coarse)] {
        first.combine(second).unwrap();
        let sketch = first.finish().unwrap();
        for (estimate, value) in items(&sketch, 0.001).into_iter().zip(&values) {
            assert!((estimate / value - 1.0).abs() <= Params::DEFAULT_ERROR + 1e-12);
        }
        assert_eq!(sketch.estimates(0.0005).err().map(|e| e.kind()), Some(ErrorKind::TooLarge));
    }
}

#[test]
fn values_that_repeat_and_are_joined_by_new_ones_are_all_counted() {
    seeds(12, |rng| {
        let (distinct, shift) = (pick(rng, &[2, 40, 700]), pick(rng, &[0, 1, 300]));
        let mut values = Vec::from_iter(
            (0..120_000).map(|i| f64::from(rng.random_range(0..distinct) - shift + i / 50_000)),
        );
        let mut builder = build(&values[..90_000], 0.001);
        builder.merge(&build(&values[90_000..110_000], 0.001).finish().unwrap()).unwrap();
        values[110_000..].iter().for_each(|&value| builder.add(value).unwrap());
        let estimates = items(&builder.finish().unwrap(), 0.001);
        values.sort_by(f64::total_cmp);
        assert!(estimates == values);
    });
}

#[test]
fn the_default_grid_is_allowed_for_wide_finite_ranges_only() {
    let allows = |(min, max)| Params::within_allows(0.001, Params::DEFAULT_ERROR, min, max);
    for range in [(1.0, 10.0), (-10.0, -1.0), (0.0, 1e-300), (-1.0, 0.0), (-f64::MAX, f64::MAX)] {
        assert!(allows(range), "{range:?}");
    }
    let (infinity, nan) = (f64::INFINITY, f64::NAN);
    let not_finite = [(0.0, infinity), (-infinity, 0.0), (nan, 1.0), (0.0, nan)];
    for range in [(1.0, 2.0), (-2.0, -1.0), (5.0, 5.0), (10.0, -1.0)].into_iter().chain(not_finite)
    {
        assert!(!allows(range), "{range:?}");
    }
    assert!(!Params::within_allows(0.0005, Params::DEFAULT_ERROR, 0.0, 1.0));
    assert!(!Params::within_allows(nan, Params::DEFAULT_ERROR, 0.0, 1.0));
}

#[test]
fn a_part_on_an_allowed_grid_keeps_both_bounds() {
    seeds(60, |rng| {
        let (error, mut values) = (pick(rng, &[0.001, 0.01, 0.1]), crowded(rng));
        let part = &values[..pick(rng, &[20, 3000])];
        let min = part.iter().copied().fold(f64::INFINITY, f64::min);
        let max = part.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // The coarsest grid of the default ladder that is allowed comes nearest to the bounds.
        let mut grid_errors = (0..=30).map(|scale| (0.5f64.powi(scale + 1) * 2f64.ln()).tanh());
        let grid_error = grid_errors.find(|&grid| Params::within_allows(error, grid, min, max));
        let mut coarse = Builder::new(Params::new(1 << 20, grid_error.unwrap()).unwrap());
        coarse.add_all(part).unwrap();
        let mut builder = build(&values[part.len()..], error);
        builder.merge(&coarse.finish().unwrap()).unwrap();
        let estimates = items(&builder.finish().unwrap(), error);
        values.sort_by(f64::total_cmp);
        let range = values[values.len() - 1] - values[0];
        for (estimate, value) in estimates.iter().zip(values) {
            let allowed = (error * value.abs()).min((error * range).max(2e-9 * value.abs()));
            assert!((estimate - value).abs() <= allowed, "{estimate:e} for {value:e} at {error}");
        }
    });
}
