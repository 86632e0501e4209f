#![no_main]

const MODEL: &[u8] = include_bytes!("../../examples/feedwater_sheet.dfm");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    dfmc::fuzzing::check(&[("model.dfm", MODEL), ("valve.csv", bytes)]);
});
