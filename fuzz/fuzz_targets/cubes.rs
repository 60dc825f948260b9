//! Each way to cut a cube, against sets of points.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| adopt_tests::scenario::check_cubes(bytes));
