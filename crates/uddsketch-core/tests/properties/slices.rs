//! Values that come in slices: the bytes of single values, in little memory.

use rand::RngExt;
use uddsketch_core::{Builder, Params};

use crate::data::{self, Rng, pick, seeds};

/// Floats that nearly all differ, or whole numbers that repeat.
fn skewed(rng: &mut Rng, len: usize) -> Vec<f64> {
    let (spread, whole) = (pick(rng, &[0.001, 1.5, 4.0]), rng.random_bool(0.4));
    let negative = pick(rng, &[0.0, 0.0, 0.3]);
    Vec::from_iter((0..len).map(|_| {
        let magnitude =
            50.0 * f64::exp(spread * (0..3).map(|_| rng.random_range(-1.0..1.0)).sum::<f64>());
        let magnitude = if whole { magnitude.round() } else { magnitude };
        if rng.random_bool(negative) { -magnitude } else { magnitude }
    }))
}

#[test]
fn slices_of_any_lengths_give_the_bytes_of_single_values() {
    seeds(200, |rng| {
        let within = Params::within(pick(rng, &[0.001, 0.01])).unwrap();
        let any = data::params(rng);
        let params = pick(rng, &[Params::default(), within, any]);
        // These lengths are around those at which a builder's memory changes its form.
        let len = pick(rng, &[12, 32, 60, 252, 1024, 2048, 4096, 12_000]) + rng.random_range(0..3);
        let values = if rng.random_bool(0.8) { skewed(rng, len) } else { data::values(rng, 0.01) };

        let (mut single, mut sliced) = (Builder::new(params), Builder::new(params));
        let (longest, weighted) = (pick(rng, &[3, 40, 256, 1024, 20_000]), pick(rng, &[0.0, 0.1]));
        let mut rest = &values[..];
        while !rest.is_empty() {
            let slice;
            (slice, rest) = rest.split_at(rng.random_range(0..=longest).min(rest.len()));
            slice.iter().for_each(|&value| single.add(value).unwrap());
            sliced.add_all(slice).unwrap();
            if rng.random_bool(weighted) {
                (0..3).for_each(|_| single.add(7.5).unwrap());
                sliced.add_weighted(7.5, 3).unwrap();
            }
        }
        assert_eq!(sliced.to_bytes(), single.to_bytes());
    });
}

#[test]
fn a_small_group_takes_at_most_sixteen_bytes_a_value() {
    seeds(200, |rng| {
        let params = pick(rng, &[Params::default(), Params::within(0.001).unwrap()]);
        let (len, mut builder) = (rng.random_range(60..=1000), Builder::new(params));
        for slice in skewed(rng, len).chunks(pick(rng, &[1024, 256, 50])) {
            builder.add_all(slice).unwrap();
        }
        let bytes = size_of_val(&builder.into_memory()[..]);
        assert!(bytes <= 16 * len + 24, "{bytes} bytes for {len} values");
    });
}

#[test]
fn a_builder_of_a_few_values_has_no_spare_room_and_can_go_on() {
    seeds(200, |rng| {
        let (params, len) = (data::params(rng), rng.random_range(0..80));
        let values = skewed(rng, len);
        let (first, rest) = values.split_at(rng.random_range(0..=len.min(40)));
        let few = Builder::from_values_in(params, first, Vec::new()).unwrap();
        assert!(
            !(1..=12).contains(&first.len()) || few.clone().into_memory().len() == 3 + first.len()
        );

        let (mut found, mut expected, weight) = (few, Builder::new(params), pick(rng, &[1, 5]));
        first.iter().for_each(|&value| expected.add(value).unwrap());
        for slice in rest.chunks(3) {
            let other = Builder::from_values_in(params, slice, Vec::new()).unwrap();
            found.add_weighted(7.5, weight).and_then(|()| found.combine(&other)).unwrap();
            expected.add_weighted(7.5, weight).and_then(|()| expected.add_all(slice)).unwrap();
        }
        assert_eq!(found.to_bytes(), expected.to_bytes());
    });
}
