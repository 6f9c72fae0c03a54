#![no_main]

use uddsketch_core::Sketch;
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| exercise(Sketch::from_bytes(bytes)));
