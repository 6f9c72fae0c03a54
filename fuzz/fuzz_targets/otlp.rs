#![no_main]

use uddsketch_core::exchange::otlp;
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = otlp::for_each_point(text, |row| row.sketch.into_iter().map(Ok).for_each(exercise));
});
