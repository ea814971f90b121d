#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| trishape_fuzz::preprocessor(bytes));
