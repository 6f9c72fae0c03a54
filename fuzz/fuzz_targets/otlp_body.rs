#![no_main]

use uddsketch_core::exchange::otlp;
use uddsketch_fuzz::exercise_row;

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let _ = otlp::read(body, || (), exercise_row);
});
