#![no_main]

use uddsketch_core::exchange::datadog::{self, Library};
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for library in [Library::Java, Library::Js, Library::Python] {
        exercise(datadog::import(bytes, library));
    }
});
