//! A sliding frame against its rows aggregated afresh.

use std::ops::Range;

use rand::RngExt;
use uddsketch_core::{Builder, Params, Sketch, SketchWindow, ValueWindow, plan};

use crate::data::{self, Rng, pick, seeds, sketch};
use crate::oracle::without_sum;

/// Frames that move forward by fits and starts, and are sometimes empty.
fn frames(rng: &mut Rng, rows: usize) -> Vec<Range<usize>> {
    let (stride, mut frames) = (pick(rng, &[1, 2, 30]), Vec::new());
    let mut frame = 0..0;
    while frame.start < rows && frames.len() < 300 {
        frame.end = (frame.end + rng.random_range(0..=stride)).min(rows);
        let leaving =
            if rng.random_bool(0.05) { frame.len() } else { rng.random_range(0..=stride) / 2 };
        frame.start = (frame.start + leaving).min(frame.end);
        frames.push(frame.clone());
    }
    frames
}

fn assert_same(found: Option<Sketch<'_>>, expected: Option<Sketch<'_>>) {
    assert_eq!(found.as_ref().map(without_sum), expected.as_ref().map(without_sum));
}

#[test]
fn a_frame_of_values_is_the_sketch_of_its_rows() {
    seeds(120, |rng| {
        let error = data::error(rng);
        let params = Params::new(data::budget(rng), error).unwrap();
        let values: Vec<f64> =
            (0..4).flat_map(|_| data::values(rng, error).into_iter().take(150)).collect();
        let rows: Vec<(f64, u64)> =
            values.iter().map(|&value| (value, pick(rng, &[0, 1, 1, 1, 1000]))).collect();
        let (mut window, mut held) = (ValueWindow::default(), 0..0);
        for frame in frames(rng, rows.len()) {
            rows[held.end..frame.end]
                .iter()
                .for_each(|&(value, weight)| window.push(value, weight, params).unwrap());
            rows[held.start..frame.start]
                .iter()
                .for_each(|&(value, weight)| window.pop(value, weight).unwrap());
            let mut afresh = Builder::new(params);
            rows[frame.clone()]
                .iter()
                .for_each(|&(value, weight)| afresh.add_weighted(value, weight).unwrap());
            assert_same(
                window.sketch().unwrap(),
                afresh.finish().ok().filter(|sketch| sketch.count() > 0),
            );
            held = frame;
        }
    });
}

#[test]
fn a_frame_of_sketches_is_their_merge() {
    seeds(60, |rng| {
        let rows: Vec<Sketch<'_>> = (0..40)
            .map(|_| {
                let error =
                    plan::initial_error(Params::DEFAULT_ERROR, pick(rng, &[0, 0, 3])).unwrap();
                let values = data::values(rng, error);
                sketch(
                    Params::new(data::budget(rng), error).unwrap(),
                    &values[..values.len().min(pick(rng, &[0, 5, 80]))],
                )
            })
            .collect();
        let (mut window, mut held) = (SketchWindow::default(), 0..0);
        for frame in frames(rng, rows.len()) {
            rows[held.end..frame.end].iter().for_each(|row| window.push(row).unwrap());
            rows[held.start..frame.start].iter().for_each(|row| window.pop(row).unwrap());
            let afresh = rows[frame.clone()].iter().cloned().reduce(|a, b| a.merge(&b).unwrap());
            assert_same(window.sketch().unwrap(), afresh);
            held = frame;
        }
    });
}

#[test]
fn a_row_that_changed_in_the_frame_is_refused_and_stays() {
    let params = Params::default();
    let mut values = ValueWindow::default();
    values.push(100.0, 2, params).unwrap();
    values.push_null().unwrap();
    values.push(7.0, 1, params).unwrap();
    // Another bucket, the same bucket, a later row, another weight, and no value.
    for (value, weight) in [(5.0, 2), (100.001, 2), (7.0, 1), (100.0, 1)] {
        assert!(values.pop(value, weight).is_err());
    }
    assert!(values.pop_null().is_err());
    assert_eq!(values.sketch(), Ok(Some(sketch(params, &[100.0, 100.0, 7.0]))));
    values.pop(100.0, 2).unwrap();
    assert!(values.pop(7.0, 1).is_err());
    values.pop_null().unwrap();
    assert_eq!(values.sketch(), Ok(Some(sketch(params, &[7.0]))));

    // These have one header, and other buckets.
    let [a, b] = [[1.0, 2.0, 5.0, 9.0], [1.0, 3.0, 4.0, 9.0]].map(|values| sketch(params, &values));
    let mut sketches = SketchWindow::default();
    sketches.push(&a).unwrap();
    assert!(sketches.pop(&b).is_err() && sketches.pop_null().is_err());
    assert_eq!(sketches.sketch(), Ok(Some(a)));
}
