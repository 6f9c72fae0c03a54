//! The five promises, and the answers that follow from the buckets.

use rand::RngExt;
use rand::seq::SliceRandom;
use uddsketch_core::{Builder, ErrorKind, Method, Params, Sketch};

use crate::data::{self, Rng, case, pick, seeds, sketch};
use crate::model::Model;
use crate::oracle::{self, check, json, order, without_sum};

#[test]
fn estimates_and_bounds_hold_and_the_ends_are_exact() {
    seeds(1500, |rng| {
        let (_, values, sketch) = case(rng);
        check(&sketch, &values);
        let sorted = oracle::sorted(&values);
        for (fraction, extreme, exact) in
            [(0.0, sketch.min(), sorted[0]), (1.0, sketch.max(), sorted[values.len() - 1])]
        {
            assert!(order(&extreme.unwrap(), &exact).is_eq());
            assert!(
                order(&sketch.percentile(fraction, Method::Disc).unwrap().unwrap(), &exact).is_eq()
            );
        }
    });
}

/// Builds through a random tree of every way to add, merge and send.
fn tree(rng: &mut Rng, params: Params, values: &[f64]) -> Builder {
    if values.len() < 2 || rng.random_bool(0.3) {
        let mut builder = Builder::new(params);
        for run in values.chunk_by(|a, b| a == b) {
            builder.add_weighted(run[0], run.len() as u64).unwrap();
        }
        return builder;
    }
    let (left, right) = values.split_at(rng.random_range(0..=values.len()));
    let (mut builder, other) = (tree(rng, params, left), tree(rng, params, right));
    match rng.random_range(0..5) {
        0 => builder.add_all(right).unwrap(),
        1 => builder.merge(&other.finish().unwrap()).unwrap(),
        2 => builder.combine(&other).unwrap(),
        3 => builder
            .combine(&Builder::from_text_in(&other.to_text().unwrap(), Vec::new()).unwrap())
            .unwrap(),
        _ => {
            builder = Builder::from_sketch(
                &other.finish().unwrap().merge(&builder.finish().unwrap()).unwrap(),
            )
        }
    }
    builder
}

#[test]
fn order_and_merge_tree_change_nothing() {
    seeds(600, |rng| {
        let (params, mut values, whole) = case(rng);
        values.shuffle(rng);
        assert_eq!(without_sum(&sketch(params, &values)), without_sum(&whole));
        let merged = tree(rng, params, &values).finish().unwrap();
        assert_eq!(without_sum(&merged), without_sum(&whole));
        check(&merged, &values);
    });
}

#[test]
fn the_plain_model_gives_the_same_buckets_and_collapses() {
    seeds(150, |rng| {
        let (budget, error) = (data::budget(rng), pick(rng, &[1e-6, 0.001, 0.02, 0.5]));
        let (len, spread) = (pick(rng, &[50, 2000, 60_000]), pick(rng, &[0.001, 1.0, 150.0]));
        let negatives = pick(rng, &[0.0, 0.3]);
        let mut draw = || {
            let magnitude =
                (spread * (0..4).map(|_| rng.random_range(-1.0..1.0)).sum::<f64>()).exp();
            if rng.random_bool(negatives) { -magnitude } else { magnitude }
        };
        let mut values: Vec<f64> = (0..len).map(|_| draw()).collect();
        if rng.random_bool(0.3) {
            values.sort_by(f64::total_cmp);
        }

        let (mut model, mut builder) =
            (Model::new(budget as usize, error), Builder::new(Params::new(budget, error).unwrap()));
        for &value in &values {
            model.add(value);
            builder.add(value).unwrap();
        }
        let json = json(&builder.finish().unwrap());
        assert_eq!(json["collapses"], model.collapses);
        for (side, positive) in [("negative", false), ("positive", true)] {
            let expected = model.buckets.iter().filter(|(key, _)| key.0 == positive);
            let found: Option<Vec<(i64, u64)>> =
                serde_json::from_value(json[side].clone()).unwrap();
            assert!(expected.map(|(key, &count)| (key.1, count)).eq(found.unwrap_or_default()));
        }
    });
}

