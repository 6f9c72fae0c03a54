//! Sequences of add, remove, merge, subtract and resize.

use rand::RngExt;
use rand::seq::SliceRandom;
use uddsketch_core::{ErrorKind, Params, Sketch, plan};

use crate::data::{self, case, pick, seeds, sketch};
use crate::oracle::{check, json, without_sum};

#[test]
fn the_guarantee_survives_any_sequence_of_changes() {
    seeds(700, |rng| {
        let (_, mut values, mut current) = case(rng);
        values.truncate(150);
        let mut error = current.info().initial_error;
        current = sketch(Params::new(data::budget(rng), error).unwrap(), &values);
        for _ in 0..12 {
            let params = Params::new(data::budget(rng), error).unwrap();
            let mut others = data::values(rng, error);
            others.truncate(60);
            values.shuffle(rng);
            let operation = rng.random_range(0..10);
            current = match operation {
                0 | 1 => {
                    let weight = rng.random_range(0..4);
                    values.extend(vec![others[0]; weight]);
                    current.add(others[0], weight as u64).unwrap()
                }
                2 | 3 => {
                    values.extend(&others);
                    current.merge(&sketch(params, &others)).unwrap()
                }
                4..=7 if !values.is_empty() => {
                    let kept = if operation < 6 {
                        values.len() - 1
                    } else {
                        rng.random_range(0..values.len())
                    };
                    let taken = match &values[kept..] {
                        [value] => current.remove(*value, 1),
                        part => current.subtract(&sketch(params, part)),
                    };
                    if let Err(refusal) = &taken {
                        assert!(json(&current)["carried_error"].is_number(), "{refusal}");
                        assert_eq!(refusal.kind(), ErrorKind::InvalidParameter);
                        continue;
                    }
                    values.truncate(kept);
                    taken.unwrap()
                }
                8 => {
                    error = data::error(rng);
                    current.resize(data::budget(rng), Some(error)).unwrap()
                }
                _ => current.resize(data::budget(rng), None).unwrap(),
            };
            check(&current, &values);
        }
    });
}

#[test]
fn a_smaller_budget_gives_what_building_with_it_would() {
    seeds(300, |rng| {
        let (_, values, large) = case(rng);
        let (budget, error) = (
            pick(rng, &[4, 16, 200]).min(large.info().max_buckets as i32),
            large.info().initial_error,
        );
        let built = without_sum(&sketch(Params::new(budget, error).unwrap(), &values));
        assert_eq!(without_sum(&large.resize(budget, None).unwrap()), built);
        assert_eq!(without_sum(&large.resize(budget, Some(error)).unwrap()), built);
    });
}

#[test]
fn grids_of_one_ladder_merge_without_loss() {
    seeds(300, |rng| {
        let coarse = pick(rng, &[0.001, 0.01, 0.25, Params::DEFAULT_ERROR]);
        let fine = plan::initial_error(coarse, rng.random_range(1..12)).unwrap();
        let (a, b) = (data::values(rng, coarse), data::values(rng, fine));
        let parts = [(coarse, &a), (fine, &b)]
            .map(|(error, values)| sketch(Params::new(data::budget(rng), error).unwrap(), values));
        let merged = parts[0].merge(&parts[1]).unwrap();
        assert_eq!(merged, parts[1].merge(&parts[0]).unwrap());
        assert!(json(&merged)["carried_error"].is_null());
        check(&merged, &[a, b].concat());
    });
}

#[test]
fn a_sketch_without_buckets_brings_no_grid() {
    let zeros = sketch(Params::new(4, 0.3).unwrap(), &[0.0, f64::NAN]);
    let (params, values) = (Params::new(64, 0.01).unwrap(), [1.0, 2.0, 3.0, 4.0, 5.0]);
    let expected = sketch(params, &[&values[..], &[0.0, f64::NAN]].concat());
    assert_eq!(zeros.merge(&sketch(params, &values)).unwrap(), expected);
    assert_eq!(sketch(params, &values).merge(&zeros).unwrap(), expected);
}

#[test]
fn removal_forgets_only_what_it_no_longer_knows() {
    let of = |values: &[f64]| sketch(Params::default(), values);
    let totals = |sketch: Sketch<'_>| [sketch.sum(), sketch.min(), sketch.max()];
    assert_eq!(of(&[1.0, 2.0, 3.0]).remove(2.0, 1).unwrap(), of(&[1.0, 3.0]));
    assert_eq!(totals(of(&[1.0, 2.0, 3.0]).remove(3.0, 1).unwrap()), [Some(3.0), Some(1.0), None]);
    assert_eq!(totals(of(&[1.0, 1e20]).remove(1e20, 1).unwrap()), [None, Some(1.0), None]);
    assert_eq!(of(&[7.0; 3]).remove(7.0, 2).unwrap(), of(&[7.0]));
    assert_eq!(of(&[1.0, f64::NAN]).remove(f64::NAN, 1).unwrap(), of(&[1.0]));
    assert_eq!(of(&[1.0]).remove(1.0, 1).unwrap(), of(&[]));
    for (value, weight) in [(2.0, 1), (1.0, 2), (-1.0, 1), (0.0, 1), (f64::NAN, 1)] {
        assert_eq!(
            of(&[1.0]).remove(value, weight).unwrap_err().kind(),
            ErrorKind::InvalidParameter
        );
    }
}

#[test]
fn a_quiet_interval_of_a_long_series_keeps_its_sum() {
    let history = |count| Sketch::empty(Params::default()).add(0.3, count).unwrap();
    for (count, digits) in [(10_000_000, 1e-8), (100_000_000_000, 1e-4)] {
        let gained = history(count).add(0.7, 1).unwrap().subtract(&history(count)).unwrap();
        assert!((gained.sum().unwrap() / 0.7 - 1.0).abs() < digits, "{gained}");
    }
    let endless = history(1 << 50);
    assert_eq!(endless.add(0.7, 1).unwrap().subtract(&endless).unwrap().sum(), None);
    // An outlier is no long series.
    assert_eq!(sketch(Params::default(), &[0.3, 1e10]).remove(1e10, 1).unwrap().sum(), None);
}

#[test]
fn an_increase_is_the_difference_or_all_that_came_after_a_reset() {
    let of = |values: &[f64]| sketch(Params::default(), values);
    let previous = of(&[1.0, 2.0]);
    let later = of(&[1.0, 2.0, 2.0, 4.0]);
    assert_eq!(later.increase(&previous), later.subtract(&previous));
    assert_eq!(previous.increase(&previous).unwrap().count(), 0);
    let other_ladder = sketch(Params::new(64, 0.01).unwrap(), &[1.0]);
    for restarted in [of(&[]), of(&[1.0]), of(&[1.0, 1.0, 4.0]), other_ladder] {
        assert_eq!(restarted.increase(&previous).unwrap(), restarted);
    }
}
