//! What every fuzz target asks of a sketch that a parser accepted.

pub mod column;
pub mod index;

use uddsketch_core::exchange::datadog::{self, Library};
use uddsketch_core::exchange::{otel, otlp};
use uddsketch_core::{Builder, Method, Result, Sketch};

/// It re-encodes and answers queries, and so does whatever can be made of it.
pub fn exercise(parsed: Result<Sketch<'_>>) {
    let Ok(sketch) = parsed else { return };
    restores(&sketch);
    for method in [Method::Disc, Method::Cont] {
        let estimates = sketch.percentiles(&[0.0, 0.3, 0.5, 1.0], method).unwrap();
        assert_eq!(estimates.is_some(), sketch.count() > 0);
        assert!(
            estimates.is_none_or(|e| e.is_sorted_by(|a, b| a <= b || a.is_nan() || b.is_nan()))
        );
        sketch.percentile_bounds(0.3, method).unwrap();
    }
    let median = sketch.percentile(0.5, Method::Disc).unwrap().unwrap_or(1.0);
    assert!(sketch.rank(median).is_none_or(|rank| (0.0..=1.0).contains(&rank)));
    sketch.trimmed_mean(0.1, 0.9).unwrap();
    assert_eq!(
        sketch.histogram(7).unwrap().iter().map(|bin| bin.count).sum::<u64>(),
        sketch.count()
    );

    let mut builder = Builder::from_sketch(&sketch);
    let changed = [
        builder.merge(&sketch).and_then(|()| builder.finish()),
        sketch.add(-3.0, 2),
        sketch.remove(median, 1),
        sketch.subtract(&sketch),
        sketch.resize(4, None),
        sketch.resize(64, Some(0.02)),
    ];
    changed.iter().flatten().for_each(restores);
    if let Ok(point) = otel::export(&sketch, 20) {
        assert_eq!(otel::import(&point).unwrap().unwrap().count(), sketch.count());
    }
    if let Ok(message) = sketch.resize(64, Some(0.3)).and_then(|s| datadog::export(&s, Library::Go))
    {
        assert_eq!(datadog::import(&message, Library::Go).unwrap().count(), sketch.count());
    }
}

/// PostgreSQL would accept every column of the row, and its sketch can be used.
pub fn exercise_row(row: otlp::Row<'_>) {
    fn has_nul(json: &serde_json::Value) -> bool {
        match json {
            serde_json::Value::String(text) => text.contains('\0'),
            serde_json::Value::Array(items) => items.iter().any(has_nul),
            serde_json::Value::Object(members) => {
                members.iter().any(|(key, value)| key.contains('\0') || has_nul(value))
            }
            _ => false,
        }
    }

    for object in [row.scope, row.resource, row.attributes] {
        let json: serde_json::Value = serde_json::from_str(object).unwrap();
        assert!(json.is_object() && !has_nul(&json));
    }
    assert!(!row.name.contains('\0') && !row.unit.contains('\0'));
    assert!(row.problem.is_none_or(|why| row.sketch.is_none() && !why.to_string().contains('\0')));
    row.sketch.into_iter().map(Ok).for_each(exercise);
}

fn restores(sketch: &Sketch<'_>) {
    assert_eq!(Sketch::from_bytes(sketch.as_bytes()).as_ref(), Ok(sketch));
    assert_eq!(sketch.to_string().parse::<Sketch<'_>>().as_ref(), Ok(sketch));
}
