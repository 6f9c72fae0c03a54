#![no_main]

use uddsketch_core::Sketch;
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|text: &str| exercise(text.parse::<Sketch<'_>>()));