#[test]
fn a_sketch_collapses_only_when_it_must() {
    seeds(500, |rng| {
        let (_, values, small) = case(rng);
        let info = small.info();
        let roomy = sketch(Params::new(1 << 20, info.initial_error).unwrap(), &values);
        assert_eq!(roomy.info().collapses, 0);
        let json = json(&roomy);
        let filled_after = |collapses: u32| -> usize {
            let side = |name: &str| {
                let indexes = json[name]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(|pair| pair[0].as_i64().unwrap());
                indexes
                    .map(|index| (-index).div_euclid(1 << collapses))
                    .collect::<std::collections::BTreeSet<_>>()
                    .len()
            };
            side("negative") + side("positive")
        };
        assert_eq!(filled_after(info.collapses), info.buckets as usize);
        assert!(
            info.collapses == 0 || filled_after(info.collapses - 1) > info.max_buckets as usize
        );
    });
}

#[test]
fn counters_of_every_width_hold_their_counts() {
    seeds(40, |rng| {
        let (mut builder, mut counts) = (Builder::new(Params::new(64, 0.01).unwrap()), [0u64; 20]);
        for bits in [1, 7, 15, 31, 50] {
            for _ in 0..1500 {
                let (slot, weight) = (rng.random_range(0..20), rng.random_range(1..=1u64 << bits));
                builder.add_weighted(10.0 + slot as f64, weight).unwrap();
                counts[slot] += weight;
            }
            let sketch = builder.finish().unwrap();
            assert!(sketch.buckets().iter().map(|bin| bin.count).eq(counts));
        }
    });
}

#[test]
fn a_count_stops_at_the_largest_bigint() {
    let full = Sketch::empty(Params::default()).add(5.0, i64::MAX as u64).unwrap();
    assert_eq!(full.percentile(1.0, Method::Cont), Ok(Some(5.0)));
    let mut builder = Builder::from_sketch(&full);
    let late = builder.add(f64::NAN).and_then(|()| builder.finish());
    for result in [late, full.add(0.0, 1), full.merge(&full), full.add(1.0, u64::MAX)] {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::OutOfRange);
    }
}

#[test]
fn each_bucket_holds_exactly_the_values_between_its_edges() {
    seeds(400, |rng| {
        let (_, values, sketch) = case(rng);
        let sorted = oracle::sorted(&values);
        let mut rest = &sorted[..];
        for bin in sketch.buckets() {
            for value in rest.split_off(..bin.count as usize).unwrap() {
                let inside = match *value {
                    x if x == 0.0 || !x.is_finite() => {
                        order(&bin.lower, &x).is_eq() && order(&bin.upper, &x).is_eq()
                    }
                    x if x > 0.0 => bin.lower < x && x <= bin.upper,
                    x => bin.lower <= x && x < bin.upper,
                };
                assert!(inside, "{value:e} is not in {bin:?}");
            }
        }
        assert!(rest.is_empty());
    });
}

#[test]
fn a_histogram_covers_every_value_with_adjacent_bins() {
    seeds(800, |rng| {
        let (_, values, sketch) = case(rng);
        let bins = pick(rng, &[1, 2, 3, 20, 1000]);
        let rows = sketch.histogram(bins).unwrap();
        assert_eq!(rows.iter().map(|row| row.count).sum::<u64>(), sketch.count());
        let finite: Vec<_> = rows.iter().filter(|row| row.lower.is_finite()).collect();
        assert!(finite.len() <= bins as usize);
        assert!(finite.windows(2).all(|pair| pair[0].upper == pair[1].lower), "{rows:?}");
        let span = finite[0].lower..=finite[finite.len() - 1].upper;
        assert!(values.iter().all(|x| !x.is_finite() || span.contains(x)), "{rows:?}");
    });
}

#[test]
fn a_trimmed_mean_is_within_the_error() {
    seeds(300, |rng| {
        let values: Vec<f64> = (0..100).map(|_| rng.random_range(-9.0..9.0f64).exp()).collect();
        let (sketch, sorted) = (sketch(data::params(rng), &values), oracle::sorted(&values));
        let from = rng.random_range(0..100);
        let to = rng.random_range(from + 1..=100);
        let exact = sorted[from..to].iter().sum::<f64>() / (to - from) as f64;
        let estimate =
            sketch.trimmed_mean(from as f64 / 100.0, to as f64 / 100.0).unwrap().unwrap();
        assert!((estimate / exact - 1.0).abs() <= sketch.error() + 1e-12);
    });
    let mut values = vec![1.0; 7];
    values.resize(100, f64::INFINITY);
    assert_eq!(sketch(Params::default(), &values).trimmed_mean(0.0, 0.07), Ok(Some(1.0)));
}
