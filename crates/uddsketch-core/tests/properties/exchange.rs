//! Real libraries' sketches, and the way out and back in.

use rand::RngExt;
use serde_json::Value;
use uddsketch_core::exchange::datadog::{self, Library};
use uddsketch_core::exchange::{otel, otlp, toolkit};
use uddsketch_core::{ErrorKind, Params, Sketch, plan};

use crate::codec::{mutations, valid_or};
use crate::data::{self, pick, seeds, sketch};
use crate::oracle::{check, json};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(data::file("samples").join(name)).unwrap()
}

fn buckets(sketch: &Sketch<'_>) -> [Value; 3] {
    let json = json(sketch);
    ["negative", "zero", "positive"].map(|key| json[key].clone())
}

#[test]
fn opentelemetry_out_and_in_loses_nothing() {
    seeds(300, |rng| {
        let finer = pick(rng, &[0, 0, 4, 11]);
        let error = plan::initial_error(Params::DEFAULT_ERROR, finer).unwrap();
        let values = data::finite(rng, error);
        let ours = sketch(Params::new(data::budget(rng).max(8), error).unwrap(), &values);
        let max_size = pick(rng, &[4, 160, 20_000]);
        let point = otel::export(&ours, max_size).unwrap();
        let back = otel::import(&point).unwrap().unwrap();
        check(&back, &values);
        assert_eq!((back.min(), back.max()), (ours.min(), ours.max()));

        let point: Value = serde_json::from_str(&point).unwrap();
        let slots = |side: &str| point[side]["bucketCounts"].as_array().map_or(0, Vec::len);
        let widest = slots("positive").max(slots("negative")) as i32;
        assert!(widest <= max_size);
        if point["scale"] != 9 + finer - ours.info().collapses as i32 && widest > 0 {
            assert!(2 * widest > max_size, "it was downscaled for nothing");
        } else {
            assert_eq!(buckets(&back), buckets(&ours));
        }
    });
}

#[test]
fn every_opentelemetry_export_obeys_the_specification_and_reads_back() {
    seeds(600, |rng| {
        let error = pick(rng, &[0.01, 0.3, 1e-5, Params::DEFAULT_ERROR]);
        let mut values = data::finite(rng, error);
        let mut ours = sketch(Params::new(data::budget(rng).max(8), error).unwrap(), &values);
        let threshold = pick(rng, &[0.0, 0.0, 1.0, 1.7, values[0].abs()]);
        let zeros = otel::Point { zero_count: 1, zero_threshold: threshold, ..Default::default() };
        if threshold > 0.0 {
            ours = ours.merge(&zeros.to_sketch().unwrap()).unwrap();
            values.push(threshold / 2.0);
        }
        let ours = ours.resize(1024, Some(Params::DEFAULT_ERROR)).unwrap();
        let text = otel::export(&ours, pick(rng, &[4, 160, 20_000])).unwrap();
        let back = otel::import(&text).unwrap().unwrap();
        assert_eq!(back.count(), ours.count());
        if json(&ours)["carried_error"].is_null() {
            check(&back, &values);
        }

        let point: Value = serde_json::from_str(&text).unwrap();
        assert_eq!(json(&back)["min"], point["min"], "{text}");
        assert_eq!(json(&back)["max"], point["max"], "{text}");
        let step = (-point["scale"].as_f64().unwrap()).exp2();
        let raised = point["zeroThreshold"].as_f64().unwrap_or(0.0);
        assert!(raised >= threshold);
        for offset in ["positive", "negative"].iter().filter_map(|s| point[s]["offset"].as_f64()) {
            assert!((offset * step).exp2() >= raised * (1.0 - 1e-9), "{text}");
        }
    });
}

