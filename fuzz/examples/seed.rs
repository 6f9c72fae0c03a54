//! Writes each target's starting corpus, from the golden sketches and the samples.

use std::error::Error;
use std::fs;
use std::path::Path;

use uddsketch_core::{Builder, Sketch};

fn main() -> Result<(), Box<dyn Error>> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (data, mut written) = (here.join("../tests/data"), 0);
    let mut seed = |target: &str, input: &[u8]| {
        let corpus = here.join("corpus").join(target);
        written += 1;
        fs::create_dir_all(&corpus)
            .and_then(|()| fs::write(corpus.join(format!("seed-{written}")), input))
    };

    let golden = |format| fs::read_to_string(data.join(format!("golden/format-{format}.jsonl")));
    for line in (golden(1)? + &golden(2)?).lines() {
        let entry: serde_json::Value = serde_json::from_str(line)?;
        let sketch: Sketch<'_> = entry["text"].as_str().ok_or("an entry has no text")?.parse()?;
        seed("bytes", sketch.as_bytes())?;
        seed("text", sketch.to_string().as_bytes())?;
        seed("state", &Builder::from_sketch(&sketch).to_bytes()?)?;
        seed("state", Builder::from_sketch(&sketch).to_text()?.as_bytes())?;
    }
    for (directory, target) in [("toolkit", "toolkit"), ("datadog", "datadog"), ("otlp", "otel")] {
        for entry in fs::read_dir(data.join("samples").join(directory))? {
            let path = entry?.path();
            if path.to_string_lossy().ends_with(".values.txt") {
                continue;
            }
            if target == "otel"
                && !path.to_string_lossy().contains(".point.")
                && !path.ends_with("positive.python_console.json")
            {
                for target in ["otlp", "otlp_body", "otlp_gzip"] {
                    seed(target, &fs::read(&path)?)?;
                }
                continue;
            }
            seed(target, &fs::read(&path)?)?;
            if target == "otel" {
                let point: serde_json::Value = serde_json::from_slice(&fs::read(&path)?)?;
                let request = serde_json::json!({"resourceMetrics": [{
                    "resource": {"attributes": [{"key": "k", "value": {"arrayValue": {"values": [
                        {"intValue": "1"}, {"kvlistValue": {"values": [{"key": "", "value": {"doubleValue": 1}}]}}]}}}]},
                    "scopeMetrics": [{"metrics": [{"name": "m", "exponentialHistogram":
                        {"aggregationTemporality": 1, "dataPoints": [point]}}]}],
                }]});
                seed("otlp", request.to_string().as_bytes())?;
            }
        }
    }
    for column in uddsketch_fuzz::column::seeds() {
        seed("column", &column)?;
    }
    for file in uddsketch_fuzz::index::seeds() {
        seed("index", &file)?;
    }
    // The JSON in the cases of untidy telemetry, which stands between single quotes.
    // Included, so that the lint notices if they move.
    let cases = concat!(
        include_str!("../../tests/cases/otel_points.slt"),
        include_str!("../../tests/cases/otlp_requests.slt"),
    );
    for quoted in cases.split('\'') {
        if quoted.starts_with("{\"") {
            seed("otel", quoted.as_bytes())?;
            let metric = format!(r#"{{"metrics":[{{"data":{{"dataPoints":[{quoted}]}}}}]}}"#);
            seed("otlp", format!(r#"{{"scopeMetrics":[{quoted},{metric}]}}"#).as_bytes())?;
        }
    }
    Ok(())
}
