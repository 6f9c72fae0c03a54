#![no_main]

use uddsketch_core::exchange::toolkit;
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|text: &str| exercise(toolkit::import(text)));