#[test]
fn datadog_out_and_in_keeps_the_buckets() {
    seeds(400, |rng| {
        let error = pick(rng, &[0.001, 0.01, 0.3, Params::DEFAULT_ERROR, 0.012_345_678_9, 1e-6]);
        let values = data::finite(rng, error);
        let ours = sketch(Params::new(data::budget(rng), error).unwrap(), &values);
        let library = pick(
            rng,
            &[Library::Go, Library::Java, Library::Python, Library::Js, Library::Ddtrace],
        );
        let Ok(bytes) = datadog::export(&ours, library) else {
            let sides = buckets(&ours);
            let index = |pair: Option<&Value>| pair.map_or(0, |pair| pair[0].as_i64().unwrap());
            let mut spans = sides
                .iter()
                .filter_map(Value::as_array)
                .map(|side| index(side.last()) - index(side.first()));
            return assert!(
                spans.any(|span| span >= 1 << 20)
                    || ours.error() > 0.999_999
                    || ours.error() < 1e-5
            );
        };
        let back = datadog::import(&bytes, library).unwrap();
        assert_eq!(buckets(&back), buckets(&ours));
        check(&back, &values);
        check(&back.merge(&ours).unwrap(), &[&values[..], &values].concat());
    });
}

/// A DDSketch message with a mapping and a sparse positive store.
fn datadog_message(gamma: f64, offset: f64, interpolation: u8, bins: &[(i32, f64)]) -> Vec<u8> {
    let double = |tag: u8, x: f64| [&[tag << 3 | 1][..], &x.to_le_bytes()].concat();
    let nested = |tag: u8, body: Vec<u8>| [vec![tag << 3 | 2, body.len() as u8], body].concat();
    let mut message =
        nested(1, [double(1, gamma), double(2, offset), vec![3 << 3, interpolation]].concat());
    for &(index, count) in bins {
        let key = ((index << 1) ^ (index >> 31)) as u32;
        let varint = (0..5).map(|i| (key >> (7 * i)) as u8 & 0x7f | if i < 4 { 0x80 } else { 0 });
        message.extend(nested(
            2,
            nested(1, [vec![1 << 3], varint.collect(), double(2, count)].concat()),
        ));
    }
    message
}

#[test]
fn every_interpolation_is_rebinned_within_its_error() {
    let curves: [fn(f64) -> f64; 5] = [
        |s| (1.0 + s).log2(),
        |s| s,
        |s| s * (4.0 - s) / 3.0,
        |s| ((6.0 / 35.0 * s - 0.6) * s + 10.0 / 7.0) * s,
        |s| (((-0.08 * s + 0.32) * s - 0.68) * s + 1.44) * s,
    ];
    seeds(200, |rng| {
        let (gamma, interpolation) = (pick(rng, &[1.0002f64, 1.02, 1.5]), rng.random_range(0..5));
        let offset = pick(rng, &[0.0, 17.0, -3.25, 0.5]);
        let mut values: Vec<f64> =
            (0..200).map(|_| rng.random_range(-30.0..30.0f64).exp()).collect();
        values.sort_by(f64::total_cmp);
        let indexes = values.iter().map(|&x| {
            let exponent = x.log2().floor();
            let height = exponent + curves[interpolation](x / exponent.exp2() - 1.0);
            (height / gamma.log2() + offset).floor() as i32
        });
        let bins: Vec<_> = indexes
            .collect::<Vec<_>>()
            .chunk_by(|a, b| a == b)
            .map(|run| (run[0], run.len() as f64))
            .collect();
        let imported = datadog::import(
            &datadog_message(gamma, offset, interpolation as u8, &bins),
            Library::Java,
        )
        .unwrap();
        check(&imported, &values);
        assert!(imported.error() < 2.0 * (gamma - 1.0) / (gamma + 1.0));
    });
}

