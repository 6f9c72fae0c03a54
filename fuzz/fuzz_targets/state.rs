#![no_main]

use uddsketch_core::Builder;
use uddsketch_fuzz::exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    for state in
        [Builder::from_bytes_in(bytes, Vec::new()), Builder::from_text_in(&text, Vec::new())]
    {
        exercise(state.and_then(|mut builder| {
            builder.add_all(&[1.0, -2.0, 1e300])?;
            builder.finish()
        }));
    }
});
