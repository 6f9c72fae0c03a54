#![no_main]

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use uddsketch_core::exchange::otlp;

fn outcome(body: &[u8]) -> (Vec<String>, uddsketch_core::Result<()>) {
    let mut rows = Vec::new();
    let result = otlp::read(body, || (), |row| rows.push(format!("{row:?}")));
    (rows, result)
}

// A checksum stops nearly every mutation of gzip, so the body is mutated and then compressed.
libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let plain = outcome(body);
    if !body.starts_with(b"\x1f\x8b") {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(body).unwrap();
        assert_eq!(outcome(&encoder.finish().unwrap()), plain);
    }
});
