//! Sketches as a release stored them. Entries are added and never changed.

use serde::Deserialize;
use uddsketch_core::{Method, Params, Sketch};

use crate::data;

#[derive(Deserialize)]
struct Entry {
    name: String,
    text: String,
    hex: String,
    /// The error, the count and the three quartiles.
    answers: String,
}

pub struct Golden {
    entry: Entry,
    pub sketch: Sketch<'static>,
}

pub fn sketches() -> Vec<Golden> {
    let read =
        |format| std::fs::read_to_string(data::file(&format!("golden/format-{format}.jsonl")));
    let file = read(1).unwrap() + &read(2).unwrap();
    let entries = file.lines().map(|line| serde_json::from_str::<Entry>(line).unwrap());
    entries.map(|entry| Golden { sketch: entry.text.parse().unwrap(), entry }).collect()
}

#[test]
fn golden_sketches_read_and_write_as_released() {
    for Golden { entry, sketch } in sketches() {
        let hex: String = sketch.as_bytes().iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(hex, entry.hex, "{}", entry.name);
        let sketch = Sketch::from_bytes(sketch.as_bytes()).unwrap();
        assert_eq!(sketch.to_string(), entry.text, "{}", entry.name);

        let mut answers = vec![sketch.error(), sketch.count() as f64];
        answers.extend(
            sketch.percentiles(&[0.25, 0.5, 0.75], Method::Disc).unwrap().into_iter().flatten(),
        );
        let released: Vec<f64> = entry.answers.split(' ').map(|x| x.parse().unwrap()).collect();
        let alike = |(a, b): (&f64, &f64)| a.total_cmp(b).is_eq() || (a / b - 1.0).abs() < 1e-14;
        assert!(
            answers.len() == released.len() && answers.iter().zip(&released).all(alike),
            "{}: {answers:?}",
            entry.name
        );
    }
}

#[test]
fn golden_sketches_cover_every_optional_field() {
    let flags = sketches().iter().fold(0, |flags, golden| match golden.sketch.as_bytes()[1..] {
        [251, low, high, ..] => flags | u16::from_le_bytes([low, high]),
        ref rest => flags | u16::from(rest[0]),
    });
    assert_eq!(flags, (1 << 14) - 1);
}

/// A stored value must stay in its bucket on every machine and in every release, or it could not
/// be removed. Each line is an error, an index, and the largest float in that bucket.
#[test]
fn bucket_edges_are_where_they_were_released() {
    for line in std::fs::read_to_string(data::file("golden/edges.txt")).unwrap().lines() {
        let [error, index, edge] =
            line.split(' ').map(|x| x.parse::<f64>().unwrap()).collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        // Enough copies for the vector loop and its remainder.
        let values = [[edge; 150], [edge.next_up(); 150]].concat();
        let json = crate::oracle::json(&data::sketch(Params::new(4, error).unwrap(), &values));
        assert_eq!(
            json["positive"],
            serde_json::json!([[index as i64, 150], [index as i64 + 1, 150]]),
            "{line}"
        );
    }
}