#[test]
fn a_fractional_offset_is_read_as_each_library_applies_it() {
    seeds(200, |rng| {
        let (gamma, offset) = (1.015_625f64, pick(rng, &[0.5, -0.25, 7.75, -30.5, 1338.5]));
        let mut values: Vec<f64> = (0..60).map(|_| rng.random_range(-1.0..1.0f64).exp()).collect();
        values.sort_by(f64::total_cmp);
        for library in [Library::Python, Library::Ddtrace] {
            let bin = |x: &f64| match library {
                Library::Python => (x.log(gamma).ceil() + offset) as i32,
                _ => (x.log(gamma) + offset).floor() as i32,
            };
            let runs = values.chunk_by(|a, b| bin(a) == bin(b));
            let bins: Vec<_> = runs.map(|run| (bin(&run[0]), run.len() as f64)).collect();
            let message = datadog_message(gamma, offset, 0, &bins);
            let imported = datadog::import(&message, library).unwrap();
            check(&imported, &values);
            let shared = library == Library::Python && bins.iter().any(|bin| bin.0 == 0);
            assert!(imported.error() < if shared { 0.0163 } else { 0.0085 });
            assert!(datadog::import(&message, Library::Js).is_err());
        }
    });
}

#[test]
fn a_toolkit_sketch_that_has_collapsed_to_no_accuracy_still_reads() {
    for alpha in ["1.0", "0.9999999999999883"] {
        let text = format!(
            "(version:1,alpha:{alpha},max_buckets:3,num_buckets:3,compactions:14,count:3,sum:1e20,\
                            buckets:[(Positive(0),1),(Positive(1),1),(Positive(2),1)])"
        );
        check(&toolkit::import(&text).unwrap(), &[0.5, 2.0, 1e20]);
    }
}

#[test]
fn a_fractional_count_is_refused_with_the_reason() {
    let error =
        datadog::import(&datadog_message(1.02, 0.0, 0, &[(3, 1.5)]), Library::Go).unwrap_err();
    assert!(error.to_string().contains("count 1.5 is fractional"), "{error}");
}

#[test]
fn bounds_hold_under_a_zero_threshold() {
    seeds(300, |rng| {
        let threshold = pick(rng, &[0.5, 3.0]);
        let mut draw = || {
            (0..rng.random_range(1..40)).map(|_| rng.random_range(-5.0..5.0)).collect::<Vec<f64>>()
        };
        let (theirs, ours) = (draw(), draw());
        let flattened: Vec<f64> =
            theirs.iter().map(|&x| if x.abs() <= threshold { 0.0 } else { x }).collect();
        let mut point: Value = serde_json::from_str(
            &otel::export(&sketch(Params::default(), &flattened), 20_000).unwrap(),
        )
        .unwrap();
        point
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["sum", "min", "max"].contains(&key.as_str()));
        point["zeroThreshold"] = threshold.into();

        let merged = otel::import(&point.to_string())
            .unwrap()
            .unwrap()
            .merge(&sketch(Params::default(), &ours))
            .unwrap();
        check(&merged, &[&theirs[..], &ours].concat());
        check(&merged.remove(theirs[0], 1).unwrap(), &[&theirs[1..], &ours].concat());
    });
}

#[test]
fn damaged_imports_give_a_valid_sketch_or_the_documented_error() {
    for bytes in mutations(&sample("datadog/single.java.pb")) {
        valid_or(ErrorKind::InvalidBytes, datadog::import(&bytes, Library::Java));
    }
    for name in ["exponential.python.pb", "exponential.python.pb.gz"] {
        for bytes in mutations(&sample(&format!("otlp/{name}"))).step_by(17) {
            let read = otlp::read(
                &bytes,
                || (),
                |row| {
                    assert!(row.sketch.is_none() || row.problem.is_none());
                    serde_json::from_str::<Value>(row.attributes).unwrap();
                    row.sketch.map(|sketch| valid_or(ErrorKind::InvalidBytes, Ok(sketch)));
                },
            );
            assert!(read.err().is_none_or(|error| error.kind() == ErrorKind::InvalidBytes));
        }
    }
    let texts = |name| {
        mutations(&sample(name))
            .filter_map(|bytes| String::from_utf8(bytes).ok())
            .collect::<Vec<_>>()
    };
    for text in texts("toolkit/infinite.toolkit.txt") {
        valid_or(ErrorKind::InvalidText, toolkit::import(&text));
    }
    for text in texts("otlp/single.point.json") {
        valid_or(ErrorKind::InvalidText, otel::import(&text).map(Option::unwrap));
    }
}
