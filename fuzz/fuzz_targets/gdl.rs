#![no_main]

use std::time::Duration;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| skolem::fuzzing::gdl(
    bytes,
    Some(Duration::from_secs(1))
));
