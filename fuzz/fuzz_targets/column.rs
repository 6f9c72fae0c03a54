#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| uddsketch_fuzz::column::exercise(bytes));
