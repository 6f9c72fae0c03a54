//! Exact answers for values that are counted in steps, and no claim of them for any others.

use rand::RngExt;
use uddsketch_core::{Bounds, ErrorKind, Method, Params, Sketch, ValueWindow};

use crate::data::{self, pick, seeds, sketch};
use crate::oracle::{self, check, sorted};

fn plain(values: &[f64]) -> Sketch<'static> {
    sketch(Params::default(), values)
}

#[test]
fn a_sketch_learns_the_least_decimals_on_every_path() {
    seeds(400, |rng| {
        let (params, values) = (data::params(rng), data::stepped(rng));
        let (early, late) = values.split_at(rng.random_range(0..values.len()));
        let (expected, early) = (oracle::decimals(&values), sketch(params, early));
        let added = late.iter().rev().take(3).fold(early.clone(), |s, &v| s.add(v, 1).unwrap());
        let rest = sketch(params, &late[..late.len().saturating_sub(3)]);
        for built in [sketch(params, &values), added.merge(&rest).unwrap()] {
            assert_eq!(built.decimals(), expected);
            assert_eq!(built.as_bytes()[0], if expected.is_some() { 2 } else { 1 });
            check(&built, &values);
            let resized = built.resize(data::budget(rng), Some(data::error(rng))).unwrap();
            assert_eq!(resized.decimals(), expected);
            check(&resized, &values);
            let left = built.subtract(&early).unwrap();
            assert_eq!(left.decimals(), expected);
            check(&left, late);
        }
    });
}

#[test]
fn near_misses_have_no_decimals() {
    let past_exact_cents = 2f64.powi(46) + 2f64.powi(-6);
    for (value, expected) in [
        (0.3, Some(1)),
        (0.1 + 0.2, None),
        (0.1f32.into(), None),
        (0.25f32.into(), Some(2)),
        (1e-6, Some(6)),
        (1e-7, None),
        (5e-324, None),
        (-0.0, Some(0)),
        (2f64.powi(51) + 0.5, Some(1)),
        (past_exact_cents, Some(2)),
        (2f64.powi(53) + 2.0, Some(0)),
        (f64::MAX, Some(0)),
    ] {
        let mut values = vec![3.0; 5000];
        values[4990] = value;
        assert_eq!(
            [plain(&[value]).decimals(), plain(&values).decimals()],
            [expected; 2],
            "{value}"
        );
    }
    assert_eq!(plain(&[f64::NAN, f64::INFINITY]).decimals(), None);
    assert_eq!(plain(&[f64::NAN]).merge(&plain(&[1.5])).unwrap().decimals(), Some(1));
}

#[test]
fn steps_are_exact_up_to_738_and_half_as_many_after_each_collapse() {
    seeds(60, |rng| {
        let (collapses, scale) = (rng.random_range(0..6), pick(rng, &[1.0, 100.0, 1e3, 1e6]));
        let most = 738 >> collapses;
        let values: Vec<f64> =
            (0..1000).map(|_| f64::from(rng.random_range(-most..=most)) / scale).collect();
        let error = (Params::DEFAULT_ERROR.atanh() * f64::from(1 << collapses)).tanh();
        let built = sketch(Params::new(2048, error).unwrap(), &values);
        let sorted = sorted(&values);
        for (position, &value) in sorted.iter().enumerate() {
            let fraction = (position as f64 + 0.5) / 1000.0;
            assert_eq!(built.percentile(fraction, Method::Disc), Ok(Some(value)));
            let bounds = built.percentile_bounds(fraction, Method::Disc);
            assert_eq!(bounds, Ok(Some(Bounds { lower: value, upper: value })));
            for probe in [value, value.next_down(), value + 0.5 / scale] {
                let share = sorted.partition_point(|&x| x <= probe) as f64 / 1000.0;
                assert_eq!(built.rank(probe), Some(share), "{probe}");
                assert_eq!(built.rank_bounds(probe), Some(Bounds { lower: share, upper: share }));
            }
        }
        for (row, bin) in built.histogram(rng.random_range(1..60)).unwrap().iter().enumerate() {
            let held = |x: &&f64| (row == 0 || **x > bin.lower) && **x <= bin.upper;
            assert_eq!(bin.count, sorted.iter().filter(held).count() as u64, "{bin:?}");
        }
        let mean = sorted[100..900].iter().sum::<f64>() / 800.0;
        let found = built.trimmed_mean(0.1, 0.9).unwrap().unwrap();
        assert!((found - mean).abs() <= if scale == 1.0 { 0.0 } else { 1e-12 }, "{found} {mean}");
    });
}

