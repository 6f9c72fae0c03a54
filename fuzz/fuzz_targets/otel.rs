#![no_main]

use uddsketch_core::exchange::otel;
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|text: &str| {
    otel::import(text).transpose().into_iter().for_each(exercise);
});
