#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dfmc::fuzzing::check(&[("tree.json", bytes)]));