#[test]
fn a_bucket_of_several_multiples_answers_with_one_if_the_error_allows() {
    let params = Params::new(1024, 0.01).unwrap();
    let median = |v: f64| sketch(params, &[1.0, v, 1e9]).percentile(0.5, Method::Disc).unwrap();
    let (mut whole, all) = (0, 200..3000);
    for value in all.clone().map(f64::from) {
        let estimate = median(value).unwrap();
        assert!((estimate / value - 1.0).abs() <= 0.01);
        whole += usize::from(estimate.fract() == 0.0);
    }
    assert!(whole > all.len() * 3 / 4, "{whole}");
}

#[test]
fn an_edge_belongs_to_the_bucket_below_it() {
    // The buckets are (0.5, 1], (1, 2] and (2, 4].
    let coarse = sketch(Params::new(8, 1.0 / 3.0).unwrap(), &[1.0, 1.0, 2.0, 2.0, 3.0, 4.0, 4.0]);
    let bounds = |fraction| coarse.percentile_bounds(fraction, Method::Disc).unwrap().unwrap();
    assert_eq!([bounds(0.5), bounds(0.7)].map(|b| (b.lower, b.upper)), [(2.0, 2.0), (3.0, 4.0)]);
    assert_eq!(coarse.rank_bounds(2.0), Some(Bounds { lower: 4.0 / 7.0, upper: 4.0 / 7.0 }));
    assert_eq!(coarse.rank(3.0), Some(5.5 / 7.0));
}

#[test]
fn decimals_can_be_forgotten_and_given_back_but_not_contradicted() {
    seeds(200, |rng| {
        let values = data::stepped(rng);
        let built = sketch(data::params(rng), &values);
        let forgotten = built.set_decimals(None).unwrap();
        assert_eq!((forgotten.decimals(), forgotten.as_bytes()[0]), (None, 1));
        check(&forgotten, &values);
        assert_eq!(forgotten.set_decimals(built.decimals().map(i32::from)), Ok(built.clone()));
        assert_eq!(forgotten.merge(&built).unwrap().decimals(), None);
    });
    for (values, decimals) in [
        ([1.0, 2.5, 4.0], 0),
        ([1.0, 2.001, 4.0], 0),
        ([-4.0, -0.4, 4.0], 0),
        ([1e6 + 0.5, 2e6, 3e6], 0),
        ([1e6, 2e6, 3e6 + 0.25], 1),
        ([1.0, 2.0, 4.0], 7),
        ([1.0, 2.0, 4.0], -1),
    ] {
        let error = plain(&values).set_decimals(Some(decimals)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidParameter, "{values:?}");
    }
    assert_eq!(plain(&[]).set_decimals(Some(2)), Ok(plain(&[])));
}

#[test]
fn a_frame_has_the_decimals_of_the_values_in_it() {
    let (mut window, values) = (ValueWindow::default(), [1.0, 0.1 + 0.2, 2.25, 3.0, 4.0]);
    window.push(values[0], 1, Params::default()).unwrap();
    let found = values.array_windows().map(|&[earlier, later]| {
        window.push(later, 1, Params::default()).unwrap();
        let decimals = window.sketch().unwrap().unwrap().decimals();
        window.pop(earlier, 1).unwrap();
        decimals
    });
    assert_eq!(found.collect::<Vec<_>>(), [None, None, Some(2), Some(0)]);
}
