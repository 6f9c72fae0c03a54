#![no_main]

use uddsketch_core::exchange::otlp;
use uddsketch_fuzz::exercise_row;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = otlp::read_text(text, || (), exercise_row);
    let _ = otlp::for_each_point(text, |row| assert!(row.problem.is_none()));
});
