#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ws_testkit::fuzz::minifier(&mut ws_testkit::Choices::guided(bytes));
});
